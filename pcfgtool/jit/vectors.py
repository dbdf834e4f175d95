"""Vectors of 64 bytes for kernels, with `+` and `*` as one of the `semirings` defines them.

LLVM turns each operation into one AVX-512 instruction, or into two or four narrower ones on other
processors. Only kernels can call the primitives, whose code is in `instructions`. In all of them,
`ring` is a semiring.
"""

from typing import Any

from pcfgtool.jit.functions import primitive

VECTOR_BYTES = 64
"""Also the size of a cache line."""


@primitive
def lanes(ring: Any) -> Any:
    """How many numbers a vector holds."""


@primitive
def is_scaled(ring: Any) -> Any:
    """Whether numbers are probabilities rather than logarithms: a constant, once compiled."""


@primitive
def zeros(ring: Any) -> Any:
    """The vector of impossible events."""


@primitive
def load(ring: Any, array: Any, at: Any) -> Any:
    """The vector that starts at an index."""


@primitive
def store(array: Any, at: Any, vector: Any) -> Any:
    """Write a vector from an index on."""


@primitive
def where(test: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where `test` is possible, `otherwise` in the rest."""


@primitive
def above(vector: Any, floor: Any) -> Any:
    """The vector with the numbers at or below `floor` made impossible."""


@primitive
def larger(one: Any, other: Any) -> Any:
    """The larger number in each lane, whatever the semiring."""


@primitive
def possible(vector: Any) -> Any:
    """A bit for each lane that holds a possible event."""


@primitive
def first_lane(bits: Any) -> Any:
    """The lowest of the lanes that `possible` found."""


@primitive
def summed(vector: Any) -> Any:
    """The lanes' sum as a probability, taken in an order that no processor changes."""


FLUSH_DENORMALS = 0x9FC0
"""The x86 floating-point mode that takes numbers below the normal range as zero. Some processors
spend a hundred cycles on each one otherwise."""


@primitive
def swap_float_mode(mode: Any) -> Any:
    """Set this thread's floating-point mode, and return the one it had. Only x86 needs it."""
