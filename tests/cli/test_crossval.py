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


def test_a_curve_has_a_row_for_each_size_and_ends_at_plain_crossval(cli, data):
    flags = "crossval", data / "sample-train.mrg", "--folds", 3, "--format", "json"
    small, whole = json.loads(cli(*flags, "--sizes", "100, 5").out)["sizes"]
    assert whole == {"size": 100, **json.loads(cli(*flags).out)}
    assert small["size"] == 5 and small["mean"]["f1"] < whole["mean"]["f1"] - 10
    assert json.loads(cli(*flags, "--sizes", 5).out)["sizes"] == [small]
    assert json.loads(cli(*flags, "--sizes", 5, "--seed", 1).out)["sizes"] != [small]


def test_no_size_trains_on_the_fold_that_it_is_scored_on(cli):
    trees = "".join(f"(S (A a{number}) (B b))\n" for number in range(6))
    run = cli(
        "crossval", "--plain", "--folds", 3, "--sizes", "1,4", "--format", "json", stdin=trees
    )
    assert [row["mean"]["failed"] for row in json.loads(run.out)["sizes"]] == [2, 2]


@pytest.mark.parametrize("sizes", ["30", "5,30,31,100"])
def test_the_page_plots_the_rows_of_the_table(cli, data, tmp_path, tab, sizes):
    page = tmp_path / "curve.html"
    run = cli("crossval", data / "sample-train.mrg", "--sizes", sizes, "--html", page)
    header, *rows = [line.split() for line in run.out.split("\n\n")[0].splitlines()]
    tab.goto(page.as_uri())
    assert [row.split() for row in tab.locator("tr").all_inner_texts()] == [header, *rows]
    assert [row[0] for row in rows] == sizes.split(",")
    frame, points = tab.locator("svg").bounding_box(), tab.locator("circle").all()[: len(rows)]
    heights = [frame["y"] + frame["height"] - point.bounding_box()["y"] for point in points]
    scores = [float(row[header.index("F1")]) for row in rows]
    assert all(0 < height < frame["height"] for height in heights)
    assert sorted(zip(scores, heights, strict=True)) == list(
        zip(sorted(scores), sorted(heights), strict=True)
    )


@pytest.mark.parametrize("sizes", ["", "0", "1,000", "ten", "-5", "1.5"])
def test_a_size_that_is_no_number_of_trees_is_a_usage_error(cli, sizes):
    assert cli("crossval", "--sizes", sizes, stdin="(S a)").status == 2


def test_a_size_that_the_other_folds_cannot_fill_is_an_error(cli, tmp_path):
    run = cli("crossval", "--sizes", "2,9", stdin="(S a)\n" * 11)
    assert run.status == 1 and "5 folds of 11 trees leave 8 to train on, not 9" in run.err
    assert cli("crossval", "--html", tmp_path / "page", stdin="(S a)").status == 2
