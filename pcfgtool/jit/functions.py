"""The functions that kernels are made of, marked so that Numba need not be imported to see them."""

from collections.abc import Callable
from typing import Any


class Compilable:
    """A function for Numba to compile. `kernels.inlined` makes one."""

    is_inlined = True

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function


class Primitive(Compilable):
    """A step whose code is the function of the same name in `instructions`."""


primitive: Callable[..., Any] = Primitive
"""Decorates the signature of a `Primitive`."""
