"""Rules grouped by their parent, a child or any other key, for a kernel to look up."""

from typing import Any

import numpy as np


def indices(values: Any) -> np.ndarray:
    """Unsigned, which spares each use in a kernel Numba's check for an index from the end."""
    return np.ascontiguousarray(values, np.uint32)


def bounds(keys: np.ndarray, size: int) -> np.ndarray:
    """Where each key's run lies in the sorted `keys`: from `bounds[k]` to `bounds[k + 1]`."""
    return indices(np.searchsorted(keys, np.arange(size + 1)))


def records(dtype: np.dtype, *columns: Any) -> np.ndarray:
    found = np.zeros(len(columns[0]), dtype)
    for name, column in zip(dtype.names or (), columns, strict=True):
        found[name] = column
    return found
