import json
import math
import random

import pytest

from pcfgtool import Tree

GUNMAN = "the gunman sprayed the building with bullets"


@pytest.fixture(scope="module")
def trained(data, tmp_path_factory):
    from pcfgtool import read_trees, train

    path = tmp_path_factory.mktemp("grammar") / "sample.pcfg"
    train(read_trees(data / "sample-train.mrg")).save(path)
    return path


def test_each_line_gets_one_line_whatever_it_holds(cli, trained):
    text = "see file(s) :)\n\nThe\tdog   slept\x0c.\na\u2028b slept\nno newline"
    lines = cli("parse", "-g", trained, stdin=text).out.split("\n")
    assert [Tree.parse(line).words() if line else [] for line in lines[:-1]] == [
        ["see", "file-LRB-s-RRB-", ":-RRB-"],
        [],
        ["The", "dog", "slept", "."],
        ["a\u2028b", "slept"],
        ["no", "newline"],
    ]


def test_a_failure_keeps_its_line_and_only_strict_minds(cli, data):
    arguments, text = ["parse", "-g", data / "gunman.pcfg"], f"gunman the\n{GUNMAN}\n"
    run = cli(*arguments, stdin=text)
    assert run.out.startswith("(NOPARSE (NN gunman) (DT the))\n(S ")
    assert run.status == 0 and run.err.startswith("<stdin>:1: no parse: word 1, 'gunman'")
    assert cli(*arguments, "--strict", stdin=text)[:2] == (1, run.out)
    assert cli(*arguments, "--strict", stdin=GUNMAN).status == 0
    assert cli(*arguments, "-q", stdin=text).err == ""


def test_max_length_is_inclusive_and_a_huge_line_is_refused(cli, write):
    grammar = write("g", "S -> S S | 'a'")
    run = cli(
        "parse", "-g", grammar, "--max-length", 5, stdin="".join("a " * n + "\n" for n in (4, 5, 6))
    )
    assert [line.split()[0] for line in run.out.splitlines()] == ["(S", "(S", "(NOPARSE"]
    for flags, cause in [([], "more than --max-length 500"), (["--max-length", 10**6], "GB")]:
        run = cli("parse", "-g", grammar, *flags, stdin="a " * 100_000)
        assert len(Tree.parse(run.out).words()) == 100_000 and cause in run.err


def test_tags_are_kept_or_the_sentence_fails(cli, trained, data):
    run = cli("parse", "-g", trained, "--tagged", stdin="1/2/CD dogs/NNS the/VBD ./.")
    assert Tree.parse(run.out).tagged() == [
        ("1/2", "CD"),
        ("dogs", "NNS"),
        ("the", "VBD"),
        (".", "."),
    ]
    run = cli("parse", "-g", data / "gunman.pcfg", "--tagged", stdin="the/VBD gunman/DT")
    assert run.out.startswith("(NOPARSE") and "'the' as 'VBD'" in run.err


def test_quotes_are_matched_to_the_treebanks_spelling_and_printed_as_typed(cli, write):
    grammar = write("g", cli("train", "--plain", stdin="(S (`` ``) (V do) (N n't) ('' ''))").out)
    for text in ("“ do n’t ”", '" do n\'t "'):
        tree = Tree.parse(cli("parse", "-g", grammar, stdin=text).out)
        assert tree.tagged() == list(zip(text.split(), ["``", "V", "N", "''"], strict=True))


def test_json_has_the_contracts_fields(cli, data):
    run = cli("parse", "-g", data / "gunman.pcfg", "--format", "json", stdin=f"{GUNMAN}\n\nthe\n")
    first, blank, failed = map(json.loads, run.out.splitlines())
    assert first["parses"][0]["logprob"] == pytest.approx(math.log(0.0045))
    assert (first["line"], first["tokens"]) == (1, GUNMAN.split())
    assert blank == {"line": 2, "tokens": [], "parses": []}
    assert failed == {"line": 3, "tokens": ["the"], "parses": [], "fallback": "(NOPARSE (DT the))"}


def test_mbr_gives_each_brackets_posterior(cli, data):
    run = cli(
        "parse", "-g", data / "gunman.pcfg", "--format", "json", "--decode", "mbr", stdin=GUNMAN
    )
    (parse,) = json.loads(run.out)["parses"]
    assert {"label": "VP", "start": 2, "end": 5, "posterior": pytest.approx(0.75)} in parse[
        "brackets"
    ]


@pytest.mark.parametrize("flags", [["--kbest", 5], ["--all"]])
def test_lists_of_parses_end_with_a_blank_line(cli, data, flags):
    arguments = "parse", "-g", data / "gunman.pcfg", *flags
    lines = cli(*arguments, stdin=f"{GUNMAN}\n\nthe\n").out.split("\n")
    assert [math.exp(float(line.split("\t")[0])) for line in lines[:2]] == pytest.approx(
        [0.0045, 0.0015]
    )
    assert lines[2:] == ["", "", "-inf\t(NOPARSE (DT the))", "", ""]
    assert len(json.loads(cli(*arguments, "--format", "json", stdin=GUNMAN).out)["parses"]) == 2


def test_a_treebank_grammar_lists_no_tree_twice(cli, trained):
    text = "The man saw the dog in the park with a friend ."
    lines = cli("parse", "-g", trained, "--kbest", 100, stdin=text).out.split("\n")[:-2]
    logprobs, trees = zip(*[line.split("\t") for line in lines], strict=True)
    assert len(set(trees)) == 100 and sorted(logprobs, key=float, reverse=True) == list(logprobs)
    assert trees[0] + "\n" == cli("parse", "-g", trained, stdin=text).out


