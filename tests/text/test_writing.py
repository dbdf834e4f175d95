import bz2
import errno
import gzip
import io
import lzma
import os
import signal
import subprocess
import sys

import pytest

from pcfgtool.text.writing import open_output, write_lines

TREE = "(S (NN café))\n".encode()
PACKERS = {"gz": gzip, "bz2": bz2, "xz": lzma}
posix = pytest.mark.skipif(os.name != "posix", reason="needs links, devices and signals")


@pytest.mark.parametrize("extension", PACKERS)
def test_output_is_compressed_by_extension_to_the_same_bytes(tmp_path, extension):
    paths = [tmp_path / f"{name}.{extension}" for name in ("one", "two")]
    for path in paths:
        write_lines(path, ["(S (NN café))"])
    assert PACKERS[extension].decompress(paths[0].read_bytes()) == TREE
    assert paths[0].read_bytes() == paths[1].read_bytes()


def test_an_interrupted_job_leaves_the_earlier_file_and_nothing_else(write, tmp_path):
    path = write("out", "old")
    with pytest.raises(KeyboardInterrupt), open_output(path) as output:
        output.write("new" * 100_000)
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_file_may_be_its_own_input_and_have_a_long_name(cli, write):
    path = write("語" * 80, "(S (NN a)\n (NN b))")
    assert cli("trees", path, "-o", path).status == 0
    assert path.read_text() == "(S (NN a) (NN b))\n"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("no/out", "its folder does not exist"),
        ("", "names a folder"),
        ("new/", "names a folder"),
        ("n" * 300, "too long"),
    ],
)
def test_an_impossible_output_is_refused_before_input_is_read(cli, tmp_path, name, cause):
    run = cli("trees", "-o", f"{tmp_path}/{name}", stdin="(S (NN")
    assert run.status == 1
    assert cause in run.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("arguments", [["trees"], ["--help"]])
def test_a_pipe_that_is_closed_as_on_windows_ends_quietly(cli, monkeypatch, arguments):
    class Closed(io.RawIOBase):
        def writable(self):
            return True

        def write(self, data):
            if data:
                raise OSError(errno.EINVAL, "Invalid argument")
            return 0

    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(Closed(), "utf-8", write_through=True))
    assert cli(*arguments, stdin=TREE) == (0, "", "")


@pytest.mark.parametrize("rest", ["", "cut", "cut" * 50_000])
def test_only_whole_lines_are_kept_and_no_earlier_file_is_lost(write, tmp_path, rest):
    write("out.unfinished", "earlier")
    with (
        pytest.raises(KeyboardInterrupt) as stop,
        open_output(tmp_path / "out", keeps=True) as file,
    ):
        file.write("one\ntwo\n" + rest)
        raise KeyboardInterrupt
    found = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert found == {"out.unfinished": "earlier", "out.unfinished-2": "one\ntwo\n"}
    assert stop.value.__notes__ == [f"what was finished is in {tmp_path / 'out.unfinished-2'}"]


@posix
class TestOutputOnPosix:
    def test_a_link_and_its_files_permissions_are_kept(self, write, tmp_path):
        path, link = write("real", "old"), tmp_path / "link"
        path.chmod(0o600)
        link.symlink_to("real")
        write_lines(link, ["new"])
        assert link.is_symlink()
        assert (path.read_text(), path.stat().st_mode & 0o777) == ("new\n", 0o600)

    def test_a_named_pipe_is_written_to_not_replaced(self, tmp_path):
        os.mkfifo(path := tmp_path / "pipe")
        with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK)) as reader:
            write_lines(path, ["new"])
            assert reader.read() == "new\n"

    def test_the_null_device_takes_output(self, cli):
        assert cli("trees", "-o", os.devnull, stdin=TREE) == (0, "", "")
        assert not os.path.isfile(os.devnull)

    @pytest.mark.parametrize("device", ["/dev/stdout", "/dev/fd/1"])
    def test_appending_through_a_descriptor_keeps_what_was_there(self, spawn, write, device):
        path = write("log", "old\n")
        with open(path, "ab") as log:
            spawn("trees", "--to", "words", "-o", device, stdout=log).communicate(TREE)
        assert path.read_text("utf-8") == "old\ncafé\n"

    @pytest.mark.parametrize("name", ["out", "out.gz"])
    def test_running_out_of_room_leaves_the_earlier_file(self, spawn, write, data, tmp_path, name):
        import resource

        def cap():
            resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

        path = write(name, "old")
        process = spawn("trees", data / "sample-train.mrg", "-o", path, preexec_fn=cap)
        assert process.communicate()[1].decode() == f"{path}: cannot be written: file too large\n"
        assert process.returncode == 1
        assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]

    @pytest.mark.parametrize("kind", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
    def test_a_signal_leaves_the_earlier_file(self, spawn, write, kind):
        path = write("out", "old")
        process = spawn("trees", "-o", path)
        # More than a pipe holds, so the command is at work when this returns.
        process.stdin.write(TREE * 10_000)
        process.stdin.flush()
        process.send_signal(getattr(signal, kind))
        assert process.stderr.read() == b""
        assert path.read_text() == "old"
        assert kind == "SIGKILL" or (process.wait(), [*path.parent.iterdir()]) == (130, [path])

    def test_a_hangup_is_ignored_under_nohup(self, spawn):
        process = spawn(
            "trees",
            preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN),
            stdout=subprocess.DEVNULL,
        )
        process.stdin.write(TREE * 10_000)
        process.stdin.flush()
        process.send_signal(signal.SIGHUP)
        assert (process.communicate()[1], process.returncode) == (b"", 0)

    @pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
    @pytest.mark.parametrize("arguments", ["--help", "--version", "trees --help", "trees"])
    def test_a_full_device_is_one_line(self, spawn, arguments):
        with open("/dev/full", "w") as full:
            process = spawn(*arguments.split(), stdout=full)
            (line,) = process.communicate(TREE)[1].decode().splitlines()
        assert process.returncode == 1 and line.endswith("no space left on device")

    def test_a_closed_pipe_ends_quietly(self, spawn, write):
        process = spawn("trees", write("in", TREE * 10_000))
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)

    def test_closed_standard_output_is_reported(self, spawn):
        process = spawn("trees", preexec_fn=lambda: os.close(1))
        assert b"standard output is closed" in process.communicate(TREE)[1]

    def test_an_ascii_locale_changes_nothing(self, spawn, write):
        locale = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
        process = spawn("trees", "--to", "words", write("é.mrg", TREE), "-", env=locale)
        assert process.communicate(TREE) == ("café\ncafé\n".encode(), b"")
