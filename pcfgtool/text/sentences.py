"""Lines to sentences of tokens."""

import contextlib
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from pcfgtool.errors import PcfgError, TooLarge, counted, excerpt, notice
from pcfgtool.text.files import Path, read_blocks, read_lines, source_name
from pcfgtool.text.tokenizing import ends_sentence, untokenized_word

SPACE = " \t\n\r\f\v"
"""Only ASCII white space parts tokens: real treebanks have no-break spaces inside words."""

split_tokens = re.compile(f"[^{SPACE}]+").findall
"""The tokens of a line that is tokenized already."""

_BATCH_TOKENS = 500
_LIST_NUMBER = re.compile(r"\d{1,2}\.")

_Block: TypeAlias = Iterable[tuple[int, str]]


class Sentence(NamedTuple):
    """The tokens of an input line, with the tags that came with them, if any."""

    line: int
    words: list[str]
    tags: list[str] | None = None


def read_sentences(
    path: Path,
    encoding: str | None = None,
    *,
    tagged: bool = False,
    tokenizer: Callable[[str], list[str]] | None = None,
    split_sentences: bool = False,
    hint: bool = False,
) -> Iterator[list[Sentence]]:
    """A sentence for each line, in small batches. A batch never waits for input to fill it.

    Lines are split at white space, or by `tokenizer`. With `split_sentences` the input is
    paragraphs parted by blank lines, and each sentence has the line that it starts on. With
    `hint`, text that plainly needs a tokenizer and has none gets one notice.
    """
    source = source_name(path)
    hint = hint and not (tagged or tokenizer)
    blocks = _numbered(read_blocks(path, encoding))
    for block in _sentences_of_paragraphs(blocks) if split_sentences else blocks:
        batch, size = [], 0
        for line, text in block:
            words = (tokenizer or split_tokens)(text)
            if hint and (word := untokenized_word(words)):
                advice = "for ordinary prose, use --tokenize"
                notice(f"{excerpt(word)} is read as one word; {advice}", source, line)
                hint = False
            batch.append(_untag(words, source, line) if tagged else Sentence(line, words))
            size += len(words) + 1
            if size >= _BATCH_TOKENS:
                yield batch
                batch, size = [], 0
        if batch:
            yield batch


def argument_tokens(text: str) -> list[str]:
    """The tokens of a sentence on the command line, read as a file's would be; `-` is piped."""
    if text == "-":
        return split_tokens(" ".join(read_lines(text)))
    with contextlib.suppress(UnicodeError):
        text = os.fsencode(text).decode()  # UTF-8, whatever the locale made of it
    return split_tokens(unicodedata.normalize("NFC", text))


def within(words: Sequence[str], max_length: int) -> Sequence[str]:
    """The words, if there are at most `max_length`. Otherwise it raises `TooLarge`."""
    if len(words) > max_length:
        raise TooLarge(f"{counted(len(words), 'word')} are more than --max-length {max_length}")
    return words


def _numbered(blocks: Iterable[list[str]]) -> Iterator[_Block]:
    number = 1
    for lines in blocks:
        yield enumerate(lines, number)
        number += len(lines)


def _sentences_of_paragraphs(blocks: Iterable[_Block]) -> Iterator[_Block]:
    """Each sentence comes out once the next word, a blank line or the end has shown it whole."""
    start = 0
    pending: list[str] = []
    for block in blocks:
        whole = []
        for line, text in block:
            for chunk in split_tokens(text) if text.strip() else [""]:
                if pending and (not chunk or _ends(pending, chunk)):
                    whole.append((start, " ".join(pending)))
                    pending = []
                if chunk:
                    start = start if pending else line
                    pending.append(chunk)
        yield whole
    if pending:
        yield [(start, " ".join(pending))]


def _ends(pending: list[str], following: str) -> bool:
    if len(pending) == 1 and _LIST_NUMBER.fullmatch(pending[0]):
        return False
    # In text that is already tokenized, a closing quote or bracket stands apart from its period.
    apart = pending[-1] in ("''", "”", "’", ")")
    return ends_sentence("".join(pending[-2:]) if apart else pending[-1], following)


def _untag(tokens: list[str], source: str, line: int) -> Sentence:
    words, tags = [], []
    for token in tokens:
        word, _, tag = token.rpartition("/")
        if not word or not tag:
            problem = f"{excerpt(token)} is not word/TAG; tag every word, or leave out --tagged"
            raise PcfgError(problem, source, line)
        words.append(word)
        tags.append(tag)
    return Sentence(line, words, tags)
