"""The expected lines here were printed by evalb, except where a test runs it.

Name that program in the environment variable EVALB, or put it on the PATH, to run those tests.
"""

import os
import random
import shutil
import subprocess

import pytest

from pcfgtool.trees.drawing.text import pretty
from pcfgtool.trees.tree import Tree
from tests.evaluation.damage import damaged, random_tree

COLLINS = "MAX_ERROR 100000\nDELETE_LABEL_FOR_LENGTH -NONE-\nEQ_LABEL ADVP PRT\n" + "".join(
    f"DELETE_LABEL {label}\n" for label in ["TOP", "-NONE-", ",", ":", "``", "''", "."]
)
QUOTES = "".join(f"QUOTE_LABEL {label}\n" for label in ["POS", "''", ":", "NN"])
PARAMETERS = {
    "collins": COLLINS,
    "unlabeled": COLLINS + "LABELED 0\nCUTOFF_LEN 8\nDELETE_LABEL_FOR_LENGTH ,\n",
    "quotes": COLLINS + QUOTES + "EQ_WORD color colour\nDEBUG 1\n",
    "chains": COLLINS + "EQ_LABEL NP VP\nEQ_LABEL VP PP\nEQ_LABEL NN DT\nEQ_LABEL X TOP\n",
    "nothing deleted": "MAX_ERROR 100000\nDEBUG 1\n",
    "few errors": COLLINS + "MAX_ERROR 25\n",
}
GOLD = "(TOP (S (NP (NNS dogs) (POS ')) (VP (VBD ran) (PRT (RP off))) (. .)))"


@pytest.fixture
def report(cli, write):
    def run(gold, predicted, parameters=COLLINS):
        files = write("gold", gold), write("test", predicted)
        return cli("eval", "--format", "evalb", "-p", write("prm", parameters), *files)

    return run


@pytest.fixture
def evalb():
    program = os.environ.get("EVALB") or shutil.which("evalb")
    if not program:
        pytest.skip("needs evalb on the PATH or in $EVALB")
    return program


@pytest.mark.parametrize("name", ["berkeley.collins", "stanford.collins", "stanford.unlabeled"])
def test_reports_on_real_parsers_match_line_for_line(cli, shared, name):
    parser, parameters = name.split(".")
    peers = shared / "peer-output"
    files = shared / "treebanks/craft/dev40.mrg", peers / f"{parser}.dev40.mrg"
    run = cli("eval", "--format", "evalb", "--params", peers / f"{parameters}.prm", *files)
    assert run.out.split("\n") == (peers / f"{name}.evalb").read_text().split("\n")


@pytest.mark.parametrize("name", PARAMETERS)
def test_reports_on_damaged_trees_match_evalb_itself(evalb, report, tmp_path, name):
    chance = random.Random(name)
    gold = [random_tree(chance, chance.choice(["TOP", "", "ROOT"])) for _ in range(500)]
    predicted = [
        chance.choice(["", "(())", "(TOP (. .))"])
        if chance.random() < 0.03
        else damaged(tree, chance, words=True)
        for tree in gold
    ]
    ours = report(
        *["".join(f"{tree}\n" for tree in side) for side in (gold, predicted)], PARAMETERS[name]
    )
    command = [evalb, "-p", "prm", "gold", "test"]
    theirs = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert ours.out.split("\n") == theirs.stdout.split("\n")
    assert ours.err.split("\n")[:-2] == theirs.stderr.split("\n")[:-1]
    assert ours.status == theirs.returncode


