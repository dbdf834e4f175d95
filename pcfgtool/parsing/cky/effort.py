"""What a full chart would cost, known before it is filled."""

import math

import numpy as np

from pcfgtool.parsing.cky.chart import Cky


def joins(cky: Cky) -> int:
    """How many edges join two phrases. Only these are tried at every split point."""
    _, left, right, _ = cky.form.table[cky.pairs.edges].T
    return int(np.count_nonzero(cky.pairs.wide[left] & cky.pairs.wide[right]))


def chart_steps(joins: int, length: int) -> int:
    """A step tries one of the `joins` at one split point of one span."""
    return joins * math.comb(length + 1, 3)
