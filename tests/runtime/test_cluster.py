"""A real Dask scheduler and workers, as processes on loopback."""

import json
import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
from pathlib import Path

import pytest

from pcfgtool import PcfgError
from pcfgtool.runtime.threads import spreading
from pcfgtool.version import VERSION

distributed = pytest.importorskip("distributed")
if sys.platform == "win32":
    pytest.skip("needs fork and signals", allow_module_level=True)

PATIENCE = 60
PYTHON, DASK = "{}.{}.{}".format(*sys.version_info), distributed.__version__
LOST = "the Dask scheduler has stopped or no longer answers; check it, and run this again"
GRAMMAR = "S -> S S [0.5] | 'a' [0.5]"

# Dask takes a second to import, so its processes are forked from one that has done so.
FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(["distributed.cli.dask_scheduler", "distributed.cli.dask_worker"])
PROGRAM = """
import distributed, os, sys
from distributed.cli.dask_{role} import main
os.chdir({folder!r})
os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
sys.path.insert(0, {project!r})
{setup}
main({arguments!r})
"""
LOOPBACK = "--host=127.0.0.1", "--dashboard-address=127.0.0.1:0", "--no-dashboard"
NO_PCFGTOOL = "sys.modules['pcfgtool'] = None"
CLAIM = """
versions = distributed.versions.get_versions()
versions["packages"].update({})
for module in distributed.versions, distributed.node, distributed.worker:
    module.get_versions = lambda **_: versions
"""


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture(autouse=True)
def no_test_waits_for_ever():
    before = signal.signal(signal.SIGALRM, lambda *_: pytest.fail("still waiting"))
    signal.alarm(2 * PATIENCE)
    yield
    signal.alarm(0)
    signal.signal(signal.SIGALRM, before)


class Dask:
    """A scheduler, which needs no pcfgtool. `setup` is code that a process runs first."""

    def __init__(self, folder, setup=NO_PCFGTOOL):
        self.folder, self.processes = folder, []
        self.scheduler = self.start("scheduler", setup, "--port", "0", "--scheduler-file", "s.json")
        file = folder / "s.json"
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def start(self, role, setup, *arguments):
        program = PROGRAM.format(
            role=role,
            folder=str(self.folder),
            project=str(Path(__file__).parents[2]),
            setup=setup,
            arguments=[*arguments, *LOOPBACK],
        )
        process = FORKS.Process(target=exec, args=(program, {}), daemon=True)
        process.start()
        self.processes.append(process)
        return process

    def add_worker(self, setup="", threads=1):
        return self.start("worker", setup, self.address, "--no-nanny", f"--nthreads={threads}")

    def wait_for_workers(self, number):
        with distributed.Client(self.address, set_as_default=False) as client:
            wait_until(lambda: len(client.nthreads()) == number)

    def stop(self):
        for process in self.processes:
            process.kill()
            process.join()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """One that stays well, and always has a worker: the last of its processes."""
    dask = Dask(tmp_path_factory.mktemp("cluster"))
    dask.add_worker()
    yield dask
    dask.stop()


@pytest.fixture
def empty(tmp_path):
    """A scheduler without workers, for one test to ruin."""
    dask = Dask(tmp_path)
    yield dask
    dask.stop()


@pytest.mark.parametrize(
    "command",
    [
        ["parse", "--kbest", 2],
        ["parse", "--format", "conllu"],
        ["parse", "--format", "svg"],
        ["score", "--words"],
        ["em", "--iterations", 2],
    ],
    ids=str,
)
@pytest.mark.parametrize("model", ["counts", "hmm"])
def test_a_cluster_gives_the_bytes_of_a_local_run(cli, cluster, data, write, command, model):
    grammar = write("g", cli("train", data / "sample-train.mrg", "--model", model).out)
    arguments = [
        *command,
        write("text", (data / "sample-test.txt").read_text() * 10),
        "-g",
        grammar,
    ]
    local = cli(*arguments)
    assert cli(*arguments, "--scheduler", cluster.address)[:2] == (0, local.out)


@pytest.mark.parametrize("flags", [[], ["--exact"], ["--kbest", 2]], ids=str)
def test_a_large_grammar_from_the_cache_works_on_a_cluster(
    cli, cluster, seen_text, large_grammar, flags
):
    arguments = ["parse", seen_text, "-g", large_grammar, "--format", "json", *flags]
    local = cli(*arguments)
    assert local.out.count("(ROOT") >= 20
    assert cli(*arguments, "--scheduler", cluster.address)[:2] == (0, local.out)


