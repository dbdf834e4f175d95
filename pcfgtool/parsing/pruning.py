"""From an inside chart to the forest of its likely edges, for any grammar without empty rules.

The outside pass is run from the root down, and follows only the edges whose posterior reaches a
threshold. So it never visits most of the chart, and what it visits is the forest.
"""

from typing import NamedTuple

import numpy as np

from pcfgtool.parsing.arrays import bounds, indices, records
from pcfgtool.parsing.cells import Cells, power_of_two, split_exponent, value_at
from pcfgtool.parsing.chart import Chart, Cky
from pcfgtool.parsing.compiling import kernel, step
from pcfgtool.parsing.forest import EDGE, NODE, SAME, Forest
from pcfgtool.parsing.memory import borrow
from pcfgtool.parsing.viterbi import WORD

LONGEST_CHAIN = 12
"""The most unary rules that a forest puts over one span."""

_SLACK = 2.0  # a node this close to the threshold seldom has an edge above it

_CHOICE = np.dtype([("weight", "f8"), ("step", "i4"), ("child", "u4")])
_GROUP = np.dtype([("weight", "f8"), ("child", "u4"), ("first", "u4"), ("last", "u4")], align=True)
_ITEM = np.dtype([("outside", "f8"), ("at", "i8"), ("symbol", "u4"), ("next", "u4")])


class _Rules(NamedTuple):
    """A parent's binary edges are grouped by one child: a tag, if they have one; else the left.

    The likeliest edge of a group is first, and so is a parent's likeliest group.
    """

    group_ends: np.ndarray  # [symbols + 1] the groups by phrase
    tag_groups: np.ndarray  # [symbols x tags x 2] the group for a tag on the left and the right
    tag_numbers: np.ndarray  # [symbols] its place there; 0, which has no groups, for a phrase
    groups: np.ndarray  # the last one is empty
    binary: np.ndarray
    most_edges: int  # of one parent
    unary_ends: np.ndarray  # [symbols + 1]
    unary: np.ndarray


class _Work(NamedTuple):
    """An item is a symbol over a span that some edge has as a child. Item 0 is the root."""

    items: np.ndarray  # those of a cell are linked by `next`
    item_nodes: np.ndarray
    item_at: np.ndarray  # laid out like the chart; trusted only where the item's `at` agrees
    heads: np.ndarray  # [cells] the last item of each
    outside: np.ndarray  # [nodes]
    latest: np.ndarray  # [symbols] the last node made for each
    tags: np.ndarray  # [words x tags] for each word, how many tags it has, and then those
    sizes: np.ndarray  # the items, nodes and edges so far


class Pruner:
    def __init__(self, cky: Cky) -> None:
        form, wide, symbols = cky.form, cky.pairs.wide, len(cky.form.names)
        edges = cky.pairs.edges
        parent, left, right, _ = form.table[edges].T
        is_right = wide[left] > wide[right]
        child, other = np.where(is_right, right, left), np.where(is_right, left, right)
        weight = form.edge_weights[edges]
        keys = (2 * parent.astype(np.int64) + is_right) * symbols + child
        order = np.lexsort((-weight, keys))
        binary = records(_CHOICE, weight[order], edges[order], other[order])
        cuts = np.flatnonzero(np.diff(keys[order], prepend=-1, append=-2))
        heads = order[cuts[:-1]]
        ranked = np.lexsort((-weight[heads], parent[heads], wide[child[heads]] == 0))
        heads, phrases = heads[ranked], int(wide[child[heads]].sum())
        groups = records(_GROUP, weight[heads], child[heads], cuts[ranked], cuts[ranked + 1])
        groups = np.append(groups, np.zeros(1, _GROUP))
        tag_numbers, tagged = np.cumsum(wide == 0) * (wide == 0), heads[phrases:]
        tag_groups = np.full((symbols, tag_numbers.max() + 1, 2), len(heads), np.uint32)
        places = parent[tagged], tag_numbers[child[tagged]], is_right[tagged].astype(int)
        tag_groups[places] = np.arange(phrases, len(heads))
        above, weight = indices([u.parent for u in form.unaries]), form.unary_weights(best=False)
        order = np.argsort(above, kind="stable")
        below = [form.unaries[index].child for index in order]
        unary = records(_CHOICE, weight[order], len(form.table) + order, below)
        self._rules = _Rules(
            bounds(parent[heads[:phrases]], symbols),
            tag_groups,
            indices(tag_numbers),
            groups,
            binary,
            int(np.bincount(parent, minlength=1).max()),
            bounds(above[order], symbols),
            unary,
        )

    def forest(self, chart: Chart, threshold: float) -> Forest | None:
        """The trees of a total chart whose every edge has a posterior over `threshold`."""
        cells, room = chart.cells, 1 << 17
        if chart.logprob == -np.inf:
            return None
        spans, symbols = int(cells.rows[-1]), len(cells.first)
        while True:
            with borrow(4 * (len(cells.inside) + spans + symbols) + 72 * room) as arena:
                forest = Forest(arena.array(room, NODE), arena.array(room, EDGE))
                work = _Work(
                    arena.array(room, _ITEM),
                    arena.array(room, np.uint32),
                    arena.array(len(cells.inside), np.uint32),
                    arena.array(spans, np.uint32),
                    arena.array(room, np.float64),
                    arena.array(symbols, np.uint32),
                    np.zeros((cells.length, self._rules.tag_groups.shape[1]), np.uint32),
                    np.zeros(3, np.int64),
                )
                if _descend(self._rules, cells, chart.is_tag(), threshold, work, forest):
                    _, nodes, edges = work.sizes.tolist()
                    forest = Forest(forest.nodes[: nodes + 1], forest.edges[:edges])
                    return forest.keeping(np.ones(edges, bool))
            room *= 4


