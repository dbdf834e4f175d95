import io
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from pcfgtool.cli import main

PROJECT = Path(__file__).parent.parent


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(monkeypatch, capsysbinary):
    """Run a command in this process: `cli("parse", "-g", path, stdin="a b")`."""
    monkeypatch.delenv("PCFGTOOL_GRAMMAR", raising=False)

    def run(*arguments, stdin=""):
        data = stdin if isinstance(stdin, bytes) else stdin.encode()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        capsysbinary.readouterr()
        status = main([str(argument) for argument in arguments])
        out, err = capsysbinary.readouterr()
        return Run(status, out.decode(), err.decode())

    return run


@pytest.fixture
def spawn():
    """Start a command as a process of its own, with pipes; it is ended after the test."""
    processes = []
    # In a background job Ctrl-C is ignored, and a child would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)

    def start(*arguments, **options):
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        command = [sys.executable, "-m", "pcfgtool", *map(str, arguments)]
        processes.append(subprocess.Popen(command, **{"cwd": PROJECT, **pipes, **options}))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture
def write(tmp_path):
    """Make a file from text or bytes, and return its path."""

    def make(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return make


@pytest.fixture(scope="session")
def data():
    return PROJECT / "data"


@pytest.fixture(scope="session")
def shared():
    folder = PROJECT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("needs the treebanks and peers' output in ../shared")
    return folder
