"""A chart of 16-bit costs, each of which is a close lower bound on the true cost.

A cost is -SCALE times a log probability. Rules' costs are rounded down, so no derivation costs less
than its cell says. With half the bytes of a float, far more of the work stays in the cache; and
with no brackets or scales to check, the loops have no branch to mispredict.
"""

import contextlib
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pcfgtool.jit.kernels import inlined, kernel
from pcfgtool.jit.memory import borrow, indices, record
from pcfgtool.jit.semirings import MAX_COST, MAX_PLUS, MIN_PLUS
from pcfgtool.jit.vectors import load, store, zeros
from pcfgtool.parsing.binarized.emissions import Emissions
from pcfgtool.parsing.binarized.pairs import Weighted
from pcfgtool.parsing.cky.cells import Layout
from pcfgtool.parsing.cky.chart import Cky

SCALE = 128
"""The units of cost in one nat."""
LANES = 16
GROUP = 4
"""How many pairs, or parents, are processed together, to share the overhead of their loops."""

_MOST_PAIRS = (1 << 16) - 4 * GROUP
_TERM = record("u2 total cost")


class Sums(NamedTuple):
    """The binary rules, arranged by groups of parents."""

    parents: np.ndarray  # [groups x GROUP] the last one is repeated to fill its group
    ends: np.ndarray  # [groups + 1] the offsets of each group's terms
    terms: np.ndarray  # [terms x GROUP] a pair, and the cost of the rule


class Costs(NamedTuple):
    """A grammar with rounded costs for weights, arranged for `fill`."""

    children: np.ndarray  # [pairs x 2]
    kind_ends: np.ndarray  # [5] offsets of the pairs of kind 2 * wide[left] + wide[right]
    short: Sums  # all binary rules, for spans of two words
    long: Sums  # the rules with a wide child, for longer spans
    closure: Weighted
    first_multiword: int
    multiword: np.ndarray  # [symbols] as in `Pairs`


class Bounds(NamedTuple):
    """The chart of costs. It is laid out like `Cells`, but `fill` writes every symbol's values."""

    length: int
    bases: np.ndarray
    rows: np.ndarray
    multiword: np.ndarray
    values: np.ndarray
    # Scratch space:
    totals: np.ndarray  # [pairs x LANES]
    places: np.ndarray  # [pairs x 2] the base of each child


@contextlib.contextmanager
def lend_bounds(costs: Costs, layout: Layout) -> Iterator[Bounds]:
    """The memory for a sentence's chart, for `fill`."""
    pairs = len(costs.children)
    with borrow(
        values=(np.uint16, layout.size),
        totals=(np.uint16, pairs * LANES),
        places=(np.uint32, pairs, 2),
    ) as arrays:
        yield Bounds(len(layout.rows) - 2, layout.bases, layout.rows, costs.multiword, **arrays)


def _rounded_down(logprobs: np.ndarray) -> np.ndarray:
    return np.clip(np.floor(-SCALE * logprobs.astype(float) - 1e-3), 0, MAX_COST).astype(np.uint16)


def cost_arrays(cky: Cky) -> Costs | None:
    """A grammar's `Costs`; None if it has empty rules, weights above one, or too many pairs."""
    pairs, weights = cky.pairs, cky.weights(MAX_PLUS)
    if cky.form.empty_best or cky.form.rule_weights.max() > 1:
        return None
    if not 0 < len(pairs.lefts) < _MOST_PAIRS or len(pairs.multiword) > _MOST_PAIRS:
        return None
    kinds = 2 * pairs.multiword[pairs.lefts] + pairs.multiword[pairs.rights]
    counts = np.bincount(kinds, minlength=4)
    ends = np.append(0, np.cumsum(counts + -counts % GROUP))
    places = ends[kinds] + np.arange(len(kinds)) - np.searchsorted(kinds, kinds)
    children = np.zeros((ends[-1], 2), np.uint32)
    children[places] = np.column_stack([pairs.lefts, pairs.rights])
    pair = np.repeat(pairs.pair_ends[:-1], np.diff(pairs.edge_ends)) + pairs.slots
    costs, is_long = _rounded_down(weights.binary), kinds[pair] > 0
    edges = pairs.parents, places[pair], costs
    return Costs(
        children,
        ends,
        _sums(pairs.multiword, *edges),
        _sums(pairs.multiword, *[column[is_long] for column in edges]),
        weights.closure._replace(weights=_rounded_down(weights.closure.weights)),
        weights.first_multiword,
        pairs.multiword,
    )


def _sums(multiword: np.ndarray, parents: np.ndarray, pairs: np.ndarray, costs: np.ndarray) -> Sums:
    """Group binary rules by parent, with parents of similarly many rules in the same group."""
    counts, ranked = np.bincount(parents, minlength=len(multiword)), np.flatnonzero(multiword)
    ranked = ranked[np.argsort(-counts[ranked], kind="stable")]
    ranks = np.zeros(len(counts), int)
    ranks[ranked] = np.arange(len(ranked))
    ranked = np.pad(ranked, (0, -len(ranked) % GROUP), "edge")
    ends = np.append(0, np.cumsum(counts[ranked[::GROUP]]))
    order = np.argsort(parents, kind="stable")
    parents, terms = parents[order], np.zeros((ends[-1], GROUP), _TERM)
    group, lane = np.divmod(ranks[parents], GROUP)
    at = ends[group] + np.arange(len(order)) - np.searchsorted(parents, parents), lane
    terms["cost"] = MAX_COST
    terms["total"][at], terms["cost"][at] = pairs[order], costs[order]
    return Sums(indices(ranked).reshape(-1, GROUP), indices(ends), terms)


