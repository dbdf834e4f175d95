"""The posteriors of the usual tree's phrases and tags."""

import math
import statistics

import pytest

from pcfgtool import Grammar, Parser, Rule, Tree, limits, read_trees, train
from pcfgtool.trees.binarization import unbinarize
from tests import oracle
from tests.parsing.test_search import right_linear

MODELS = {
    "counts": {},
    "plain": {"plain": True},
    "hmm": {"model": "hmm"},
    "latent": {"model": "latent", "cycles": 3, "grammars": 2},
    "lexicalized": {"model": "lexicalized"},
}


def assert_has_posteriors(parse, expected):
    for node, span in zip(parse.tree.subtrees(), parse.spans(), strict=True):
        wanted = expected[*span[:3], node.is_tag] if span.text else math.nan
        assert span.posterior == pytest.approx(wanted, nan_ok=True)


@pytest.mark.parametrize("kind", [*oracle.KINDS[:2], "linear"], ids=str)
@pytest.mark.parametrize("seed", range(8))
def test_the_usual_tree_has_the_enumerators_posteriors(seed, kind):
    grammar = right_linear(seed) if kind == "linear" else oracle.random_grammar(seed, **kind)
    parser = Parser(grammar)
    for words in oracle.sentences(3 if kind else 4, shortest=1):
        usual, parse = parser.parse(words), parser.parse(words, confidence=True)
        assert (parse.tree, parse.logprob) == (usual.tree, usual.logprob)
        assert usual.confidence is None and not usual.posteriors
        if parse.failure:
            assert parse.confidence == 0
            continue
        assert_has_posteriors(parse, oracle.posteriors(oracle.enumerate_parses(grammar, words)))
        judged = [one[-1] for one in parse.posteriors or parse.spans()]  # a lone tag stands in
        assert parse.confidence == pytest.approx(statistics.mean(judged))


def test_a_phrase_that_can_repeat_itself_counts_once():
    rules = ["S -> A [0.6] | 'x' 'y' [0.2] | B [0.2]", "A -> B [0.3] | 'x' 'y' [0.7]"]
    rules += ["B -> A [0.5] | B [0.2] | 'x' 'y' [0.3]"]
    parse = Parser(Grammar.parse("\n".join(rules))).parse("x y", confidence=True)
    # A tree has an A if it starts with one, or if its chain of Bs ends in one.
    assert parse.posteriors[1] == ("A", 0, 2, pytest.approx(0.6 + 0.2 * 0.5 / 0.8))


@pytest.mark.parametrize("options", [{"plain": True, "vertical": 2}, {"model": "latent"}, {}])
def test_a_label_that_two_symbols_put_over_one_span_counts_once(options):
    texts = ["(S (NP (NP (A a) (B b))) (C c))"] * 60 + ["(S (A a) (VP (B b) (C c)))"] * 20
    parse = Parser(train(map(Tree.parse, texts), **options)).parse("a b c", confidence=True)
    found = {one[:3]: one[3] for one in parse.posteriors}
    assert found == pytest.approx({("S", 0, 3): 1, ("NP", 0, 2): 0.75}, abs=0.02)


@pytest.mark.parametrize("kind", oracle.KINDS[:2], ids=str)
@pytest.mark.parametrize("seed", range(12))
def test_symbols_that_share_a_label_have_the_enumerators_posteriors(seed, kind):
    rules = oracle.random_grammar(seed, symbols=4, longest=2, **kind).rules
    names = {"S": "S", "A": "X^1", "B": "X^2", "C": "S^1"}
    rules = [
        Rule(names[lhs], tuple(names.get(one, one) for one in rhs), w) for lhs, rhs, w in rules
    ]
    parser = Parser(grammar := Grammar("S", tuple(rules), annotated=True))
    for words in oracle.sentences(3, shortest=1):
        parses = oracle.enumerate_parses(grammar, words)
        parses = [one._replace(tree=unbinarize(one.tree)) for one in parses]
        if parses:
            assert_has_posteriors(parser.parse(words, confidence=True), oracle.posteriors(parses))


