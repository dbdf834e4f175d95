"""What a treebank format is given, and what it must provide."""

import enum
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property, partial
from typing import NamedTuple

from pcfgtool.errors import PcfgError, Remark, excerpt
from pcfgtool.text.decoding import compose
from pcfgtool.text.tokens import split_tokens
from pcfgtool.trees.brackets import SKIP_HINT, first_trees
from pcfgtool.trees.cleaning import phrase_label
from pcfgtool.trees.crossing import RAISED, Node, without_crossing
from pcfgtool.trees.labels import escape
from pcfgtool.trees.tree import Located, Tree

HEAD_CHARACTERS = 10_000
"""A head ends with the line that takes it past this length."""

ADDED_ROOT = "VROOT"
"""The label at the top of a graph, which need not have one of its own."""
SAMPLED_TREES = 60
"""How many of a head's trees are looked at."""

# A bracket without a word, or a word that is followed by more; a word that follows a bracket.
_IRREGULAR = (r"\([^\s()]*+(?:\)|\s++[^\s()]++\s*+[^\s)])", r"\)\s*+[^\s()]")

_compiled = cache(partial(re.compile, flags=re.MULTILINE | re.ASCII))


class Options(NamedTuple):
    """How trees are to be read. See `scan_trees` for `blanks`."""

    format: str | None = None
    encoding: str | None = None
    skip_bad: bool = False
    blanks: bool = False
    raw: bool = False
    keep_functions: bool = False
    format_is_hint: bool = False  # it is passed over for a file that is plainly in another
    # A hand-written grammar's. Trees that have no others are its own, whatever they look like.
    own_labels: frozenset[str | None] = frozenset()
    output: str | None = None  # the file being written, which is not read from a folder


class File(NamedTuple):
    """A treebank file as it is being read. `lines` are all of them, from the first."""

    head: "Head"
    lines: Iterable[str]
    source: str
    options: Options
    on_bad: Callable[[PcfgError], None] | None  # is told of a malformed tree that is left out
    remark: Remark  # says a thing once in a run
    on_empty: Callable[[list[int]], None] | None  # see `scan_trees`
    on_odd: Callable[[str, list[Tree], int], None] | None = None  # likewise

    def fault(self, problem: str, line: int) -> None:
        """Report a malformed tree. If this returns, the reader is to go on with the next."""
        if self.on_bad is None:
            raise PcfgError(problem + SKIP_HINT, self.source, line)
        self.on_bad(PcfgError(problem, self.source, line))

    def located(self, build: Callable[[], Tree], line: int) -> Iterator[Located]:
        """The tree that starts at a line, unless `build` finds a fault in it."""
        try:
            tree = build()
        except PcfgError as error:
            return self.fault(error.message, error.line or line)
        yield Located(tree, self.source, line)

    def label(self, label: str) -> str:
        """Clean a label over one word. Cleaning itself would take that for a tag, and keep it."""
        return label if self.options.raw else phrase_label(label, self.options.keep_functions)

    def tree_of(self, nodes: Sequence[Node], line: int) -> Tree:
        """The tree of a graph, with a notice if phrases cross."""
        tree, crossed = without_crossing(nodes)
        if crossed:
            self.remark(RAISED, self.source, line)
        return tree


class Head:
    """The first lines of a file, from which its format is told."""

    def __init__(self, lines: Sequence[str], trees: Sequence[Tree] | None = None) -> None:
        self.lines = lines
        self.text = "\n".join(lines)[: HEAD_CHARACTERS + 500]
        """Cut short, since a search may be slow on one long line."""
        if trees is not None:
            self.trees = trees

    def search(self, pattern: str) -> bool:
        """Whether a pattern occurs. `^` and `$` are the ends of lines."""
        return bool(_compiled(pattern).search(self.text))

    @cached_property
    def has_round_trees(self) -> bool:
        """Whether a line opens a phrase as Penn's do."""
        return self.search(r"^[ \t]*+\(\s*+[^\s()]*+\s*+\(")

    @cached_property
    def is_regular(self) -> bool:
        """Whether each word is alone in its brackets. It is much quicker to ask than `trees`."""
        return not any(map(self.search, _IRREGULAR))

    @cached_property
    def trees(self) -> Sequence[Tree]:
        """The first that are well formed, as Penn's notation has them."""
        return first_trees(self.lines, Tree, SAMPLED_TREES)

    @cached_property
    def nodes(self) -> list[Tree]:
        return [node for tree in self.trees for node in tree.subtrees()]

    @cached_property
    def leaves(self) -> list[Tree]:
        """The nodes that have no others inside them."""
        return [node for node in self.nodes if all(isinstance(c, str) for c in node.children)]

    @cached_property
    def words(self) -> list[str]:
        return [word for tree in self.trees for word in tree.words()]

    @property
    def has_loose_words(self) -> bool:
        """Whether a word stands beside a phrase."""
        return len(self.words) > sum(len(leaf.children) for leaf in self.leaves)


class Fit(enum.IntEnum):
    """Whether a file is in a format. A truth value will do for the first two."""

    NO = 0
    YES = 1
    MAYBE = 2


class Format(NamedTuple):
    """A way of writing trees in a file."""

    title: str  # follows "read as" in a notice
    fits: Callable[[Head], int]
    read: Callable[[File], Iterator[Located]]
    has_brackets: bool = True  # and so takes for a word whatever it does not know
    adds_root: bool = False  # `ADDED_ROOT`, over the phrases and punctuation of a sentence


def share(truths: Iterable[object]) -> float:
    """How many are true, out of all; 0 if there are none."""
    found = list(map(bool, truths))
    return sum(found) / max(len(found), 1)


def words_in(text: str) -> list[str]:
    """The words of a field, as they would be read back from between brackets."""
    if not (words := split_tokens(escape(compose(text)))) or "\0" in text:
        raise PcfgError(f"{excerpt(text)} cannot be a word")
    return words


def label_in(text: str, function: str = "") -> str:
    """A field as a label, with its grammatical function, if it has one, as a function tag."""
    name = text + f"-{function}" * bool(function.strip("-"))
    if not split_tokens(text) or "\0" in name:
        raise PcfgError(f"{excerpt(text)} cannot be a label")
    return "_".join(words_in(name))
