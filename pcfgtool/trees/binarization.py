"""Binarization with Markovization, and its exact inverse."""

import math

from pcfgtool.trees.labels import HIDDEN, MARK, label_of, symbol_for
from pcfgtool.trees.tree import Tree, fold


def binarize(tree: Tree, vertical: int = 1, horizontal: float = math.inf) -> Tree:
    """Give every node at most two children.

    A phrase is marked with its `vertical - 1` nearest ancestors, and an added node with the
    `horizontal` children before it.

    >>> print(binarize(Tree.parse("(VP (V put) (NP (N it)) (PP there))"), 2, 1))
    (VP (V put) (@VP^<V (NP^VP (N it)) (PP there)))
    """

    def split(node: Tree, children: list[Tree | str]) -> Tree:
        return split_node(node.label, children, horizontal)

    return fold(mark_ancestors(tree, vertical), split)


def mark_ancestors(tree: Tree, vertical: int, *, tags: bool = False) -> Tree:
    """Turn labels into symbols that name their ancestors; with `tags`, tags name their parent."""
    stack = []
    path = [symbol_for(tree.label)]
    rest = iter(tree.children)
    children: list[Tree | str] = []
    while True:
        for child in rest:
            if isinstance(child, str):
                children.append(child)
            elif child.is_tag:
                mark = MARK + path[-1] if tags and vertical > 1 else ""
                children.append(Tree(symbol_for(child.label) + mark, child.children))
            else:
                stack.append((rest, children))
                path.append(symbol_for(child.label))
                rest, children = iter(child.children), []
                break
        else:
            node = Tree(MARK.join(path[: -vertical - 1 : -1]), children)
            if not stack:
                return node
            path.pop()
            rest, children = stack.pop()
            children.append(node)


def split_node(symbol: str, children: list[Tree | str], horizontal: float) -> Tree:
    """One node as a right-branching chain of nodes with two children."""
    if len(children) <= 2:
        return Tree(symbol, children)
    names = [_name(child) for child in children]
    right = children[-1]
    for index in range(len(children) - 2, 0, -1):
        before = names[int(max(0, index - horizontal)) : index]
        hidden = "".join([HIDDEN, symbol, *[f"{MARK}<{name}" for name in before]])
        right = Tree(hidden, (children[index], right))
    return Tree(symbol, (children[0], right))


def _name(child: Tree | str) -> str:
    return f"%'{symbol_for(child)}" if isinstance(child, str) else child.label.partition(MARK)[0]


def unbinarize(tree: Tree) -> Tree:
    """Splice out the nodes that `binarize` added, and take the marks off the others.

    >>> print(unbinarize(Tree.parse("(VP^S (V put) (@VP (NP it) (PP there)))")))
    (VP (V put) (NP it) (PP there))
    """

    def splice(node: Tree, values: list[str | list[Tree | str]]) -> list[Tree | str]:
        children = [c for value in values for c in ([value] if isinstance(value, str) else value)]
        label = label_of(node.label)
        return children if label is None else [Tree(label, children)]

    top = fold(tree, splice)
    return top[0] if len(top) == 1 and isinstance(top[0], Tree) else Tree(tree.label, top)