ROWS = [
    (
        GOLD.replace("PRT", "ADVP-DIR"),
        "",
        "   1    5    0  100.00 100.00     4      4    4      0      4     4   100.00",
    ),
    (
        GOLD.replace("TOP", ""),
        "",
        "   1    5    0  100.00  80.00     4      4    5      0      4     4   100.00",
    ),
    ("(())", "", "   1    5    2    0.00   0.00     0      0    0      0      0     0     0.00"),
    ("", "", "   1    5    2    0.00   0.00     0      0    0      0      0     0     0.00"),
    (
        GOLD.replace("POS", "''"),
        "",
        "   1    5    1    0.00   0.00     0      0    0      0      0     0     0.00",
    ),
    (
        GOLD.replace("POS", "''"),
        QUOTES,
        "   1    5    0  100.00 100.00     4      4    4      0      4     3    75.00",
    ),
    (
        GOLD.replace("dogs", "cats"),
        "",
        "   1    5    1    0.00   0.00     0      0    0      0      0     0     0.00",
    ),
    (
        GOLD.replace("dogs", "cats"),
        "EQ_WORD cats dogs",
        "   1    5    0  100.00 100.00     4      4    4      0      4     4   100.00",
    ),
    (
        GOLD.replace("NP", "X"),
        "",
        "   1    5    0   75.00  75.00     3      4    4      0      4     4   100.00",
    ),
    (
        GOLD.replace("NP", "X"),
        "LABELED 0",
        "   1    5    0  100.00 100.00     4      4    4      0      4     4   100.00",
    ),
    (
        GOLD,
        "DELETE_LABEL_FOR_LENGTH .",
        "   1    4    0  100.00 100.00     4      4    4      0      4     4   100.00",
    ),
    (
        "(S (NNS dogs) (X (POS ') (VBD ran)) (NN off))",
        "",
        "   1    5    0   25.00  50.00     1      4    2      1      4     3    75.00",
    ),
]


@pytest.mark.parametrize(("predicted", "more_parameters", "row"), ROWS)
def test_a_sentence_gets_the_row_that_evalb_gives_it(report, predicted, more_parameters, row):
    assert report(GOLD, predicted + "\n", COLLINS + more_parameters).out.split("\n")[3] == row


def summary(run):
    lines = run.out.partition("-- All --\n")[2].partition("\n\n")[0].split("\n")
    return {name.strip(): float(value) for name, value in (line.split("=") for line in lines)}


@pytest.mark.parametrize("bad", [GOLD[:-1], GOLD + ")", "(NP Ada Byron)", "no parse", GOLD * 2])
def test_a_malformed_line_is_one_error_sentence(report, bad):
    run = report(f"{GOLD}\n" * 3, f"{GOLD}\n{bad}\n{GOLD}\n")
    assert summary(run)["Number of Error sentence"] == 1
    assert summary(run)["Number of Valid sentence"] == 2
    assert run.err.startswith("2 : ")


def test_one_error_more_than_max_error_is_put_up_with(report):
    def status(errors):
        return report(f"{GOLD}\n" * errors, "(NN cat)\n" * errors, "MAX_ERROR 2").status

    assert (status(3), status(4)) == (0, 1)


def test_extra_lines_are_reported(report):
    run = report(f"{GOLD}\n" * 2, GOLD)
    assert "2 : Number of lines unmatch (too many lines in gold file)" in run.err
    assert summary(run)["Number of sentence"] == 1


def test_indented_gold_trees_give_the_same_report(report):
    indented = f"{pretty(Tree.parse(GOLD))}\n\n" * 2
    assert report(indented, f"{GOLD}\n\n").out == report(f"{GOLD}\n" * 2, f"{GOLD}\n\n").out


@pytest.mark.parametrize(
    "line", ["s1 (S (A a) (B -RRB-))", "(S (A a ) (B -RRB-))", r"(S (A a) (B \)))"]
)
def test_lines_that_only_our_reader_takes_are_scored(report, line):
    assert summary(report("(S (A a) (B -RRB-))", line))["Complete match"] == 100


def test_there_are_no_size_limits(report):
    leaf = f"(NP ({'T' * 50} {'w' * 200}))"
    tree = "(S " * 2000 + leaf * 3000 + ")" * 2000
    assert report(tree, tree).out.split("\n")[3].split()[5:8] == ["5000"] * 3


def test_no_match_is_zero_rather_than_nan(report):
    assert summary(report("(A (N a))", "(B (N a))"))["Bracketing FMeasure"] == 0


def test_sentences_are_not_taken_for_trees(report):
    run = report(GOLD, "dogs ' ran off .\n")
    assert (run.status, run.out) == (1, "")
    assert "plain sentences" in run.err


def test_the_signature_stays_out_of_the_report(report):
    run = report(GOLD, GOLD)
    assert "rules:evalb" in run.err
    assert "rules" not in run.out
