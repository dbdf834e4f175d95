"""Smoothing n-gram counts: add-one, Witten-Bell, Katz and modified Kneser-Ney.

The names and formulas are those of Chen and Goodman (1998). Below, `h` is a context, `h'` is `h`
without its first word, and `c` is a count.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pcfgtool.language.ngram_counts import END_ID, START_ID, UNKNOWN_ID, Counts, Integers, Level

Floats: TypeAlias = NDArray[np.float64]

_RELIABLE_ABOVE = 5
"""Katz's k: larger counts are not discounted."""


class Estimate(NamedTuple):
    """The probability of each n-gram of a level, and the back-off weight of each context."""

    probability: Floats
    backoff: Floats
    """Indexed by row of the level below. The array may end after the last row that is a context."""


def smooth(counts: Counts, method: str) -> list[Estimate]:
    """An estimate for each level, such that the probabilities after any context sum to one."""
    return list(_METHODS[method](counts.levels))


def _add_one(levels: list[Level]) -> Iterator[Estimate]:
    # P(w | h) = (c(h w) + 1) / (c(h) + V). All unseen words are equally likely, so the shorter
    # contexts that they back off to must be uniform.
    size = len(levels[0].word) - 1
    estimate = Estimate(np.full(1, 1 / size), np.ones(0))
    for level in levels:
        counts = level.counts if level is levels[-1] else level.counts * level.initial
        estimate = _interpolate(level, counts, size, estimate)
        if level is levels[0]:
            estimate.probability[START_ID] = 0
        yield estimate


def _witten_bell(levels: list[Level]) -> Iterator[Estimate]:
    # P(w | h) = (c(h w) + T(h) P(w | h')) / (c(h) + T(h)), where T(h) distinct words follow h.
    yield (estimate := _unigrams(levels[0].counts, levels[0]))
    for level in levels[1:]:
        yield (estimate := _interpolate(level, level.counts, np.bincount(level.context), estimate))


def _kneser_ney(levels: list[Level]) -> Iterator[Estimate]:
    # P(w | h) = (c(h w) - D(c(h w)) + P(w | h') * sum over v of D(c(h v))) / c(h)
    adjusted = [*map(_continuation_counts, levels, levels[1:]), levels[-1].counts]
    yield (estimate := _unigrams(adjusted[0], levels[0]))
    for level, counts in zip(levels[1:], adjusted[1:], strict=True):
        taken = _kneser_ney_discounts(counts)[np.minimum(counts, 3)]
        spare = np.bincount(level.context, taken)
        yield (estimate := _interpolate(level, counts - taken, spare, estimate))


def _continuation_counts(level: Level, above: Level) -> Integers:
    """How many distinct words precede each n-gram. One that opens with `<s>` keeps its count."""
    preceding = np.bincount(above.suffix, minlength=len(level.counts))
    return np.where(level.initial, level.counts, preceding)


def _kneser_ney_discounts(counts: Integers) -> Floats:
    """The discounts for counts of 0, 1, 2, and 3 or more; fixed values if data is too sparse."""
    having = np.bincount(np.minimum(counts, 5), minlength=5)
    if having[1:4].all():
        count = np.arange(1, 4)
        ratio = having[1] / (having[1] + 2 * having[2])
        discounts = count - (count + 1) * ratio * having[2:5] / having[1:4]
        if (discounts > 1e-9).all():
            return np.append(0, discounts)
    return np.array([0, 0.5, 1, 1.5])


def _good_turing(levels: list[Level]) -> Iterator[Estimate]:
    # P(w | h) = (c(h w) - D(c(h w))) / c(h) if h w was seen, else backoff(h) P(w | h').
    size = len(levels[0].word) - 1
    yield (estimate := _unigrams(levels[0].counts, levels[0]))
    for level in levels[1:]:
        has_unseen = np.bincount(level.context) < size
        taken = _katz_discounts(level.counts) * has_unseen[level.context]
        spare = np.bincount(level.context, taken)
        # A context with only reliable counts would leave nothing for new words.
        spare[has_unseen & (spare < 1e-9)] = 1
        kept = level.counts - taken
        total = np.bincount(level.context, kept) + spare
        unseen = 1 - np.bincount(level.context, estimate.probability[level.suffix])
        backoff = np.divide(spare, total * unseen, out=np.ones(len(total)), where=has_unseen)
        yield (estimate := Estimate(kept / total[level.context], backoff))


def _katz_discounts(counts: Integers) -> Floats:
    """The discount for each count. On sparse data, k is lowered until the discounts are valid."""
    having = np.bincount(np.minimum(counts, _RELIABLE_ABOVE + 2), minlength=_RELIABLE_ABOVE + 2)
    for k in range(_RELIABLE_ABOVE, 1, -1):
        if not having[1 : k + 1].all() or (share := (k + 1) * having[k + 1] / having[1]) >= 1:
            continue
        count = np.arange(1, k + 1)
        turing = (count + 1) * having[2 : k + 2] / having[1 : k + 1]
        discounts = (count - turing) / (1 - share)
        if ((discounts >= 0) & (discounts < count - 1e-9)).all():
            return np.pad(discounts, 1)[np.minimum(counts, k + 1)]
    return np.full(len(counts), 0.5)


def _unigrams(counts: Integers, words: Level) -> Estimate:
    """Unigram relative frequencies, with `<unk>` given the mass of the words seen once."""
    total = counts.sum()
    unseen = np.count_nonzero(words.counts[END_ID + 1 :] == 1) / total
    if not unseen and not counts[UNKNOWN_ID]:
        unseen = 1 / (total + 1)
    probability = (1 - unseen) * counts / total
    probability[UNKNOWN_ID] += unseen
    return Estimate(probability, np.ones(0))


def _interpolate(
    level: Level, kept: Floats | Integers, spare: Floats | Integers | int, below: Estimate
) -> Estimate:
    """Interpolate the `kept` counts with the level below, weighted by each context's `spare`."""
    total = np.bincount(level.context, kept) + spare
    backoff = np.divide(spare, total, out=np.ones(len(total)), where=total > 0)
    shared = backoff[level.context] * below.probability[level.suffix]
    return Estimate(kept / total[level.context] + shared, backoff)


_METHODS: dict[str, Callable[[list[Level]], Iterator[Estimate]]] = {
    "add-one": _add_one,
    "witten-bell": _witten_bell,
    "good-turing": _good_turing,
    "kneser-ney": _kneser_ney,
}
