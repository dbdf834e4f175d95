"""Checks that a chart of scaled doubles has lost nothing that matters to underflow.

A cell has one scale for all its symbols, so one that is 1e-290 times the best is dropped, though
the rest of the sentence might have made it the winner. Either of two checks rules that out.

First, what a dropped value could have added is bounded by how much a word can multiply a value. The
check passes if the total is far above that bound, as it is in all but very long or unlikely
sentences.

Second, the chart is filled again, with `SLACK` added to every value. That is more than any value
can lose, so the true total is between the two totals. The check passes if they agree.

If both checks fail, the chart is filled in logarithms.
"""

import math

import numpy as np

from pcfgtool.parsing.binarized.form import BinaryForm
from pcfgtool.parsing.binarized.pairs import Pairs, Weights

SLACK = 1e-200
"""Added to each value in the second check. If that passes, counts are right to about 1e-100."""

_REACH, _COUNTS_REACH = -600, -400  # logarithms, with a wide margin above log(1e-290)
_MOST_GROWTH = 100  # past this, weights could lift what underflows above the slack


def growth(form: BinaryForm, pairs: Pairs, weights: Weights) -> float:
    """The log of the most that one more word multiplies a value by, in the scale of the words.

    A word adds a leaf and a binary node, each under a unary chain, and at most quadruples the
    shapes that a tree can have. But if no symbol's weights sum to more than one, it is enough to
    shrink each word's weight of 1 until it fits beside its symbol's other rules.
    """
    size = len(pairs.multiword)
    starts = np.ones(size), np.bincount(pairs.parents, weights.binary, size)
    updates = list(zip(*[column.tolist() for column in weights.closure], strict=True))
    found = math.log(4)
    for values in [start.tolist() for start in starts]:
        for parent, child, weight in updates:
            values[parent] = weight * values[child] + (values[parent] if parent != child else 0)
        found += math.log(max(1.0, *values)) if math.isfinite(sum(values)) else math.inf
    phrasal = np.bincount(form.table[:, 0], form.edge_weights, size)
    room = 1 - phrasal[form.preterminals].max(initial=0)
    is_proper = phrasal.max() < 1 + 1e-6 and room > 0 and suits_doubles(found)
    return min(found, -math.log(room)) if is_proper else found


def suits_doubles(growth: float) -> bool:
    """Whether the checks are valid. They are not for weights far above one, which may overflow."""
    return growth < _MOST_GROWTH


def is_in_reach(scaled: float, length: int, growth: float, counts: bool = False) -> bool:
    """The first check: whether a `Chart.scaled_logprob` is far above all that may be dropped."""
    return scaled - length * growth > (_COUNTS_REACH if counts else _REACH)


def agree(lower: float, upper: float) -> bool:
    """The second check: whether the log probabilities without and with the slack are equal."""
    return math.isclose(lower, upper, rel_tol=1e-14, abs_tol=1e-10)
