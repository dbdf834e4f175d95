"""Parsing with a real, tiny guide."""

import json
import pickle

import pytest

from pcfgtool import Parser, Tree, evaluate, read_trees
from tests.runtime.test_cluster import Dask

pytestmark = pytest.mark.extras


@pytest.fixture(scope="module")
def parser(trained):
    return Parser(trained[0], guide=trained[1])


@pytest.fixture
def parse(cli, trained, data):
    def run(*flags, text=None):
        text = text or (data / "sample-test.txt").read_text()
        done = cli("parse", "-g", trained[0], "--guide", trained[1], *flags, stdin=text)
        assert (done.status, done.err) == (0, "")
        return done.out.splitlines()

    return run


def test_it_teaches_the_grammar_its_own_trees_and_serves_for_others(parser, trained, data):
    def f1(parser, name):
        gold = list(read_trees(data / name))
        return evaluate(gold, parser.parse_all(map(Tree.words, gold))).f1

    assert f1(parser, "sample-train.mrg") > 98 > 96 > f1(Parser(trained[0]), "sample-train.mrg")
    assert f1(parser, "sample-test.mrg") > 92


def test_the_logprob_is_the_grammars(parse, cli, trained):
    found = [json.loads(line)["parses"][0] for line in parse("--format", "json")]
    scored = cli("score", "-g", trained[0], "--trees", stdin="\n".join(p["tree"] for p in found))
    assert [one["logprob"] for one in found] == pytest.approx(scored.column("logprob"), abs=1e-3)


def test_kbest_begins_with_the_best_and_repeats_no_tree(parse):
    text = "The dog saw the man in the park with a telescope ."
    trees = [line.partition("\t")[2] for line in parse("--kbest", 3, text=text)[:-1]]
    assert trees[:1] == parse(text=text) and len(set(trees)) == len(trees) > 1


def test_given_tags_are_kept(parse):
    (line,) = parse("--tagged", text="The/DT dog/NN slept/NN ./.")
    assert [tag for _, tag in Tree.parse(line).tagged()] == ["DT", "NN", "NN", "."]


def test_threads_a_cluster_and_the_library_give_the_same_trees(parse, parser, data, tmp_path):
    text = (data / "sample-test.txt").read_text() * 6
    alone = parse("--jobs", 1, text=text)
    assert len(alone) == 120 and parse("--jobs", 3, text=text) == alone
    copy = pickle.loads(pickle.dumps(parser))
    assert [str(one.tree) for one in copy.parse_all(text.splitlines())] == alone
    dask = Dask(tmp_path)
    try:
        dask.add_worker()
        dask.wait_for_workers(1)
        assert parse("--scheduler", dask.address, text=text) == alone
    finally:
        dask.stop()


@pytest.mark.parametrize("word", ["\u200b", "\x00", "[SEP]", "x" * 5000, "猫", "🐈", "\ud800"])
def test_any_word_keeps_its_place(parser, word):
    words = ["The", word, "slept", "."]
    assert parser.parse(words).tree.words() == words
    assert parser.parse([word]).tree.words() == [word]


def test_a_sentence_may_be_longer_than_the_window(parser, data):
    words = [w for tree in read_trees(data / "sample-test.mrg") for w in tree.words()][:100]
    words = [f"{word}-1-2-3-4" if word.isalpha() else word for word in words]
    parse = parser.parse(words)
    assert parse.failure is None and parse.tree.words() == words


def test_a_grammar_with_other_labels_is_refused(cli, trained, data):
    run = cli("parse", "-g", data / "rods.pcfg", "--guide", trained[1], "-s", "people fish")
    assert run.status == 1 and "does not fit the grammar: the grammar has no " in run.err
    assert " DT " in run.err and run.out == ""


def test_spacy_takes_a_guide(extra, trained, parser, data):
    nlp = extra("spacy").blank("en")
    nlp.add_pipe("sentencizer")
    nlp.add_pipe("pcfgtool", config={"grammar": str(trained[0]), "guide": str(trained[1])})
    texts = [" ".join(tree.words()) for tree in read_trees(data / "sample-train.mrg")]
    texts = [text for text in texts if len(next(nlp(text).sents)) == len(text.split())]
    trees = [next(nlp(text).sents)._.tree for text in texts]
    assert trees == [parse.tree for parse in parser.parse_all(texts)]
    assert trees != [parse.tree for parse in Parser(trained[0]).parse_all(texts)]
