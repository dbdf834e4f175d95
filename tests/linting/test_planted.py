"""Errors planted in real treebanks."""

import pytest

from benchmarks.lint import trial
from benchmarks.planting import disguised
from pcfgtool import read_trees


@pytest.mark.parametrize(("name", "is_disguised"), [("masc", False), ("craft", True)])
def test_24_of_30_errors_in_1000_trees_are_in_the_first_100_rows(
    shared, tmp_path, name, is_disguised
):
    trees = list(read_trees(shared / "treebanks" / name / "dev", raw=True))
    trees = list(map(disguised, trees)) if is_disguised else trees
    found = [trial(trees, seed, tmp_path / "a.mrg")["found"] for seed in (101, 102, 103)]
    assert sum(found) / len(found) >= 24
