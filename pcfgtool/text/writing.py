"""Writing files, pipes and compressed streams. A failure leaves the old file intact."""

import bz2
import contextlib
import errno
import gzip
import io
import itertools
import lzma
import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any, BinaryIO, TextIO

from pcfgtool.errors import PcfgError
from pcfgtool.text.files import Path, cause_of, read_lines

_BLOCK = 1 << 16
_COMPRESSORS: dict[str, Callable[[BinaryIO], Any]] = {
    # No name or time in the header, so that the same text gives the same bytes.
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    ".bz2": lambda file: bz2.BZ2File(file, "wb"),
    ".xz": lambda file: lzma.LZMAFile(file, "wb"),  # noqa: SIM115
}


@contextlib.contextmanager
def open_output(path: Path | None, *, keeps: bool = False, grows: bool = False) -> Iterator[TextIO]:
    """Open a UTF-8 stream to standard output (`None` or `-`), or to a file replaced on success.

    With `keeps`, the lines written before a failure or an interruption are saved in a file beside
    it, which a note on the error names. With `grows`, the file is written in place, as for a log.
    The file's extension selects its compression.
    """
    name = file_name(path)
    with _writing(name), contextlib.ExitStack() as stack:
        if name is None:
            file = _standard_output()
        elif name == "/dev/stderr" and sys.stderr:  # shared with the notices, to keep their order
            file = sys.stderr.buffer
        else:
            check_output(name)
            if is_stream(name) or grows:
                # Opening a descriptor's file afresh must not empty it.
                file = stack.enter_context(open(name, "ab" if is_stream(name) else "wb"))
            else:
                file = stack.enter_context(_replacing(name, keeps))
            if compressor := _COMPRESSORS.get(_compression(name).lower()):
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
        with contextlib.suppress(FileNotFoundError):
            if os.stat(name) and not os.access(name, os.W_OK):
                raise OSError(os.strerror(errno.EACCES))
        # Permissions do not reveal a read-only file system, so try writing.
        open(partial := _temporary_path(name), "xb").close()
        os.remove(partial)


def file_name(path: Path | None) -> str | None:
    """The name of an output file, or None for standard output."""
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
def _writing(name: str | None) -> Iterator[None]:
    """Turn an `OSError` into a `PcfgError` that names the file, or a `BrokenPipeError`."""
    try:
        yield
    except OSError as error:
        # Windows calls a closed pipe an invalid argument.
        is_piped = name is None or is_stream(name)
        if isinstance(error, BrokenPipeError) or (error.errno == errno.EINVAL and is_piped):
            raise BrokenPipeError from None
        failure = PcfgError(f"cannot be written: {cause_of(error)}", name or "<stdout>")
        failure.__notes__ = getattr(error, "__notes__", [])
        raise failure from None


def write_lines(path: Path | None, lines: Iterable[str]) -> None:
    """Write lines, each followed by a newline, to the stream that `open_output` opens."""
    with open_output(path) as output:
        output.writelines(f"{line}\n" for line in lines)


def new_file_beside(path: str, word: str, *, private: bool = False) -> str:
    """Create an empty file with an unused name, such as `a.mrg.word.gz` beside `a.mrg.gz`.

    Returns its path. It gets the permissions of `path`, or with `private` only its owner has any.
    """
    folder, name = os.path.split(path)
    ending = _compression(name)
    stem = os.path.join(folder, name.removesuffix(ending)[:50])
    for number in itertools.count(1):
        new = f"{stem}.{word}-{number}{ending}" if number > 1 else f"{stem}.{word}{ending}"
        with contextlib.suppress(FileExistsError):
            os.close(_create(new, like=path, private=private))
            break
    return new


def _create(path: str, like: str, private: bool = False) -> int:
    """Create a file and return its descriptor. Its permissions never exceed those of `like`."""
    model = os.stat(like) if not private and os.path.isfile(like) else None
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    descriptor = os.open(path, flags, 0o600 if model or private else 0o666)
    if model:
        mode = stat.S_IMODE(model.st_mode)
        try:
            if os.fstat(descriptor).st_gid != model.st_gid:
                os.chown(path, -1, model.st_gid)
        except OSError:  # the group's rights would go to another group
            mode &= ~0o070 | (mode & 0o007) << 3
        with contextlib.suppress(OSError):  # not every file system has permissions
            os.chmod(path, mode)
    return descriptor


def _compression(name: str) -> str:
    """The extension of a name if it selects a compression, or else an empty string."""
    ending = os.path.splitext(name)[1]
    return ending if ending.lower() in _COMPRESSORS else ""


def _temporary_path(path: str) -> str:
    folder, name = os.path.split(os.path.realpath(path))
    return os.path.join(folder, f".{name[:50]}.{os.urandom(4).hex()}.partial")


class _FlushTracker(io.BufferedWriter):
    """A writer that records its position at the last flush before any write error."""

    flushed = 0

    def flush(self) -> None:
        super().flush()
        if not isinstance(sys.exception(), OSError):
            self.flushed = self.tell()


@contextlib.contextmanager
def _replacing(path: str, keeps: bool) -> Iterator[BinaryIO]:
    """Open a temporary file that replaces `path` once the block ends without an error."""
    target, partial = os.path.realpath(path), _temporary_path(path)
    file, is_whole, kept = None, False, None
    try:
        with _FlushTracker(io.FileIO(_create(partial, like=target), "wb")) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        is_whole = True
        os.replace(partial, target)
    except BaseException as error:
        with contextlib.suppress(OSError, PcfgError):
            if is_whole and os.path.exists(partial):
                kept = _put_aside(partial, path, "new")
                error.add_note(f"the finished file is {kept}")
            elif keeps and file and _truncate(partial, file.flushed, bool(_compression(path))):
                kept = _put_aside(partial, path, "unfinished")
                error.add_note(f"what was finished is in {kept}")
        raise
    finally:
        if not kept:
            with contextlib.suppress(OSError):
                os.remove(partial)


def _put_aside(partial: str, path: str, word: str) -> str:
    """Rename a temporary file to a visible name beside `path` if possible, and return its path."""
    with contextlib.suppress(OSError):
        name = new_file_beside(os.path.realpath(path) if os.path.islink(path) else path, word)
        try:
            os.replace(partial, name)
            return name
        except OSError:
            os.remove(name)
    return partial


def _truncate(path: str, end: int, is_compressed: bool) -> bool:
    """Truncate a file to its complete lines before `end`, and return whether any remain.

    A compressed file is left as it is.
    """
    if is_compressed:
        return next(read_lines(path), None) is not None
    with open(path, "r+b") as file:
        while end:
            start = file.seek(max(end - _BLOCK, 0))
            end = start + file.read(end - start).rfind(b"\n") + 1
            if end > start:
                break
        return file.truncate(end) > 0
