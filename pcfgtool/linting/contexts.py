"""The contexts that predict a node's label, and how much each counts.

The weights come from a logistic regression on errors planted in three treebanks, some of them
mirrored. Left and right share their weights, so that no word order is favoured. A wide context has
a negative weight because each narrower one is smoothed towards it, and so counts it again.
Both sorts of node have the contexts `inside`, their word or children, and `both`, with the parent.
"""

from typing import NamedTuple

import numpy as np

from pcfgtool.linting.counts import Array, classes, joined
from pcfgtool.linting.nodes import NONE, Nodes, function_tags

_RARE_WORD = 10  # the spelling of rare words says more about a rare word than that of common ones


class Context(NamedTuple):
    """A value for each node, and the `wider` contexts that its estimates are smoothed towards.

    The log odds of an error rise by `rival` times the log probability of a rival label, and fall by
    `own` times that of the node's label. `wording` cites the context in a suggestion.
    """

    values: Array
    wider: tuple[str, ...]
    rival: float = 0
    own: float = 0
    wording: str = ""


def of_tags(nodes: Nodes, rows: Array) -> dict[str, Context]:
    """The contexts of the tags in `rows`, wider ones first."""
    words, folded = nodes.word[rows], nodes.folded[rows]
    is_common = np.bincount(folded)[folded] > _RARE_WORD
    shape = joined(classes(map(_shape, nodes.words))[words], is_common)
    parent = nodes.label[nodes.parent[rows]]
    before, after = (nodes.label[leaf] for leaf in _neighbours(nodes, rows))

    def affix(start: int | None, end: int | None) -> Array:
        return joined(shape, classes(word[start:end] for word in nodes.words)[words])

    return _of_places(nodes, rows, (-0.84, -1.64), (-0.2, -0.3), (0.16, 0.17), (0.31, 0.17)) | {
        "tag before": Context(before, ("any",), 0.33, 0.33),
        "tag after": Context(after, ("any",), 0.33, 0.33),
        "shape": Context(shape, ("any",), -0.41, -0.33),
        "initial": Context(affix(0, 1), ("shape",)),
        "final": Context(affix(-1, None), ("shape",)),
        "short prefix": Context(affix(0, 2), ("initial",)),
        "short suffix": Context(affix(-2, None), ("final",), 0, 0, "a word with its ending"),
        "prefix": Context(affix(0, 3), ("short prefix",), 0.11, 0.37),
        "suffix": Context(affix(-3, None), ("short suffix",), 0.11, 0.37),
        "any case": Context(folded, ("prefix", "suffix"), 0, 0, "{word} in any case"),
        "inside": Context(words, ("any case",), 0.73, 0, "{word}"),
        "both": Context(joined(folded, parent), ("inside",), 0.24, -0.04, "{word} in {parent}"),
    }


def of_phrases(nodes: Nodes, rows: Array) -> dict[str, Context]:
    """The contexts of the phrases in `rows`, wider ones first."""
    first, last, children = nodes.first[rows], nodes.last[rows], nodes.child_labels[rows]
    label, word = nodes.label, nodes.folded
    placed = joined(children, label[nodes.parent[rows]])
    functions = classes(map(function_tags, nodes.labels))
    return _of_places(nodes, rows, (-0.55, -1.22), (-0.43, -0.3), (0.43, 0.24), (0.26, 0.11)) | {
        "functions": Context(functions[nodes.written[rows]], ("any",), 0.46, 0.21),
        "first": Context(label[first], ("any",), 0, 0, "a phrase that starts with {first}"),
        "last": Context(label[last], ("any",), 0, 0, "a phrase that ends with {last}"),
        "first word": Context(joined(label[first], word[first]), ("first",), 0.35),
        "last word": Context(joined(label[last], word[last]), ("last",), 0.35),
        "ends": Context(joined(label[first], label[last], first == last), ("first", "last")),
        "inside": Context(children, ("ends",), 0, 0, "a phrase of {children}"),
        "both": Context(placed, ("inside",), 0.7, 0.36, "a phrase of {children} in {parent}"),
    }


def _of_places(nodes: Nodes, rows: Array, *weights: tuple[float, float]) -> dict[str, Context]:
    """The contexts outside a node. The weights are those of none, parent, rule and nearby words."""
    for_any, for_parent, for_rule, for_words = weights
    above = np.where(nodes.is_wrapper[nodes.parent[rows]], NONE, nodes.parent[rows])
    parent, left, right = (nodes.label[at] for at in (above, nodes.left[rows], nodes.right[rows]))
    before, after = (nodes.folded[leaf] for leaf in _neighbours(nodes, rows))
    sisters = [labels[rows] for labels in nodes.sister_labels]
    wording = "a {sort} at _ in ({parent} {place})"
    return {
        "any": Context(np.zeros_like(rows), (), *for_any),
        "parent": Context(parent, ("any",), *for_parent, "a {sort} in {parent}"),
        "left": Context(joined(parent, left), ("parent",)),
        "right": Context(joined(parent, right), ("parent",)),
        "place": Context(joined(parent, left, right), ("left", "right"), 0, 0, wording),
        "rule": Context(joined(parent, *sisters), ("place",), *for_rule),
        "word before": Context(joined(parent, left, before), ("left",), *for_words),
        "word after": Context(joined(parent, right, after), ("right",), *for_words),
    }


def _neighbours(nodes: Nodes, rows: Array) -> tuple[Array, Array]:
    return nodes.leaf_at[nodes.start[rows] - 1], nodes.leaf_at[nodes.end[rows]]


def _shape(word: str) -> tuple[bool, ...]:
    has_digit, has_letter = any(map(str.isdigit, word)), any(map(str.isalpha, word))
    return word[:1].isupper(), word.islower(), has_digit, has_letter
