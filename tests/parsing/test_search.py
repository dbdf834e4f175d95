"""Expected counts and prefix probabilities, for CKY and for right-linear grammars."""

import dataclasses
import math
import random

import pytest

from pcfgtool import Grammar, Rule, Tree, Word
from pcfgtool.grammar.pcfg import normalized
from pcfgtool.models.registry import estimator_for, search_for
from pcfgtool.parsing.results import Bracketed, Request
from tests import oracle
from tests.algorithms import language_model

seeds = pytest.mark.parametrize("seed", range(6))


def right_linear(seed):
    chance, rules = random.Random(seed), [Rule("S", ("A",), 1), Rule("S", ("T", "B"), 1)]
    sides = [("T", "A"), ("U", "B"), (Word("a"), "B"), ("T", "B"), ("U",), (Word("b"),), ()]
    rules += [Rule(lhs, rhs, chance.random()) for lhs in "AB" for rhs in chance.sample(sides, 5)]
    rules += [Rule(tag, (Word(word),), chance.random()) for tag in "TU" for word in "ab"]
    return Grammar("S", normalized(rules))


def any_grammar(seed, kind):
    return right_linear(seed) if kind == "linear" else oracle.random_grammar(seed, **kind)


@seeds
def test_a_right_linear_grammar_is_recognized_and_gives_the_enumerators_parses(seed):
    search = search_for(grammar := right_linear(seed))
    assert search.automaton
    for words in oracle.sentences(4, shortest=1):
        best, parse = oracle.enumerate_parses(grammar, words)[0], search.viterbi(Request(words))
        assert math.exp(parse.logprob) == pytest.approx(best.probability)
        assert oracle.tree_probability(grammar, parse.tree) == pytest.approx(best.probability)
        assert parse.tree.words() == words


@pytest.mark.parametrize("kind", [*oracle.KINDS, "linear"], ids=str)
@seeds
def test_an_expected_count_is_the_slope_of_the_log_total(seed, kind):
    grammar = any_grammar(seed, kind)

    def total(index, factor, words):
        rules = list(grammar.rules)
        rules[index] = rules[index]._replace(weight=rules[index].weight * factor)
        return oracle.total_probability(dataclasses.replace(grammar, rules=tuple(rules)), words)

    for words in ([], ["b"], ["a", "b", "a"]):
        counts, (logprob,) = estimator_for(grammar).expect([Bracketed(words)])
        whole = oracle.total_probability(grammar, words)
        assert math.exp(logprob) == pytest.approx(whole)
        slopes = [
            whole and (total(i, 1 + 1e-5, words) - total(i, 1 - 1e-5, words)) / whole / 2e-5
            for i in range(len(grammar.rules))
        ]
        assert counts.tolist() == pytest.approx(slopes, abs=1e-6)


@pytest.mark.parametrize("kind", [{}, "linear"], ids=str)
@pytest.mark.parametrize("bracket", [(0, 2), (1, 3), (1, 4)])
@seeds
def test_brackets_leave_only_the_parses_that_do_not_cross_them(seed, bracket, kind):
    grammar, (low, high) = any_grammar(seed, kind), bracket
    estimator = estimator_for(grammar)
    for words in oracle.sentences(4, shortest=4)[::3]:
        parses = [
            parse
            for parse in oracle.enumerate_parses(grammar, words)
            if not any(
                s < low < e < high or low < s < high < e for _, s, e in oracle.spans(parse.tree)
            )
        ]
        total = sum(parse.probability for parse in parses)
        counts, (logprob,) = estimator.expect([Bracketed(words, [bracket])])
        assert math.exp(logprob) == pytest.approx(total)
        expected = [
            sum(p.counts[rule] * p.probability / total for p in parses) for rule in grammar.rules
        ]
        assert counts.tolist() == pytest.approx(expected, abs=1e-9)


@seeds
def test_tree_probabilities_are_the_enumerators(seed):
    search = search_for(grammar := oracle.random_grammar(seed))
    for words in oracle.sentences(4, shortest=3):
        for tree, probability, _ in oracle.enumerate_parses(grammar, words)[:5]:
            assert math.exp(search.tree_logprob(tree)) == pytest.approx(probability)


def test_a_trees_probability_sums_its_derivations_and_ignores_the_kind_of_root():
    text = (
        "%marked\nTOP -> A^1 @x [0.5] | @y B [0.3] | 'a' [0.2]\n@x -> 'b' B [1]\n@y -> A^2 'b' [1]"
    )
    search = search_for(
        Grammar.parse(f"{text}\nA^1 -> 'a' [1]\nA^2 -> 'a' [1]\nB -> [0.5] | 'c' [0.5]")
    )
    for tree, expected in [
        ("(TOP (A a) b (B c))", 0.4),
        ("(ROOT (A a) b (B c))", 0.4),
        ("(TOP (B c) b (A a))", 0),
        ("(TOP (C a))", 0),
    ]:
        assert math.exp(search.tree_logprob(Tree.parse(tree))) == pytest.approx(expected)
    with_empty = Tree("TOP", [Tree("A", ["a"]), "b", Tree("B")])
    assert math.exp(search.tree_logprob(with_empty)) == pytest.approx(0.4)


@pytest.mark.parametrize("kind", [*oracle.KINDS, "linear"], ids=str)
@seeds
def test_a_prefix_is_a_whole_sentence_or_goes_on_with_some_word(seed, kind):
    # With the total mass, this recurrence leaves no choice for any prefix probability.
    model = language_model(grammar := any_grammar(seed, kind))
    mass = oracle.masses(grammar)
    for words in oracle.sentences(3):
        prefix = math.exp(model.forecast(words).logprobs[-2]) if words else mass["S"]
        onward = sum(math.exp(model.forecast([*words, word]).logprobs[-2]) for word in "ab")
        assert prefix == pytest.approx(oracle.total_probability(grammar, words) + onward, rel=1e-5)


@seeds
def test_prefix_probabilities_of_a_finite_language_are_sums_over_its_sentences(seed):
    chance, items = random.Random(seed), ["A", "B", Word("a"), Word("b")]
    rules = {
        (lhs, tuple(chance.choices(items[level:], k=chance.randint(0, 2)))): chance.random()
        for level, lhs in enumerate("SAB")
        for _ in range(5)
    }
    grammar = Grammar("S", normalized(Rule(*sides, weight) for sides, weight in rules.items()))
    totals = {"".join(w): oracle.total_probability(grammar, w) for w in oracle.sentences(6)}
    assert sum(totals.values()) == pytest.approx(1)
    for words in oracle.sentences(3, shortest=1):
        expected = sum(p for text, p in totals.items() if text.startswith("".join(words)))
        assert math.exp(language_model(grammar).forecast(words).logprobs[-2]) == pytest.approx(
            expected
        )


def test_prefix_probabilities_with_left_recursion_do_not_underflow():
    found = (
        language_model(Grammar.parse("S -> S 'x' [0.5] | 'x' [0.5]")).forecast(["x", "x"]).logprobs
    )
    assert [math.exp(value) for value in found] == pytest.approx([1, 0.5, 0.25])
    found = language_model(Grammar.parse("S -> S 'x' [1e-3] | 'x' [0.999]")).forecast(["x"] * 150)
    assert found.logprobs[:-1] == pytest.approx(
        [size * math.log(1e-3) for size in range(150)], abs=1e-9
    )
