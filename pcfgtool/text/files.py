"""Reading and writing files, pipes and compressed streams."""

import bz2
import contextlib
import errno
import gzip
import io
import itertools
import lzma
import os
import re
import select
import stat
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any, BinaryIO, TextIO, TypeAlias

from pcfgtool.errors import PcfgError
from pcfgtool.text.decoding import decode_blocks

Path: TypeAlias = str | os.PathLike[str]

_CHUNK = 1 << 16
_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_UNFINISHED_MAGIC = re.compile(rb"\x1f|BZh[^\r\n]{0,6}|BZ?|\xfd[7zXZ]{0,3}")
_COMPRESSORS: dict[str, Callable[[BinaryIO], Any]] = {
    # No name or time in the header, so that the same text gives the same bytes.
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    ".bz2": lambda file: bz2.BZ2File(file, "wb"),
    ".xz": lambda file: lzma.LZMAFile(file, "wb"),  # noqa: SIM115
}


def source_name(path: Path) -> str:
    """What messages call a path."""
    return "<stdin>" if path == "-" else os.fspath(path)


def read_blocks(
    path: Path, encoding: str | None = None, composed: bool = True
) -> Iterator[list[str]]:
    """The lines of a file (`-` is standard input), in blocks that end where input pauses."""
    source = source_name(path)
    try:
        with _open_input(path) as file:
            yield from decode_blocks(
                _decompressed(_chunks(file), source), source, encoding, composed
            )
    except OSError as error:
        raise PcfgError(f"cannot be read: {_cause(error)}", source) from None


def read_lines(path: Path, encoding: str | None = None, composed: bool = True) -> Iterator[str]:
    """The lines of a file, decoded and without their ends. Accents are `composed` with letters."""
    return itertools.chain.from_iterable(read_blocks(path, encoding, composed))


def lines_of(data: bytes, source: str) -> Iterator[str]:
    """`read_lines`, for a file that is in memory."""
    chunks = _decompressed(_chunks(io.BytesIO(data)), source)
    return itertools.chain.from_iterable(decode_blocks(chunks, source, None))


def _cause(error: OSError) -> str:
    return (error.strerror or str(error)).lower()


def _open_input(path: Path) -> contextlib.AbstractContextManager[Any]:
    if path != "-":
        return open(path, "rb", buffering=0)
    if sys.stdin is None:
        raise OSError("standard input is closed")
    # The raw stream returns what has arrived, and holds no lock while it waits.
    return contextlib.nullcontext(getattr(sys.stdin.buffer, "raw", sys.stdin.buffer))


def _chunks(file: BinaryIO) -> Iterator[bytes]:
    while (chunk := file.read(_CHUNK)) != b"":
        if chunk is None:  # the program at the other end has made the pipe non-blocking
            select.select([file], [], [])
        else:
            yield chunk


def _decompressed(chunks: Iterator[bytes], source: str) -> Iterator[bytes]:
    head = next(chunks, b"")
    while _UNFINISHED_MAGIC.fullmatch(head) and (more := next(chunks, b"")):
        head += more
    chunks = itertools.chain([head], chunks)
    opener = next((one for magic, one in _DECOMPRESSORS.items() if re.match(magic, head)), None)
    if opener is None:
        yield from chunks
        return
    try:
        yield from _chunks(opener(io.BufferedReader(_Rejoined(chunks))))
    except (EOFError, OSError, zlib.error, lzma.LZMAError):
        raise PcfgError("the compressed file is damaged or cut off", source) from None


class _Rejoined(io.RawIOBase):
    """Chunks as a stream again, since a pipe cannot be rewound after a look at its first bytes."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._rest = b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._rest or next(self._chunks, b"")
        size = min(len(buffer), len(data))
        buffer[:size], self._rest = data[:size], data[size:]
        return size


def is_folder(path: Path) -> bool:
    """`-` is standard input, even beside a folder of that name."""
    return path != "-" and os.path.isdir(path)


def list_files(folder: Path) -> Iterator[str]:
    """The files below a folder in sorted order, without hidden ones, backups and documentation."""
    return _walk(folder, set())


def text_files(paths: Iterable[Path]) -> list[Path]:
    """The files that some paths name, with those in any folder among them."""
    found: list[Path] = []
    for path in paths:
        if not (files := list(list_files(path)) if is_folder(path) else [path]):
            raise PcfgError("there is no text in this folder", source_name(path))
        found += files
    return found


def _walk(folder: Path, visited: set[str]) -> Iterator[str]:
    visited.add(os.path.realpath(folder))
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise PcfgError(f"cannot be read: {_cause(error)}", source_name(folder)) from None
    for name in itertools.filterfalse(_NOT_DATA.fullmatch, names):
        path = os.path.join(folder, name)
        if os.path.isdir(path):
            if os.path.realpath(path) not in visited and not _contains(path, folder):
                yield from _walk(path, visited)
        # A broken link is listed, so that reading it fails aloud. A named pipe would hang.
        elif os.path.isfile(path) or not os.path.exists(path):
            yield path


_NOT_DATA = re.compile(
    r"\..*|.*~|#.*#|__MACOSX|thumbs\.db|desktop\.ini|.*\.(md|rst|pdf|docx?|xlsx?|png|jpe?g|bak)"
    r"|(?!.*\.(mrg|ptb|psd|penn|trees?)\b)(readme|licen[cs]e|copying|changelog)([._-].*)?",
    re.IGNORECASE,
)


def _contains(folder: Path, other: Path) -> bool:
    """Whether `other` lies in `folder`, as it does when `folder` is a link that leads back up."""
    return (os.path.realpath(other) + os.sep).startswith(os.path.realpath(folder) + os.sep)


@contextlib.contextmanager
def open_output(path: Path | None) -> Iterator[TextIO]:
    """A UTF-8 stream to standard output (`None` or `-`), or to a file that is replaced once whole.

    The file's extension chooses its compression.
    """
    name = _file_name(path)
    with _writing(name or "<stdout>"), contextlib.ExitStack() as stack:
        if name is None:
            file = _standard_output()
        else:
            check_output(name)
            # Opening a descriptor's file afresh must not empty it.
            opened = open(name, "ab") if _is_stream(name) else _replacing(name)  # noqa: SIM115
            file = stack.enter_context(opened)
            if compressor := _COMPRESSORS.get(os.path.splitext(name)[1].lower()):
                file = stack.enter_context(compressor(file))
        text = io.TextIOWrapper(file, encoding="utf-8", errors="replace", newline="\n")
        stack.callback(text.detach)
        yield text


def check_output(path: Path | None) -> None:
    """Refuse a path that plainly cannot be written, before a long job is done in vain."""
    if (name := _file_name(path)) is None:
        return
    folder = os.path.dirname(os.path.realpath(name))
    with _writing(name):
        if os.path.isdir(name) or not os.path.basename(name):
            raise OSError("it names a folder, not a file")
        if _is_stream(name):
            return
        if not os.path.isdir(folder):
            raise OSError("its folder does not exist")
        if not all(os.access(one, os.W_OK) for one in (folder, name) if os.path.exists(one)):
            raise OSError(os.strerror(errno.EACCES))


def _file_name(path: Path | None) -> str | None:
    name = "-" if path is None else os.fspath(path)
    return None if name in ("-", "/dev/stdout") else name


def _is_stream(path: str) -> bool:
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
        raise PcfgError(f"cannot be written: {_cause(error)}", name) from None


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