def test_a_phrase_of_the_best_tree_may_be_very_unlikely():
    parse = Parser(Grammar.parse("S -> S S [0.5] | 'x' [0.5]")).parse(["x"] * 60, confidence=True)

    def trees(words):
        return math.comb(2 * words - 2, words - 1) // words

    for _, start, end, posterior in parse.posteriors:
        wanted = trees(end - start) * trees(60 - (end - start) + 1) / trees(60)
        assert posterior == pytest.approx(wanted)
    assert min(posterior for *_, posterior in parse.posteriors) < 0.01


@pytest.fixture(scope="module", params=MODELS)
def parser(request, data):
    return Parser(train(data / "sample-train.mrg", **MODELS[request.param]))


def test_every_model_keeps_its_trees_in_any_batch(parser, data):
    sentences = [tree.words() for tree in read_trees(data / "sample-test.mrg")]
    parses = list(parser.parse_all(sentences, confidence=True))
    assert [one.tree for one in parses] == [one.tree for one in parser.parse_all(sentences)]
    assert parses == [parser.parse(words, confidence=True) for words in sentences]
    for parse in parses:
        assert parse.failure or all(0 < span.posterior <= 1 for span in parse.spans())
    assert statistics.median(one.confidence for one in parses if not one.failure) > 0.8


@pytest.mark.parametrize("typed", ["THE DOG slept.", "The dog didn't sleep, Mary."])
def test_posteriors_stay_with_their_phrases_when_the_tokens_are_put_back(data, typed):
    parser = Parser(train(data / "sample-train.mrg"))
    parse = parser.parse(typed.split(), confidence=True)
    (apart,) = parser.parse_text(typed, confidence=True)
    known = {(span.label, round(span.posterior, 4)) for span in apart.spans()}
    assert parse.tree.words() == typed.split() and len(parse.spans()) < len(apart.spans())
    assert {(span.label, round(span.posterior, 4)) for span in parse.spans()} <= known


def test_given_tags_are_certain(parser):
    parse = parser.parse("The dog slept .", "DT NN VBD .", confidence=True)
    tags = [span for span in parse.spans() if span.label in ("DT", "NN", "VBD", ".")]
    assert [span.posterior for span in tags] == pytest.approx([1] * 4, abs=1e-3)


def test_so_are_tags_that_bend_the_rules():
    parse = Parser().parse(
        "the woman has an eye", "DT UH VBZ DT NN", brackets=[(1, 3)], confidence=True
    )
    tags = [span.posterior for span in parse.spans() if span.label in ("DT", "UH", "VBZ", "NN")]
    assert tags == [1] * 5


def test_tags_that_are_a_grammars_words_are_certain_too():
    parser = Parser(Grammar.parse("S -> A [0.25] | B [0.75]\nA -> 'NN' [1]\nB -> 'NN' [1]"))
    spans = parser.parse("dog", "NN", confidence=True).spans()
    assert [span.label for span in spans] == ["S", "B", "NN"]
    assert [span.posterior for span in spans] == pytest.approx([1, 0.75, 1])


def test_the_spans_of_prose_have_their_text_as_typed():
    parser = Parser(Grammar.parse("S -> A '!' [0.75] | 'a' 'b' '!' [0.25]\nA -> 'a' 'b' [1]"))
    (parse,) = parser.parse_text("a  b!", confidence=True)
    assert parse.spans() == [
        ("S", 0, 3, "a  b!", pytest.approx(1)),
        ("A", 0, 2, "a  b", pytest.approx(0.75)),
    ]
    assert ">A 75%<" in parse._repr_svg_()
    assert all(math.isnan(span.posterior) for span in parser.parse("a b !").spans())


def test_an_hmm_has_posteriors_for_a_sentence_too_long_for_a_chart():
    trees = [Tree.parse("(S (A x) (A x))"), Tree.parse("(S (B x) (B x))")]
    parser = Parser(train([trees[0], *trees, trees[0]], model="hmm", plain=True))
    assert parser.parse(["x"] * 30_000, confidence=True).node_posteriors[-1] == pytest.approx(0.75)


def test_the_tree_is_kept_if_only_its_posteriors_are_past_a_limit(monkeypatch):
    parser, words = Parser(Grammar.parse("S -> S S [0.5] | 'x' [0.5]")), ["x"] * 200
    monkeypatch.setattr(limits, "CHART_BYTES", 300_000)
    parse = parser.parse(words, confidence=True)
    assert parse.tree.words() == words and not parse.failure and math.isnan(parse.confidence)
