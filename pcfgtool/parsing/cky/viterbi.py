"""The best tree of a Viterbi chart.

The chart keeps no back-pointers. The few cells on the best tree are worked out again, which costs
far less than remembering how every cell was made.
"""

from typing import NamedTuple

import numpy as np

from pcfgtool.jit.kernels import brief_kernel, step
from pcfgtool.jit.semirings import MAX_PLUS
from pcfgtool.parsing.binarized.derivations import WORD, build
from pcfgtool.parsing.binarized.emissions import Emissions, emission
from pcfgtool.parsing.binarized.rule_index import bounds, indices
from pcfgtool.parsing.cky.cells import Cells, value_at
from pcfgtool.parsing.cky.chart import Chart, Cky
from pcfgtool.trees.tree import Tree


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
