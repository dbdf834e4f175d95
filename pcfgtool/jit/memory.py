"""Memory for charts: used again from sentence to sentence, and limited over all threads."""

import contextlib
import threading
from collections.abc import Iterator

import numpy as np

from pcfgtool import limits
from pcfgtool.errors import TooLarge
from pcfgtool.jit.vectors import VECTOR_BYTES, aligned

_KEPT_BYTES = 64 << 20


class Arena:
    """A stretch of memory that arrays are cut from. They hold whatever was there before."""

    def __init__(self, memory: np.ndarray) -> None:
        self._memory = memory
        self._used = 0

    def array(self, size: int, dtype: type | np.dtype) -> np.ndarray:
        array: np.ndarray = np.frombuffer(self._memory, dtype, size, self._used)
        self._used += array.nbytes + -array.nbytes % VECTOR_BYTES
        return array


_changed = threading.Condition()
_spare: list[np.ndarray] = []
_lent: dict[int, int] = {}  # bytes, by thread


@contextlib.contextmanager
def borrow(size: int) -> Iterator[Arena]:
    """At least `size` bytes, as soon as other threads leave room for them."""
    if size > limits.CHART_BYTES:
        limit = f"the limit is {limits.CHART_BYTES / 2**30:g} GB"
        raise TooLarge(f"its chart would take {size / 2**30:.1f} GB, and {limit}")
    size += 64 * VECTOR_BYTES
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
                raise TooLarge(f"there is no room for its chart of {size >> 20:,} MB") from None
        yield Arena(memory)
    finally:
        with _changed:
            _lent[thread] -= size
            if not _lent[thread]:
                del _lent[thread]
            if memory is not None and size <= _KEPT_BYTES:
                _spare.append(memory)
            _changed.notify_all()
