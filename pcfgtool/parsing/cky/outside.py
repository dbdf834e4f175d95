"""The outside pass over a chart, with the expected count of each edge."""

from typing import Any, NamedTuple

import numpy as np

from pcfgtool.jit.kernels import inlined, kernel
from pcfgtool.jit.vectors import (
    FLUSH_DENORMALS,
    above,
    is_scaled,
    lanes,
    larger,
    load,
    possible,
    store,
    summed,
    swap_float_mode,
    where,
    zeros,
)
from pcfgtool.parsing.binarized.pairs import Pairs, Weights
from pcfgtool.parsing.cky.cells import (
    NEVER,
    Cells,
    add_to,
    allowed,
    is_found,
    real_lanes,
    set_factors,
    set_masks,
    split_range,
)


class Work(NamedTuple):
    """The outside pass's record of the symbols that it has reached, and its expected counts.

    In a large grammar's chart, most symbols are never reached, and so are skipped.
    """

    least: float  # the posterior that a symbol needs to pass its value to its children; or 0
    reached: np.ndarray  # [length + 1 x symbols] 1 if it has a value at a width; all 0 at first
    edges: np.ndarray  # scratch: the edges of a tile whose parents have values in the block
    binary_counts: np.ndarray  # in the order of `Pairs.edges`; empty if counts are not wanted
    unary_counts: np.ndarray  # in the order of `BinaryForm.unaries`; or empty


@kernel
def outside_pass(pairs: Pairs, weights: Weights, cells: Cells, work: Work) -> None:
    """Fill `cells.outside`, scaled so that inside times outside is a symbol's expected count.

    The expected counts of edges are added to the counts in `work`, unless those are empty.
    """
    # outside[B, start, split] = sum over end and A -> B C of
    #     weight(A -> B C) * outside[A, start, end] * inside[C, split, end], and likewise for C
    mode = swap_float_mode(FLUSH_DENORMALS)
    ring = weights.ring
    _clear_outside(ring, pairs, cells)
    root = cells.bases[0] + cells.rows[cells.length]
    cells.outside[root] = 1 / cells.inside[root] if is_scaled(ring) else -cells.inside[root]
    work.reached[cells.length, 0] = 1
    for width in range(cells.length, 0, -1):
        for start in range(0, cells.length - width + 1, lanes(ring)):
            set_masks(ring, cells, start, width)
            _open(pairs, weights, cells, work, start, width)
            if len(work.unary_counts):
                _count_unaries(weights, cells, start, width, work.unary_counts)
            if width > 1:
                if is_scaled(ring):
                    set_factors(ring, cells, start, width)
                _divide(pairs, weights, cells, work, start, width)
    swap_float_mode(mode)


@inlined
def _clear_outside(ring: Any, pairs: Pairs, cells: Cells) -> None:
    """Set the outside values of every symbol that was found to the semiring's zero."""
    for symbol, first in enumerate(cells.first):
        if first != NEVER:
            base = cells.bases[symbol]
            end = base + cells.rows[cells.length + 1 if pairs.multiword[symbol] else 2]
            # Vectors reach past the last cell, and must find numbers there.
            store(cells.inside, end, zeros(ring))
            for at in range(base, end + lanes(ring), lanes(ring)):
                store(cells.outside, at, zeros(ring))


@inlined
def _open(pairs: Pairs, weights: Weights, cells: Cells, work: Work, start: int, width: int) -> None:
    """Load a block's outside values, and pass them down by the unary closure in reverse."""
    ring, updates = weights.ring, weights.closure
    real = real_lanes(ring, cells)
    cell = cells.rows[width] + start
    for symbol, is_reached in enumerate(work.reached[width]):
        value, cells.touched[symbol] = zeros(ring), 0
        if is_reached and is_found(cells, symbol, width):
            value = load(ring, cells.outside, cells.bases[symbol] + cell)
            value, cells.touched[symbol] = allowed(ring, pairs, cells, symbol, value), 1
        store(cells.block, symbol * lanes(ring), value)
    lowest = 0 if width == 1 else weights.first_multiword
    for index in range(len(updates.parents) - 1, lowest - 1, -1):
        parent, child = updates.parents[index], updates.children[index]
        if cells.touched[parent]:
            value = load(ring, cells.block, parent * lanes(ring)) * updates.weights[index]
            if parent == child:
                store(cells.block, child * lanes(ring), value)
            else:
                add_to(ring, cells, child, allowed(ring, pairs, cells, child, value))
    for symbol in range(len(cells.first)):
        if not cells.touched[symbol]:
            continue
        value = zeros(ring)
        if is_found(cells, symbol, width):
            at, value = cells.bases[symbol] + cell, load(ring, cells.block, symbol * lanes(ring))
            inside = load(ring, cells.inside, at)
            value = where(inside, value, zeros(ring))
            beyond = where(real, zeros(ring), load(ring, cells.outside, at))
            store(cells.outside, at, larger(value, beyond))
            if work.least:
                value = where(above(value * inside, work.least), value, zeros(ring))
        store(cells.block, symbol * lanes(ring), value)
        cells.touched[symbol] = possible(value) != 0


