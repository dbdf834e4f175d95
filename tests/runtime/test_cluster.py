"""A real Dask scheduler and workers, as processes on loopback."""

import json
import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    processes = []

    def start(*arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        command += ["--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
        return processes[-1]

    def add_worker():
        return start("worker", address, "--no-nanny", "--nthreads", "1")

    try:
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        file = folder / "scheduler.json"
        while not (file.exists() and file.read_text().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.05)
        address = json.loads(file.read_text())["address"]
        yield SimpleNamespace(address=address, workers=[add_worker()], add_worker=add_worker)
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.parametrize(
    "command", [["parse", "--kbest", 2], ["score", "--words"], ["em", "--iterations", 2]], ids=str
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


def test_killing_a_worker_loses_and_repeats_no_sentence(cli, spawn, cluster, write):
    grammar = write("g", "S -> S S [0.5] | 'a' [0.5]")
    text = write("text", "".join("a " * (1 + line % 37) + "\n" for line in range(8000)))
    process = spawn("parse", text, "-g", grammar, "--scheduler", cluster.address)
    first = process.stdout.readline()
    # The output pipe is full, so the run cannot finish before the worker that has its grammar dies.
    cluster.workers.append(cluster.add_worker())
    cluster.workers.pop(0).kill()
    assert (first + process.stdout.read()).decode() == cli("parse", text, "-g", grammar).out
    assert process.wait() == 0


def test_an_unreachable_scheduler_or_a_missing_extra_is_a_clear_error(cli, data, monkeypatch):
    monkeypatch.setattr("pcfgtool.runtime.cluster._WAIT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        arguments = "parse", "-g", data / "baaba.pcfg", "--scheduler", address
        run = cli(*arguments, stdin="b a")
        assert run.status == 1 and run.err.startswith(f"{address}: no Dask scheduler answers")
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "pcfgtool[cluster]" in cli(*arguments, stdin="b a").err
