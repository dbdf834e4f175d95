import math
import random

import numpy as np
import pytest

from pcfgtool import Grammar, Tree, read_trees, train
from pcfgtool.models.latent.prefixes import mixture
from tests import oracle
from tests.algorithms import language_model
from tests.latent_example import latent_example, latent_text, random_latent


def prefixes(model, words):
    return np.exp(model.forecast(words).logprobs).tolist()


def finite_mass(grammar):
    return oracle.masses(grammar)[grammar.start]


@pytest.mark.parametrize("seed", range(8))
def test_with_recursion_a_prefix_is_a_whole_sentence_or_goes_on_with_some_word(seed):
    # With the total mass, this recurrence leaves no choice for any prefix probability.
    text, spelled = random_latent(seed, grammars=1 + seed % 2)
    model = language_model(Grammar.parse(text), exact=True)
    for words in oracle.sentences(2, "abc"):
        prefix = prefixes(model, words)[-2] if words else np.mean([*map(finite_mass, spelled)])
        whole = np.mean([oracle.total_probability(grammar, words) for grammar in spelled])
        onward = sum(prefixes(model, [*words, word])[-2] for word in "abc")
        assert prefix == pytest.approx(whole + onward, rel=1e-5)
        assert not words or prefixes(model, words)[-1] == pytest.approx(whole, rel=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_long_sentences_and_many_subsymbols_agree_with_the_grammar_spelled_out(seed):
    text, (spelled,) = random_latent(seed, most=3 if seed else 20)
    words = random.Random(seed).choices(oracle.vocabulary(spelled), k=37)
    expected = language_model(spelled).forecast(words).logprobs
    assert math.isfinite(expected[-1])
    for exact, tolerance in {True: 1e-5, False: 0.2}.items():
        found = language_model(Grammar.parse(text), exact=exact).forecast(words).logprobs
        assert found == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("grammars", [1, 2])
def test_a_grammar_worked_out_on_paper(grammars):
    model = language_model(latent_example(grammars))
    assert prefixes(model, ["sheep", "bark"]) == pytest.approx([0.2, 0.125, 0.125])
    assert prefixes(model, ["dog", "dog", "barks"]) == pytest.approx(
        [0.8, 0, 0, 0], abs=0, rel=1e-6
    )
    assert prefixes(model, ["dog", "zork"]) == pytest.approx([0.8, 0, 0], abs=0, rel=1e-6)
    assert prefixes(model, ["dog"]) == pytest.approx([0.8, 0], abs=0, rel=1e-6)


@pytest.mark.parametrize("chance", [1e-8, 1e-12, 1e-20])
def test_a_pruned_analysis_is_found_again_by_the_word_that_needs_it(chance):
    text = latent_text().replace("0 0: 0.75; 1 2: 0.25", f"0 0: 1; 1 2: {chance}")
    model = language_model(Grammar.parse(text))
    found = prefixes(model, ["dog", "bark"])
    assert found == pytest.approx([0.9, chance / 2, chance / 2], rel=1e-5, abs=0)


def test_weights_that_rounding_has_made_diverge_still_give_the_sentences_weight():
    splits = "%model latent\n%marked\n%split 1 S 0=1\n%split 1 A 0=1\n"
    rules = "S -> A [1] {0: 1}\nA -> A A [0.5] {0 0: 0.501}\nA -> 'a' [0.5] {0.501}"
    found = prefixes(language_model(Grammar.parse(splits + rules), exact=True), ["a"] * 3)
    assert found[-1] == pytest.approx(2 * 0.501**5, rel=1e-5)


def test_however_much_is_pruned_no_later_word_matters_and_next_words_sum_to_one(data, monkeypatch):
    monkeypatch.setattr(mixture, "_THRESHOLDS", (3e-3, 1e-5, 0.0))
    monkeypatch.setattr(mixture, "_MARGINS", (3, 3))
    monkeypatch.setattr(mixture, "_AGREEMENT", 10)
    grammar = train(read_trees(data / "sample-train.mrg"), model="latent", cycles=2, grammars=2)
    model, exact = language_model(grammar), language_model(grammar, exact=True)
    for tree in list(read_trees(data / "sample-test.mrg"))[:5]:
        whole = model.forecast(words := tree.words())
        assert whole.logprobs != pytest.approx(exact.forecast(words).logprobs, abs=1e-4)
        totals = model.preterminals.next_words(whole.after).sum(0) + whole.ends
        assert totals == pytest.approx(1)
        for size in range(1, len(words)):
            part = model.forecast([*words[:size], "the"])
            assert all(np.array_equal(a[:size], b[:size]) for a, b in zip(part, whole, strict=True))


def test_a_grammar_without_a_binary_rule():
    model = language_model(train([Tree.parse("(UH hi)")], model="latent", cycles=1))
    word, whole = prefixes(model, ["hi"])
    assert word == whole == pytest.approx(math.exp(model.logprob(["hi"])), rel=1e-5)


def test_a_grammar_too_large_for_forecasts_is_still_scored(cli, write, monkeypatch):
    monkeypatch.setattr("pcfgtool.limits.PREFIX_SUBSYMBOLS", 1)
    run = cli("score", "-g", write("g", latent_text(2)), stdin="dog barks")
    assert run.column("logprob") == pytest.approx([math.log(0.675)])
