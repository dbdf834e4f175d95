"""The user's cache on disk, for data that is slow to compute but can always be computed again.

An entry is a file named by a digest of everything it depends on, so no entry is ever out of date.
Entries are written atomically, so two runs may write the same one. A damaged one counts as missing.
"""

import contextlib
import functools
import hashlib
import mmap
import os
import zlib
from collections.abc import Iterable, Iterator, Sequence

import platformdirs

from pcfgtool import limits


def entry_name(kind: str, facts: Iterable[bytes]) -> str:
    """The file name of an entry. `facts` must include everything that the entry depends on."""
    digest = hashlib.sha256()
    for fact in facts:
        digest.update(b"%d:" % len(fact))
        digest.update(fact)
    return f"{kind}-{digest.hexdigest()[:32]}"


def fetch(name: str) -> memoryview | None:
    """Read an entry into page-aligned memory. Returns None if it is missing or damaged."""
    if folder := _folder():
        with contextlib.suppress(OSError), open(os.path.join(folder, name), "rb") as file:
            content = pages(os.fstat(file.fileno()).st_size or 1)
            file.readinto(content)
            payload = memoryview(content)[:-4]
            if payload and _checksum([payload]) == content[-4:]:
                with contextlib.suppress(OSError):
                    os.utime(file.name)
                return payload
    return None


def pages(size: int) -> mmap.mmap:
    """Allocate page-aligned memory for an entry."""
    content = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
    with contextlib.suppress(AttributeError, OSError):
        content.madvise(mmap.MADV_HUGEPAGE)  # fewer faults now, and quicker lookups later
    return content


def keep(name: str, parts: Sequence[bytes | memoryview]) -> None:
    """Store the concatenated parts as an entry, unless it is too large or cannot be written."""
    if not (folder := _folder()) or sum(map(len, parts)) > limits.CACHE_BYTES // 2:
        return
    partial = os.path.join(folder, f"{name}.{os.urandom(4).hex()}.partial")
    try:
        with contextlib.suppress(OSError):
            with open(partial, "xb", opener=functools.partial(os.open, mode=0o600)) as file:
                file.writelines([*parts, _checksum(parts)])
            os.replace(partial, os.path.join(folder, name))
            _trim(folder)
    finally:
        with contextlib.suppress(OSError):
            os.remove(partial)


def _checksum(parts: Iterable[bytes | memoryview]) -> bytes:
    return functools.reduce(lambda so_far, part: zlib.crc32(part, so_far), parts, 0).to_bytes(4)


def _trim(folder: str) -> None:
    """Delete entries until the cache fits: large before small, and least recently used first."""
    files = [(entry.stat(), entry.path) for entry in os.scandir(folder) if entry.is_file()]
    excess = sum(status.st_size for status, _ in files) - limits.CACHE_BYTES
    for status, path in sorted(files, key=lambda f: (f[0].st_size < 1 << 18, f[0].st_mtime)):
        if excess <= 0:
            return
        os.remove(path)
        excess -= status.st_size


def _places(user: int) -> Iterator[str]:
    """The folders that could hold the cache, in order of preference."""
    if parent := os.environ.get("NUMBA_CACHE_DIR"):
        yield os.path.join(parent, "pcfgtool")
    # On every system, although platformdirs does not read this variable on Windows.
    if os.path.isabs(parent := os.environ.get("XDG_CACHE_HOME", "")):
        yield os.path.join(parent, "pcfgtool")
    with contextlib.suppress(OSError, RuntimeError):  # the user has no home folder
        if os.path.isabs(usual := platformdirs.user_cache_dir("pcfgtool", appauthor=False)):
            yield usual
    import tempfile

    with contextlib.suppress(OSError):
        yield os.path.join(tempfile.gettempdir(), f"pcfgtool-{user}")


@functools.cache
def _folder() -> str | None:
    """The cache folder: the first of `_places` that this user, and nobody else, can write to.

    Entries are unpickled and run, so whoever could write one could run code as this user.
    """
    user, others = (os.getuid(), 0o022) if hasattr(os, "getuid") else (0, 0)
    for folder in _places(user):
        with contextlib.suppress(OSError):
            os.makedirs(folder, mode=0o700, exist_ok=True)
            status = os.stat(folder)
            is_own = status.st_uid == user and not status.st_mode & others
            if is_own and os.access(folder, os.W_OK):
                return folder
    return None
