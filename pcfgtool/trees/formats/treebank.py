"""Treebanks: the trees of files and folders."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence

from pcfgtool.errors import PcfgError, counted, notice, wrong_type
from pcfgtool.text.decoding import UNREADABLE
from pcfgtool.text.files import (
    Path,
    check_inputs,
    is_folder,
    is_path,
    list_files,
    read_lines,
    source_name,
)
from pcfgtool.trees.brackets import NotATreebank, unreadable
from pcfgtool.trees.cleaning import clean
from pcfgtool.trees.formats.base import File, Options
from pcfgtool.trees.formats.registry import head_of, read_file
from pcfgtool.trees.tree import Located, Tree


def read_trees(
    *paths: Path,
    raw: bool = False,
    keep_functions: bool = False,
    skip_bad: bool = False,
    encoding: str | None = None,
    format: str | None = None,
) -> Iterator[Tree]:
    """The trees of files and folders (`-` is standard input), cleaned unless `raw`.

    Each file's format is told from its content, unless `format` names it as `--from` does. Trees
    that cleaning leaves without a word are left out, and counted in a notice.
    """
    for path in paths:
        if not is_path(path):
            raise wrong_type("paths, each as an argument of its own", path)
    options = Options(format, encoding, skip_bad, raw=raw, keep_functions=keep_functions)
    return cleaned(read_located(paths, options), options)


def cleaned(found: Iterable[Located], options: Options) -> Iterator[Tree]:
    """The trees as `read_trees` gives them."""
    return (one.tree for _, one in numbered(found, options))


def numbered(found: Iterable[Located], options: Options) -> Iterator[tuple[int, Located]]:
    """The `cleaned` trees with their places, each numbered as it was before any was left out."""
    wordless = _Tally("left out {} with no words")
    for number, (tree, source, line) in enumerate(found, 1):
        kept = tree if options.raw else clean(tree, keep_functions=options.keep_functions)
        if kept is None:
            wordless.add(PcfgError("", source, line))
        else:
            yield number, Located(kept, source, line)
    wordless.report()


def read_located(paths: Sequence[Path], options: Options) -> Iterator[Located]:
    """Every tree, uncleaned, with its file and line. Input that has none at all is an error."""
    check_inputs(paths)
    reader = Reader(options)
    empty, found = [], False
    for path in paths:
        located = None
        for located in reader.folder(path) if is_folder(path) else reader.file(path):
            yield located
        found = found or located is not None
        empty += [source_name(path)] * (located is None)
    reader.report()
    if empty and not found:
        raise PcfgError("there are no trees here", empty[0])
    for source in empty:
        notice("there are no trees here", source)


class Reader:
    """Reads the files of one run, and says each thing about them once."""

    def __init__(self, options: Options) -> None:
        self.options, self.malformed = options, _Tally("left out {} as malformed")
        self._empty = _Tally("read {}, with a label and no word", "empty phrase")
        self._said: set[str] = set()

    def opened(self, lines: Iterable[str], source: str) -> File:
        """A file, with its head read."""
        on_bad = self.malformed.add if self.options.skip_bad else None

        def on_empty(numbers: list[int]) -> None:
            self._empty.add(PcfgError("", source, numbers[0]), len(numbers))

        return File(*head_of(lines), source, self.options, on_bad, self._remark, on_empty)

    def lines(self, path: Path) -> Iterator[str]:
        """If bad trees are to be left out, bytes that cannot be decoded spoil only their own."""
        return read_lines(
            path, self.options.encoding, on_bad=_spoiled if self.options.skip_bad else None
        )

    def report(self) -> None:
        """Say what was counted, once all is read."""
        self.malformed.report()
        if not self.options.own_labels:
            self._empty.report()

    def file(self, path: Path) -> Iterator[Located]:
        return read_file(self.opened(self.lines(path), source_name(path)))

    def folder(self, folder: Path) -> Iterator[Located]:
        found = False
        for path in list_files(folder):
            located, spoiled = None, self.malformed.count
            with contextlib.suppress(NotATreebank):
                for located in self.file(path):
                    yield located
            found = found or located is not None
            if located is None and self.malformed.count == spoiled:
                notice("skipped, since it holds no trees", path)
        if not found:
            raise PcfgError("there are no trees in this folder", source_name(folder))

    def _remark(self, message: str, source: str, line: int) -> None:
        if message not in self._said:
            self._said.add(message)
            notice(message, source, line or None)


def _spoiled(error: PcfgError, line: str) -> str:
    if "\0" in line:
        raise error
    return line.replace(UNREADABLE, unreadable("\ufffd", error.message))


class _Tally:
    """Counts things of one kind, for one notice. `message` has a place for how many there are."""

    def __init__(self, message: str, noun: str = "tree") -> None:
        self._message, self._noun = message, noun
        self.count = 0
        self.first: PcfgError | None = None

    def add(self, fault: PcfgError, count: int = 1) -> None:
        self.count += count
        self.first = self.first or fault

    def report(self) -> None:
        if first := self.first:
            cause = f": {first.message}" if first.message else ""
            message = self._message.format(counted(self.count, self._noun))
            notice(f"{message}, the first here{cause}", first.source, first.line)
