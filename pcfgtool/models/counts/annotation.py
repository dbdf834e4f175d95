"""The annotations that the default grammar puts on labels, so that its rules see more context.

The ancestors' labels and the annotation on a phrase with one child suit any language. The others
follow Klein and Manning (2003), and take effect only where Penn labels occur.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from pcfgtool.trees.labels import ROOT_LABELS, TOP, VERBS, symbol_for
from pcfgtool.trees.tree import Tree, tag_of

AnnotatedLabel: TypeAlias = tuple[str, ...]
"""A label followed by its annotations, the most important first."""
Phrase: TypeAlias = tuple[AnnotatedLabel, tuple[AnnotatedLabel, ...]]
"""A phrasal rule: the label of a phrase, and those of its children."""

_TOP_PHRASE = (TOP,)
_VERB_FORMS = {
    **dict.fromkeys(["VBD", "VBP", "VBZ", "MD"], "+finite"),
    **{"VB": "+base", "VBG": "+ing", "VBN": "+ed", "TO": "+to"},
}


class TreebankCounts(NamedTuple):
    """The counts of a treebank's annotated rules, before binarization."""

    start: str
    phrases: Counter[Phrase]
    words: Counter[tuple[AnnotatedLabel, str]]


def count_rules(trees: Iterable[Tree], vertical: int) -> TreebankCounts:
    """Count the rules of trees that share a root label, with all other labels annotated."""
    phrases: Counter[Phrase] = Counter()
    words: Counter[tuple[AnnotatedLabel, str]] = Counter()
    for tree in trees:
        leaves: list[tuple[AnnotatedLabel, str]] = []
        phrases.update(_annotated_rules(tree, vertical, leaves))
        words.update(leaves)
    # A label such as ROOT is kept distinct from inner nodes of that name; a top S is an ordinary S.
    start = symbol_for(tree.label)
    if tree.label in ROOT_LABELS and any(child[0] == start for _, rhs in phrases for child in rhs):
        start += TOP
    for rhs in [rhs for lhs, rhs in phrases if lhs == _TOP_PHRASE]:
        phrases[(start,), rhs] += phrases.pop((_TOP_PHRASE, rhs))
    return TreebankCounts(start, phrases, words)


def _annotated_rules(
    tree: Tree, vertical: int, leaves: list[tuple[AnnotatedLabel, str]]
) -> Iterator[Phrase]:
    """Yield a tree's annotated phrasal rules, and append its tags and words to `leaves`."""
    stack = []
    path: list[str] = []
    rest: Iterator[Tree | str] = iter([tree])
    children: list[AnnotatedLabel] = []
    has_verb, has_phrase = False, False
    while True:
        for child in rest:
            if isinstance(child, str) or child.is_tag:
                tag, word = tag_of(child)
                children.append(_annotate_tag(tag, word, path if vertical > 1 else []))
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
            annotated = _annotate_phrase(path, vertical, children, has_verb, has_phrase)
            yield annotated, tuple(children)
            path.pop()
            rest, children, verb_before = stack.pop()
            children.append(annotated)
            has_verb, has_phrase = has_verb or verb_before, True


def _annotate_tag(tag: str, word: str, path: list[str]) -> AnnotatedLabel:
    """A tag with its parent. `IN` also gets its grandparent, and `+of` if the word is "of"."""
    if tag != "IN":
        return tag, *path[-1:]
    return tag, *(["+of"] if word.lower() == "of" else []), *path[:-3:-1]


def _annotate_phrase(
    path: list[str], vertical: int, children: list[AnnotatedLabel], has_verb: bool, has_phrase: bool
) -> AnnotatedLabel:
    """The annotated label of the last phrase in `path`, which lists labels from the root down."""
    label = path[-1]
    if len(path) == 1:
        return _TOP_PHRASE
    annotations = [label]
    if label == "VP":
        annotations += _verb_form(children)
    if label == "PP" and "+of" in children[0]:
        annotations.append("+of")
    annotations += path[-2 : -vertical - 1 : -1]
    if len(children) == 1:
        annotations.append("+1")
    if label == "NP" and children[-1][0] == "POS":
        annotations.append("+pos")
    if label == "NP" and not has_phrase:
        annotations.append("+base")
    if has_verb and label != "VP":
        annotations.append("+v")
    return tuple(annotations)


def _verb_form(children: list[AnnotatedLabel]) -> list[str]:
    """A VP's verb-form annotation, from the first child that has one, as a list of 0 or 1 items."""
    for label, *annotations in children:
        if label in _VERB_FORMS:
            return [_VERB_FORMS[label]]
        if label == "VP" and annotations and annotations[0] in _VERB_FORMS.values():
            return annotations[:1]
    return []
