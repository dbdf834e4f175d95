"""The inside and outside passes over a chart, in any semiring.

A symbol's values lie together: a row for each width, holding one number for each start. A vector
takes neighbouring starts, so every rule is applied to 8 or 16 cells at once.

With probabilities, each cell has a power of two of its own taken out, so that no length underflows.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pcfgtool.parsing.arrays import Pairs, Weights
from pcfgtool.parsing.compiling import kernel, step
from pcfgtool.parsing.vectors import (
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

NEVER = 1 << 24
"""The `first` width of a symbol that has not been found; negated, the exponent of an empty cell."""

_POWERS = np.append(0.0, 2.0 ** np.arange(-1021, 1023))


class Cells(NamedTuple):
    """A chart. The value of a symbol over a span is at `bases[symbol] + rows[width] + start`."""

    length: int
    bases: np.ndarray  # [symbols]
    rows: np.ndarray  # [length + 2]
    inside: np.ndarray  # written only from a symbol's `first` width on
    outside: np.ndarray
    first: np.ndarray  # [symbols] the least width at which a symbol was found
    last: np.ndarray  # [symbols] the greatest
    exponents: np.ndarray  # [cells] the power of two taken out of each cell
    forbidden: np.ndarray  # [cells] 1 where only hidden symbols may stand; empty if nowhere
    # Scratch space for one block of neighbouring cells:
    block: np.ndarray  # [symbols x lanes]
    touched: np.ndarray  # [symbols] 1 if `block` has anything for it
    factors: np.ndarray  # [length x lanes] brings each split point to the cell's scale
    masks: np.ndarray  # [2 x lanes] possible where a visible, and a hidden, symbol may stand


class Emissions(NamedTuple):
    """What the lexicon says of a sentence, with each word's weights scaled so that the best is 1."""

    symbols: np.ndarray  # [tags] the symbols that have a word of the sentence
    weights: np.ndarray  # [tags x length]


@step
def power_of_two(exponent: int) -> float:
    return _POWERS[np.uint64(min(max(exponent + 1022, 0), len(_POWERS) - 1))]


@kernel
def inside_pass(pairs: Pairs, weights: Weights, words: Emissions, cells: Cells) -> None:
    # inside[A, start, end] = sum over split and A -> B C of
    #     weight(A -> B C) * inside[B, start, split] * inside[C, split, end]
    mode = swap_float_mode(FLUSH_DENORMALS)
    ring = weights.ring
    for symbol in range(len(cells.first)):
        cells.first[symbol], cells.last[symbol], cells.touched[symbol] = NEVER, 0, 0
        store(cells.block, symbol * lanes(ring), zeros(ring))
    for width in range(1, cells.length + 1):
        for start in range(0, cells.length - width + 1, lanes(ring)):
            _set_masks(ring, cells, start, width)
            if is_scaled(ring):
                _choose_exponents(ring, cells, start, width)
                _set_factors(ring, cells, start, width)
            if width == 1:
                _emit(ring, words, cells, start)
            else:
                _combine(pairs, weights, cells, start, width)
            _close(pairs, weights, cells, width)
            _keep(ring, pairs, cells, start, width)
    swap_float_mode(mode)


@step
def _set_masks(ring: Any, cells: Cells, start: int, width: int) -> None:
    no, yes = (0.0, 1.0) if is_scaled(ring) else (-np.inf, 0.0)
    for lane in range(lanes(ring)):
        real = start + lane + width <= cells.length
        free = real and not (
            len(cells.forbidden) and cells.forbidden[cells.rows[width] + start + lane]
        )
        cells.masks[lane] = yes if free else no
        cells.masks[lanes(ring) + lane] = yes if real else no


@step
def _split_exponent(cells: Cells, start: int, split: int, width: int) -> int:
    left = cells.exponents[np.uint64(cells.rows[split] + start)]
    return left + cells.exponents[np.uint64(cells.rows[width - split] + start + split)]


@step
def _choose_exponents(ring: Any, cells: Cells, start: int, width: int) -> None:
    for cell in range(start, min(start + lanes(ring), cells.length - width + 1)):
        highest = 0 if width == 1 else -NEVER
        for split in range(1, width):
            highest = max(highest, _split_exponent(cells, cell, split, width))
        cells.exponents[cells.rows[width] + cell] = highest


@step
def _set_factors(ring: Any, cells: Cells, start: int, width: int) -> None:
    for split in range(1, width):
        store(cells.factors, split * lanes(ring), zeros(ring))
    for lane in range(min(lanes(ring), cells.length - width + 1 - start)):
        own = cells.exponents[cells.rows[width] + start + lane]
        for split in range(1, width if own > -NEVER else 0):
            factor = power_of_two(_split_exponent(cells, start + lane, split, width) - own)
            cells.factors[np.uint64(split * lanes(ring) + lane)] = factor


@step
def _emit(ring: Any, words: Emissions, cells: Cells, start: int) -> None:
    for tag, symbol in enumerate(words.symbols):
        cells.touched[symbol] = 1
        for lane in range(min(lanes(ring), cells.length - start)):
            weight = words.weights[tag * cells.length + start + lane]
            if weight > 0:
                value = weight if is_scaled(ring) else math.log(weight)
                cells.block[symbol * lanes(ring) + lane] = value


