"""Every `--help` ends with examples that work."""

import shlex
import shutil

import click
import pytest

from pcfgtool import read_trees, train
from pcfgtool.cli import _COMMANDS, _pcfgtool


def names():
    yield ""
    for name in _COMMANDS:
        yield pytest.param(name, marks=pytest.mark.extras) if name == "guide" else name
        command = _pcfgtool.get_command(click.Context(_pcfgtool), name)
        yield from (f"{name} {one}" for one in getattr(command, "commands", ()))


@pytest.fixture(scope="module")
def files(tmp_path_factory, data):
    """A folder with what the examples name."""
    folder = tmp_path_factory.mktemp("examples")
    trees = list(read_trees(data / "sample-train.mrg"))[:9]
    mrg = "".join(f"{tree}\n" for tree in trees)
    text = "".join(" ".join(tree.words()) + "\n" for tree in trees)
    contents = {
        **{
            f"{name}.mrg": mrg for name in ["train", "dev", "test", "parses", "other", "treebank/a"]
        },
        **{"train.txt": text, "test.txt": text, "story.txt": "It rained. We left."},
        "corpus.mrg": (data / "sample-train.mrg").read_text(),
        **dict.fromkeys(["pt.conllu", "parses.conllu"], (data / "portuguese.conllu").read_text()),
        "patterns.tsv": "objects\tNP > VP\n",
        "items.csv": "item,sentence\n1,The dog slept.\n",
        "fish.pcfg": (data / "fish.pcfg").read_text(),
        "fish.txt": "people fish tanks\nfish people with rods\n",
        "counts.pcfg": "S -> 'a' [3] | S S [1]\n",
        "COLLINS.prm": "LABELED 1\nDELETE_LABEL ROOT\n",
    }
    (folder / "treebank").mkdir()
    for name, content in contents.items():
        (folder / name).write_text(content)
    train(trees).save(folder / "my.pcfg")
    return folder


@pytest.mark.parametrize("name", list(names()))
def test_help_ends_with_examples_that_run(cli, files, tmp_path, monkeypatch, extra, name):
    if name == "guide":
        extra("transformers")
    monkeypatch.chdir(shutil.copytree(files, tmp_path / "here"))
    monkeypatch.setenv("COLUMNS", "50")
    lines = cli(*name.split(), "--help").out.partition("\nExamples:\n")[2].splitlines()
    assert 2 <= len(lines) <= 4
    for line in lines:
        assert line.startswith(f"  pcfgtool {name}") and len(line) <= 80
        run = cli(*shlex.split(line)[1:])
        assert run.status == 0, f"{line}: {run.err}"
