"""The probability of the beginning of a sentence (Jelinek and Lafferty, 1991; Stolcke, 1995).

`forward[A, j]` is the total probability of the leftmost derivations that have made the first j
words and have A next, with everything after A summed out. It follows from the inside chart, by one
pass over the edges for each word.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pcfgtool.errors import PcfgError
from pcfgtool.grammar.analysis import derives_words
from pcfgtool.grammar.equations import series_factors
from pcfgtool.jit.kernels import inlined, kernel
from pcfgtool.jit.memory import aligned, indices
from pcfgtool.jit.semirings import LOG_SUM, REAL64, Real
from pcfgtool.jit.vectors import lanes, load, summed, zeros
from pcfgtool.parsing.binarized.emissions import Emissions
from pcfgtool.parsing.binarized.form import NONE, BinaryForm
from pcfgtool.parsing.binarized.pairs import Weighted, weighted_updates
from pcfgtool.parsing.binarized.rule_index import RuleIndex, binary_rules, places, rule_index
from pcfgtool.parsing.binarized.unary_closure import Diverges, closure_updates, notice_rounding
from pcfgtool.parsing.cky import underflow
from pcfgtool.parsing.cky.cells import Cells, log_sum, value_at
from pcfgtool.parsing.cky.chart import Chart, Cky
from pcfgtool.parsing.results import Forecast, Request, Words, conditional
from pcfgtool.runtime.pickling import lasting_state, transient

ENDLESS = "left recursion never ends in this grammar, so prefix probabilities diverge"
_MOST_MASS = (
    50  # the log of a symbol's total weight, past which the checks of `underflow` do not hold
)


class _Work(NamedTuple):
    """The memory of `_forward`."""

    forward: np.ndarray  # [symbols x stride] each position scaled so that its largest is 1
    scales: np.ndarray  # [positions] the log of what each position was divided by
    ending: np.ndarray  # [symbols x stride] inside values of the spans that end here, by start
    found: np.ndarray  # [symbols] whether `ending` has any value for the symbol
    column: np.ndarray  # [symbols] the forward values at the current position
    logprobs: np.ndarray  # [words] of each prefix, without the words' scales


class PrefixScorer:
    """Computes prefix probabilities. It holds a grammar's left-corner closure, which is costly."""

    __getstate__ = lasting_state

    def __init__(self, form: BinaryForm) -> None:
        mass, size = form.log_masses, len(form.names)
        empty = np.array([form.empty_total.get(symbol, -np.inf) for symbol in [*range(size), NONE]])
        parent, left, right, _ = form.table.T
        weights = form.edge_weights * (mass[left] + mass[right] > -np.inf)
        # From each parent to the child that holds its first word.
        with np.errstate(divide="ignore"):
            corners = np.tile(np.log(weights), 2) + np.append(mass[right], empty[left])
        below, above = np.append(left, right), np.tile(parent, 2)
        real = (below != NONE) & (corners > -np.inf)
        if form.empty_total:  # a cycle that never comes to a word does no harm
            real &= np.isin(below, list(map(int, derives_words(form.as_rules()))))
        self._links = Weighted(below[real], above[real], corners[real])
        entries = np.exp(np.minimum(corners[real], 700)), (below[real], above[real])
        self._corners = _series_updates(sparse.csc_array(entries, (size, size)))
        updates = self._corners
        notice_rounding(
            math.log(updates.weights[updates.parents == updates.children].max(initial=1))
        )
        rules = binary_rules(form)
        rules["weight"] = weights[rules["step"]]
        self._by_right = rule_index(rules, rules["right"], size)
        self._most_mass = mass.max()

    @transient
    def _log_corners(self) -> Weighted:
        """The left-corner closure in logarithms. It is recomputed if it may have underflowed."""
        updates, links = self._corners, self._links
        if updates.weights.min(initial=1) > 1e-140 and abs(links.weights).max(initial=0) < 320:
            return updates._replace(weights=np.log(updates.weights))  # so no product underflowed
        try:
            triples = zip(*[column.tolist() for column in links], strict=True)
            return weighted_updates(closure_updates(triples, best=False))
        except Diverges:
            raise PcfgError(ENDLESS) from None

    def forecast(self, cky: Cky, words: Words, single: bool) -> Forecast:
        """The forecast of any words, with or without a parse. It is exact unless `single`."""
        with cky.inside_chart(Request(words), single=single) as chart:
            found = self._read(chart)
            is_scaled = isinstance(chart.weights.ring, Real)
            if single or not is_scaled or self._is_exact(cky, chart, found):
                return found
        with cky.fill(LOG_SUM, Request(words)) as chart:
            return self._read(chart)

    def _is_exact(self, cky: Cky, chart: Chart, found: Forecast) -> bool:
        """Whether the checks of `underflow` pass for every prefix."""
        logprobs = found.logprobs[: chart.known]
        if not (self._most_mass < _MOST_MASS and all(value < math.inf for value in logprobs)):
            return False
        if -math.inf in logprobs:
            words = chart.words[: logprobs.index(-math.inf) + 1]
            with cky.fill(LOG_SUM, Request(words)) as short:
                return all(map(underflow.agree, logprobs, self._read(short).logprobs[:-1]))
        scaled = (logprobs - np.cumsum(chart.word_scales[: chart.known])).min(initial=0)
        if self._most_mass < 1e-3 and underflow.is_in_reach(scaled, len(logprobs), cky.growth):
            return True
        with cky.fill(REAL64, chart.request, slack=underflow.SLACK) as upper:
            return all(map(underflow.agree, logprobs, self._read(upper).logprobs))

    def _read(self, chart: Chart) -> Forecast:
        """Run the forward pass over an inside chart, and return the forecast."""
        length, symbols = chart.cells.length, len(chart.form.names)
        size, found = symbols * (length + 8 - length % 8), np.full(length, -np.inf)
        forward, column = aligned(size, np.float64), np.zeros(symbols)
        if is_scaled := isinstance(chart.weights.ring, Real):
            ending, scales = aligned(size, np.float64), np.full(length + 1, -np.inf)
            work = _Work(forward, scales, ending, np.zeros(symbols, bool), column, found)
            _forward(self._by_right, self._corners, chart.cells, chart.emissions, work)
        else:
            corners, table = self._log_corners, forward.reshape(symbols, -1)
            _log_forward(self._by_right, corners, chart.cells, chart.emissions, table, found)
        logprobs, given = found + np.cumsum(chart.word_scales), np.append(0, found)[:, None]
        rows = forward.reshape(symbols, -1)[chart.form.preterminals, : length + 1].T
        expected = (
            rows * conditional(scales[:, None], given) if is_scaled else conditional(rows, given)
        )
        ends = conditional(np.array([chart.whole(end) for end in range(1, length + 1)]), logprobs)
        return Forecast([*logprobs.tolist(), chart.logprob], expected[:-1], expected[1:], ends)