@inlined
def _count_unaries(
    weights: Weights, cells: Cells, start: int, width: int, counts: np.ndarray
) -> None:
    """Add the expected count of each unary edge in the block to `counts`."""
    ring, unaries = weights.ring, weights.unaries
    for index, child in enumerate(unaries.children):
        if cells.touched[unaries.parents[index]] and is_found(cells, child, width):
            outside = load(ring, cells.block, unaries.parents[index] * lanes(ring))
            inside = load(ring, cells.inside, cells.bases[child] + cells.rows[width] + start)
            counts[index] += summed(outside * unaries.weights[index] * inside)


@inlined
def _divide(
    pairs: Pairs, weights: Weights, cells: Cells, work: Work, start: int, width: int
) -> None:
    """Pass a block's outside values to the children of its binary edges, and count those edges."""
    ring, totals, counts = weights.ring, cells.totals, work.binary_counts
    for tile in range(len(pairs.pair_ends) - 1):
        low, high = split_range(pairs, tile, width)
        size = np.uint64(0)
        for edge in range(pairs.edge_ends[tile], pairs.edge_ends[tile + (low <= high)]):
            work.edges[size] = edge
            size += cells.touched[pairs.parents[edge]]
        if not size:
            continue
        for slot in range(pairs.pair_ends[tile + 1] - pairs.pair_ends[tile]):
            store(totals, slot * lanes(ring), zeros(ring))
        for edge in work.edges[:size]:
            parent = load(ring, cells.block, pairs.parents[edge] * lanes(ring))
            at = pairs.slots[edge] * lanes(ring)
            store(totals, at, load(ring, totals, at) + parent * weights.binary[edge])
        # Each slot now holds a pair's outside value, which is replaced by its inside value.
        slot, anything = 0, zeros(ring)
        for pair in range(pairs.pair_ends[tile], pairs.pair_ends[tile + 1]):
            left, right = pairs.lefts[pair], pairs.rights[pair]
            around, total = load(ring, totals, slot), zeros(ring)
            if cells.first[left] + cells.first[right] <= width and possible(around):
                total = _share(ring, cells, work, left, right, start, width, low, high, around)
                anything = larger(anything, total)
            store(totals, slot, total)
            slot += lanes(ring)
        if len(counts) and possible(anything):
            for edge in work.edges[:size]:
                parent = load(ring, cells.block, pairs.parents[edge] * lanes(ring))
                total = load(ring, totals, pairs.slots[edge] * lanes(ring))
                counts[edge] += summed(parent * weights.binary[edge] * total)


@inlined
def _share(
    ring: Any,
    cells: Cells,
    work: Work,
    left: int,
    right: int,
    start: int,
    width: int,
    low: int,
    high: int,
    around: Any,
) -> Any:
    """Add to the outside values of a pair at each split point, and return its inside total."""
    inside, outside, rows = cells.inside, cells.outside, cells.rows
    left_base, right_base = cells.bases[left] + start, cells.bases[right] + start
    total = zeros(ring)
    for split in range(low, high + 1):
        left_at = left_base + rows[np.uint64(split)]
        right_at = right_base + rows[np.uint64(width - split)] + split
        lefts, rights = load(ring, inside, left_at), load(ring, inside, right_at)
        scaled = rights
        if is_scaled(ring):
            factor = load(ring, cells.factors, split * lanes(ring))
            lefts, scaled = lefts * factor, rights * factor
        total += lefts * rights
        store(outside, left_at, load(ring, outside, left_at) + around * scaled)
        store(outside, right_at, load(ring, outside, right_at) + around * lefts)
        work.reached[np.uint64(split), left] = work.reached[np.uint64(width - split), right] = 1
    return total
