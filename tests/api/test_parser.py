"""One suite for both algorithms."""

import itertools
import math
import pickle

import nltk
import pytest

from pcfgtool import Grammar, Parser, PcfgError
from tests import oracle

kinds = pytest.mark.parametrize("kind", oracle.KINDS, ids=str)
seeds = pytest.mark.parametrize("seed", range(8))


@pytest.fixture(params=["cky", "earley"])
def parser_of(request):
    def make(grammar):
        grammar = Grammar.parse(grammar) if isinstance(grammar, str) else grammar
        return Parser(grammar, algorithm=request.param)

    return make


@kinds
@seeds
def test_the_best_parse_is_the_enumerators(parser_of, seed, kind):
    grammar = oracle.random_grammar(seed, **kind)
    parser = parser_of(grammar)
    for words in oracle.sentences(4):
        expected, parse = oracle.best_probability(grammar, words), parser.parse(words)
        assert math.exp(parse.logprob) == pytest.approx(expected, rel=1e-5)
        assert parse.tree.words() == words
        if expected:
            assert oracle.tree_probability(grammar, parse.tree) == pytest.approx(expected, rel=1e-5)


@seeds
def test_best_probabilities_and_counts_are_nltks(parser_of, seed):
    grammar = oracle.random_grammar(seed)
    parser, peer = parser_of(grammar), oracle.nltk_grammar(grammar)
    for words in oracle.sentences(4, oracle.vocabulary(grammar), shortest=1):
        expected = max((tree.prob() for tree in nltk.ViterbiParser(peer).parse(words)), default=0)
        assert math.exp(parser.parse(words).logprob) == pytest.approx(expected, rel=1e-5)
        assert parser.count(words) == len(list(nltk.ChartParser(peer).parse(words)))


@kinds
@seeds
def test_counts_are_the_enumerators(parser_of, seed, kind):
    grammar = oracle.random_grammar(seed, **kind)
    parser = parser_of(grammar)
    for words in oracle.sentences(4):
        assert parser.count(words) == oracle.count_parses(grammar, words)


@pytest.mark.parametrize("empty", [False, True])
@seeds
def test_every_parse_is_listed_once_best_first(parser_of, seed, empty):
    grammar = oracle.random_grammar(seed, empty=empty)
    parser = parser_of(grammar)
    for words in oracle.sentences(3):
        if oracle.count_parses(grammar, words) < 2000:
            expected, found = oracle.enumerate_parses(grammar, words), list(parser.parses(words))
            assert {parse.tree for parse in found} == {parse.tree for parse in expected}
            probabilities = [math.exp(parse.logprob) for parse in found]
            assert probabilities == pytest.approx([p.probability for p in expected], rel=1e-5)


@seeds
def test_the_best_few_of_endless_parses_are_the_enumerators(parser_of, seed):
    grammar = oracle.random_grammar(seed, cycles=True)
    parser = parser_of(grammar)
    for words in oracle.sentences(1):
        expected = oracle.enumerate_parses(grammar, words, repeats=3)[:4]
        found = [math.exp(p.logprob) for p in itertools.islice(parser.parses(words), 4)]
        assert found == pytest.approx([parse.probability for parse in expected], rel=1e-5)


@seeds
def test_with_empty_rules_and_cycles_listed_trees_have_their_own_probability(parser_of, seed):
    grammar = oracle.random_grammar(seed, cycles=True, empty=True)
    for words in oracle.sentences(2):
        found = list(itertools.islice(parser_of(grammar).parses(words), 30))
        assert len({parse.tree for parse in found}) == 30 * bool(
            oracle.count_parses(grammar, words)
        )
        expected = sorted(oracle.tree_probability(grammar, parse.tree) for parse in found)[::-1]
        assert [math.exp(parse.logprob) for parse in found] == pytest.approx(expected, rel=1e-5)


