"""`--characters`, on every command that reads text."""

import json

import pytest

GRAMMAR = "S -> S S [0.25] | '(' S ')' [0.25] | 'A' [0.2] | 'é' [0.1] | '/' [0.1] | 't\u032a' [0.1]"
TYPED, SPACED = "(Ae\u0301)/ A\u00a0t\u032a\r\n\nAA\n", "( A é ) / A t\u032a\n\nA A\n"


@pytest.fixture
def grammar(write):
    return write("g.pcfg", GRAMMAR)


@pytest.mark.parametrize(
    "line",
    [
        "parse -g G",
        "score -g G --words",
        "score -g G --substring",
        "em -g G",
        "ngram",
        "chart -g G -",
    ],
)
def test_characters_are_read_as_if_spaces_parted_them(cli, grammar, line):
    command = [grammar if word == "G" else word for word in line.split()]
    run = cli(*command, "--characters", stdin=TYPED)
    assert run.status == 0 and run.out == cli(*command, stdin=SPACED).out != ""
    assert cli(*command, "--characters", "--tokenize", stdin=TYPED).status == 2


def test_sequences_are_searched_and_measured(cli, grammar):
    rows = cli("search", "S < (S < A)", "-g", grammar, "--characters", stdin="(A)/\n").rows()
    assert [row["match"] for row in rows] == ["(A)"]
    run = cli("complexity", "-g", grammar, "--characters", stdin="AAA\n")
    assert run.column("W") == [3]


def test_characters_have_their_offsets(cli, grammar):
    answer = json.loads(
        cli("parse", "-g", grammar, "--characters", "--format", "json", "-s", "A e\u0301").out
    )
    assert answer["offsets"] == [[0, 1], [2, 4]]


def test_brackets_need_no_spaces(cli, grammar):
    run = cli("parse", "-g", grammar, "--characters", "--brackets", stdin="(AA(AA))\n")
    assert "(S (S A) (S A)))" in run.out
    em = "em", "-g", grammar, "--brackets"
    assert cli(*em, "--characters", stdin="A(A/)A").out == cli(*em, stdin="A (A /) A").out != ""


def test_fasta_is_refused_and_a_sequence_without_the_flag_gets_advice(cli, grammar):
    run = cli("score", "-g", grammar, "--characters", stdin=">seq1 a gene\nAAA\nAA\n")
    assert (run.status, run.out) == (1, "") and "<stdin>:1: this is FASTA" in run.err
    assert "FASTA" in cli("chart", "-g", grammar, "--characters", "-", stdin=">a\nA\n>b\nA").err
    assert "for a file, write - <" in cli("chart", "-g", grammar, "--characters", grammar).err
    assert "use --characters" in cli("parse", "-g", grammar, stdin="AAA\n").err
