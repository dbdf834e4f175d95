"""Writing files, pipes and compressed streams, so that a failure loses neither old nor new."""

import bz2
import contextlib
import errno
import gzip
import io
import lzma
import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any, BinaryIO, TextIO

from pcfgtool.errors import PcfgError
from pcfgtool.text.files import Path, cause_of

_COMPRESSORS: dict[str, Callable[[BinaryIO], Any]] = {
    # No name or time in the header, so that the same text gives the same bytes.
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    ".bz2": lambda file: bz2.BZ2File(file, "wb"),
    ".xz": lambda file: lzma.LZMAFile(file, "wb"),  # noqa: SIM115
}


@contextlib.contextmanager
def open_output(path: Path | None) -> Iterator[TextIO]:
    """A UTF-8 stream to standard output (`None` or `-`), or to a file that is replaced once whole.

    The file's extension chooses its compression.
    """
    name = file_name(path)
    with _writing(name or "<stdout>"), contextlib.ExitStack() as stack:
        if name is None:
            file = _standard_output()
        else:
            check_output(name)
            # Opening a descriptor's file afresh must not empty it.
            opened = open(name, "ab") if is_stream(name) else _replacing(name)  # noqa: SIM115
            file = stack.enter_context(opened)
            if compressor := _COMPRESSORS.get(os.path.splitext(name)[1].lower()):
                file = stack.enter_context(compressor(file))
        text = io.TextIOWrapper(file, encoding="utf-8", errors="replace", newline="\n")
        stack.callback(text.detach)
        yield text


def check_output(path: Path | None) -> None:
    """Refuse a path that plainly cannot be written, before a long job is done in vain."""
    if (name := file_name(path)) is None:
        return
    folder = os.path.dirname(os.path.realpath(name))
    with _writing(name):
        if os.path.isdir(name) or not os.path.basename(name):
            raise OSError("it names a folder, not a file")
        if is_stream(name):
            return
        if not os.path.isdir(folder):
            raise OSError("its folder does not exist")
        if not all(os.access(one, os.W_OK) for one in (folder, name) if os.path.exists(one)):
            raise OSError(os.strerror(errno.EACCES))


def file_name(path: Path | None) -> str | None:
    """None for standard output."""
    name = "-" if path is None else os.fspath(path)
    return None if name in ("-", "/dev/stdout") else name


def is_stream(path: str) -> bool:
    """Whether a path is a device, a pipe or an open descriptor, none of which can be replaced."""
    descriptor = path.startswith(("/dev/stderr", "/dev/fd/", "/proc/self/fd/"))
    return descriptor or (os.path.exists(path) and not os.path.isfile(path))


def _standard_output() -> BinaryIO:
    if sys.stdout is None:
        raise OSError("standard output is closed")
    sys.stdout.flush()
    return sys.stdout.buffer


@contextlib.contextmanager
def _writing(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise PcfgError(f"cannot be written: {cause_of(error)}", name) from None


def write_lines(path: Path | None, lines: Iterable[str]) -> None:
    """Write lines, adding their ends, to wherever `open_output` leads."""
    with open_output(path) as output:
        output.writelines(f"{line}\n" for line in lines)


@contextlib.contextmanager
def _replacing(path: str) -> Iterator[BinaryIO]:
    target = os.path.realpath(path)
    folder, name = os.path.split(target)
    partial = os.path.join(folder, f".{name[:50]}.{os.urandom(4).hex()}.partial")
    try:
        with open(partial, "xb") as file:
            # There may be no earlier file, and not every file system has permissions.
            with contextlib.suppress(OSError):
                os.chmod(partial, stat.S_IMODE(os.stat(target).st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, target)
    finally:
        with contextlib.suppress(OSError):
            os.remove(partial)
