"""Treebanks: the trees of files and folders."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Sequence

from pcfgtool import limits
from pcfgtool.errors import PcfgError, TooLarge, counted, each_once, notice, wrong_type
from pcfgtool.text.decoding import UNREADABLE
from pcfgtool.text.files import (
    Path,
    check_inputs,
    is_document,
    is_folder,
    is_path,
    list_files,
    notice_passed_over,
    read_blocks,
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
        self._remark = each_once()
        self._passed_over: list[str] = []

    def opened(self, lines: Iterable[str], source: str) -> File:
        """A file, with its head read."""
        on_bad = self.malformed.add if self.options.skip_bad else None

        def on_empty(numbers: list[int]) -> None:
            self._empty.add(PcfgError("", source, numbers[0]), len(numbers))

        return File(*head_of(lines), source, self.options, on_bad, self._remark, on_empty)

    def lines(self, path: Path) -> Iterator[str]:
        """If bad trees are to be left out, bytes that cannot be decoded spoil only their own."""
        on_bad = _spoiled if self.options.skip_bad else None
        blocks = read_blocks(path, self.options.encoding, on_bad=on_bad, remark=self._remark)
        return itertools.chain.from_iterable(_shallow(blocks, source_name(path)))

    def report(self) -> None:
        """Say what was counted, once all is read."""
        notice_passed_over(self._passed_over)
        self.malformed.report()
        if not self.options.own_labels:
            self._empty.report()

    def file(self, path: Path) -> Iterator[Located]:
        return read_file(self.opened(self.lines(path), source_name(path)))

    def folder(self, folder: Path) -> Iterator[Located]:
        found = False
        for path in list_files(folder, self._passed_over, self.options.output):
            if is_document(path):
                self._passed_over.append(path)
                continue
            located, spoiled = None, self.malformed.count
            with contextlib.suppress(NotATreebank):
                for located in self.file(path):
                    yield located
            found = found or located is not None
            if located is None and self.malformed.count == spoiled:
                self._passed_over.append(f"{path} (it holds no trees)")
        if not found:
            notice_passed_over(self._passed_over)
            raise PcfgError("there are no trees in this folder", source_name(folder))


def _shallow(blocks: Iterable[list[str]], source: str) -> Iterator[list[str]]:
    """Refuse brackets that are nested past the limit, before any format's reader builds on them."""
    depth, line = 0, 1
    for lines in blocks:
        text = "\n".join(lines)
        opened = text.count("(") + text.count("[")
        if depth + opened > limits.TREE_LEVELS:
            import numpy as np  # few files come this close

            steps = np.zeros(256, np.int8)
            steps[[*b"(["]], steps[[*b")]"]] = 1, -1
            data = np.frombuffer(text.encode(errors="replace"), np.uint8)
            is_deep = steps[data].cumsum(dtype=np.int32) > limits.TREE_LEVELS - depth
            if is_deep.any():
                line += data[: is_deep.argmax()].tobytes().count(b"\n")
                problem = f"more than {limits.TREE_LEVELS:,} brackets are open here at once"
                raise TooLarge(problem, source, line)
        depth = max(0, depth + opened - text.count(")") - text.count("]"))
        line += len(lines)
        yield lines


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
