"""The expected count of each rule of a grammar as it was written, from counts over its edges."""

import math
from collections import defaultdict

import numpy as np

from pcfgtool.grammar.analysis import expected_counts, rescaled
from pcfgtool.jit.kernels import brief_kernel
from pcfgtool.jit.semirings import Real
from pcfgtool.parsing.binarized.emissions import Emissions, add_word_counts
from pcfgtool.parsing.binarized.form import NONE, BinaryForm
from pcfgtool.parsing.cky.cells import Cells, power_of_two
from pcfgtool.parsing.cky.chart import Chart, Cky


class RuleCounts:
    """Accumulates the expected counts of a grammar's rules over sentences, for the E-step."""

    def __init__(self, cky: Cky) -> None:
        self._cky = cky
        self.rules = np.zeros(len(cky.form.rule_weights))
        """The counts that are added by rule rather than by edge, with a last element for NONE."""
        self.empties: dict[int, float] = defaultdict(float)
        """How often each symbol derived the empty string."""
        self._binary, self._unary = np.zeros(len(cky.pairs.edges)), np.zeros(len(cky.form.unaries))

    def add(self, chart: Chart) -> None:
        """Run the outside pass over an inside chart, and add its sentence's expected counts."""
        chart.fill_outside(self._binary, self._unary)
        posteriors = tag_posteriors(chart)
        add_word_counts(chart.form, chart.leaves, chart.emissions, posteriors, self.rules)

    def totals(self) -> np.ndarray:
        """The expected count of each of the grammar's rules so far."""
        form, empties = self._cky.form, self.empties.copy()
        edges = np.zeros(len(form.table))
        edges[self._cky.pairs.edges] = self._binary
        for unary, count in zip(form.unaries, self._unary.tolist(), strict=True):
            edges[unary.edge] += count
            if unary.empty != NONE and count:
                empties[unary.empty] += count
        if empties:
            _add_empty_derivations(form, empties, edges)
        counts = self.rules.copy()
        np.add.at(counts, form.table[:, 3], edges)
        return counts[:-1]


def _add_empty_derivations(form: BinaryForm, uses: dict[int, float], edges: np.ndarray) -> None:
    """Add to `edges` their expected counts within derivations of the empty string.

    `uses` says how often each symbol derived it. Conditioned on that, the rules form a PCFG.
    """
    mass = {str(symbol): total for symbol, total in form.empty_total.items() if total < math.inf}
    rules = form.as_rules()[: len(form.table)]
    chosen = [at for at, rule in enumerate(rules) if {rule.lhs, *rule.rhs} <= mass.keys()]
    given_empty = rescaled([rules[index] for index in chosen], mass)
    visits = expected_counts(given_empty, {str(symbol): count for symbol, count in uses.items()})
    edges[chosen] += [visits[rule.lhs] * rule.weight for rule in given_empty]


def tag_posteriors(chart: Chart) -> np.ndarray:
    """The posterior of each tag for each word, laid out like `chart.emissions.weights`."""
    found = np.zeros(len(chart.emissions.weights))
    _read_tags(chart.cells, chart.emissions, isinstance(chart.weights.ring, Real), found)
    return found


@brief_kernel
def _read_tags(cells: Cells, words: Emissions, scaled: bool, found: np.ndarray) -> None:
    """Fill `found` with each tag's weight for each word, times its outside value there."""
    for tag, symbol in enumerate(words.symbols):
        for position in range(cells.length if cells.first[symbol] == 1 else 0):
            weight = words.weights[tag * cells.length + position]
            if weight:
                outside = np.float64(cells.outside[cells.bases[symbol] + position])
                if scaled:
                    posterior = weight * outside * power_of_two(-cells.exponents[position])
                else:
                    posterior = math.exp(math.log(weight) + outside)
                found[tag * cells.length + position] = posterior
