"""Digests of source code, so that a cache entry is not reused after its code has changed."""

import functools
import hashlib
import os
import re
import sys

_ROOT = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
# The package imports its own modules in this form only, as tests/test_layout.py checks.
_IMPORTS = re.compile(r"from (pcfgtool[\w.]*) import (\([^)]*|.*)").findall


@functools.cache
def source_digest(module: str) -> bytes:
    """A digest of a loaded module and of all that it can import from the package."""
    paths = sorted(source_files(sys.modules[module].__file__ or ""))
    return hashlib.sha256(b"".join([_read(path)[0] for path in paths])).digest()


def source_files(path: str) -> set[str]:
    """A file and all the package's files that it imports, even indirectly or inside functions."""
    found = frontier = {path}
    while frontier := {other for one in frontier for other in _read(one)[1]} - found:
        found |= frontier
    return found


@functools.cache
def _read(path: str) -> tuple[bytes, list[str]]:
    """A source file's digest, and the package's files that it imports directly."""
    with open(path, "rb") as file:
        data = file.read()
    found: list[str] = []
    for module, names in _IMPORTS(data.decode()):
        inner = (_file_of(f"{module}.{name}") for name in re.findall(r"\w+", names))
        found += [own] if (own := _file_of(module)) else filter(None, inner)
    return hashlib.sha256(data).digest(), found


@functools.cache
def _file_of(module: str) -> str | None:
    path = os.path.join(_ROOT, *module.split(".")) + ".py"
    return path if os.path.exists(path) else None
