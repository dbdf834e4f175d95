"""The tables of a latent grammar as the arrays that its kernels read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pcfgtool.jit.memory import aligned, indices, record
from pcfgtool.jit.vectors import VECTOR_BYTES
from pcfgtool.models.latent.refinement import MOST_SUBSYMBOLS, Refinement

LANES = VECTOR_BYTES // 4
"""The subsymbols in a vector."""

_LEAST_SHARE = 1e-6
_PAIR = record("u1 left right")


class Tables(NamedTuple):
    """A refinement's weights, under the numbers that a forest uses.

    A row has a weight for each subsymbol of the parent. Those of phrases fill whole vectors, with
    zeros. Those of a tag lie close together, so a vector that reads one may reach into the next.
    """

    sizes: np.ndarray  # [symbols] the subsymbols of each
    shares: np.ndarray  # [symbols x width] how often each occurs; 0 only past the symbol's size
    steps: np.ndarray  # [steps x 3] a rule's place in `weights`, and its first and last row
    leaves: np.ndarray  # [leaves] the place in `weights` of a word's one row
    children: np.ndarray  # [rows] the subsymbols of each row's children
    weights: np.ndarray
    most_rows: int  # of one rule


class Packing:
    """Where each weight of a latent grammar lies.

    Forests name things by their own numbers: `symbols` has the frame's symbol for each of theirs,
    and `steps` and `leaves` the rule. Leaves of rule -1 have weight one.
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
        places = (
            starts[owners] + (rows[0] - (np.cumsum(heights) - heights)[owners]) * strides[owners]
        )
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
        return [
            packed[start : start + height * stride].reshape(height, stride)[:, :size]
            for start, height, stride, size in self._extents
        ]

    def load(self, weights: Sequence[np.ndarray]) -> None:
        """Take other values for each block's weights."""
        for own, rows in zip(self._blocks(self.tables.weights), weights, strict=True):
            own[:] = rows

    def empty_counts(self) -> np.ndarray:
        """Zeros laid out like the weights, for `Tally.counts`."""
        return aligned(len(self.tables.weights), np.float32)

    def block_counts(self, counts: np.ndarray) -> list[np.ndarray]:
        """What the outside pass added to `empty_counts`, as counts shaped like the blocks."""
        return list(map(np.multiply, self._blocks(counts), self._blocks(self.tables.weights)))


def _padded(sizes: np.ndarray) -> np.ndarray:
    return -(-sizes // LANES) * LANES
