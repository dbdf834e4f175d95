"""Removing what a treebank records beyond the phrases of the words that were said."""

import functools
import re

from pcfgtool.trees.labels import NOPARSE, PHRASES, ROOT, ROOT_LABELS, is_from_nltk
from pcfgtool.trees.tree import Tree, fold

# No function tag hides in CCG's S/(S\NP) and NP[case=nom], or in TüBa's R-SIMPX.
_BARE_LABEL = re.compile(r"-.*|[RP]-SIMPX|EN-ADD|.(?>-[LR]RB-|\[[^\[\]]*+\]|[^-=])*+", re.DOTALL)
_INDICES = re.compile(r"(?<=.)([-=]\d+)+$")
NOT_WORDS = frozenset({"-NONE-", "CODE"})
"""The labels of empty elements, and of editors' notes."""
METADATA = frozenset({"ID", "METADATA"})
"""The labels of what the Penn historical corpora put beside a sentence."""
# The Penn historical corpora put an empty category straight under its phrase, with no -NONE-.
# It may have an index and a case, as in *con*-A. AnCora's is *0*.
_TRACE = re.compile(r"\*(T|ICH|CL|RNR|EXP|PRO|pro|con|exp|arb|OP|0)\*(-\d+|-[A-Z]{1,3})*|\*-\d+")
_CAN_BE_SILENT = re.compile(r"(C|W?(NP|PP|ADVP|ADJP|QP)|WXP|IP|CP)([-=].*)?")
_NUMBER_OR_SIGN = re.compile(r"CD|NUM|SYM|LS|FW|PUNC|\W")


@functools.lru_cache(1 << 12)
def bare_label(label: str) -> str:
    """A phrase label without function tags and indices.

    >>> [bare_label(label) for label in ("NP-SBJ-1", "NP=2", "ADVP|PRT", "-LRB-", "NP|<JJ-NN>")]
    ['NP', 'NP', 'ADVP|PRT', '-LRB-', 'NP|<JJ-NN>']
    """
    match = None if is_from_nltk(label) else _BARE_LABEL.match(label)
    return match[0] if match else label


def is_phrase(label: str) -> bool:
    """Whether a label is one of Penn's for phrases, with any function tags."""
    return bare_label(label) in PHRASES


@functools.lru_cache(1 << 12)
def phrase_label(label: str, keep_functions: bool) -> str:
    """A phrase label as cleaning leaves it."""
    return _INDICES.sub("", label) if keep_functions else bare_label(label)


def is_empty(tag: str, word: str, historical: bool = False) -> bool:
    """Whether a leaf is an empty element or an editor's note rather than a word."""
    if tag in NOT_WORDS:
        return True
    if word in ("0", "*"):
        is_silent = historical and not _NUMBER_OR_SIGN.match(tag)
        return bool(is_silent or _CAN_BE_SILENT.fullmatch(tag))
    return word.startswith("*") and bool(_TRACE.fullmatch(word))


def without_metadata(tree: Tree) -> tuple[Tree, bool]:
    """A tree with its root named, and whether it bore the metadata of a Penn historical corpus."""
    if tree.label not in ROOT_LABELS or tree.is_tag:
        return tree, False
    while not tree.label and len(tree.children) == 1:
        inner = tree.children[0]
        if isinstance(inner, str) or inner.label not in ROOT_LABELS or inner.is_tag:
            break
        tree = inner
    if tree.label:
        return tree, False
    said = [c for c in tree.children if isinstance(c, str) or c.label not in METADATA]
    return Tree(ROOT, said), len(said) < len(tree.children)


def is_failed_parse(tree: Tree) -> bool:
    """Whether a tree is the `NOPARSE` that `parse` writes, perhaps since put under a root."""
    only = tree.children[0] if tree.label in ROOT_LABELS and len(tree.children) == 1 else tree
    return isinstance(only, Tree) and only.label == NOPARSE


def clean(tree: Tree, *, keep_functions: bool = False) -> Tree | None:
    """Drop empty elements, metadata, function tags and indices. None if no word is left.

    >>> print(clean(Tree.parse("( (S (NP-SBJ (-NONE- *)) (VP-1 (VB go))) )")))
    (ROOT (S (VP (VB go))))
    """
    tree, historical = without_metadata(tree)

    def rebuild(node: Tree, children: list[Tree | str | None]) -> Tree | None:
        if len(children) == 1 and isinstance(word := children[0], str):
            may_be_empty = word[:1] in "*0" or node.label in NOT_WORDS
            return None if may_be_empty and is_empty(node.label, word, historical) else node
        kept = [child for child in children if child is not None]
        if not kept or node.label in NOT_WORDS:
            return None
        return Tree(phrase_label(node.label, keep_functions) or ROOT, kept)

    return fold(tree, rebuild)
