"""The outside pass of `pruning`, which follows only the edges whose posterior reaches a threshold.

It runs from the root down. So it never visits most of the chart, and what it visits is the forest.
"""

from typing import Any, NamedTuple

import numpy as np

from pcfgtool.jit.kernels import inlined, kernel
from pcfgtool.jit.memory import record
from pcfgtool.jit.vectors import (
    FLUSH_DENORMALS,
    above,
    first_lane,
    lanes,
    load,
    possible,
    store,
    swap_float_mode,
    zeros,
)
from pcfgtool.parsing.binarized.derivations import WORD
from pcfgtool.parsing.binarized.rule_index import RuleIndex, places
from pcfgtool.parsing.cky.cells import Cells, power_of_two, split_exponent, value_at
from pcfgtool.parsing.forest.packed import SAME, Forest

LONGEST_CHAIN = 12
"""The most unary rules that a forest puts over one span."""

_SLACK = 2.0  # a node whose posterior is below this times the threshold gets no binary edges

ITEM = record("f8 outside", "i8 at", "u4 symbol next")
"""A symbol over a span, with its outside value and its offset `at` in the chart."""


class PruningRules(NamedTuple):
    """A grammar's rules, indexed for the pruned outside pass.

    Binary edges that have a tag as a child are `tagged`; the others are `joins` of two phrases.
    Within each group of either index, the likeliest edge comes first.
    """

    joins: RuleIndex  # by parent
    tags: int  # how many different `tag_numbers` there may be
    tag_numbers: np.ndarray  # [symbols] 0 for a phrase; in a large grammar, tags share numbers
    tagged: RuleIndex  # by parent, the tag's number, and whether it is on the right
    most_edges: int  # the most binary edges of one parent
    unary: RuleIndex  # by parent


class Work(NamedTuple):
    """The memory of the pass. An item is a symbol over a span that is a child of a binary edge."""

    forest: Forest
    threshold: float
    is_tag: np.ndarray  # [words x symbols]
    items: np.ndarray  # the items of a cell are linked by `next`; item 0 stands for none
    item_nodes: np.ndarray  # [items] the node that each item became
    item_at: np.ndarray  # laid out like the chart; trusted only where the item's `at` agrees
    heads: np.ndarray  # [cells] the last item of each cell
    outside: np.ndarray  # [nodes]
    latest: np.ndarray  # [symbols] the last node made for each symbol
    tags: np.ndarray  # [words x tags] for each word, the number of its tags, and then the tags
    strips: np.ndarray  # a phrase's values from one start, or to one end, by their other bound
    strip_at: np.ndarray  # [words + 1 x 2 x symbols] where bound 0 would be; 0 if not yet made
    sizes: np.ndarray  # the items, nodes, edges and values of strips so far


@kernel
def pruned_outside(ring: Any, rules: PruningRules, cells: Cells, work: Work) -> bool:
    """Fill `work.forest` with the likely edges. Returns False if `work` is too small for them."""
    mode = swap_float_mode(FLUSH_DENORMALS)
    has_room = _fill(ring, rules, cells, work)
    swap_float_mode(mode)
    return has_room


