"""Progress, as a terminal shows it."""

import gzip
import operator
import os
import re
import sys
import threading

import pytest

from pcfgtool.cli import main, progress

pty = pytest.importorskip("pty")
LINES = 400
TEXT = "a a\n" * LINES
TREES = "(S (A a) (B b))\n" * 4


@pytest.fixture
def terminal(monkeypatch):
    """Run a command on a pseudo-terminal. Gives the percentages seen, and the lines left."""
    monkeypatch.setattr(progress, "_DELAY", 0)
    monkeypatch.setattr(progress, "_INTERVAL", 0)
    monkeypatch.setattr(progress, "_in_background", operator.call)

    def run(*arguments):
        master, slave = pty.openpty()
        chunks = []

        def read():
            try:
                chunks.extend(iter(lambda: os.read(master, 1 << 16), b""))
            except OSError:  # how Linux says that the other end is closed
                return

        (reader := threading.Thread(target=read)).start()
        with open(slave, "w", encoding="utf-8") as stream, monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream)
            patch.setattr(sys, "stderr", stream)
            main(list(map(str, arguments)))
        reader.join()
        os.close(master)
        text = b"".join(chunks).decode()
        lines = [line for line in map(overwritten, text.split("\n")) if line]
        return [int(share) for share in re.findall(r"(\d+)%\|", text)], lines

    return run


def overwritten(line):
    shown = ""
    for part in line.split("\r"):
        shown = part + shown[len(part) :]
    return "" if shown.startswith("compiling kernels") else shown.rstrip()


def rises_to_the_end(shares):
    return shares == sorted(shares) and len(set(shares)) > 2 and shares[-1] == 100


@pytest.fixture
def grammar(write):
    return write("g", "S -> 'a' 'a'")


@pytest.mark.parametrize("command", ["parse", "score"])
def test_the_share_of_a_folder_is_shown_and_leaves_no_mark(terminal, cli, write, grammar, command):
    write("texts/a", TEXT + "b\n" + TEXT)
    arguments = command, "-g", grammar, write("texts/b.gz", gzip.compress(TEXT.encode())).parent
    shares, lines = terminal(*arguments)
    assert rises_to_the_end(shares)
    run = cli(*arguments)
    assert sorted(lines) == sorted((run.out + run.err).splitlines())
    assert terminal(*arguments, "-q") == ([], run.out.splitlines())


def test_a_paragraph_on_one_line_from_a_redirection_has_shares(
    terminal, write, grammar, monkeypatch
):
    with open(write("text", "Go home. " * LINES)) as file:
        monkeypatch.setattr(sys, "stdin", file)
        shares, lines = terminal("parse", "-g", grammar, "--split-sentences")
    assert rises_to_the_end(shares) and len(lines) == 2 * LINES


def test_a_pipe_is_not_read_ahead(terminal, grammar, monkeypatch):
    end, start = os.pipe()
    with open(start, "w") as file:
        file.write(TEXT)
    with open(end) as file:
        monkeypatch.setattr(sys, "stdin", file)
        assert terminal("parse", "-g", grammar) == ([], ["(S a a)"] * LINES)


def test_samples_have_a_bar_only_if_they_go_elsewhere(terminal, grammar):
    assert terminal("sample", "-g", grammar, "-n", 9) == ([], ["a a"] * 9)
    assert rises_to_the_end(terminal("sample", "-g", grammar, "-o", os.devnull)[0])


def test_a_notice_does_not_bring_the_bar_early(terminal, cli, write, grammar, monkeypatch):
    monkeypatch.setattr(progress, "_DELAY", 1000)
    arguments = "parse", "-g", grammar, write("text", "b\n" + TEXT), "-o", os.devnull
    assert terminal(*arguments) == ([], cli(*arguments).err.splitlines())


def test_an_error_has_its_line_to_itself(terminal, write, grammar):
    path = write("text", "a/S a/S\n" * LINES + "a\n")
    _, lines = terminal("parse", "-g", grammar, path, "--tagged", "-o", os.devnull)
    assert lines[-1].startswith(f"{path}:{LINES + 1}: ") and lines[-1].endswith("--tagged")


def test_latent_training_weighs_its_cycles_and_counts_what_is_left(terminal, write, tmp_path):
    trees = write("trees", TREES)
    arguments = "train", trees, "--model=latent", "--cycles=2", "--checkpoint", tmp_path / "run"
    shares, _ = terminal(*arguments, "-o", os.devnull)
    assert rises_to_the_end(shares) and 35 < shares[len(shares) // 2] < 48
    again, _ = terminal(*arguments, "--grammars=2", "-o", os.devnull)
    assert again == shares


def test_folds_are_filled_by_their_training(terminal, write):
    trees = write("trees", TREES)
    shares, _ = terminal(
        "crossval", trees, "--folds=2", "--model=latent", "--cycles=1", "--dev", trees
    )
    assert rises_to_the_end(shares) and len(set(shares)) > 10
