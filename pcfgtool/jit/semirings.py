"""The semirings that kernels work in (Goodman, 1999), which say what `+` and `*` do to vectors.

A kernel takes one as an argument, so the same source finds best parses and sums. Its one field,
`unit`, gives the type of number.
"""

from typing import Any, NamedTuple

import numpy as np


class MaxPlus(NamedTuple):
    """The Viterbi semiring over log probabilities: `+` keeps the larger, and `*` adds."""

    unit: Any


class Real(NamedTuple):
    """The inside semiring: probabilities, with ordinary arithmetic."""

    unit: Any


class LogSum(NamedTuple):
    """The log semiring: `+` sums the probabilities. Slow, but its range has no end."""

    unit: Any


class MinPlus(NamedTuple):
    """The tropical semiring over 16-bit costs: `+` keeps the smaller, `*` adds up to `MAX_COST`.

    A vector has 16 of these, and so half the usual size.
    """

    unit: Any


MAX_COST = 0xFFFF
"""The cost of what is impossible."""
Semiring = MaxPlus | Real | LogSum
"""Those that an ordinary chart can be filled in."""


MAX_PLUS = MaxPlus(np.float32(0))
"""For best parses."""
MAX_PLUS64 = MaxPlus(np.float64(0))
"""For those so unlikely that single precision would not tell them from the next best."""
REAL32 = Real(np.float32(1))
"""For the sums of large trained grammars, where pruning is allowed."""
REAL64 = Real(np.float64(1))
"""For other sums."""
LOG_SUM = LogSum(np.float64(0))
"""For sums that lose something to underflow even in double precision."""
MIN_PLUS = MinPlus(np.uint16(0))
"""For lower bounds."""
