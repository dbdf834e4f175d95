"""The interface of a treebank format, and helpers that the formats' readers share."""

import enum
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple, Protocol

from pcfgtool.errors import PcfgError, Remark, excerpt
from pcfgtool.text.decoding import compose
from pcfgtool.text.tokens import split_tokens
from pcfgtool.trees.brackets import SKIP_HINT, well_formed_trees
from pcfgtool.trees.crossing import RAISED, Node, without_crossing
from pcfgtool.trees.labels import escape, phrase_label
from pcfgtool.trees.tree import Located, Tree

HEAD_CHARACTERS = 10_000
"""The size of a file's `Head`, which ends with the line that exceeds this length."""

ADDED_ROOT = "VROOT"
"""The label of the root that is added to a sentence graph without one."""
SAMPLED_TREES = 60
"""How many trees are examined to detect a format."""

# A bracket without a word, or a word that is followed by more; a word that follows a bracket.
_IRREGULAR = (r"\([^\s()]*+(?:\)|\s++[^\s()]++\s*+[^\s)])", r"\)\s*+[^\s()]")


class Observer(Protocol):
    """A caller that is told how each tree is written, and reports malformed trees itself."""

    def record(self, source: str, line: int, text: str) -> None:
        """Receive the bracketed text that the next trees, or the next fault, come from."""

    def fault(self, error: PcfgError) -> None:
        """Receive the error of a malformed tree that is skipped."""


class Options(NamedTuple):
    """Options for reading trees. See `scan_trees` for `blanks`."""

    format: str | None = None
    encoding: str | None = None
    skip_bad: bool = False
    blanks: bool = False
    raw: bool = False
    keep_functions: bool = False
    format_is_hint: bool = False  # if so, `format` is ignored for a file that does not fit it
    # A hand-written grammar's labels. Trees with only these labels are read as Penn brackets.
    own_labels: frozenset[str | None] = frozenset()
    output: str | None = None  # the file being written, which is not read from a folder
    observer: Observer | None = None  # needs `skip_bad`
    counts_lifted: bool = True  # off for a caller that takes the arcs as they were before lifting


class File(NamedTuple):
    """A treebank file that is being read. `lines` has all its lines, including those of `head`."""

    head: "Head"
    lines: Iterable[str]
    source: str
    options: Options
    on_bad: Callable[[PcfgError], None] | None  # receives the error of each skipped tree
    remark: Remark  # gives each notice once per run
    on_empty: Callable[[list[int]], None] | None  # see `scan_trees`
    on_odd: Callable[[str, list[Tree], int], None] | None = None  # see `scan_trees`
    on_lifted: Callable[[int, int], None] | None = None  # receives a line and a number of arcs

    def fault(self, problem: str, line: int) -> None:
        """Report a malformed tree. Returns only if the reader should skip it and continue."""
        if self.on_bad is None:
            raise PcfgError(problem + SKIP_HINT, self.source, line)
        self.on_bad(PcfgError(problem, self.source, line))

    def located(self, line: int, build: Callable[..., Tree], *args: object) -> Iterator[Located]:
        """Yield the tree `build(*args)`, located at `line`, or report its error as a `fault`."""
        try:
            tree = build(*args)
        except PcfgError as error:
            return self.fault(error.message, error.line or line)
        yield Located(tree, self.source, line)

    def label(self, label: str) -> str:
        """Clean a phrase label over a single word, which `clean` would mistake for a tag."""
        return label if self.options.raw else phrase_label(label, self.options.keep_functions)

    def tree_of(self, nodes: Sequence[Node], line: int) -> Tree:
        """Convert a graph to a tree, with a notice if any of its phrases cross."""
        tree, crossed = without_crossing(nodes)
        if crossed:
            self.remark(RAISED, self.source, line)
        return tree


class Head:
    """The first lines of a file, from which its format is detected."""

    def __init__(self, lines: Sequence[str], trees: Sequence[Tree] | None = None) -> None:
        self.lines = lines
        self.text = "\n".join(lines)[: HEAD_CHARACTERS + 500]
        """The lines joined and truncated, since a search may be slow on one long line."""
        if trees is not None:
            self.trees = trees

    def search(self, pattern: str) -> bool:
        """Whether a regular expression matches in the text. `^` and `$` match at each line."""
        return bool(re.search(pattern, self.text, re.MULTILINE | re.ASCII))

    @cached_property
    def has_round_trees(self) -> bool:
        """Whether any line starts with nested round brackets, as a Penn tree does."""
        return self.search(r"^[ \t]*+\(\s*+[^\s()]*+\s*+\(")

    @cached_property
    def is_regular(self) -> bool:
        """Whether each word is alone under its label. Much faster than building `trees`."""
        return not any(map(self.search, _IRREGULAR))

    @cached_property
    def trees(self) -> Sequence[Tree]:
        """The first well-formed trees, read as Penn brackets."""
        return list(islice(well_formed_trees(self.lines, Tree), SAMPLED_TREES))

    @cached_property
    def nodes(self) -> list[Tree]:
        return [node for tree in self.trees for node in tree.subtrees()]

    @cached_property
    def leaves(self) -> list[Tree]:
        """The nodes that have no subtrees."""
        return [node for node in self.nodes if all(isinstance(c, str) for c in node.children)]

    @cached_property
    def words(self) -> list[str]:
        return [word for tree in self.trees for word in tree.words()]

    @property
    def has_loose_words(self) -> bool:
        """Whether any word is the sibling of a subtree."""
        return len(self.words) > sum(len(leaf.children) for leaf in self.leaves)


class Fit(enum.IntEnum):
    """Whether a file is in a format. False and True may be used for NO and YES."""

    NO = 0
    YES = 1
    MAYBE = 2


class Format(NamedTuple):
    """A treebank format: how to detect it (`fits` returns a `Fit`) and how to read it."""

    title: str  # follows "read as" in a notice
    fits: Callable[[Head], int]
    read: Callable[[File], Iterator[Located]]
    has_brackets: bool = True  # if so, unknown markup would be read as words, so it is checked for
    adds_root: bool = False  # whether it puts `ADDED_ROOT` over a sentence's top nodes


def share(truths: Iterable[object]) -> float:
    """Return the fraction of the values that are true, or 0 if there are no values."""
    found = list(map(bool, truths))
    return sum(found) / max(len(found), 1)


def words_in(text: str) -> list[str]:
    """Split a field into words, normalized and escaped as in bracket notation."""
    if not (words := split_tokens(escape(compose(text)))) or "\0" in text:
        raise PcfgError(f"{excerpt(text)} cannot be a word")
    return words


def label_in(text: str, function: str = "") -> str:
    """Convert a field to a label, appending any grammatical function as a function tag."""
    name = f"{text}-{function}" if function.strip("-") else text
    if not split_tokens(text) or "\0" in name:
        raise PcfgError(f"{excerpt(text)} cannot be a label")
    return "_".join(words_in(name))
