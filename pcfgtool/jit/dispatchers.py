"""Turning kernels into Numba dispatchers, with nothing but Numba's public `njit`."""

import functools
import types
from typing import Any

import numba

from pcfgtool.errors import PcfgError
from pcfgtool.jit import instructions
from pcfgtool.jit.functions import Compilable, Primitive


@functools.cache
def dispatcher(compilable: Compilable, **options: bool) -> Any:
    """Apply `numba.njit` to a function and to all that it calls, with the same options."""
    if isinstance(compilable, Primitive):
        return getattr(instructions, compilable.function.__name__)
    if numba.config.DISABLE_JIT:
        raise PcfgError("kernels cannot run uncompiled; unset NUMBA_DISABLE_JIT")
    code, names = compilable.function.__code__, dict(compilable.function.__globals__)
    for name in code.co_names:
        if isinstance(names.get(name), Compilable):
            names[name] = dispatcher(names[name], **options)
    jit = numba.njit(error_model="numpy", forceinline=compilable.is_inlined, **options)
    return jit(types.FunctionType(code, names))
