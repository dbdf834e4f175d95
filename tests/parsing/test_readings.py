"""Text as people type it gets the tree of the same text as a treebank would have it."""

import itertools
import json
import math
import random

import pytest

from pcfgtool import Grammar, Parser, Tree, evaluate, read_trees, train
from pcfgtool.prose.quotes import with_penn_quotes
from pcfgtool.trees.tree import spans_of, with_words
from tests.algorithms import best

GERMAN = [
    "(ROOT (S (NP (ART Der) (NN Bär)) (VV überquert) (NP (ART die) (NN Straße)) ($ .)))",
    "(ROOT (S (NP (NE Jörg)) (VV öffnet) (NP (ART die) (ADJ große) (NN Tür)) ($ .)))",
    "(ROOT (NP (NE Jörg) (NE Weiß) (NE Öz) (NE Kraus) ($ .)))",
]
GREEK = ["(ROOT (S (NP (D Ο) (N σκύλος)) (VP (V είδε) (NP (D τους) (N φίλους))) (P .)))"]
TURKISH = ["(ROOT (S (NP (N Kız)) (VP (NP (A ılık) (N iksiri)) (V içti)) (P .)))"]
QUOTED = (
    "(ROOT (S (`` ``) (S (NP (PRP We)) (VP (VBP are) (ADJP (JJ late)))) (, ,) ('' '')"
    " (NP (PRP she)) (VP (VBD said)) (. .)))"
)
MODELS = {
    "counts": {},
    "plain": {"plain": True},
    "latent": {"model": "latent", "cycles": 1},
    "lexicalized": {"model": "lexicalized"},
    "hmm": {"model": "hmm"},
}
SMOOTHED = [name for name in MODELS if name != "plain"]


@pytest.fixture(scope="module")
def trees(data):
    its = "(ROOT (S (NP (PRP It)) (VP (VBZ 's) (ADJP (JJ late))) (. .)))"
    return [*read_trees(data / "sample-train.mrg"), *map(Tree.parse, [QUOTED, its] * 2)]


@pytest.fixture(scope="module")
def parsers(trees):
    return {name: Parser(train(trees, **options)) for name, options in MODELS.items()}


def assert_read_as(parser, typed, usual):
    found, wanted = parser.parse(typed), parser.parse(usual)
    assert not found.failure and not wanted.failure
    assert found.tree == with_words(wanted.tree, typed.split())


@pytest.mark.parametrize("recase", [str.upper, str.title, str.lower])
@pytest.mark.parametrize("model", MODELS)
def test_the_case_of_a_sentence_does_not_change_its_tree(parsers, trees, model, recase):
    sentences = [" ".join(tree.words()) for tree in trees[:60]]
    usual = [parsers[model].parse(sentence).tree for sentence in sentences]
    typed = [recase(sentence).split() for sentence in sentences]
    found = [parsers[model].parse(words).tree for words in typed]
    assert [tree.words() for tree in found] == typed
    assert sum(map(Tree.__eq__, found, map(with_words, usual, typed))) >= 57


@pytest.mark.parametrize(
    ("treebank", "typed"),
    [
        (GERMAN, "DER BÄR ÜBERQUERT DIE STRASSE ."),
        (GERMAN, "der bär überquert die straße ."),
        (GERMAN, "Der Bär Überquert die Straße ."),
        (GREEK, "Ο ΣΚΥΛΟΣ ΕΙΔΕ ΤΟΥΣ ΦΙΛΟΥΣ ."),
        (TURKISH, "KIZ ILIK İKSİRİ İÇTİ ."),
    ],
)
@pytest.mark.parametrize("plain", [False, True])
def test_case_is_undone_in_any_script(treebank, typed, plain):
    trees = list(map(Tree.parse, treebank))
    found = Parser(train(trees, plain=plain)).parse(typed).tree
    assert found == with_words(trees[0], typed.split())


@pytest.mark.accuracy
def test_capitals_cost_little_on_a_real_treebank(shared):
    parser = Parser(train(list(read_trees(shared / "treebanks/gum/train"))))
    gold = [tree for tree in read_trees(shared / "treebanks/gum/dev") if len(tree.words()) <= 40]
    scores = []
    for recase in (str, str.upper, str.title, str.lower):
        parses = [parser.parse(list(map(recase, tree.words()))).tree for tree in gold]
        scores.append(evaluate(gold, map(with_words, parses, map(Tree.words, gold))).f1)
    assert min(scores) > scores[0] - 3 > 65


