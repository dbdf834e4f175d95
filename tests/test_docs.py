"""The commands and examples in the docs do what the docs say."""

import doctest
import re
import shlex
import subprocess
import sys

import pytest

from tests.conftest import PROJECT

TUTORIAL = (PROJECT / "docs" / "tutorial.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"^\$ (.*)\n((?:(?!\$ |```).*\n)*)", TUTORIAL, re.MULTILINE)


def printed(command):
    """Results, then notices. The notice about compiling depends on what ran before."""
    program = f'pcfgtool() {{ {shlex.quote(sys.executable)} -m pcfgtool "$@"; }}; {command}'
    run = subprocess.run(["sh", "-c", program], cwd=PROJECT, capture_output=True, encoding="utf-8")
    return run.stdout + re.sub(r"compiling kernels.*\n", "", run.stderr)


def rounded(text):
    return re.sub(r"(\.\d{6})\d+", r"\1", text)


@pytest.mark.parametrize(("command", "expected"), EXAMPLES, ids=range(len(EXAMPLES)))
def test_the_tutorial(command, expected):
    assert rounded(printed(command)) == rounded(expected) != ""


def test_the_api_page(monkeypatch):
    monkeypatch.chdir(PROJECT)
    failed, tried = doctest.testfile("docs/api.md", module_relative=False, encoding="utf-8")
    assert tried and not failed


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
