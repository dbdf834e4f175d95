"""Lines to sentences of tokens."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.text.files import Path, read_blocks, source_name

SPACE = " \t\n\r\f\v"
"""Only ASCII white space parts tokens: real treebanks have no-break spaces inside words."""

split_tokens = re.compile(f"[^{SPACE}]+").findall

_BATCH_TOKENS = 500


class Sentence(NamedTuple):
    """The tokens of an input line, with the tags that came with them, if any."""

    line: int
    words: list[str]
    tags: list[str] | None = None


def read_sentences(
    path: Path, encoding: str | None = None, *, tagged: bool = False
) -> Iterator[list[Sentence]]:
    """A sentence for each line, in small batches. A batch never waits for input to fill it."""
    number = 0
    for lines in read_blocks(path, encoding):
        batch, size = [], 0
        for line in lines:
            number += 1
            words = split_tokens(line)
            if tagged:
                batch.append(_untag(words, source_name(path), number))
            else:
                batch.append(Sentence(number, words))
            size += len(words) + 1
            if size >= _BATCH_TOKENS:
                yield batch
                batch, size = [], 0
        if batch:
            yield batch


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
