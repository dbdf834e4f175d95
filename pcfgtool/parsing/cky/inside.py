"""The inside pass over a chart, in any semiring. With `MaxPlus` it is Viterbi CKY."""

import math
from typing import Any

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
    swap_float_mode,
    where,
    zeros,
)
from pcfgtool.parsing.binarized.emissions import Emissions
from pcfgtool.parsing.binarized.pairs import Pairs, Weights
from pcfgtool.parsing.cky.cells import (
    NEVER,
    Cells,
    add_to,
    allowed,
    power_of_two,
    real_lanes,
    set_factors,
    set_masks,
    split_exponent,
    split_range,
)


@kernel
def inside_pass(pairs: Pairs, weights: Weights, words: Emissions, cells: Cells) -> None:
    """Fill `cells.inside`, from the narrowest spans up."""
    # inside[A, start, end] = sum over split and A -> B C of
    #     weight(A -> B C) * inside[B, start, split] * inside[C, split, end]
    mode = swap_float_mode(FLUSH_DENORMALS)
    ring = weights.ring
    for symbol in range(len(cells.first)):
        cells.first[symbol], cells.last[symbol], cells.touched[symbol] = NEVER, 0, 0
        store(cells.block, symbol * lanes(ring), zeros(ring))
    for width in range(1, cells.length + 1):
        for start in range(0, cells.length - width + 1, lanes(ring)):
            set_masks(ring, cells, start, width)
            if is_scaled(ring):
                _choose_exponents(ring, cells, start, width)
                set_factors(ring, cells, start, width)
            if width == 1:
                _emit(ring, words, cells, start)
            else:
                _combine(pairs, weights, cells, start, width)
            if cells.slack:
                _add_slack(ring, pairs, cells, width)
            _close(pairs, weights, cells, width)
            _keep(ring, pairs, cells, start, width)
    swap_float_mode(mode)


@inlined
def _choose_exponents(ring: Any, cells: Cells, start: int, width: int) -> None:
    """Give each cell of a block the highest exponent among its split points."""
    for cell in range(start, min(start + lanes(ring), cells.length - width + 1)):
        highest = 0 if width == 1 else -NEVER
        for split in range(1, width):
            highest = max(highest, split_exponent(cells, cell, split, width))
        cells.exponents[cells.rows[width] + cell] = highest


@inlined
def _emit(ring: Any, words: Emissions, cells: Cells, start: int) -> None:
    """Put the tags' weights for the words into a block of width 1."""
    for tag, symbol in enumerate(words.symbols):
        cells.touched[symbol] = 1
        for lane in range(min(lanes(ring), cells.length - start)):
            weight = words.weights[tag * cells.length + start + lane]
            if weight > 0:
                value = weight if is_scaled(ring) else math.log(weight)
                cells.block[symbol * lanes(ring) + lane] = value


@inlined
def _combine(pairs: Pairs, weights: Weights, cells: Cells, start: int, width: int) -> None:
    """Apply the binary edges to a block: sum each pair over the splits, then add to its parents."""
    ring, inside, rows = weights.ring, cells.inside, cells.rows
    real = real_lanes(ring, cells)
    for tile in range(len(pairs.pair_ends) - 1):
        low, high = split_range(pairs, tile, width)
        if low > high:
            continue
        slot, anything = 0, zeros(ring)
        for pair in range(pairs.pair_ends[tile], pairs.pair_ends[tile + 1]):
            left, right = pairs.lefts[pair], pairs.rights[pair]
            total = zeros(ring)
            if cells.first[left] + cells.first[right] <= width:
                left_at, right_at = cells.bases[left] + start, cells.bases[right] + start
                for split in range(low, high + 1):
                    value = load(ring, inside, left_at + rows[np.uint64(split)])
                    if is_scaled(ring):
                        value *= load(ring, cells.factors, split * lanes(ring))
                    rest = rows[np.uint64(width - split)] + split
                    total += value * load(ring, inside, right_at + rest)
                total = where(real, total, zeros(ring))
                anything = larger(anything, total)
            store(cells.totals, slot, total)
            slot += lanes(ring)
        if possible(anything):
            for edge in range(pairs.edge_ends[tile], pairs.edge_ends[tile + 1]):
                total = load(ring, cells.totals, pairs.slots[edge] * lanes(ring))
                add_to(ring, cells, pairs.parents[edge], total * weights.binary[edge])


@inlined
def _add_slack(ring: Any, pairs: Pairs, cells: Cells, width: int) -> None:
    """Add `cells.slack` to every symbol in the block, for the upper bound of `underflow`."""
    slack = real_lanes(ring, cells) * cells.slack
    for symbol in range(len(cells.touched)):
        if width == 1 or pairs.multiword[symbol]:
            add_to(ring, cells, symbol, slack)


@inlined
def _close(pairs: Pairs, weights: Weights, cells: Cells, width: int) -> None:
    """Apply the unary closure to the block."""
    ring, updates = weights.ring, weights.closure
    for index in range(0 if width == 1 else weights.first_multiword, len(updates.parents)):
        parent, child = updates.parents[index], updates.children[index]
        if cells.touched[child]:
            value = load(ring, cells.block, child * lanes(ring)) * updates.weights[index]
            if parent == child:
                store(cells.block, child * lanes(ring), value)
            else:
                add_to(ring, cells, parent, allowed(ring, pairs, cells, child, value))


@inlined
def _rescale(ring: Any, pairs: Pairs, cells: Cells, start: int, width: int) -> Any:
    """Return factors that bring each cell's largest value near 1, and adjust its exponent."""
    largest = zeros(ring)
    for symbol in range(len(cells.touched)):
        if cells.touched[symbol]:
            value = load(ring, cells.block, symbol * lanes(ring))
            largest = larger(largest, allowed(ring, pairs, cells, symbol, value))
    store(cells.factors, 0, largest)
    for lane in range(min(lanes(ring), cells.length - width + 1 - start)):
        cell = cells.rows[width] + start + lane
        if cells.factors[lane] > 0:
            shift = int(math.log2(cells.factors[lane]))
            cells.exponents[cell] += shift
            cells.factors[lane] = power_of_two(-shift)
        else:
            cells.exponents[cell] = -NEVER
    return load(ring, cells.factors, 0)


@inlined
def _keep(ring: Any, pairs: Pairs, cells: Cells, start: int, width: int) -> None:
    """Move the block into the chart, and leave it empty."""
    scale = _rescale(ring, pairs, cells, start, width) if is_scaled(ring) else zeros(ring)
    # An outside value can be as large as the inverse of an inside one, and must not overflow.
    floor = 1e-30 if lanes(ring) == 16 else 1e-290
    for symbol in range(len(cells.touched)):
        found = cells.first[symbol] != NEVER
        if not cells.touched[symbol] and not (found and (width == 1 or pairs.multiword[symbol])):
            continue
        value = allowed(ring, pairs, cells, symbol, load(ring, cells.block, symbol * lanes(ring)))
        if is_scaled(ring):
            value = above(value * scale, floor)
        store(cells.block, symbol * lanes(ring), zeros(ring))
        cells.touched[symbol] = 0
        row = cells.bases[symbol] + cells.rows[width]
        if possible(value):
            cells.last[symbol] = width
            if not found:
                cells.first[symbol] = width
                for earlier in range(cells.bases[symbol], row + start, lanes(ring)):
                    store(cells.inside, earlier, zeros(ring))
        store(cells.inside, row + start, value)
