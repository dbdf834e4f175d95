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
    """The name of a path in messages: `<stdin>` for `-`."""
    return "<stdin>" if path == "-" else os.fspath(path)


def extension(path: Path) -> str:
    """A file's extension in lower case, ignoring `.gz`, `.bz2` or `.xz`.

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

    An error comes after the lines before it. See `decode_blocks` for `on_bad` and `remark`.
    """
    return decode_blocks(_read_chunks(path), source_name(path), encoding, form, on_bad, remark)


def read_lines(
    path: Path, encoding: str | None = None, form: Form = "composed", on_bad: OnBad | None = None
) -> Iterator[str]:
    """The lines of a file, decoded."""
    return itertools.chain.from_iterable(read_blocks(path, encoding, form, on_bad))


def read_bytes(path: Path) -> bytes:
    """The bytes of a whole file, decompressed but not decoded."""
    return b"".join(_read_chunks(path))


def _read_chunks(path: Path) -> Iterator[bytes]:
    """Yield the decompressed bytes of a file as they arrive."""
    with _reading(path), _open_input(path) as file:
        yield from _decompressed(_chunks(file), source_name(path))


def count_words(path: Path) -> int | None:
    """The approximate number of words in a file, or None if it can be read only once."""
    if not _can_be_read_twice(path):
        return None
    chunks = _decompressed(_peek_at_stdin(), "") if path == "-" else _read_chunks(path)
    with _reading(path):
        return sum(len(chunk.split()) for chunk in chunks)


def _can_be_read_twice(path: Path) -> bool:
    if path == "-":
        return bool(identity(sys.stdin)) and hasattr(os, "pread")
    # On some systems, opening /dev/stdin or /dev/fd/3 shares a position with the first reader.
    return bool(identity(path)) and not os.fspath(path).startswith(("/dev/stdin", "/dev/fd/"))


def _peek_at_stdin() -> Iterator[bytes]:
    """Yield the chunks of standard input, which must be a file, without moving its position."""
    position = 0
    while chunk := os.pread(sys.stdin.fileno(), _CHUNK, position):
        position += len(chunk)
        yield chunk


def check_inputs(paths: Iterable[Path]) -> None:
    """Raise an error if any file is missing or unreadable, before work on the others begins."""
    for path in paths:
        with _reading(path):
            if path != "-" and os.stat(path) and not os.access(path, os.R_OK):
                raise OSError(os.strerror(errno.EACCES))


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Turn an `OSError` into a `PcfgError` that names the file."""
    try:
        yield
    except OSError as error:
        raise PcfgError(f"cannot be read: {cause_of(error)}", source_name(path)) from None


def lines_of(data: bytes, source: str) -> Iterator[str]:
    """The lines of a file that is in memory, decompressed and decoded as by `read_lines`."""
    chunks = _decompressed(_chunks(io.BytesIO(data)), source)
    return itertools.chain.from_iterable(decode_blocks(chunks, source, None))


def cause_of(error: OSError) -> str:
    """The operating system's description of an error, in lower case to end a message."""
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
    """Yield the chunks, decompressed if their first bytes indicate gzip, bzip2 or xz."""
    head = next(chunks, b"")
    while _UNFINISHED_MAGIC.fullmatch(head) and (more := next(chunks, b"")):
        head += more
    chunks = itertools.chain([head], chunks)
    opener = next((one for magic, one in _DECOMPRESSORS.items() if re.match(magic, head)), None)
    if opener is None:
        yield from chunks
        return
    try:
        # Unlike `read`, `read1` returns the data that precedes any damage.
        file = opener(io.BufferedReader(_Rejoined(chunks)))
        yield from iter(lambda: file.read1(_CHUNK), b"")
    except (EOFError, OSError, zlib.error, lzma.LZMAError):
        raise PcfgError("the compressed file is damaged or cut off", source) from None


class _Rejoined(io.RawIOBase):
    """A readable stream over chunks, since a pipe cannot be rewound once its start is read."""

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
    """Whether a path names a folder. `-` never does, since it means standard input."""
    return path != "-" and os.path.isdir(path)


def is_document(path: Path) -> bool:
    """Whether a file is Word or Markdown, which only the commands that take prose can read."""
    return extension(path) in (".docx", ".md", ".markdown")


def list_files(folder: Path, passed_over: list[str], output: Path | None = None) -> Iterator[str]:
    """The files to read below a folder, in sorted order. The others are added to `passed_over`.

    `output` and the file of standard output are left out, so that a command never reads its output.
    """
    outputs = {identity(sys.stdout), identity(output)} - {None}
    return (path for path in _walk(folder, set(), passed_over) if identity(path) not in outputs)


def all_files(folder: Path) -> Iterator[str]:
    """The files that would be read below a folder, whatever the command's output is."""
    return _walk(folder, set(), [])


def text_files(
    paths: Iterable[Path], *, rank: Callable[[str], int] = is_document, quietly: bool = False
) -> list[Path]:
    """The files that the paths name, with each folder replaced by the files in it.

    Only a folder's files of the lowest `rank` are kept. A notice lists the rest, unless `quietly`.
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
    """List in one notice the files of a folder that were not read."""
    if paths:
        notice(f"passed over {_listed(paths)}")


def _listed(paths: Sequence[str]) -> str:
    """A list of paths for a message, cut off if long, with hidden files last."""
    names = sorted(paths, key=lambda path: os.path.basename(path).startswith("."))
    rest = len(names) - _NAMED_FILES
    return ", ".join(names[:_NAMED_FILES]) + (f" and {rest:,} more" if rest > 0 else "")


def _walk(folder: Path, visited: set[str], passed_over: list[str]) -> Iterator[str]:
    """Yield the data files below a folder, following links except those that form a cycle."""
    visited.add(os.path.realpath(folder))
    with _reading(folder):
        names = sorted(os.listdir(folder))
    for name in names:
        path = os.path.join(folder, name)
        if name.startswith(".") and name.endswith(".partial"):  # an output being written
            continue
        if not is_data(name):
            passed_over.append(path)
        elif os.path.isdir(path):
            if os.path.realpath(path) not in visited and not contains(path, folder):
                yield from _walk(path, visited, passed_over)
        elif os.path.isfile(path) or not os.path.exists(path):
            yield path  # even a broken link, so that reading it is an error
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
    """The device and inode of a regular file, which all its names share; otherwise None."""
    with contextlib.suppress(OSError, ValueError, AttributeError):
        found = os.stat(file if is_path(file) else file.fileno())  # type: ignore[union-attr]
        if stat.S_ISREG(found.st_mode) and found.st_ino:
            return found.st_dev, found.st_ino
    return None


def contains(folder: Path, other: Path) -> bool:
    """Whether `other` is `folder` or is inside it, once links are resolved."""
    return (os.path.realpath(other) + os.sep).startswith(os.path.realpath(folder) + os.sep)