@inlined
def _fill(ring: Any, rules: PruningRules, cells: Cells, work: Work) -> bool:
    """The body of `pruned_outside`, which visits the cells from the widest down."""
    work.heads[:] = 0
    work.latest[:] = 0
    work.strip_at[:] = 0
    work.sizes[0], work.sizes[3] = 1, cells.length + 1
    _list_tags(rules, cells, work)
    _add_node(work, 0, 0, 0, cells.length, 1 / value_at(cells, 0, 0, cells.length, 0.0))
    most = (LONGEST_CHAIN + 2) * (len(rules.unary.rules) + len(cells.first))
    for width in range(cells.length, 0, -1):
        for start in range(cells.length - width + 1):
            first = work.sizes[1] if width < cells.length else 0
            if _room(work) < most:
                return False
            item = work.heads[cells.rows[width] + start]
            while item:
                symbol, outside = work.items[item].symbol, work.items[item].outside
                node = _add_node(work, first, symbol, start, start + width, outside)
                work.item_nodes[item], item = node, work.items[item].next
            bottom = _add_chains(rules, cells, work, first)
            highest = _set_factors(ring, cells, start, width) if bottom < work.sizes[1] else 0.0
            for node in range(bottom, work.sizes[1]):
                symbol = work.forest.nodes[node].symbol
                if _room(work) < 2 * width * rules.most_edges:
                    return False
                work.forest.nodes[node].edges = work.sizes[2]
                posterior = work.outside[node] * value_at(cells, symbol, start, width, 0.0)
                if width == 1 and work.is_tag[start, symbol]:
                    _add_edge(work, WORD, 0, 0)
                elif width > 1 and posterior >= _SLACK * work.threshold:
                    _add_tagged(rules, cells, work, node)
                    _add_joins(ring, rules, cells, work, node, highest)
    work.forest.nodes[work.sizes[1]].edges = work.sizes[2]
    for edge in work.forest.edges[: work.sizes[2]]:
        if edge.right:
            edge.left, edge.right = work.item_nodes[edge.left], work.item_nodes[edge.right]
    return True


@inlined
def _list_tags(rules: PruningRules, cells: Cells, work: Work) -> None:
    """Fill `work.tags` with the symbols that cover each word and are never wider."""
    for symbol, number in enumerate(rules.tag_numbers):
        for position in range(cells.length if number and cells.first[symbol] == 1 else 0):
            if cells.inside[cells.bases[symbol] + position] > 0:
                work.tags[position, 0] += 1
                work.tags[position, work.tags[position, 0]] = symbol


@inlined
def _room(work: Work) -> int:
    """How many more entries fit in the fullest of the arrays of items, nodes, edges and strips."""
    return len(work.items) - 16 - max(work.sizes[0], work.sizes[1], work.sizes[2], work.sizes[3])


@inlined
def _add_node(work: Work, first: int, symbol: int, start: int, end: int, outside: float) -> int:
    """Add to the outside value of a symbol's node from `first` on, making it if there is none."""
    node = np.int64(work.latest[symbol])
    if not (first <= node < work.sizes[1] and work.forest.nodes[node].symbol == symbol):
        node = work.latest[symbol] = work.sizes[1]
        work.sizes[1] += 1
        new = work.forest.nodes[node]
        new.symbol, new.start, new.end, work.outside[node] = symbol, start, end, 0
    work.outside[node] += outside
    return node  # type: ignore[return-value]


@inlined
def _add_edge(work: Work, step: int, left: int, right: int) -> None:
    edge = work.forest.edges[work.sizes[2]]
    edge.step, edge.left, edge.right = step, left, right
    work.sizes[2] += 1


@inlined
def _add_chains(rules: PruningRules, cells: Cells, work: Work, first: int) -> int:
    """Give a cell's nodes their unary edges, a depth at a time. Returns its first bottom node."""
    low = first
    for depth in range(LONGEST_CHAIN + 1):
        high = work.sizes[1]
        for node in range(low, high):
            parent = work.forest.nodes[node]
            parent.edges = work.sizes[2]
            start, end, symbol = np.int64(parent.start), np.int64(parent.end), parent.symbol
            _add_edge(work, SAME, 0, 0)
            for at in places(rules.unary, symbol):
                unary = rules.unary.rules[at]
                outside = work.outside[node] * unary.weight
                posterior = outside * value_at(cells, unary.left, start, end - start, 0.0)
                if posterior > work.threshold and depth < LONGEST_CHAIN:
                    child = _add_node(work, high, unary.left, start, end, outside)
                    _add_edge(work, unary.step, child, 0)
        low = high
    for node in range(first, low):
        top = work.forest.nodes[node]
        bottom = _add_node(work, low, top.symbol, top.start, top.end, work.outside[node])
        work.forest.edges[top.edges].left = bottom
    return low


@inlined
def _add_item(work: Work, cells: Cells, symbol: int, cell: int, outside: float) -> int:
    """Add to the outside value of a symbol's item in a cell, making it if needed, and return it."""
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


