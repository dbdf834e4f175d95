"""Reading the trees of files and folders."""

import contextlib
import itertools
import re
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
    """Iterate over the trees of files and folders (`-` is standard input), cleaned unless `raw`.

    Each file's format is detected from its content, unless `format` names it as `--from` does.
    Trees that have no words after cleaning are left out, and counted in a notice.
    """
    for path in paths:
        if not is_path(path):
            raise wrong_type("paths, each as an argument of its own", path)
    options = Options(format, encoding, skip_bad, raw=raw, keep_functions=keep_functions)
    return cleaned(read_located(paths, options), options)


def cleaned(found: Iterable[Located], options: Options) -> Iterator[Tree]:
    """Clean the trees unless `options.raw`, dropping those that are left without words."""
    return (one.tree for _, one in numbered(found, options))


def numbered(found: Iterable[Located], options: Options) -> Iterator[tuple[int, Located]]:
    """Like `cleaned`, but yield each tree's number in the input, and the tree with its location."""
    wordless = _Tally("left out {} with no words")
    for number, (tree, source, line) in enumerate(found, 1):
        kept = tree if options.raw else clean(tree, keep_functions=options.keep_functions)
        if kept is None:
            wordless.add(PcfgError("", source, line))
        else:
            yield number, Located(kept, source, line)
    wordless.report()


def read_located(paths: Sequence[Path], options: Options) -> Iterator[Located]:
    """Yield every uncleaned tree with its file and line. Input with no trees is an error."""
    check_inputs(paths)
    reader = Reader(options)
    empty = []
    for path in paths:
        located, spoiled = None, reader.malformed.count
        for located in reader.folder(path) if is_folder(path) else reader.file(path):
            yield located
        if located is None and not reader.has_reported(spoiled):
            empty.append(source_name(path))
    reader.report()
    if empty and len(empty) == len(paths):
        raise PcfgError("there are no trees here", empty[0])
    for source in empty:
        notice("there are no trees here", source)


class Reader:
    """Reads the files of one run, and gives each notice about them only once."""

    def __init__(self, options: Options) -> None:
        self.options, self.malformed = options, _Tally("left out {} as malformed")
        self._empty = _Tally("read {}, with a label and no word", "empty phrase")
        self._lifted = _Tally("lifted {} to a higher head, as phrases have no gaps", "crossing arc")
        self._remark = each_once()
        self._passed_over: list[str] = []

    def opened(self, lines: Iterable[str], source: str) -> File:
        """Read the head of some lines, and return the `File` for a format's reader."""
        on_bad = self._skip if self.options.skip_bad else None

        def on_empty(numbers: list[int]) -> None:
            self._empty.add(PcfgError("", source, numbers[0]), len(numbers))

        def on_lifted(line: int, count: int) -> None:
            self._lifted.add(PcfgError("", source, line), count)

        file = File(*head_of(lines), source, self.options, on_bad, self._remark, on_empty)
        return file._replace(on_lifted=on_lifted) if self.options.counts_lifted else file

    def _skip(self, fault: PcfgError) -> None:
        self.malformed.add(fault)
        if self.options.observer:
            self.options.observer.fault(fault)

    def has_reported(self, before: int) -> bool:
        """Whether an observer has been given a fault since there were `before` of them."""
        return self.options.observer is not None and self.malformed.count > before

    def lines(self, path: Path) -> Iterator[str]:
        """Read a file's lines. With `skip_bad`, undecodable bytes affect only their own tree."""
        on_bad = _spoiled if self.options.skip_bad else None
        blocks = read_blocks(path, self.options.encoding, on_bad=on_bad, remark=self._remark)
        return itertools.chain.from_iterable(_depth_checked(blocks, source_name(path)))

    def report(self) -> None:
        """Give the notices of what was skipped, was empty or was lifted, after reading."""
        notice_passed_over(self._passed_over)
        if self.options.observer:
            return
        self.malformed.report()
        self._lifted.report()
        if not self.options.own_labels:
            self._empty.report()

    def file(self, path: Path) -> Iterator[Located]:
        return read_file(self.opened(self.lines(path), source_name(path)))

    def folder(self, folder: Path) -> Iterator[Located]:
        """Yield the trees of a folder's files, skipping files that are not treebanks."""
        found = False
        for path in list_files(folder, self._passed_over, self.options.output):
            if is_document(path):
                self._passed_over.append(path)
                continue
            located, spoiled = None, self.malformed.count
            with contextlib.suppress(NotATreebank):
                for located in self.file(path):
                    yield located
            found = found or located is not None or self.has_reported(spoiled)
            if located is None and self.malformed.count == spoiled:
                self._passed_over.append(f"{path} (it holds no trees)")
        if not found:
            notice_passed_over(self._passed_over)
            raise NotATreebank("there are no trees in this folder", source_name(folder))


def _depth_checked(blocks: Iterable[list[str]], source: str) -> Iterator[list[str]]:
    """Pass blocks of lines through, raising `TooLarge` if brackets nest beyond the limit."""
    depth, line = 0, 1
    for lines in blocks:
        text = "\n".join(lines)
        opened = text.count("(") + text.count("[")
        if depth + opened > limits.TREE_LEVELS:
            level = depth
            for bracket in re.finditer(r"[][()]", text):
                level += 1 if bracket[0] in "([" else -1
                if level > limits.TREE_LEVELS:
                    problem = f"more than {limits.TREE_LEVELS:,} brackets are open here at once"
                    raise TooLarge(problem, source, line + text.count("\n", 0, bracket.start()))
        depth = max(0, depth + opened - text.count(")") - text.count("]"))
        line += len(lines)
        yield lines


def _spoiled(error: PcfgError, line: str) -> str:
    """Mark a line's undecodable bytes as `unreadable`. A line with a NUL raises the error."""
    if "\0" in line:
        raise error
    return line.replace(UNREADABLE, unreadable("\ufffd", error.message))


class _Tally:
    """Counts problems of one kind for a single notice. `{}` in `message` stands for the count."""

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
