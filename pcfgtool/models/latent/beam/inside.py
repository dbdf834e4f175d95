"""Inside sums over the items of each cell that the boundary figure of merit finds promising.

An item is a symbol over a span, with a value for each of its subsymbols.
"""

from typing import Any, NamedTuple

import numpy as np

from pcfgtool.jit.kernels import inlined
from pcfgtool.jit.memory import record
from pcfgtool.jit.semirings import REAL32
from pcfgtool.jit.vectors import load, store, zeros
from pcfgtool.models.latent.beam.figure_of_merit import Contexts
from pcfgtool.models.latent.beam.rules import PARTS, DenseRules
from pcfgtool.models.latent.packing import LANES
from pcfgtool.parsing.binarized.emissions import Emissions
from pcfgtool.parsing.binarized.rule_index import places

SUM = -1
"""The `chain` of an item that adds up the others of its symbol and cell."""
_LONGEST_CHAIN = 5

ITEM = record("u4 symbol start end node", "i4 chain", "f4 margin")
"""An item. `chain` is the number of unary rules at its top, and `margin` is its merit divided by
its cell's threshold. `node` is 0 until an edge of the forest leads to it."""
JOIN = record("u4 left right pair first last", "f4 margin")
"""Two adjacent items, their pair of symbols, its range of rules, and their margins' product."""
CHILD = record("f8 value", "u4 key item")
"""An item as a left or right child, with its margin (`value`) and its key in `DenseRules.keys`."""


class Beam(NamedTuple):
    """The thresholds of a beam search. Lower ones prune less."""

    in_cell: float  # the least merit of an item, as a share of the best in its cell
    in_width: float  # its least merit as a share of the best item that is one word shorter
    in_join: float  # the least product of a join's margin and a rule's share of its pair's uses


class Chart(NamedTuple):
    """The items of one sentence, children first, from 1 on."""

    items: np.ndarray
    inside: np.ndarray  # [items x LANES] each subsymbol's value, four times in a row
    children: np.ndarray  # for each cell, the items that can be left children, and then right ones
    spans: np.ndarray  # [starts x ends x 3] where those two lists begin and end
    placed: np.ndarray  # [symbols] the latest item that holds each symbol's total
    # For the current cell:
    joins: np.ndarray
    sums: np.ndarray  # [symbols x LANES] a parent's subsymbols, for each of a right child's
    is_touched: np.ndarray  # [symbols] whether `sums` has a value for the symbol
    touched: np.ndarray  # [symbols + 1] a list of the touched symbols
    merits: np.ndarray  # [symbols] the merit of each symbol in `touched`


@inlined
def fill(
    rules: DenseRules,
    words: Emissions,
    contexts: Contexts,
    reach: np.ndarray,
    chart: Chart,
    beam: Beam,
) -> int:
    """Fill the chart, and return the root's item; or 0, if there is no parse or no room.

    A span stays empty unless each of its ends is within the `reach` of the other.
    """
    length, size, children, floor = len(contexts.scales), 1, 0, 0.0
    for symbol in range(len(chart.placed)):
        chart.placed[symbol] = chart.is_touched[symbol] = 0
        store(chart.sums, symbol * LANES, zeros(REAL32))
    for width in range(1, length + 1):
        highest = 0.0
        for start in range(length - width + 1):
            end, first, low, least = start + width, size, size, 0.0
            if len(chart.items) - size < (_LONGEST_CHAIN + 2) * len(chart.placed):
                return 0
            if width == 1:
                count = _emit(words, contexts, chart, start)
            elif end > reach[start, 1] or start < reach[end, 0]:
                count = np.uint64(0)
            else:
                count = _combine(rules, chart, start, end, beam.in_join if width < length else 0.0)
            for chain in range(_LONGEST_CHAIN + 1):
                if chain:
                    count, low = _raise(rules, chart, low, size), size
                if not count:
                    break
                top = _weigh(chart, contexts.left[start], contexts.right[end], count)
                if not chain and width < length:
                    highest = max(highest, top)
                    least = max(top * beam.in_cell, floor * beam.in_width)
                size = _select(chart, count, least, start, end, chain, size)
            size = _add_sums(chart, first, size)
            children = _index_cell(rules, chart, start, end, range(first, size), children)
        floor = highest if width > 1 and highest > 0 else floor
    return np.int64(chart.placed[0]) if chart.placed[0] >= first else 0  # type: ignore[return-value]


@inlined
def _add(chart: Chart, symbol: int, value: Any, count: int) -> int:
    """Add a vector to a symbol's sums, and return how many symbols are then touched."""
    store(chart.sums, symbol * LANES, load(REAL32, chart.sums, symbol * LANES) + value)
    chart.touched[count] = symbol
    count += np.uint64(1) - chart.is_touched[symbol]
    chart.is_touched[symbol] = 1
    return count


