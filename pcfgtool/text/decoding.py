"""Bytes to lines: the one place that settles encodings, line ends and accents."""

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
_LATIN = {_WESTERN: 0.032, "cp1250": 0, "iso8859-2": 0, "cp1254": 0, "cp1257": -0.015}
_LATIN["mac-roman"] = -0.01
"""Code pages, each with a head start on chardet's confidence, which one accent leaves even."""
_OTHER_SCRIPTS = ["cp1251", "koi8-r", "cp866", "cp1253", "cp1255", "cp1256", "cp874"]
_OTHER_SCRIPTS += ["cp932", "euc-jp", "gb18030", "big5", "cp949"]
_LEAST_LEAD = 0.015  # of the likeliest reading over the next
_SAMPLE_BYTES = 1 << 16
_ASK = "name its encoding with --encoding"

OnBad: TypeAlias = Callable[[PcfgError, str], str]
"""Is given the fault of a line and what can be read of it, and returns the line to take instead."""

Form: TypeAlias = Literal["composed", "uncomposed", "typed"]
"""Of lines: with accents joined to their letters, or not; or with their ends too, so that together
they are the whole text. Then the LF of a CRLF that came in two chunks begins the next line."""

UNREADABLE = "\ud800"
"""Stands for bytes that cannot be decoded. No text has it."""
codecs.register_error("pcfgtool", lambda error: (UNREADABLE, getattr(error, "end", 0)))


def decode_blocks(
    chunks: Iterable[bytes],
    source: str,
    encoding: str | None = None,
    form: Form = "composed",
    on_bad: OnBad | None = None,
    remark: Remark | None = None,
) -> Iterator[list[str]]:
    """The lines that each chunk completes. Only LF, CRLF and CR end a line.

    Without `on_bad`, a line that cannot be decoded is an error, once those before it are given.
    `remark` is told of a code page that was guessed.
    """
    decoder = _Decoder(source, encoding, remark or each_once())

    def decoded(line: str, number: int) -> str:
        if number == 1 and line.startswith("PK\3\4"):
            advice = "unpack it; or if it is a Word file, give it by a name that ends in .docx"
            raise PcfgError(f"this is a zip archive; {advice}", source)
        if "\0" in line:
            raise PcfgError(f"this looks like a binary file; if it is text, {_ASK}", source, number)
        if not line.isascii():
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
    """Decodes one file. Unless its encoding is named, its first bytes beyond ASCII settle that.

    So nothing is read ahead, and each line of a pipe is answered as it comes.
    """

    def __init__(self, source: str, encoding: str | None, remark: Remark) -> None:
        self._source, self._encoding = source, encoding and _codec(encoding, source)
        self._fault = f"this is not valid {encoding or 'UTF-8'}; {_ASK}"
        self._is_guessed, self._remark = False, remark

    def texts(self, chunks: Iterator[bytes]) -> Iterator[str]:
        """The text of each chunk, with `UNREADABLE` for bytes that the encoding lacks."""
        chunk = head = _to_a_line_end(b"", chunks)
        encoding = self._encoding
        if encoding in ("utf-16", "utf-32"):  # Python insists on a byte-order mark; users do not
            encoding = _wide_encoding(head, [encoding + end for end in ("", "-le", "-be")])
            encoding = encoding or f"{self._encoding}-le"
        elif not encoding and (b"\0" in head or head.startswith((b"\xff\xfe", b"\xfe\xff"))):
            encoding = _wide_encoding(head, _WIDE) or "utf-8"
            self._fault = f"this is not valid {encoding.upper()}; {_ASK}"
        while not encoding and chunk:
            if not chunk.isascii():
                chunk = _to_a_line_end(chunk, chunks)
                self._is_guessed = False
                encoding = self._encoding = self._settle(head, chunk)
                # Windows has the same quotes and dashes in every code page, so they settle none.
                if encoding != _WESTERN or re.search(rb"[\xa1-\xff]", chunk):
                    break
            yield chunk.decode(_WESTERN, "pcfgtool")
            chunk, encoding = next(filter(None, chunks), b""), None
        rest = itertools.chain([chunk], chunks if chunk else ())
        try:
            yield from codecs.iterdecode(rest, encoding or "ascii", "pcfgtool")
        except UnicodeError:
            raise PcfgError(self._fault, self._source) from None

    def _settle(self, head: bytes, chunk: bytes) -> str:
        """UTF-8, even if a little damaged; else what an XML file declares; else a code page."""
        text = chunk.decode("utf-8", "pcfgtool")
        if 2 * text.count(UNREADABLE) <= len(text) - len(text.encode("ascii", "ignore")):
            return "utf-8"
        if declared := _declared_encoding(head):
            self._fault = f"this is not valid {declared}; {_ASK}"
            return declared
        sample = b"".join(line for line in chunk.splitlines(True) if not line.isascii())
        page, *rivals = _likeliest_code_pages(sample)
        if rivals:
            self._fault = f"this may be {_both_readings(sample, page, *rivals)}; {_ASK}"
            return "utf-8"
        self._fault, self._is_guessed = f"this is not valid {_title(page)}; {_ASK}", True
        return page

    def check(self, line: str, number: int) -> None:
        """Refuse a line that is not in the file's encoding, and announce a code page once."""
        if UNREADABLE in line:
            raise PcfgError(self._fault, self._source, number)
        if not self._is_guessed:
            return
        name = _title(self._encoding or "")
        if self._encoding == _WESTERN and "\ufffd" not in _as_utf8(line):
            problem = f"this line looks like UTF-8, but others like {name}"
            raise PcfgError(f"{problem}; repair the file, or {_ASK}", self._source, number)
        self._remark(f"not UTF-8, so read as {name}", self._source, number)


