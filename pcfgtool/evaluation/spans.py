"""Extracting the words, tags and labeled spans that are scored."""

import functools
import re
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

from pcfgtool.trees.cleaning import NOT_WORDS, is_empty, without_metadata
from pcfgtool.trees.dependencies import is_dependency_tree
from pcfgtool.trees.labels import ROOT_LABELS, bare_label
from pcfgtool.trees.tree import Tree

Span = tuple[str, int, int]
"""A label over the words from a start up to, but not including, an end."""


class Bracketing(NamedTuple):
    """A tree's words, tags and spans (children before parents). An untagged word has the tag ""."""

    words: list[str]
    tags: list[str]
    spans: list[Span]
    continued: tuple[int, ...] = ()  # the tokens that belong to the same word as the one before


def under_root(tree: Tree) -> tuple[Tree | str, ...]:
    """Return the top nodes of a tree, below any brackets that only mark its root."""
    nodes: tuple[Tree | str, ...] = (tree,)
    while len(nodes) == 1 and isinstance(top := nodes[0], Tree):
        if top.label not in ROOT_LABELS or top.is_tag:
            break
        nodes = top.children
    return nodes


def bracketing(
    tree: Tree, *, traces: bool = True, functions: bool = False, multiword: Container[str] = ()
) -> Bracketing:
    """Return the words, tags and spans of the cleaned tree without its root, building no nodes.

    If `traces` is false, a word that only looks like an empty category, as in `(NP *)`, is kept.
    With `functions`, labels keep their function tags. The tokens under a `multiword` tag count as
    one word, not as a phrase.

    >>> bracketing(Tree.parse("( (S (NP-SBJ (-NONE- *)) (VP-1 (VB go))) )"))[:3]
    (['go'], ['VB'], [('VP', 0, 1), ('S', 0, 1)])
    """
    tree, historical = without_metadata(tree)
    traces = traces and not is_dependency_tree(tree)
    words: list[str] = []
    tags: list[str] = []
    spans: list[Span] = []
    continued: list[int] = []
    stack, name = [], with_functions if functions else bare_label
    above, rest = "", iter(under_root(tree))
    while True:
        for node in rest:
            if isinstance(node, str):
                words.append(node)
                tags.append("")
            elif (label := node.label) in NOT_WORDS:
                continue
            elif len(children := node.children) == 1 and isinstance(word := children[0], str):
                if not (word[:1] in "*0" and traces and is_empty(label, word, above, historical)):
                    words.append(word)
                    tags.append(label)
            elif label in multiword and Tree not in map(type, children):
                continued += range(len(words) + 1, len(words) + len(children))
                words += map(str, children)
                tags += [label] * len(children)
            else:
                stack.append((above, rest, len(words)))
                above, rest = label, iter(children)
                break
        else:
            if not stack:
                return Bracketing(words, tags, spans, tuple(continued))
            label, (above, rest, start) = above, stack.pop()
            if start < len(words):
                spans.append((name(label), start, len(words)))


@functools.lru_cache(1 << 12)
def parts_of(label: str) -> tuple[str, frozenset[str]]:
    """Split a phrase label into its bare category and its function tags, dropping indices."""
    bare = bare_label(label)
    tags = re.split("[-=]", label[len(bare) :])
    return bare, frozenset(tag for tag in tags if tag and not tag.isdecimal())


def with_functions(label: str) -> str:
    """Return a phrase label with its function tags sorted and its indices removed.

    >>> with_functions("PP-TMP-CLR=2")
    'PP-CLR-TMP'
    """
    bare, functions = parts_of(label)
    return "-".join([bare, *sorted(functions)])


def unmatched(spans: Sequence[Span], others: Sequence[Span]) -> list[Span]:
    """Return the multiset difference `spans` minus `others`."""
    distinct = set(spans)
    if len(distinct) == len(spans):
        return list(distinct.difference(others))
    return list((Counter(spans) - Counter(others)).elements())


def count_crossing(spans: Iterable[Span], gold: Iterable[Span], length: int) -> int:
    """Count the spans that cross a gold span (overlap it without nesting), in linear time.

    The gold spans must list children before parents.

    >>> count_crossing([("X", 1, 3), ("S", 0, 3)], [("NP", 0, 2), ("S", 0, 3)], 3)
    1
    """
    # A span crosses if one of its edges is inside a gold span that stops short of the other.
    # The innermost gold span around each gap between words is the only one to check.
    starts, ends = [0] * (length + 1), [length] * (length + 1)
    open_gaps, reached = [0], 1
    for _, start, end in gold:
        if end > reached:
            open_gaps += range(reached, end)
            reached = end
        while open_gaps[-1] > start:
            gap = open_gaps.pop()
            starts[gap], ends[gap] = start, end
    return sum([ends[start] < end or starts[end] > start for _, start, end in spans])
