"""The M-step: from expected counts to weights, by maximum likelihood, MAP or variational Bayes."""

from typing import NamedTuple

import numpy as np

from pcfgtool.grammar.pcfg import TOLERANCE
from pcfgtool.parsing.results import Parameters


class Update(NamedTuple):
    """The result of one M-step."""

    weights: np.ndarray  # those of a group sum to one
    scales: np.ndarray  # a factor on each group's weights in the next E-step; empty if all are 1
    penalty: float  # what the prior adds to the next log-likelihood, to give the objective


class Updater:
    """Performs the M-step, with an optional Dirichlet prior.

    A prior of strength X adds X counts to each symbol, divided among its rules in proportion to
    their initial weights.
    """

    def __init__(self, first: Parameters, prior: float | None, variational: bool) -> None:
        self._groups, self._variational = first.groups, variational
        flat = variational and not prior
        sums = self._sums(first.weights)[self._groups]
        self.starts_above_one = bool((sums > 1 + TOLERANCE).any())
        """Whether a group's initial weights sum to over 1, so their likelihood is no baseline."""
        shares = first.weights / np.where((abs(sums - 1) > TOLERANCE) & (sums > 0), sums, 1)
        self._prior = (first.weights > 0) * 1.0 if flat else (prior or 0.0) * shares

    def _sums(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._groups, values)

    def penalty(self, weights: np.ndarray) -> float:
        """The log prior of some weights; -inf for variational Bayes, whose bound needs counts."""
        if self._variational:
            return -np.inf
        used = (self._prior > 0) & (weights > 0)
        return float((self._prior[used] * np.log(weights[used])).sum())

    def update(self, weights: np.ndarray, counts: np.ndarray) -> Update:
        """New weights from expected counts. A symbol with no counts keeps its weights."""
        counts = counts + self._prior
        totals = self._sums(counts)[self._groups]
        if not self._variational:
            weights = np.divide(counts, totals, out=weights.astype(float), where=totals > 0)
            return Update(weights, np.zeros(0), self.penalty(weights))
        from scipy.special import digamma, gammaln

        # Kurihara and Sato (2006): each weight is exp E[log weight] under the posterior.
        used = self._prior > 0
        expected = np.full(len(counts), -np.inf)
        expected[used] = np.maximum(digamma(counts[used]) - digamma(totals[used]), -600)
        sums, prior_sums = self._sums(counts), self._sums(self._prior)
        divergence = (gammaln(sums[prior_sums > 0]) - gammaln(prior_sums[prior_sums > 0])).sum()
        divergence += (gammaln(self._prior[used]) - gammaln(counts[used])).sum()
        divergence += ((counts - self._prior)[used] * expected[used]).sum()
        scales = np.maximum(self._sums(np.exp(expected)), 1e-300)
        return Update(np.exp(expected) / scales[self._groups], scales, -float(divergence))
