"""The oracle judges the other tests, so it is judged here, by worked examples and by NLTK."""

import math

import nltk
import pytest

from pcfgtool import Grammar
from tests import oracle


def test_the_worked_example_has_its_six_parses(data):
    parses = oracle.enumerate_parses(
        Grammar.load(data / "fish.pcfg"), ["fish", "people", "fish", "tanks"]
    )
    expected = [0.00018522, 1.2348e-5, 2.058e-6, 2.058e-6, 1.8522e-6, 1.8522e-6]
    assert [parse.probability for parse in parses] == pytest.approx(expected)


def test_a_cycle_has_its_closed_form():
    grammar = Grammar.parse("S -> A [0.5] | 'x' [0.5]\nA -> S [1]")
    assert oracle.total_probability(grammar, ["x"]) == pytest.approx(1)
    assert oracle.best_probability(grammar, ["x"]) == 0.5
    assert oracle.count_parses(grammar, ["x"]) == math.inf
    parses = oracle.enumerate_parses(grammar, ["x"], repeats=2)
    assert [parse.probability for parse in parses] == [0.5, 0.25, 0.125]


@pytest.mark.parametrize("empty", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_listing_iterating_and_nltk_agree(seed, empty):
    grammar = oracle.random_grammar(seed, empty=empty)
    text = "\n".join(str(rule).rpartition("[")[0] for rule in grammar.rules)
    parser = nltk.BottomUpChartParser(nltk.CFG.fromstring(text))
    for words in oracle.sentences(3, shortest=1):
        parses = oracle.enumerate_parses(grammar, words)
        chances = [parse.probability for parse in parses]
        assert oracle.total_probability(grammar, words) == pytest.approx(sum(chances))
        assert oracle.best_probability(grammar, words) == pytest.approx(max(chances, default=0))
        assert oracle.count_parses(grammar, words) == len(parses)
        if all(f"'{word}'" in text for word in words):
            assert len(list(parser.parse(words))) == len(parses)
