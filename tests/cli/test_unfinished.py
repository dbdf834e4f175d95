"""A run that fails or is stopped keeps what it had finished, and says where that is."""

import functools
import gzip
import json
import os
import re
import signal
import tempfile

import pytest

from pcfgtool.cli import crossval
from pcfgtool.errors import PcfgError
from pcfgtool.models.latent import training
from pcfgtool.text.files import read_lines
from pcfgtool.training.em.estimation import Estimation

GRAMMAR = "S -> A A [1]\nA -> 'é' [0.5] | 'a' [0.5]"
TREE = "(S (A é) (A a))\n"
GOOD = "é a\n".encode()
FAULTS = {
    "a stray byte": (GOOD * 3000 + b"\xff a\n" + GOOD, []),
    "a stray byte in a named encoding": (GOOD * 3000 + b"\xff a\n" + GOOD, ["--encoding", "utf-8"]),
    "a null": (GOOD * 3000 + b"a\0a\n" + GOOD, []),
    "half a character": (("é a\n" * 3000 + "\ud800\né a\n").encode("utf-16", "surrogatepass"), []),
    "a missing tag": ("é/A a/A\n".encode() * 3000 + b"a a\n" + "é/A a/A\n".encode(), ["--tagged"]),
}


@pytest.fixture
def grammar(write):
    return write("g", GRAMMAR)


@pytest.mark.parametrize("fault", FAULTS)
def test_every_line_before_a_bad_one_is_answered(cli, write, grammar, fault):
    data, flags = FAULTS[fault]
    arguments, old = ["parse", write("in", data), "-g", grammar, *flags], write("out", "old")
    run = cli(*arguments, "-q", "-o", old)
    assert run.status == 1 and old.read_text() == "old"
    kept = re.fullmatch(r".*in:3001: .*; what was finished is in (.*)\n", run.err)[1]
    assert list(read_lines(kept)) == [TREE[:-1]] * 3000
    run = cli(*arguments, "--skip-bad")
    assert run[:2] == (0, TREE * 3000 + "\n" + TREE)
    assert "in:3001: left out this line" in run.err


@pytest.mark.parametrize("flags", [[], ["--split-sentences"]])
def test_standard_output_gets_the_last_good_lines(cli, grammar, flags):
    run = cli("parse", "-g", grammar, *flags, stdin=GOOD + b"\xff\n")
    assert run[:2] == (1, TREE)


def test_a_cut_off_compressed_file_is_answered_as_far_as_it_goes(cli, write, grammar, tmp_path):
    path = write("in", gzip.compress(GOOD * 30)[:-4])
    run = cli("score", path, "-g", grammar, "-o", tmp_path / "out.tsv.gz")
    assert run.status == 1 and run.err.endswith("out.tsv.unfinished.gz\n")
    assert gzip.decompress((tmp_path / "out.tsv.unfinished.gz").read_bytes()).count(b"\n") == 31


def test_a_bad_byte_among_plain_lines_does_not_cost_the_accented_ones_after_it(cli, grammar):
    run = cli(
        "score", "-g", grammar, "--skip-bad", stdin=b"a a\n\xe9 a\n" + GOOD + b"\xff\n" + GOOD
    )
    assert run.column("sentence_id") == [1, 3, 5]


@pytest.mark.parametrize("command", ["ngram", "em", "em --brackets"])
def test_commands_that_learn_from_text_can_skip_a_bad_line(cli, grammar, command):
    arguments = [*command.split(), *["-g", grammar] * (command != "ngram")]
    run = cli(*arguments, "--skip-bad", stdin=GOOD + b"a \xff\n" + GOOD)
    assert run[:2] == cli(*arguments, stdin=GOOD * 2)[:2] and "<stdin>:2: " in run.err


def test_a_bad_byte_in_a_treebank_spoils_only_its_tree(cli):
    run = cli(
        "trees", "--skip-bad", stdin=TREE.encode() + b"(S (A a)\n (A \xff))\n" + TREE.encode()
    )
    assert run[:2] == (0, TREE * 2) and "<stdin>:3: left out 1 tree" in run.err


def test_a_line_that_is_left_out_is_not_the_empty_sentence(cli, write):
    path = write("g", "S -> 'é' 'a' [0.5] | [0.5]")
    run = cli("score", "-g", path, "--skip-bad", stdin=GOOD + b"\xff\n\n")
    assert run.column("sentence_id") == [1, 3]


@pytest.mark.parametrize("count", [3, 1020])
@pytest.mark.parametrize("fault", [b"\xff\n", b"(S (A a)\n \xff)", b"(S (A a)"])
def test_every_tree_before_a_fault_is_answered(cli, grammar, count, fault):
    data = TREE.encode() * count + fault
    assert cli("trees", stdin=data)[:2] == (1, TREE * count)
    run = cli("score", "--trees", "-g", grammar, stdin=data)
    assert run.out.count("\n") == count + 1 and ("UTF-8" in run.err) == (b"\xff" in fault)


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on a file's size")
def test_a_full_disk_leaves_whole_answers(spawn, write, grammar, tmp_path):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    flags = "--words", "-g", grammar, "-o", tmp_path / "out"
    process = spawn("score", write("in", GOOD * 1000), *flags, preexec_fn=cap)
    assert b"file too large; what was finished" in process.communicate()[1]
    rows = (tmp_path / "out.unfinished").read_text("utf-8").splitlines()[1:]
    assert len(rows) > 900 and rows[-1] == f"{len(rows) // 3}\t3\t</s>\t0"


