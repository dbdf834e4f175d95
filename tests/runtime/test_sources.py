"""A change to any code that shapes a kernel or a search must make the cache miss."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.conftest import PROJECT

KERNEL = """
from pcfgtool.jit.kernels import kernel
from pcfgtool.added import middle

SCALE = middle.scale()

@kernel
def scaled(number):
    return SCALE * number
"""
MIDDLE = "def scale():\n    from pcfgtool.added.deep.constants import SCALE\n    return SCALE\n"


@pytest.fixture
def run_in_copy(tmp_path):
    """Runs a program on a copy of the package in `tmp_path`, with a cache of its own."""
    unwanted = shutil.ignore_patterns("__pycache__", "*.gz")
    shutil.copytree(PROJECT / "pcfgtool", tmp_path / "pcfgtool", ignore=unwanted)
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def run(program):
        command = [sys.executable, "-B", "-c", program]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    return run


def test_a_kernel_follows_a_constant_that_reaches_it_through_other_modules(run_in_copy, write):
    write("pcfgtool/added/own.py", KERNEL), write("pcfgtool/added/middle.py", MIDDLE)
    for scale in (2, 3):
        write("pcfgtool/added/deep/constants.py", f"SCALE = {scale}")
        assert run_in_copy("from pcfgtool.added.own import *; print(scaled(7))") == str(7 * scale)


def test_a_search_is_prepared_again_just_if_its_code_has_changed(run_in_copy, write, tmp_path):
    write("g", "S -> 'a' [1]\n" + "# a file this large goes into the cache\n" * 6000)
    write("pcfgtool/added/middle.py", MIDDLE)
    with open(tmp_path / "pcfgtool/grammar/lexicon.py", "a") as file:
        file.write("from pcfgtool.added import middle\n")
    entries = []
    for changed in ["added/deep/constants.py", "added/unused.py", "added/deep/constants.py"]:
        write(f"pcfgtool/{changed}", f"SCALE = {len(entries)}")
        run_in_copy("import pcfgtool.api.parser as api; api.Parser('g')")
        entries.append(len(list(tmp_path.glob("cache/pcfgtool/grammar-*"))))
    assert entries == [1, 1, 2]
