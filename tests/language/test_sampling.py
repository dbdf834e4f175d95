import dataclasses
import math
from collections import Counter
from itertools import islice

import pytest

from pcfgtool import Grammar, limits
from pcfgtool.errors import PcfgError
from pcfgtool.language.sampling import Sampler
from tests import oracle
from tests.latent_example import SENTENCES, latent_example, random_latent

DRAWS = 4000


def drawn(grammar, **options):
    return Counter(map(" ".join, islice(Sampler(grammar, **options).sentences(), DRAWS)))


def assert_drawn_as(counts, expected):
    """Within four standard deviations, and nothing else at all."""
    assert all(expected.get(sentence) for sentence in counts)
    for sentence, p in expected.items():
        assert abs(counts[sentence] - DRAWS * p) <= 4 * math.sqrt(DRAWS * p * (1 - p)) + 1


@pytest.mark.parametrize("seed", range(8))
def test_short_sentences_are_drawn_in_proportion_to_their_probability(seed):
    grammar = oracle.random_grammar(seed, empty=seed % 2, cycles=seed % 4 > 1)
    chances = {" ".join(w): oracle.total_probability(grammar, w) for w in oracle.sentences(3)}
    expected = {sentence: p / sum(chances.values()) for sentence, p in chances.items()}
    assert_drawn_as(drawn(grammar, max_length=3), expected)


def test_a_latent_grammar_keeps_the_agreement_that_its_rules_alone_lose():
    assert_drawn_as(drawn(latent_example(2)), SENTENCES)


def test_an_inconsistent_grammar_gives_its_finite_trees_and_says_so(caplog):
    counts = drawn(Grammar.parse("S -> S S [0.6] | 'a' [0.4]"))
    assert counts["a"] / DRAWS == pytest.approx(0.4 / (2 / 3), abs=0.03)
    assert "inconsistent: its finite trees have total probability 0.6666667" in caplog.text


def test_trees_shed_annotations_and_hidden_symbols():
    grammar = Grammar.parse("%marked\nS -> N^S @S\n@S -> 'b' E\nE ->\nN^S -> @@N\n@@N -> '('")
    assert str(next(Sampler(grammar).trees())) == "(S (N -LRB-) b (E ))"


@pytest.mark.parametrize("rule", ["S -> 'a' S", "S -> S 'a'"])
def test_long_sentences_need_no_recursion(rule):
    sampler = Sampler(Grammar.parse(f"{rule} [0.9998] | 'a' [0.0002]"))
    assert max(len(tree.words()) for tree in islice(sampler.trees(), 5)) > 2000


@pytest.mark.parametrize("text", ["S -> 'a' 'a' 'a' [1]", "S -> S [1] | 'a' [1e-12]"])
def test_a_hopeless_search_is_given_up(text, monkeypatch):
    monkeypatch.setattr(limits, "SAMPLE_STEPS", 1000)
    with pytest.raises(PcfgError, match=r"gave up .* at most 2 words"):
        drawn(Grammar.parse(text), max_length=2)


def test_grammars_that_cannot_be_sampled_say_why():
    with pytest.raises(PcfgError, match="S derives no sentence"):
        Sampler(Grammar.parse("S -> S 'a'"))
    with pytest.raises(PcfgError, match="lexicalized"):
        Sampler(dataclasses.replace(Grammar.parse("S -> 'a'"), model="lexicalized"))


@pytest.mark.parametrize("seed", range(4))
def test_a_product_of_latent_grammars_is_drawn_from_as_their_mixture(seed):
    """Long draws are given up, which takes more from one grammar than from the other."""
    text, spelled = random_latent(seed, grammars=2, finite=True)
    totals = {
        " ".join(words): sum(oracle.total_probability(grammar, words) for grammar in spelled)
        for words in oracle.sentences(2, "abc", shortest=1)
    }
    expected = {sentence: total / sum(totals.values()) for sentence, total in totals.items()}
    assert_drawn_as(drawn(Grammar.parse(text), max_length=2), expected)
