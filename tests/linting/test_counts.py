"""Leave-one-out counts and hashes of runs, against plain loops."""

import itertools

import numpy as np

from pcfgtool.linting.counts import Counts, Runs


def test_counts_leave_out_their_own_row_and_give_a_distribution():
    context, label = np.random.default_rng(0).integers(0, [[12], [4]], (2, 40))
    rows, labels = np.arange(40), np.repeat(np.arange(4)[:, None], 40, 1)
    expected = [
        [
            sum(n != row and (context[n], label[n]) == (context[row], one) for n in rows)
            for row in rows
        ]
        for one in range(4)
    ]
    counts = Counts(context, label)
    assert counts.count(rows, labels).tolist() == expected
    assert np.allclose(counts.probability(rows, labels, 1 / 4).sum(0), 1)


def test_runs_have_equal_hashes_only_if_they_are_equal():
    values = np.random.default_rng(0).integers(0, 2, 30)
    spans = list(itertools.combinations(range(31), 2))
    start, end = np.array(spans).T
    runs, middle = Runs(values), (start + end) // 2
    hashes, texts = runs(start, end).tolist(), [tuple(values[low:high]) for low, high in spans]
    assert len(set(hashes)) == len(set(texts)) == len(set(zip(hashes, texts, strict=True)))
    assert runs.chained((start, middle), (middle, end)).tolist() == hashes
