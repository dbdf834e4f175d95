"""Cache entries that come with the wheel, so that a first run need not compute them.

`setup.py` makes them as it builds the wheel. A checkout has none.
"""

import contextlib
import lzma
import os

from pcfgtool.runtime import cache

FOLDER = os.path.join(os.path.dirname(os.path.dirname(__file__)), "ready")
"""The wheel's folder of entries. Each is an xz file with the entry's name."""


def fetch(name: str) -> memoryview | None:
    """Return an entry from the user's cache, or else from the wheel, copying it to the cache."""
    if stored := cache.fetch(name):
        return stored
    with contextlib.suppress(OSError, lzma.LZMAError):
        with open(os.path.join(FOLDER, name), "rb") as file:
            entry = lzma.decompress(file.read())
        content = memoryview(cache.pages(len(entry)))
        content[:] = entry
        cache.keep(name, [content])
        return content
    return None