@inlined
def lower_bound(bounds: Bounds, symbol: int, start: int, width: int) -> int:
    """A lower bound on the cost of any derivation of a symbol over a span."""
    if width > 1 and not bounds.multiword[symbol]:
        return MAX_COST
    return bounds.values[bounds.bases[symbol] + bounds.rows[width] + start]


@kernel
def fill(costs: Costs, words: Emissions, bounds: Bounds) -> None:
    """Fill the chart of costs, by CKY in the tropical semiring."""
    # cost[A, start, end] = min over split and A -> B C of
    #     cost(A -> B C) + cost[B, start, split] + cost[C, split, end]
    for pair in range(len(costs.children)):
        for side in range(2):
            bounds.places[pair, side] = bounds.bases[costs.children[pair, side]]
    for start in range(0, bounds.length, LANES):
        _emit(words, bounds, start)
        _close(costs.closure, 0, bounds, start)
    for width in range(2, bounds.length + 1):
        for start in range(0, bounds.length - width + 1, LANES):
            for kind in range(0 if width == 2 else 1, 3):
                _join_at(costs, bounds, kind, start, width, width - 1 if kind == 2 else 1)
            _join_phrases(costs, bounds, start, width)
            cell = bounds.rows[width] + start
            _apply(costs.short if width == 2 else costs.long, bounds, cell)
            _close(costs.closure, costs.first_multiword, bounds, cell)


@inlined
def _emit(words: Emissions, bounds: Bounds, start: int) -> None:
    """Set the costs of all symbols over a block of single words."""
    for base in bounds.bases:
        store(bounds.values, base + start, zeros(MIN_PLUS))
    for tag, symbol in enumerate(words.symbols):
        for lane in range(min(LANES, bounds.length - start)):
            weight = words.weights[tag * bounds.length + start + lane]
            if weight > 0:
                cost = min(-SCALE * math.log(weight), MAX_COST)
                bounds.values[bounds.bases[symbol] + start + lane] = cost


@inlined
def _join_at(costs: Costs, bounds: Bounds, kind: int, start: int, width: int, split: int) -> None:
    """Compute the totals of one kind of pair that contains a tag, and so has one split point."""
    left, right = bounds.rows[split] + start, bounds.rows[width - split] + start + split
    for pair in range(np.uint64(costs.kind_ends[kind]), np.uint64(costs.kind_ends[kind + 1])):
        store(bounds.totals, pair * LANES, _both(bounds, pair, 0, left, right))


@inlined
def _join_phrases(costs: Costs, bounds: Bounds, start: int, width: int) -> None:
    """Compute the totals of the pairs of two phrases, as the minimum over their split points."""
    for first in range(costs.kind_ends[3], costs.kind_ends[4], GROUP):
        pair = np.uint64(first)
        a = b = c = d = zeros(MIN_PLUS)
        for split in range(1, width):
            left = bounds.rows[np.uint64(split)] + start
            right = bounds.rows[np.uint64(width - split)] + start + split
            a += _both(bounds, pair, 0, left, right)
            b += _both(bounds, pair, 1, left, right)
            c += _both(bounds, pair, 2, left, right)
            d += _both(bounds, pair, 3, left, right)
        store(bounds.totals, first * LANES, a)
        store(bounds.totals, (first + 1) * LANES, b)
        store(bounds.totals, (first + 2) * LANES, c)
        store(bounds.totals, (first + 3) * LANES, d)


@inlined
def _both(bounds: Bounds, first: int, member: int, left: int, right: int) -> Any:
    """The sum of the costs of a pair's children, in the cells `left` and `right`."""
    pair = first + np.uint64(member)
    value = load(MIN_PLUS, bounds.values, bounds.places[pair, 0] + left)
    return value * load(MIN_PLUS, bounds.values, bounds.places[pair, 1] + right)


@inlined
def _apply(sums: Sums, bounds: Bounds, cell: int) -> None:
    """Set each parent's cost in a block to the minimum over its rules."""
    for group in range(np.uint64(len(sums.parents))):
        a = b = c = d = zeros(MIN_PLUS)
        for at in range(sums.ends[group], sums.ends[group + np.uint64(1)]):
            a += _term(bounds, sums.terms[at, 0])
            b += _term(bounds, sums.terms[at, 1])
            c += _term(bounds, sums.terms[at, 2])
            d += _term(bounds, sums.terms[at, 3])
        # Last first, so that a parent's own value replaces that of its repeats.
        store(bounds.values, bounds.bases[sums.parents[group, 3]] + cell, d)
        store(bounds.values, bounds.bases[sums.parents[group, 2]] + cell, c)
        store(bounds.values, bounds.bases[sums.parents[group, 1]] + cell, b)
        store(bounds.values, bounds.bases[sums.parents[group, 0]] + cell, a)


@inlined
def _term(bounds: Bounds, term: np.record) -> Any:
    """The cost of a rule plus the total of its pair of children."""
    return load(MIN_PLUS, bounds.totals, term.total * LANES) * term.cost


@inlined
def _close(updates: Weighted, first: int, bounds: Bounds, cell: int) -> None:
    """Apply the updates of the unary closure, from number `first` on, to a block."""
    for at in range(np.uint64(first), np.uint64(len(updates.parents))):
        child, parent = bounds.bases[updates.children[at]], bounds.bases[updates.parents[at]]
        value = load(MIN_PLUS, bounds.values, child + cell) * updates.weights[at]
        store(bounds.values, parent + cell, load(MIN_PLUS, bounds.values, parent + cell) + value)
