"""Attachment scores, against those of the CoNLL 2018 scorer."""

import io
import json
import random

import pytest
from udtools import udeval

from pcfgtool import evaluate
from tests.dependency_trees import random_sentence, written

GOLD = [("we", "PRON", 2, "nsubj"), ("ran", "VERB", 0, "root"), ("home", "NOUN", 2, "obl:arg")]


def official(gold, predicted):
    found = udeval.evaluate(
        *[udeval.load_conllu(io.StringIO(one), "", {}) for one in (gold, predicted)]
    )
    return {name.lower(): 100 * found[name].f1 for name in ("UPOS", "UAS", "LAS")}


@pytest.mark.parametrize("seed", range(3))
def test_the_scores_are_those_of_the_shared_task_also_for_crossing_arcs(cli, write, seed):
    chance = random.Random(seed)
    gold = [random_sentence(chance, chance.randint(1, 7), "ab(*0") for _ in range(80)]
    predicted = [
        [(row[0], *other[1:]) for row, other in zip(rows, random_sentence(chance, len(rows)))]  # noqa: B905
        for rows in gold
    ]
    texts = written(*gold), written(*predicted[:60], *gold[60:])
    paths = write("gold", texts[0]), write("pred", texts[1])
    run, wanted = cli("eval", *paths, "--format", "json"), official(*texts)
    assert {name: json.loads(run.out)[name] for name in wanted} == pytest.approx(wanted)
    assert evaluate(*paths).las == pytest.approx(wanted["las"]) and "lifted" not in run.err


def test_the_report_by_label_and_the_comparison(cli, write, tmp_path):
    wrong = [("we", "NOUN", 2, "obj"), GOLD[1], ("home", "NOUN", 1, "obl")]
    gold, pred = write("gold", written(GOLD, GOLD)), write("pred", written(wrong, GOLD))
    flags = "--by-label", "--compare", gold
    found = json.loads(cli("eval", gold, pred, *flags, "--format", "json").out)
    assert [found[name] * 6 / 100 for name in ("upos", "uas", "las")] == pytest.approx([5, 5, 4])
    rows = {
        row["label"]: (row["matched"], row["gold"], row["predicted"]) for row in found["relations"]
    }
    assert rows == {"nsubj": (1, 2, 1), "obl": (1, 2, 2), "root": (2, 2, 2), "obj": (0, 0, 1)}
    assert found["relation_confusions"] == [{"gold": "nsubj", "predicted": "obj", "times": 1}]
    assert found["comparison"]["other_las"] == 100
    assert found["comparison"]["difference"] == pytest.approx(-100 / 3)
    text = cli("eval", gold, pred, *flags, "--html", tmp_path / "page.html").out
    assert "\nLAS            66.67 " in text and "Recall  " not in text.split("\n\n")[0]
    assert "<h1>LAS 66.67</h1>" in (tmp_path / "page.html").read_text()


def test_parses_in_brackets_are_scored_and_a_failed_one_gets_nothing(cli, write):
    gold = write("gold", written(GOLD, GOLD))
    parses = "(ROOT (root (nsubj (PRON we)) (VERB ran) (obl (NOUN home))))\n\n"
    found = json.loads(cli("eval", gold, "-", "--format", "json", stdin=parses).out)
    assert (found["las"], found["failed"]) == (50, 1)
    assert "LAS" not in cli("eval", gold, "-", "--unlabeled", stdin=parses).out


def test_other_words_are_an_error(cli, write):
    other = written([("I", *GOLD[0][1:]), *GOLD[1:]])
    assert "differs from word 1" in cli("eval", write("gold", written(GOLD)), "-", stdin=other).err


def test_phrases_of_another_kind_are_an_error_but_tags_alone_are_scored(cli, write):
    evaluation = "eval", write("gold", written(GOLD)), "-", "--format", "json"
    run = cli(*evaluation, stdin="(S (PRP we) (VP (VBD ran) (NN home)))")
    assert run.status == 1 and "only the gold tree is a dependency tree" in run.err
    run = cli(*evaluation, stdin="(ROOT (PRON we) (VERB ran) (NOUN home))")
    assert json.loads(run.out)["tagging_accuracy"] == 100


def test_cross_validation_scores_against_the_arcs_before_lifting(cli, write, tmp_path):
    crossing = [
        ("a", "X", 3, "obj"),
        ("b", "Y", 0, "root"),
        ("c", "Z", 2, "xcomp"),
        (".", "P", 2, "p"),
    ]
    path = write("in", written(*[crossing] * 6))
    found = json.loads(cli("crossval", path, "--folds", 2, "--format", "json").out)
    assert [found["mean"][name] for name in ("upos", "uas", "las", "f1")] == [100, 75, 75, 100]
    lines = cli("crossval", path, "--folds", 2, "--sizes", "1,3", "--html", tmp_path / "p").out
    assert lines.split("\n")[0].split() == [
        "size",
        "sentences",
        "failed",
        "UPOS",
        "UAS",
        "LAS",
        "sd_LAS",
    ]
