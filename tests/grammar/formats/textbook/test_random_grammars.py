"""Random grammars come back from each textbook notation as they were, or are refused."""

from collections import Counter

import pytest

from tests.grammar.formats.textbook.writers import NOTATIONS, outcome, random_case

ROUNDS = 150
# Brackets round a symbol and letters without spaces often have two readings.
LEAST_SHARE = {"optional": 0.35, "letters": 0.35}


@pytest.mark.parametrize("notation", NOTATIONS)
def test_a_grammar_is_never_read_as_another_and_is_mostly_read(notation):
    cases = [random_case(notation, seed) for seed in range(ROUNDS)]
    outcomes = list(map(outcome, cases))
    assert [case.text for case, end in zip(cases, outcomes, strict=True) if end == "another"] == []
    assert Counter(outcomes)["same"] >= LEAST_SHARE.get(notation, 0.7) * ROUNDS
