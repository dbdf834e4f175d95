"""The tables of a latent grammar as the arrays that its kernels read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pcfgtool.jit.kernels import kernel
from pcfgtool.jit.memory import aligned, indices
from pcfgtool.jit.vectors import VECTOR_BYTES
from pcfgtool.models.latent.refinement import MOST_SUBSYMBOLS, Refinement

ROWS = VECTOR_BYTES // 4
"""A tile is this many rows of a table: one vector for each subsymbol of the parent."""


class Tables(NamedTuple):
    """A refinement's weights in tiles, under the numbers that a forest uses."""

    sizes: np.ndarray  # [symbols] the subsymbols of each
    steps: np.ndarray  # [steps x 3] a rule's place in `weights`, its first tile, and its rows
    leaves: np.ndarray  # [leaves] the place in `weights` of a word's one row
    children: np.ndarray  # [tiles x 2 x ROWS] the subsymbols of each row's children
    weights: np.ndarray
    largest: int  # of `sizes`


class Tiling:
    """Where each weight of a latent grammar lies.

    Forests name things by their own numbers: `symbols` has the frame's symbol for each of theirs,
    and `steps` and `leaves` the rule. Leaves of rule -1 have weight one.
    """

    def __init__(
        self, refinement: Refinement, symbols: np.ndarray, steps: np.ndarray, leaves: np.ndarray
    ) -> None:
        parents, lefts, _ = refinement.frame.sides.T
        blocks, is_word = refinement.blocks, lefts < 0
        rows = np.bincount(np.concatenate([b.rules for b in blocks]), minlength=len(parents))
        tiles = np.where(is_word, 0, -(-rows // ROWS))
        tile_starts = np.cumsum(tiles) - tiles
        sizes = refinement.sizes[parents]
        room, word_room = tiles * ROWS * sizes, np.where(is_word, rows * sizes, 0)
        places = np.where(is_word, room.sum() + np.cumsum(word_room), np.cumsum(room))
        places -= room + word_room
        ones = int(room.sum() + word_room.sum())
        places[rows == 0] = ones + MOST_SUBSYMBOLS
        children = np.zeros((tiles.sum(), 2, ROWS), np.uint8)
        self._places = []
        for block in blocks:
            left, right = block.children.T.astype(int)
            # Neighbouring rows get different children, so that adding to those need not wait.
            order = np.lexsort((left, right - left, block.rules))
            rank = np.empty(len(order), int)
            rank[order] = np.arange(len(order)) - np.searchsorted(block.rules, block.rules)
            tile, lane = np.divmod(rank, ROWS)
            phrasal = ~is_word[block.rules]
            at = (tile_starts[block.rules] + tile)[phrasal]
            children[at, :, lane[phrasal]] = block.children[phrasal]
            first = places[block.rules] + phrasal * (tile * ROWS * len(block.paths) + lane)
            self._places.append((indices(first), indices(np.where(phrasal, ROWS, 1))))
        self.tables = Tables(
            indices(refinement.sizes[symbols]),
            indices(np.column_stack([places, tile_starts, rows])[steps]),
            indices(np.append(places, ones)[leaves]),
            children,
            aligned(ones + 2 * MOST_SUBSYMBOLS, np.float32),
            int(refinement.sizes.max()),
        )
        self.tables.weights[ones : ones + MOST_SUBSYMBOLS] = 1
        self._shapes = [block.weights.shape for block in blocks]
        self.load([block.weights for block in blocks])

    def load(self, weights: Sequence[np.ndarray]) -> None:
        """Take other values for each block's weights."""
        for (firsts, strides), rows in zip(self._places, weights, strict=True):
            rows = np.ascontiguousarray(rows, np.float32)
            _copy(self.tables.weights, firsts, strides, rows, True)

    def empty_counts(self) -> np.ndarray:
        """Zeros laid out like the weights, for `Tally.counts`."""
        return aligned(len(self.tables.weights), np.float32)

    def block_counts(self, counts: np.ndarray) -> list[np.ndarray]:
        """What the outside pass added to `empty_counts`, as counts shaped like the blocks."""
        counts = counts * self.tables.weights
        found = [np.empty(shape, np.float32) for shape in self._shapes]
        for (firsts, strides), rows in zip(self._places, found, strict=True):
            _copy(counts, firsts, strides, rows, False)
        return found


@kernel
def _copy(
    tiled: np.ndarray, firsts: np.ndarray, strides: np.ndarray, rows: np.ndarray, inward: bool
) -> None:
    for row in range(len(rows)):
        for column in range(rows.shape[1]):
            at = np.uint64(firsts[row] + column * strides[row])
            if inward:
                tiled[at] = rows[row, column]
            else:
                rows[row, column] = tiled[at]
