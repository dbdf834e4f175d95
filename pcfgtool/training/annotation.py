"""The marks that the default grammar puts on labels, so that its rules see more context.

The ancestors' labels and the mark on a phrase with one child suit any language. The others follow
Klein and Manning (2003), and take effect only where Penn labels occur.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from pcfgtool.trees.labels import VERBS, symbol_for
from pcfgtool.trees.tree import Tree, tag_of

Marked: TypeAlias = tuple[str, ...]
"""A label, then its marks, with those that are best kept first."""

_VERB_FORMS = {
    **dict.fromkeys(["VBD", "VBP", "VBZ", "MD"], "+finite"),
    **{"VB": "+base", "VBG": "+ing", "VBN": "+ed", "TO": "+to"},
}


class RuleCounts(NamedTuple):
    start: Marked
    phrases: Counter[tuple[Marked, tuple[Marked, ...]]]
    words: Counter[tuple[Marked, str]]


def count_rules(trees: Iterable[Tree], vertical: int) -> RuleCounts:
    """Count the rules of trees that share their top label, with marks on the labels below it."""
    phrases: Counter[tuple[Marked, tuple[Marked, ...]]] = Counter()
    words: Counter[tuple[Marked, str]] = Counter()
    for tree in trees:
        leaves: list[tuple[Marked, str]] = []
        phrases.update(_marked_rules(tree, vertical, leaves))
        words.update(leaves)
    return RuleCounts((symbol_for(tree.label),), phrases, words)


def _marked_rules(
    tree: Tree, vertical: int, leaves: list[tuple[Marked, str]]
) -> Iterator[tuple[Marked, tuple[Marked, ...]]]:
    stack = []
    path: list[str] = []
    rest: Iterator[Tree | str] = iter([tree])
    children: list[Marked] = []
    has_verb, has_phrase = False, False
    while True:
        for child in rest:
            if isinstance(child, str) or child.is_tag:
                tag, word = tag_of(child)
                children.append(_mark_tag(tag, word, path if vertical > 1 else []))
                leaves.append((children[-1], word))
                has_verb = has_verb or tag in VERBS
            else:
                stack.append((rest, children, has_verb))
                path.append(symbol_for(child.label))
                rest, children, has_verb, has_phrase = iter(child.children), [], False, False
                break
        else:
            if not stack:
                return
            marked = _mark_phrase(path, vertical, children, has_verb, has_phrase)
            yield marked, tuple(children)
            path.pop()
            rest, children, verb_before = stack.pop()
            children.append(marked)
            has_verb, has_phrase = has_verb or verb_before, True


def _mark_tag(tag: str, word: str, path: list[str]) -> Marked:
    if tag != "IN":
        return tag, *path[-1:]
    return tag, *["+of"] * (word.lower() == "of"), *path[:-3:-1]


def _mark_phrase(
    path: list[str], vertical: int, children: list[Marked], has_verb: bool, has_phrase: bool
) -> Marked:
    label = path[-1]
    if len(path) == 1:
        return (label,)
    marks = [label]
    if label == "VP":
        marks += _verb_form(children)
    if label == "PP" and "+of" in children[0]:
        marks.append("+of")
    marks += path[-2 : -vertical - 1 : -1]
    if len(children) == 1:
        marks.append("+1")
    if label == "NP" and children[-1][0] == "POS":
        marks.append("+pos")
    if label == "NP" and not has_phrase:
        marks.append("+base")
    if has_verb and label != "VP":
        marks.append("+v")
    return tuple(marks)


def _verb_form(children: list[Marked]) -> list[str]:
    for label, *marks in children:
        if label in _VERB_FORMS:
            return [_VERB_FORMS[label]]
        if label == "VP" and marks and marks[0] in _VERB_FORMS.values():
            return marks[:1]
    return []
