import os
import re
import subprocess

import pytest

GUNMAN = "the gunman sprayed the building with bullets"


def cell(text, start, end):
    band = re.split(r"^-+\n", text, flags=re.MULTILINE)[start + 1].split("\n\n")[0]
    cells = [[*line.split("|"), ""][end].split() for line in band.splitlines()]
    return {symbol: float(value) for symbol, value in filter(None, cells)}


def test_the_viterbi_triangle_and_its_back_pointers(cli, data):
    out = cli("chart", "-g", data / "baaba.pcfg", "b a a b a").out
    assert (cell(out, 0, 2), cell(out, 1, 3)) == ({"S": 0.21, "A": 0.144}, {"B": 0.1})
    assert re.search(r"\[0,2\] +S -> B\[0,1\] C\[1,2\] +0.7 × 0.6 × 0.5 = 0.21", out)
    assert out.endswith("best parse: 0.004536\n")


def test_inside_outside_and_posterior(cli, data):
    def values(show, start, end):
        return cell(
            cli("chart", "-g", data / "gunman.pcfg", "--show", show, GUNMAN).out, start, end
        )

    assert (values("posterior", 2, 5), values("posterior", 3, 7)) == ({"VP": 0.75}, {"NP": 0.25})
    assert values("inside", 0, 7) == {"S": 0.006}
    assert values("inside", 2, 5)["VP"] * values("outside", 2, 5)["VP"] == pytest.approx(0.0045)


def test_long_and_empty_rules_appear_as_written(cli, write):
    grammar = write("g", "S -> A 'x' E A [1]\nA -> 'a' [1]\nE -> [0.5] | 'e' [0.5]")
    assert (
        "S -> A[0,1] 'x' E[2,2] A[2,3]  1 × 1 × 0.5 × 1 = 0.5"
        in cli("chart", "-g", grammar, "a x a").out
    )
    for show in ("earley", "derivation", "posterior"):
        assert cli("chart", "-g", grammar, "--show", show, "a x a").out.endswith(": 0.5\n")


def test_the_earley_sets_are_the_textbooks(cli, data):
    out = cli("chart", "-g", data / "flights.cfg", "--show", "earley", "book that flight").out
    sets = [re.findall(r"^S\d+ .*", part, re.MULTILINE) for part in out.split("Position")[1:]]
    assert list(map(len, sets)) == [12, 11, 5, 10]
    assert re.search(r"Verb -> 'book' • +\[0,1\] .* scanner", sets[1][0])


def test_the_derivation_is_leftmost_with_a_running_probability(cli, data):
    out = cli("chart", "-g", data / "baaba.pcfg", "--show", "derivation", "b a").out
    rows = [re.split(r"  +", line)[1:] for line in out.splitlines() if re.match("[123] ", line)]
    assert rows == [
        ["S -> B C", "0.7", "0.7", "B C"],
        ["B -> 'b'", "0.6", "0.42", "b C"],
        ["C -> 'a'", "0.5", "0.21", "b a"],
    ]


@pytest.mark.parametrize("show", ["viterbi", "inside", "outside", "earley", "derivation"])
def test_a_rejected_sentence_still_has_a_chart(cli, data, show):
    run = cli("chart", "-g", data / "flights.cfg", "--show", show, "book the the")
    assert run.status == 0 and "No parse: word 3" in run.out


@pytest.fixture
def page(cli, write, tmp_path):
    grammar = write("g", "S -> A S [0.5] | A [0.5]\nA -> '<script>' [0.5] | '&' [0.5]")
    cli("chart", "-g", grammar, "--html", tmp_path / "page.html", "<script> & &")
    return tmp_path / "page.html"


def test_words_stay_text_in_the_page(page):
    assert page.read_text().count("<script>") == 1 and "&lt;script&gt;" in page.read_text()


def test_choosing_a_cell_shows_how_it_was_built(page, tmp_path, chromium):
    focus = "document.getElementById('c1-3').dispatchEvent(new Event('focusin', {bubbles: true}))"
    page.write_text(page.read_text().replace("</body>", f"<script>{focus}</script></body>"))
    flags = ["--headless", "--disable-gpu", "--disable-background-networking", "--no-first-run"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    command = [
        chromium,
        *flags,
        f"--user-data-dir={tmp_path / 'user'}",
        "--dump-dom",
        page.as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    assert re.findall(r'<section id="about-([^"]*)">', dom) == ["c1-3"]
    assert re.findall(r'id="([^"]*)"[^>]*class="source"', dom) == ["c1-2", "c2-3"]
