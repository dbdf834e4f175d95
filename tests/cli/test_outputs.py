"""The outputs that `parse --format` and `trees --to` share."""

import io
import json
import pickle
from xml.etree import ElementTree

import conllu
import pandas
import pytest

from pcfgtool.cli import parse
from pcfgtool.trees.outputs import OUTPUTS

GRAMMAR = """S -> NP VP
VP -> V NP | 'naps' E | 'eats' NP
NP -> N | N N | 'she'
N -> 'fish' | '(' | '_' | '#' | '"a' | '=1' | 'a\u00a0b'
V -> 'fish'
E ->"""
TEXT = "she fish fish\n\nshe naps\n"
RAW = "( (S (NP-SBJ (-NONE- *)) (ADVP (RB Now)) (X ) (VP (VB go) (NP (-NONE- *T*))) (. !)) )"


@pytest.fixture
def parsed(cli, write):
    grammar = write("g.cfg", GRAMMAR)
    return lambda form, *flags, stdin=TEXT: cli(
        "parse", "-g", grammar, "--format", form, *flags, stdin=stdin
    )


def table(run):
    frame = pandas.read_csv(io.StringIO(run.out), sep="\t", keep_default_na=False)
    assert list(frame) == ["sentence_id", "label", "start", "end", "text"]
    return [tuple(row) for row in frame.to_numpy()]


def column(run, name):
    return [[word[name] for word in sentence] for sentence in conllu.parse(run.out)]


def drawn(document):
    return [one.text for one in ElementTree.fromstring(document).findall(".//{*}text")]


@pytest.mark.parametrize("form", OUTPUTS)
def test_both_commands_print_a_tree_alike(cli, parsed, form):
    tree = "(S (NP she) (VP (V fish) (NP (N fish))))"
    theirs = cli("trees", "--to", form, stdin=tree).out
    assert parsed(form, stdin="she fish fish").out.strip() == theirs.strip() != ""


def test_spans_count_blank_lines_and_go_on_from_file_to_file(parsed, write):
    rows = table(parsed("spans", write("a", "\nshe naps\n\n"), write("b", '"a ( naps'), "-j2"))
    first = [("S", 0, 2, "she naps"), ("NP", 0, 1, "she"), ("VP", 1, 2, "naps"), ("E", 2, 2, "")]
    assert rows[:4] == [(2, *row) for row in first]
    assert rows[4:6] == [(4, "S", 0, 3, '"a ( naps'), (4, "NP", 0, 2, '"a (')]


def test_spans_of_no_sentence_are_a_header(cli, parsed):
    none = cli("trees", "--to", "spans", "--max-length", 0, stdin=RAW)
    assert table(parsed("spans", stdin="")) == table(none) == []


def test_spans_for_a_spreadsheet_hold_no_formula(cli, parsed):
    assert "N\t0\t1\t'=1\n" in parsed("spans", "--spreadsheet", stdin="=1 naps").out
    assert "\t'=1\n" in cli("trees", "--to", "spans", "--spreadsheet", stdin="(N =1)").out


def test_a_dropped_sentence_keeps_its_number(cli):
    run = cli("trees", "--to", "spans", "--max-length", 1, "--unbinarize", stdin="(A a b) (B c)")
    assert table(run) == [(2, "B", 0, 1, "c")]
    run = cli("trees", "--to", "spans", stdin="(A (-NONE- *)) (B c)")
    assert table(run) == [(2, "B", 0, 1, "c")]


def test_verbs_of_a_hand_written_grammar_are_heads_with_or_without_tags(parsed):
    run = parsed("conllu", stdin="# fish _\n\na\u00a0b eats (\n")
    assert [one.metadata["sent_id"] for one in conllu.parse(run.out)] == ["1", "3"]
    assert column(run, "form") == [["#", "fish", "_"], ["a\u00a0b", "eats", "("]]
    assert column(run, "xpos") == [["N", "V", "N"], ["N", None, "N"]]
    assert column(run, "head") == [[2, 0, 2]] * 2
    assert column(run, "deprel") == [["dep", "root", "dep"]] * 2


