"""Charts as TSV and as LaTeX, filled and blank."""

import math
import os
import re
import shutil
import subprocess

import pytest

from tests import oracle

ODD = ["A&B", "\\input{x}", "--", "[$%#^~_]", "é", "*"]


@pytest.fixture
def typeset(tmp_path):
    """The text of the PDF that LaTeX makes of a document."""
    has_tools = all(map(shutil.which, ["pdflatex", "kpsewhich", "pdftotext"]))
    if not has_tools or subprocess.call(["kpsewhich", "standalone.cls", "lmodern.sty"]):
        reason = "needs pdftotext, and pdflatex with standalone and lmodern"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)

    def run(document):
        (tmp_path / "chart.tex").write_text(document, encoding="utf-8")
        for command in "pdflatex -halt-on-error chart.tex", "pdftotext -layout chart.pdf":
            subprocess.run(
                command.split(), cwd=tmp_path, input=b"", capture_output=True, check=True
            )
        return (tmp_path / "chart.txt").read_text(encoding="utf-8")

    return run


@pytest.mark.parametrize(("show", "combine"), [("viterbi", max), ("inside", math.fsum)])
@pytest.mark.parametrize("seed", range(4))
def test_tsv_has_every_value_of_the_table(cli, write, seed, show, combine):
    grammar, words = oracle.random_grammar(seed, **oracle.KINDS[seed]), list("abba")
    rows = cli(
        "chart", "-g", write("g", str(grammar)), "--show", show, "--format", "tsv", *words
    ).rows()
    found = {
        (row["symbol"], int(row["start"]), int(row["end"])): float(row["value"]) for row in rows
    }
    expected = oracle.span_probabilities(grammar, words, combine)
    assert found == pytest.approx({key: p for key, p in expected.items() if key[1] < key[2]}, 1e-8)


def test_tsv_keeps_tiny_values_and_guards_symbols(cli, write):
    grammar = write("g", "%start =S\n=S -> 'a' =S [1e-200] | 'a' [1]")
    assert "0\t3\t'=S\t1e-400\n" in cli("chart", "-g", grammar, "--format", "tsv", "a a a").out


def test_tsv_of_a_derivation_has_its_own_columns(cli, data):
    flags = "--show", "derivation", "--format", "tsv"
    run = cli("chart", "-g", data / "baaba.pcfg", *flags, "b a")
    assert run.column("weight") == [1, 0.7, 0.6, 0.5] and run.rows()[-1]["form"] == "b a"


@pytest.mark.parametrize("form", ["text", "latex", "tsv"])
def test_a_blank_chart_gives_nothing_away(cli, data, form):
    run = cli("chart", "-g", data / "gunman.pcfg", "--format", form, "--blank", "the gunman with")
    assert run.status == 0 and not re.search(r"NP|DT|0\.25|No parse", run.out)
    assert ("gunman" if form != "tsv" else "1\t3\t\t\n") in run.out


@pytest.mark.parametrize("show", ["viterbi", "earley", "derivation"])
def test_latex_compiles_and_users_text_stays_text(cli, write, typeset, show):
    words = " ".join("'" + word.replace("\\", "\\\\") + "'" for word in ODD)
    grammar = write("g", f"S -> X_1 [0.00002] | 'x' [0.99998]\nX_1 -> {words} [1]")
    command = "chart", "-g", grammar, "--show", show, "--format", "latex"
    text = typeset(cli(*command, "--", *ODD).out).replace(" ", "")
    assert all(word in text for word in [*ODD[:3], "$%#", "X_1", "2×10−5"])
    assert "X_1" not in typeset(cli(*command, "--blank", "--", *ODD).out)


def test_latex_asks_for_a_unicode_engine_only_where_it_is_needed(cli, write):
    run = cli("chart", "-g", write("g", "S -> 'я'"), "--format", "latex", "я")
    assert "fontspec" in run.out and "lualatex" in run.err


def test_a_chart_that_latex_could_not_hold_is_refused(cli, write):
    run = cli("chart", "-g", write("g", "S -> 'a' | 'b'"), "--format", "latex", "a" * 2000)
    assert (run.status, run.out) == (1, "") and "too large for a page" in run.err
