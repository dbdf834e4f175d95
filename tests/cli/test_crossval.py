import json
import statistics

import pytest


def test_a_fold_is_train_parse_and_eval_by_hand(cli, data, write):
    lines = cli("trees", data / "sample-train.mrg").out.splitlines(keepends=True)
    flags = "--vertical", 1
    report = json.loads(
        cli("crossval", "--folds", 3, "--format", "json", *flags, stdin="".join(lines)).out
    )
    grammar = write("g", cli("train", *flags, stdin="".join(lines[:50] + lines[100:])).out)
    gold = write("gold", "".join(lines[50:100]))
    parses = cli("parse", "-g", grammar, stdin=cli("trees", gold, "--to", "words").out).out
    by_hand = json.loads(cli("eval", gold, "-", "--format", "json", stdin=parses).out)
    assert report["folds"][1]["f1"] == pytest.approx(by_hand["f1"])
    scores = [fold["f1"] for fold in report["folds"]]
    assert report["mean"]["f1"] == pytest.approx(statistics.mean(scores))
    assert report["sd"]["f1"] == pytest.approx(statistics.stdev(scores))


def test_the_table_has_each_fold_the_mean_and_the_spread(cli, data):
    lines = cli("crossval", data / "sample-train.mrg", "--folds", 2, "--plain").out.splitlines()
    assert [line.split()[0] for line in lines[:5]] == ["fold", "1", "2", "mean", "sd"]


def test_more_folds_than_trees_is_an_error(cli):
    run = cli("crossval", stdin="(S a)")
    assert run.status == 1 and "1 tree cannot make 5 folds" in run.err
