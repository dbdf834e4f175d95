"""The layout of a chart in memory, and the helpers that the inside and outside passes share.

A symbol's values are contiguous: a row for each width, with one number for each start. A vector
holds a *block* of neighbouring starts, so every rule is applied to 8 or 16 cells at once.

With probabilities, each cell is scaled by its own power of two, so that long sentences do not
underflow. A symbol that is far less likely than the best of its cell still can: see `underflow`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pcfgtool.jit.kernels import inlined
from pcfgtool.jit.vectors import is_scaled, lanes, load, store, where, zeros
from pcfgtool.parsing.binarized.form import KINDS
from pcfgtool.parsing.binarized.pairs import Pairs

NEVER = 1 << 24
"""The `first` width of a symbol that has not been found; negated, the exponent of an empty cell."""

MASKS = len(KINDS) + 1
"""The rows of `Cells.masks`."""

_POWERS = np.append(0.0, 2.0 ** np.arange(-1021, 1023))


class Layout(NamedTuple):
    """The offsets and the total size of the chart for a sentence of one length."""

    bases: np.ndarray  # where each symbol starts
    rows: np.ndarray  # where each width starts, within a symbol
    size: int


class Cells(NamedTuple):
    """A chart. The value of a symbol over a span is at `bases[symbol] + rows[width] + start`."""

    length: int
    bases: np.ndarray  # [symbols]
    rows: np.ndarray  # [length + 2]
    inside: np.ndarray  # written only for symbols that have been found
    outside: np.ndarray
    first: np.ndarray  # [symbols] the least width at which a symbol was found
    last: np.ndarray  # [symbols] the greatest
    exponents: np.ndarray  # [cells] a cell's values are to be multiplied by 2 to this power
    forbidden: np.ndarray  # [cells] a bit for each kind of symbol that is forbidden; or empty
    slack: float  # added to every value, in its cell's scale, to give an upper bound; or 0
    # Scratch space for one block of neighbouring cells:
    block: np.ndarray  # [symbols x lanes]
    touched: np.ndarray  # [symbols] 1 if `block` has a value for the symbol
    factors: np.ndarray  # [length x lanes] brings each split point to the cell's scale
    totals: np.ndarray  # [TILE x lanes]
    masks: np.ndarray  # [kinds + 1 x lanes] the lanes allowed for each kind; then `real_lanes`


@inlined
def power_of_two(exponent: int) -> float:
    """2 ** exponent, from a table; 0 below the range of a double."""
    return _POWERS[np.uint64(min(max(exponent + 1022, 0), len(_POWERS) - 1))]


@inlined
def exponent_of(value: float) -> int:
    """floor(log2(value)) for a positive number, read from its bits."""
    return (np.float64(value).view(np.int64) >> 52) - 1023  # type: ignore[return-value]


@inlined
def log_sum(one: float, other: float) -> float:
    """log(exp(one) + exp(other)), for kernels."""
    high, low = max(one, other), min(one, other)
    return high + math.log1p(math.exp(low - high)) if low - high > -40 else high


@inlined
def is_found(cells: Cells, symbol: int, width: int) -> bool:
    """Whether a width is between the least and the greatest at which a symbol was found."""
    return cells.first[symbol] <= width and width <= cells.last[symbol]


@inlined
def offset_of(cells: Cells, symbol: int, start: int, width: int) -> np.uint64:
    """The offset in the chart of a symbol over a span."""
    return np.uint64(cells.bases[symbol] + cells.rows[np.uint64(width)] + start)


@inlined
def value_at(cells: Cells, symbol: int, start: int, width: int, nothing: float) -> float:
    """A symbol's stored inside value over a span, or `nothing` if it has none at that width."""
    if is_found(cells, symbol, width):
        return cells.inside[offset_of(cells, symbol, start, width)]
    return nothing


@inlined
def splits(cells: Cells, left: int, right: int, width: int) -> range:
    """The widths that a left child may have, given the widths at which both children were found."""
    low = max(cells.first[left], width - cells.last[right])
    return range(low, min(cells.last[left], width - cells.first[right]) + 1)


@inlined
def set_masks(ring: Any, cells: Cells, start: int, width: int) -> None:
    """Fill `cells.masks`, to mask the lanes that are past the sentence or forbidden for a kind."""
    no, yes = (0.0, 1.0) if is_scaled(ring) else (-np.inf, 0.0)
    for lane in range(lanes(ring)):
        real = start + lane + width <= cells.length
        cell = cells.rows[width] + start + lane
        forbidden = cells.forbidden[cell] if real and len(cells.forbidden) else 0
        for kind in range(MASKS):
            cells.masks[kind * lanes(ring) + lane] = (
                yes if real and not forbidden >> kind & 1 else no
            )


@inlined
def real_lanes(ring: Any, cells: Cells) -> Any:
    """The mask of the lanes of a block whose spans end within the sentence."""
    return load(ring, cells.masks, (MASKS - 1) * lanes(ring))


@inlined
def split_exponent(cells: Cells, start: int, split: int, width: int) -> int:
    """The sum of the exponents of the two children's cells at a split point."""
    left = cells.exponents[np.uint64(cells.rows[split] + start)]
    return left + cells.exponents[np.uint64(cells.rows[width - split] + start + split)]


@inlined
def set_factors(ring: Any, cells: Cells, start: int, width: int) -> None:
    """Fill `cells.factors` for a block whose own exponents have been chosen."""
    for split in range(1, width):
        store(cells.factors, split * lanes(ring), zeros(ring))
    for lane in range(min(lanes(ring), cells.length - width + 1 - start)):
        own = cells.exponents[cells.rows[width] + start + lane]
        for split in range(1, width if own > -NEVER else 0):
            factor = power_of_two(split_exponent(cells, start + lane, split, width) - own)
            cells.factors[np.uint64(split * lanes(ring) + lane)] = factor


@inlined
def split_range(pairs: Pairs, tile: int, width: int) -> tuple[int, int]:
    """The least and greatest width that the left children of a tile can have."""
    pair = pairs.pair_ends[tile]
    low = 1 if pairs.multiword[pairs.rights[pair]] else width - 1
    return low, width - 1 if pairs.multiword[pairs.lefts[pair]] else 1


@inlined
def add_to(ring: Any, cells: Cells, symbol: int, value: Any) -> None:
    """Add a vector to a symbol's values in the current block."""
    at = symbol * lanes(ring)
    store(cells.block, at, load(ring, cells.block, at) + value)
    cells.touched[symbol] = 1


@inlined
def allowed(ring: Any, pairs: Pairs, cells: Cells, symbol: int, value: Any) -> Any:
    """A vector of a symbol's values, with the semiring's zero where the symbol is forbidden."""
    return where(load(ring, cells.masks, pairs.kinds[symbol] * lanes(ring)), value, zeros(ring))
