"""Packing the tables of a latent grammar into the flat arrays that its kernels read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pcfgtool.jit.memory import aligned, indices, record
from pcfgtool.jit.vectors import VECTOR_BYTES
from pcfgtool.models.latent.refinement import MOST_SUBSYMBOLS, Refinement

LANES = VECTOR_BYTES // 4
"""The number of subsymbols in one SIMD vector."""

_LEAST_SHARE = 1e-6
_PAIR = record("u1 left right")


class Tables(NamedTuple):
    """A latent grammar's weights, indexed by the symbol and rule numbers that a forest uses.

    A row has a weight for each subsymbol of the parent. Phrasal rows are padded with zeros to whole
    vectors. A tag's rows are not padded, so a vector load of one row may reach into the next.
    """

    sizes: np.ndarray  # [symbols] the number of subsymbols
    shares: np.ndarray  # [symbols x width] each subsymbol's relative frequency; 0 only in padding
    steps: np.ndarray  # [steps x 3] a rule's offset in `weights`, and its rows' start and end
    leaves: np.ndarray  # [leaves] the offset in `weights` of a lexical rule's single row
    children: np.ndarray  # [rows] the subsymbols of each row's children
    weights: np.ndarray
    most_rows: int  # the largest number of rows in one rule


class Packing:
    """The layout of a latent grammar's weights in `Tables`, to load weights and unpack counts.

    Forests have their own numbering. `symbols` maps their symbols to the frame's, and `steps` and
    `leaves` map their steps and leaves to the frame's rules. A leaf mapped to -1 has weight one.
    """

    def __init__(
        self, refinement: Refinement, symbols: np.ndarray, steps: np.ndarray, leaves: np.ndarray
    ) -> None:
        blocks, sides, sizes = refinement.blocks, refinement.frame.sides, refinement.sizes
        is_phrase = np.isin(np.arange(len(blocks)), sides[sides[:, 1] >= 0, 0])
        strides = np.where(is_phrase, _padded(sizes[:-1]), sizes[:-1])
        heights = np.array([len(block.rules) for block in blocks])
        room = _padded(heights * strides)
        starts, ones = np.cumsum(room) - room, int(room.sum())
        self._extents = np.column_stack([starts, heights, strides, sizes[:-1]]).tolist()

        rules = np.concatenate([block.rules for block in blocks])
        firsts, owners = np.flatnonzero(np.diff(rules, prepend=-1)), sides[:, 0]
        rows = np.zeros((2, len(sides)), int)
        rows[:, rules[firsts]] = firsts, np.append(firsts[1:], len(rules))
        block_rows = np.cumsum(heights) - heights
        places = starts[owners] + (rows[0] - block_rows[owners]) * strides[owners]
        places[rows[1] == 0] = ones + MOST_SUBSYMBOLS

        shares = np.zeros((len(sizes), _padded(sizes.max())), np.float32)
        shares[-1, 0] = 1
        for own, block in zip(shares, blocks, strict=False):
            own[: len(block.paths)] = np.maximum(block.shares, _LEAST_SHARE)
        self.tables = Tables(
            indices(sizes[symbols]),
            shares[symbols],
            indices(np.column_stack([places, *rows])[steps]),
            indices(np.append(places, ones)[leaves]),
            np.concatenate([block.children for block in blocks]).ravel().view(_PAIR),
            aligned(ones + 2 * MOST_SUBSYMBOLS, np.float32),
            int(np.diff(rows, axis=0).max()),
        )
        self.tables.weights[ones : ones + MOST_SUBSYMBOLS] = 1
        self.load([block.weights for block in blocks])

    def _blocks(self, packed: np.ndarray) -> list[np.ndarray]:
        """Each block as a [rows x subsymbols] view of a packed array."""
        return [
            packed[start : start + height * stride].reshape(height, stride)[:, :size]
            for start, height, stride, size in self._extents
        ]

    def load(self, weights: Sequence[np.ndarray]) -> None:
        """Replace the packed weights with new ones, given as one array for each block."""
        for own, rows in zip(self._blocks(self.tables.weights), weights, strict=True):
            own[:] = rows

    def empty_counts(self) -> np.ndarray:
        """Zeros laid out like the weights, for `Tally.counts`."""
        return aligned(len(self.tables.weights), np.float32)

    def block_counts(self, counts: np.ndarray) -> list[np.ndarray]:
        """Each block's expected counts: the sums from the outside pass, times the weights."""
        return list(map(np.multiply, self._blocks(counts), self._blocks(self.tables.weights)))


def _padded(sizes: np.ndarray) -> np.ndarray:
    return -(-sizes // LANES) * LANES
