"""Bytes to lines: the one place that settles encodings, line ends and accents."""

import codecs
import contextlib
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

from pcfgtool import limits
from pcfgtool.errors import PcfgError, notice

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Western text has an accented letter here and there; other scripts have them in runs.
_NOT_WESTERN = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]|[\xc0-\xff]{4}|[\x80-\xff]{6}"
    rb"|(?:\x82[\x9f-\xf1]|\x83[\x40-\x96]){2}"  # kana in Shift JIS
)
_ASK = "name its encoding with --encoding"

OnBad: TypeAlias = Callable[[PcfgError, str], str]
"""Is given the fault of a line and what can be read of it, and returns the line to take instead."""

UNREADABLE = "\ud800"
"""Stands for bytes that cannot be decoded. No text has it."""
codecs.register_error("pcfgtool", lambda error: (UNREADABLE, getattr(error, "end", 0)))


def decode_blocks(
    chunks: Iterable[bytes],
    source: str,
    encoding: str | None = None,
    composed: bool = True,
    on_bad: OnBad | None = None,
) -> Iterator[list[str]]:
    """The lines that each chunk completes, without their ends. Only LF, CRLF and CR end a line.

    Without `on_bad`, a line that cannot be decoded is an error, once those before it are given.
    """
    chunks = iter(chunks)
    head = b""
    for chunk in chunks:
        head += chunk
        if len(head) >= 4 or b"\n" in head:
            break
    chunks = itertools.chain([head], chunks)
    encoding = _named_encoding(encoding, head, source) if encoding else _wide_encoding(head)
    # Latin-1 maps bytes to characters one to one, which lets each line be judged on its own.
    blocks = _split_lines(chunks, encoding or "latin-1", source)
    guesser = None if encoding else _Guesser(source, _declared_encoding(head), bool(on_bad))

    def decoded(line: str, number: int) -> str:
        if "\0" in line:
            raise PcfgError(f"this looks like a binary file; if it is text, {_ASK}", source, number)
        if UNREADABLE in line:
            raise PcfgError(f"this is not valid {encoding}; {_ASK}", source, number)
        # Files that were joined with `cat` have a byte-order mark on more than the first line.
        line = (guesser.decode(line, number) if guesser else line).lstrip("\ufeff")
        return compose(line) if composed else line

    first = 1
    for lines in blocks:
        is_plain = (text := "".join(lines)).isascii() and "\0" not in text
        for at, line in () if is_plain else enumerate(lines):
            try:
                lines[at] = decoded(line, first + at)
            except PcfgError as error:
                if not on_bad or ("\0" in line and first + at == 1):
                    yield lines[:at]
                    raise
                lines[at] = on_bad(error, re.sub("[^\0-\x7f]+", UNREADABLE, line))
        first += len(lines)
        yield lines


def _named_encoding(name: str, head: bytes, source: str) -> str:
    try:
        # This also refuses codecs such as base64, which are not about text.
        "a".encode(name).decode(name)
        codec = codecs.lookup(name).name
    except (LookupError, ValueError):
        raise PcfgError(f"there is no text encoding called {name!r}", source) from None
    if codec not in ("utf-16", "utf-32"):
        return name
    # Python insists on a byte-order mark for these two, and users do not.
    detected = _wide_encoding(head) or ""
    return detected if detected.startswith(codec) else f"{codec}-le"


def _wide_encoding(head: bytes) -> str | None:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    sample = head[:2048]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if odd > len(sample) / 16 and even <= odd / 8:
        return "utf-16-le"
    if even > len(sample) / 16 and odd <= even / 8:
        return "utf-16-be"
    return None


def _declared_encoding(head: bytes) -> str | None:
    """That which an XML file names, if it is one that keeps ASCII as it is."""
    match = re.match(rb"""<\?xml[^>]*?encoding=["']([-\w]{1,40})""", head)
    with contextlib.suppress(LookupError, ValueError):
        if match and match[0].decode(name := match[1].decode()) == match[0].decode():
            return name
    return None


def _split_lines(chunks: Iterable[bytes], encoding: str, source: str) -> Iterator[list[str]]:
    decoder = codecs.getincrementaldecoder(encoding)("pcfgtool")
    pieces: list[str] = []
    number, length, after_return = 1, 0, False
    for chunk in itertools.chain(filter(None, chunks), [b""]):
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeError:
            raise PcfgError(f"this is not valid {encoding}; {_ASK}", source, number) from None
        if not text:
            continue
        skip, after_return = after_return and text[0] == "\n", text[-1] == "\r"
        *lines, rest = text[skip:].replace("\r\n", "\n").replace("\r", "\n").split("\n")
        if lines:
            lines[0] = "".join([*pieces, lines[0]])
            pieces, length = [], 0
            number += len(lines)
            yield lines
        pieces.append(rest)
        length += len(rest)
        if length > limits.LINE_CHARACTERS:
            problem = f"the line is longer than {limits.LINE_CHARACTERS:,} characters; break it up"
            raise PcfgError(problem, source, number)
    # An empty file may still have a byte-order mark.
    if "".join(pieces) not in ("", "\ufeff", codecs.BOM_UTF8.decode("latin-1")):
        yield ["".join(pieces)]


class _Guesser:
    """Reads a file as UTF-8 or as Windows-1252, whichever its first accented line shows.

    An encoding that the file declares takes the place of the second. If it `relents`, a line of
    UTF-8 shows that those before it were only damaged, so that it is not left out in their place.
    """

    def __init__(self, source: str, declared: str | None, relents: bool) -> None:
        self.source, self._declared, self._relents = source, declared, relents
        self.encoding: str | None = None

    def decode(self, line: str, number: int) -> str:
        if line.isascii():
            return line
        data = line.encode("latin-1")
        try:
            text, encoding = data.decode("utf-8"), "UTF-8"
        except UnicodeDecodeError:
            text, encoding = self._decode_otherwise(data, number)
        if self.encoding is None or (self._relents and encoding == "UTF-8"):
            self.encoding = encoding
            if encoding not in ("UTF-8", self._declared):
                hint = f"not UTF-8, so read as {encoding}; if that is wrong, {_ASK}"
                notice(hint, self.source, number)
        elif encoding != self.encoding:
            problem = f"this line looks like {encoding}, but earlier ones like {self.encoding}"
            raise PcfgError(f"{problem}; repair the file, or {_ASK}", self.source, number)
        return text

    def _decode_otherwise(self, data: bytes, number: int) -> tuple[str, str]:
        with contextlib.suppress(UnicodeError):
            if self._declared:
                return data.decode(self._declared), self._declared
        if _NOT_WESTERN.search(data) or _has_utf8(data):
            raise PcfgError(f"the file is not UTF-8; {_ASK}", self.source, number) from None
        return data.decode("cp1252"), "Windows-1252"


def _has_utf8(data: bytes) -> bool:
    """Whether a line that is not valid UTF-8 is a damaged one, rather than another encoding."""
    return data.startswith(codecs.BOM_UTF8) or bool(re.search(rb"\xc3[\xa0-\xbf]|\xe2\x80", data))


def compose(line: str) -> str:
    """Join letters to their accents (NFC), but keep signs such as U+2126 OHM as typed."""
    if unicodedata.is_normalized("NFC", line):
        return line
    apart = [sign for sign in set(line) if not unicodedata.is_normalized("NFC", sign)]
    signs = "".join(sign for sign in apart if not unicodedata.combining(sign))
    parts = re.split(f"([{signs}])", line) if signs else [line]
    parts[::2] = [unicodedata.normalize("NFC", part) for part in parts[::2]]
    return "".join(parts)
