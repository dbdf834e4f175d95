import numpy as np
import pytest

from pcfgtool.models.latent.compacting import with_few_digits
from pcfgtool.models.latent.refinement import Block


def test_thousands_of_small_weights_do_not_round_the_largest_below_zero():
    weights = np.array([[4e-4], *[[1.666e-4]] * 6000], np.float32)
    block = Block(("",), np.ones(1), np.arange(6001), np.zeros((6001, 2), "u1"), weights)
    assert with_few_digits(block, np.array([6000.0])).weights == pytest.approx(weights, rel=0.01)
