"""Running stored machine code, with nothing but LLVM's loader.

Numba takes longer to import than most inputs take to parse: leaving it out saves a run about 0.7 s
and 80 MB. LLVM itself is imported with this module, at the first call of a kernel.
"""

import ctypes
import functools
import glob
import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from importlib.util import find_spec
from typing import Any, NamedTuple

import llvmlite
import numpy as np
from llvmlite import binding

ENTRY = "pcfgtool_entry"
"""The name of the function through which Python calls a kernel."""

# Numba's environment variables that change the generated code, without their prefix NUMBA_.
_SETTINGS = """CPU_NAME CPU_FEATURES ENABLE_AVX OPT LOOP_VECTORIZE SLP_VECTORIZE DISABLE_INTEL_SVML
    BOUNDSCHECK DEBUGINFO EXTEND_VARIABLE_LIFETIMES"""
_BATON = np.zeros(1, np.int32)
"""A flag that is 1 while a thread back from a kernel has the GIL. See `compiler._Entry._await`."""


class MachineCode(NamedTuple):
    """Object files that define `ENTRY(arguments, kinds)`.

    The entry calls the kernel if the arguments have the types in `kinds`, and otherwise returns
    `kinds` itself. `kinds_of` makes that tuple.
    """

    objects: list[bytes]
    needs_numba: bool  # whether the code calls helper functions in Numba's libraries


def assemble(modules: Sequence[bytes]) -> MachineCode:
    """Make this processor's machine code from LLVM bitcode generated on the same `architecture`."""
    options = {"cpu": binding.get_host_cpu_name(), "features": _features(), "opt": 3, "jit": True}
    machine = _target().create_target_machine(**options)
    return MachineCode([machine.emit_object(binding.parse_bitcode(one)) for one in modules], False)


def _target() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding.Target.from_triple(binding.get_process_triple())


def load_code(code: MachineCode) -> Callable[..., Any]:
    """Load machine code, and return its entry as a Python function of `arguments` and `kinds`."""
    if code.needs_numba:
        from numba.core.registry import cpu_target

        cpu_target.target_context.refresh()
    machine = _target().create_target_machine()
    # A loader of its own, since names that one run of Numba made can clash with another's.
    loader = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
    for data in code.objects:
        loader.add_object_file(binding.ObjectFileRef.from_data(data))
    loader.finalize_object()
    if not (address := loader.get_function_address(ENTRY)):
        raise LookupError(ENTRY)
    loader.detach()  # the code must outlive every thread, so it is never freed
    return ctypes.PYFUNCTYPE(*[ctypes.py_object] * 3)(address)


def kinds_of(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """The `kinds` with which an entry accepts arguments of these types.

    It lists their classes and dtypes, then `_BATON`, then the exception for a kernel that fails.
    """
    return *_kinds(arguments), _BATON, RuntimeError


def _kinds(value: Any) -> Iterator[Any]:
    """The class of a value, and then its dtype or the kinds of its items."""
    yield type(value)
    if isinstance(value, np.ndarray):
        yield value.dtype
    elif isinstance(value, tuple):
        for item in value:
            yield from _kinds(item)


def layout_of(value: Any) -> str:
    """Describe everything about an argument's type that the machine code depends on."""
    if isinstance(value, np.ndarray):
        return repr((value.dtype.descr, value.ndim, value.flags.c_contiguous))
    items = map(layout_of, value) if isinstance(value, tuple) else ()
    return f"{type(value).__name__}{getattr(value, '_fields', '')}({','.join(items)})"


@functools.cache
def architecture() -> bytes:
    """Describe everything about this system that a kernel's bitcode depends on."""
    settings = [os.environ.get(f"NUMBA_{name}") for name in _SETTINGS.split()]
    # On macOS the triple ends with the system's release, which an update changes to no effect.
    triple = re.sub(r"(?<=darwin)[\d.]+|(?<=macosx)[\d.]+", "", binding.get_process_triple())
    system = triple, object.__basicsize__
    return repr((system, binding.llvm_version_info[0], settings)).encode()


@functools.cache
def toolchain() -> bytes:
    """Describe what machine code depends on besides `architecture`: the processor and releases."""
    # Numba's release is in the name of its metadata, so it need not be imported.
    folder = os.path.dirname(os.path.dirname(getattr(find_spec("numba"), "origin", "") or ""))
    releases = glob.glob("numba-*", root_dir=folder), llvmlite.__version__, np.__version__
    return repr((binding.get_host_cpu_name(), _features(), releases, sys.version)).encode()


def _features() -> str:
    try:
        return binding.get_host_cpu_features().flatten()
    except RuntimeError:
        return ""
