"""Files, folders and arguments to sentences of tokens."""

import contextlib
import dataclasses
import os
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from pcfgtool.errors import PcfgError, TooLarge, counted, excerpt, notice
from pcfgtool.text.files import Path, is_folder, lines_of, read_blocks, source_name, text_files
from pcfgtool.text.paragraphs import Block, sentences_of_paragraphs
from pcfgtool.text.tables import Row, Table
from pcfgtool.text.tokenizing import split_tokens, untokenized_word

_BATCH_TOKENS = 500
_ARGUMENT = "<sentence>"


class Sentence(NamedTuple):
    """The tokens of a sentence, with the tags that came with them, if any."""

    words: list[str]
    tags: list[str] | None
    number: int  # from 1, over all the input; a blank line counts
    source: str
    line: int  # where it starts
    text: str = ""  # before it was cut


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

    @property
    def name(self) -> str | None:
        """What messages about the whole of it call it, if it is one file or folder."""
        return source_name(self.paths[0]) if len(self.paths) == 1 else None

    @property
    def has_several_files(self) -> bool:
        """Whether a line's number alone leaves open where it is."""
        return len(self.paths) > 1 or any(map(is_folder, self.paths))

    def batches(self) -> Iterator[list[Sentence]]:
        """The sentences, a few at a time. A batch never waits for input to fill it."""
        number, hint = 0, not (self.tagged or self.tokenizer)
        for source, block in self._blocks():
            batch, size = [], 0
            for line, text in block:
                number += 1
                words, tags = (self.tokenizer or split_tokens)(text), None
                if hint and (word := untokenized_word(words)):
                    advice = "for ordinary prose, use --tokenize"
                    notice(f"{excerpt(word)} is read as one word; {advice}", source, line)
                    hint = False
                if self.tagged:
                    words, tags = _untagged(words, source, line)
                batch.append(Sentence(words, tags, number, source, line, text))
                size += len(words) + 1
                if size >= _BATCH_TOKENS:
                    yield batch
                    batch, size = [], 0
            if batch:
                yield batch

    def __iter__(self) -> Iterator[Sentence]:
        return (sentence for batch in self.batches() for sentence in batch)

    def _blocks(self) -> Iterator[tuple[str, Block]]:
        for source, blocks in self._sources():
            for block in sentences_of_paragraphs(blocks) if self.split_sentences else blocks:
                yield source, block

    def _sources(self) -> Iterator[tuple[str, Iterable[Block]]]:
        for number, text in enumerate(self.given, 1):
            lines = text.splitlines() if self.split_sentences else [text]
            yield _ARGUMENT, [[(number, argument_text(line)) for line in lines]]
        for source, rows in self.table.rows.items() if self.table else ():
            yield source, [self._cells(rows)]
        for file in text_files(self.paths):
            yield source_name(file), _numbered(read_blocks(file, self.encoding))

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
    return unicodedata.normalize("NFC", text)


def within(words: Sequence[str], max_length: int) -> Sequence[str]:
    """The words, if there are at most `max_length`. Otherwise it raises `TooLarge`."""
    if len(words) > max_length:
        raise TooLarge(f"{counted(len(words), 'word')} are more than --max-length {max_length}")
    return words


def _numbered(blocks: Iterable[list[str]]) -> Iterator[Block]:
    number = 1
    for lines in blocks:
        yield enumerate(lines, number)
        number += len(lines)


def _untagged(tokens: list[str], source: str, line: int) -> tuple[list[str], list[str]]:
    words, tags = [], []
    for token in tokens:
        word, _, tag = token.rpartition("/")
        if not word or not tag:
            problem = f"{excerpt(token)} is not word/TAG; tag every word, or leave out --tagged"
            raise PcfgError(problem, source, line)
        words.append(word)
        tags.append(tag)
    return words, tags
