"""Leave-one-out counts of labels in contexts, and the hashes that stand for contexts."""

from collections.abc import Hashable, Iterable
from functools import cached_property

import numpy as np

Array = np.ndarray

_BASE = 0x9E3779B97F4A7C15  # any large odd number; arithmetic on hashes wraps at 64 bits
_DISCOUNT = 0.7  # taken from each count, since an error may have been made twice
_STRENGTH = 1.5  # the weight of the wider context, for each label seen in this one


def classes(keys: Iterable[Hashable]) -> Array:
    """A number for each key, which equal keys share."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def joined(*columns: Array) -> Array:
    """A hash of each row of some columns of whole numbers."""
    hashes = np.ones(len(columns[0]), np.uint64)
    for column in columns:
        hashes = (hashes + column.astype(np.uint64)) * np.uint64(_BASE)
        hashes ^= hashes >> np.uint64(29)
    return hashes


class Runs:
    """Hashes of the runs of a sequence, each in constant time. Equal runs have equal hashes."""

    def __init__(self, values: Array) -> None:
        size = len(values) + 1
        self._powers = np.cumprod(np.append(np.uint64(1), np.full(size - 1, _BASE, np.uint64)))
        self._sums = np.cumsum(joined(np.append(0, values)) * self._powers)
        self._inverses = np.cumprod(np.full(size, pow(_BASE, -1, 1 << 64), np.uint64))

    def __call__(self, start: Array, end: Array) -> Array:
        return (self._sums[end] - self._sums[start]) * self._inverses[start]

    def chained(self, *runs: tuple[Array, Array]) -> Array:
        """The hash of several runs, each a start and an end, put end to end."""
        hashes = np.zeros(len(runs[0][0]), np.uint64)
        for start, end in reversed(runs):
            hashes = self(start, end) + hashes * self._powers[end - start]
        return hashes


class Counts:
    """How often each label occurs in each context. A row's own occurrence is left out.

    `context` and `label` have a value for each row. Methods take some `rows`, and `labels` of the
    same shape or with a further axis in front.
    """

    def __init__(self, context: Array, label: Array) -> None:
        self._context = np.unique(context, return_inverse=True)[1]
        self._label, self._size = label, int(label.max(initial=0)) + 1
        self._pairs, pair, self._counts = np.unique(
            self._context * self._size + label, return_inverse=True, return_counts=True
        )
        self._types = np.bincount(self._pairs // self._size)
        self.same = self._counts.astype(np.int32)[pair] - 1
        """For each row, the other rows with its context and its label."""
        self.total = np.bincount(self._context).astype(np.int32)[self._context] - 1
        """For each row, the other rows with its context."""

    def count(self, rows: Array, labels: Array) -> Array:
        """The other rows that have a row's context and the given label."""
        pairs = self._context[rows] * self._size + labels
        at = np.minimum(np.searchsorted(self._pairs, pairs), len(self._pairs) - 1)
        return np.where(self._pairs[at] == pairs, self._counts[at], 0) - (
            labels == self._label[rows]
        )

    def probability(self, rows: Array, labels: Array, wider: Array | float) -> Array:
        """P(label | context), by Pitman-Yor smoothing towards its probability in a wider one."""
        types = self._types[self._context[rows]] - (self.same[rows] == 0)
        weight = _STRENGTH * np.maximum(types, 1)
        seen = np.maximum(self.count(rows, labels) - _DISCOUNT, 0)
        return (seen + (weight + _DISCOUNT * types) * wider) / (self.total[rows] + weight)

    @cached_property
    def _ranked(self) -> Array:
        """The labels of each context in turn, commonest first."""
        return self._pairs[np.lexsort((-self._counts, self._pairs // self._size))] % self._size

    def rival(self, rows: Array) -> Array:
        """The commonest other label in each row's context, or its own if there is no other."""
        context = self._context[rows]
        first = (np.cumsum(self._types) - self._types)[context]
        is_own = (self._ranked[first] == self._label[rows]) & (self._types[context] > 1)
        return self._ranked[first + is_own]
