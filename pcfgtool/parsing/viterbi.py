"""The best tree of a Viterbi chart.

The chart keeps no back-pointers. The few cells on the best tree are worked out again, which costs
far less than remembering how every cell was made.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pcfgtool.jit.kernels import brief_kernel, step
from pcfgtool.jit.semirings import MAX_PLUS
from pcfgtool.parsing.arrays import bounds, indices
from pcfgtool.parsing.binary import NONE, BinaryForm
from pcfgtool.parsing.cells import Cells, value_at
from pcfgtool.parsing.chart import Chart, Cky
from pcfgtool.parsing.inside import Emissions
from pcfgtool.trees.labels import ROOT
from pcfgtool.trees.tree import Tree

WORD = -1
"""The last step of a derivation, from a symbol to a word."""


class Choices(NamedTuple):
    """The edges or the unaries of each parent, likeliest first."""

    ends: np.ndarray
    names: np.ndarray  # what a derivation calls each
    lefts: np.ndarray
    rights: np.ndarray
    weights: np.ndarray
    exact_weights: np.ndarray  # in double precision


class Viterbi:
    """Reads derivations off the charts of one grammar."""

    def __init__(self, cky: Cky) -> None:
        self.form = form = cky.form
        weights, edges = cky.weights(MAX_PLUS), cky.pairs.edges
        parent, left, right, _ = form.table[edges].T
        exact = np.log(form.edge_weights[edges])
        self.binary = self._choices(parent, edges, left, right, weights.binary, exact)
        parent, child, weight = weights.unaries
        names = len(form.table) + np.arange(len(parent))
        with np.errstate(divide="ignore"):
            exact = np.log(form.unary_weights(best=True))
        self.unary = self._choices(parent, names, child, child, weight, exact)

    def _choices(self, parents: np.ndarray, *columns: np.ndarray) -> Choices:
        order = np.lexsort((-columns[-1], parents))
        names, lefts, rights, weights, exact = (column[order] for column in columns)
        ends = bounds(parents[order], len(self.form.names))
        return Choices(ends, indices(names), indices(lefts), indices(rights), weights, exact)

    def best(
        self, chart: Chart, symbol: int = 0, start: int = 0, end: int | None = None
    ) -> tuple[list[Tree | str], float]:
        """What the best derivation of a symbol over a span shows, and its log probability."""
        end = len(chart.words) if end is None else end
        room = 8 * (end - start)
        while True:
            nodes, stack = np.empty((room, 2), np.int32), np.empty((end - start + 1, 3), np.int32)
            stack[0] = symbol, start, end - start
            size, logprob = _trace(
                self.binary, self.unary, chart.emissions, chart.cells, stack, nodes
            )
            if size < room:
                break
            room *= 4
        shown = build(self.form, nodes[:size].tolist(), chart.words[start:end])
        return shown, logprob + float(chart.word_scales[start:end].sum())


def build(
    form: BinaryForm, nodes: Sequence[Sequence[int]], words: Sequence[str]
) -> list[Tree | str]:
    """What a derivation shows: one tree, or the children of a hidden symbol.

    `nodes` has a symbol and a step for each node, parents first. A step is WORD, the index of a
    binary edge, or the number of edges plus the index of a unary.
    """
    labels, edges = form.labels, len(form.table)
    position = len(words)
    stack: list[list[Tree | str]] = []
    # Children are held last first, so that a long chain of hidden symbols is joined in linear time.
    for symbol, name in reversed(nodes):
        if name == WORD:
            position -= 1
            children: list[Tree | str] = [words[position]]
        elif name < edges:
            left, children = stack.pop(), stack.pop()
            children += left
        else:
            children, unary = stack.pop(), form.unaries[name - edges]
            if unary.empty != NONE:
                empty = empty_trees(form, unary.empty)[::-1]
                children = children + empty if unary.empty_first else empty + children
        label = labels[symbol]
        stack.append(children if label is None else [Tree(label, children[::-1])])
    return stack[0][::-1]


def rooted(shown: Sequence[Tree | str]) -> Tree:
    """The tree that a whole derivation shows. A hidden start symbol may leave several."""
    return shown[0] if len(shown) == 1 and isinstance(shown[0], Tree) else Tree(ROOT, shown)


def empty_trees(form: BinaryForm, symbol: int) -> list[Tree | str]:
    """What the best derivation of no words from a symbol shows."""
    shown: dict[int, list[Tree | str]] = {}
    stack = [symbol]
    while stack:
        parent, left, right, _ = form.edges[form.empty_best[stack[-1]][1]]
        below = [child for child in (left, right) if child != NONE]
        if missing := [child for child in below if child not in shown]:
            stack += missing
            continue
        children = [tree for child in below for tree in shown[child]]
        label = form.labels[stack.pop()]
        shown[parent] = children if label is None else [Tree(label, children)]
    return shown[symbol]


@step
def list_nodes(items: np.ndarray, root: int, nodes: np.ndarray) -> int:
    """Write out for `build` a tree of records that have `symbol`, `step`, `left` and `right`.

    Item 0 is no child. Returns the number of nodes; or 0, if `nodes` is too short.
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


