"""A latent grammar of at most four subsymbols to a symbol, as the beam search reads it.

A vector has 16 lanes, so it holds the weights that lead from the four subsymbols of a right or only
child to the four of a parent.
"""

from typing import NamedTuple

import numpy as np

from pcfgtool.jit.memory import aligned, indices
from pcfgtool.models.latent.beam.figure_of_merit import Boundaries, boundaries, occurrences
from pcfgtool.models.latent.packing import LANES, Tables
from pcfgtool.parsing.binarized.form import NONE, BinaryForm
from pcfgtool.parsing.binarized.rule_index import RuleIndex, binary_rules, rule_index, unary_rules

PARTS = 4
"""The number of subsymbols of each symbol. One that has fewer is padded with zero weights."""
_MOST_PLACES = 1 << 24
_MOST_PAIRS = 1 << 26


class DenseRules(NamedTuple):
    """Rules indexed by their children, each with a full table of its subsymbols' weights.

    Subsymbols are numbered four to a symbol. In `by_pair`, a rule's weight is its share of the
    expected uses of its pair of children, and the largest shares come first.
    """

    keys: np.ndarray  # [symbols x 2] as left and as right child; two add up to an index of `pairs`
    pairs: np.ndarray  # the number of a pair of children; 0 if it has no rules
    by_pair: RuleIndex  # the binary rules, by that number
    by_child: RuleIndex  # the unary rules
    binary: np.ndarray  # [rules of `by_pair` x left x right x parent]
    unary: np.ndarray  # [rules of `by_child` x child x parent]
    by_parent: np.ndarray  # [symbols x pairs] the index of a binary rule in `by_pair`; or -1
    words: Tables
    subtags: np.ndarray  # the subsymbols that have lexical rules
    first_subtags: np.ndarray  # [symbols] the index in `subtags` of a tag's first subsymbol
    boundaries: Boundaries  # of the subsymbols


def dense_rules(form: BinaryForm, tables: Tables) -> DenseRules | None:
    """A grammar for the beam; None if it has empty rules, or too many subsymbols or pairs."""
    rules, unaries, symbols = binary_rules(form), unary_rules(form, best=True), len(form.names)
    if form.empty_best or tables.sizes.max() > PARTS or not (numbered := _pairs(rules, symbols)):
        return None
    keys, pairs = numbered
    pair, size = pairs[keys[rules["left"], 0] + keys[rules["right"], 1]], pairs.max().item() + 1
    rules["weight"] *= occurrences(form.table.T[:3], form.edge_weights, symbols)[rules["parent"]]
    rules["weight"] /= np.bincount(pair, rules["weight"])[pair] + 1e-300
    by_pair = rule_index(rules, pair, size, ranked=True)
    by_child = rule_index(unaries, unaries["left"], symbols)
    by_parent = np.full((symbols, size), -1, np.int32)
    by_parent[by_pair.rules["parent"], np.sort(pair)] = np.arange(len(pair))

    binary, unary = _dense(tables, by_pair), _dense(tables, by_child)
    is_subtag = np.arange(PARTS) < tables.sizes[:, None]
    is_subtag &= np.isin(np.arange(symbols), form.preterminals)[:, None]
    counts = is_subtag.sum(1)
    edges = np.hstack([_edges(by_pair, binary), _edges(by_child, unary)])
    edges[2, np.count_nonzero(binary) :] = NONE
    weights = np.concatenate([binary[binary > 0], unary[unary > 0]])
    own = (_word_weights(form, tables) * is_subtag).ravel()
    return DenseRules(
        keys,
        pairs,
        by_pair,
        by_child,
        _flat(binary),
        _flat(unary[:, :, 0]),
        by_parent,
        tables,
        indices(np.flatnonzero(is_subtag)),
        indices(np.cumsum(counts) - counts),
        boundaries(edges, weights, own),
    )


def _pairs(rules: np.ndarray, symbols: int) -> tuple[np.ndarray, np.ndarray] | None:
    """`DenseRules.keys` and `pairs`, or None if the rules have too many pairs of children."""
    lefts, rights = np.unique(rules["left"]), np.unique(rules["right"])
    size = (len(lefts) + 1) * (len(rights) + 1)
    keys = np.zeros((symbols, 2), np.uint32)
    keys[lefts, 0] = (1 + np.arange(len(lefts))) * (len(rights) + 1)
    keys[rights, 1] = 1 + np.arange(len(rights))
    used = np.unique(keys[rules["left"], 0] + keys[rules["right"], 1])
    if size > _MOST_PAIRS or len(used) >= 1 << 16 or symbols * (len(used) + 2) > _MOST_PLACES:
        return None
    pairs = np.zeros(size, np.uint16)
    pairs[used] = 1 + np.arange(len(used))
    return keys, pairs


def _dense(tables: Tables, index: RuleIndex) -> np.ndarray:
    """[rules x left x right x parent] The full table of each rule's weights."""
    places, firsts, lasts = tables.steps[index.rules["step"]].astype(int).T
    rules = np.repeat(np.arange(len(places)), lasts - firsts)
    ranks = np.arange(len(rules)) - np.searchsorted(rules, rules)
    pairs, starts = tables.children[firsts[rules] + ranks], places[rules] + LANES * ranks
    dense = np.zeros((len(places), PARTS, PARTS, PARTS), np.float32)
    dense[rules, pairs["left"], pairs["right"]] = _rows(tables, starts)
    return dense


def _rows(tables: Tables, places: np.ndarray) -> np.ndarray:
    """[places x PARTS] The rows of weights that begin at some offsets."""
    return tables.weights[places[:, None] + np.arange(PARTS)]


def _edges(index: RuleIndex, dense: np.ndarray) -> np.ndarray:
    """The parent, left and right subsymbol of each weight that is not 0."""
    at, left, right, parent = np.nonzero(dense)
    parts = {"parent": parent, "left": left, "right": right}
    return np.array([index.rules[side][at] * PARTS + part for side, part in parts.items()])


def _word_weights(form: BinaryForm, tables: Tables) -> np.ndarray:
    """[symbols x PARTS] Each subsymbol's total weight for words. The padding is arbitrary."""
    is_rule, own = form.leaf_rules != NONE, np.zeros((len(form.names), PARTS))
    np.add.at(own, form.leaf_symbols[is_rule], _rows(tables, tables.leaves[is_rule]))
    return own


def _flat(values: np.ndarray) -> np.ndarray:
    """A flat copy of an array that is aligned for vector loads."""
    flat = aligned(values.size, np.float32)
    flat[:] = values.ravel()
    return flat
