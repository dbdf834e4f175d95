"""Reading files, folders, pipes and compressed streams."""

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
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import IO, Any, BinaryIO, TypeAlias, TypeGuard

from pcfgtool.errors import PcfgError, Remark, notice
from pcfgtool.text.decoding import Form, OnBad, decode_blocks

Path: TypeAlias = str | os.PathLike[str]

_CHUNK = 1 << 16
_NAMED_FILES = 50
_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_UNFINISHED_MAGIC = re.compile(rb"\x1f|BZh[^\r\n]{0,6}|BZ?|\xfd[7zXZ]{0,3}")


def is_path(value: object) -> TypeGuard[Path]:
    """Whether a value names a file."""
    return isinstance(value, str | os.PathLike)


def source_name(path: Path) -> str:
    """What messages call a path."""
    return "<stdin>" if path == "-" else os.fspath(path)


def extension(path: Path) -> str:
    """How a file's name ends, in lower case, before any ending for compression.

    >>> extension("notes/Essay.MD.gz")
    '.md'
    """
    return os.path.splitext(re.sub(r"\.(gz|bz2|xz)$", "", os.fspath(path).lower()))[1]


def read_blocks(
    path: Path,
    encoding: str | None = None,
    form: Form = "composed",
    on_bad: OnBad | None = None,
    remark: Remark | None = None,
) -> Iterator[list[str]]:
    """The lines of a file (`-` is standard input), in blocks that end where input pauses.

    Every line before a fault is given. See `decode_blocks` for `on_bad` and `remark`.
    """
    source = source_name(path)
    with _reading(path), _open_input(path) as file:
        chunks = _decompressed(_chunks(file), source)
        yield from decode_blocks(chunks, source, encoding, form, on_bad, remark)


def read_lines(
    path: Path, encoding: str | None = None, form: Form = "composed", on_bad: OnBad | None = None
) -> Iterator[str]:
    """The lines of a file, decoded."""
    return itertools.chain.from_iterable(read_blocks(path, encoding, form, on_bad))


def read_bytes(path: Path) -> bytes:
    """All of a file, decompressed but not decoded."""
    with _reading(path), _open_input(path) as file:
        return b"".join(_decompressed(_chunks(file), source_name(path)))


def count_words(path: Path) -> int | None:
    """About how many words a file of text has. None if looking would use the file up."""
    if not _can_be_read_twice(path):
        return None
    with _reading(path):
        return sum(len(chunk.split()) for chunk in _decompressed(_peeked(path), ""))


def _can_be_read_twice(path: Path) -> bool:
    if path == "-":
        return bool(identity(sys.stdin)) and hasattr(os, "pread")
    # On some systems, opening /dev/stdin or /dev/fd/3 shares a position with the first reader.
    return bool(identity(path)) and not os.fspath(path).startswith(("/dev/stdin", "/dev/fd/"))


def _peeked(path: Path) -> Iterator[bytes]:
    """Chunks, without moving the position in standard input."""
    if path != "-":
        with _open_input(path) as file:
            yield from _chunks(file)
        return
    position = 0
    while chunk := os.pread(sys.stdin.fileno(), _CHUNK, position):
        position += len(chunk)
        yield chunk


def check_inputs(paths: Iterable[Path]) -> None:
    """Refuse a file that plainly cannot be read, before those ahead of it are worked on in vain."""
    for path in paths:
        with _reading(path):
            if path != "-" and os.stat(path) and not os.access(path, os.R_OK):
                raise OSError(os.strerror(errno.EACCES))


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise PcfgError(f"cannot be read: {cause_of(error)}", source_name(path)) from None


def lines_of(data: bytes, source: str) -> Iterator[str]:
    """`read_lines`, for a file that is in memory."""
    chunks = _decompressed(_chunks(io.BytesIO(data)), source)
    return itertools.chain.from_iterable(decode_blocks(chunks, source, None))


def cause_of(error: OSError) -> str:
    """What the system says is wrong, as the end of a message."""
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
        # Unlike `read`, this gives what it has before it meets any damage.
        file = opener(io.BufferedReader(_Rejoined(chunks)))
        yield from iter(lambda: file.read1(_CHUNK), b"")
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


def is_document(path: Path) -> bool:
    """Whether a file is Word's or Markdown. Those are data only to a command that reads prose."""
    return extension(path) in (".docx", ".md", ".markdown")


