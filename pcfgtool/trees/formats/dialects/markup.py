"""Leaves that look like the markup of a dialect that has no reader, and not like words."""

import re
from collections import Counter
from collections.abc import Sequence

from pcfgtool.trees.cleaning import clean, is_phrase
from pcfgtool.trees.labels import NOPARSE, ROOT_LABELS
from pcfgtool.trees.tree import Tree

JOINERS = "|/_@#^~+=:;{[<"
"""The signs by which treebanks join a word to its lemma, tag or features."""

_FIELD = re.compile(r":[A-Za-z][\w-]*+|(?:\S*?[{\[<|;,:])?[A-Za-z]{3,}+=[^=]\S*+").fullmatch
_MARK = re.compile(r"[A-Za-z]|[0-9]++(?>\.[0-9]++)*+").fullmatch
_NEARLY_ALL = 0.9
_LONGEST_WORD = 200  # only so much of a leaf is looked at


def is_as_parsed(tree: Tree) -> bool:
    """Whether a tree is like those of `parse`, whose words may be anything that a text has.

    Those have a named root, and a tag over each word.
    """
    if not tree.label or tree.label not in {*ROOT_LABELS, NOPARSE}:
        return False
    tags = [node.label for node in tree.subtrees() if node.is_tag]
    return len(tags) == len(tree.words()) and not any(is_phrase(t) and t != "X" for t in tags)


def markup_in(trees: Sequence[Tree]) -> str | None:
    """One of the leaves that look like markup, if many do.

    >>> markup_in([Tree.parse('(NP :Head (N :t "birds"))')])
    ':Head'
    >>> markup_in([Tree.parse("(S (N birds|bird) (V sang|sing) (. .|.))")])
    'birds|bird'
    >>> markup_in([Tree.parse("(S r (NNS t Owls) (VBP t hunt))")])
    '(NNS t Owls)'
    >>> markup_in([Tree.parse("(S (N speed=5) (N km/h) (V is) (A slow))")])
    """
    said = [tree for tree in map(clean, trees) if tree]
    words = [word[:_LONGEST_WORD] for tree in said for word in tree.words()]
    tags = sum(node.is_tag for tree in said for node in tree.subtrees())
    # Where each word is alone under its tag, any markup is in all of them.
    least = _NEARLY_ALL if tags == len(words) else 1 / 3
    return _field(words, least) or _joined(words) or _marked(said)


def _field(words: list[str], least: float) -> str | None:
    """A keyword such as `:Head`, or a feature such as `{lemma=dog}`, if that share are."""
    fields = list(filter(_FIELD, words))
    return fields[0] if len(fields) >= max(2, least * len(words)) else None


def _joined(words: list[str]) -> str | None:
    """A word with a sign inside it, if nearly all have that sign."""
    signs = Counter(sign for word in words for sign in set(word[1:-1]).intersection(JOINERS))
    for sign, count in signs.most_common(1):
        if count >= max(3, _NEARLY_ALL * len(words)):
            return next(word for word in words if sign in word[1:-1])
    return None


def _marked(trees: list[Tree]) -> str | None:
    """A leaf's bracket, if each opens with a letter or number, as head marks and addresses do."""
    nodes = [node for tree in trees for node in tree.subtrees()]
    leaves = [node for node in nodes if all(isinstance(child, str) for child in node.children)]
    are_marked = all(len(leaf) > 1 and _MARK(str(leaf[0])) for leaf in leaves)
    # The trees of a formal language have nothing but letters, and (NP a dog) is just a phrase.
    worded = [leaf for leaf in leaves if are_marked and len(str(leaf[1])) > 1]
    if len({(leaf.label, leaf[1]) for leaf in worded}) < 2 or 2 * len(worded) < len(leaves):
        return None
    has_articles = all(leaf[0] in ("a", "A", "o", "O") for leaf in leaves)
    return None if has_articles else str(worded[0])
