"""Without PyTorch."""

import subprocess
import sys

import pytest

PROGRAM = "import sys; sys.modules['torch'] = None; import pcfgtool.cli as c; sys.exit(c.main())"


@pytest.mark.parametrize(
    "command", ["guide TREES -o OUT", "parse -g GRAMMAR --guide TREES -s fish"]
)
def test_both_flags_say_what_to_install(data, tmp_path, command):
    files = {
        "TREES": data / "sample-test.mrg",
        "GRAMMAR": data / "rods.pcfg",
        "OUT": tmp_path / "g",
    }
    arguments = [files.get(word, word) for word in command.split()]
    run = subprocess.run(
        [sys.executable, "-c", PROGRAM, *arguments], capture_output=True, text=True
    )
    assert run.returncode == 1 and run.stderr.count("\n") == 1
    assert 'pip install ".[neural]"' in run.stderr