def _to_a_line_end(data: bytes, chunks: Iterator[bytes]) -> bytes:
    """Add chunks until a line has ended, after the first byte beyond ASCII if there is one."""
    while True:
        beyond = re.search(rb"[\x80-\xff]", data)
        start = beyond.start() if beyond else 0
        if max(data.rfind(b"\n"), data.rfind(b"\r")) >= start or len(data) > start + _SAMPLE_BYTES:
            break
        if not (more := next(filter(None, chunks), b"")):
            break
        data += more
    return data


def _ranked(sample: bytes, encodings: Iterable[str]) -> list[Any]:
    """chardet's findings, likeliest first. It is slow to import, and UTF-8 does without it."""
    import chardet

    options: dict[str, Any] = {"no_match_encoding": None, "empty_input_encoding": None}
    found = chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=encodings, compat_names=False, **options
    )
    return [one for one in found if one["encoding"]]


def _wide_encoding(head: bytes, encodings: list[str]) -> str | None:
    """The kind of UTF-16 or UTF-32, if any. A short line is repeated, to be enough for chardet."""
    sample = head[: min(len(head) - len(head) % 4, 1024)] * 8 or head
    return next((one["encoding"] for one in _ranked(sample, encodings)), None)


def _likeliest_code_pages(sample: bytes) -> list[str]:
    """The code page of a sample; or two that read it differently and are about as likely."""
    # Another script has whole words beyond ASCII; a lone `à` is no Cyrillic `а`.
    pages = [*_LATIN, *_OTHER_SCRIPTS] if re.search(rb"[\x80-\xff]{2}", sample) else _LATIN
    western = sample.decode(_WESTERN, "replace")
    found, head_starts = _ranked(sample, pages), dict(_LATIN)
    if any(one["language"] == "is" for one in found):  # which short Turkish is often taken for
        head_starts["cp1254"] = head_starts[_WESTERN]
    readings: dict[str, tuple[float, str]] = {}
    for one in found:
        text = sample.decode(one["encoding"], "replace")
        page = _WESTERN if text == western else one["encoding"]
        readings.setdefault(text, (one["confidence"] + head_starts.get(page, 0), page))
    ranked = [*sorted(readings.values(), reverse=True), (0.0, _WESTERN)]
    if len(ranked) == 1 or ranked[0][0] - ranked[1][0] >= _LEAST_LEAD:
        return [ranked[0][1]]
    # With no rival and next to no confidence, there is only a sign or two, and no word.
    return [ranked[0][1], ranked[1][1]] if len(ranked) > 2 else [_WESTERN]


def _both_readings(sample: bytes, *pages: str) -> str:
    """A word that two code pages read differently, as each has it."""
    words = ([word.decode(page, "replace") for page in pages] for word in sample.split())
    readings = next((both for both in words if both[0] != both[1]), ["", ""])
    pairs = zip(readings, pages, strict=True)
    return " or ".join(f"{excerpt(word)} in {_title(page)}" for word, page in pairs)


def _as_utf8(line: str) -> str:
    return line.encode(_WESTERN).decode(errors="replace")


def _title(page: str) -> str:
    return page.replace("cp12", "Windows-12")


def _codec(name: str, source: str) -> str:
    """Python's own name for an encoding that the user has named."""
    try:
        "a".encode(name).decode(name)  # this also refuses codecs such as base64
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise PcfgError(f"there is no text encoding called {name!r}", source) from None


def _declared_encoding(head: bytes) -> str | None:
    """The encoding that an XML file names, if it is one that keeps ASCII as it is."""
    match = re.match(rb"""<\?xml[^>]*?encoding=["']([-\w]{1,40})""", head)
    with contextlib.suppress(LookupError, ValueError):
        if match and match[0].decode(name := match[1].decode()) == match[0].decode():
            return None if codecs.lookup(name).name == "utf-8" else name
    return None


def _split_lines(texts: Iterable[str], source: str, keeps_ends: bool) -> Iterator[list[str]]:
    pieces: list[str] = []
    number, length, after_return = 1, 0, False
    for text in texts:
        skip, after_return = after_return and text[0] == "\n", text[-1] == "\r"
        if keeps_ends:
            pieces.append(text[:skip])
            lines = io.StringIO(text[skip:], newline="").readlines()
            rest = lines.pop() if lines and text[-1] not in "\r\n" else ""
        else:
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
    if "".join(pieces) not in ("", "\ufeff", "\n"):
        yield ["".join(pieces)]


def as_read(text: str) -> str:
    """A program's string as it would be read from a file.

    >>> as_read("\\ufeffcafe\\u0301\\r\\nnoir")
    'café\\nnoir'
    """
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else compose(re.sub("(?m)^\ufeff+", "", text))


def compose(line: str) -> str:
    """Join letters to their accents (NFC), but keep signs such as U+2126 OHM as typed."""
    if unicodedata.is_normalized("NFC", line):
        return line
    apart = [sign for sign in set(line) if not unicodedata.is_normalized("NFC", sign)]
    signs = "".join(sign for sign in apart if not unicodedata.combining(sign))
    parts = re.split(f"([{signs}])", line) if signs else [line]
    parts[::2] = [unicodedata.normalize("NFC", part) for part in parts[::2]]
    return "".join(parts)
