import pytest

from pcfgtool.trees.labels import NOPARSE, PHRASES, ROOT_LABELS, TAGS


def labels(run):
    return [line.split()[0] for line in run.out.splitlines()]


def test_the_list_has_every_label_that_the_program_knows_once(cli):
    listed = [line.split()[0] for line in cli("labels").out.splitlines() if line[:1] == " "]
    later = {"HYPH", "NFP", "ADD", "AFX", "GW", "XX", "-NONE-", "-SBJ", "*T*", NOPARSE}
    assert set(listed) >= TAGS | PHRASES | later | ROOT_LABELS - {""}
    assert len(listed) == len(set(listed))
    assert labels(cli("labels", *listed)) == [
        part for label in listed for part in [label, *["-PRP"] * (label == "PRP")]
    ]


@pytest.mark.parametrize(
    ("typed", "parts"),
    [
        ("prp$", "PRP$"),
        ("-lrb-", "-LRB-"),
        (")", "-RRB-"),
        ("-none-", "-NONE-"),
        ("-hln", "-HLN"),
        ("loc", "-LOC"),
        ("np-sbj-1", "NP -SBJ -1"),
        ("NP=2", "NP =2"),
        ("NP^S", "NP ^S"),
        ("-LRB-^PRN", "-LRB- ^PRN"),
        ("NP[well-being]", "NP [well-being]"),
        ("@S^<NP", "S @"),
        ("NP|<JJ-NN>", "NP |<JJ-NN>"),
        ("DT NN", "DT NN"),
    ],
)
def test_labels_are_understood_as_people_type_them(cli, typed, parts):
    run = cli("labels", typed)
    assert (run.status, labels(run)) == (0, parts.split())


def test_an_unknown_label_gets_near_matches_after_the_known_ones(cli):
    run = cli("labels", "NNSS", "VBD", "NP-FOO", "adverb", "")
    assert (run.status, labels(run)) == (1, ["VBD", "NP"]) and "past tense" in run.out
    assert "'NNSS' (try NNS" in run.err and "'-FOO'" in run.err and " RB " in run.err


def test_options_still_work_among_labels(cli, tmp_path):
    assert cli("labels", "-LRB-", "-o", tmp_path / "out", "-q", "--", "NN").out == ""
    assert (tmp_path / "out").read_text().count("\n") == 2
    assert "Usage" in cli("labels", "-h").out