@inlined
def _emit(words: Emissions, contexts: Contexts, chart: Chart, position: int) -> int:
    """Put the subtags' weights for a word into the sums. Returns the number of touched symbols."""
    count = np.uint64(0)
    for row, subtag in enumerate(words.symbols):
        weight = words.weights[row * len(contexts.scales) + position] * contexts.scales[position]
        if weight:
            count = _add(chart, subtag // PARTS, zeros(REAL32), count)
            chart.sums[subtag // PARTS * LANES + subtag % PARTS] = weight
    return count  # type: ignore[return-value]


@inlined
def _combine(rules: DenseRules, chart: Chart, start: int, end: int, least: float) -> int:
    """Add the binary rules over a span to the sums. Returns the number of touched symbols."""
    # sums[A, c, a] = sum over split, items B and C, A -> B C and b of
    #     weight[b, c, a] * inside[B, b] * inside[C, c]
    count = np.uint64(0)
    for join in chart.joins[: list_joins(rules, chart, start, end, least)]:
        right = load(REAL32, chart.inside, join.right * LANES)
        for at in range(join.first, join.last):
            rule = rules.by_pair.rules[at]
            if rule.weight * join.margin < least:
                break
            count = _add(chart, rule.parent, by_left(rules, chart, at, join.left) * right, count)
    return count  # type: ignore[return-value]


@inlined
def list_joins(rules: DenseRules, chart: Chart, start: int, end: int, least: float) -> int:
    """Fill `chart.joins` with a span's pairs of children that have rules. Returns how many fit."""
    size, ends = np.uint64(0), rules.by_pair.ends
    lefts, rights = chart.spans[start], chart.spans[end]
    for split in range(np.uint64(start + 1), np.uint64(end)):
        low, high = rights[split, 1], rights[split, 2]
        if low == high:
            continue
        for one in range(lefts[split, 0], lefts[split, 1]):
            left = chart.children[one]
            for other in range(low, high if size + high - low <= len(chart.joins) else low):
                right, join = chart.children[other], chart.joins[size]
                pair = rules.pairs[left.key + right.key]
                join.left, join.right, join.margin = left.item, right.item, left.value * right.value
                join.pair, join.first, join.last = pair, ends[pair], ends[pair + np.uint64(1)]
                size += np.uint64((pair > 0) & (join.margin >= least))
    return size  # type: ignore[return-value]


@inlined
def by_left(rules: DenseRules, chart: Chart, at: int, item: int) -> Any:
    """The table of a binary rule, summed over the subsymbols of a left child."""
    first, place = np.uint64(item * LANES), at * PARTS * LANES
    total = load(REAL32, rules.binary, place) * chart.inside[first]
    for part in range(1, PARTS):
        weights = load(REAL32, rules.binary, place + part * LANES)
        total += weights * chart.inside[first + np.uint64(part * PARTS)]
    return total


@inlined
def _raise(rules: DenseRules, chart: Chart, low: int, high: int) -> int:
    """Add the unary rules over some items to the sums. Returns the number of touched symbols."""
    count = np.uint64(0)
    for item in range(low, high):
        child = load(REAL32, chart.inside, item * LANES)
        for at in places(rules.by_child, chart.items[item].symbol):
            value = load(REAL32, rules.unary, at * LANES) * child
            count = _add(chart, rules.by_child.rules[at].parent, value, count)
    return count  # type: ignore[return-value]


@inlined
def _weigh(chart: Chart, left: np.ndarray, right: np.ndarray, count: int) -> float:
    """Total each touched symbol's sums in its first lanes, set its merit, and return the best."""
    top = np.float32(0)
    for at in range(count):
        symbol, merit = np.uint64(chart.touched[at]), np.float32(0)
        sums = chart.sums[symbol * np.uint64(LANES) :]
        for part in range(PARTS):
            sums[part] = (sums[part] + sums[part + 4]) + (sums[part + 8] + sums[part + 12])
            subsymbol = symbol * np.uint64(PARTS) + np.uint64(part)
            merit += sums[part] * left[subsymbol] * right[subsymbol]
        chart.merits[at], top = merit, max(top, merit)
    return top  # type: ignore[return-value]


@inlined
def _select(
    chart: Chart, count: int, least: float, start: int, end: int, chain: int, size: int
) -> int:
    """Make items of the touched symbols with merit over `least`. Returns the new `size`."""
    for at in range(count):
        symbol = chart.touched[at]
        if chart.merits[at] > least:
            item, sums = chart.items[size], chart.sums[symbol * LANES :]
            item.symbol, item.start, item.end, item.chain = symbol, start, end, chain
            item.node, item.margin = 0, chart.merits[at] / least
            for lane in range(LANES):
                chart.inside[np.uint64(size * LANES + lane)] = sums[lane // PARTS]
            size += 1
        store(chart.sums, symbol * LANES, zeros(REAL32))
        chart.is_touched[symbol] = 0
    return size


@inlined
def _add_sums(chart: Chart, first: int, last: int) -> int:
    """Put an item in `placed` for each symbol of a cell: a new SUM item if it has several."""
    size, items = last, chart.items
    for item in range(first, last):
        symbol = items[item].symbol
        old = np.int64(chart.placed[symbol])
        if old < first:
            chart.placed[symbol] = item
            continue
        if old < last:
            items[size] = items[old]
            items[size].chain, chart.placed[symbol] = SUM, size
            size += 1
        total = load(REAL32, chart.inside, old * LANES) + load(REAL32, chart.inside, item * LANES)
        store(chart.inside, chart.placed[symbol] * LANES, total)
        items[chart.placed[symbol]].margin += items[item].margin
    return size


@inlined
def _index_cell(
    rules: DenseRules, chart: Chart, start: int, end: int, items: range, size: int
) -> int:
    """List a cell's items in `chart.children`, and return its new size.

    The lists' bounds are stored both by start and by end, for locality.
    """
    for side in range(2):
        chart.spans[start, end, side] = chart.spans[end, start, side] = size
        for item in items:
            symbol = chart.items[item].symbol
            if rules.keys[symbol, side] and chart.placed[symbol] == item:
                child, margin = chart.children[size], chart.items[item].margin
                child.value, child.key, child.item = margin, rules.keys[symbol, side], item
                size += 1
    chart.spans[start, end, 2] = chart.spans[end, start, 2] = size
    return size
