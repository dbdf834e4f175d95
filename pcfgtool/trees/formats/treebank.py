"""Treebanks: the trees of files and folders."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from pcfgtool.errors import PcfgError, counted, notice
from pcfgtool.text.files import Path, is_folder, list_files, read_blocks, source_name
from pcfgtool.trees.brackets import NotATreebank
from pcfgtool.trees.cleaning import clean
from pcfgtool.trees.formats.penn import read_brackets
from pcfgtool.trees.tree import Located, Tree


class Format(NamedTuple):
    """A way of writing trees in a file."""

    recognizes: Callable[[list[str]], bool]  # a file, by its first block of lines
    read: Callable[..., Iterator[Located]]  # from lines, their source and `read_brackets`' options


FORMATS = [Format(lambda lines: True, read_brackets)]
"""The first that recognizes a file reads it. Brackets are last, and say what else it may be."""


def read_trees(
    *paths: Path,
    raw: bool = False,
    keep_functions: bool = False,
    skip_bad: bool = False,
    encoding: str | None = None,
) -> Iterator[Tree]:
    """The trees of files and folders (`-` is standard input), cleaned unless `raw`.

    Trees that cleaning leaves without a word are left out, and counted in a notice.
    """
    wordless = _Tally("with no words")
    for tree, source, line in read_located(paths, skip_bad=skip_bad, encoding=encoding):
        cleaned = tree if raw else clean(tree, keep_functions=keep_functions)
        if cleaned is None:
            wordless.add(PcfgError("", source, line))
        else:
            yield cleaned
    wordless.report()


def read_located(
    paths: Iterable[Path],
    *,
    skip_bad: bool = False,
    encoding: str | None = None,
    childless: bool = False,
    blanks: bool = False,
) -> Iterator[Located]:
    """Every tree as it was written, with its file and line. See `read_brackets` for the flags."""
    malformed = _Tally("as malformed")

    def read(path: Path) -> Iterator[Located]:
        on_bad = malformed.add if skip_bad else None
        first = next(blocks := read_blocks(path, encoding), [])
        lines = itertools.chain(first, itertools.chain.from_iterable(blocks))
        reader = next(one.read for one in FORMATS if one.recognizes(first))
        return reader(lines, source_name(path), on_bad=on_bad, childless=childless, blanks=blanks)

    for path in paths:
        yield from _read_folder(path, read) if is_folder(path) else read(path)
    malformed.report()


def _read_folder(folder: Path, read: Callable[[Path], Iterator[Located]]) -> Iterator[Located]:
    found = False
    for path in list_files(folder):
        try:
            for located in read(path):
                found = True
                yield located
        except NotATreebank:
            notice("skipped, since it holds no trees", path)
    if not found:
        raise PcfgError("there are no trees in this folder", source_name(folder))


class _Tally:
    """Counts the trees left out for one reason, to report them in one notice."""

    def __init__(self, reason: str) -> None:
        self.reason = reason
        self.count = 0
        self.first: PcfgError | None = None

    def add(self, fault: PcfgError) -> None:
        self.count += 1
        self.first = self.first or fault

    def report(self) -> None:
        if first := self.first:
            cause = f": {first.message}" if first.message else ""
            message = f"left out {counted(self.count, 'tree')} {self.reason}, the first here{cause}"
            notice(message, first.source, first.line)
