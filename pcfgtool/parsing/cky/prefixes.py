"""The probability of the beginning of a sentence (Jelinek and Lafferty, 1991; Stolcke, 1995).

`forward[A, j]` is the total probability of the leftmost derivations that have made the first j
words and have A next, with everything after A summed out. It follows from the inside chart, by one
pass over the edges for each word.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from pcfgtool.errors import PcfgError
from pcfgtool.jit.kernels import kernel, step
from pcfgtool.jit.memory import aligned, indices
from pcfgtool.jit.semirings import REAL64, Real
from pcfgtool.jit.vectors import lanes, load, summed, zeros
from pcfgtool.parsing.binarized.emissions import Emissions
from pcfgtool.parsing.binarized.form import NONE, BinaryForm
from pcfgtool.parsing.binarized.pairs import Weighted
from pcfgtool.parsing.binarized.rule_index import RuleIndex, binary_rules, places, rule_index
from pcfgtool.parsing.cky.cells import Cells, value_at
from pcfgtool.parsing.cky.chart import Chart
from pcfgtool.parsing.preterminals import ratio
from pcfgtool.parsing.results import Forecast

ENDLESS = "left recursion never ends in this grammar, so prefix probabilities diverge"


class _Work(NamedTuple):
    forward: np.ndarray  # [symbols x stride] each position scaled so that its largest is 1
    scales: np.ndarray  # [positions] the log of what each was divided by
    ending: np.ndarray  # [symbols x stride] inside values of the spans that end here, by start
    found: np.ndarray  # [symbols] whether `ending` has any
    column: np.ndarray  # [symbols] the position at hand


class PrefixScorer:
    """Holds a grammar's left-corner closure, which takes a while to work out."""

    def __init__(self, form: BinaryForm) -> None:
        mass, size = form.masses, len(form.names)
        empty = np.array([*[form.empty_total.get(symbol, 0.0) for symbol in range(size)], 0.0])
        parent, left, right, _ = form.table.T
        weights = form.edge_weights * (mass[left] * mass[right] > 0)
        # From each parent to the child that holds its first word.
        corners = np.concatenate([weights * mass[right], weights * empty[left]])
        below, above = np.concatenate([left, right]), np.concatenate([parent, parent])
        real = (below != NONE) & (corners > 0)
        matrix = sparse.csc_array((corners[real], (below[real], above[real])), (size, size))
        self._corners = _series_steps(matrix)
        rules = binary_rules(form)
        rules["weight"] = weights[rules["step"]]
        self._by_right = rule_index(rules, rules["right"], size)

    def forecast(self, chart: Chart) -> Forecast:
        """From the inside chart of a sentence, which need not have a parse."""
        length, symbols = chart.cells.length, len(chart.form.names)
        size = symbols * (length + 8 - length % 8)
        forward, ending = aligned(size, np.float64), aligned(size, np.float64)
        scales, column = np.full(length + 1, -np.inf), np.zeros(symbols)
        work = _Work(forward, scales, ending, np.zeros(symbols, bool), column)
        found, scaled = np.full(length, -np.inf), isinstance(chart.weights.ring, Real)
        _forward(self._by_right, self._corners, chart.cells, chart.emissions, scaled, work, found)
        logprobs = found + np.cumsum(chart.word_scales)
        rows = forward.reshape(symbols, -1)[chart.form.preterminals, : length + 1].T
        expected = rows * ratio(scales, np.append(0, found))[:, None]
        ends = ratio(np.array([chart.whole(end) for end in range(1, length + 1)]), logprobs)
        return Forecast([*logprobs.tolist(), chart.logprob], expected[:-1], expected[1:], ends)


