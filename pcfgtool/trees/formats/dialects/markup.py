"""Detecting leaves that are the markup of an unsupported dialect rather than words."""

import re
from collections import Counter
from collections.abc import Sequence

from pcfgtool.trees.cleaning import clean, is_phrase
from pcfgtool.trees.formats.base import Head
from pcfgtool.trees.labels import NOPARSE, ROOT_LABELS, TAGS
from pcfgtool.trees.tree import Tree

_JOINERS = "|/_@#^~+=:;{[<"  # these may join a word to its lemma, tag or features
_FIELD = re.compile(r":[A-Za-z][\w-]*+|(?:\S*?[{\[<|;,:])?[A-Za-z]{3,}+=[^=]\S*+").fullmatch
_MARK = re.compile(r"[A-Za-z]|[0-9]++(?>\.[0-9]++)*+").fullmatch
_ATTRIBUTES = frozenset({"lemma", "ortho", "gloss", "feats", "id"})
_NEARLY_ALL = 0.9
_LONGEST_WORD = 200  # the characters of a word that are examined


def is_as_parsed(tree: Tree) -> bool:
    """Whether a tree looks like the output of `parse`: a named root, and a tag over each word.

    The words of such a tree may be any text, so they are never taken for markup.
    """
    if not tree.label or tree.label not in {*ROOT_LABELS, NOPARSE}:
        return False
    tags = [node.label for node in tree.subtrees() if node.is_tag]
    return len(tags) == len(tree.words()) and not any(is_phrase(t) and t != "X" for t in tags)


def may_have_markup(head: Head) -> bool:
    """Whether a head could contain markup. This quick test spares most files a trial reading."""
    text = head.text.lower()
    has_signs = 10 * sum(map(text.count, _JOINERS)) > text.count("(")
    return has_signs or "(lemma " in text or not head.is_regular


def markup_in(trees: Sequence[Tree]) -> str | None:
    """Return an example of the leaves that look like markup, or None unless many do.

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
    nodes = [node for tree in said for node in tree.subtrees()]
    # Where each word is alone under its tag, any markup is in all of them.
    least = _NEARLY_ALL if sum(node.is_tag for node in nodes) == len(words) else 1 / 3
    return _field(words, least) or _joined(words) or _attribute(nodes, len(words)) or _marked(nodes)


def _field(words: list[str], least: float) -> str | None:
    """Return a word like `:Head` or `{lemma=dog}`, if they make up the fraction `least` or more."""
    fields = list(filter(_FIELD, words))
    return fields[0] if len(fields) >= max(2, least * len(words)) else None


def _joined(words: list[str]) -> str | None:
    """Return a word with a separator inside it, such as `|`, if nearly all words have that one."""
    signs = Counter(sign for word in words for sign in set(word[1:-1]).intersection(_JOINERS))
    for sign, count in signs.most_common(1):
        if count >= max(3, _NEARLY_ALL * len(words)):
            return next(word for word in words if sign in word[1:-1])
    return None


def _attribute(nodes: list[Tree], words: int) -> str | None:
    """Return a bracket like `(lemma dog)`, if they are frequent and have several parent labels."""
    pairs = ((node.label, child) for node in nodes for child in node.children)
    tags = ((label, child) for label, child in pairs if isinstance(child, Tree) and child.is_tag)
    found = [(label, tag) for label, tag in tags if tag.label.lower() in _ATTRIBUTES]
    are_many = 3 * len(found) >= words and len({label for label, _ in found}) > 1
    return str(found[0][1]) if are_many else None


def _marked(nodes: list[Tree]) -> str | None:
    """Return a leaf, if all start with a head mark or number, or all end in a number or tag."""
    leaves = [node for node in nodes if all(isinstance(child, str) for child in node.children)]
    if not all(len(leaf) > 1 for leaf in leaves):
        return None
    firsts, lasts = ([str(leaf[at]) for leaf in leaves] for at in (0, -1))
    # (NP a dog) is just a phrase, and the trees of a formal language have nothing but letters.
    open_marked = all(map(_MARK, firsts)) and not {*firsts} <= {*"aAoO"}
    end_marked = TAGS.issuperset(lasts) or lasts[:3] in (["0", "1", "2"], ["1", "2", "3"])
    if not (open_marked or end_marked):
        return None
    words = [str(leaf[1]) for leaf in leaves] if open_marked else firsts
    worded = [leaf for leaf, word in zip(leaves, words, strict=True) if len(word) > 1]
    return str(worded[0]) if len({*worded}) > 1 and 2 * len(worded) >= len(leaves) else None
