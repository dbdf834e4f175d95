"""What a shell is told when the user presses Tab."""

import shlex
import shutil
import subprocess
import sys

import pytest

from tests.conftest import PROJECT


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("ev", "plain,eval plain,evalb"),
        ("grammar c", "plain,check plain,cnf plain,convert"),
        ("parse --kb", "plain,--kbest"),
        ("parse --format s", "plain,svg plain,spans"),
        ("score --from ti", "plain,tiger"),
        ("parse -g my", "file,my"),
        ("train bank -o my", "file,my"),
        ("eval gold pr", "file,pr"),
        ("grammar convert --lexicon my", "file,my"),
        ("evalb -p my", "file,my"),
        ("evalb --", "plain,--help"),
    ],
)
def test_commands_flags_choices_and_files_are_completed(cli, monkeypatch, line, expected):
    monkeypatch.setenv("_PCFGTOOL_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", f"pcfgtool {line}")
    monkeypatch.setenv("COMP_CWORD", str(len(line.split())))
    assert cli().out.split() == expected.split()


@pytest.mark.parametrize(("value", "status"), [("zsh_source", 0), ("fish_source", 0), ("x", 2)])
def test_each_shell_has_a_script(cli, monkeypatch, value, status):
    monkeypatch.setenv("_PCFGTOOL_COMPLETE", value)
    run = cli()
    assert run.status == status and "_PCFGTOOL_COMPLETE" in run.out + run.err


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("bash"), reason="needs a new bash")
def test_bash_completes_a_command_without_its_being_imported(write):
    program = write(
        "pcfgtool", f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -v -m pcfgtool "$@"'
    )
    program.chmod(0o755)
    script = """eval "$(_PCFGTOOL_COMPLETE=bash_source "$0")"
    COMP_WORDS=(pcfgtool pa); COMP_CWORD=1; _pcfgtool_completion "$0"; echo "${COMPREPLY[@]}" """
    run = subprocess.run(["bash", "-c", script, program], cwd=PROJECT, capture_output=True)
    assert run.stdout == b"parse\n"
    assert b"'pcfgtool.cli'" in run.stderr and b"pcfgtool.cli.parse" not in run.stderr
