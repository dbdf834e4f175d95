"""A packed forest: the part of a chart that pruning left, for a finer model to search.

Nodes come parents first, and the edges of a node are contiguous. There is no cycle, since a symbol
has a separate node for each depth in a chain of unary rules. From each of those, a SAME edge leads
to the node with the symbol's other edges. Node 0 is the root, so 0 also stands for "no child".
"""

import math
from typing import NamedTuple

import numpy as np

from pcfgtool.jit.kernels import brief_kernel, kernel
from pcfgtool.jit.memory import record
from pcfgtool.parsing.cky.cells import log_sum

SAME = -2
"""The step of an edge that uses no rule: its one child has the same symbol as its parent."""

NODE = record("u4 symbol start end edges")
"""A symbol over a span."""
EDGE = record("i4 step", "u4 left right")
"""A step of a derivation, and the nodes below it."""


class Forest(NamedTuple):
    """A packed forest, as arrays of `NODE` and `EDGE`."""

    nodes: np.ndarray  # [nodes + 1] `edges` is where a node's edges begin; the last marks the end
    edges: np.ndarray  # `step` is SAME, or a step as in `derivations.build`

    @property
    def parents(self) -> np.ndarray:
        """[edges] The parent node of each edge."""
        return np.repeat(np.arange(len(self.nodes) - 1), np.diff(self.nodes["edges"]))

    @property
    def derivation(self) -> list[list[int]]:
        """The symbol and step of each node of `best_trees`, as `derivations.build` takes them."""
        return np.column_stack([self.nodes["symbol"][:-1], self.edges["step"]]).tolist()

    def keeping(self, kept: np.ndarray) -> "Forest | None":
        """The forest of the trees that use only the `kept` edges, or None if there are none."""
        smaller = Forest(np.empty_like(self.nodes), np.empty_like(self.edges))
        work = np.zeros((2, len(self.nodes)), np.int32)
        nodes, edges = _compact(self, kept, work[0], work[1], smaller)
        return Forest(smaller.nodes[: nodes + 1], smaller.edges[:edges]) if nodes else None

    def best(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """[nodes] The highest sum of `scores` below each; and [edges] whether each achieves it."""
        best, chosen = np.zeros(len(self.nodes)), np.zeros(len(self.edges), bool)
        _choose(self, scores, best, chosen)
        return best, chosen

    def best_trees(self, scores: np.ndarray, roots: np.ndarray) -> "tuple[Forest, np.ndarray]":
        """The best tree of each forest that begins at one of `roots`, and the trees' own roots.

        A tree's nodes come in the order that `derivations.build` takes, and it has no SAME edge.
        """
        trees = Forest(np.empty_like(self.nodes), np.empty(len(self.nodes), EDGE))
        ends, stack = np.zeros_like(roots), np.empty((len(self.nodes), 2), np.int64)
        _follow(self, self.best(scores)[1], roots, stack, trees, ends)
        return Forest(trees.nodes[: ends[-1] + 1], trees.edges[: ends[-1]]), ends

    def posteriors(self, scores: np.ndarray, roots: np.ndarray) -> np.ndarray:
        """The posterior of each edge, if a tree's log weight is the sum of its edges' `scores`."""
        posteriors, (inside, mass) = np.zeros(len(self.edges)), np.zeros((2, len(self.nodes)))
        mass[roots] = 1
        _inside_outside(self, scores, inside, mass, posteriors)
        return posteriors


@kernel
def _inside_outside(
    forest: Forest, scores: np.ndarray, inside: np.ndarray, mass: np.ndarray, posteriors: np.ndarray
) -> None:
    """Fill `posteriors`, by an inside pass from the leaves and then a pass from the root."""
    # inside[node] = log sum over its edges of exp(score + inside[left] + inside[right])
    # mass[node] = the sum of the posteriors of the edges above it; 1 at a root
    nodes, edges = forest
    for node in range(len(nodes) - 2, -1, -1):
        total = -np.inf
        for index in range(nodes[node].edges, nodes[node + 1].edges):
            posteriors[index] = (
                scores[index] + inside[edges[index].left] + inside[edges[index].right]
            )
            total = log_sum(total, posteriors[index])
        inside[node] = total
    for node in range(len(nodes) - 1):
        above = mass[node]
        for index in range(nodes[node].edges, nodes[node + 1].edges):
            posteriors[index] = above * math.exp(posteriors[index] - inside[node]) if above else 0
            mass[edges[index].left] += posteriors[index]
            mass[edges[index].right] += posteriors[index]


@kernel
def _compact(
    forest: Forest, kept: np.ndarray, stand_ins: np.ndarray, numbers: np.ndarray, smaller: Forest
) -> tuple[int, int]:
    """Copy the `kept` edges that are in some whole tree to `smaller`. Returns its two sizes."""
    nodes, edges = forest
    # A node stands for itself; or its child does, if SAME is its only edge; or, if dead, -1.
    for node in range(len(nodes) - 2, -1, -1):
        stand_in = -1
        for index in range(nodes[node].edges, nodes[node + 1].edges):
            edge = edges[index]
            if kept[index] and stand_ins[edge.left] >= 0 and stand_ins[edge.right] >= 0:
                only = edge.step == SAME and stand_in < 0
                stand_in = stand_ins[edge.left] if only else node
        stand_ins[node] = stand_in
    root = stand_ins[0]
    if root < 0:
        return 0, 0
    stand_ins[0], numbers[root] = 0, 1
    size, count = 0, 0
    for node in range(root, len(nodes) - 1):
        if not numbers[node]:
            continue
        numbers[node], smaller.nodes[size] = size, nodes[node]
        smaller.nodes[size].edges = count
        size += 1
        for index in range(nodes[node].edges, nodes[node + 1].edges):
            left, right = stand_ins[edges[index].left], stand_ins[edges[index].right]
            if kept[index] and left >= 0 and right >= 0:
                new = smaller.edges[count]
                new.step, new.left, new.right = edges[index].step, left, right
                numbers[left], numbers[right] = left > 0, right > 0
                count += 1
    smaller.nodes[size].edges = count
    for edge in smaller.edges[:count]:
        edge.left, edge.right = numbers[edge.left], numbers[edge.right]
    return size, count


@brief_kernel
def _choose(forest: Forest, scores: np.ndarray, best: np.ndarray, chosen: np.ndarray) -> None:
    """Fill `best` with each node's Viterbi score, and mark its best edge as `chosen`."""
    nodes, edges = forest
    for node in range(len(nodes) - 2, -1, -1):
        top, choice = -np.inf, np.uint64(0)
        for index in range(nodes[node].edges, nodes[node + 1].edges):
            score = scores[index] + best[edges[index].left] + best[edges[index].right]
            if score > top:
                top, choice = score, index  # type: ignore[assignment]
        best[node] = top
        if top > -np.inf:
            chosen[choice] = True


@brief_kernel
def _follow(
    forest: Forest,
    chosen: np.ndarray,
    roots: np.ndarray,
    stack: np.ndarray,
    trees: Forest,
    ends: np.ndarray,
) -> None:
    """Copy the tree of `chosen` edges below each root to `trees`, and its end to `ends`.

    Each entry of the stack is a node and, if it is a right child, its parent in `trees`; or else
    -1.
    """
    nodes, edges = forest
    size = 0
    for sentence in range(len(roots) - 1):
        stack[0, 0], stack[0, 1] = roots[sentence], -1
        top = np.int64(roots[sentence] < roots[sentence + 1])
        while top:
            top -= 1
            node, parent = stack[top, 0], stack[top, 1]
            index, last = np.int64(nodes[node].edges), nodes[node + 1].edges
            while index < last and not chosen[index]:
                index += 1
            if index == last:  # a root that has no tree
                break
            edge = edges[index]
            if edge.step == SAME:
                stack[top, 0], top = edge.left, top + 1
                continue
            if parent >= 0:
                trees.edges[parent].right = size
            trees.nodes[size], new = nodes[node], trees.edges[size]
            trees.nodes[size].edges = size
            new.step, new.left, new.right = edge.step, size + 1 if edge.left else 0, 0
            for child, above in ((edge.right, size), (edge.left, -1)):
                stack[top, 0], stack[top, 1] = child, above
                top += child > 0
            size += 1
        ends[sentence + 1] = size
    trees.nodes[size].edges = size
