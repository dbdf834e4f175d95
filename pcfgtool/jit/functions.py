"""Wrappers that mark functions for compilation without importing Numba."""

from collections.abc import Callable
from typing import Any


class Compilable:
    """A function for Numba to compile. `kernels.inlined` makes one."""

    is_inlined = True

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function


class Primitive(Compilable):
    """An operation written in LLVM instructions, by the function of its name in `instructions`."""


primitive: Callable[..., Any] = Primitive
"""Decorates the signature of a `Primitive`."""
