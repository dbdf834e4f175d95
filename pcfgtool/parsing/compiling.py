"""Compiling kernels with Numba, and keeping them on disk between runs.

Numba's own cache has one index for a function, which two first runs at once can leave pointing at
each other's code; it also misses changes in the files that a kernel calls into. This one keeps each
kernel in a file of its own, named by a digest of all that the machine code depends on.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from typing import Any

import numba
from numba.core import compiler, serialize

from pcfgtool.errors import notice

# Without Numba's runtime a kernel cannot allocate, so its caller hands it every array. In return
# it counts no references in its loops, and loads from the cache in a few milliseconds.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any], *, nogil: bool = True) -> Any:
    """Compile a function that Python calls. It releases the GIL, and cannot make arrays."""
    dispatcher = numba.njit(**_OPTIONS, nogil=nogil)(function)
    dispatcher._cache = _Cache(function)
    return dispatcher


def brief_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that keeps the GIL, since winning it back would take longer than the work."""
    return kernel(function, nogil=False)


def step(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return numba.njit(**_OPTIONS, no_cpython_wrapper=True, forceinline=True)(function)


@functools.cache
def _folder() -> str | None:
    """The first place for the cache that is there or can be made, and is the user's own."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser(os.path.join("~", ".cache"))
    user = os.getuid() if hasattr(os, "getuid") else 0
    places = [(os.environ.get("NUMBA_CACHE_DIR"), "pcfgtool"), (home, "pcfgtool")]
    for parent, name in [*places, (tempfile.gettempdir, f"pcfgtool-{user}")]:
        with contextlib.suppress(OSError):
            if parent:
                folder = os.path.join(parent() if callable(parent) else parent, name)
                os.makedirs(folder, mode=0o700, exist_ok=True)
                if os.stat(folder).st_uid == user and os.access(folder, os.W_OK):
                    return folder
    return None


@functools.cache
def _sources(module: str) -> frozenset[str]:
    """A module, and those that it takes compiled functions from, directly or not."""
    values = vars(sys.modules[module]).values()
    compiled = [v for v in values if type(v).__module__.startswith("numba.")]
    others = {v.__module__ for v in compiled if v.__module__.startswith("pcfgtool.")} - {module}
    return frozenset({module, __name__}.union(*map(_sources, others)))


@functools.cache
def _source_digest(module: str) -> bytes:
    digest = hashlib.sha256()
    for name in sorted(_sources(module)):
        with open(sys.modules[name].__file__ or "", "rb") as file:
            digest.update(file.read())
    return digest.digest()


@functools.cache
def _announce() -> None:
    notice("compiling kernels for this machine; that takes some seconds, the first time only")


class _Cache:
    """What a Numba dispatcher asks of its cache."""

    cache_path = None

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def _path(self, signature: Any, codegen: Any) -> str:
        fields = [getattr(argument, "fields", None) for argument in signature]
        facts = (str(signature), fields, codegen.magic_tuple(), numba.__version__, sys.version)
        digest = hashlib.sha256(_source_digest(self._function.__module__) + repr(facts).encode())
        if (folder := _folder()) is None:
            raise FileNotFoundError
        return os.path.join(folder, f"{self._function.__name__}-{digest.hexdigest()[:24]}")

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(OSError):
            with open(self._path(signature, context.codegen()), "rb") as file:
                checksum, payload = file.read(32), file.read()
            if hashlib.sha256(payload).digest() == checksum:
                return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        _announce()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        payload = serialize.dumps(result._reduce())
        with contextlib.suppress(OSError):
            path = self._path(result.signature.args, result.codegen)
            partial = f"{path}.{os.urandom(4).hex()}.partial"
            with open(partial, "wb") as file:
                file.write(hashlib.sha256(payload).digest() + payload)
            os.replace(partial, path)
