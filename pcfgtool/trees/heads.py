"""Which child of a phrase is its head (see docs/formats.md for the file of rules)."""

import itertools
import os
from collections.abc import Callable, Iterable, Sequence

from pcfgtool.errors import PcfgError, excerpt, notice
from pcfgtool.text.files import Path, read_lines, source_name
from pcfgtool.text.tokens import split_tokens
from pcfgtool.trees.cleaning import bare_label, is_empty
from pcfgtool.trees.labels import NOPARSE, ROOT_LABELS
from pcfgtool.trees.tree import Tree, fold

_PENN = os.path.join(os.path.dirname(__file__), "penn.heads")
_DIRECTIONS = ("left", "right", "left-any", "right-any")
_NAMED_PUNCTUATION = frozenset({"-LRB-", "-RRB-", "HYPH", "PU", "PUNC", "PUNCT"})
_TEXTBOOK = (
    ("VP", "left", "V", "Verb", "Vi", "Vt", "V'", ""),
    ("PP", "right", "P", "Prep", "Preposition", "P'", ""),
    ("NP", "right-any", "N", "Noun", "Nom", "Nominal", "N'"),
    ("Nominal", "right-any", "N", "Noun", "Nominal"),
)


class HeadRules:
    """Each row is a label, a direction, and the labels to look for."""

    def __init__(self, rows: Iterable[Sequence[str]]) -> None:
        self.rows = tuple(map(tuple, rows))
        self._searches: dict[str, list[tuple[bool, Sequence[str]]]] = {}
        for label, direction, *wanted in self.rows:
            groups = [wanted] if direction.endswith("-any") else [[one] for one in wanted] or [[]]
            searches = self._searches.setdefault(label, [])
            searches += [(direction.startswith("right"), group) for group in groups]
        self.missing: set[str] = set()
        """The labels that `head` has met and had no rule for."""

    @staticmethod
    def load(path: Path | None = None) -> "HeadRules":
        """Without a path, the rules for Penn labels."""
        rows = []
        for number, line in enumerate(read_lines(path or _PENN), 1):
            if (row := split_tokens(line)) and not row[0].startswith("#"):
                if problem := misfit(row):
                    raise PcfgError(problem, source_name(path or _PENN), number)
                rows.append(row)
        if not rows:
            problem = "there are no head rules, such as: VP left VBD"
            raise PcfgError(problem, source_name(path or ""))
        return HeadRules(rows)

    @staticmethod
    def for_showing(path: Path | None = None) -> "HeadRules":
        """As `load`, but by default also for hand-written grammars' tags, and words that have none.

        By Penn's alone, the head of `VP -> V NP` is the object.
        """
        return HeadRules.load(path) if path else HeadRules([*_TEXTBOOK, *HeadRules.load().rows])

    def head(self, label: str, children: Sequence[str]) -> int:
        """The place of the head among children's labels.

        >>> HeadRules([["VP", "left", "V"]]).head("VP", ["ADV", "V", "NP"])
        1
        """
        if len(children) == 1:
            return 0
        searches = self._searches.get(label) or self._searches.get(bare_label(label))
        if not searches:
            self.missing.add(label)
        places = range(len(children))
        for from_right, wanted in searches or ():
            for place in places[::-1] if from_right else places:
                if children[place] in wanted or bare_label(children[place]) in wanted:
                    # Of two conjuncts, the first is the head.
                    joined = place > 1 and children[place - 1] == "CC"
                    return place - 2 * (joined and children[place - 2] == children[place])
        order = places[::-1] if searches and searches[0][0] else places
        return next((place for place in order if not _is_punctuation(children[place])), order[0])

    def notice_missing(self) -> None:
        """Name the labels that are `missing`."""
        if labels := sorted(self.missing - ROOT_LABELS - {NOPARSE}):
            named = ", ".join(labels[:8]) + f" and {len(labels) - 8} more" * (len(labels) > 8)
            notice(f"no head rule for {named}; taking the first child that is not punctuation")


def misfit(row: Sequence[str]) -> str | None:
    """What is wrong with the fields of a head rule, if anything."""
    if len(row) < 2 or row[1] not in _DIRECTIONS:
        found = excerpt(" ".join(row))
        return f"expected a label and then one of {', '.join(_DIRECTIONS)}, but found {found}"
    return None


def _is_punctuation(label: str) -> bool:
    return label in _NAMED_PUNCTUATION or (bool(label) and not any(map(str.isalnum, label)))


def with_heads(tree: Tree, rules: HeadRules) -> Tree:
    """The tree with each phrase's head word in its label.

    >>> print(with_heads(Tree.parse("(S (NP (PRP we)) (VP (VBD ate)))"), HeadRules.load()))
    (S[ate] (NP[we] (PRP we)) (VP[ate] (VBD ate)))
    """
    words, found = tree.words(), iter(_head_words(tree, rules))

    def mark(node: Tree, children: list[Tree | str]) -> Tree:
        head, _ = next(found)
        if node.is_tag or not children:
            return node
        return Tree(f"{node.label}[{words[head - 1] if head else ''}]", children)

    return fold(tree, mark)


def dependencies(tree: Tree, rules: HeadRules) -> list[int]:
    """For each word, the number of the word that it depends on: from 1, or 0 for the one root.

    >>> dependencies(Tree.parse("(S (NP (PRP we)) (VP (VBD ate)) (. .))"), HeadRules.load())
    [2, 0, 2]
    """
    # A word that was said comes before an empty element, and that before no word at all.
    ranks = [0, *[1 if is_empty(tag, word) else 2 for word, tag in tree.tagged()]]
    governors = [0] * len(ranks)
    for head, below in _head_words(tree, rules, ranks.__getitem__):
        for word in below:
            governors[word] = 0 if word == head else head
    return governors[1:]


def _head_words(
    tree: Tree, rules: HeadRules, rank: Callable[[int], int] = lambda word: 0
) -> list[tuple[int, list[int]]]:
    """For each node, children first: its head word, and those of its children.

    Words count from 1, and 0 is none. The rules see the children whose words `rank` highest.
    """
    found, numbers = [], itertools.count(1)

    def choose(node: Tree, below: list[int]) -> int:
        head = below[0] if below else 0
        if len(below) > 1:
            best = max(map(rank, below))
            fit = [pair for pair in zip(node.children, below, strict=True) if rank(pair[1]) == best]
            labels = ["" if isinstance(child, str) else child.label for child, _ in fit]
            head = fit[rules.head(node.label, labels)][1]
        found.append((head, below))
        return head

    fold(tree, choose, lambda word: next(numbers))
    return found