@kernel
def _descend(
    rules: _Rules, cells: Cells, is_tag: np.ndarray, threshold: float, work: _Work, forest: Forest
) -> bool:
    """Fill `forest`; or return False, if it is too small."""
    work.heads[:] = 0
    work.latest[:] = 0
    work.sizes[0] = 1
    _list_tags(rules, cells, work)
    _add_node(work, forest, 0, 0, 0, cells.length, 1 / value_at(cells, 0, 0, cells.length, 0.0))
    most = (LONGEST_CHAIN + 2) * (len(rules.unary) + len(cells.first))
    for width in range(cells.length, 0, -1):
        for start in range(cells.length - width + 1):
            first = work.sizes[1] if width < cells.length else 0
            if _room(work) < most:
                return False
            item = work.heads[cells.rows[width] + start]
            while item:
                symbol, outside = work.items[item].symbol, work.items[item].outside
                node = _add_node(work, forest, first, symbol, start, start + width, outside)
                work.item_nodes[item], item = node, work.items[item].next
            bottom = _add_chains(rules, cells, threshold, work, forest, first)
            for node in range(bottom, work.sizes[1]):
                symbol = forest.nodes[node].symbol
                if _room(work) < 2 * width * rules.most_edges:
                    return False
                forest.nodes[node].edges = work.sizes[2]
                if width > 1:
                    _add_splits(rules, cells, threshold, work, forest, node)
                elif is_tag[start, symbol]:
                    _add_edge(work, forest, WORD, 0, 0)
    forest.nodes[work.sizes[1]].edges = work.sizes[2]
    for edge in forest.edges[: work.sizes[2]]:
        if edge.right:
            edge.left, edge.right = work.item_nodes[edge.left], work.item_nodes[edge.right]
    return True


@step
def _list_tags(rules: _Rules, cells: Cells, work: _Work) -> None:
    for symbol, number in enumerate(rules.tag_numbers):
        for position in range(cells.length if number and cells.first[symbol] == 1 else 0):
            if cells.inside[cells.bases[symbol] + position] > 0:
                work.tags[position, 0] += 1
                work.tags[position, work.tags[position, 0]] = symbol


@step
def _room(work: _Work) -> int:
    return len(work.items) - 2 - max(work.sizes[0], work.sizes[1], work.sizes[2])


@step
def _add_node(
    work: _Work, forest: Forest, first: int, symbol: int, start: int, end: int, outside: float
) -> int:
    """Add to the outside value of a symbol's node from `first` on, making it if there is none."""
    node = np.int64(work.latest[symbol])
    if not (first <= node < work.sizes[1] and forest.nodes[node].symbol == symbol):
        node = work.latest[symbol] = work.sizes[1]
        work.sizes[1] += 1
        new = forest.nodes[node]
        new.symbol, new.start, new.end, work.outside[node] = symbol, start, end, 0
    work.outside[node] += outside
    return node  # type: ignore[return-value]


@step
def _add_edge(work: _Work, forest: Forest, name: int, left: int, right: int) -> None:
    edge = forest.edges[work.sizes[2]]
    edge.step, edge.left, edge.right = name, left, right
    work.sizes[2] += 1


