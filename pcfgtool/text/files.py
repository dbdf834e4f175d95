"""Reading and writing files, pipes and compressed streams."""

import bz2
import contextlib
import gzip
import io
import itertools
import lzma
import os
import re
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
_COMPRESSORS: dict[str, Callable[[BinaryIO], Any]] = {
    # No name or time in the header, so that the same text gives the same bytes.
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    ".bz2": lambda file: bz2.BZ2File(file, "wb"),
    ".xz": lambda file: lzma.LZMAFile(file, "wb"),  # noqa: SIM115
}


def source_name(path: Path) -> str:
    """What messages call a path."""
    return "<stdin>" if path == "-" else os.fspath(path)


def read_blocks(path: Path, encoding: str | None = None) -> Iterator[list[str]]:
    """The lines of a file (`-` is standard input), in blocks that end where input pauses."""
    source = source_name(path)
    try:
        with _open_input(path) as file:
            yield from decode_blocks(_chunks(file), source, encoding)
    except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile):
        raise PcfgError("the compressed file is damaged or cut off", source) from None
    except OSError as error:
        raise PcfgError(f"cannot be read: {_cause(error)}", source) from None


def read_lines(path: Path, encoding: str | None = None) -> Iterator[str]:
    """The lines of a file, decoded and without their ends."""
    return itertools.chain.from_iterable(read_blocks(path, encoding))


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
    head = file.read(_CHUNK)
    chunks = itertools.chain([head], iter(lambda: file.read(_CHUNK), b"") if head else [])
    for magic, decompressor in _DECOMPRESSORS.items():
        if re.match(magic, head):
            stream = decompressor(io.BufferedReader(_Rejoined(chunks)))
            return iter(lambda: stream.read(_CHUNK), b"")  # noqa: B023
    return chunks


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


def list_files(folder: Path) -> Iterator[str]:
    """The files below a folder in sorted order, without hidden ones, backups and documentation."""
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError as error:
        raise PcfgError(f"cannot be read: {_cause(error)}", source_name(folder)) from None
    for entry in entries:
        if _NOT_DATA.fullmatch(entry.name):
            continue
        if not entry.is_dir():
            yield entry.path
        elif not _contains(entry.path, folder):
            yield from list_files(entry.path)


_NOT_DATA = re.compile(
    r"\..*|.*~|#.*#|__MACOSX|thumbs\.db|desktop\.ini|.*\.(md|rst|pdf|bak)"
    r"|(readme|licen[cs]e|copying|changelog)([._-].*)?",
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
    name = "<stdout>" if path is None or path == "-" else os.fspath(path)
    try:
        with contextlib.ExitStack() as stack:
            if path is None or path == "-":
                file = sys.stdout.buffer
            else:
                file = stack.enter_context(_replacing(name))
                if compressor := _COMPRESSORS.get(os.path.splitext(name)[1].lower()):
                    file = stack.enter_context(compressor(file))
            text = io.TextIOWrapper(file, encoding="utf-8", errors="replace", newline="\n")
            stack.callback(text.detach)
            yield text
    except BrokenPipeError:
        raise
    except OSError as error:
        raise PcfgError(f"cannot be written: {_cause(error)}", name) from None


def write_lines(path: Path | None, lines: Iterable[str]) -> None:
    with open_output(path) as output:
        output.writelines(f"{line}\n" for line in lines)


@contextlib.contextmanager
def _replacing(path: str) -> Iterator[BinaryIO]:
    mode = os.stat(path).st_mode if os.path.exists(path) else None
    if mode is not None and (not stat.S_ISREG(mode) or path.startswith("/dev/std")):
        with open(path, "wb") as device:
            yield device
        return
    folder, name = os.path.split(os.path.realpath(path))
    partial = os.path.join(folder, f".{name[:100]}.{os.urandom(4).hex()}.partial")
    try:
        with open(partial, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if mode is not None:
            os.chmod(partial, stat.S_IMODE(mode))
        os.replace(partial, os.path.join(folder, name))
    finally:
        with contextlib.suppress(OSError):
            os.remove(partial)