def _series_updates(matrix: sparse.csc_array) -> Weighted:
    """Updates like those of `closure_updates`, which turn x into x + Mx + MMx + ...

    Left corners have cycles of thousands of symbols, too many for that function. No update
    subtracts, since `series_factors` keep their signs.
    """
    if (factors := series_factors(matrix)) is None:
        raise PcfgError(ENDLESS)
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
    weights = np.divide(1, values, out=-values, where=rows == columns)
    return Weighted(indices(symbols[rows]), indices(symbols[columns]), weights)


@kernel
def _forward(
    by_right: RuleIndex, corners: Weighted, cells: Cells, words: Emissions, work: _Work
) -> None:
    """Fill `work.forward` and `work.logprobs` from a chart of scaled values."""
    # forward[C, j] = sum over i and A -> B C of forward[A, i] * weight(A -> B C) * inside[B, i, j],
    #     and then the same for each left corner of C
    column, stride = work.column, len(work.forward) // len(work.column)
    column[0], scale = 1, 0.0
    for end in range(cells.length + 1):
        if end:
            scale = _line_up(cells, work, end)
            _advance(by_right, work, end)
        for symbol in range(len(column) if cells.slack else 0):
            column[symbol] += cells.slack
        for index, child in enumerate(corners.children):
            value, parent = corners.weights[index] * column[child], corners.parents[index]
            column[parent] = value if parent == child else column[parent] + value
        largest, prefix = 0.0, cells.slack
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
        work.logprobs[end] = scale + math.log(prefix)


@inlined
def _line_up(cells: Cells, work: _Work, end: int) -> float:
    """Fill `work.ending`, so that its products with `forward` share one scale. Returns its log."""
    stride, top = len(work.forward) // len(work.column), -np.inf
    for start in range(end):
        exponent = cells.exponents[cells.rows[end - start] + start]
        top = max(top, work.scales[start] + exponent * math.log(2))
    work.found[:] = False
    for start in range(end):
        shift = work.scales[start] - top
        factor = math.exp(shift + cells.exponents[cells.rows[end - start] + start] * math.log(2))
        for symbol in range(len(work.column)):
            at, value = np.uint64(symbol * stride + start), 0.0
            if work.forward[at]:
                value = value_at(cells, symbol, start, end - start, 0.0) * factor
                work.found[symbol] |= value > 0
            work.ending[at] = value
    return top


@inlined
def _advance(by_right: RuleIndex, work: _Work, end: int) -> None:
    """Fill `work.column` with the forward values of the right children that begin at `end`."""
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


@kernel
def _log_forward(
    by_right: RuleIndex,
    corners: Weighted,
    cells: Cells,
    words: Emissions,
    forward: np.ndarray,
    logprobs: np.ndarray,
) -> None:
    """`_forward` for a chart of logarithms. `forward` is [symbols x positions]."""
    forward[:] = -np.inf
    forward[0, 0] = 0
    for end in range(cells.length + 1):
        column = forward[:, end]
        for rule in by_right.rules:
            weight = math.log(rule.weight)
            for start in range(end):
                value = value_at(cells, rule.left, start, end - start, -np.inf) + weight
                value += forward[rule.parent, start]
                column[rule.right] = log_sum(column[rule.right], value)
        for index, child in enumerate(corners.children):
            value, parent = corners.weights[index] + column[child], corners.parents[index]
            column[parent] = value if parent == child else log_sum(column[parent], value)
        if end == cells.length:
            return
        for tag, symbol in enumerate(words.symbols):
            value = column[symbol] + math.log(words.weights[tag * cells.length + end])
            logprobs[end] = log_sum(logprobs[end], value)
