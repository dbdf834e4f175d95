"""Decoding bytes into lines: all input gets its encoding, line ends and normalization here."""

import codecs
import contextlib
import io
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal, TypeAlias

from pcfgtool import limits
from pcfgtool.errors import PcfgError, Remark, each_once, excerpt

_WIDE = ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]
_WESTERN = "cp1252"
_LATIN = [_WESTERN, "cp1250", "iso8859-2", "cp1254", "cp1257", "mac-roman"]
_OTHER_SCRIPTS = ["cp1251", "koi8-r", "cp866", "cp1253", "cp1255", "cp1256", "cp874"]
_OTHER_SCRIPTS += ["cp932", "euc-jp", "gb18030", "big5", "cp949"]
_WESTERN_BONUS = 0.036
"""Added to chardet's confidence in Windows-1252, or English with one `naïve` is often misread."""
_LEAST_LEAD = 0.015  # in confidence; two readings that are closer than this are ambiguous
_SAMPLE_BYTES = 1 << 16
_ASK = "name its encoding with --encoding"

OnBad: TypeAlias = Callable[[PcfgError, str], str]
"""A handler for a line that cannot be decoded. Given the error and the readable part of the line,
it returns a replacement line."""

Form: TypeAlias = Literal["composed", "uncomposed", "typed"]
"""How lines are returned: in NFC (`composed`), without normalization (`uncomposed`), or also with
their line ends (`typed`), so that joining them gives the whole text."""

UNREADABLE = "\ud800"
"""The placeholder for bytes that cannot be decoded: a lone surrogate, which no valid text has."""
codecs.register_error("pcfgtool", lambda error: (UNREADABLE, getattr(error, "end", 0)))


def decode_blocks(
    chunks: Iterable[bytes],
    source: str,
    encoding: str | None = None,
    form: Form = "composed",
    on_bad: OnBad | None = None,
    remark: Remark | None = None,
) -> Iterator[list[str]]:
    """Yield the lines that each chunk of bytes completes. Only LF, CRLF and CR end a line.

    Without `on_bad`, a line that cannot be decoded is an error, raised after the lines before it.
    `remark` is called to report a guessed code page.
    """
    decoder = _Decoder(source, encoding, remark or each_once())

    def decoded(line: str, number: int) -> str:
        if number == 1 and line.startswith("PK\3\4"):
            advice = "unpack it; or if it is a Word file, give it by a name that ends in .docx"
            raise PcfgError(f"this is a zip archive; {advice}", source)
        if "\0" in line:
            raise PcfgError(f"this looks like a binary file; if it is text, {_ASK}", source, number)
        if line.isascii():
            return line
        decoder.check(line, number)
        # Files that were joined with `cat` have a byte-order mark on more than the first line.
        line = line.lstrip("\ufeff") if form != "typed" or number == 1 else line
        return compose(line) if form == "composed" else line

    first = 1
    for lines in _split_lines(decoder.texts(iter(chunks)), source, form == "typed"):
        is_plain = (text := "".join(lines)).isascii() and "\0" not in text
        for at, line in () if is_plain else enumerate(lines):
            try:
                lines[at] = decoded(line, first + at)
            except PcfgError as error:
                if not on_bad or ("\0" in line and first + at == 1):
                    yield lines[:at]
                    raise
                lines[at] = on_bad(error, re.sub("[^\0-\x7f]", UNREADABLE, line))
        first += len(lines)
        yield lines