@inlined
def _set_factors(ring: Any, cells: Cells, start: int, width: int) -> float:
    """Set the factors that bring each split point to a cell's scale, and return the highest."""
    exponent, highest = cells.exponents[cells.rows[width] + start], 0.0
    for split in range(1, width):
        scale = power_of_two(split_exponent(cells, start, split, width) - exponent)
        cells.factors[split], highest = scale, max(highest, scale)
    if width > 1:
        store(cells.factors, width, zeros(ring))
    return highest


@inlined
def _add_tagged(rules: PruningRules, cells: Cells, work: Work, node: int) -> None:
    """Add a node's likely binary edges that have a tag as their left or right child."""
    symbol, start = work.forest.nodes[node].symbol, np.int64(work.forest.nodes[node].start)
    width = work.forest.nodes[node].end - start
    for side in range(2):
        position, rest = start + side * (width - 1), start + 1 - side
        around = work.outside[node] * cells.factors[width - 1 if side else 1]
        for tag in work.tags[position, 1 : 1 + work.tags[position, 0]]:
            group = 2 * (symbol * rules.tags + rules.tag_numbers[tag]) + side
            inside = cells.inside[cells.bases[tag] + position]
            for at in places(rules.tagged, group):
                rule = rules.tagged.rules[at]
                phrase = rule.left if side else rule.right
                outside = around * rule.weight * inside
                if 2 * outside <= work.threshold:  # no value in a cell reaches 2
                    break
                value = value_at(cells, phrase, rest, width - 1, 0.0)
                if outside * value > work.threshold and tag == (rule.right if side else rule.left):
                    one = _add_item(work, cells, tag, position, around * rule.weight * value)
                    two = _add_item(work, cells, phrase, cells.rows[width - 1] + rest, outside)
                    _add_edge(work, rule.step, two if side else one, one if side else two)


@inlined
def _add_joins(
    ring: Any, rules: PruningRules, cells: Cells, work: Work, node: int, highest: float
) -> None:
    """Add a node's likely edges that join two phrases. A vector tries several splits at once."""
    symbol, start = work.forest.nodes[node].symbol, np.int64(work.forest.nodes[node].start)
    end = np.int64(work.forest.nodes[node].end)
    for at in places(rules.joins, symbol):
        join = rules.joins.rules[at]
        outside = work.outside[node] * join.weight
        if 4 * outside * highest <= work.threshold:
            break
        lefts = _strip(cells, work, join.left, start, end, 0)
        rights = _strip(cells, work, join.right, start, end, 1)
        for low in range(start + 1, end, lanes(ring)):
            values = load(ring, work.strips, lefts + low) * load(ring, cells.factors, low - start)
            values *= load(ring, work.strips, rights + low)
            found = possible(above(values, work.threshold / outside))
            while found:
                middle, found = low + first_lane(found), found & (found - 1)
                around = outside * cells.factors[middle - start]
                left, right = cells.rows[middle - start] + start, cells.rows[end - middle] + middle
                to_left, to_right = work.strips[rights + middle], work.strips[lefts + middle]
                left = _add_item(work, cells, join.left, left, around * to_left)
                right = _add_item(work, cells, join.right, right, around * to_right)
                _add_edge(work, join.step, left, right)


@inlined
def _strip(cells: Cells, work: Work, symbol: int, start: int, end: int, side: int) -> int:
    """The offset in `work.strips` of a child's inside values by split point, copied on first use.

    Wider cells come first, so a strip also serves all later cells with the same start or end.
    """
    bound = np.uint64(end if side else start)
    if not work.strip_at[bound, side, symbol]:
        at = work.strip_at[bound, side, symbol] = work.sizes[3] - start - 1
        work.sizes[3] += end - start - 1
        for middle in range(start + 1, end):
            first, last = (middle, end) if side else (start, middle)
            work.strips[np.uint64(at + middle)] = value_at(cells, symbol, first, last - first, 0.0)
    return np.int64(work.strip_at[bound, side, symbol])  # type: ignore[return-value]