@pytest.mark.parametrize(
    ("typed", "usual"),
    [
        ("'' We are late , '' she said .", "`` We are late , '' she said ."),
        ("” We are late , ” she said .", "`` We are late , '' she said ."),
        ('" We are late , " she said .', "`` We are late , '' she said ."),
        ("“ We are late , “ she said .", "`` We are late , '' she said ."),
        ("” We are late , “ she said .", "`` We are late , '' she said ."),
        ("The do\u00adg cha\u200bsed the \ufeffcat .", "The dog chased the cat ."),
        ("The Dog Chased The Cat .", "The dog chased the cat ."),
        ("The dog CHASED THE cat .", "The dog chased the cat ."),
    ],
)
@pytest.mark.parametrize("model", MODELS)
def test_quotes_invisible_characters_and_runs_of_capitals_hide_no_word(
    parsers, model, typed, usual
):
    assert_read_as(parsers[model], typed, usual)


@pytest.mark.parametrize("model", SMOOTHED)
def test_an_unknown_word_is_guessed_without_what_hides_it(parsers, model):
    assert_read_as(parsers[model], "The dog glim\u00adped wugs .", "The dog glimped wugs .")


@pytest.mark.parametrize(
    ("typed", "tree"),
    [
        (
            "The dog chased the cat.",
            "(S (NP (DT The) (NN dog)) (VP (VBD chased) (NP (DT the) (NN cat.))))",
        ),
        ("It's late.", "(S (VP (VBZ It's) (ADJP (JJ late.))))"),
        ("IT 'S LATE .", "(S (NP (PRP IT)) (VP (VBZ 'S) (ADJP (JJ LATE))) (. .))"),
        (
            "“We are late,” she said.",
            "(S (S (NP (PRP “We)) (VP (VBP are) (ADJP (JJ late,”))))"
            " (NP (PRP she)) (VP (VBD said.)))",
        ),
    ],
)
@pytest.mark.parametrize("model", ["counts", "plain", "latent", "lexicalized"])
def test_a_token_with_punctuation_stuck_to_it_stands_where_its_word_would(
    parsers, model, typed, tree
):
    assert str(parsers[model].parse(typed).tree) == f"(ROOT {tree})"


def test_such_a_token_is_one_word_in_lists_of_parses_and_of_brackets(parsers):
    parser, typed = parsers["counts"], "Well, the dog didn't chase the cat."
    trees = [parse.tree for parse in itertools.islice(parser.parses(typed), 50)]
    assert len(set(trees)) == 50 and all(tree.words() == typed.split() for tree in trees)
    parse = parser.parse(typed, decode="mbr")
    spans = {(node.label, start, end) for node, start, end in spans_of(parse.tree)}
    assert len(parse.posteriors) > 3 and {one[:3] for one in parse.posteriors} <= spans


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        ("He said '' hello `` to me", "He said `` hello '' to me"),
        ("' Go , ' I said to the boys ' aunt", "` Go , ' I said to the boys ' aunt"),
        ("the boys ' hats and the girls ' coats", None),
        ('Hi , " he said , " bye', "Hi , '' he said , `` bye"),
        ('Go home , " said he , " and sleep .', "Go home , '' said he , `` and sleep ."),
        ('a 12 " pipe', None),
        ("Hi , '' he said , `` bye", None),
        ("a 12 '' pipe and a 6 '' one", None),
        ('" Ja " , sagte er', "`` Ja '' , sagte er"),
    ],
)
def test_quotes_are_turned_only_if_their_place_says_so(typed, read):
    assert " ".join(with_penn_quotes(typed.split())) == (read or typed)


def test_a_plain_grammar_reads_names_in_capitals_and_blames_the_word_that_it_lacks():
    parser = Parser(train([Tree.parse("(S (N Ann) (V walks) (P through) (N Rome))")], plain=True))
    for typed in ("ANN WALKS THROUGH ROME", "Ann Walks through Rome"):
        assert parser.parse(typed).tree.words() == typed.split() and not parser.parse(typed).failure
    assert "the word 'OSLO'" in parser.parse("ANN WALKS THROUGH OSLO").failure


