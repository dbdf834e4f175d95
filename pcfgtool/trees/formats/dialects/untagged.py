"""The Penn Treebank's `.prd` files, which have no tags: `(S (NP-SBJ it) (VP said (SBAR 0 ...`.

So nothing marks a null element but its spelling and place (Bies and others, 1995), and a label over
one word is a phrase's.
"""

import re
from collections.abc import Callable, Iterator

from pcfgtool.trees.cleaning import bare_label, is_empty, is_phrase
from pcfgtool.trees.formats.base import File, Fit, Format, Head, share
from pcfgtool.trees.formats.penn import read_rewritten
from pcfgtool.trees.labels import PHRASES, ROOT_LABELS
from pcfgtool.trees.tree import Located, Tree, fold


def is_null(word: str) -> bool:
    """Whether a word is spelled as a null element with a star is."""
    return word[:1] == "*" and bool(
        re.fullmatch(r"\*(?:(?:T|U|\?|NOT|ICH|EXP|RNR|PPA|PRO)\*)?(?:[-=][0-9]+)*", word)
    )


def _is_null_in(node: Tree, at: int) -> bool:
    word, label, is_alone = node.children[at], bare_label(node.label), len(node.children) == 1
    if not isinstance(word, str) or label == "-NONE-":
        return False
    if word == "0":
        is_complementizer = label == "SBAR" and not at
        return is_complementizer or (is_alone and label.startswith("WH"))
    return is_null(word) and (word != "*" or (is_alone and label in PHRASES))


def _has_nulls(node: Tree) -> bool:
    """Whether a node has any that cleaning would take for words."""
    if node.is_tag and is_empty(node.label, str(node.children[0])):
        return False
    return any(_is_null_in(node, at) for at in range(len(node.children)))


def _fits(head: Head) -> int:
    if head.is_regular and not head.search(r"\((?:NP|VP|ADVP|ADJP)[-=]\S++\s++[^\s(]"):
        return Fit.NO
    phrases = [node for node in head.nodes if node.label not in ROOT_LABELS]
    if share(is_phrase(node.label) for node in phrases) > 0.9:
        functions = (node.is_tag and bare_label(node.label) != node.label for node in phrases)
        return any(functions) or any(map(_has_nulls, phrases))
    is_odd = any(not node.is_tag and _has_nulls(node) for node in phrases)
    return Fit.MAYBE if is_odd else Fit.NO


def with_nulls(tree: Tree, label: Callable[[str], str] = str) -> Tree:
    """A tree with its null elements tagged `-NONE-`. `label` rewrites labels over one word."""

    def rebuild(node: Tree, children: list[Tree | str]) -> Tree:
        marked = [
            Tree("-NONE-", [c]) if _is_null_in(node, n) else c for n, c in enumerate(children)
        ]
        if marked == ["0"] and is_empty(node.label, "0"):  # cleaning would drop the number
            marked = [Tree("CD", marked)]
        is_over_word = len(marked) == 1 and isinstance(marked[0], str)
        return Tree(label(node.label) if is_over_word else node.label, marked)

    return fold(tree, rebuild)


def _read(file: File) -> Iterator[Located]:
    return read_rewritten(file, None, lambda tree, _: with_nulls(tree, file.label))


FORMAT = Format("Penn's trees without tags", _fits, _read)