def test_a_count_past_the_limit_is_not_given_as_zero(cli, write, monkeypatch):
    monkeypatch.setattr("pcfgtool.limits.COUNTED_OPERATIONS", 30)
    arguments = "parse", "-g", write("g", "S -> S S | 'a'"), "--count", "--max-length", 20
    run = cli(*arguments, stdin="".join("a " * length + "\n" for length in (3, 20, 21)))
    assert run.out == "2\nNaN\nNaN\n" and "<stdin>:2: no parse: counting its" in run.err
    assert json.loads(cli(*arguments, "--format", "json", stdin="a " * 20).out)["count"] is None


def test_a_tree_too_large_to_draw_is_indented(cli, write, monkeypatch):
    monkeypatch.setattr("pcfgtool.limits.DRAWING_CELLS", 1)
    run = cli("parse", "-g", write("g", "S -> 'a'"), "--format", "ascii", stdin="a")
    assert run[:2] == (0, "(S a)\n\n") and "too large to draw" in run.err


def test_counts_are_integers_or_inf(cli, write):
    assert (
        cli("parse", "-g", write("g", "S -> S S | 'a'"), "--count", stdin="a a a a\n\nb\n").out
        == "5\n\n0\n"
    )
    cyclic = "parse", "-g", write("g", "S -> S | 'a'"), "--count"
    assert cli(*cyclic, stdin="a").out == "inf\n"
    assert json.loads(cli(*cyclic, "--format", "json", stdin="a").out)["count"] == "inf"


def test_endless_parses_are_streamed_until_the_pipe_closes(spawn, write):
    process = spawn("parse", "-q", "-g", write("g", "S -> S | 'a'"), "--all", write("text", "a"))
    assert [process.stdout.readline().split(b"\t")[1] for _ in range(2)] == [
        b"(S a)\n",
        b"(S (S a))\n",
    ]
    process.stdout.close()
    assert (process.wait(60), process.stderr.read()) == (0, b"")


def test_another_program_can_hold_a_conversation(spawn, data):
    process = spawn("parse", "-g", data / "baaba.pcfg")
    for _ in range(2):
        process.stdin.write(b"b a\n")
        process.stdin.flush()
        assert process.stdout.readline() == b"(S (B b) (C a))\n"


def test_the_number_of_jobs_changes_no_byte(cli, trained, data):
    text = (data / "sample-test.txt").read_text() * 20
    assert cli("parse", "-g", trained, "-j", 1, stdin=text) == cli(
        "parse", "-g", trained, "-j", 5, stdin=text
    )


def test_prose_is_tokenized_on_request_and_gets_a_hint_otherwise(cli, trained):
    text = "She didn’t go (home). He slept.\n"
    assert "--tokenize" in cli("parse", "-g", trained, stdin=text).err
    trees = cli("parse", "-g", trained, "--split-sentences", stdin=text).out.splitlines()
    assert [" ".join(Tree.parse(tree).words()) for tree in trees] == [
        "She did n’t go -LRB- home -RRB- .",
        "He slept .",
    ]


@pytest.mark.parametrize(
    "flags", [["--all", "--count"], ["--tagged", "--tokenize"], ["--kbest", 10**9]]
)
def test_flags_that_do_not_fit_are_bad_usage(cli, flags):
    assert cli("parse", *flags).status == 2


def test_a_large_grammar_gives_the_most_probable_derivation(cli, seen_text, large_grammar):
    """Sentences with a word moved have close rivals to their best parse, which a beam can miss."""
    chance, lines = random.Random(0), seen_text.read_text().splitlines()
    sentences = [line.split() for line in lines * 5]
    for words in sentences:
        at = chance.randrange(len(words) - 1)
        words.insert(chance.randrange(len(words) - 1), words.pop(at))
    text = "".join(" ".join(words) + "\n" for words in sentences)
    flags = "-g", large_grammar, "--kbest", 1, "--algorithm", "earley"
    listed = cli("parse", *flags, stdin=text).out.split("\n\n")[:-1]
    run = cli("parse", "-g", large_grammar, "--format", "json", stdin=text)
    found = [json.loads(line)["parses"][0]["logprob"] for line in run.out.splitlines()]
    best = [float(line.split("\t")[0]) for line in listed]
    assert [one or -math.inf for one in found] == pytest.approx(best)
    assert sum(map(math.isfinite, best)) > 30


def test_a_large_grammar_keeps_given_tags(cli, large_grammar):
    run = cli("parse", "-g", large_grammar, "--tagged", stdin="The/DT slept/NN dog/VBD ./.")
    assert run.out == "(ROOT (S (NP (DT The) (NN slept)) (VP (VBD dog)) (. .)))\n"


@pytest.mark.usefixtures("no_backoff")
def test_a_tree_that_the_grammar_cannot_make_has_no_probability(cli, write):
    grammar = write("g", cli("train", stdin="(S (A a) (B b))\n" * 30).out)
    (parse,) = json.loads(cli("parse", "-g", grammar, "--format", "json", stdin="b a").out)[
        "parses"
    ]
    assert parse == {"tree": "(S (A b) (B a))", "logprob": None}
    assert cli("score", "-g", grammar, stdin="b a").column("logprob") == [-math.inf]


def test_a_sentence_past_the_limit_is_listed_without_a_value(cli, write):
    run = cli(
        "parse", "-g", write("g", "S -> S S | 'a'"), "--kbest", 2, "--max-length", 1, stdin="a a"
    )
    assert run.out == "NaN\t(NOPARSE (X a) (X a))\n\n"
    assert cli("trees", "--to", "words", stdin=run.out).out == "a a\n"
