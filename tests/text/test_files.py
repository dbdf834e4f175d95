import bz2
import gzip
import io
import lzma
import os
import signal
import sys
import threading
from types import SimpleNamespace

import pytest

from pcfgtool.errors import PcfgError
from pcfgtool.text.files import list_files, read_lines
from pcfgtool.text.writing import open_output, write_lines

TREE = "(S (NN café))\n".encode()
PACKERS = {"gz": gzip, "bz2": bz2, "xz": lzma}
posix = pytest.mark.skipif(os.name != "posix", reason="needs links, devices and signals")


@pytest.mark.parametrize("packer", PACKERS.values())
class TestCompressedInput:
    def test_is_known_by_its_content_and_may_be_joined(self, write, packer):
        path = write("trees", packer.compress(TREE) + packer.compress(b"more"))
        assert list(read_lines(path)) == ["(S (NN café))", "more"]

    def test_may_trickle_from_a_pipe(self, monkeypatch, packer):
        data = io.BytesIO(packer.compress("é\n".encode("utf-16")))
        trickle = SimpleNamespace(read=lambda size: data.read(1))
        monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=trickle))
        assert list(read_lines("-")) == ["é"]

    def test_is_refused_when_cut_off_or_damaged(self, write, packer):
        data = packer.compress(TREE * 50)
        for bad in (data[:-6], data[:20] + bytes(8) + data[28:]):
            with pytest.raises(PcfgError, match="damaged or cut off"):
                list(read_lines(write("trees", bad)))


@pytest.mark.parametrize("text", ["B", "BZh", "BZh9 is a word"])
def test_text_that_starts_like_a_compressed_file_is_text(write, text):
    assert list(read_lines(write("in", text))) == [text]


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(PcfgError, match="absent: cannot be read: no such file"):
        list(read_lines(tmp_path / "absent"))


@posix
def test_a_non_blocking_pipe_is_waited_for(monkeypatch):
    reader, writer = os.pipe()
    os.set_blocking(reader, False)
    with open(reader) as pipe:
        monkeypatch.setattr(sys, "stdin", pipe)
        threading.Timer(0.05, lambda: (os.write(writer, b"late\n"), os.close(writer))).start()
        assert list(read_lines("-")) == ["late"]


def test_a_folder_is_listed_in_order_without_its_clutter(write, tmp_path):
    data = ["a/z.mrg", "b.mrg", "copying_machines.ptb", "license.mrg.gz", "wsj_0001"]
    clutter = ["README", "a/readme.txt", "LICENSE.txt", ".git/x", "._b.mrg", "b.mrg~", "notes.md"]
    for name in clutter + data[::-1]:
        write(name, TREE)
    assert list(list_files(tmp_path)) == [str(tmp_path / name) for name in data]


@posix
def test_links_in_circles_list_no_file_twice_and_pipes_are_passed_over(write, tmp_path):
    files = [write("bank/a/1.mrg", TREE), write("bank/b/2.mrg", TREE)]
    write("outside.mrg", TREE)
    for link, target in {"a/next": "../b", "b/next": "../a", "up": ".."}.items():
        (tmp_path / "bank" / link).symlink_to(target)
    os.mkfifo(tmp_path / "bank/pipe")
    assert [*map(os.path.realpath, list_files(tmp_path / "bank"))] == [*map(str, files)]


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
    assert cli("trees", path, "--to", "words", "-o", path).status == 0
    assert path.read_text() == "a b\n"


@pytest.mark.parametrize(
    ("name", "cause"),
    [("no/out", "its folder does not exist"), ("", "names a folder"), ("new/", "names a folder")],
)
def test_an_impossible_output_is_refused_before_input_is_read(cli, tmp_path, name, cause):
    run = cli("trees", "-o", f"{tmp_path}/{name}", stdin="(S (NN")
    assert run.status == 1
    assert cause in run.err
    assert not list(tmp_path.iterdir())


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

    @pytest.mark.parametrize("kind", ["SIGINT", "SIGTERM", "SIGKILL"])
    def test_a_signal_leaves_the_earlier_file(self, spawn, write, kind):
        path = write("out", "old")
        process = spawn("trees", "-o", path)
        # More than a pipe holds, so the command is at work when this returns.
        process.stdin.write(TREE * 10_000)
        process.stdin.flush()
        process.send_signal(getattr(signal, kind))
        assert process.stderr.read() == b""
        assert path.read_text() == "old"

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
