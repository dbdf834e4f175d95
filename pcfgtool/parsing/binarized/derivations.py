"""Building a tree from a derivation, which is a list of symbols and steps."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from pcfgtool.jit.kernels import inlined
from pcfgtool.parsing.binarized.form import NONE, BinaryForm
from pcfgtool.trees.labels import ROOT
from pcfgtool.trees.tree import Tree

Labels: TypeAlias = Sequence[str | None]
"""Each symbol's label in trees, or None for a hidden symbol, as in `BinaryForm.labels`."""


WORD = -1
"""The step of a derivation that rewrites a symbol as a word."""


def build(
    form: BinaryForm, nodes: Sequence[Sequence[int]], words: Sequence[str], labels: Labels = ()
) -> list[Tree | str]:
    """The tree of a derivation, in a list; or the children of its top symbol, if that is hidden.

    `nodes` has a symbol and a step for each node, in preorder. A step is WORD, the index of a
    binary edge, or the number of edges plus an index in `form.unaries`.
    """
    labels, edges = labels or form.labels, len(form.table)
    position = len(words)
    stack: list[list[Tree | str]] = []
    # Children are held last first, so that a long chain of hidden symbols is joined in linear time.
    for symbol, step in reversed(nodes):
        if step == WORD:
            position -= 1
            children: list[Tree | str] = [words[position]]
        elif step < edges:
            left, children = stack.pop(), stack.pop()
            children += left
        else:
            children, unary = stack.pop(), form.unaries[step - edges]
            if unary.empty != NONE:
                empty = empty_trees(form, unary.empty, labels)[::-1]
                children = children + empty if unary.empty_first else empty + children
        label = labels[symbol]
        stack.append(children if label is None else [Tree(label, children[::-1])])
    return stack[0][::-1]


def rooted(shown: Sequence[Tree | str]) -> Tree:
    """One tree from the result of `build`. The children of a hidden start symbol go under ROOT."""
    return shown[0] if len(shown) == 1 and isinstance(shown[0], Tree) else Tree(ROOT, shown)


def empty_trees(form: BinaryForm, symbol: int, labels: Labels) -> list[Tree | str]:
    """The trees of a symbol's best derivation of the empty string, as `build` returns them."""
    shown: dict[int, list[Tree | str]] = {NONE: []}
    stack = [symbol]
    while stack:
        parent, left, right, _ = form.edges[form.empty_best[stack[-1]][1]]
        if missing := {left, right}.difference(shown):
            stack += missing
            continue
        children, label = shown[left] + shown[right], labels[stack.pop()]
        shown[parent] = children if label is None else [Tree(label, children)]
    return shown[symbol]


@inlined
def list_nodes(items: np.ndarray, root: int, nodes: np.ndarray) -> int:
    """Fill `nodes` for `build`, from a tree of records with `symbol`, `step`, `left` and `right`.

    Item 0 stands for no child. Returns the number of nodes, or 0 if `nodes` is too short.
    """
    size, top = 0, len(nodes) - 1  # the stack of items grows down from the end
    nodes[top, 0] = root
    while top < len(nodes):
        if top < size + 3:
            return 0
        item = items[nodes[top, 0]]
        nodes[size, 0], nodes[size, 1] = item.symbol, item.step
        size, top = size + 1, top + 1
        for child in (item.right, item.left):
            nodes[top - 1, 0] = child
            top -= child > 0
    return size
