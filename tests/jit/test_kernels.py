"""The entry through which Python calls a kernel must never hand it what it was not made for."""

import sys
from typing import NamedTuple

import numpy as np
import pytest

from pcfgtool.jit.kernels import brief_kernel, kernel


class Terms(NamedTuple):
    values: np.ndarray
    factor: float


@kernel
def weighted_sum(terms):
    total = 0.0
    for value in terms.values.flat:
        total += value * terms.factor
    return total, terms.values.size


@brief_kernel
def every(values, stride):
    return len(values[::stride])


def test_each_kind_of_argument_gets_code_of_its_own():
    numbers = np.arange(6.0)
    arrays = [numbers, numbers.astype(np.int32), numbers[::2], numbers.reshape(2, 3), numbers]
    found = [weighted_sum(Terms(array, 0.5)) for array in arrays]
    assert found == [(7.5, 6), (7.5, 6), (3.0, 3), (7.5, 6), (7.5, 6)]
    assert weighted_sum(Terms(numbers, 2)) == (30.0, 6)


def test_calls_leave_no_references_behind():
    terms = Terms(np.ones(3), 2.0)
    weighted_sum(terms), weighted_sum(Terms(np.ones(3, np.int32), 0.5))
    watched = terms, terms.values, Terms, *[kinds for _, kinds in weighted_sum._versions]
    before = list(map(sys.getrefcount, watched))
    for _ in range(10):
        weighted_sum(terms), weighted_sum(Terms(np.ones(3, np.int32), 0.5))
    assert list(map(sys.getrefcount, watched)) == before


def test_a_fault_inside_a_kernel_is_raised():
    assert every(np.zeros(5), 2) == 3
    with pytest.raises(RuntimeError, match="every failed"):
        every(np.zeros(5), 0)
