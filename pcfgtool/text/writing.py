"""Writing files, pipes and compressed streams, so that a failure loses neither old nor new."""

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
    """A UTF-8 stream to standard output (`None` or `-`), or to a file that is replaced once whole.

    If it `keeps` its lines, those of a run that fails or is stopped go to a file beside it, which a
    note on the error names. One that `grows`, as a log does, is written in place. The file's
    extension chooses its compression.
    """
    name = file_name(path)
    with _writing(name), contextlib.ExitStack() as stack:
        if name is None:
            file = _standard_output()
        elif name == "/dev/stderr" and sys.stderr:  # in its turn among the notices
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
        # Permissions do not tell of a file system that is read-only.
        open(partial := _partial(name), "xb").close()
        os.remove(partial)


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
def _writing(name: str | None) -> Iterator[None]:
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
    """Write lines, adding their ends, to wherever `open_output` leads."""
    with open_output(path) as output:
        output.writelines(f"{line}\n" for line in lines)


def new_file_beside(path: str, word: str, *, private: bool = False) -> str:
    """Make an empty file whose name was free, such as `a.mrg.word.gz` beside `a.mrg.gz`.

    It has the permissions of the file at `path`; if it is `private`, only its owner has any.
    """
    folder, name = os.path.split(path)
    ending = _compression(name)
    stem = os.path.join(folder, name.removesuffix(ending)[:50])
    for number in itertools.count(1):
        new = f"{stem}.{word}{f'-{number}' * (number > 1)}{ending}"
        with contextlib.suppress(FileExistsError):
            os.close(_create(new, like=path, private=private))
            break
    return new


def _create(path: str, like: str, private: bool = False) -> int:
    """The descriptor of a new file, which is at no moment open to more users than `like` is."""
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
    """The extension that asks for it, or nothing."""
    ending = os.path.splitext(name)[1]
    return ending if ending.lower() in _COMPRESSORS else ""


def _partial(path: str) -> str:
    folder, name = os.path.split(os.path.realpath(path))
    return os.path.join(folder, f".{name[:50]}.{os.urandom(4).hex()}.partial")


class _Marking(io.BufferedWriter):
    """Knows where the last flush ended that no failure to write came before."""

    flushed = 0

    def flush(self) -> None:
        super().flush()
        if not isinstance(sys.exception(), OSError):
            self.flushed = self.tell()


@contextlib.contextmanager
def _replacing(path: str, keeps: bool) -> Iterator[BinaryIO]:
    target, partial = os.path.realpath(path), _partial(path)
    file, is_whole, kept = None, False, None
    try:
        with _Marking(io.FileIO(_create(partial, like=target), "wb")) as file:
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
            elif keeps and file and _cut(partial, file.flushed, bool(_compression(path))):
                kept = _put_aside(partial, path, "unfinished")
                error.add_note(f"what was finished is in {kept}")
        raise
    finally:
        if not kept:
            with contextlib.suppress(OSError):
                os.remove(partial)


def _put_aside(partial: str, path: str, word: str) -> str:
    """Give a hidden file a name beside `path`, if it can be renamed. Returns where it is."""
    name = None
    try:
        name = new_file_beside(os.path.realpath(path) if os.path.islink(path) else path, word)
        os.replace(partial, name)
        return name
    except OSError:
        if name:
            with contextlib.suppress(OSError):
                os.remove(name)
        return partial


def _cut(path: str, end: int, is_compressed: bool) -> bool:
    """Keep the whole lines before an end, and say if there are any."""
    if is_compressed:
        return next(read_lines(path), None) is not None
    with open(path, "r+b") as file:
        while end:
            start = file.seek(max(end - _BLOCK, 0))
            end = start + file.read(end - start).rfind(b"\n") + 1
            if end > start:
                break
        return file.truncate(end) > 0
