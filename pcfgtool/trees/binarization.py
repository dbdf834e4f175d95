"""Binarization with Markovization, and its exact inverse."""

import itertools
import math
import re
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from typing import TypeVar

from pcfgtool import limits
from pcfgtool.trees.labels import (
    CARET,
    HIDDEN,
    PHRASES,
    bare_label,
    is_from_nltk,
    label_of,
    symbol_for,
)
from pcfgtool.trees.tree import Tree, fold

Node = TypeVar("Node")

_TREES_SAMPLED = 100
_PLUS = re.compile(r"\+(?![^\[\]]{0,99}\])")  # but not that of a feature, as in NP[+wh]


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


def unbinarize(tree: Tree, chains: Container[tuple[str, bool]] = ()) -> Tree:
    """Splice out the nodes that `binarize` or NLTK added, and remove all annotations.

    A node is a collapsed unary chain, as in `S+VP`, if its label and `is_tag` are among `chains`.

    >>> print(unbinarize(Tree.parse("(VP^S (V put) (@VP (NP it) (PP there)))")))
    (VP (V put) (NP it) (PP there))
    """

    def splice(node: Tree, values: list[str | list[Tree | str]]) -> list[Tree | str]:
        children = [c for value in values for c in ([value] if isinstance(value, str) else value)]
        if _is_added(node):
            return children
        parts = _chain(node.label) if (node.label, node.is_tag) in chains else [node.label]
        for part in reversed(parts):
            children = [Tree(label_of(part) or "", children)]
        return children

    top = fold(tree, splice)
    return top[0] if len(top) == 1 and isinstance(top[0], Tree) else Tree(tree.label, top)


def unbinarize_all(trees: Iterable[Tree]) -> Iterator[Tree]:
    """Apply `unbinarize` to each tree, and expand the unary chains that were collapsed.

    >>> print(*unbinarize_all([Tree.parse("(S+VP (VERB buy) (NP+NUM 3))")]))
    (S (VP (VERB buy) (NP (NUM 3))))
    """
    return itertools.starmap(unbinarize, _with_chains(trees))


def with_plus_escaped(trees: Iterable[Tree]) -> Iterator[Tree]:
    """Binarized trees with `%2B` for each plus sign that `unbinarize_all` would expand."""

    def escaped(tree: Tree, chains: set[tuple[str, bool]]) -> Tree:
        def rebuild(node: Tree, children: list[Tree | str]) -> Tree:
            is_chain = (node.label, node.is_tag) in chains
            return Tree(node.label.replace("+", "%2B") if is_chain else node.label, children)

        return fold(tree, rebuild) if chains else tree

    return itertools.starmap(escaped, _with_chains(trees))


def _with_chains(trees: Iterable[Tree]) -> Iterator[tuple[Tree, set[tuple[str, bool]]]]:
    """Yield each tree, with the label and `is_tag` of its nodes that are collapsed unary chains.

    A phrase with a plus sign is such a chain. So are the tags with one, if at least half of those
    in the first trees begin with a phrase's label, as `NP+NUM` does. Otherwise they are the tags of
    morphemes, as Korean `NP+JX` is. A tag that begins with another tag, like French `P+D`, stays.
    """
    phrases, tags = set(PHRASES), set[str]()

    def joined_nodes(tree: Tree) -> set[tuple[str, bool]]:
        nodes = {(node.label, node.is_tag) for node in tree.subtrees() if not _is_added(node)}
        for label, is_tag in nodes:
            parts = list(map(bare_label, _chain(label)))
            (tags if is_tag else phrases).update(parts[-1:] if is_tag else parts)
        return {node for node in nodes if len(_chain(node[0])) > 1}

    def top(label: str) -> str:
        return bare_label(_chain(label)[0])

    def is_chain(tag: str) -> bool:
        return has_chains and (top(tag) in phrases or (bool(joined) and top(tag) not in tags))

    rest = ((tree, joined_nodes(tree)) for tree in trees)
    first = list(itertools.islice(rest, _TREES_SAMPLED))
    joined = {label for _, nodes in first for label, is_tag in nodes if is_tag}
    has_chains = 2 * sum(top(tag) in phrases for tag in joined) >= len(joined)
    for tree, nodes in itertools.chain(first, rest):
        yield tree, {(label, is_tag) for label, is_tag in nodes if not is_tag or is_chain(label)}


def _chain(symbol: str) -> list[str]:
    """The labels that plus signs join in a symbol, without its annotations."""
    label = symbol.partition(CARET)[0]
    parts = _PLUS.split(label) if "+" in label else [label]
    return parts if all(parts) else [label or symbol]


def _is_added(node: Tree) -> bool:
    """Whether `binarize` or NLTK added a node, to group some of a phrase's children."""
    label = node.label
    return label.startswith(HIDDEN) or ("|<" in label and is_from_nltk(label) and not node.is_tag)
