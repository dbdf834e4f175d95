"""What `parse --confidence` prints. The two trees of the sentence have 0.75 and 0.25."""

import json
from xml.etree import ElementTree

import pytest

TEXT = "the gunman sprayed the building with bullets\n\nthe the\n"
MEAN = (6 + 0.75) / 7


@pytest.fixture
def parse(cli, data):
    return lambda *flags: cli("parse", "-g", data / "gunman.pcfg", *flags, stdin=TEXT)


@pytest.mark.parametrize("form", ["bracket", "words", "tagged"])
def test_a_line_begins_with_its_confidence(parse, form):
    first, _, failed = parse("--format", form).out.splitlines()
    assert parse("--confidence", "--format", form).out == f"{MEAN:.6f}\t{first}\n\n0\t{failed}\n"


@pytest.mark.parametrize("form", ["bracket", "pretty", "json"])
def test_other_commands_read_the_trees(cli, parse, form):
    trees = parse("--confidence", "--format", form).out
    assert cli("trees", stdin=trees).out == cli("trees", stdin=parse().out).out != ""


def test_json_has_the_brackets_of_mbr_and_their_mean(parse):
    first, blank, failed = map(
        json.loads, parse("--confidence", "--format", "json").out.splitlines()
    )
    assert first == json.loads(parse("--decode", "mbr", "--format", "json").out.splitlines()[0])
    (found,) = first["parses"]
    assert found["confidence"] == pytest.approx(MEAN) and len(found["brackets"]) == 7
    wanted = {"label": "VP", "start": 2, "end": 5, "posterior": pytest.approx(0.75)}
    assert found["brackets"][3] == wanted and blank["parses"] == failed["parses"] == []


def test_spans_gain_a_last_column(parse):
    plain, rows = (parse("--format", "spans", *more).rows() for more in ([], ["--confidence"]))
    assert list(rows[0]) == [*plain[0], "posterior"]
    doubtful = [row for row in rows if row.pop("posterior") not in ("1", "NaN")]
    assert rows == plain and [row["text"] for row in doubtful] == ["sprayed the building"]


def test_drawings_show_the_doubtful_phrase_alone(parse):
    for form, mark in ("ascii", "VP 75%"), ("latex", r"[{VP 75\%}"):
        out = parse("--confidence", "--format", form).out
        assert out.startswith(f"confidence {MEAN:.6f}\n") and mark in out and out.count("%") == 1
    picture = ElementTree.fromstring(parse("--confidence", "--format", "svg").out)
    (framed,) = picture.iterfind(".//*[@class]")
    assert [part.text for part in framed] == ["verb phrase", None, "VP 75%"]
    assert "%" not in parse("--decode", "mbr", "--format", "ascii").out


def test_conllu_has_it_as_a_comment(parse):
    assert f"\n# confidence = {MEAN:.6f}\n1\t" in parse("--confidence", "--format", "conllu").out


@pytest.mark.parametrize("flags", [["--kbest", 2], ["--all"], ["--count"]])
def test_it_is_for_one_tree(parse, flags):
    assert parse("--confidence", *flags).status == 2
