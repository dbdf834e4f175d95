"""Files, folders and arguments to sentences of tokens."""

import contextlib
import dataclasses
import os
import re
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from pcfgtool import limits
from pcfgtool.errors import PcfgError, TooLarge, counted, excerpt, notice
from pcfgtool.prose.paragraphs import TOO_LONG, Block, sentences_of_paragraphs
from pcfgtool.prose.tokenizing import untokenized_word
from pcfgtool.text.decoding import UNREADABLE, compose
from pcfgtool.text.files import Path, is_folder, lines_of, read_blocks, source_name, text_files
from pcfgtool.text.tables import Row, Table
from pcfgtool.text.tokens import COMMENT_MARKS, split_tokens

START, END = "<s>", "</s>"
"""What n-gram models put around a sentence."""

_BATCH_TOKENS = 500
_LONGEST_TAG = 200
_OPENING = 1000  # the characters of a file's first sentence that tell whether it is one
_ARGUMENT = "<sentence>"
_RANK = r"(?:(?:-inf|NaN|-?[0-9][-+.e0-9]*+)\t)?"  # as `parse --kbest` prints before a tree
_OPENS_TREE = re.compile(rf"{_RANK}(?:\( ?)?\([A-Z][^\s()]*+ *+(?:\([A-Z]|$)").match
_OPENS_BRACKET = re.compile(rf"{_RANK}(?:\( ?)?\([^\s()]++ ").match
_TABLE_FILE = re.compile(r"\.[ct]sv(\.gz|\.bz2|\.xz)?$", re.IGNORECASE).search
# Names of one word each, or of several with no space after the separators: unlike prose.
_HEADER = re.compile(r"\w++(?>[\t,;] ?\w++)++|\w[\w ]*+(?>[\t,;]\w[\w ]*+)++").fullmatch
_SENTENCE_COLUMNS = {"sentence", "text", "stimulus"}
_TREEBANK_AS_TEXT = (
    "this is a treebank, not sentences; score its trees with score --trees, learn from them with "
    "train or em --brackets, or get their sentences with trees --to words"
)
_TABLE_AS_TEXT = (
    "this is a table, not sentences; score one of its columns with score --column NAME, or save "
    "the sentences alone, one on each line, in a .txt file"
)


class Sentence(NamedTuple):
    """The tokens of a sentence, with the tags that came with them, if any."""

    words: list[str]
    tags: list[str] | None
    number: int  # from 1, over all the input; a blank line counts
    source: str
    line: int  # where it starts
    text: str = ""  # before it was cut

    @property
    def typed_words(self) -> int:
        """Its part of what `count_words` finds in its file."""
        return len(self.text.encode(errors="replace").split())


