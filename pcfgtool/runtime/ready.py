"""Entries of the cache that come with the wheel, so that a first run need not make them.

`setup.py` makes them as it builds the wheel. A checkout has none.
"""

import contextlib
import itertools
import lzma
import os
import pickle

import numpy as np

from pcfgtool.runtime import cache
from pcfgtool.runtime.threads import ordered_map

FOLDER = os.path.join(os.path.dirname(os.path.dirname(__file__)), "ready")
"""It has a file for each entry, under the entry's name."""

_BLOCK = 1 << 22
_FILTERS = [{"id": lzma.FILTER_LZMA2, "preset": 4, "pb": 0}]


def fetch(name: str) -> memoryview | None:
    """`cache.fetch`; or else the wheel's copy of the entry, which is put in the cache."""
    if stored := cache.fetch(name):
        return stored
    with (
        contextlib.suppress(OSError, EOFError, pickle.UnpicklingError, lzma.LZMAError),
        open(os.path.join(FOLDER, name), "rb") as file,
    ):
        size, blocks = pickle.load(file)
        content = memoryview(cache.pages(size))
        for at, block in zip(itertools.count(0, _BLOCK), ordered_map(_expanded, blocks)):
            content[at : at + len(block)] = block
        cache.keep(name, [content])
        return content
    return None


def compressed(entry: bytes | memoryview) -> bytes:
    """What the wheel's file for an entry holds."""
    blocks = (bytes(entry[at : at + _BLOCK]) for at in range(0, len(entry), _BLOCK))
    return pickle.dumps((len(entry), list(ordered_map(_shrunk, blocks))), 5)


def _shrunk(block: bytes) -> tuple[int, bytes]:
    """Weights take few values, so where two bytes can number those, the numbers are kept instead.

    The commonest values come first, which makes most of the high bytes zero.
    """
    words = np.frombuffer(block, "u4", len(block) // 4)
    values, places, counts = np.unique(words, return_inverse=True, return_counts=True)
    if len(block) < _BLOCK or len(values) > 1 << 16:
        return 0, lzma.compress(block, filters=_FILTERS)
    order = np.argsort(-counts, stable=True)
    numbers = np.argsort(order).astype("u2")[places].view("u1").reshape(-1, 2)
    coded = values[order].tobytes() + numbers.T.tobytes()
    return len(values), lzma.compress(coded, filters=_FILTERS)


def _expanded(shrunk: tuple[int, bytes]) -> bytes:
    count, block = shrunk[0], lzma.decompress(shrunk[1])
    if not count:
        return block
    low, high = np.frombuffer(block, "u1", offset=4 * count).reshape(2, -1)
    numbers = np.column_stack([low, high])
    return np.frombuffer(block, "u4", count)[numbers.view("u2")].tobytes()