def list_files(folder: Path, passed_over: list[str], output: Path | None = None) -> Iterator[str]:
    """The files to read below a folder, in sorted order. The others are added to `passed_over`.

    A command must not read itself, so `output` and the file of standard output are in neither.
    """
    outputs = {identity(sys.stdout), identity(output)} - {None}
    return (path for path in _walk(folder, set(), passed_over) if identity(path) not in outputs)


def all_files(folder: Path) -> Iterator[str]:
    """The files that would be read below a folder, whatever the command's output is."""
    return _walk(folder, set(), [])


def text_files(
    paths: Iterable[Path], *, rank: Callable[[str], int] = is_document, quietly: bool = False
) -> list[Path]:
    """The files that some paths name, with those in any folder among them.

    Of a folder's files, those of the lowest `rank` are read, and the others are passed over.
    """
    found: list[Path] = []
    passed_over: list[str] = []
    for path in paths:
        if not is_folder(path):
            found.append(path)
            continue
        files = list(list_files(path, passed_over))
        lowest = min(map(rank, files), default=0)
        passed_over += (file for file in files if rank(file) > lowest)
        files = [file for file in files if rank(file) == lowest]
        if not files:
            others = f", only {_listed(passed_over)}" if passed_over else ""
            raise PcfgError(f"there is no text in this folder{others}", source_name(path))
        found += files
    check_inputs(found)
    if not quietly:
        notice_passed_over(passed_over)
    return found


def notice_passed_over(paths: Sequence[str]) -> None:
    """Name in one notice what was in a folder and was not read."""
    if paths:
        notice(f"passed over {_listed(paths)}")


def _listed(paths: Sequence[str]) -> str:
    """Hidden files come last, since they are the least likely to be missed."""
    names = sorted(paths, key=lambda path: os.path.basename(path).startswith("."))
    rest = len(names) - _NAMED_FILES
    return ", ".join(names[:_NAMED_FILES]) + (f" and {rest:,} more" if rest > 0 else "")


def _walk(folder: Path, visited: set[str], passed_over: list[str]) -> Iterator[str]:
    visited.add(os.path.realpath(folder))
    with _reading(folder):
        names = sorted(os.listdir(folder))
    for name in names:
        path = os.path.join(folder, name)
        if name.startswith(".") and name.endswith(".partial"):  # an output as it is written
            continue
        if not is_data(name):
            passed_over.append(path)
        elif os.path.isdir(path):
            if os.path.realpath(path) not in visited and not contains(path, folder):
                yield from _walk(path, visited, passed_over)
        elif os.path.isfile(path) or not os.path.exists(path):
            yield path  # even a broken link, so that reading it fails aloud
        else:
            passed_over.append(path)  # a named pipe would hang


# LICENSE-MIT and readme_first.txt are documentation, but license-renewal.txt is somebody's text.
_NOT_DATA = re.compile(
    r"(?i:\..*|.*~|#.*#|__MACOSX|thumbs\.db|desktop\.ini|~\$.*|.*\.(rst|pdf|doc|xlsx?|png|jpe?g|bak)"
    r"|(licen[cs]e|copying|changelog)(\.txt|\.html|\.md)?)"
    r"|(?!.*\.(mrg|ptb|psd|penn|trees?)\b)((?i:readme)([._-].*)?"
    r"|(LICEN[CS]E|COPYING|CHANGELOG)[._-][^a-z]*(\.txt|\.md)?)"
)


def is_data(name: str) -> bool:
    """Whether a file or folder of this name is read when the folder that holds it is."""
    return not _NOT_DATA.fullmatch(name)


def identity(file: Path | IO[Any] | None) -> tuple[int, int] | None:
    """What a regular file has in common under all its names and links; None for anything else."""
    with contextlib.suppress(OSError, ValueError, AttributeError):
        found = os.stat(file if is_path(file) else file.fileno())  # type: ignore[union-attr]
        if stat.S_ISREG(found.st_mode) and found.st_ino:
            return found.st_dev, found.st_ino
    return None


def contains(folder: Path, other: Path) -> bool:
    """Whether `other` lies in `folder`, as it does when `folder` is a link that leads back up."""
    return (os.path.realpath(other) + os.sep).startswith(os.path.realpath(folder) + os.sep)
