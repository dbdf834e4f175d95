"""The ways from a kernel to machine code, each tried in a process and a cache of its own."""

import os
import subprocess
import sys

import pytest

from pcfgtool.jit import loader
from tests.conftest import PROJECT

KERNELS = """
import numpy as np
from pcfgtool.jit.kernels import kernel, inlined
from pcfgtool.jit.semirings import REAL64
from pcfgtool.jit.vectors import load, summed

@inlined
def eight_from(values, first):
    return summed(load(REAL64, values, first))

@kernel
def total(values, first, extra):
    return eight_from(values, first) + values[extra]

NUMBERS = np.arange(32.0)[:10]
"""
RIGHT = "print(total(NUMBERS, 1, 9))"  # 1 + ... + 8 + 9


@pytest.fixture
def run(write, tmp_path):
    write("own.py", KERNELS)
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "PCFGTOOL_"))}
    inherited |= {"XDG_CACHE_HOME": str(tmp_path), "PYTHONPATH": str(PROJECT)}

    def start(program, **variables):
        command = [sys.executable, "-c", f"from own import *\n{program}"]
        environment = inherited | variables
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    return start


def stored(folder):
    return len(list(folder.glob("pcfgtool/total-*")))


def test_only_the_variables_that_change_the_code_compile_it_again(run, tmp_path):
    unrelated = {"NUMBA_NUM_THREADS": "1", "NUMBA_THREADING_LAYER": "workqueue"}
    runs = [run(RIGHT, **variables) for variables in ({}, unrelated, {"NUMBA_OPT": "1"})]
    assert [one.stdout for one in runs] == ["45.0\n"] * 3
    assert ["compiling" in one.stderr for one in runs] == [True, False, True]
    assert stored(tmp_path) == 2


@pytest.mark.parametrize(
    "change",
    [
        "import sys; sys.modules['numba.core.compiler_lock'] = None",
        "import numba.core.codegen as module; module.CPUCodeLibrary.get_llvm_str = None",
        "import llvmlite.binding as module; module.ObjectFileRef.from_data = None",
    ],
    ids=["a name to import", "a private method", "code that does not load"],
)
def test_a_changed_numba_gives_the_result_with_one_notice_and_stores_nothing(run, tmp_path, change):
    prepare = "import numba; numba.njit(lambda: 0)()"  # so that Numba itself has the old names
    found = run(f"{prepare}\n{change}\n{RIGHT}\nprint(total(NUMBERS, 2, np.int32(0)))")
    assert found.stdout == "45.0\n44.0\n"
    assert found.stderr.count("kernels cannot be stored") == 1 and stored(tmp_path) == 0


@pytest.mark.parametrize("arguments", ["0, 10", "3, 0"], ids=["an item", "a vector"])
def test_debugging_catches_a_read_past_the_end(run, tmp_path, arguments):
    found = run(f"{RIGHT}\nprint(total(NUMBERS, {arguments}))", PCFGTOOL_DEBUG_KERNELS="1")
    assert found.stdout == "45.0\n" and "IndexError" in found.stderr and stored(tmp_path) == 0


def test_turning_numba_off_is_a_clear_error(run):
    assert run(RIGHT, NUMBA_DISABLE_JIT="1").stderr.endswith("unset NUMBA_DISABLE_JIT\n")


def test_the_program_compiles_even_if_numba_is_turned_off(run):
    program = f"from pcfgtool import cli\ncli.main = lambda: {RIGHT} or 0\ncli.run()"
    assert run(program, NUMBA_DISABLE_JIT="1").stdout == "45.0\n"


def test_a_fault_in_a_kernel_is_not_blamed_on_numba(run, write):
    write("own.py", KERNELS + "@kernel\ndef allocating(size):\n    return np.zeros(size).sum()")
    found = run("print(allocating(3))")
    assert found.stdout == "" and "allocat" in found.stderr and "be stored" not in found.stderr


def test_another_processor_needs_only_the_bitcode_and_not_numba(run, tmp_path):
    assert "compiling" in run(RIGHT).stderr
    other = "from pcfgtool.jit import loader; loader.toolchain = lambda: b'another'"
    found = run(f"import sys; sys.modules['numba'] = None\n{other}\n{RIGHT}")
    assert (found.stdout, found.stderr) == ("45.0\n", "") and stored(tmp_path) == 2


def test_the_notice_comes_once_in_a_run(run):
    found = run(f"{RIGHT}\nprint(total(NUMBERS, 2, np.int32(0)))")
    assert found.stdout == "45.0\n44.0\n" and found.stderr.count("compiling") == 1


def test_a_programs_own_numba_code_runs_beside_kernels(run):
    own = "import numba; print(numba.njit(lambda a: min(a[1], a[2]) + np.ones(3).sum())(NUMBERS))"
    assert run(f"{RIGHT}\n{own}").stdout == "45.0\n4.0\n"


def test_an_update_of_macos_keeps_the_kernels(monkeypatch):
    def key(triple):
        monkeypatch.setattr("llvmlite.binding.get_process_triple", lambda: triple)
        return loader.architecture.__wrapped__()

    assert key("arm64-apple-darwin23.6.0") == key("arm64-apple-darwin24.1.0")
    assert key("arm64-apple-darwin23.6.0") != key("x86_64-apple-darwin23.6.0")
