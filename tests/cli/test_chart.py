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


@pytest.fixture
def html(cli, data, tmp_path):
    def make(grammar, sentence, *flags):
        cli("chart", "-g", data / grammar, "--html", tmp_path / "page", *flags, sentence)
        return (tmp_path / "page").read_text().split("<body>")[1].split("<script>")[0]

    return make


def drawn(page):
    return " ".join(re.findall("<text.*?>(.*?)<", page))


def test_the_page_draws_the_best_tree_and_marks_it_in_the_table(html):
    page = html("baaba.pcfg", "b a")
    assert drawn(page) == "S B b C a" and "How to read it" in page
    assert re.findall(r"<b .*?>(\w)</b>", page) == ["B", "S", "C"]


def test_the_page_rounds_numbers_and_keeps_their_digits(html):
    assert 'parse: <span title="0.004536">0.00454</span>' in html("baaba.pcfg", "b a a b a")


@pytest.mark.parametrize("show", ["viterbi", "inside", "posterior", "earley", "derivation"])
def test_the_page_of_an_unweighted_grammar_counts_parses_and_has_no_probabilities(html, show):
    page = html("flights.cfg", "book the flight through Houston", "--show", show)
    assert "has 3 parses" in page
    assert not re.search(r"(?i)\d\.\d|×|probab|weight|best", re.sub("<.*?>", " ", page))


@pytest.mark.parametrize("show", ["viterbi", "earley", "derivation"])
def test_without_a_parse_the_page_draws_the_pieces(html, show):
    page = html("gunman.pcfg", "the gunman the", "--show", show)
    assert drawn(page) == "NOPARSE NP DT the NN gunman DT the"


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
