import bz2
import gzip
import io
import lzma
import os
import sys
import threading
from types import SimpleNamespace

import pytest

from pcfgtool.errors import PcfgError
from pcfgtool.text.files import list_files, read_lines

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
    data = sorted([*data, "copying_in_exams.txt", "license-renewal.txt"])
    clutter = ["README", "a/readme.txt", "LICENSE.txt", ".git/x", "._b.mrg", "b.mrg~", "README.md"]
    clutter += ["LICENSE-MIT", "CHANGELOG.md", "~$essay.docx"]
    for name in clutter + data[::-1]:
        write(name, TREE)
    assert list(list_files(tmp_path, passed := [])) == [str(tmp_path / name) for name in data]
    assert sorted(passed) == sorted(str(tmp_path / name.removesuffix("/x")) for name in clutter)


@posix
def test_links_in_circles_list_no_file_twice_and_pipes_are_passed_over(write, tmp_path):
    files = [write("bank/a/1.mrg", TREE), write("bank/b/2.mrg", TREE)]
    write("outside.mrg", TREE)
    for link, target in {"a/next": "../b", "b/next": "../a", "up": ".."}.items():
        (tmp_path / "bank" / link).symlink_to(target)
    os.mkfifo(tmp_path / "bank/pipe")
    assert [*map(os.path.realpath, list_files(tmp_path / "bank", []))] == [*map(str, files)]
