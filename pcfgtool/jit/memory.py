"""The arrays that kernels work in. Large ones are reused, within one limit for all threads."""

import contextlib
import math
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from pcfgtool import limits
from pcfgtool.errors import TooLarge
from pcfgtool.jit.vectors import VECTOR_BYTES

_KEPT_BYTES = 64 << 20


_changed = threading.Condition()
_spare: list[np.ndarray] = []
_lent: dict[int, int] = {}  # bytes, by thread


def aligned(size: int, dtype: Any) -> np.ndarray:
    """An array of zeros that starts on a cache line."""
    raw = np.zeros(size * np.dtype(dtype).itemsize + VECTOR_BYTES, np.uint8)
    first = -raw.ctypes.data % VECTOR_BYTES
    return raw[first : first + len(raw) - VECTOR_BYTES].view(dtype)


def indices(values: Any) -> np.ndarray:
    """An array of unsigned indices, which kernels can use without a check for negative values."""
    return np.ascontiguousarray(values, np.uint32)


def bounds(keys: np.ndarray, size: int) -> np.ndarray:
    """Offsets into the sorted `keys`: key k occupies `bounds[k]` up to `bounds[k + 1]`."""
    return indices(np.searchsorted(keys, np.arange(size + 1)))


def record(*fields: str) -> np.dtype:
    """A structured dtype, from strings that each give a type and then the fields of that type.

    >>> record("f8 weight", "u4 left right").names
    ('weight', 'left', 'right')
    """
    rows = map(str.split, fields)
    return np.dtype([(name, kind) for kind, *names in rows for name in names], align=True)


@contextlib.contextmanager
def borrow(**wanted: tuple[Any, ...]) -> Iterator[dict[str, np.ndarray]]:
    """Lend an array for each `name=(dtype, *shape)`, waiting until other threads leave room.

    The arrays start on cache lines and are not cleared. Raises `TooLarge` if they can never fit.
    """
    starts, size = [], 0
    for dtype, *shape in wanted.values():
        starts.append(size)
        size += -(-np.dtype(dtype).itemsize * math.prod(shape) // VECTOR_BYTES) * VECTOR_BYTES
    if size > limits.CHART_BYTES:
        limit = f"the limit is {limits.CHART_BYTES / 2**30:g} GB"
        raise TooLarge(f"its chart would take {size / 2**30:.1f} GB, and {limit}")
    size += 64 * VECTOR_BYTES  # a vector may reach past the end of its array
    thread = threading.get_ident()
    with _changed:
        # A thread that holds memory already never waits, or two could wait for each other.
        while _lent and thread not in _lent and sum(_lent.values()) + size > limits.CHART_BYTES:
            _changed.wait()
        _lent[thread] = _lent.get(thread, 0) + size
        memory = _spare.pop() if _spare and size <= _KEPT_BYTES else None
    try:
        if memory is None:
            try:
                memory = aligned(max(size, _KEPT_BYTES), np.uint8)
            except MemoryError:
                problem = f"there is not enough memory for its chart of {size >> 20:,} MB"
                raise TooLarge(problem) from None
        pairs = zip(wanted.items(), starts, strict=True)
        yield {name: np.ndarray(spec[1:], spec[0], memory, at) for (name, spec), at in pairs}
    finally:
        with _changed:
            _lent[thread] -= size
            if not _lent[thread]:
                del _lent[thread]
            if memory is not None and size <= _KEPT_BYTES:
                _spare.append(memory)
            _changed.notify_all()