@step
def _add_chains(
    rules: _Rules, cells: Cells, threshold: float, work: _Work, forest: Forest, first: int
) -> int:
    """Give a cell's nodes their unary edges, a depth at a time. Returns its first bottom node."""
    low = first
    for depth in range(LONGEST_CHAIN + 1):
        high = work.sizes[1]
        for node in range(low, high):
            parent = forest.nodes[node]
            parent.edges = work.sizes[2]
            start, end, symbol = np.int64(parent.start), np.int64(parent.end), parent.symbol
            _add_edge(work, forest, SAME, 0, 0)
            for unary in rules.unary[rules.unary_ends[symbol] : rules.unary_ends[symbol + 1]]:
                outside = work.outside[node] * unary.weight
                posterior = outside * value_at(cells, unary.child, start, end - start, 0.0)
                if posterior > threshold and depth < LONGEST_CHAIN:
                    child = _add_node(work, forest, high, unary.child, start, end, outside)
                    _add_edge(work, forest, unary.step, child, 0)
        low = high
    for node in range(first, low):
        top = forest.nodes[node]
        bottom = _add_node(work, forest, low, top.symbol, top.start, top.end, work.outside[node])
        forest.edges[top.edges].left = bottom
    return low


@step
def _add_item(work: _Work, cells: Cells, symbol: int, cell: int, outside: float) -> int:
    at = cells.bases[symbol] + cell
    item = np.int64(work.item_at[at])
    if not (0 < item < work.sizes[0] and work.items[item].at == at):
        item = work.item_at[at] = work.sizes[0]
        work.sizes[0] += 1
        new = work.items[item]
        new.outside, new.at, new.symbol, new.next = 0, at, symbol, work.heads[cell]
        work.heads[cell] = item
    work.items[item].outside += outside
    return item  # type: ignore[return-value]


@step
def _add_splits(
    rules: _Rules, cells: Cells, threshold: float, work: _Work, forest: Forest, node: int
) -> None:
    symbol, start = forest.nodes[node].symbol, np.int64(forest.nodes[node].start)
    width = forest.nodes[node].end - start
    exponent, outside, highest = cells.exponents[cells.rows[width] + start], work.outside[node], 0.0
    if outside * value_at(cells, symbol, start, width, 0.0) < _SLACK * threshold:
        return
    for split in range(1, width):
        scale = power_of_two(split_exponent(cells, start, split, width) - exponent)
        cells.factors[split], highest = scale, max(highest, scale)
    for side in range(2):
        position = start + side * (width - 1)
        around = outside * cells.factors[width - 1 if side else 1]
        for tag in work.tags[position, 1 : 1 + work.tags[position, 0]]:
            group = rules.groups[rules.tag_groups[symbol, rules.tag_numbers[tag], side]]
            other = start + 1 - side, width - 1
            _add_group(rules, cells, threshold, work, forest, group, around, position, other, side)
    for index in range(rules.group_ends[symbol], rules.group_ends[symbol + 1]):
        group = rules.groups[index]
        if 4 * outside * highest * group.weight <= threshold:
            break
        for split in range(cells.first[group.child], min(cells.last[group.child], width - 1) + 1):
            around, cell = (
                outside * cells.factors[np.uint64(split)],
                cells.rows[np.uint64(split)] + start,
            )
            other = start + split, width - split
            _add_group(rules, cells, threshold, work, forest, group, around, cell, other, 0)


@step
def _add_group(
    rules: _Rules,
    cells: Cells,
    threshold: float,
    work: _Work,
    forest: Forest,
    group: np.record,
    around: float,
    cell: int,
    other: tuple[int, int],
    is_right: int,
) -> None:
    """The edges that have a group's child in `cell`, and their other at a start and width."""
    inside = cells.inside[np.uint64(cells.bases[group.child] + cell)] if group.last else 0
    for at in range(group.first, group.last):
        choice = rules.binary[at]
        outside = around * choice.weight * inside
        if 2 * outside <= threshold:  # no value in a cell reaches 2
            break
        value = value_at(cells, choice.child, other[0], other[1], 0.0)
        if outside * value > threshold:
            one = _add_item(work, cells, group.child, cell, around * choice.weight * value)
            two = _add_item(work, cells, choice.child, cells.rows[other[1]] + other[0], outside)
            left, right = (two, one) if is_right else (one, two)
            _add_edge(work, forest, choice.step, left, right)
