"""Cleaning treebank trees: removing empty elements, metadata, function tags and indices."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any

from pcfgtool.trees.dependencies import is_dependency_tree
from pcfgtool.trees.labels import (
    NOPARSE,
    PHRASES,
    ROOT,
    ROOT_LABELS,
    TAGS,
    bare_label,
    phrase_label,
)
from pcfgtool.trees.tree import Tree

NOT_WORDS = frozenset({"-NONE-", "CODE"})
"""The labels of empty elements, and of editors' notes."""
METADATA = frozenset({"ID", "METADATA"})
"""The labels of the metadata nodes that the Penn historical corpora put beside a sentence."""
# A name between asterisks, with an optional index and case, as in *T*-1 and *con*-A.
_STARRED = re.compile(r"\*(?:(?P<name>[^*]+)\*)?(?P<index>[-=]\d+)*(-\d+|-[A-Z]{1,3})*")
_TRACES = re.compile(r"T|U|\?|0|CL|NOT|ICH|RNR|EXP|PPA|PRO|pro|con|exp|arb|OP")
_CAN_BE_SILENT = re.compile(r"(W?H?(NP|PP|ADVP|ADJP|QP|XP)|[ICD]P|NONE)([-=;].*)?")
_NUMBER_OR_SIGN = re.compile(r"CD|NUM|SYM|LS|FW|PUNC|\W")


def is_phrase(label: str) -> bool:
    """Whether a label, ignoring function tags and indices, is a Penn phrase label."""
    return bare_label(label) in PHRASES


def is_empty(label: str, word: str, above: str = "", historical: bool = False) -> bool:
    """Whether a word is an empty element or an editor's note.

    `label` is directly above the word, and `above` is the label of that node's parent. Many
    treebanks have no `-NONE-`, and write `0`, `*` or a name between asterisks directly under a
    phrase. Under a part-of-speech tag these are ordinary words, unless the tree comes from a
    `historical` corpus.

    >>> [is_empty(*leaf) for leaf in [("NP-SBJ", "*speaker*"), ("C", "0", "CP"), ("WNP-1", "0")]]
    [True, True, True]
    >>> [is_empty(*leaf) for leaf in [("RB", "*really*"), ("C", "0", "S"), ("NP", "0")]]
    [False, False, False]
    """
    if label in NOT_WORDS:
        return True
    if not (starred := _STARRED.fullmatch(word)) and word != "0":
        return False
    if historical or label in TAGS:
        return historical and not _NUMBER_OR_SIGN.match(label)
    can_be_silent = bool(_CAN_BE_SILENT.fullmatch(label))
    if starred:
        return can_be_silent or bool(starred["index"] or _TRACES.fullmatch(starred["name"] or ""))
    is_complementizer = bare_label(above if label == "C" else label) in ("CP", "SBAR")
    return is_complementizer or (can_be_silent and label.startswith("W"))


def without_metadata(tree: Tree) -> tuple[Tree, bool]:
    """Label an unlabelled root `ROOT`, and remove its metadata children.

    Returns the tree and whether it had metadata, which identifies a Penn historical corpus.
    """
    if tree.label not in ROOT_LABELS or tree.is_tag:
        return tree, False
    while not tree.label and len(tree.children) == 1:
        inner = tree.children[0]
        if isinstance(inner, str) or inner.label not in ROOT_LABELS or inner.is_tag:
            break
        tree = inner
    if tree.label:
        return tree, False
    kept = [c for c in tree.children if isinstance(c, str) or c.label not in METADATA]
    return Tree(ROOT, kept), len(kept) < len(tree.children)


def is_failed_parse(tree: Tree) -> bool:
    """Whether the root is `NOPARSE`, which marks a failed parse. Elsewhere it is a normal label."""
    return tree.label == NOPARSE


def multiword_tags(trees: Iterable[Tree]) -> frozenset[str]:
    """The tags of words that consist of several tokens, as is common in Vietnamese and Thai.

    A label over several tokens counts as a tag, unless it is a Penn phrase label, is also the label
    of the root or of a node with subtrees, or occurs in a tree that has words as sisters of
    phrases, as the trees of hand-written grammars do.

    >>> multiword_tags([Tree.parse("(S (N học sinh) (VP (V đọc) (NP a book)))")])
    frozenset({'N'})
    """
    tags: set[str] = set()
    phrases: set[str] = set()
    for tree in filter(_has_untagged_words, trees):
        nodes = [node for node in tree.subtrees() if not node.is_tag]
        upper = [node for node in nodes if node is tree or Tree in map(type, node.children)]
        has_loose_words = any(str in map(type, node.children) for node in upper)
        phrases.update(node.label for node in (nodes if has_loose_words else upper))
        tags.update(node.label for node in nodes if node.children)
    return frozenset(itertools.filterfalse(is_phrase, tags - phrases))


def _has_untagged_words(tree: Tree) -> bool:
    """Whether any word of the tree has a sister, and so has no tag of its own."""
    nodes: list[Tree | str] = [tree]
    for node in nodes:
        if isinstance(node, str):
            return True
        if len(children := node.children) != 1 or not isinstance(children[0], str):
            nodes += children
    return False


def _is_plainly_clean(tree: Tree) -> bool:
    """A quick test, which most trees pass if `clean` would leave them as they are."""
    phrases = [tree]
    for phrase in phrases:
        if not (phrase.children and phrase.label.isalnum()) or phrase.label in NOT_WORDS:
            return False
        for child in phrase.children:
            if isinstance(child, str):
                return False
            if len(below := child.children) != 1 or not isinstance(word := below[0], str):
                phrases.append(child)
            elif "*" in word or word == "0" or child.label in NOT_WORDS:
                return False
    return True


def clean(tree: Tree, *, keep_functions: bool = False) -> Tree | None:
    """Drop empty elements, metadata, function tags and indices. None if no word is left.

    A dependency tree has none of those, whatever its words and relations look like.

    >>> print(clean(Tree.parse("( (S (NP-SBJ (-NONE- *)) (VP-1 (VB go))) )")))
    (ROOT (S (VP (VB go))))
    """
    tree, historical = without_metadata(tree)
    if is_dependency_tree(tree) or _is_plainly_clean(tree):
        return tree
    stack = []
    above = ""
    rest: Iterator[Tree | str] = iter([tree])
    kept: list[Any] = []
    while True:
        for node in rest:
            if isinstance(node, str):
                kept.append(node)
            elif (label := node.label) in NOT_WORDS:
                continue
            elif len(children := node.children) == 1 and isinstance(word := children[0], str):
                if not (word[:1] in "*0" and is_empty(label, word, above, historical)):
                    kept.append(node)
            else:
                stack.append((above, rest, kept))
                above, rest, kept = label, iter(children), []
                break
        else:
            if not stack:
                return kept[0] if kept else None
            phrase = [Tree(phrase_label(above, keep_functions) or ROOT, kept)] if kept else []
            above, rest, kept = stack.pop()
            kept += phrase