def _series_steps(matrix: sparse.csc_array) -> Weighted:
    """Steps like those of `closure_steps`, which turn x into x + Mx + MMx + ...

    Left corners have cycles of thousands of symbols, too many for that function. Without pivoting,
    the triangular factors of I - M keep their signs, so no step subtracts.
    """
    try:
        system = sparse.eye_array(matrix.shape[0], format="csc") - matrix
        symmetric = {"SymmetricMode": True}
        factors = splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=symmetric)
    except RuntimeError:
        raise PcfgError(ENDLESS) from None
    lower, upper = factors.L.tocoo(), factors.U.tocoo()
    if (factors.perm_r != factors.perm_c).any() or not (factors.U.diagonal() > 0).all():
        raise PcfgError(ENDLESS)
    down = np.lexsort((lower.row, lower.col))
    down = down[(lower.row != lower.col)[down] & (lower.data != 0)[down]]
    up = np.lexsort((upper.row, upper.col))[::-1]
    up = up[upper.data[up] != (upper.row == upper.col)[up]]
    rows = np.append(lower.row[down], upper.row[up])
    columns = np.append(lower.col[down], upper.col[up])
    values = np.append(lower.data[down], upper.data[up])
    symbols = np.argsort(factors.perm_c)
    weights = np.where(rows == columns, 1 / values, -values)
    return Weighted(indices(symbols[rows]), indices(symbols[columns]), weights)


@kernel
def _forward(
    by_right: RuleIndex,
    corners: Weighted,
    cells: Cells,
    words: Emissions,
    scaled: bool,
    work: _Work,
    logprobs: np.ndarray,
) -> None:
    # forward[C, j] = sum over i and A -> B C of forward[A, i] * weight(A -> B C) * inside[B, i, j],
    #     and then the same for each left corner of C
    column, stride = work.column, len(work.forward) // len(work.column)
    column[0], scale = 1, 0.0
    for end in range(cells.length + 1):
        if end:
            scale = _line_up(cells, scaled, work, end)
            _advance(by_right, work, end)
        for index, child in enumerate(corners.children):
            value, parent = corners.weights[index] * column[child], corners.parents[index]
            column[parent] = value if parent == child else column[parent] + value
        largest, prefix = 0.0, 0.0
        for value in column:
            largest = max(largest, value)
        if not largest > 0:
            return
        work.scales[end] = scale + math.log(largest)
        for symbol in range(len(column)):
            work.forward[symbol * stride + end] = column[symbol] / largest
        if end == cells.length:
            return
        for tag, symbol in enumerate(words.symbols):
            prefix += column[symbol] * words.weights[tag * cells.length + end]
        if not prefix > 0:
            return
        logprobs[end] = scale + math.log(prefix)


@step
def _line_up(cells: Cells, scaled: bool, work: _Work, end: int) -> float:
    """Fill `ending`, scaled so that its products with `forward` share the scale returned."""
    stride, top = len(work.forward) // len(work.column), -np.inf
    for start in range(end):
        exponent = cells.exponents[cells.rows[end - start] + start]
        for symbol in range(1 if scaled else len(work.column)):
            if scaled:
                top = max(top, work.scales[start] + exponent * math.log(2))
            elif work.forward[symbol * stride + start]:
                value = value_at(cells, symbol, start, end - start, -np.inf)
                top = max(top, work.scales[start] + value)
    work.found[:] = False
    for start in range(end):
        shift = work.scales[start] - top
        factor = math.exp(shift + cells.exponents[cells.rows[end - start] + start] * math.log(2))
        for symbol in range(len(work.column)):
            at, value = np.uint64(symbol * stride + start), 0.0
            if work.forward[at]:
                value = value_at(cells, symbol, start, end - start, 0.0 if scaled else -np.inf)
                value = value * factor if scaled else math.exp(value + shift)
                work.found[symbol] |= value > 0
            work.ending[at] = value
    return top


@step
def _advance(by_right: RuleIndex, work: _Work, end: int) -> None:
    stride = len(work.forward) // len(work.column)
    for right in range(len(work.column)):
        total = zeros(REAL64)
        for at in places(by_right, right):
            rule = by_right.rules[at]
            if work.found[rule.left]:
                parent, left = rule.parent * stride, rule.left * stride
                for start in range(0, end, lanes(REAL64)):
                    inside = load(REAL64, work.ending, left + start) * rule.weight
                    total += load(REAL64, work.forward, parent + start) * inside
        work.column[right] = summed(total)
