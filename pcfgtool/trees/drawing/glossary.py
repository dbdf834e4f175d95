"""The meanings of the labels of the Penn Treebank, and of treebanks in its style.

`glossary.txt` has a paragraph for each group of labels. The first line is `[kind] title`. Each
further line has a label, a meaning and an example, separated by two or more spaces.
"""

import functools
import re
from collections.abc import Iterable
from typing import NamedTuple

from pcfgtool.text.markup import resource
from pcfgtool.trees.labels import HIDDEN, ROOT_LABELS, TEXTBOOK_TAGS, escape

_PENN_SHARE = 0.8
_NAME = re.compile(r"-[A-Z]+-|.[^-=^[]*?(?=[-=^[]|\|<|$)", re.IGNORECASE | re.DOTALL)
_ADDITION = re.compile(r"\[.*\]|\^[^[]*|\|<.*|.[^-=^[]*", re.DOTALL)
_ADDITION_MEANINGS = {
    rf"(?:{HIDDEN}|\|<).*": "part of such a phrase, made by binarization",
    r"\^.*": "annotation, such as the label of the phrase above",
    r"\[.*\]": "head word",
    r"-\d+": "index, shared with an empty element or a parallel phrase",
    r"=\d+": "parallel to the phrase with this index",
}


class Gloss(NamedTuple):
    """A glossary entry for a label or a part of one. `meaning` is empty if the label is unknown."""

    label: str
    meaning: str = ""
    example: str = ""
    kind: str = ""  # phrase, tag, function or empty


@functools.cache
def groups() -> dict[str, list[Gloss]]:
    """All glossary entries, by the title of their group."""
    found = {}
    for paragraph in resource(__package__, "glossary.txt").split("\n\n"):
        heading, *lines = paragraph.splitlines()
        kind, title = heading[1:].split("] ")
        found[title] = [Gloss._make([*re.split("  +", line), kind]) for line in lines]
    return found


@functools.cache
def _glosses() -> dict[str, Gloss]:
    return {gloss.label: gloss for group in groups().values() for gloss in group}


def _find(label: str) -> Gloss:
    return _glosses().get(label) or Gloss(label)


def parts(label: str) -> list[Gloss]:
    """The entries for a label's category and for each addition, such as a function tag or index.

    >>> [part.meaning for part in parts("NP-SBJ[dog]")]
    ['noun phrase', 'subject', 'head word']
    """
    hidden = label.startswith(HIDDEN)
    if label in _glosses() or not (name := _NAME.match(label, hidden)):
        return [_find(label)]
    additions = [HIDDEN] if hidden else _ADDITION.findall(label, name.end())
    return [_find(name[0]), *map(_addition, additions)]


def _addition(text: str) -> Gloss:
    """The entry for one addition to a label: an annotation, head word, index or function tag."""
    for pattern, meaning in _ADDITION_MEANINGS.items():
        if re.fullmatch(pattern, text, re.DOTALL):
            return Gloss(text, meaning)
    return _find(text)


def look_up(typed: str) -> list[Gloss]:
    """The entries for a label that a user typed, ignoring case and missing outer hyphens.

    >>> [[part.label for part in look_up(typed)] for typed in ("lrb", "prp", "np[Rex]")]
    [['-LRB-'], ['PRP', '-PRP'], ['NP', '[Rex]']]
    """
    name, bracket, head = typed.partition("[")
    label = escape(name.upper()) + bracket + head
    whole = [_find(spelling) for spelling in (label, f"-{label}", f"-{label}-", f"{label}-")]
    return [gloss for gloss in whole if gloss.meaning] or parts(label)


def near_matches(typed: str) -> list[str]:
    """A few labels whose meaning begins with the word `typed`, or else with a similar spelling."""
    import difflib

    word = re.compile(rf"\b{re.escape(typed)}\b", re.IGNORECASE)
    meant = [g.label for g in _glosses().values() if len(typed) > 2 and word.match(g.meaning)]
    return meant[:8] or difflib.get_close_matches(typed.upper(), _glosses(), 4)


def meanings(labels: Iterable[tuple[str, bool]]) -> dict[tuple[str, bool], str]:
    """The meanings of one tree's labels. Each label is given as a pair `(label, is_tag)`.

    Other tagsets use some Penn names for other things. So the result is empty unless most labels
    are textbook tags or Penn labels in their proper role (tag or phrase), and one of these is a
    tag.

    >>> meanings([("NP", False), ("NNS", True)])
    {('NP', False): 'noun phrase', ('NNS', True): 'noun, plural'}
    >>> meanings([("NP", False), ("ART", True), ("NN", True)])
    {}
    """
    known = {node: _meaning(*node) for node in labels}
    usual = {node for node, text in known.items() if text or node[0] in TEXTBOOK_TAGS}
    is_usual = [node in usual for node in known if node[0] not in ROOT_LABELS]
    is_penn = sum(is_usual) >= _PENN_SHARE * len(is_usual) and any(is_tag for _, is_tag in usual)
    return {node: text for node, text in known.items() if text and is_penn}


@functools.lru_cache(1 << 12)
def _meaning(label: str, is_tag: bool) -> str:
    name, *added = parts(label)
    if name.kind != ("tag" if is_tag else "phrase") or not all(part.meaning for part in added):
        return ""
    return "; ".join([name.meaning, *[f"{part.label}: {part.meaning}" for part in added]])