class _Decoder:
    """Decodes one file, in the named encoding or one detected from its first non-ASCII lines.

    It never waits for input beyond those, so each line of a pipe is answered as it arrives.
    """

    def __init__(self, source: str, encoding: str | None, remark: Remark) -> None:
        self._source, self._encoding = source, encoding and _codec(encoding, source)
        self._fault = f"this is not valid {encoding or 'UTF-8'}; {_ASK}"
        self._is_guessed, self._remark = False, remark

    def texts(self, chunks: Iterator[bytes]) -> Iterator[str]:
        """Yield the text of each chunk, with `UNREADABLE` for bytes that cannot be decoded."""
        chunk = head = _to_a_line_end(chunks)
        encoding = self._encoding
        is_wide = b"\0" in head or head.startswith((b"\xff\xfe", b"\xfe\xff"))
        # Python's UTF-16 and UTF-32 need a byte-order mark, which many files lack.
        if encoding in ("utf-16", "utf-32") or (is_wide and not encoding):
            # chardet rejects a sample that is very short, or that is damaged anywhere.
            sample = head[: min(len(head) // 4 * 4, 1024)] * 8 or head
            default = f"{encoding}-le" if encoding else "utf-8"
            encoding = next(iter(_detect(sample, _WIDE)), default)
            self._fault = f"this is not valid {encoding.upper()}; {_ASK}"
        while not encoding and chunk:
            if not chunk.isascii():
                self._is_guessed = False
                encoding = self._encoding = self._settle(head, chunk)
                # Quotes and dashes are the same in all Windows code pages, so keep looking.
                if encoding != _WESTERN or re.search(rb"[\xa1-\xff]", chunk):
                    break
            yield chunk.decode(_WESTERN, "pcfgtool")
            chunk, encoding = _to_a_line_end(chunks), None
        rest = itertools.chain([chunk], chunks if chunk else ())
        try:
            yield from codecs.iterdecode(rest, encoding or "ascii", "pcfgtool")
        except UnicodeError:
            raise PcfgError(self._fault, self._source) from None

    def _settle(self, head: bytes, chunk: bytes) -> str:
        """Choose UTF-8 if it mostly fits, else an XML file's own encoding, else a code page."""
        text = chunk.decode("utf-8", "pcfgtool")
        if 2 * text.count(UNREADABLE) <= len(text) - len(text.encode("ascii", "ignore")):
            return "utf-8"
        if declared := _declared_encoding(head):
            self._fault = f"this is not valid {declared}; {_ASK}"
            return declared
        sample = b"".join(line for line in chunk.splitlines(True) if not line.isascii())
        # Words in other scripts have adjacent non-ASCII bytes; French `à` is not Cyrillic `а`.
        pages = _LATIN + _OTHER_SCRIPTS if re.search(rb"[\x80-\xff]{2}", sample) else _LATIN
        page, *rivals = _detect(sample, pages) or [_WESTERN]
        if rivals:
            self._fault = f"this may be {_both_readings(sample, page, rivals[0])}; {_ASK}"
            return "utf-8"  # which fails at the first ambiguous line, with that message
        self._fault, self._is_guessed = f"this is not valid {_title(page)}; {_ASK}", True
        return page

    def check(self, line: str, number: int) -> None:
        """Refuse a line that is not in the file's encoding, and announce a code page once."""
        if UNREADABLE in line:
            raise PcfgError(self._fault, self._source, number)
        if not self._is_guessed:
            return
        name = _title(self._encoding or "")
        is_western = self._encoding == _WESTERN
        if is_western and "\ufffd" not in line.encode(_WESTERN).decode(errors="replace"):
            problem = f"this line looks like UTF-8, but others like {name}"
            raise PcfgError(f"{problem}; repair the file, or {_ASK}", self._source, number)
        self._remark(f"not UTF-8, so read as {name}", self._source, number)


def _to_a_line_end(chunks: Iterator[bytes]) -> bytes:
    """Join chunks until a line has ended, after the first non-ASCII byte if there is one."""
    data = b""
    for chunk in chunks:
        data += chunk
        beyond = not data.isascii() and re.search(rb"[\x80-\xff]", data)
        start = beyond.start() if beyond else 0
        if max(data.rfind(b"\n"), data.rfind(b"\r")) >= start or len(data) > start + _SAMPLE_BYTES:
            break
    return data


def _detect(sample: bytes, encodings: list[str]) -> list[str]:
    """The likeliest encoding by chardet, then any about as likely that give different text."""
    import chardet  # slow to import, and not needed for UTF-8

    options: dict[str, Any] = {"no_match_encoding": None, "empty_input_encoding": None}
    guesses = chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=encodings, compat_names=False, **options
    )
    western = sample.decode(_WESTERN, "replace")
    # Turkish that is misread as Windows-1252 has these Icelandic letters.
    bonus = 0 if re.search("[ÐÝÞðýþ]", western) else _WESTERN_BONUS
    readings: dict[str, tuple[float, str]] = {}
    for guess in guesses:
        if name := guess["encoding"]:
            text, score = sample.decode(name, "replace"), guess["confidence"]
            reading = (score + bonus, _WESTERN) if text == western else (score, name)
            readings.setdefault(text, reading)
    ranked = sorted(readings.values(), reverse=True)
    return [name for score, name in ranked if ranked[0][0] - score < _LEAST_LEAD]


def _both_readings(sample: bytes, *pages: str) -> str:
    """For an error message, both readings of a word that two code pages decode differently."""
    words = ([word.decode(page, "replace") for page in pages] for word in sample.split())
    readings = next((both for both in words if both[0] != both[1]), ["", ""])
    pairs = zip(readings, pages, strict=True)
    return " or ".join(f"{excerpt(word)} in {_title(page)}" for word, page in pairs)


def _title(page: str) -> str:
    """The name of a code page in messages."""
    return page.replace("cp12", "Windows-12")


def _codec(name: str, source: str) -> str:
    """Python's own name for an encoding that the user has named."""
    try:
        "a".encode(name).decode(name)  # this also refuses codecs such as base64
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise PcfgError(f"there is no text encoding called {name!r}", source) from None


def _declared_encoding(head: bytes) -> str | None:
    """The encoding in an XML declaration, if it extends ASCII and is not UTF-8."""
    match = re.match(rb"""<\?xml[^>]*?encoding=["']([-\w]{1,40})""", head)
    with contextlib.suppress(LookupError, ValueError):
        if match and match[0].decode(name := match[1].decode()) == match[0].decode():
            return None if codecs.lookup(name).name == "utf-8" else name
    return None


def _split_lines(texts: Iterable[str], source: str, keeps_ends: bool) -> Iterator[list[str]]:
    """Yield the lines that each piece of text completes."""
    # A CR at the end of a piece is held back until the next shows whether an LF follows.
    newlines = io.IncrementalNewlineDecoder(None, translate=not keeps_ends)
    pieces: list[str] = []
    number, length = 1, 0
    for piece in itertools.chain(texts, [""]):
        text = newlines.decode(piece, final=not piece)
        if keeps_ends:
            lines = io.StringIO(text, newline="").readlines()
            rest = lines.pop() if lines and text[-1] not in "\r\n" else ""
        else:
            *lines, rest = text.split("\n")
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
    if "".join(pieces) not in ("", "\ufeff"):
        yield ["".join(pieces)]


def normalized_text(text: str) -> str:
    """Normalize a string as if it were read from a file: LF line ends, NFC, no byte-order marks.

    >>> normalized_text("\\ufeffcafe\\u0301\\r\\nnoir")
    'café\\nnoir'
    """
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else compose(re.sub("(?m)^\ufeff+", "", text))


def compose(line: str) -> str:
    """Compose letters with their accents (NFC), but keep symbols such as U+2126 OHM as typed."""
    if unicodedata.is_normalized("NFC", line):
        return line
    apart = [sign for sign in set(line) if not unicodedata.is_normalized("NFC", sign)]
    signs = "".join(sign for sign in apart if not unicodedata.combining(sign))
    parts = re.split(f"([{signs}])", line) if signs else [line]
    parts[::2] = [unicodedata.normalize("NFC", part) for part in parts[::2]]
    return "".join(parts)
