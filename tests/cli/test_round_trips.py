"""Whatever a command writes, the others read: over random grammars with awkward names."""

import json
import math
import os
import random

import pytest

from pcfgtool import Grammar, Rule, Word
from tests import oracle

LABELS = ["S", "NP", "VP", "NN", "B", "x", "PRP$", ",", "''", "#", "a(b", "S/NP", "É", "@A", "A^B"]
LABELS += ["->", "ROOT", "[", "%", "\\", "1"]
WORDS = ["a", "dog", "(", ")", ":)", "'", '"', "\\", "#", ";;", "1/2", "é", "3\u00a01/4", "|", "["]
WORDS += [".", "->", "%", "A", "{", "$", "=1", "7", "x_y", "<b>"]


def awkward_grammar(seed):
    chance = random.Random(seed)
    grammar = oracle.random_grammar(seed, **oracle.KINDS[seed % 4], longest=3)
    names = dict(zip(grammar.symbols, chance.sample(LABELS, 3), strict=True))
    names |= {Word(old): Word(new) for old, new in zip("ab", chance.sample(WORDS, 2), strict=True)}
    rules = [Rule(names[lhs], tuple(map(names.get, rhs)), w) for lhs, rhs, w in grammar.rules]
    return Grammar(names["S"], tuple(rules))


def escaped(text):
    return text.replace("(", "-LRB-").replace(")", "-RRB-")


