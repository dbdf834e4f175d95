"""The head word of each phrase of a tree, and the dependencies that follow from those."""

import itertools
from collections.abc import Callable, Sequence

from pcfgtool.trees.cleaning import is_empty
from pcfgtool.trees.dependencies import head_child
from pcfgtool.trees.head_rules import HeadRules
from pcfgtool.trees.labels import bare_label
from pcfgtool.trees.tree import Tree, fold

_CONJUNCTIONS = frozenset({"CC", "CONJP"})
_SEPARATORS = _CONJUNCTIONS | {",", ":"}
_NOUN_MODIFIERS = frozenset({"DT", "PRP$", "CD", "JJ", "JJR", "JJS", "VBN", "VBG", "ADJP"})


def with_heads(tree: Tree, rules: HeadRules | None) -> Tree:
    """The tree with each phrase's head word in its label. A dependency tree needs no `rules`.

    >>> print(with_heads(Tree.parse("(S (NP (PRP we)) (VP (VBD ate)))"), HeadRules.load()))
    (S[ate] (NP[we] (PRP we)) (VP[ate] (VBD ate)))
    """
    words, found = tree.words(), iter(_head_words(tree, rules))

    def mark(node: Tree, children: list[Tree | str]) -> Tree:
        head, _ = next(found)
        if node.is_tag or not children:
            return node
        return Tree(f"{node.label}[{words[head - 1] if head else ''}]", children)

    return fold(tree, mark)


def dependencies(tree: Tree, rules: HeadRules) -> list[int]:
    """The head of each word, as a word number counting from 1, or 0 for the root.

    >>> dependencies(Tree.parse("(S (NP (PRP we)) (VP (VBD ate)) (. .))"), HeadRules.load())
    [2, 0, 2]
    """
    # As a head, an overt word outranks an empty element, which outranks a phrase with no words.
    ranks = [0, *[1 if is_empty(tag, word) else 2 for word, tag in tree.tagged()]]
    governors = [0] * len(ranks)
    for head, below in _head_words(tree, rules, ranks.__getitem__):
        for word in below:
            governors[word] = 0 if word == head else head
    return governors[1:]


def _first_conjunct(label: str, children: Sequence[str], head: int) -> int:
    """The head of the first conjunct, if the child at `head` is that of a later one.

    `HeadRules.head` sees only two conjuncts with the same label. It must stay so, because stored
    lexicalized grammars were counted with it.

    >>> _first_conjunct("NP", "NNS , NNP CC JJ NNS".split(), 5)
    0
    >>> _first_conjunct("NP", "NN CC NN NNS".split(), 3)  # research and development costs
    3
    """
    runs = [[*run] for _, run in itertools.groupby(children[: head + 1], _SEPARATORS.__contains__)]
    *modifiers, own = runs[-1]
    beside = [*itertools.chain(*runs[-2:-1]), *children[head + 1 : head + 2]]
    if _CONJUNCTIONS.isdisjoint(beside) or not _NOUN_MODIFIERS.issuperset(modifiers):
        return head
    ends = list(itertools.accumulate(map(len, runs)))
    for run, end in zip(runs[-3::-2], ends[-3::-2], strict=True):
        if _word_class(run[-1]) != _word_class(own) and bare_label(label) != "UCP":
            break
        head = end - 1
    return head


def _word_class(label: str) -> str:
    """What a Penn label shares with those it is coordinated with: `NN`, `NP` and `PRP` give `N`."""
    return "N" if label == "PRP" else label[:1]


def _head_words(
    tree: Tree, rules: HeadRules | None, rank: Callable[[int], int] = lambda word: 0
) -> list[tuple[int, list[int]]]:
    """The head word of each node and the head words of its children, in postorder.

    Words count from 1, and 0 means no word. The rules choose only among the children whose head
    words have the highest `rank`.
    """
    found, numbers = [], itertools.count(1)

    def choose(node: Tree, below: list[int]) -> int:
        if len(below) < 2:
            head = below[0] if below else 0
        elif rules is None:
            head = below[head_child(node)]
        else:
            best = max(map(rank, below))
            fit = [pair for pair in zip(node.children, below, strict=True) if rank(pair[1]) == best]
            labels = ["" if isinstance(child, str) else child.label for child, _ in fit]
            head = fit[_first_conjunct(node.label, labels, rules.head(node.label, labels))][1]
        found.append((head, below))
        return head

    fold(tree, choose, lambda word: next(numbers))
    return found
