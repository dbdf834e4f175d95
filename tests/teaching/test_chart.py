import math
import re

import pandas as pd
import pytest

from pcfgtool import Grammar, Parser, PcfgError

PAIRS = Grammar.parse("S -> S S [0.25] | '<i>' [0.75]")
WORDS = ["<i>"] * 3
SHOWS = ["viterbi", "inside", "outside", "posterior", "earley", "derivation"]


def chart_of(grammar, words, show="viterbi"):
    return Parser(grammar).chart(words, show=show)


def test_a_chart_prints_as_the_command_does(cli, data):
    chart = chart_of(Grammar.load(data / "baaba.pcfg"), ["b", "a"])
    assert f"{chart}\n" == f"{chart!r}\n" == cli("chart", "-g", data / "baaba.pcfg", "b a").out
    assert [name for name in dir(chart) if name[0] != "_"] == ["logprob"]


def test_logprob_is_of_the_best_parse_or_of_all():
    one = 0.25**2 * 0.75**3
    found = [math.exp(chart_of(PAIRS, WORDS, show).logprob) for show in SHOWS]
    assert found == pytest.approx([one, 2 * one, 2 * one, 2 * one, one, one])
    assert chart_of(PAIRS, ["x"]).logprob == -math.inf


def test_a_data_frame_has_every_symbol_of_a_crowded_cell():
    rules = [f"S -> A{n} [0.05]\nA{n} -> 'a' [{n / 32}] | 'b' [{1 - n / 32}]" for n in range(1, 21)]
    frame = pd.DataFrame(chart_of(Grammar.parse("\n".join(rules)), ["a"]))
    assert list(frame) == ["start", "end", "symbol", "logprob"]
    expected = {"S": math.log(0.05 * 20 / 32)} | {f"A{n}": math.log(n / 32) for n in range(1, 21)}
    assert dict(zip(frame.symbol, frame.logprob, strict=True)) == pytest.approx(expected)


def test_steps_and_states_have_raw_numbers():
    weight = pytest.approx(math.log(0.75))
    assert list(chart_of(PAIRS, ["<i>"], "derivation"))[1] == (1, "S -> '<i>'", 0.75, weight, "<i>")
    (scanned,) = [row for row in chart_of(PAIRS, ["<i>"], "earley") if row.operation == "scanner"]
    assert (scanned.rule, scanned.start, scanned.end) == ("S -> '<i>' •", 0, 1)
    assert scanned.logprob == weight


@pytest.mark.parametrize("show", SHOWS)
def test_a_notebook_gets_nothing_that_could_reach_the_rest_of_its_page(show):
    html = chart_of(PAIRS, WORDS, show)._repr_html_()
    assert "<table" in html and "&lt;i&gt;" in html
    assert not re.search(r"<(style|script|svg|i)\b| id=|color:(?!inherit)", html)


@pytest.mark.parametrize(
    ("words", "show", "message"),
    [
        (WORDS, "cky", "cannot show 'cky'"),
        ([], "inside", "0 words"),
        (["a"] * 501, "inside", "501"),
    ],
)
def test_what_cannot_be_shown_is_refused(words, show, message):
    with pytest.raises(PcfgError, match=message):
        chart_of(PAIRS, words, show)


def test_a_long_sentence_has_rows_but_no_drawing():
    chart = Parser(Grammar.parse("S -> 'a' S [0.001] | 'a' [0.999]")).chart("a " * 150)
    rows = list(chart)
    assert len(rows) == 150 * 151 // 2
    for start, end, _, logprob in rows:
        assert math.isclose(logprob, (end - start - 1) * math.log(0.001) + math.log(0.999))
    assert "150 words" in repr(chart) and chart._repr_html_() is None
    with pytest.raises(PcfgError, match="drawn for up to 100 words, and this has 150"):
        str(chart)


def test_the_posteriors_of_a_long_sentence_are_ratios_of_catalan_numbers():
    def trees(words):
        return math.comb(2 * words - 2, words - 1) // words

    shares = [trees(width) * trees(121 - width) / trees(120) for width in range(1, 121)]
    rows = list(Parser(PAIRS).chart(["<i>"] * 120, show="posterior"))
    expected = [shares[row.end - row.start - 1] for row in rows]
    assert [math.exp(row.logprob) for row in rows] == pytest.approx(expected, 1e-9)
    assert len(rows) == 120 * 121 // 2
