"""Minimum Bayes risk decoding, with a grammar's own trees and with a smoothed grammar."""

import math
import random

import pytest

from pcfgtool import Grammar, Parser, Tree, train
from tests import oracle

RNA = """
S -> L S [0.87] | L [0.13]
L -> 'a' F 'u' [0.03] | 'u' F 'a' [0.02] | 'g' F 'c' [0.03] | 'c' F 'g' [0.02]
L -> 'a' [0.3] | 'c' [0.2] | 'g' [0.2] | 'u' [0.2]
F -> 'a' F 'u' [0.2] | 'u' F 'a' [0.2] | 'g' F 'c' [0.2] | 'c' F 'g' [0.2] | L S [0.2]
"""


@pytest.mark.parametrize("kind", oracle.KINDS[:2], ids=str)
@pytest.mark.parametrize("seed", range(12))
def test_the_tree_is_the_enumerated_one_with_the_highest_expected_gain(seed, kind):
    parser = Parser(grammar := oracle.random_grammar(seed, **kind))
    for words in oracle.sentences(3 if kind else 4, shortest=2):
        parses, parse = oracle.enumerate_parses(grammar, words), parser.parse(words, decode="mbr")
        assert bool(parses) != bool(parse.failure)
        posteriors = oracle.posteriors(parses)
        gains = {
            one.tree: sum(posteriors[node] - 0.4 for node in oracle.nodes(one.tree))
            for one in parses
        }
        if parses:
            assert gains[parse.tree] == pytest.approx(max(gains.values()), abs=1e-4)
            assert math.exp(parse.logprob) == pytest.approx(
                oracle.tree_probability(grammar, parse.tree)
            )


@pytest.mark.parametrize("kind", oracle.KINDS[2:], ids=str)
@pytest.mark.parametrize("seed", range(6))
def test_a_grammar_with_cycles_gives_one_of_its_own_trees(seed, kind):
    parser = Parser(grammar := oracle.random_grammar(seed, **kind))
    for words in oracle.sentences(3, shortest=1):
        parse = parser.parse(words, decode="mbr")
        assert bool(oracle.tree_probability(grammar, parse.tree)) != bool(parse.failure)
        assert bool(parse.failure) == bool(parser.parse(words).failure)


def test_an_rna_grammar_gives_foldings_that_are_likelier_to_be_right_than_viterbis():
    parser, chance = Parser(grammar := Grammar.parse(RNA)), random.Random(0)
    better = 0
    for length in (20, 40, 60, 80) * 4:
        bases = chance.choices("acgu", k=length)
        mbr, best = parser.parse(bases, decode="mbr"), parser.parse(bases, confidence=True)
        assert oracle.tree_probability(grammar, mbr.tree) > 0 and mbr.tree.words() == bases
        gains = [sum(span.posterior - 0.4 for span in one.spans()) for one in (mbr, best)]
        assert gains[0] >= gains[1]
        better += gains[0] > gains[1]
    assert better > 4


def test_a_plain_grammar_gives_no_rule_that_its_treebank_lacks():
    texts = "(S (X (A a) (B b)) (C c) (D d))", "(S (A a) (B b) (Y (C c) (D d)))"
    trees = list(map(Tree.parse, texts))
    assert Parser(train(trees, plain=True)).parse("a b c d", decode="mbr").tree in trees
    smoothed = Parser(train(trees * 30)).parse("a b c d", decode="mbr")
    assert str(smoothed.tree) == "(S (X (A a) (B b)) (Y (C c) (D d)))"


def test_a_chain_too_long_for_a_forest_leaves_the_usual_tree():
    rules = [f"E{level} -> E{level + 1}" for level in range(20)]
    parser = Parser(Grammar.parse("\n".join([*rules, "E20 -> 'x' 'y'"])))
    assert parser.parse("x y", decode="mbr").tree == parser.parse("x y").tree


def test_mbr_takes_the_brackets_that_most_parses_share():
    rules = ["S -> X 'c' [0.4] | 'a' Y [0.3] | A Y [0.3]", "X -> 'a' 'b' [1]", "Y -> 'b' 'c' [1]"]
    parser = Parser(Grammar.parse("\n".join([*rules, "A -> 'a' [1]"])))
    assert str(parser.parse("a b c").tree) == "(S (X a b) c)"
    parse = parser.parse("a b c", decode="mbr")
    assert (str(parse.tree), math.exp(parse.logprob)) == ("(S a (Y b c))", pytest.approx(0.3))
    assert parse.posteriors == (("S", 0, 3, pytest.approx(1)), ("Y", 1, 3, pytest.approx(0.6)))


def test_mbr_keeps_the_order_of_a_unary_chain():
    parser = Parser(Grammar.parse("S -> B 'x'\nB -> C\nC -> A\nA -> T T\nT -> 't'"))
    assert str(parser.parse("t t x", decode="mbr").tree) == "(S (B (C (A (T t) (T t)))) x)"