EXAMPLES = {
    "baaba": ("b a a b a", [0.004536, 0.0015552]),
    "gunman": ("the gunman sprayed the building with bullets", [0.0045, 0.0015]),
    "mary": ("Mary and Mindy and Mark", [0.00096, 0.00096]),
    "flights": ("book the flight through Houston", [2.16e-5, 1.296e-5]),
    "rods": ("people fish tanks with rods", [0.0008232, 0.00024696]),
    "fish": ("fish people fish tanks", [1.8522e-4, 1.2348e-5, *[2.058e-6] * 2, *[1.8522e-6] * 2]),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_textbook_sentences_have_their_parses_and_totals(parser_of, data, name):
    sentence, expected = EXAMPLES[name]
    parser = parser_of(Grammar.load(data / f"{name}.pcfg"))
    assert [math.exp(p.logprob) for p in parser.parses(sentence)] == pytest.approx(expected)
    assert math.exp(parser.parse(sentence).logprob) == pytest.approx(expected[0])
    assert math.exp(parser.logprob(sentence)) == pytest.approx(sum(expected))
    assert parser.count(sentence) == len(expected)


def test_textbook_attachments(parser_of, data):
    def best(name):
        return str(parser_of(Grammar.load(data / f"{name}.pcfg")).parse(EXAMPLES[name][0]).tree)

    assert "(VP (VP (VBD sprayed)" in best("gunman")
    assert "(Nominal (Nominal (Noun flight)) (PP" in best("flights")
    unweighted = parser_of(Grammar.load(data / "flights.cfg"))
    assert unweighted.count("book that flight") == 1
    assert unweighted.count("book the flight through Houston") == 3


def test_closed_forms(parser_of):
    assert parser_of("S -> S S | 'a'").count(["a"] * 60) == math.comb(118, 59) // 60
    cyclic = parser_of("S -> A [0.5] | 'x' [0.5]\nA -> S [1]")
    assert math.exp(cyclic.parse("x").logprob) == pytest.approx(0.5)
    assert (cyclic.logprob("x"), cyclic.count("x")) == (pytest.approx(0, abs=1e-12), math.inf)
    geometric = parser_of("S -> 'a' S [0.5] | [0.5]")
    for size in range(4):
        assert math.exp(geometric.logprob(["a"] * size)) == pytest.approx(0.5 ** (size + 1))
    assert str(geometric.parse("a").tree) == "(S a (S ))"
    steep = parser_of("S -> 'a' S [0.001] | 'a' [0.999]")
    assert steep.parse(["a"] * 150).logprob == pytest.approx(149 * math.log(1e-3) + math.log(0.999))


def test_a_cycle_of_weight_almost_one_does_not_hide_the_best_parse(parser_of):
    parser = parser_of("S -> A [0.999999999] | 'x' [1e-9]\nA -> S [1]")
    first, second = itertools.islice(parser.parses("x"), 2)
    assert (str(first.tree), str(second.tree)) == ("(S x)", "(S (A (S x)))")


def test_derivations_that_show_one_tree_are_listed_once(parser_of):
    parser = parser_of(
        "%marked\nS -> A^1 [0.5] | A^2 [0.3] | 'x' [0.2]\nA^1 -> 'x' [1]\nA^2 -> 'x' [1]"
    )
    found = [(str(parse.tree), math.exp(parse.logprob)) for parse in parser.parses("x")]
    assert found == [("(S (A x))", pytest.approx(0.5)), ("(S x)", pytest.approx(0.2))]


@pytest.mark.parametrize(
    ("sentence", "cause"),
    [
        ("book the the flight", "word 3, 'the', cannot stand there; expected Noun ('book', 'fl"),
        ("she prefer a", "the sentence ends too soon; after 'a' should come Noun ("),
        ("book me me", "Prep ('from', 'to', ...) or the end"),
        ("near Houston", "word 1, 'near', cannot"),
        ("book a zeppelin", "does not have the word 'zeppelin'"),
    ],
)
def test_a_rejection_names_the_word_and_what_could_stand_there(parser_of, data, sentence, cause):
    parse = parser_of(Grammar.load(data / "flights.cfg")).parse(sentence)
    assert cause in parse.failure
    assert (parse.tree.label, parse.tree.words()) == ("NOPARSE", sentence.split())


def test_a_rejection_sees_through_empty_and_unproductive_symbols(parser_of):
    parser = parser_of("S -> E 'a' E 'b' | 'a' 'c' Dead\nE -> | 'e'\nDead -> Dead 'x'")
    assert parser.parse("a c").failure == "word 2, 'c', cannot stand there; expected E ('e'), 'b'"


def test_a_parser_survives_pickling(parser_of, data):
    parser = pickle.loads(pickle.dumps(parser_of(Grammar.load(data / "baaba.pcfg"))))
    assert math.exp(parser.parse("b a a b a").logprob) == pytest.approx(0.004536)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda grammar: Parser(grammar, algorithm="lr"), "no algorithm 'lr'"),
        (lambda grammar: Parser(grammar).parse("a a", decode="beam"), "no decoder 'beam'"),
        (lambda grammar: Parser(grammar).parse("a a", ["S"] * 3), "3 tags for 2 words"),
        (lambda grammar: Parser(grammar, max_length=1).count("a a"), "more than --max-length 1"),
        (lambda grammar: Parser(grammar, max_length=1).logprob("a a"), "more than --max-length 1"),
    ],
)
def test_a_wrong_argument_is_our_own_error_and_names_its_cause(call, cause):
    grammar = Grammar.parse("S -> S S | 'a'")
    with pytest.raises(PcfgError, match=cause):
        call(grammar)
    assert Parser(grammar, max_length=2).count("a a", ["S"] * 2) == 1


def test_a_pickled_parser_keeps_its_options_and_the_bundled_grammar_stays_out_of_it():
    stored = pickle.dumps(Parser(max_length=2))
    parser = pickle.loads(stored)
    assert len(stored) < 1000 and (type(parser.grammar), parser.grammar.model) == (
        Grammar,
        "latent",
    )
    assert parser.parse("Dogs bark").failure is None
    assert "--max-length 2" in parser.parse("Dogs bark .").failure
