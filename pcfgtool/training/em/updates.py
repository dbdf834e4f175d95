"""The M-step: from expected counts to weights, by maximum likelihood, MAP or variational Bayes."""

from typing import NamedTuple

import numpy as np

from pcfgtool.grammar.pcfg import TOLERANCE
from pcfgtool.parsing.results import Parameters


class Update(NamedTuple):
    weights: np.ndarray  # those of a group sum to one
    scales: np.ndarray  # by group: what the next E-step multiplies them by; empty for ones
    penalty: float  # what the prior adds to the next log-likelihood, to give the objective


class Updater:
    """A prior of strength X is X extra uses of each symbol, shared out like its first weights."""

    def __init__(self, first: Parameters, prior: float | None, variational: bool) -> None:
        self._groups, self._variational = first.groups, variational
        flat = variational and not prior
        sums = self._sums(first.weights)[self._groups]
        self.starts_heavy = bool((sums > 1 + TOLERANCE).any())
        """Whether the first weights give no likelihood that a step could be measured against."""
        shares = first.weights / np.where((abs(sums - 1) > TOLERANCE) & (sums > 0), sums, 1)
        self._prior = (first.weights > 0) * 1.0 if flat else (prior or 0.0) * shares

    def _sums(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._groups, values)

    def penalty(self, weights: np.ndarray) -> float:
        """Of weights that no counts stand behind: for variational Bayes, there is no bound yet."""
        if self._variational:
            return -np.inf
        used = (self._prior > 0) & (weights > 0)
        return float((self._prior[used] * np.log(weights[used])).sum())

    def update(self, weights: np.ndarray, counts: np.ndarray) -> Update:
        """A symbol that was never used keeps its weights."""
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