def test_a_run_that_finished_nothing_leaves_nothing(cli, grammar, tmp_path):
    for name in ("out", "out.gz"):
        run = cli("parse", "-g", grammar, "--tagged", "-o", tmp_path / name, stdin="a")
        assert run.status == 1 and "finished" not in run.err
    assert [*tmp_path.iterdir()] == [grammar]


@pytest.mark.parametrize("command", [["parse"], ["score"], ["score", "--trees"]])
def test_a_missing_file_is_found_before_the_others_are_read(cli, write, grammar, command):
    run = cli(*command, "-g", grammar, write("in", TREE), "missing")
    assert run == (1, "", "missing: cannot be read: no such file or directory\n")


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_parse_that_is_stopped_keeps_its_answers(cli, spawn, grammar, tmp_path):
    cli("parse", "-g", grammar, stdin=GOOD + b"a\n")  # so that no notice of compiling comes first
    process = spawn("parse", "-g", grammar, "-o", tmp_path / "out")
    process.stdin.write(GOOD + b"a\n")
    process.stdin.flush()
    assert b"2: no parse" in process.stderr.readline()
    process.send_signal(signal.SIGHUP)
    kept = tmp_path / "out.unfinished"
    assert process.stderr.read().decode() == f"stopped; what was finished is in {kept}\n"
    assert (process.wait(), kept.read_text("utf-8")) == (130, TREE + "(NOPARSE (A a))\n")
    assert sorted(tmp_path.iterdir()) == [grammar, kept]


def failing(monkeypatch, owner, name, call, error=KeyboardInterrupt, watch=lambda: None):
    """Make one call of a function raise an error."""
    original, calls = getattr(owner, name), []

    def instead(*arguments):
        calls.append(watch())
        if len(calls) == call:
            raise error
        return original(*arguments)

    monkeypatch.setattr(owner, name, instead)
    return calls


@pytest.mark.parametrize("place", ["-o", "--checkpoint", None])
@pytest.mark.parametrize("job", ["em", "train"])
def test_learning_that_is_cut_short_can_be_resumed(cli, data, tmp_path, monkeypatch, job, place):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    if job == "em":
        arguments = ["em", data / "sample-test.txt", "--nonterminals", 2, "--preterminals", 2]
        arguments += ["--iterations", 4]
        calls = failing(monkeypatch, Estimation, "_measure", 3, PcfgError("the cluster failed"))
    else:
        arguments = ["train", "--model", "latent", "--cycles", 2]
        calls = failing(monkeypatch, training, "_cycle", 2)
    cli = functools.partial(cli, stdin=TREE * 3 + "(S (A a) (S (A a) (A é)))")
    run = cli(*arguments, "-q", *[place, tmp_path / "x"] * bool(place))
    (saved,) = tmp_path.iterdir()
    assert run.status and run.err.endswith(f"run again with --checkpoint {saved}\n")
    before, resumed = len(calls), cli(*arguments, "--checkpoint", saved)
    assert len(calls) - before == (3 if job == "em" else 1)
    assert resumed[:2] == (0, cli(*arguments).out)


def test_the_log_grows_a_row_each_iteration(cli, write, data, monkeypatch):
    log = write("log", "old\n" * 9)
    seen = failing(
        monkeypatch, Estimation, "_measure", 0, watch=lambda: log.read_text().count("\n")
    )
    flags = ["--nonterminals", 2, "--preterminals", 2, "--iterations", 3, "--log", log]
    assert cli("em", data / "sample-test.txt", *flags).status == 0
    assert seen == [1, 2, 3, 4]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs Linux")
@pytest.mark.parametrize("log", ["/dev/full", "/proc/log", "no/such/log"])
def test_a_log_that_cannot_be_written_fails_before_the_first_step(cli, grammar, log):
    run = cli("em", "-g", grammar, "--log", log, stdin=GOOD)
    assert run.status == 1 and re.fullmatch(f"{log}: cannot be written: .*\n", run.err)


def test_crossval_keeps_its_finished_folds(cli, write, tmp_path, monkeypatch):
    failing(monkeypatch, crossval, "_score", 3)
    run = cli(
        "crossval", write("in", TREE * 5), "--plain", "--format", "json", "-o", tmp_path / "o"
    )
    kept = json.loads((tmp_path / "o.unfinished").read_text())
    assert run.status == 130 and [*kept] == ["folds"] and len(kept["folds"]) == 2


@pytest.mark.parametrize("every_rename_fails", [False, True])
def test_a_finished_file_that_cannot_take_its_name_is_kept(
    cli, write, monkeypatch, every_rename_fails
):
    old, replace, expected = write("g", "old"), os.replace, cli("train", stdin=TREE).out

    def held(source, target):
        if every_rename_fails or target == os.path.realpath(old):
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", held)
    run = cli("train", "-o", old, stdin=TREE)
    (kept,) = {*old.parent.iterdir()} - {old}
    assert run.status == 1 and run.err.endswith(f"the finished file is {kept}\n")
    assert (old.read_text(), kept.read_text()) == ("old", expected)


@pytest.mark.skipif(os.name != "posix", reason="needs permissions")
@pytest.mark.parametrize("mode", [None, 0o600, 0o640])
def test_a_rescued_checkpoint_is_no_more_open_than_the_output(
    cli, write, tmp_path, monkeypatch, mode
):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    failing(monkeypatch, Estimation, "_measure", 3)
    write("g", "old").chmod(mode or 0o644)
    output = ["-o", tmp_path / "g"] if mode else []
    cli("em", "--nonterminals", 2, "--preterminals", 2, *output, stdin="a private text\na text")
    (saved,) = tmp_path.glob("*.checkpoint")
    assert saved.stat().st_mode & 0o777 == (mode or 0o600) and "private" in saved.read_text()
