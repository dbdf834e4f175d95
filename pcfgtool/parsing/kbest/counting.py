"""The exact number of a sentence's derivations.

A chart can have millions of hyperedges, so kernels go through it twice. From the root down, they
mark the items that are in some derivation, which shows a cycle, or too much work, before any
arithmetic. From the words up, they count the derivations of those items, in digits of 32 bits.
"""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from pcfgtool import limits
from pcfgtool.errors import TooLarge
from pcfgtool.jit.kernels import inlined, kernel
from pcfgtool.jit.memory import borrow
from pcfgtool.parsing.binarized.form import NONE
from pcfgtool.parsing.binarized.rule_index import places
from pcfgtool.parsing.cky.cells import Cells, is_found, offset_of, splits
from pcfgtool.parsing.cky.chart import Chart, Cky
from pcfgtool.parsing.cky.viterbi import RulesByParent
from pcfgtool.parsing.kbest.graphs import ChartGraph, list_hyperedges
from pcfgtool.parsing.kbest.hypergraph import Hypergraph, count_derivations

_SPARSEST = 5  # counting with a smoothed grammar takes a third or a quarter of `Cky.operations`
_CYCLE = -1
_ONE = 1  # the offset of the number 1 in the array of digits


class _Work(NamedTuple):
    """The memory of the counting kernels."""

    order: np.ndarray  # this and the next are `BinaryForm.unary_order`
    is_cyclic: np.ndarray
    is_tag: np.ndarray  # [words x symbols]
    found: np.ndarray  # for `list_hyperedges`
    # The offsets of counts among the digits; 0 if no derivation needs one, and 1 until it is known:
    items: np.ndarray  # laid out like the chart
    empties: np.ndarray  # [unary rules] the derivations of the child that is left empty


def check_countable(cky: Cky, length: int) -> None:
    """Raise `TooLarge` before a chart is filled, if counting is sure to go past the limit.

    A smoothed grammar's chart is never sparse, and without a cycle its count is not infinite.
    """
    operations = cky.operations(length) // _SPARSEST if cky.form.lexicon.is_smoothed else 0
    if operations > limits.COUNTED_OPERATIONS and not cky.form.unary_order[1].any():
        _check(operations)


def count(graph: Hypergraph, root: Hashable) -> int | float:
    """`count_derivations`, with fast kernels for a chart. A large chart raises `TooLarge`."""
    if not (isinstance(graph, ChartGraph) and graph.chart):
        return count_derivations(graph, root)
    rules, chart, cells = graph.rules, graph.chart, graph.chart.cells
    room = np.diff(rules.binary.ends).astype(int) * cells.length + np.diff(rules.unary.ends)
    with borrow(items=(np.uint32, len(cells.inside)), found=(float, room.max() + 1, 3)) as arrays:
        empties = np.zeros(len(rules.unary.rules), np.uint32)
        work = _Work(*chart.form.unary_order, chart.is_tag(), empties=empties, **arrays)
        operations = _mark(rules, cells, work, limits.COUNTED_OPERATIONS)
        _check(operations)
        if operations == _CYCLE or (known := _count_empties(graph, chart, empties)) is None:
            return math.inf
        size = len(known) + min(operations * cells.length, 1 << 24)
        while True:
            with borrow(digits=(np.uint32, size)) as more:
                digits = more["digits"]
                digits[: len(known)] = known
                if at := _add_up(rules, cells, work, digits, len(known)):
                    own = digits[at + 1 : at + 1 + digits.item(at)]
                    return int.from_bytes(own.astype("<u4").tobytes(), "little")
            size *= 4


def _check(operations: int) -> None:
    if operations > limits.COUNTED_OPERATIONS:
        limit = f"the limit of {limits.COUNTED_OPERATIONS:,} operations"
        raise TooLarge(f"counting its derivations would go past {limit}; try a shorter sentence")


