"""The E-step of EM: the expected count of each rule in some sentences, by inside-outside."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pcfgtool import limits
from pcfgtool.errors import TooLarge
from pcfgtool.grammar.pcfg import Rule
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.cky.expected_counts import RuleCounts
from pcfgtool.parsing.results import Bracketed, Expectation, Parameters, Request
from pcfgtool.parsing.right_linear import automaton_of


class Estimator:
    """The `Estimable` of an ordinary grammar, which has one weight for each rule."""

    prunes_counts = False
    """Whether the E-step leaves parses out, so that its log probabilities are lower bounds."""

    def __init__(self, cky: Cky, single_precision: bool = False) -> None:
        self.cky, self.grammar, self._single = cky, cky.form.grammar, single_precision
        self._automaton = cky.derived(automaton_of)
        self.max_length = limits.LINEAR_SENTENCE_WORDS if self._automaton else limits.SENTENCE_WORDS
        """The default of `--max-length`."""

    def parameters(self) -> Parameters:
        """The weights that EM re-estimates, grouped by the left side of their rules."""
        rules, numbers = self.grammar.rules, {s: n for n, s in enumerate(self.grammar.symbols)}
        groups = np.array([numbers[rule.lhs] for rule in rules])
        return Parameters(np.array([rule.weight for rule in rules]), groups)

    def reweighted(self, weights: np.ndarray) -> "Estimator":
        """The estimator of the same grammar with other values for `parameters().weights`."""
        pairs = zip(self.grammar.rules, weights.tolist(), strict=True)
        rules = tuple([Rule(rule.lhs, rule.rhs, weight) for rule, weight in pairs])
        grammar = dataclasses.replace(self.grammar, rules=rules, weighted=True)
        return Estimator(Cky(grammar), self._single)

    def rule_counts(self, counts: np.ndarray) -> np.ndarray:
        """The expected count of each of `grammar.rules`, from those of `parameters()`."""
        return counts

    def expect(self, sentences: Sequence[Bracketed], counting: bool = True) -> Expectation:
        """The log probability of each sentence; and if `counting`, the expected counts of all."""
        counts = self.new_counts() if counting else None
        logprobs = []
        for words, spans in sentences:
            try:
                logprobs.append(self.inside_outside(Request(words, uncrossed=spans), counts))
            except TooLarge:
                logprobs.append(-math.inf)
        return Expectation(counts.totals() if counts else np.zeros(0), logprobs)

    def new_counts(self) -> Any:
        """Empty counts for `inside_outside`. Their `totals()` are ordered like `parameters()`."""
        return RuleCounts(self.cky)

    def inside_outside(self, request: Request, counts: Any) -> float:
        """A sentence's log probability. Its expected counts are added to `counts`, unless None."""
        if not request.words:
            if counts and self.cky.form.empty_logprob > -math.inf:
                counts.empties[0] += 1
            return self.cky.form.empty_logprob
        if self._automaton and not request.uncrossed:
            return self._automaton.inside_outside(request.words, counts)
        with self.cky.inside_chart(request, outside=bool(counts), single=self._single) as chart:
            if counts and chart.logprob > -math.inf:
                counts.add(chart)
            return chart.logprob