@step
def _splits(cells: Cells, left: int, right: int, width: int) -> tuple[int, int]:
    """The first and last width of `left` that leaves `right` a width at which it was found."""
    low = max(cells.first[left], width - min(cells.last[right], width - 1))
    return low, min(cells.last[left], width - cells.first[right])


@step
def _combine(pairs: Pairs, weights: Weights, cells: Cells, start: int, width: int) -> None:
    ring, inside, rows = weights.ring, cells.inside, cells.rows
    real = load(ring, cells.masks, lanes(ring))
    for group, left in enumerate(pairs.lefts):
        if cells.first[left] >= width:
            continue
        left_at = cells.bases[left] + start
        for pair in range(pairs.group_ends[group], pairs.group_ends[group + 1]):
            right = pairs.rights[pair]
            low, high = _splits(cells, left, right, width)
            if low > high:
                continue
            right_at = cells.bases[right] + start
            total = zeros(ring)
            for split in range(low, high + 1):
                value = load(ring, inside, left_at + rows[np.uint64(split)])
                if is_scaled(ring):
                    value *= load(ring, cells.factors, split * lanes(ring))
                rest = rows[np.uint64(width - split)] + split
                total += value * load(ring, inside, right_at + rest)
            total = where(real, total, zeros(ring))
            if not possible(total):
                continue
            for edge in range(pairs.pair_ends[pair], pairs.pair_ends[pair + np.uint32(1)]):
                _add_to(ring, cells, pairs.parents[edge], total * weights.binary[edge])


@step
def _add_to(ring: Any, cells: Cells, symbol: int, value: Any) -> None:
    at = symbol * lanes(ring)
    store(cells.block, at, load(ring, cells.block, at) + value)
    cells.touched[symbol] = 1


@step
def _allowed(ring: Any, pairs: Pairs, cells: Cells, symbol: int, value: Any) -> Any:
    return where(load(ring, cells.masks, pairs.hidden[symbol] * lanes(ring)), value, zeros(ring))


@step
def _close(pairs: Pairs, weights: Weights, cells: Cells, width: int) -> None:
    ring, steps = weights.ring, weights.closure
    for index in range(0 if width == 1 else weights.first_wide_step, len(steps.parents)):
        parent, child = steps.parents[index], steps.children[index]
        if cells.touched[child]:
            value = load(ring, cells.block, child * lanes(ring)) * steps.weights[index]
            if parent == child:
                store(cells.block, child * lanes(ring), value)
            else:
                _add_to(ring, cells, parent, _allowed(ring, pairs, cells, child, value))


@step
def _rescale(ring: Any, pairs: Pairs, cells: Cells, start: int, width: int) -> Any:
    """The factors that bring each cell's largest value near 1. The exponents take up the change."""
    largest = zeros(ring)
    for symbol in range(len(cells.touched)):
        if cells.touched[symbol]:
            value = load(ring, cells.block, symbol * lanes(ring))
            largest = larger(largest, _allowed(ring, pairs, cells, symbol, value))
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


@step
def _keep(ring: Any, pairs: Pairs, cells: Cells, start: int, width: int) -> None:
    """Move the block into the chart, and leave it empty."""
    scale = _rescale(ring, pairs, cells, start, width) if is_scaled(ring) else zeros(ring)
    # An outside value can be as large as the inverse of an inside one, and must not overflow.
    floor = 1e-30 if lanes(ring) == 16 else 1e-290
    for symbol in range(len(cells.touched)):
        found = cells.first[symbol] != NEVER
        if not cells.touched[symbol] and not (found and (width == 1 or pairs.wide[symbol])):
            continue
        value = _allowed(ring, pairs, cells, symbol, load(ring, cells.block, symbol * lanes(ring)))
        if is_scaled(ring):
            value = above(value * scale, floor)
        store(cells.block, symbol * lanes(ring), zeros(ring))
        cells.touched[symbol] = 0
        row = cells.bases[symbol] + cells.rows[width]
        if possible(value):
            cells.last[symbol] = width
            if not found:
                cells.first[symbol] = width
                for earlier in range(0, start, lanes(ring)):
                    store(cells.inside, row + earlier, zeros(ring))
        store(cells.inside, row + start, value)


@kernel
def outside_pass(
    pairs: Pairs, weights: Weights, cells: Cells, binary: np.ndarray, unary: np.ndarray
) -> None:
    """Fill `cells.outside`, scaled so that inside times outside is a symbol's expected count.

    The expected counts of edges are added to `binary` and `unary`, unless those are empty.
    """
    # outside[B, start, split] = sum over end and A -> B C of
    #     weight(A -> B C) * outside[A, start, end] * inside[C, split, end], and likewise for C
    mode = swap_float_mode(FLUSH_DENORMALS)
    ring = weights.ring
    _clear_outside(ring, pairs, cells)
    root = cells.bases[0] + cells.rows[cells.length]
    cells.outside[root] = 1 / cells.inside[root] if is_scaled(ring) else -cells.inside[root]
    for width in range(cells.length, 0, -1):
        for start in range(0, cells.length - width + 1, lanes(ring)):
            _set_masks(ring, cells, start, width)
            _open(pairs, weights, cells, start, width)
            if len(unary):
                _count_unaries(weights, cells, start, width, unary)
            if width > 1:
                if is_scaled(ring):
                    _set_factors(ring, cells, start, width)
                _divide(pairs, weights, cells, start, width, binary)
    swap_float_mode(mode)


