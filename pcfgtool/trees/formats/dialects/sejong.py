"""The Sejong Treebank's trees, whose leaves are tagged morphemes: `(NP_SBJ 비/NNG + 가/JKS)`.

Each morpheme goes under its tag. So does each word of `(NP the/DT dog/NN)`.
"""

import re
from collections.abc import Iterator

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.trees.cleaning import is_phrase
from pcfgtool.trees.formats.base import Fit, Format, Head, share
from pcfgtool.trees.formats.penn import Rewriter
from pcfgtool.trees.labels import TAGS, escape
from pcfgtool.trees.tree import Tree

_TAG = r"[A-Z][A-Z$]*+|[-,.:$#`']++[A-Z]*+-?"


def _fits(head: Head) -> int:
    if "/" not in head.text or not head.search(r"/[A-Z]++(?:\)|\s*+\+|\s++\S+/)"):
        return Fit.NO
    head = Head(list(map(_line, head.lines)))
    words = [word for word in head.words if word != "+"]
    if share(re.fullmatch(f".+/(?:{_TAG})", word) for word in words) < 0.9:
        return Fit.NO
    # A parser that was given word/TAG as words has put tags of its own over them.
    labels = [leaf.label for leaf in head.leaves]
    phrases = (is_phrase(label.partition("_")[0]) for label in labels)
    is_sure = share(phrases) > 0.5 or not (head.is_regular or TAGS.issuperset(labels))
    has_tags = len(words) > 3 or all(w.rpartition("/")[2] in TAGS or not w.isascii() for w in words)
    return Fit.YES if is_sure and has_tags else Fit.MAYBE


def _line(line: str) -> str:
    """Turn a sentence line (after `;`) into a comment, and escape brackets that are morphemes."""
    if line.startswith(";"):
        return "#"
    return re.sub(r"(?<=[\s+])[()](?=/[A-Z])", lambda match: escape(match[0]), line)


def _morphemes(text: str) -> Iterator[Tree]:
    """Yield a tag over each morpheme of `form/TAG+form/TAG`."""
    for part in re.sub(r"(/[A-Z]++)\+(?=.)", "\\1 ", text).split(" "):
        if not (match := re.fullmatch(rf"(.+)/({_TAG})\+?", part)):
            raise PcfgError(f"{excerpt(part)} has no tag; expected a form like 비/NNG or dog/NN")
        yield Tree(match[2], [match[1]])


def _tagged(node: Tree, children: list[Tree | str]) -> Tree:
    """Rebuild a node with each of its `form/TAG` words under its tag."""
    parts = ([c] if isinstance(c, Tree) else _morphemes(c) for c in children if c != "+")
    if not (found := [tree for part in parts for tree in part]) and children:
        raise PcfgError(f"the bracket ({node.label} +) has no word")
    return Tree(node.label, found)


FORMAT = Format("Sejong's format, with leaves of word/TAG", _fits, Rewriter(_line, _tagged).read)
