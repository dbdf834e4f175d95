"""Counting a label once over a span, though a chain of unary rules may repeat it there.

The sum of outside times inside over a label's symbols is the label's expected count. Its posterior
is the expected count of its *lowest* use in the chain, which leaves out each use that leads down to
another:

    posterior = sum over A of outside[A] * (inside[A] - sum over B of next[A, B] * inside[B])

A and B have the label, and next[A, B] is the weight of the unary chains from A to B that have no
such symbol in between. If all[A, B] is that of all the chains, then 1 - next is the inverse of all.
"""

import math
from typing import NamedTuple

import numpy as np

from pcfgtool.jit.memory import bounds, indices
from pcfgtool.parsing.binarized.form import BinaryForm
from pcfgtool.parsing.binarized.unary_closure import closure_updates


class Terms(NamedTuple):
    """The terms `weight * outside[upper] * inside[lower]` of each label's posterior."""

    ends: np.ndarray  # [labels + 1] where the terms of each label begin
    uppers: np.ndarray
    lowers: np.ndarray
    weights: np.ndarray


def terms_of(form: BinaryForm, label_of: np.ndarray, labels: int) -> Terms:
    """The terms for a grammar. `label_of` numbers each symbol's label; `labels` if it is hidden."""
    in_chain = np.zeros(len(label_of), bool)
    in_chain[[symbol for unary in form.unaries for symbol in (unary.parent, unary.child)]] = True
    has_company = np.bincount(label_of[in_chain], minlength=labels + 1)[label_of] > 1
    is_shown = label_of < labels
    may_repeat = is_shown & in_chain & (has_company | form.unary_order[1])
    alone, symbols = np.flatnonzero(is_shown & ~may_repeat), np.flatnonzero(may_repeat)
    chains, parts = _chain_weights(form, symbols), [(alone, alone, np.ones(len(alone)))]
    for label in np.unique(label_of[symbols]):
        own = np.flatnonzero(label_of[symbols] == label)
        every, unit = chains[np.ix_(own, own)], np.eye(len(own))
        weights = unit - np.clip(unit - np.linalg.inv(every), 0, every)  # against rounding
        rows, columns = np.nonzero(weights)
        parts.append((symbols[own[rows]], symbols[own[columns]], weights[rows, columns]))
    uppers, lowers, weights = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(label_of[uppers], kind="stable")
    ends = bounds(label_of[uppers[order]], labels)
    return Terms(ends, indices(uppers[order]), indices(lowers[order]), weights[order])


def _chain_weights(form: BinaryForm, symbols: np.ndarray) -> np.ndarray:
    """[symbols x symbols] The total weight of the unary chains between some symbols.

    The chain of no rules leads from a symbol to itself, and weighs 1.
    """
    rows = dict(zip(symbols.tolist(), np.eye(len(symbols)), strict=True))
    weights = zip(form.unaries, form.unary_logprobs(best=False).tolist(), strict=True)
    steps = [(unary.parent, unary.child, weight) for unary, weight in weights if rows]
    for parent, child, weight in closure_updates(steps, best=False):
        if child in rows:
            before = 0 if parent == child else rows.get(parent, 0)
            rows[parent] = before + math.exp(weight) * rows[child]
    return np.array([rows[symbol] for symbol in symbols.tolist()])
