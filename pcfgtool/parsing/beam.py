"""Viterbi CKY that keeps only the most promising symbols of each cell (Bodenstab et al., 2011).

Cells then hold a few items each, so children are paired off directly, and most of a large grammar
is never looked at. Trained grammars are parsed this way unless `--exact` says otherwise.
"""

import contextlib
import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pcfgtool.parsing.arrays import bounds, indices, records
from pcfgtool.parsing.binary import NONE, BinaryForm
from pcfgtool.parsing.boundaries import Boundaries, Guides, boundaries, set_guides
from pcfgtool.parsing.bounded import BoundedEngine
from pcfgtool.parsing.compiling import kernel, step
from pcfgtool.parsing.inside import Emissions
from pcfgtool.parsing.leaves import emissions, look_up
from pcfgtool.parsing.memory import borrow
from pcfgtool.parsing.results import Parse, Tags, Words
from pcfgtool.parsing.viterbi import WORD, build, list_nodes, rooted

_BEAMS = ((1e-3, 5e-7), (1e-5, 1e-9))
"""The least merit of an item, as a share of the best in its cell and of the best of its width.
The second pair is tried if the first leaves no parse, and after that the whole chart."""

_ROOM = 48  # items for each cell, on average
_MOST_PAIRS = 1 << 26

_RULE = np.dtype([("weight", "f8"), ("parent", "u4"), ("step", "i4")])
_ITEM = np.dtype(
    [("inside", "f8"), ("symbol", "u4"), ("step", "i4"), ("left", "u4"), ("right", "u4")]
)
_CHILD = np.dtype([("inside", "f8"), ("key", "u4"), ("item", "u4")])


class _Rules(NamedTuple):
    keys: np.ndarray  # [symbols x 2] as left and right child; they add up to a place in `pairs`
    pairs: np.ndarray  # the number of a pair of children; 0 if it has no rules
    pair_ends: np.ndarray
    binary: np.ndarray
    unary_ends: np.ndarray  # by child
    unary: np.ndarray


class _Work(NamedTuple):
    items: np.ndarray  # from 1 on
    children: np.ndarray  # for each cell, the items that can be left children, and then right ones
    spans: np.ndarray  # [starts x ends x 3] where those two lists begin and end
    best: np.ndarray  # [symbols] an item for each, in the cell at hand
    touched: np.ndarray  # [symbols + 1] those that `best` has
    placed: np.ndarray  # [symbols] the last item that was kept for each
    nodes: np.ndarray  # for `viterbi.build`


class BeamEngine(BoundedEngine):
    @cached_property
    def _guided(self) -> "tuple[_Rules, Boundaries] | None":
        rules = _arrange(self.form)
        return rules and (rules, boundaries(self.form))

    def prepare(self) -> None:
        super().prepare()
        _ = self._guided

    def best(self, words: Words, tags: Tags = None) -> Parse | None:
        found = self._search(words, tags) if words and self._guided else None
        return found or super().best(words, tags)

    def _search(self, words: Words, tags: Tags) -> Parse | None:
        assert self._guided
        rules, model = self._guided
        emitted, scales = emissions(self.form, look_up(self.lexicon, words, tags))
        with _memory(len(words), len(self.form.names), len(model.bigrams)) as (guides, work):
            for beam in _BEAMS if set_guides(model, emitted, guides) else ():
                size, inside = _fill(rules, emitted, guides, work, *beam)
                if size:
                    tree = rooted(build(self.form, work.nodes[:size].tolist(), words))
                    return Parse(
                        tree, math.log(inside) + (scales - np.log(guides.scales)).sum().item()
                    )
        return None


@contextlib.contextmanager
def _memory(length: int, symbols: int, labels: int) -> Iterator[tuple[Guides, _Work]]:
    room = 4 * symbols + _ROOM * length * length // 2 + 200 * length
    sides, spans, tags = (length + 1) * symbols, 3 * (length + 1) ** 2, 3 * (length + 2) * labels
    size = (room + symbols) * (_ITEM.itemsize + 2 * _CHILD.itemsize)
    with borrow(size + 4 * (2 * sides + spans + tags)) as arena:
        guides = Guides(
            arena.array(sides, np.float32).reshape(-1, symbols),
            arena.array(sides, np.float32).reshape(-1, symbols),
            np.empty(length),
            arena.array(tags, np.float32).reshape(3, -1, labels),
        )
        work = _Work(
            arena.array(room, _ITEM),
            arena.array(2 * room, _CHILD),
            arena.array(spans, np.uint32).reshape(length + 1, -1, 3),
            arena.array(symbols, _ITEM),
            arena.array(symbols + 1, np.uint32),
            arena.array(symbols, np.uint32),
            np.empty((12 * length, 2), np.int32),
        )
        yield guides, work


def _arrange(form: BinaryForm) -> _Rules | None:
    """None if the grammar does not suit this search."""
    edges = np.flatnonzero(form.table[:, 2] != NONE)
    parent, left, right, _ = form.table[edges].T
    lefts, rights = np.unique(left), np.unique(right)
    size = (len(lefts) + 1) * (len(rights) + 1)
    if size > _MOST_PAIRS or form.empty_best:
        return None
    keys = np.zeros((len(form.names), 2), np.uint32)
    keys[lefts, 0] = (1 + np.arange(len(lefts))) * (len(rights) + 1)
    keys[rights, 1] = 1 + np.arange(len(rights))
    places, pair = np.unique(keys[left, 0] + keys[right, 1], return_inverse=True)
    if len(places) >= 1 << 16:
        return None
    pairs = np.zeros(size, np.uint16)
    pairs[places] = 1 + np.arange(len(places))
    order = np.argsort(pair, kind="stable")
    binary = records(_RULE, form.edge_weights[edges[order]], parent[order], edges[order])
    below = indices([unary.child for unary in form.unaries])
    rising = np.argsort(below, kind="stable")
    above = [form.unaries[index].parent for index in rising]
    unary = records(_RULE, form.unary_weights(best=True)[rising], above, len(form.table) + rising)
    ends = bounds(pair[order] + 1, len(places) + 1), bounds(below[rising], len(keys))
    return _Rules(keys, pairs, ends[0], binary, ends[1], unary)