def test_a_workers_error_is_the_users_error(cli, cluster, write):
    grammar = write("g", "S -> S [1] | 'a' [0.005]")
    run = cli("score", "-g", grammar, "--scheduler", cluster.address, stdin="a")
    assert run.status == 1 and "diverge" in run.err


def test_any_other_failure_of_a_call_is_named_in_one_line(cluster):
    with spreading(None, cluster.address) as spread, pytest.raises(PcfgError) as error:
        list(spread(exec, ["raise ValueError('one\\ntwo')"]))
    assert error.value.message == "the cluster failed (ValueError: one); see its logs"


def test_killing_a_worker_loses_and_repeats_no_sentence(cli, spawn, cluster, write):
    grammar = write("g", GRAMMAR)
    text = write("text", "".join("a " * (1 + line % 37) + "\n" for line in range(1200)))
    process = spawn("parse", text, "-g", grammar, "--scheduler", cluster.address)
    first = process.stdout.readline()
    # The output is too much for the pipe, so the run cannot finish before its only worker dies.
    cluster.processes[-1].kill()
    cluster.add_worker()
    assert (first + process.stdout.read()).decode() == cli("parse", text, "-g", grammar).out
    assert process.wait() == 0


def test_waiting_for_a_first_worker_is_announced_and_ctrl_c_ends_it(spawn, empty, write):
    arguments = write("text", "a a"), "-g", write("g", GRAMMAR), "--scheduler", empty.address
    runs = [spawn("parse", *arguments), spawn("em", *arguments, "--jobs", 3)]
    for run in runs:
        expected = f"{empty.address}: the cluster has no worker yet; waiting for one\n"
        assert run.stderr.readline().decode() == expected
    # Not even a scheduler that cannot say goodbye holds it up.
    os.kill(empty.scheduler.pid, signal.SIGSTOP)
    for run in runs:
        run.send_signal(signal.SIGINT)
    for run in runs:
        assert (*run.communicate(timeout=PATIENCE), run.returncode) == (b"", b"", 130)


def test_a_run_says_when_no_worker_is_left_and_goes_on_with_the_next(empty, caplog, monkeypatch):
    monkeypatch.setattr("pcfgtool.runtime.cluster._EMPTY_SECONDS", 0.5)
    caplog.set_level("WARNING", "pcfgtool")
    worker = empty.add_worker()
    empty.wait_for_workers(1)
    with spreading(None, empty.address) as spread:
        results = spread(abs, range(20))
        assert next(results) == 0
        worker.kill()
        wait_until(lambda: "no worker left" in caplog.text)
        empty.add_worker()
        assert list(results) == list(range(1, 20))
    assert caplog.text.count("no worker") == 1


def test_a_worker_that_joins_late_gets_work(empty, tmp_path):
    """No call ends until three have begun, which is more than the first worker is ever sent."""
    (begun := tmp_path / "begun").mkdir()
    meet = f"""
import os, tempfile, time
os.close(tempfile.mkstemp(dir={str(begun)!r})[0])
deadline = time.monotonic() + {PATIENCE}
while len(os.listdir({str(begun)!r})) < 3:
    assert time.monotonic() < deadline
    time.sleep(0.01)
"""

    def calls():
        yield from [meet] * 2
        wait_until(lambda: os.listdir(begun))
        empty.add_worker(threads=4)
        yield from [meet] * 10

    empty.add_worker()
    with spreading(None, empty.address) as spread:
        assert len(list(spread(exec, calls()))) == 12


@pytest.mark.parametrize("end", [signal.SIGKILL, signal.SIGINT], ids=["killed", "shut down"])
def test_a_lost_scheduler_is_one_line_after_the_finished_output(cli, spawn, empty, write, end):
    empty.add_worker()
    empty.wait_for_workers(1)
    grammar = write("g", GRAMMAR)
    command = "parse" if end == signal.SIGKILL else "score"
    text = write("text", "a a a a a a a a\n" * 20_000)
    run = spawn(command, text, "-g", grammar, "--scheduler", empty.address, bufsize=0)
    first = run.stdout.readline() + run.stdout.readline()
    os.kill(empty.scheduler.pid, end)
    out, err = run.communicate(timeout=PATIENCE)
    assert (run.returncode, err.decode()) == (1, f"{empty.address}: {LOST}\n")
    out = (first + out).decode()
    lines = out.count("\n") - (command == "score")
    assert out == cli(command, "-g", grammar, stdin="a a a a a a a a\n" * lines).out