@pytest.mark.parametrize("flags", [["--kbest", 3], ["--decode", "mbr"], ["--algorithm", "earley"]])
def test_every_way_of_parsing_reads_capitals(cli, write, parsers, flags):
    grammar = write("g", str(parsers["counts"].grammar))
    usual, typed = (
        json.loads(cli("parse", "-g", grammar, "--format", "json", *flags, stdin=text).out)
        for text in ("The dog chased the cat .", "THE DOG CHASED THE CAT .")
    )
    assert typed["parses"][0]["tree"] == usual["parses"][0]["tree"].upper()


def test_tags_and_counts_and_large_grammars_go_with_capitals(cli, parsers, large_grammar):
    parser, usual = parsers["plain"], "The dog chased the cat ."
    assert parser.count(usual.upper()) == parser.count(usual) > 0
    tags = ["DT", "NN", "VBD", "DT", "NN", "."]
    assert str(parser.parse(usual.upper(), tags).tree) == str(parser.parse(usual).tree).upper()
    lines = cli("parse", "-g", large_grammar, stdin=f"{usual}\n{usual.upper()}").out.splitlines()
    assert lines[1] == lines[0].upper()


def test_a_written_grammar_means_what_it_says():
    parser = Parser(Grammar.parse("S -> 'the' 'dog'"))
    assert all(parser.parse(text).failure for text in ("THE DOG", "the dog.", "dog the"))


@pytest.mark.parametrize("model", ["counts", "hmm", "plain"])
def test_ordinary_text_keeps_its_probability(parsers, trees, model):
    for words in map(Tree.words, trees[:40]):
        parse, search = parsers[model].parse(words), parsers[model]._parser.search
        assert parse.logprob == pytest.approx(best(search, words).logprob)


@pytest.mark.parametrize("decode", ["viterbi", "mbr"])
@pytest.mark.parametrize("model", SMOOTHED)
def test_a_smoothed_grammar_has_a_tree_for_words_in_any_order(parsers, trees, model, decode):
    chance, words = random.Random(0), [word for tree in trees for word in tree.words()]
    labels = {node.label for tree in trees for node in tree.subtrees()}
    decode = "viterbi" if model == "lexicalized" else decode
    for length in [*range(1, 20), 60]:
        sentence = chance.sample(words, length)
        parse = parsers[model].parse(sentence, decode=decode)
        assert parse.failure is None and parse.tree.words() == sentence
        assert {node.label for node in parse.tree.subtrees()} <= labels


@pytest.mark.parametrize("model", ["counts", "latent", "lexicalized"])
@pytest.mark.usefixtures("no_backoff")
def test_a_grammar_with_no_tree_of_a_length_joins_its_fragments(cli, write, model):
    treebank = "(ROOT (S (NP (D the) (N dog)) (V ran)))"
    grammar = write("g", cli("train", "--model", model, stdin=treebank).out)
    run = cli("parse", "-g", grammar, "--strict", stdin="the dog ran the dog")
    joined = "(ROOT (S (S (NP (D the) (N dog)) (V ran)) (NP (D the) (N dog))))\n"
    assert run[:2] == (0, joined) and "no parse" not in run.err
    assert Parser(Grammar.load(grammar)).parse("ran").logprob == -math.inf


@pytest.mark.usefixtures("no_backoff")
def test_a_last_resort_is_listed_but_not_counted(cli, write):
    grammar = train([Tree.parse("(S (N dogs) (V ran))")])
    parser, run = (
        Parser(grammar),
        cli("parse", "-g", write("g", str(grammar)), "--count", stdin="a"),
    )
    assert list(parser.parses("a")) == [parser.parse("a")]
    assert run.out == "0\n" and "no derivation" in run.err


def test_plain_grammars_unknown_tags_and_limits_still_refuse(parsers):
    assert parsers["plain"].parse(". . the").failure
    assert parsers["counts"].parse("a b", ["POS", "NONESUCH"]).failure
    assert Parser(parsers["counts"].grammar, max_length=1).parse("the dog").failure