def test_a_failed_parse_has_one_root_and_says_so(parsed):
    run = parsed("conllu", stdin="naps xx she")
    assert conllu.parse(run.out)[0].metadata["parse"] == "failed"
    assert column(run, "head") == [[0, 1, 1]] and "head rule" not in run.err


@pytest.mark.parametrize("flags", [[], ["--heads", "--binarize"]])
def test_nothing_depends_on_a_trace_or_an_empty_phrase(cli, flags):
    trees = RAW + "(VP (VB (-NONE- *?*)) (RB too)) (X )"
    run = cli("trees", "--raw", "--to", "conllu", *flags, stdin=trees)
    assert column(run, "head") == [[3, 3, 0, 3, 3], [2, 0]]


def test_a_very_deep_tree_has_dependencies(cli):
    run = cli("trees", "--to", "conllu", stdin="(VP (VB a) " * 3000 + ")" * 3000)
    assert column(run, "head") == [list(range(3000))]


def test_both_commands_take_head_rules(cli, parsed, write):
    flags = "--head-rules", write("rules", "S left NP")
    ours = parsed("conllu", *flags, stdin="she eats fish")
    theirs = cli("trees", "--to", "conllu", *flags, stdin="(S (NP she) (VP eats (NP fish)))")
    assert column(ours, "head") == column(theirs, "head") == [[0, 1, 2]]
    assert "no head rule for VP" in ours.err and "no head rule for VP" in theirs.err


def test_a_worker_elsewhere_tells_of_labels_without_a_head_rule(parsed, write, monkeypatch):
    call = parse.Answerer.__call__
    monkeypatch.setattr(
        parse.Answerer,
        "__call__",
        lambda self, batch: call(pickle.loads(pickle.dumps(self)), batch),
    )
    assert "no head rule for VP" in parsed("conllu", "--head-rules", write("r", "S left")).err


def test_one_picture_has_every_sentence(parsed):
    assert drawn(parsed("svg").out).count("she") == 2


def test_a_picture_of_the_best_parses_has_their_probabilities(cli, write):
    grammar = write("g", "S -> S S [0.5] | 'a' [0.5]")
    labels = drawn(cli("parse", "-g", grammar, "--format=svg", "--kbest=5", stdin="a a a").out)
    assert (labels.count("a"), labels.count("-3.465735903")) == (6, 2)


def test_the_picture_of_a_run_that_fails_is_whole(parsed, tmp_path):
    run = parsed("svg", "-o", tmp_path / "t.svg", stdin="é\nshe naps\n".encode() + b"\xff\n")
    assert run.status == 1 and "naps" in drawn((tmp_path / "t.svg.unfinished").read_bytes())


@pytest.mark.parametrize(
    "flags",
    [
        *["svg --all", "spans --kbest 2", "conllu --all", "svg --count", "spans --count"],
        *["words --count", "json --spreadsheet", "conllu --spreadsheet", "spans --head-rules x"],
    ],
)
def test_what_a_format_has_no_place_for_is_bad_usage(parsed, flags):
    assert parsed(*flags.split())[:2] == (2, "")


def test_lists_are_json_and_are_read_back_as_the_same_trees(cli, parsed, data):
    lines = parsed("lists", stdin='"a fish (\n\nshe naps\nnaps\n').out.splitlines()
    assert [json.loads(line or "null") for line in lines[:3]] == [
        ["S", ["NP", ["N", '"a']], ["VP", ["V", "fish"], ["NP", ["N", "("]]]],
        None,
        ["S", ["NP", "she"], ["VP", "naps", ["E"]]],
    ]
    assert json.loads(lines[3])[0] == "NOPARSE"
    listed = parsed("lists", "--kbest", 2).out
    assert cli("trees", "--raw", stdin=listed).out == parsed("bracket").out.replace("\n\n", "\n")
    assert "has no word" in cli("trees", stdin='["S", ["N", ["we"]], ["V", ["fish"]]]').err
    for text in (data / "sample-test.mrg").read_text(), "(X " * 3000 + "(A a)" + ")" * 3000:
        lists = cli("trees", "--to", "lists", stdin=text).out
        assert cli("trees", stdin=lists).out == cli("trees", stdin=text).out != ""
