"""Next-word probabilities from the uniform mixture of a product's grammars, with pruning."""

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
from pcfgtool.parsing.prefixes.preterminals import Preterminals
from pcfgtool.parsing.results import Forecast, conditional

_THRESHOLDS = (3e-7, 3e-9, 1e-11, 1e-15, 0.0)
# For each threshold, the factor by which a word's probability must exceed the most that one pruned
# derivation step could have added to it.
_MARGINS = (2000, 100, 100, 100)
_AGREEMENT = 0.1  # the relative change allowed in a word's probability from threshold to threshold


class Mixture:
    """A uniform mixture of latent grammars. Its preterminals are all their subsymbols, in order."""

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
        """The prefix probabilities of a sentence, given its weights as [words x preterminals].

        A word may be so unexpected that the pruned analyses could matter. The sentence is then
        parsed again with a lower threshold, and the new values are used from that word on. This is
        repeated from any word whose probability changed much.
        """
        best = np.append(words.max(1), 1)
        is_possible = np.logical_and.accumulate(best > 0)
        found, settled = self._mixed(words, self._thresholds[0]), 0
        before = _conditionals(found)
        for (threshold, lower), margin in zip(pairwise(self._thresholds), _MARGINS, strict=False):
            current = _conditionals(found)
            doubtful = current < margin * threshold * best
            doubtful |= ~np.isclose(before, current, rtol=_AGREEMENT, atol=0)
            if not (doubtful := (doubtful & is_possible)[settled:]).any():
                break
            settled += int(doubtful.argmax())
            found, before = _joined(found, self._mixed(words, lower), settled), current
        return found

    def _mixed(self, words: np.ndarray, threshold: float) -> Forecast:
        """The mixture's forecast under one pruning threshold."""
        parts = np.split(words, self._cuts, axis=1)
        pairs = zip(self._grammars, parts, strict=True)
        results = [member.read(self._ring, part, threshold) for member, part in pairs]
        prefixes, forwards, endings = zip(*results, strict=True)
        own = np.array(prefixes) - math.log(len(results))
        logprobs = np.logaddexp.reduce(own)
        # The mass lost to infinite trees is charged to the first word: its condition has logprob 0.
        shares = conditional(own[:, :-1], np.append(0, logprobs[1:-1]))
        expected = np.hstack(list(map(np.multiply, shares[..., None], forwards)))
        ends = (shares * endings).sum(0)
        return Forecast(logprobs[1:].tolist(), expected[:-1], expected[1:], ends[1:])


class _Member:
    """One grammar of the mixture."""

    def __init__(self, rows: Rows, masses: np.ndarray, totals: np.ndarray) -> None:
        self._rows, self._totals, self._mass = rows, totals, masses[rows.start]
        self._scales = 1 / np.where(masses > 0, masses, np.inf)

    def read(self, ring: Real, words: np.ndarray, threshold: float) -> tuple[np.ndarray, ...]:
        """Run the forward pass on a sentence.

        Returns the log probability of each prefix, the empty one first, and of the whole sentence;
        then the two arrays of `forward_pass`, converted back to the grammar's own weights.
        """
        forward, ends = forward_pass(ring, self._rows, words * self._scales, threshold)
        forward *= self._scales
        if threshold:  # renormalize after pruning, so that next-word probabilities sum to one
            kept = (forward * self._totals).sum(1) + ends
            kept[kept == 0] = 1
            forward, ends = forward / kept[:, None], ends / kept
        with np.errstate(divide="ignore"):
            logs = np.log([self._mass, *(forward[:-1] * words).sum(1), ends[-1]])
        return np.cumsum(logs), forward, ends


def _conditionals(forecast: Forecast) -> np.ndarray:
    """The probability of each word, and of the end, given the words before it."""
    return conditional(np.array(forecast.logprobs), np.append(0, forecast.logprobs[:-1]))


def _joined(early: Forecast, late: Forecast, at: int) -> Forecast:
    """A forecast that follows `early` before word `at`, and `late`'s conditionals from there on."""
    shift = early.logprobs[at - 1] - late.logprobs[at - 1] if at else 0.0
    logprobs = [*early.logprobs[:at], *[logprob + shift for logprob in late.logprobs[at:]]]
    pairs = zip(early[1:], late[1:], strict=True)
    return Forecast(logprobs, *[np.concatenate([one[:at], other[at:]]) for one, other in pairs])


def _leaf_table(refinement: Refinement, lexicon: Lexicon) -> sparse.csr_array:
    """[leaves x subsymbols] The weight of each of the lexicon's leaves under each subsymbol."""
    sides, parts = refinement.frame.sides, []
    for block in refinement.blocks:
        rows, columns = np.nonzero(block.weights * (sides[block.rules, 1:2] < 0))
        weights, shape = block.weights[rows, columns], (len(sides) + 1, len(block.paths))
        parts.append(sparse.coo_array((weights, (block.rules[rows], columns)), shape, float))
    return sparse.csr_array(sparse.hstack(parts))[lexicon.leaf_rules]
