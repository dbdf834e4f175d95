"""Binarization with Markovization, and its exact inverse."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from pcfgtool import limits
from pcfgtool.trees.labels import CARET, HIDDEN, is_from_nltk, label_of, symbol_for
from pcfgtool.trees.tree import Tree, fold

Node = TypeVar("Node")

_TREES_SAMPLED = 100


def binarized(
    children: Sequence[Node], head: int, join: Callable[[tuple[Node, ...], int, int], Node]
) -> tuple[Node, ...]:
    """Group children into at most two nodes. Every binarization in the package uses this.

    A phrase grows outward from child number `head`, first to the right and then to the left.
    `join(pair, start, end)` makes the node over a pair that covers `children[start:end]`.

    >>> [binarized("abcd", head, lambda pair, *_: "[%s%s]" % pair) for head in (0, 1, 3)]
    [('[[ab]c]', 'd'), ('a', '[[bc]d]'), ('a', '[b[cd]]')]
    """
    if len(children) <= 2:
        return tuple(children)
    node, start, end = children[head], head, head + 1
    while True:
        if end < len(children):
            pair, end = (node, children[end]), end + 1
        else:
            pair, start = (children[start - 1], node), start - 1
        if end - start == len(children):
            return pair
        node = join(pair, start, end)


def binarize(tree: Tree, vertical: int = 1, horizontal: float = math.inf) -> Tree:
    """Give every node at most two children.

    A phrase is annotated with its `vertical - 1` nearest ancestors, and an added node with the
    `horizontal` children before it.

    >>> print(binarize(Tree.parse("(VP (V put) (NP (N it)) (PP there))"), 2, 1))
    (VP (V put) (@VP^<V (NP^VP (N it)) (PP there)))
    """

    horizontal = min(horizontal, limits.MARKOV_ORDER)

    def split(node: Tree, children: list[Tree | str]) -> Tree:
        def join(pair: tuple[Tree | str, ...], start: int, end: int) -> Tree:
            before = [f"<{_name(c)}" for c in children[int(max(0, start - horizontal)) : start]]
            return Tree(HIDDEN + CARET.join([node.label, *before]), pair)

        return Tree(node.label, binarized(children, len(children) - 1, join))

    return fold(annotate_ancestors(tree, vertical), split)


def annotate_ancestors(tree: Tree, vertical: int) -> Tree:
    """Add its `vertical - 1` nearest ancestors to each phrase's label (Johnson, 1998).

    All labels become grammar symbols, with their reserved characters escaped.
    """
    vertical = min(vertical, limits.MARKOV_ORDER)
    stack = []
    path = [symbol_for(tree.label)]
    rest = iter(tree.children)
    children: list[Tree | str] = []
    while True:
        for child in rest:
            if isinstance(child, str):
                children.append(child)
            elif child.is_tag:
                children.append(Tree(symbol_for(child.label), child.children))
            else:
                stack.append((rest, children))
                path.append(symbol_for(child.label))
                rest, children = iter(child.children), []
                break
        else:
            node = Tree(CARET.join(path[: -vertical - 1 : -1]), children)
            if not stack:
                return node
            path.pop()
            rest, children = stack.pop()
            children.append(node)


def _name(child: Tree | str) -> str:
    """A child's name in the label of an added node: its unannotated symbol, or a marked word."""
    return f"%'{symbol_for(child)}" if isinstance(child, str) else child.label.partition(CARET)[0]


def unbinarize(tree: Tree, chains: bool = False) -> Tree:
    """Splice out the nodes that `binarize` or NLTK added, and remove all annotations.

    With `chains`, a phrase `S+VP` is a unary chain that NLTK has collapsed.

    >>> print(unbinarize(Tree.parse("(VP^S (V put) (@VP (NP it) (PP there)))")))
    (VP (V put) (NP it) (PP there))
    """

    def splice(node: Tree, values: list[str | list[Tree | str]]) -> list[Tree | str]:
        children = [c for value in values for c in ([value] if isinstance(value, str) else value)]
        label = label_of(node.label)
        if label is None or ("|<" in node.label and is_from_nltk(node.label) and not node.is_tag):
            return children
        parts = label.split("+") if chains and not node.is_tag else [label]
        for part in reversed(parts if all(parts) else [label]):
            children = [Tree(part, children)]
        return children

    top = fold(tree, splice)
    return top[0] if len(top) == 1 and isinstance(top[0], Tree) else Tree(tree.label, top)


def unbinarize_all(trees: Iterable[Tree]) -> Iterator[Tree]:
    """Apply `unbinarize` to each tree.

    Treebank labels can contain `+` too, so it is read as a collapsed unary chain only if the first
    trees contain labels from NLTK's binarization.
    """
    trees = iter(trees)
    first = list(itertools.islice(trees, _TREES_SAMPLED))
    chains = any(is_from_nltk(node.label) for tree in first for node in tree.subtrees())
    return (unbinarize(tree, chains) for tree in itertools.chain(first, trees))
