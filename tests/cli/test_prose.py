"""Every command that reads text takes prose, and takes it in the same way."""

import json

import pytest

from pcfgtool import Tree

PROSE = "The dog didn't chase the cat. We\nslept.\n"
LINES = "The dog didn't chase the cat.\nWe slept.\n"
TOKENS = "The dog did n't chase the cat .\nWe slept .\n"
COMMANDS = [
    "parse -g {}",
    "score -g {}",
    "score --words -g {}",
    "em --iterations 1 -g {}",
    "em --iterations 1 --nonterminals 2 --preterminals 2",
    "ngram",
]


@pytest.fixture
def grammar(cli, data, write):
    return write("g.pcfg", cli("train", data / "sample-train.mrg").out)


@pytest.mark.parametrize("command", COMMANDS)
def test_prose_gives_what_its_tokens_give(cli, write, grammar, command):
    command = [part.format(grammar) for part in command.split()]
    wanted = cli(*command, stdin=TOKENS)
    assert wanted.status == 0 and "--tokenize" not in wanted.err
    assert cli(*command, "--tokenize", stdin=LINES) == wanted
    assert cli(*command, "--split-sentences", stdin=PROSE) == wanted
    first, second = map(write, ["texts/a.txt", "texts/b/c.txt"], TOKENS.splitlines())
    assert cli(*command, first, second) == cli(*command, first.parent) == wanted
    assert "use --tokenize" in cli(*command, stdin=LINES).err


@pytest.mark.parametrize("command", ["parse", "score"])
def test_sentences_on_the_command_line_are_prose(cli, grammar, command):
    first, second = LINES.splitlines()
    wanted = cli(command, "-g", grammar, stdin=TOKENS)[:2]
    assert (
        cli(command, "-g", grammar, "-s", first, "--sentence", second, stdin="unread")[:2] == wanted
    )
    assert cli(command, "-g", grammar, "--split-sentences", "-s", PROSE)[:2] == wanted


def test_a_sentence_is_decoded_as_a_file_would_be(cli, write):
    grammar = write("g", "S -> 'café'")
    assert cli("parse", "-g", grammar, "-s", "caf\udce9").out == "(S café)\n"


def test_a_written_grammars_tokens_and_given_tags_are_left_alone(cli, write, grammar):
    written = write("w", "S -> \"don't\" 'go!' | 'do' \"n't\" 'go' '!'")
    assert cli("parse", "-g", written, "-s", "don't go!").out == "(S don't go!)\n"
    assert cli("parse", "-g", written, "--tokenize", "-s", "don't go!").out == "(S do n't go !)\n"
    run = cli("parse", "-g", grammar, "--tagged", "-s", "We/PRP slept/VBD ./.")
    assert Tree.parse(run.out).tagged() == [("We", "PRP"), ("slept", "VBD"), (".", ".")]


def test_a_chart_and_held_out_text_are_tokenized_too(cli, write, grammar):
    wanted = cli("chart", "-g", grammar, "We slept .").out
    assert wanted and cli("chart", "-g", grammar, "--tokenize", "We slept.").out == wanted
    em = "em", "-g", grammar, "--iterations", 1, "--dev"
    wanted = cli(*em, write("tokens", TOKENS), stdin=TOKENS).out
    assert wanted and cli(*em, write("lines", LINES), "--tokenize", stdin=LINES).out == wanted


@pytest.mark.parametrize(("setting", "tokens"), [("", 3), ("%setting hyphens whole\n", 1)])
def test_hyphens_are_cut_as_the_grammar_has_them(cli, write, setting, tokens):
    grammar = write("g", f"{setting}S -> 'x-y' | 'x' HYPH 'y'\nHYPH -> '-'")
    run = cli("parse", "-g", grammar, "--tokenize", "--strict", stdin="x-y")
    assert run.status == 0 and len(Tree.parse(run.out).words()) == tokens


def test_among_several_files_a_sentence_is_named_by_its_own(cli, write):
    grammar, one, other = write("g", "S -> 'a'"), write("one", "a\na\n"), write("other", "b\n")
    run = cli("parse", "-g", grammar, "--format", "json", one, other)
    places = [(row["file"], row["line"]) for row in map(json.loads, run.out.splitlines())]
    assert places == [(str(one), 1), (str(one), 2), (str(other), 1)]
    assert run.err.startswith(f"{other}:1: no parse")
    run = cli("score", "-g", grammar, one, other)
    assert run.out.endswith("\n3\t1\t-inf\n") and f"{other}:1: probability zero" in run.err


@pytest.mark.parametrize(
    ("arguments", "status", "advice"),
    [
        (["parse", "-s", "The", "dog", "slept"], 2, "put the whole sentence in quotes"),
        (["parse", "The dog slept."], 1, "put -s before it"),
        (["score", "--trees", "-s", "a"], 2, "not for --trees"),
        (["em", "--brackets", "--tokenize"], 2, "tokenized already"),
    ],
)
def test_a_mix_up_gets_advice(cli, arguments, status, advice):
    run = cli(*arguments)
    assert run.status == status and advice in run.err