@pytest.mark.parametrize("end", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
def test_results_in_hand_outlive_the_scheduler_and_the_next_map_fails(empty, monkeypatch, end):
    submitted, lost = threading.Event(), threading.Event()

    def numbers():
        yield from [-1, -2, -3]
        submitted.set()
        assert lost.wait(PATIENCE)
        yield -4

    empty.add_worker()
    with spreading(1, empty.address) as spread:
        results = spread(abs, numbers())
        assert next(results) == 1 and submitted.wait(PATIENCE)
        # One call is in flight at a time, so this ends only when the others have come back.
        assert list(spread(abs, [0])) == [0]
        monkeypatch.setattr("pcfgtool.runtime.cluster._SILENT_SECONDS", 0.5)
        os.kill(empty.scheduler.pid, end)
        with pytest.raises(PcfgError, match=LOST):
            list(spread(abs, range(9)))  # like the next iteration of EM
        lost.set()
        assert [next(results), next(results)] == [2, 3]
        with pytest.raises(PcfgError, match=LOST):
            next(results)


def test_a_scheduler_that_is_frozen_from_the_start_does_not_answer(empty, monkeypatch):
    monkeypatch.setattr("pcfgtool.runtime.cluster._WAIT_SECONDS", 0.2)
    os.kill(empty.scheduler.pid, signal.SIGSTOP)
    with pytest.raises(PcfgError, match="no Dask scheduler answers"), spreading(1, empty.address):
        pass


OTHER_RELEASE = "import pcfgtool as p; p.__version__ = p.version.VERSION = '0.9.0'"
OTHER_DASK = CLAIM.format("distributed='2024.1.0'")
DIES_AT_ONCE = "distributed.Worker.handle_scheduler = lambda *_: os._exit(1)"


@pytest.mark.parametrize(
    ("late", "setup", "theirs", "ours"),
    [
        (False, OTHER_RELEASE, "pcfgtool 0.9.0", f"pcfgtool {VERSION}"),
        (False, CLAIM.format("python='3.9.1.final.0'"), "Python 3.9.1", f"Python {PYTHON}"),
        (True, OTHER_RELEASE, "pcfgtool 0.9.0", f"pcfgtool {VERSION}"),
        (True, NO_PCFGTOOL, "no pcfgtool", f"pcfgtool {VERSION}"),
        (True, OTHER_DASK + DIES_AT_ONCE, "Dask 2024.1.0", f"Dask {DASK}"),
    ],
    ids=["release", "python", "late release", "late without", "late dask"],
)
def test_a_wrong_worker_is_an_error_that_names_the_versions(empty, late, setup, theirs, ours):
    if not late:
        empty.add_worker(setup)
        empty.wait_for_workers(1)
    with pytest.raises(PcfgError) as error, spreading(None, empty.address) as spread:
        assert late
        empty.add_worker(setup)
        next(spread(abs, range(20)))
    assert error.value.message.startswith("the worker tcp://127.0.0.1:")
    assert f" has {theirs}, but this run has {ours};" in error.value.message


def test_a_scheduler_with_another_dask_is_named_too(cli, data, tmp_path):
    dask = Dask(tmp_path, OTHER_DASK)
    run = cli("parse", "-g", data / "baaba.pcfg", "--scheduler", dask.address, stdin="b a")
    dask.stop()
    problem = f"the scheduler has Dask 2024.1.0, but this run has Dask {DASK}"
    assert run == (1, "", f"{dask.address}: {problem}; install the same on both\n")


def test_an_unreachable_scheduler_or_a_missing_extra_is_a_clear_error(cli, data, monkeypatch):
    monkeypatch.setattr("pcfgtool.runtime.cluster._WAIT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        arguments = "parse", "-g", data / "baaba.pcfg", "--scheduler", address
        run = cli(*arguments, stdin="b a")
        assert run.status == 1 and run.err.startswith(f"{address}: no Dask scheduler answers")
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert 'pip install ".[cluster]"' in cli(*arguments, stdin="b a").err
