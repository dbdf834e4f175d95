"""Splitting English paragraphs into sentences.

A *chunk* is the text between two spaces, punctuation included. The rules see its ASCII spelling.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pcfgtool import limits
from pcfgtool.errors import PcfgError
from pcfgtool.prose.abbreviations import LEADING, SENTENCE_OPENERS, is_abbreviated, opens_sentence
from pcfgtool.prose.newlines import LIST_NUMBER, LineEnds
from pcfgtool.prose.offsets import Block, Passage
from pcfgtool.prose.quotes import SPEECH_VERBS
from pcfgtool.prose.tokenizing import CLOSERS, OPENERS, Tokenizer
from pcfgtool.prose.typography import as_typed, in_ascii
from pcfgtool.text.decoding import compose

TOO_LONG = f"this sentence has more than {limits.SENTENCE_CHARACTERS:,} characters; break it up"
"""The error message for a sentence that is too long even to tokenize."""

_STOPS = (".", "?", "!", "。", "｡", "．", "？", "！", "।", "॥", "؟", "۔", "։", "።")
# These words can be followed by `!` in the middle of a sentence.
_EXCLAIMED = ("Oh", "oh", "Ah", "ah", "Alas", "alas", "Yahoo", "Jeopardy")
_LIST_NUMBER = re.compile(rf"{LIST_NUMBER}\.").fullmatch
_FOOTNOTE = r"(?>\[[\w ,–-]{1,24}\]|[⁰¹²³⁴-⁹†‡][,⁻]?)"
_FOOTNOTES = re.compile(rf"(?<=[.?!\"')]){_FOOTNOTE}{{1,8}}$|(?<=[a-z]{{4}}\.)\d[\d,-]{{0,8}}$")
_CHUNKS = re.compile(rf"(\s*+)((?>(?<=[.?!\"'”’)\]]){_FOOTNOTE}|\S)++)").finditer
_RUN_TOGETHER = re.compile(
    rf"""(?P<first>[("]?(?P<last>[^\W_][\w'-]*+)(?P<stop>\.|[?!]++)["')]?{_FOOTNOTE}*+)
    (?P<second>[("]?(?P<next>[A-Z][a-z]++|[IA])(?:'[a-z]++)?[,;:.?!]*+[")]?)""",
    re.VERBOSE,
).fullmatch
_WIDE_CLOSERS = "」』）"
# Where there are no spaces, a quotation's last stop ends a sentence only before another quotation.
_UNSPACED_SENTENCES = re.compile(
    rf"(?<=[。｡．？！])(?![。｡．？！\d\"”’{_WIDE_CLOSERS}])|(?<=[。｡．？！][”」』])(?=[“「『])"
).split
_QUOTES = re.compile(r"""(?<![^-(\["'])(?P<opening>['"])(?=[^-,;:?!)])|(?<!\w)'|'(?!\w)|\"""")
_SPEAKER = re.compile(r"(?:[A-Z][\w.'-]* ){1,3}(?:\w+ly )?(\w+)(?! that| nothing|:)\b").match
_CHUNKS_AT_ONCE = 100
_SPEAKER_CHUNKS = 6  # enough for `Mrs. Mary Lee softly said that`


class _Chunk(NamedTuple):
    ascii: str
    typed: str
    space: str  # the text between the previous chunk and this one
    start: int
    line: int


def sentences_of_paragraphs(
    blocks: Iterable[Block],
    newlines: str = "auto",
    source: str | None = None,
    tokenizer: Tokenizer = Tokenizer(),  # noqa: B008
) -> Iterator[Block]:
    """Split lines (with their ends) into sentences, yielding each as soon as its end is certain."""
    splitter = _Splitter(newlines, source, tokenizer)
    try:
        for block in blocks:
            for line in block:
                splitter.add(line)
            yield splitter.take()
    except PcfgError:  # first yield the sentences that were read before the error
        splitter.end_paragraph()
        yield splitter.take()
        raise
    splitter.end_paragraph()
    yield splitter.take()


class _Splitter:
    """Gathers the chunks of a document's lines into sentences."""

    def __init__(self, newlines: str, source: str | None, tokenizer: Tokenizer) -> None:
        self._line_ends, self._source, self._tokenizer = LineEnds(newlines), source, tokenizer
        self._finished: list[Passage] = []
        self._sentence: list[_Chunk] = []
        self._ahead: list[_Chunk] = []  # chunks that may yet turn out to open a new sentence
        self._quotes: set[str] = set()  # the quotation marks still open at the end of `_sentence`
        self._space: list[str] = []  # the white space since the last chunk

    def take(self) -> list[Passage]:
        """Remove and return the sentences completed since the last call."""
        finished, self._finished = self._finished, []
        return finished

    def add(self, line: Passage) -> None:
        """Add a line. A form feed or a Unicode line separator inside it counts as a line end."""
        start = line.start
        for part in line.text.splitlines(True):
            if not (plain := compose(in_ascii(part))).strip():
                self.end_paragraph()
            elif self._line_ends.breaks_before(plain, line.is_rendered):
                self._force_break()
            self._add_chunks(Passage(part, start, line.line))
            if part.endswith("\u2029"):  # the paragraph separator
                self.end_paragraph()
            start += len(part)

    def end_paragraph(self) -> None:
        self._force_break()
        self._line_ends.end_paragraph()

    def _force_break(self) -> None:
        self._advance(is_last=True)
        self._end_sentence()
        self._quotes.clear()
        self._space.clear()

    def _add_chunks(self, line: Passage) -> None:
        start, text = line.start, line.text.rstrip()
        split = _UNSPACED_SENTENCES if self._tokenizer.is_learned else _split_run_on
        for space, chunk in map(re.Match.groups, _CHUNKS(text)):
            self._space.append(space)
            start += len(space)
            for typed in [chunk] if chunk[:-1].isalpha() else split(chunk):
                if plain := typed if typed.isascii() else compose(in_ascii(typed)):
                    self._ahead.append(_Chunk(plain, typed, "".join(self._space), start, line.line))
                    self._space.clear()
                else:
                    self._space.append(typed)
                start += len(typed)
            if len(self._ahead) > _CHUNKS_AT_ONCE:
                self._advance()
        self._space.append(line.text[len(text) :])
        self._advance()

    def _advance(self, is_last: bool = False) -> None:
        """Move waiting chunks into the current sentence, starting a new one at each boundary."""
        ahead, taken = self._ahead, 0
        for chunk in ahead:
            if self._may_end_before(chunk):
                is_open = self._sentence[-1].ascii[-1] in "\"'" and self._may_name_speaker()
                following = [one.ascii for one in ahead[taken : taken + _SPEAKER_CHUNKS]]
                if is_open and len(following) < _SPEAKER_CHUNKS and not is_last:
                    break
                if not (is_open and _names_speaker(following)):
                    self._end_sentence()
            self._sentence.append(chunk)
            taken += 1
            if '"' in chunk.ascii or "'" in chunk.ascii:
                _track_quotes(chunk.ascii, self._quotes)
        del ahead[:taken]
        if (some := self._sentence) and some[-1].start - some[0].start > limits.SENTENCE_CHARACTERS:
            self._sentence, self._ahead = [], []
            raise PcfgError(TOO_LONG, self._source, some[0].line)

    def _may_end_before(self, following: _Chunk) -> bool:
        if not self._sentence or self._sentence[-1].ascii.rstrip(",").isalpha():
            return False
        last = [chunk.ascii for chunk in self._sentence[-3:]]
        if self._tokenizer.is_learned and last[-1].endswith(".") and following.ascii[0].islower():
            # A treebank shows few abbreviations. Where sentences begin with capitals, this is one.
            has_no_capitals = self._sentence[0].ascii.lstrip(OPENERS)[:1].islower()
            return has_no_capitals and not self._tokenizer.goes_on(last[-1], following.ascii)
        return _ends(last, following.ascii, self._quotes, self._tokenizer)

    def _may_name_speaker(self) -> bool:
        """Whether the sentence is a quoted question or exclamation that `X said` could follow."""
        chunks = self._sentence
        end = "".join(chunk.ascii for chunk in chunks[-3:]).rstrip(CLOSERS)
        return end.endswith(("?", "!", "--", "..")) and (
            chunks[0].ascii[0] in "\"'`" or not any('"' in chunk.ascii for chunk in chunks[:-1])
        )

    def _end_sentence(self) -> None:
        if chunks := self._sentence:
            first = chunks[0]
            text = "".join([chunk.space + chunk.typed for chunk in chunks])[len(first.space) :]
            self._finished.append(Passage(text, first.start, first.line))
            self._sentence = []


def _split_run_on(chunk: str) -> Sequence[str]:
    """Split a chunk in two where a space is missing between sentences, as in `it.Then`.

    Identifiers and addresses such as `System.Out` are left whole.
    """
    if not (match := _RUN_TOGETHER(in_ascii(composed := compose(chunk)))):
        return [chunk]
    last, following = match.group("last", "next")
    if match["stop"] == "." and match["first"].endswith("."):
        is_prose = last.islower() and len(last) > 2 and following not in ("Com", "Org", "Net")
        if is_abbreviated(last, following) or not (is_prose or following in SENTENCE_OPENERS):
            return [chunk]
    cut = chunk.rindex(as_typed(composed, match.group("first", "second"))[1])
    return chunk[:cut], chunk[cut:]


def _track_quotes(chunk: str, open_quotes: set[str]) -> None:
    """Update the open quotes: one attached to the next word opens, and a lone one alternates."""
    for match in _QUOTES.finditer(chunk):
        if match["opening"] if chunk.strip("\"'") else match[0] not in open_quotes:
            open_quotes.add(match[0])
        else:
            open_quotes.discard(match[0])


def _names_speaker(following: Sequence[str]) -> bool:
    """Whether the chunks name the speaker of a quotation, as `Mara said` does after `"Yes!"`."""
    words = " ".join(following)
    return bool((match := _SPEAKER(words)) and match[1] in SPEECH_VERBS)


def _ends(last: list[str], following: str, open_quotes: set[str], tokenizer: Tokenizer) -> bool:
    """Whether a sentence ends between its last chunks (up to three) and the following one.

    >>> pairs = [('left."', "Then"), ("Mr.", "Li"), ('Why?"', "he")]
    >>> [_ends([last], following, set(), Tokenizer()) for last, following in pairs]
    [True, False, False]
    """
    if len(last) == 1 and _LIST_NUMBER(last[0]):
        return False
    # In French, and in text that is tokenized already, a closing quote or bracket stands apart.
    while len(last) > 1 and not last[-1].strip(CLOSERS):
        if last[-1] in open_quotes:
            return False
        last = [*last[:-2], last[-2] + last[-1]]
    whole = _FOOTNOTES.sub("", last[-1][-200:])
    chunk, start = whole.rstrip(CLOSERS + _WIDE_CLOSERS), following.lstrip(OPENERS)
    is_cut_off = chunk.endswith("--") and whole[-1] in "\"'"
    if not (chunk.endswith(_STOPS) or is_cut_off) or start.startswith(tuple(".,;:?!)]}")):
        return False
    if not start and (following == "''" or following[0] in open_quotes):
        return False
    if tokenizer.is_learned and (chunk.endswith(".") or is_cut_off):
        return not (tokenizer.goes_on(whole, following) if whole == chunk else start[:1].islower())
    if chunk.endswith("..") or is_cut_off or (chunk == "." and last[-2:-1] == ["."]):
        is_new = whole != chunk or following[0] == '"' or opens_sentence(start)
        return is_new and start[:1].isupper()
    word = chunk.rstrip("".join(_STOPS)).lstrip(OPENERS).rpartition("--")[2].lstrip(OPENERS)
    if chunk.endswith(".") and is_abbreviated(word, following, "".join(last[-2:-1])):
        is_new = opens_sentence(start) or start == "I" or (whole[-1] == '"' and start[:1].isupper())
        return is_new and word not in LEADING
    # Names such as "p53" and "mRNA" open sentences without a capital.
    if start[:1].islower() and start.islower() and not any(map(str.isdigit, start)):
        goes_on = chunk[-1] != "." and ('"' in open_quotes or word in _EXCLAIMED)
        return whole == chunk and not goes_on
    return not following.startswith("--") or chunk[-1] == "."
