"""The commands and examples in the docs do what the docs say."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from pcfgtool import Grammar, read_trees
from pcfgtool.trees.formats.registry import FORMATS
from tests.conftest import PROJECT


def examples(page):
    """Each command that a page shows, with its output."""
    text = (PROJECT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    return re.findall(r"^\$ (.*)\n((?:(?!\$ |```).*\n)*)", text, re.MULTILINE)


EXAMPLES = examples("tutorial")


def printed(command, folder=PROJECT):
    """Results, then notices. The notice about compiling depends on what ran before."""
    program = f'pcfgtool() {{ {shlex.quote(sys.executable)} -m pcfgtool "$@"; }}; {command}'
    run = subprocess.run(["sh", "-c", program], cwd=folder, capture_output=True, encoding="utf-8")
    return run.stdout + re.sub(r"compiling kernels.*\n", "", run.stderr)


def rounded(text, digits=6):
    return re.sub(rf"(\.\d{{{digits}}})\d+", r"\1", text)


@pytest.mark.parametrize(("command", "expected"), EXAMPLES, ids=range(len(EXAMPLES)))
def test_the_tutorial(command, expected):
    assert rounded(printed(command)) == rounded(expected) != ""


@pytest.mark.parametrize(
    ("page", "least"),
    [
        ("treebank", 11),
        ("search", 3),
        ("complexity", 2),
        ("dependencies", 5),
        ("course", 14),
        ("surprisal", 4),
    ],
)
def test_the_steps_of_a_page_in_turn(tmp_path, data, page, least):
    shutil.copytree(data, tmp_path / "data")
    steps = examples(page)
    assert len(steps) >= least
    for command, expected in steps:
        assert rounded(printed(command, tmp_path), 4) == rounded(expected, 4), command


@pytest.mark.parametrize("page", ["api", "prose"])
def test_a_page_with_python(monkeypatch, page):
    monkeypatch.chdir(PROJECT)
    failed, tried = doctest.testfile(f"docs/{page}.md", module_relative=False, encoding="utf-8")
    assert tried and not failed


def test_the_readmes_python(monkeypatch, capsys):
    monkeypatch.chdir(PROJECT)
    readme = (PROJECT / "README.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1], {})
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == "['The dog', 'the cat']" and lines[-1].endswith(" 0.0008232")


def table_after(heading):
    """The rows of a table of docs/formats.md, each cell as the examples in it."""
    text = (PROJECT / "docs" / "formats.md").read_text(encoding="utf-8").split(heading)[1]
    for row in re.search(r"\|---.*\n((?:\|.*\n)+)", text)[1].splitlines():
        cells = row.replace("`<br>`", "\n").split(" | ")
        yield [re.findall("`([^`]+)`", cell.replace("\\|", "|")) for cell in cells]


def test_each_treebank_format_is_shown_as_it_is_read(write, caplog):
    rows = list(table_after("### Other treebank formats"))
    assert sorted(name for (name,), *_ in rows) == sorted(FORMATS)
    for (name,), _, (text,), expected in rows:
        assert list(map(str, read_trees(write("in", text)))) == expected
        assert name == "penn" or f"(--from {name})" in caplog.text


def test_each_grammar_notation_that_is_shown_is_read():
    examples = [text for _, texts in table_after("### Lectures and textbooks") for text in texts]
    assert len(examples) > 20
    for text in examples:
        lhs, rhs, weight = Grammar.parse(text, as_written=True).rules[0]
        words = " ".join(item if isinstance(item, str) else item.text for item in rhs)
        assert (lhs, words) in [("NP", "Det N"), ("NP", "she"), ("np", "the n"), ("Det", "")]
        assert (weight in (0.8, 0.2)) == bool(re.search(r"8|4/5|\.2", text))


def test_links_lead_somewhere():
    for page in [PROJECT / "README.md", *(PROJECT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\(([^):#]+)[#)]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_architecture_page_names_files_that_exist():
    text = (PROJECT / "docs" / "architecture.md").read_text(encoding="utf-8")
    paths = re.findall(r"`(\w+/[\w/.]+)`", text)
    tops = PROJECT, PROJECT / "pcfgtool"
    missing = [path for path in paths if not any((top / path).exists() for top in tops)]
    assert len(paths) > 30 and missing == []
