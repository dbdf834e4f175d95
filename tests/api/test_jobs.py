"""The functions that do the commands' jobs, and the tables that they give."""

import itertools
import math
import os
import sqlite3
import threading

import pandas as pd
import pytest

from pcfgtool import Grammar, Parser, PcfgError, Tree, em, tokenize, train

TOY = Grammar.parse("S -> S S [0.25] | 'a' [0.75]")
PROSE = "The well-known dog didn't chase Zorblat."


def test_tokenize_treats_hyphens_as_the_grammars_treebank_did(tmp_path):
    train(Tree.parse("(S (RB well) (HYPH -) (VBN known))")).save(path := tmp_path / "g")
    assert tokenize("well-known") == tokenize("well-known", TOY) == ["well-known"]
    assert tokenize("well-known", path) == ["well", "-", "known"]
    assert tokenize("well-known", Grammar.load()) == ["well-known"]
    text = "A title\n\nDr. Li left. She\nwas late."
    assert tokenize(text, split_sentences=True) == [
        ["A", "title"],
        ["Dr.", "Li", "left", "."],
        ["She", "was", "late", "."],
    ]


@pytest.mark.parametrize("decode", ["viterbi", "mbr"])
def test_parse_all_gives_the_commands_trees(cli, large_grammar, seen_text, decode):
    parser = Parser(large_grammar)
    expected = cli("parse", "-g", large_grammar, seen_text, "--decode", decode).out.splitlines()
    lines = seen_text.read_text().splitlines(keepends=True)
    for sentences in (str(seen_text), [seen_text], lines, map(str.split, lines)):
        assert [str(one.tree) for one in parser.parse_all(sentences, decode=decode)] == expected


@pytest.mark.parametrize("jobs", [1, 3, -1])
def test_parse_all_is_lazy_and_keeps_its_order(jobs):
    drawn = itertools.count()
    endless = (["a"] * (number % 7) for number in drawn)
    parser = Parser(TOY, max_length=math.inf)
    parses = list(itertools.islice(parser.parse_all(endless, jobs=jobs), 100))
    assert [len(parse.tree.words()) for parse in parses] == [n % 7 for n in range(100)]
    assert [bool(parse.failure) for parse in parses] == [n % 7 == 0 for n in range(100)]
    assert next(drawn) < 200 + 80 * (jobs if jobs > 0 else os.cpu_count())


def test_parse_all_works_on_several_threads_and_draws_on_the_callers(monkeypatch):
    parser, meeting = Parser(TOY), threading.Barrier(2, timeout=20)
    monkeypatch.setattr(parser._parser, "best", lambda batch, **_: [meeting.wait()] * len(batch))
    rows = sqlite3.connect(":memory:").execute(" UNION ALL ".join(["SELECT 'a'"] * 40))
    assert set(parser.parse_all((text for (text,) in rows), jobs=2)) == {0, 1}


def test_parse_all_answers_every_sentence_before_a_bad_one():
    found = []
    with pytest.raises(PcfgError, match="sentence 46: token 1"):
        found.extend(Parser(TOY).parse_all([*["a"] * 45, [" "], "a"]))
    assert len(found) == 45


@pytest.mark.parametrize("by", ["token", "word"])
def test_surprisals_are_the_commands_table(cli, large_grammar, by):
    flags = ["--by", by, "--measures", "unknown,syntactic,lexical,entropy"]
    rows = cli("score", "--words", "-g", large_grammar, "-s", PROSE, *flags).rows()
    table = pd.DataFrame(Parser(large_grammar).surprisals(PROSE, by=by))
    assert ["sentence_id", *table.columns] == list(rows[0])
    assert ("didn't" in list(table.token)) == (by == "word")
    assert list(table.pop("token")) == [row["token"] for row in rows]
    for name in table:
        assert list(table[name]) == pytest.approx([float(row[name]) for row in rows])


@pytest.mark.parametrize("model", ["counts", "hmm", "latent"])
def test_a_next_words_surprisal_is_what_it_then_gets(data, model):
    parser = Parser(train(data / "sample-train.mrg", model=model))
    for prefix in ([], ["The"], ["The", "dog", "slept", "."]):
        table = pd.DataFrame(parser.next_words(prefix, None))
        assert table.probability.sum() == pytest.approx(1, abs=0.01)
        for word, _, bits in table.head(3).itertuples(index=False):
            rows = parser.surprisals([*prefix, *[word] * (word != "</s>")])
            assert rows[len(prefix)].surprisal == pytest.approx(bits, abs=1e-3)


def test_a_prefix_is_prose_that_goes_on(large_grammar):
    parser = Parser(large_grammar)
    for text, tokens in [
        ("The <unk> saw Dr.", ["The", "<unk>", "saw", "Dr."]),
        ("It didn't sleep.", ["It", "did", "n't", "sleep", "."]),
        ("", []),
    ]:
        assert parser.next_words(text) == parser.next_words(tokens) != []


def test_a_lexicalized_grammar_says_what_it_cannot_do(data):
    parser = Parser(train(data / "sample-train.mrg", model="lexicalized"))
    assert next(parser.parse_all(["The dog slept ."])).failure is None
    for job in (parser.surprisals, parser.next_words):
        with pytest.raises(PcfgError, match="a lexicalized grammar cannot"):
            job("The")


def test_samples_are_the_commands(cli, data):
    grammar, flags = Grammar.load(path := data / "rods.pcfg"), ["-n", 5, "--seed", 3]
    sentences = cli("sample", "-g", path, *flags).out.splitlines()
    assert list(map(" ".join, grammar.sample(5, seed=3))) == sentences
    assert [" ".join(t.words()) for t in grammar.sample(5, trees=True, seed=3)] == sentences
    assert grammar.sample(0) == [] and max(map(len, grammar.sample(30, max_length=3))) == 3


def test_em_takes_the_textbook_step_and_logs_a_table():
    rows = []
    grammar = em(["a a a", ["a"]], TOY, iterations=1, log=rows.append)
    assert [rule.weight for rule in grammar.rules] == pytest.approx([2 / 6, 4 / 6])
    expected = [math.log(2 * p**2 * (1 - p) ** 4) for p in (0.25, 1 / 3)]
    assert list(pd.DataFrame(rows).logprob) == pytest.approx(expected)


def test_em_gives_the_commands_grammar_and_resumes_its_checkpoint(cli, write, tmp_path, caplog):
    text, saved, log = write("text", "a b\na b b\nb a\n"), tmp_path / "saved", tmp_path / "log"
    flags = ["--nonterminals", 2, "--preterminals", 2, "--prior", 1, "--tolerance", 0]
    cli("em", text, *flags, "--iterations", 2, "--checkpoint", saved)
    expected = cli("em", text, *flags, "--iterations", 4, "--log", log).out, log.read_text()
    log.unlink()
    options = {"nonterminals": 2, "preterminals": 2, "prior": 1, "tolerance": 0, "iterations": 4}
    grammar = em(["a b", "a b b", "b a"], **options, checkpoint=saved, log=log)
    assert (f"{grammar}\n", log.read_text()) == expected and "resuming after" in caplog.text
    assert str(em(text, **options)) == str(grammar)


def test_em_takes_brackets_from_lines_trees_and_files(write):
    grammar = Grammar.parse("S -> P 'a' | 'a' P\nP -> 'a' 'a'")
    tree = Tree.parse("(S (NP (D a) (N a)) (V a))")
    for text in (["(a a) a"], tree, [tree.to_nltk()], write("t", str(tree))):
        found = em(text, grammar, brackets=True, iterations=1)
        assert [rule.weight for rule in found.rules] == [1, 0, 1]