@step
def _clear_outside(ring: Any, pairs: Pairs, cells: Cells) -> None:
    for symbol, first in enumerate(cells.first):
        if first != NEVER:
            base = cells.bases[symbol]
            end = base + cells.rows[cells.length + 1 if pairs.wide[symbol] else 2]
            # Vectors reach past the last cell, and must find numbers there.
            store(cells.inside, end, zeros(ring))
            for at in range(base + cells.rows[first], end + lanes(ring), lanes(ring)):
                store(cells.outside, at, zeros(ring))


@step
def _is_found(cells: Cells, symbol: int, width: int) -> bool:
    return cells.first[symbol] <= width and width <= cells.last[symbol]


@step
def _open(pairs: Pairs, weights: Weights, cells: Cells, start: int, width: int) -> None:
    """Bring a block's outside values down through the unary chains: `_close`, backwards."""
    ring, steps = weights.ring, weights.closure
    real = load(ring, cells.masks, lanes(ring))
    cell = cells.rows[width] + start
    for symbol in range(len(cells.first)):
        value = zeros(ring)
        if _is_found(cells, symbol, width):
            value = load(ring, cells.outside, cells.bases[symbol] + cell)
        store(cells.block, symbol * lanes(ring), _allowed(ring, pairs, cells, symbol, value))
    for index in range(
        len(steps.parents) - 1, -1 if width == 1 else weights.first_wide_step - 1, -1
    ):
        parent, child = steps.parents[index], steps.children[index]
        value = load(ring, cells.block, parent * lanes(ring)) * steps.weights[index]
        if parent == child:
            store(cells.block, child * lanes(ring), value)
        else:
            _add_to(ring, cells, child, _allowed(ring, pairs, cells, child, value))
    for symbol in range(len(cells.first)):
        value = zeros(ring)
        if _is_found(cells, symbol, width):
            at = cells.bases[symbol] + cell
            value = load(ring, cells.block, symbol * lanes(ring))
            value = where(load(ring, cells.inside, at), value, zeros(ring))
            store(cells.outside, at, where(real, value, load(ring, cells.outside, at)))
        store(cells.block, symbol * lanes(ring), value)


@step
def _count_unaries(
    weights: Weights, cells: Cells, start: int, width: int, counts: np.ndarray
) -> None:
    ring, unaries = weights.ring, weights.unaries
    for index, child in enumerate(unaries.children):
        if _is_found(cells, child, width):
            outside = load(ring, cells.block, unaries.parents[index] * lanes(ring))
            inside = load(ring, cells.inside, cells.bases[child] + cells.rows[width] + start)
            counts[index] += summed(outside * unaries.weights[index] * inside)


@step
def _divide(
    pairs: Pairs, weights: Weights, cells: Cells, start: int, width: int, counts: np.ndarray
) -> None:
    """Hand a block's outside values to the children of its binary edges."""
    ring, inside, outside, rows = weights.ring, cells.inside, cells.outside, cells.rows
    for group, left in enumerate(pairs.lefts):
        if cells.first[left] >= width:
            continue
        for pair in range(pairs.group_ends[group], pairs.group_ends[group + 1]):
            right = pairs.rights[pair]
            low, high = _splits(cells, left, right, width)
            if low > high:
                continue
            first_edge, end_edge = pairs.pair_ends[pair], pairs.pair_ends[pair + np.uint32(1)]
            around = zeros(ring)
            for edge in range(first_edge, end_edge):
                parent = load(ring, cells.block, pairs.parents[edge] * lanes(ring))
                around += parent * weights.binary[edge]
            if not possible(around):
                continue
            total = zeros(ring)
            left_base, right_base = cells.bases[left] + start, cells.bases[right] + start
            for split in range(low, high + 1):
                left_at = left_base + rows[np.uint64(split)]
                right_at = right_base + rows[np.uint64(width - split)] + split
                lefts, rights = load(ring, inside, left_at), load(ring, inside, right_at)
                if is_scaled(ring):
                    factor = load(ring, cells.factors, split * lanes(ring))
                    lefts, scaled = lefts * factor, rights * factor
                else:
                    scaled = rights
                total += lefts * rights
                store(outside, left_at, load(ring, outside, left_at) + around * scaled)
                store(outside, right_at, load(ring, outside, right_at) + around * lefts)
            for edge in range(first_edge, end_edge if len(counts) else first_edge):
                parent = load(ring, cells.block, pairs.parents[edge] * lanes(ring))
                counts[edge] += summed(parent * weights.binary[edge] * total)
