"""Reading a treebank with its malformed trees, and finding where a node is written."""

import bisect
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pcfgtool.errors import PcfgError
from pcfgtool.text.files import Path
from pcfgtool.trees.formats.base import Options
from pcfgtool.trees.formats.treebank import read_located
from pcfgtool.trees.tree import Tree

_SHOWN = 60  # characters of a place: enough to search for, and few enough for a column
_OPENING = re.compile(r"(?<!\\)\(")
_HAS_WORD = re.compile(r"[^\s()]\)")


@dataclass
class Record:
    """The text of a tree, or of several that share a line, and where that text starts."""

    source: str
    line: int
    text: str

    @cached_property
    def brackets(self) -> list[int]:
        """The offsets of the opening brackets."""
        return [found.start() for found in _OPENING.finditer(self.text)]

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(found.end() for found in re.finditer("\n", self.text))]

    def find_bare(self, word: str, bracket: int) -> int:
        """The offset of a word that has no bracket, given the last opening bracket before it."""
        before = re.compile(r"\([^\s()]*+(\s++[^\s()]++\s*+\))?", re.ASCII).match(
            self.text, bracket
        )
        return max(self.text.find(word, before.end() if before else bracket), bracket)

    def place(self, offset: int) -> tuple[int, str]:
        """The line of an offset, and the text from there, with more lines if it has no word."""
        text = self.text[offset : offset + 10 * _SHOWN].partition("\0")[0].strip()
        first = text.partition("\n")[0].rstrip()
        text = first if _HAS_WORD.search(first) else re.sub(r"\s*\n\s*", " ", text)
        if len(text) > _SHOWN:
            text = text[: text.rfind(")", 0, _SHOWN) + 1 or _SHOWN]
        return self.line + bisect.bisect(self.line_starts, offset) - 1, text


class Sentence(NamedTuple):
    """A raw tree, or the error of a malformed one, with the record that it was read from."""

    tree: Tree | PcfgError
    record: Record


class _Collector:
    """An `Observer` of the reader, which pairs each tree and fault with its record."""

    def __init__(self) -> None:
        self.sentences: list[Sentence] = []
        self._last = Record("", 0, "")

    def record(self, source: str, line: int, text: str) -> None:
        self._last = Record(source, line, text)

    def fault(self, error: PcfgError) -> None:
        self.add(error, error.source or "", error.line or 1)

    def add(self, tree: Tree | PcfgError, source: str, line: int) -> None:
        record = self._last
        if record.source != source:  # a format without round brackets
            record = Record(source, line, str(tree) if isinstance(tree, Tree) else "")
        self.sentences.append(Sentence(tree, record))


def read_sentences(paths: Sequence[Path], options: Options) -> list[Sentence]:
    """Read every tree as it is written. A malformed tree keeps its place in the list."""
    collector = _Collector()
    for found in read_located(paths, options._replace(raw=True, skip_bad=True, observer=collector)):
        collector.add(*found)
    return collector.sentences