@pytest.fixture(params=range(int(os.environ.get("PCFGTOOL_FUZZ", 0)) // 10 or 8))
def world(request, cli, write, tmp_path):
    """A way to run commands that must succeed, a grammar's file, and some of its sentences."""
    awkward_grammar(request.param).save(path := tmp_path / "g")

    def run(*arguments, stdin=""):
        found = cli(*arguments, stdin=stdin)
        assert found.status == 0, (arguments, stdin, found.err)
        return found.out

    drawn = run("sample", "-g", path, "--max-length", 5, "-n", 12)
    return run, path, "".join(f"{line}\n" for line in drawn.split("\n") if line)


def column(tsv, at=2):
    return [float(line.split("\t")[at]) for line in tsv.split("\n")[1:-1]]


def test_trees_are_read_in_each_form(world, write):
    run, path, text = world
    parsed = run("parse", "-g", path, "--strict", stdin=text)
    as_json = run("parse", "-g", path, "--format", "json", stdin=text)
    logprobs = [json.loads(line)["parses"][0]["logprob"] for line in as_json.split("\n")[:-1]]
    gold = write("gold", parsed)
    forms = [parsed, as_json, run("parse", "-g", path, "--format", "pretty", stdin=text)]
    forms += [run("trees", "--raw", "--to", "pretty", gold)]
    for form in forms:
        assert run("trees", "--raw", stdin=form) == parsed
        assert run("trees", "--to", "words", stdin=form) == escaped(text)
        assert column(run("score", "--trees", "-g", path, stdin=form)) == pytest.approx(logprobs)
        scores = json.loads(run("eval", gold, "-", "--format", "json", stdin=form))
        assert scores["matched"] == scores["gold"] == scores["predicted"] and not scores["failed"]
    ranked = run("parse", "-g", path, "--kbest", 2, stdin=text)
    logprobs = [float(line.split("\t")[0]) for line in ranked.split("\n") if line]
    assert column(run("score", "--trees", "-g", path, stdin=ranked)) == pytest.approx(logprobs)
    clean = run("trees", gold)
    assert run("trees", "--unbinarize", stdin=run("trees", "--binarize", gold)) == clean
    assert run("trees", "--to", "words", stdin=run("trees", "--heads", gold)) == escaped(text)
    assert "Valid sentence" in run("eval", gold, gold, "--format", "evalb")


def test_drawn_trees_and_failures_train_grammars_that_parse_their_words(world, write):
    run, path, text = world
    trees = run("sample", "-g", path, "--trees", "--max-length", 5, "-n", 12)
    assert all(map(math.isfinite, column(run("score", "--trees", "-g", path, stdin=trees))))
    trees += run("parse", "-g", path, stdin="\nunseen word\n")
    words, tagged = (run("trees", "--to", form, stdin=trees) for form in ("words", "tagged"))
    assert words == escaped(text) + "unseen word\n"
    for flags in (["--plain"], [], ["--model", "hmm"]):
        trained = write("trained", run("train", *flags, stdin=trees))
        run("parse", "-g", trained, "--strict", stdin=escaped(text))
        parsed = run("parse", "-g", trained, stdin=words)
        assert run("trees", "--to", "words", stdin=parsed) == words
        parsed = run("parse", "-g", trained, "--tagged", stdin=tagged)
        # A word beside phrases is tagged with its phrase's label, which an HMM does not keep.
        assert "hmm" in flags or run("trees", "--to", "words", stdin=parsed) == words
        run("em", "-g", trained, "--brackets", "--from", "penn", "--iterations", 1, stdin=trees)


def test_grammars_and_tables_are_read_with_their_probabilities(world, write, tmp_path):
    run, path, text = world
    totals = column(run("score", "-g", path, stdin=text))
    for command in ("cnf", "convert"):
        again = write("again", run("grammar", command, path))
        assert column(run("score", "-g", again, stdin=text)) == pytest.approx(totals)
    flags = ["--iterations", 1, "--log", tmp_path / "log", "--checkpoint", tmp_path / "saved"]
    learned = write("learned", run("em", "-g", path, *flags, stdin=text))
    for one in (learned, tmp_path / "saved"):
        total = sum(column(run("score", "-g", one, stdin=text)))
        assert total == pytest.approx(column((tmp_path / "log").read_text(), 1)[1])
    table = run("score", "--words", "--ngram", write("lm", run("ngram", stdin=text)), stdin=text)
    assert all(map(math.isfinite, column(table, 3)))
    rows = run("score", "-g", path, "--column", "token", stdin=table)
    assert column(rows, 5) == column(table, 3)


@pytest.mark.parametrize("form", ["bracket", "pretty", "json"])
def test_sentences_of_no_words_leave_the_others_in_step(cli, write, form):
    path = write("g", "S -> 'a' S [0.5] | [0.5]")
    gold = write("gold", cli("sample", "-g", path, "-n", 6, "--trees").out)
    text = cli("sample", "-g", path, "-n", 6).out
    parsed = cli("parse", "-g", path, "--format", form, stdin=text).out
    scores = json.loads(cli("eval", gold, "-", "--format", "json", stdin=parsed).out)
    assert 0 < scores["sentences"] == sum(map(bool, text.split("\n"))) < 6
    assert scores["exact_match"] == 100


def test_parses_are_read_with_their_keys_in_any_order(cli, write):
    path = write("g", "S -> 'a' S | 'b'")
    parsed = json.loads(cli("parse", "-g", path, "--format", "json", stdin="a b").out)
    packed = json.dumps(dict(reversed(parsed.items())), separators=(",", ":"))
    for text in packed, json.dumps(parsed, sort_keys=True):
        assert cli("trees", "--raw", stdin=text).out == "(S a (S b))\n"


@pytest.mark.parametrize("form", ["bracket", "json", "pretty"])
def test_failed_parses_are_left_out_of_training_and_counted(cli, write, form):
    parsed = cli("parse", "-g", write("g", "S -> 'a'"), "--format", form, stdin="a\nb\nb a").out
    run = cli("train", "--plain", stdin=parsed)
    assert run.out == cli("train", "--plain", stdin="(S a)").out
    assert "left out 2 failed parses" in run.err


def test_a_guarded_cell_of_our_own_table_is_read_back_as_typed(cli, write):
    spans = write("t", cli("trees", "--to", "spans", stdin="(S =a b)").out)
    assert "'=a b" in spans.read_text()
    run = cli("score", "-g", write("g", "S -> '=a' 'b'"), "--column", "text", spans)
    assert run.column("logprob") == [0]