@dataclasses.dataclass(frozen=True)
class Text:
    """Where a command's sentences are, and how to cut them."""

    paths: Sequence[Path] = ()
    """Files and folders; `-` is standard input."""
    given: Sequence[str] = ()
    """Sentences from the command line."""
    encoding: str | None = None
    tagged: bool = False
    tokenizer: Callable[[str], list[str]] | None = None
    """Without one, lines are split at white space, and text that needs one gets a notice."""
    split_sentences: bool = False
    """Whether the input is paragraphs parted by blank lines, rather than a sentence a line."""
    table: Table | None = None
    """Sentences from a column of a table."""
    skip_bad: bool = False
    """Whether a line that cannot be read is left out, with a notice."""
    is_aligned: bool = False
    """Whether such a line is given even so, as a blank one."""
    has_marks: bool = False
    """Whether `<s>` and `</s>` may stand around a line, as in text made for n-gram tools."""
    labels: Container[str | None] = ()
    """The grammar's, which tell where a `tagged` token parts if its tag has a slash."""
    vocabulary: Container[str] = ()
    """The grammar's words. Text that opens with one such as `(A` is no treebank."""

    @property
    def name(self) -> str | None:
        """What messages about the whole of it call it, if it is one file or folder."""
        return source_name(self.paths[0]) if len(self.paths) == 1 else None

    @property
    def has_several_files(self) -> bool:
        """Whether a line's number alone leaves open where it is."""
        return len(self.paths) > 1 or any(map(is_folder, self.paths))

    def batches(self) -> Iterator[list[Sentence]]:
        """The sentences, a few at a time. A batch never waits for input to fill it.

        Every sentence before a fault is given.
        """
        number, hint = 0, not (self.tagged or self.tokenizer)
        begun = None  # the last file whose first sentence has been read
        for source, block in self._blocks():
            batch: list[Sentence] = []
            size = 0
            for line, text in block:
                number += 1
                if source != begun and text.strip("( \t") and not text.startswith(COMMENT_MARKS):
                    begun = source
                    self._check_opening(text, source, line)
                try:
                    words, tags = self._cut(text, source, line)
                except PcfgError as error:
                    if not self.skip_bad:
                        yield from [batch] * bool(batch)
                        raise
                    text, words, tags = self._left_out(error), [], None
                if text == UNREADABLE:
                    continue
                if hint and (word := untokenized_word(words)):
                    advice = "for ordinary prose, use --tokenize"
                    notice(f"{excerpt(word)} is read as one word; {advice}", source, line)
                    hint = False
                batch.append(Sentence(words, tags, number, source, line, text))
                size += len(words) + 1
                if size >= _BATCH_TOKENS:
                    yield batch
                    batch, size = [], 0
            if batch:
                yield batch

    def _check_opening(self, text: str, source: str, line: int) -> None:
        """Refuse a treebank or a table, whose markup would be taken for words."""
        if self.table or source == _ARGUMENT:
            return
        opening = (text := text.strip())[:_OPENING]
        is_open = text.count("(") > text.count(")")
        is_tree = _OPENS_TREE(opening) and (is_open or text.endswith(")"))
        is_tree = is_tree or (_OPENS_BRACKET(opening) and text.endswith("))"))
        labels = (token for token in split_tokens(opening) if token[0] == "(" and token[1:])
        if is_tree and next(labels, "") not in self.vocabulary:
            raise PcfgError(_TREEBANK_AS_TEXT, source, line)
        names = opening.replace('"', "").lower()
        if _HEADER(names) and _SENTENCE_COLUMNS & {*map(str.strip, re.split("[\t,;]", names))}:
            raise PcfgError(_TABLE_AS_TEXT, source, line)

    def _cut(self, text: str, source: str, line: int) -> tuple[list[str], list[str] | None]:
        if text == UNREADABLE:
            return [], None
        if len(text) > limits.SENTENCE_CHARACTERS:
            raise PcfgError(TOO_LONG, source, line)
        if self.has_marks and "s>" in text and {START, END} & {*split_tokens(text)}:
            problem = f"{START} and {END} may only open and close a line; put one sentence on each"
            raise PcfgError(problem, source, line)
        tokens = (self.tokenizer or split_tokens)(text)
        return _untagged(tokens, self.labels, source, line) if self.tagged else (tokens, None)

    def _left_out(self, error: PcfgError, line: str = "") -> str:
        notice(f"left out this line: {error.message}", error.source, error.line)
        return "" if self.is_aligned or self.split_sentences else UNREADABLE

    def __iter__(self) -> Iterator[Sentence]:
        return (sentence for batch in self.batches() for sentence in batch)

    def _blocks(self) -> Iterator[tuple[str, Block]]:
        for source, blocks in self._sources():
            if self.has_marks:
                blocks = (((line, _unmarked(text)) for line, text in block) for block in blocks)
            for block in (
                sentences_of_paragraphs(blocks, source) if self.split_sentences else blocks
            ):
                yield source, block

    def _sources(self) -> Iterator[tuple[str, Iterable[Block]]]:
        for number, text in enumerate(self.given, 1):
            lines = text.splitlines() if self.split_sentences else [text]
            yield _ARGUMENT, [[(number, argument_text(line)) for line in lines]]
        for source, rows in self.table.rows.items() if self.table else ():
            yield source, [self._cells(rows)]
        files = text_files(self.paths, unwanted=_TABLE_FILE)
        for name in map(source_name, files):
            if _TABLE_FILE(name):
                raise PcfgError(_TABLE_AS_TEXT, name)
        for file in files:
            on_bad = self._left_out if self.skip_bad else None
            yield source_name(file), _numbered(read_blocks(file, self.encoding, on_bad=on_bad))

    def _cells(self, rows: Mapping[int, Row]) -> Block:
        """No sentence runs on from one row into the next."""
        for line, (text, _) in rows.items():
            for part in [*text.splitlines(), ""] if self.split_sentences else [text]:
                yield line, part


def argument_text(text: str) -> str:
    """Text from the command line, read as a file's would be."""
    with contextlib.suppress(UnicodeError):
        text = os.fsencode(text).decode()  # UTF-8, whatever the locale made of it
    if any("\udc80" <= character <= "\udcff" for character in text):  # bytes that it could not read
        return " ".join(lines_of(os.fsencode(text), _ARGUMENT))
    return compose(text)


def is_likelier_a_sentence(path: str) -> bool:
    """Whether a sentence seems to have been given where a file was expected."""
    return " " in path and os.sep not in path and not os.path.lexists(path)


def within(words: Sequence[str], max_length: int) -> Sequence[str]:
    """The words, if there are at most `max_length`. Otherwise it raises `TooLarge`."""
    if len(words) > max_length:
        raise TooLarge(f"{counted(len(words), 'word')} are more than --max-length {max_length}")
    return words


def _unmarked(text: str) -> str:
    if "s>" not in text or len(text) > limits.SENTENCE_CHARACTERS:
        return text
    words = split_tokens(text)
    return " ".join(words[words[0] == START : len(words) - (words[-1] == END)])


def _numbered(blocks: Iterable[list[str]]) -> Iterator[Block]:
    number = 1
    for lines in blocks:
        yield enumerate(lines, number)
        number += len(lines)


def _untagged(
    tokens: list[str], labels: Container[str | None], source: str, line: int
) -> tuple[list[str], list[str]]:
    words, tags = [], []
    for token in tokens:
        word, _, tag = token.rpartition("/")
        if "/" in word:  # the longest tag that the grammar has, such as CCG's S/NP
            places = range(max(1, len(token) - _LONGEST_TAG), len(word))
            at = next(
                (n for n in places if token[n] == "/" and token[n + 1 :] in labels), len(word)
            )
            word, tag = token[:at], token[at + 1 :]
        if not word or not tag:
            problem = f"{excerpt(token)} is not word/TAG; tag every word, or leave out --tagged"
            raise PcfgError(problem, source, line)
        words.append(word)
        tags.append(tag)
    return words, tags