def _count_empties(graph: ChartGraph, chart: Chart, empties: np.ndarray) -> list[int] | None:
    """The initial digits: the number 1, then the counts of the empty children that are needed.

    It stores their offsets in `empties`. Returns None if a count is infinite.
    """
    digits, counts = [0, 1, 1], dict[Hashable, int]()
    for rule in np.flatnonzero(empties).tolist():
        unary = chart.form.unaries[graph.rules.unary.rules["step"][rule] - len(chart.form.table)]
        if unary.empty != NONE:
            if isinstance(number := count_derivations(graph, (unary.empty, 0, 0), counts), float):
                return None
            size, empties[rule] = -(-number.bit_length() // 32), len(digits)
            digits += [size, *np.frombuffer(number.to_bytes(4 * size, "little"), "<u4").tolist()]
    return digits


@inlined
def _starts(cells: Cells, symbol: int, width: int) -> range:
    """The starts of all spans of a width, or none if the symbol was not found at that width."""
    return range(cells.length - width + 1 if is_found(cells, symbol, width) else 0)


@kernel
def _mark(rules: RulesByParent, cells: Cells, work: _Work, most: int) -> int:
    """Mark the items that are in some derivation, and return the operations to count them.

    It stops early once they exceed `most`. It returns `_CYCLE` if a derivation can go round a
    cycle.
    """
    work.items[:] = 0
    operations = _need(rules, cells, work, 0, 0, cells.length)
    for width in range(cells.length, 0, -1):
        for rank in range(len(work.order) - 1, -1, -1):
            symbol = work.order[rank]
            for start in _starts(cells, symbol, width):
                if not work.items[offset_of(cells, symbol, start, width)]:
                    continue
                for row in range(list_hyperedges(rules, cells, symbol, start, width, work.found)):
                    rule, split = np.uint64(work.found[row, 1]), np.int64(work.found[row, 2])
                    edge = rules.binary.rules[rule] if split else rules.unary.rules[rule]
                    if work.is_cyclic[edge.left] or work.is_cyclic[edge.right]:
                        return _CYCLE
                    operations += _need(
                        rules, cells, work, edge.right, start + split, width - split
                    )
                    if split:
                        operations += _need(rules, cells, work, edge.left, start, split)
                    else:
                        work.empties[rule] = _ONE
        if operations > most:
            break
    return operations


@inlined
def _need(
    rules: RulesByParent, cells: Cells, work: _Work, symbol: int, start: int, width: int
) -> int:
    """Mark an item as needed. Returns the operations that it will take, or 0 if it was marked."""
    if work.items[offset_of(cells, symbol, start, width)]:
        return 0
    work.items[offset_of(cells, symbol, start, width)], operations = _ONE, 1
    for at in places(rules.binary, symbol):
        rule = rules.binary.rules[at]
        operations += len(splits(cells, rule.left, rule.right, width))
    return operations


@kernel
def _add_up(rules: RulesByParent, cells: Cells, work: _Work, digits: np.ndarray, at: int) -> int:
    """Count the derivations of the marked items, in `digits` from `at` on.

    A number is stored as its length and then its digits, lowest first. Returns the offset of the
    root's count, or 0 if there is no room.
    """
    # count[A, start, end] = sum over split and A -> B C of
    #     count[B, start, split] * count[C, split, end]
    for width in range(1, cells.length + 1):
        for symbol in work.order:
            for start in _starts(cells, symbol, width):
                if not work.items[offset_of(cells, symbol, start, width)]:
                    continue
                digits[at] = digits[at + 1] = width == 1 and work.is_tag[start, symbol]
                for row in range(list_hyperedges(rules, cells, symbol, start, width, work.found)):
                    rule, split = np.uint64(work.found[row, 1]), np.int64(work.found[row, 2])
                    edge = rules.binary.rules[rule] if split else rules.unary.rules[rule]
                    right = work.items[offset_of(cells, edge.right, start + split, width - split)]
                    if split:
                        left = work.items[offset_of(cells, edge.left, start, split)]
                    else:
                        left = work.empties[rule]
                    if at + digits[at] + digits[left] + digits[right] + 4 > len(digits):
                        return 0
                    _add_product(digits, at, np.int64(left), np.int64(right))
                work.items[offset_of(cells, symbol, start, width)] = at
                at += 1 + digits[at]
                if at + 2 > len(digits):
                    return 0
    return np.int64(work.items[offset_of(cells, 0, 0, cells.length)])  # type: ignore[return-value]


@inlined
def _add_product(digits: np.ndarray, total: int, left: int, right: int) -> None:
    """Add the product of two numbers in `digits` to the last one, at offset `total`."""
    if digits[left] > digits[right]:
        left, right = right, left
    size = max(digits[total], digits[left] + digits[right]) + 1
    for at in range(total + digits[total], total + size):
        digits[np.uint64(at + 1)] = 0
    for shift in range(digits[left]):
        factor = np.uint64(digits[np.uint64(left + 1 + shift)])
        carry, at = np.uint64(0), total + 1 + shift
        for other in range(right + 1, right + 1 + digits[right]):
            carry += digits[np.uint64(at)] + factor * digits[np.uint64(other)]
            digits[np.uint64(at)], carry, at = carry, carry >> np.uint64(32), at + 1
        while carry:
            carry += digits[np.uint64(at)]
            digits[np.uint64(at)], carry, at = carry, carry >> np.uint64(32), at + 1
    while not digits[np.uint64(total + size)]:
        size -= 1
    digits[total] = size