@step
def _value(cells: Cells, symbol: int, start: int, width: int) -> float:
    return value_at(cells, symbol, start, width, np.float32(-np.inf))


@brief_kernel
def _trace(
    binary: Choices,
    unary: Choices,
    words: Emissions,
    cells: Cells,
    stack: np.ndarray,
    nodes: np.ndarray,
) -> tuple[int, float]:
    size, depth, logprob = 0, 1, 0.0
    chain = 0  # where the nodes over the present span begin
    while depth and size < len(nodes):
        depth -= 1
        symbol, start, width = stack[depth, 0], stack[depth, 1], stack[depth, 2]
        goal = _value(cells, symbol, start, width)
        nodes[size, 0] = symbol
        size += 1
        score, choice = _best_unary(unary, cells, nodes, chain, size, start, width)
        if score != goal and width == 1:
            weight = emission(words, cells.length, symbol, start)
            if np.float32(weight) >= score:
                nodes[size - 1, 1], logprob, chain = WORD, logprob + weight, size
                continue
        elif score != goal:
            other, edge, split = _best_binary(binary, cells, symbol, start, width, goal)
            if other >= score:
                nodes[size - 1, 1], chain = binary.names[edge], size
                logprob += binary.exact_weights[edge]
                _push(stack, depth, binary.rights[edge], start + split, width - split)
                _push(stack, depth + 1, binary.lefts[edge], start, split)
                depth += 2
                continue
        nodes[size - 1, 1] = unary.names[choice]
        logprob += unary.exact_weights[choice]
        _push(stack, depth, unary.lefts[choice], start, width)
        depth += 1
    return size, logprob


@step
def _push(stack: np.ndarray, depth: int, symbol: int, start: int, width: int) -> None:
    stack[depth, 0], stack[depth, 1], stack[depth, 2] = symbol, start, width


@step
def emission(words: Emissions, length: int, symbol: int, position: int) -> float:
    for tag, other in enumerate(words.symbols):
        if other == symbol:
            return math.log(words.weights[tag * length + position])
    return -np.inf


@step
def _best_unary(
    unary: Choices, cells: Cells, nodes: np.ndarray, chain: int, size: int, start: int, width: int
) -> tuple[float, int]:
    """The best child for the last node. Rounding must not lead back to a node of its chain."""
    best, choice, symbol = np.float32(-np.inf), np.uint64(0), nodes[size - 1, 0]
    for index in range(unary.ends[symbol], unary.ends[symbol + 1]):
        score = _value(cells, unary.lefts[index], start, width) + unary.weights[index]
        fresh = score > best
        for node in range(chain, size if fresh else chain):
            fresh &= nodes[node, 0] != unary.lefts[index]
        if fresh:
            best, choice = score, index  # type: ignore[assignment]
    return best, choice  # type: ignore[return-value]


@step
def _best_binary(
    binary: Choices, cells: Cells, symbol: int, start: int, width: int, goal: float
) -> tuple[float, int, int]:
    best, choice, best_split = np.float32(-np.inf), np.uint64(0), 0
    for edge in range(binary.ends[symbol], binary.ends[symbol + 1]):
        left, right = binary.lefts[edge], binary.rights[edge]
        low = max(cells.first[left], width - cells.last[right])
        for split in range(low, min(cells.last[left], width - cells.first[right]) + 1):
            score = _value(cells, left, start, split)
            score += _value(cells, right, start + split, width - split)
            score += binary.weights[edge]
            if score > best:
                best, choice, best_split = score, edge, split  # type: ignore[assignment]
        if best >= goal:
            break
    return best, choice, best_split  # type: ignore[return-value]
