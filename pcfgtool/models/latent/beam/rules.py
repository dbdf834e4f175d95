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
"""The subsymbols of a symbol. Where it has fewer, the rest have no weight."""
_MOST_PLACES = 1 << 24
_MOST_PAIRS = 1 << 26


class BeamRules(NamedTuple):
    """A grammar's rules by their children, for building a chart upward."""

    keys: np.ndarray  # [symbols x 2] as left and right child; they add up to a place in `pairs`
    pairs: np.ndarray  # the number of a pair of children; 0 if it has no rules
    binary: RuleIndex  # by that number
    unary: RuleIndex  # by child


class DenseRules(NamedTuple):
    """Rules by their children, each with a full table. Subsymbols are numbered four to a symbol."""

    by_children: BeamRules  # a binary rule weighs its share of its pair's uses; large ones first
    binary: np.ndarray  # [rules of `by_children.binary` x left x right x parent]
    unary: np.ndarray  # [rules of `by_children.unary` x child x parent]
    by_parent: np.ndarray  # [symbols x pairs] the place of a binary rule; or -1
    words: Tables
    subtags: np.ndarray  # the subsymbols that have words
    first_subtags: np.ndarray  # [symbols] the place of a tag's first among those
    boundaries: Boundaries  # of the subsymbols


def dense_rules(form: BinaryForm, tables: Tables) -> DenseRules | None:
    """None if the grammar does not suit this search."""
    index, symbols = _by_children(form), len(form.names)
    if not index or tables.sizes.max() > PARTS or symbols * len(index.binary.ends) > _MOST_PLACES:
        return None
    size = len(index.binary.ends) - 1
    pairs = np.repeat(np.arange(size), np.diff(index.binary.ends))
    rules = index.binary.rules
    rules["weight"] *= occurrences(form.table.T[:3], form.edge_weights, symbols)[rules["parent"]]
    rules["weight"] /= np.bincount(pairs, rules["weight"])[pairs] + 1e-300
    index = index._replace(binary=rule_index(rules, pairs, size, ranked=True))
    by_parent = np.full((symbols, size), -1, np.int32)
    by_parent[index.binary.rules["parent"], pairs] = np.arange(len(pairs))

    binary, unary = _dense(tables, index.binary), _dense(tables, index.unary)
    is_subtag = np.arange(PARTS) < tables.sizes[:, None]
    is_subtag &= np.isin(np.arange(symbols), form.preterminals)[:, None]
    counts = is_subtag.sum(1)
    edges = np.hstack([_edges(index.binary, binary), _edges(index.unary, unary)])
    edges[2, np.count_nonzero(binary) :] = NONE
    weights = np.concatenate([binary[binary > 0], unary[unary > 0]])
    own = (_word_weights(form, tables) * is_subtag).ravel()
    return DenseRules(
        index,
        _flat(binary),
        _flat(unary[:, :, 0]),
        by_parent,
        tables,
        indices(np.flatnonzero(is_subtag)),
        indices(np.cumsum(counts) - counts),
        boundaries(edges, weights, own),
    )


def _by_children(form: BinaryForm) -> BeamRules | None:
    """None if the grammar has empty rules, or too many pairs of children."""
    binary, unary = binary_rules(form), unary_rules(form, best=True)
    left, right = binary["left"], binary["right"]
    lefts, rights = np.unique(left), np.unique(right)
    size = (len(lefts) + 1) * (len(rights) + 1)
    if size > _MOST_PAIRS or form.empty_best:
        return None
    keys = np.zeros((len(form.names), 2), np.uint32)
    keys[lefts, 0] = (1 + np.arange(len(lefts))) * (len(rights) + 1)
    keys[rights, 1] = 1 + np.arange(len(rights))
    used, pair = np.unique(keys[left, 0] + keys[right, 1], return_inverse=True)
    if len(used) >= 1 << 16:
        return None
    pairs = np.zeros(size, np.uint16)
    pairs[used] = 1 + np.arange(len(used))
    by_pair = rule_index(binary, pair + 1, len(used) + 1)
    return BeamRules(keys, pairs, by_pair, rule_index(unary, unary["left"], len(keys)))


def _dense(tables: Tables, index: RuleIndex) -> np.ndarray:
    """[rules x left x right x parent]"""
    places, firsts, lasts = tables.steps[index.rules["step"]].astype(int).T
    rules = np.repeat(np.arange(len(places)), lasts - firsts)
    ranks = np.arange(len(rules)) - np.searchsorted(rules, rules)
    pairs, starts = tables.children[firsts[rules] + ranks], places[rules] + LANES * ranks
    dense = np.zeros((len(places), PARTS, PARTS, PARTS), np.float32)
    dense[rules, pairs["left"], pairs["right"]] = _rows(tables, starts)
    return dense


def _rows(tables: Tables, places: np.ndarray) -> np.ndarray:
    return tables.weights[places[:, None] + np.arange(PARTS)]


def _edges(index: RuleIndex, dense: np.ndarray) -> np.ndarray:
    """The parent, left and right subsymbol of each weight that is not 0."""
    at, left, right, parent = np.nonzero(dense)
    parts = {"parent": parent, "left": left, "right": right}
    return np.array([index.rules[side][at] * PARTS + part for side, part in parts.items()])


def _word_weights(form: BinaryForm, tables: Tables) -> np.ndarray:
    """[symbols x PARTS] The sum over all words. It means nothing past a symbol's subsymbols."""
    is_rule, own = form.leaf_rules != NONE, np.zeros((len(form.names), PARTS))
    np.add.at(own, form.leaf_symbols[is_rule], _rows(tables, tables.leaves[is_rule]))
    return own


def _flat(values: np.ndarray) -> np.ndarray:
    flat = aligned(values.size, np.float32)
    flat[:] = values.ravel()
    return flat
