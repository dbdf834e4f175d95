import itertools
import random

import pytest
from scipy import stats

from pcfgtool.evaluation.parseval import Counts
from pcfgtool.evaluation.significance import compare


def system(matches, brackets=10):
    return [Counts(9, matched, brackets, brackets, 0, 9, 9, False) for matched in matches]


def test_identical_systems_get_p_of_one_and_no_difference():
    test = compare(system([3, 9, 5]), system([3, 9, 5]))
    assert (test.p_value, test.difference, test.difference_interval) == (1, 0, (0, 0))


def test_p_is_that_of_trying_every_exchange():
    chance = random.Random(1)
    first, second = (
        [
            Counts(9, chance.randint(low, 6), 8, chance.randint(6, 12), 0, 9, 9, False)
            for _ in range(9)
        ]
        for low in (3, 1)
    )

    def gap(swaps):
        both = [(b, a) if swap else (a, b) for a, b, swap in zip(first, second, swaps, strict=True)]
        one, other = (
            sum(c.matched for c in side) / sum(c.gold + c.predicted for c in side)
            for side in zip(*both, strict=True)
        )
        return abs(one - other)

    gaps = [gap(swaps) for swaps in itertools.product([False, True], repeat=9)]
    exact = sum(other >= gaps[0] - 1e-12 for other in gaps) / len(gaps)
    assert 0.02 < exact < 0.9
    assert compare(first, second).p_value == pytest.approx(exact, abs=0.015)


def test_intervals_are_binomial_when_each_sentence_is_right_or_wrong():
    test = compare(system([1] * 280 + [0] * 120, 1), system([1] * 240 + [0] * 160, 1))
    for interval, share in [(test.f1_interval, 0.7), (test.difference_interval, 0.1)]:
        expected = [count / 4 for count in stats.binom.interval(0.95, 400, share)]
        assert interval == pytest.approx(expected, abs=0.3)


def test_the_seed_decides_the_result():
    first, second = system(range(10)), system([5, 1, 1, 7, 2, 3, 9, 4, 4, 6])
    p_values = [compare(first, second, seed, 2000).p_value for seed in (1, 1, 2)]
    assert p_values[0] == p_values[1] != p_values[2]
