"""Kernels: Python functions that run as machine code, which is kept on disk between runs.

Numba takes longer to import than most inputs take to parse. So only `generating` knows it, and only
a kernel that is not in the cache imports that. Stored code needs nothing but LLVM's loader.
"""

import ctypes
import functools
import os
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from pcfgtool.errors import notice
from pcfgtool.runtime import cache
from pcfgtool.runtime.sources import source_digest

ENTRY = "pcfgtool_entry"
_lock = threading.RLock()
_BATON = np.zeros(1, np.int32)
"""1 while a thread that came back from a kernel has the GIL. See `generating._Entry._await`."""


class MachineCode(NamedTuple):
    """Object files that define `ENTRY(arguments, kinds)`.

    It calls the kernel if the arguments are of those `_kinds`, and otherwise returns `kinds`. That
    ends with the baton, and the exception to raise if the kernel fails.
    """

    objects: list[bytes]
    needs_numba: bool  # for helpers that it calls


class Step:
    """A function that only kernels call."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    @functools.cached_property
    def _numba_type_(self) -> Any:
        """What Numba asks of a global that it meets."""
        from pcfgtool.jit.compiler import callable_type

        return callable_type(self)


class Primitive(Step):
    """A step whose code is the function of the same name in `instructions`."""


class Kernel(Step):
    def __init__(self, function: Callable[..., Any], *, releases_gil: bool) -> None:
        super().__init__(function)
        self.releases_gil = releases_gil
        self._versions: list[tuple[Callable[..., Any], tuple[Any, ...]]] = []

    def __call__(self, *arguments: Any) -> Any:
        for entry, kinds in self._versions:
            if (result := entry(arguments, kinds)) is not kinds:
                return result
        with _lock:
            entry, kinds = _load(self._code(arguments)), (*_kinds(arguments), _BATON, RuntimeError)
            self._versions.append((entry, kinds))
        return entry(arguments, kinds)

    def _code(self, arguments: tuple[Any, ...]) -> MachineCode:
        module, shape = self.function.__module__, _shape(arguments).encode()
        facts = [module.encode(), source_digest(module), _machine(), shape]
        name = cache.entry_name(self.function.__name__, facts)
        if stored := cache.fetch(name):
            return MachineCode(*pickle.loads(stored))
        _announce()
        from pcfgtool.jit.compiler import generate

        code = generate(self, arguments)
        cache.keep(name, [pickle.dumps(tuple(code))])
        return code


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL, and cannot make arrays."""
    return Kernel(function, releases_gil=True)


def brief_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that keeps the GIL, since winning it back would take longer than the work."""
    return Kernel(function, releases_gil=False)


def step(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return Step(function)


def primitive(function: Callable[..., Any]) -> Any:
    return Primitive(function)


def _kinds(value: Any) -> Iterator[Any]:
    """The class of a value, and then its dtype or the kinds of its items."""
    yield type(value)
    if isinstance(value, np.ndarray):
        yield value.dtype
    elif isinstance(value, tuple):
        for item in value:
            yield from _kinds(item)


def _shape(value: Any) -> str:
    """All about a value that machine code depends on."""
    if isinstance(value, np.ndarray):
        return repr((value.dtype.descr, value.ndim, value.flags.c_contiguous))
    items = map(_shape, value) if isinstance(value, tuple) else ()
    return f"{type(value).__name__}{getattr(value, '_fields', '')}({','.join(items)})"


@functools.cache
def _machine() -> bytes:
    import llvmlite
    from llvmlite import binding

    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    settings = [item for item in sorted(os.environ.items()) if item[0].startswith("NUMBA_")]
    host = binding.get_process_triple(), binding.get_host_cpu_name(), features
    return repr((host, settings, llvmlite.__version__, sys.version)).encode()


@functools.cache
def _announce() -> None:
    notice("compiling kernels for this machine; that takes some seconds, the first time only")


def _load(code: MachineCode) -> Callable[..., Any]:
    from llvmlite import binding

    if code.needs_numba:
        from pcfgtool.jit.compiler import install_helpers

        install_helpers()
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine()
    # A loader of its own, since names that one run of Numba made can clash with another's.
    loader = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
    for data in code.objects:
        loader.add_object_file(binding.ObjectFileRef.from_data(data))
    loader.finalize_object()
    address = loader.get_function_address(ENTRY)
    loader.detach()  # the code must outlive every thread, so it is never freed
    return ctypes.PYFUNCTYPE(*[ctypes.py_object] * 3)(address)