@kernel
def _fill(
    rules: _Rules, words: Emissions, guides: Guides, work: _Work, in_cell: float, in_width: float
) -> tuple[int, float]:
    """The number of `work.nodes` in the best parse, or 0; and its scaled probability."""
    length, items, children, floor = len(guides.scales), 1, 0, 0.0
    for symbol in range(len(work.best)):
        work.best[symbol].inside = work.placed[symbol] = 0
    for width in range(1, length + 1):
        highest = 0.0
        for start in range(length - width + 1):
            end = start + width
            count = (
                _emit(words, guides, work, start)
                if width == 1
                else _combine(rules, work, start, end)
            )
            left, right, top = guides.left[start], guides.right[end], 0.0
            for symbol in work.touched[:count]:
                top = max(top, work.best[symbol].inside * left[symbol] * right[symbol])
            highest = max(highest, top)
            least = max(top * in_cell, floor * in_width) if width < length else 0.0
            first, items = items, _select(rules, work, left, right, count, least, items)
            if not items:
                return 0, 0.0
            children = _index(rules, work, start, end, first, items, children)
        floor = highest if width > 1 and highest > 0 else floor
    root = work.placed[0]
    if not first <= root < items or work.items[root].symbol != 0:
        return 0, 0.0
    return list_nodes(work.items, root, work.nodes), work.items[root].inside


@step
def _emit(words: Emissions, guides: Guides, work: _Work, position: int) -> int:
    count = 0
    for row, symbol in enumerate(words.symbols):
        weight = words.weights[row * len(guides.scales) + position] * guides.scales[position]
        if weight:
            item = work.best[symbol]
            item.inside, item.step, item.left, item.right = weight, WORD, 0, 0
            work.touched[count], count = symbol, count + 1
    return count


@step
def _combine(rules: _Rules, work: _Work, start: int, end: int) -> int:
    # best[A] = max over split, items B and C, and A -> B C of weight * inside[B] * inside[C]
    count, children, spans = np.uint64(0), work.children, work.spans
    for split in range(start + 1, end):
        low, high = spans[end, split, 1], spans[end, split, 2]
        if low == high:
            continue
        for one in range(spans[start, split, 0], spans[start, split, 1]):
            left = children[one]
            for other in range(low, high):
                pair = rules.pairs[left.key + children[other].key]
                if not pair:
                    continue
                inside = left.inside * children[other].inside
                for at in range(rules.pair_ends[pair], rules.pair_ends[pair + np.uint16(1)]):
                    rule = rules.binary[at]
                    item, value = work.best[rule.parent], inside * rule.weight
                    if value > item.inside:
                        work.touched[count] = rule.parent
                        count += np.uint64(item.inside == 0)
                        item.inside, item.step = value, rule.step
                        item.left, item.right = left.item, children[other].item
    return np.int64(count)  # type: ignore[return-value]


@step
def _select(
    rules: _Rules,
    work: _Work,
    left: np.ndarray,
    right: np.ndarray,
    count: int,
    least: float,
    first: int,
) -> int:
    """Keep the items of enough merit, and what unary rules make of them; or return 0, if full."""
    items, size, has_room = work.items, first, first + count < len(work.items)
    for symbol in work.touched[:count]:
        if has_room and work.best[symbol].inside * left[symbol] * right[symbol] > least:
            items[size] = work.best[symbol]
            items[size].symbol, work.placed[symbol] = symbol, size
            size += 1
        work.best[symbol].inside = 0
    child = first
    while child < size:
        symbol = items[child].symbol
        for at in range(rules.unary_ends[symbol], rules.unary_ends[symbol + np.uint32(1)]):
            parent, value = rules.unary[at].parent, items[child].inside * rules.unary[at].weight
            old = work.placed[parent]
            is_beaten = (
                first <= old < size and items[old].symbol == parent and items[old].inside >= value
            )
            if value * left[parent] * right[parent] > least and not is_beaten:
                if size == len(items):
                    return 0
                item = items[size]
                item.inside, item.symbol, item.step = value, parent, rules.unary[at].step
                item.left, item.right, work.placed[parent] = child, 0, size
                size += 1
        child += 1
    return size if has_room else 0


@step
def _index(
    rules: _Rules, work: _Work, start: int, end: int, first: int, last: int, size: int
) -> int:
    """List a cell's items as children. Its bounds are kept by start and by end, for locality."""
    for side in range(2):
        work.spans[start, end, side] = work.spans[end, start, side] = size
        for item in range(first, last):
            symbol = work.items[item].symbol
            if rules.keys[symbol, side] and work.placed[symbol] == item:
                child = work.children[size]
                child.inside, child.key, child.item = (
                    work.items[item].inside,
                    rules.keys[symbol, side],
                    item,
                )
                size += 1
    work.spans[start, end, 2] = work.spans[end, start, 2] = size
    return size
