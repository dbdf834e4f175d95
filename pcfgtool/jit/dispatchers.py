"""Kernels as Numba's own functions. Only its public `njit` is used here."""

import functools
import types
from typing import Any

import numba

from pcfgtool.errors import PcfgError
from pcfgtool.jit import instructions
from pcfgtool.jit.steps import Primitive, Step


@functools.cache
def dispatcher(step: Step, **options: bool) -> Any:
    """`numba.njit` of a step and of all those that it calls, with the same options for each."""
    if isinstance(step, Primitive):
        return getattr(instructions, step.function.__name__)
    if numba.config.DISABLE_JIT:
        raise PcfgError("kernels cannot run uncompiled; unset NUMBA_DISABLE_JIT")
    code, names = step.function.__code__, dict(step.function.__globals__)
    for name in code.co_names:
        if isinstance(names.get(name), Step):
            names[name] = dispatcher(names[name], **options)
    jit = numba.njit(error_model="numpy", forceinline=step.is_inlined, **options)
    return jit(types.FunctionType(code, names))
