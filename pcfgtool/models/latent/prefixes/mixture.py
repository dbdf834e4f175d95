"""Forecasts from the even mixture of a product's grammars, and how far they are pruned."""

import math
from itertools import pairwise

import numpy as np
from scipy import sparse

from pcfgtool.grammar.lexicon import Lexicon
from pcfgtool.grammar.pcfg import Pcfg
from pcfgtool.jit.semirings import REAL32, REAL64, Real
from pcfgtool.models.latent.prefixes.forward import forward_pass
from pcfgtool.models.latent.prefixes.rows import Rows, lay_out
from pcfgtool.models.latent.refinement import Refinement
from pcfgtool.parsing.prefixes.preterminals import Preterminals, ratio
from pcfgtool.parsing.results import Forecast

_THRESHOLDS = (3e-7, 3e-9, 1e-11, 1e-15, 0.0)
# For each threshold, how much likelier a word must be than any one pruned step could have made it.
_MARGINS = (2000, 100, 100, 100)
_AGREEMENT = (
    0.1  # the relative difference between a word's probabilities under two thresholds in turn
)


class Mixture:
    """Its preterminals are the subsymbols of each grammar in turn."""

    def __init__(self, grammar: Pcfg, lexicon: Lexicon, *, exact: bool) -> None:
        self._ring = REAL64 if exact else REAL32
        self._thresholds = _THRESHOLDS[-1:] if exact else _THRESHOLDS
        tables = [_leaf_table(refinement, lexicon) for refinement in grammar.tables]
        self._cuts = np.cumsum([table.shape[1] for table in tables])[:-1]
        self.leaves = sparse.csr_array(sparse.hstack(tables))
        totals = np.split(Preterminals(lexicon, self.leaves).totals, self._cuts)
        self._grammars = [
            _Member(*lay_out(refinement, grammar.start, words, self._ring), words)
            for refinement, words in zip(grammar.tables, totals, strict=True)
        ]

    def forecast(self, words: np.ndarray) -> Forecast:
        """`words` is [words x preterminals].

        A word may be so unexpected that what was pruned could matter. The sentence is then read
        again with a lower threshold, and the new values count from that word on. That is repeated
        from any word whose probability this has changed much.
        """
        best = np.append(words.max(1), 1)
        is_possible = np.logical_and.accumulate(best > 0)
        found, settled = self._mixed(words, self._thresholds[0]), 0
        before = _steps(found)
        for (threshold, lower), margin in zip(pairwise(self._thresholds), _MARGINS, strict=False):
            steps = _steps(found)
            doubtful = steps < margin * threshold * best
            doubtful |= ~np.isclose(before, steps, rtol=_AGREEMENT, atol=0)
            if not (doubtful := (doubtful & is_possible)[settled:]).any():
                break
            settled += int(doubtful.argmax())
            found, before = _joined(found, self._mixed(words, lower), settled), steps
        return found

    def _mixed(self, words: np.ndarray, threshold: float) -> Forecast:
        parts = np.split(words, self._cuts, axis=1)
        pairs = zip(self._grammars, parts, strict=True)
        results = [member.read(self._ring, part, threshold) for member, part in pairs]
        own = np.array([logprobs for logprobs, _, _ in results]) - math.log(len(results))
        logprobs = np.logaddexp.reduce(own)
        # The first word also pays for the mass of infinite trees, so nothing is given before it.
        shares = ratio(own[:, :-1], np.append(0, logprobs[1:-1]))
        weighted = list(zip(shares, results, strict=True))
        expected = np.hstack([share[:, None] * forward for share, (_, forward, _) in weighted])
        ends = np.sum([share * ends for share, (_, _, ends) in weighted], axis=0)
        return Forecast(logprobs[1:].tolist(), expected[:-1], expected[1:], ends[1:])


class _Member:
    """One grammar of the mixture."""

    def __init__(self, rows: Rows, masses: np.ndarray, totals: np.ndarray) -> None:
        self._rows, self._totals, self._mass = rows, totals, masses[rows.start]
        self._scales = 1 / np.where(masses > 0, masses, np.inf)

    def read(self, ring: Real, words: np.ndarray, threshold: float) -> tuple[np.ndarray, ...]:
        """The log probability of each prefix, the empty one first, and of the sentence; then its
        `Pass`, for the weights as they are written."""
        forward, ends = forward_pass(ring, self._rows, words * self._scales, threshold)
        forward *= self._scales
        if threshold:  # what is left is scaled up, so that the next words still sum to one
            kept = (forward * self._totals).sum(1) + ends
            kept[kept == 0] = 1
            forward, ends = forward / kept[:, None], ends / kept
        with np.errstate(divide="ignore"):
            steps = np.log([self._mass, *(forward[:-1] * words).sum(1), ends[-1]])
        return np.cumsum(steps), forward, ends


def _steps(forecast: Forecast) -> np.ndarray:
    """The probability of each word, and of the end, given the words before it."""
    return ratio(np.array(forecast.logprobs), np.append(0, forecast.logprobs[:-1]))


def _joined(early: Forecast, late: Forecast, at: int) -> Forecast:
    """One forecast before a word, and the other's conditional probabilities from it on."""
    shift = early.logprobs[at - 1] - late.logprobs[at - 1] if at else 0.0
    logprobs = [*early.logprobs[:at], *[logprob + shift for logprob in late.logprobs[at:]]]
    pairs = zip(early[1:], late[1:], strict=True)
    return Forecast(logprobs, *[np.concatenate([one[:at], other[at:]]) for one, other in pairs])


def _leaf_table(refinement: Refinement, lexicon: Lexicon) -> sparse.csr_array:
    """[leaves x subsymbols]"""
    sides, parts = refinement.frame.sides, []
    for block in refinement.blocks:
        rows, columns = np.nonzero(block.weights * (sides[block.rules, 1:2] < 0))
        weights, shape = block.weights[rows, columns], (len(sides) + 1, len(block.paths))
        parts.append(sparse.coo_array((weights, (block.rules[rows], columns)), shape, float))
    return sparse.csr_array(sparse.hstack(parts))[lexicon.leaf_rules]
