"""Significance tests for the difference between two parsers' F1 on the same sentences."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pcfgtool.evaluation.parseval import Counts, f1_score

Array = NDArray[np.float64]
Interval = tuple[float, float]

RESAMPLES = 10_000
_CELLS_AT_ONCE = 1 << 18
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Comparison:
    """Two systems' F1 and their difference (first minus second), with 95% confidence intervals."""

    f1: float
    f1_interval: Interval
    other_f1: float
    other_f1_interval: Interval
    difference: float
    difference_interval: Interval
    p_value: float
    resamples: int
    seed: int


def compare(
    first: Sequence[Counts], second: Sequence[Counts], seed: int = 0, resamples: int = RESAMPLES
) -> Comparison:
    """Compare two systems' F1 on the same sentences.

    The intervals come from a paired bootstrap, and the two-sided p-value from approximate
    randomization.
    """
    # [sentence, system, (matched, gold + predicted)]. Sums of whole numbers are exact in float64.
    pairs = zip(first, second, strict=True)
    table = np.array([[(c.matched, c.gold + c.predicted) for c in both] for both in pairs], float)
    random = np.random.default_rng(seed)
    f1, other_f1 = f1_score(*table.sum(axis=0).T).tolist()
    drawn = f1_score(*_bootstrap(table, random, resamples).T)
    shuffled = f1_score(*_shuffle(table, random, resamples).T)
    # Ties count, so that identical systems get p = 1; the observed split counts too.
    as_large = np.abs(shuffled[0] - shuffled[1]) >= abs(f1 - other_f1) - _ROUNDING
    return Comparison(
        f1=f1,
        f1_interval=_interval(drawn[0]),
        other_f1=other_f1,
        other_f1_interval=_interval(drawn[1]),
        difference=f1 - other_f1,
        difference_interval=_interval(drawn[0] - drawn[1]),
        p_value=(int(as_large.sum()) + 1) / (resamples + 1),
        resamples=resamples,
        seed=seed,
    )


def _interval(values: Array) -> Interval:
    low, high = np.percentile(values, [2.5, 97.5]).tolist()
    return low, high


def _bootstrap(table: Array, random: np.random.Generator, resamples: int) -> Array:
    """Sum the counts over each resample of the sentences. Both systems get the same resamples."""
    size, rows = len(table), table.reshape(-1, 4)
    sums = [
        np.bincount(random.integers(size, size=size), minlength=size) @ rows
        for _ in range(resamples)
    ]
    return np.array(sums).reshape(-1, 2, 2)


def _shuffle(table: Array, random: np.random.Generator, resamples: int) -> Array:
    """Sum the counts for each resample, swapping each sentence's two parses at random."""
    changes = (table[:, ::-1] - table).reshape(-1, 4)
    changes = changes[changes.any(axis=1)]
    at_once = max(_CELLS_AT_ONCE // max(len(changes), 1), 1)  # resamples, to bound memory
    moved = [
        random.integers(2, size=(batch, len(changes)), dtype=bool) @ changes
        for batch in np.diff([*range(0, resamples, at_once), resamples])
    ]
    return table.sum(axis=0) + np.concatenate(moved).reshape(-1, 2, 2)
