"""The best tree of a Viterbi chart.

The chart keeps no back-pointers. The few cells on the best tree are recomputed, which costs far
less than recording how every cell was made.
"""

from typing import NamedTuple

import numpy as np

from pcfgtool.jit.kernels import brief_kernel, inlined
from pcfgtool.parsing.binarized.derivations import WORD, Labels, build
from pcfgtool.parsing.binarized.emissions import Emissions, emission
from pcfgtool.parsing.binarized.rule_index import (
    RuleIndex,
    binary_rules,
    places,
    rule_index,
    unary_rules,
)
from pcfgtool.parsing.cky.cells import Cells, splits, value_at
from pcfgtool.parsing.cky.chart import Chart, Cky
from pcfgtool.trees.tree import Tree


class RulesByParent(NamedTuple):
    """Rules indexed by parent, likeliest first, with log weights, for searching from the root."""

    binary: RuleIndex
    unary: RuleIndex


def rules_by_parent(cky: Cky) -> RulesByParent:
    """A grammar's edges indexed by parent. `Cky.derived` keeps the result."""
    form = cky.form
    binary, unary = binary_rules(form, cky.pairs.edges), unary_rules(form, best=True)
    binary["weight"], unary["weight"] = np.log(binary["weight"]), form.unary_logprobs(best=True)
    size = len(form.names)
    return RulesByParent(
        *[rule_index(rules, rules["parent"], size, ranked=True) for rules in (binary, unary)]
    )


def viterbi_trees(
    chart: Chart, item: tuple[int, int, int] | None = None, labels: Labels = ()
) -> tuple[list[Tree | str], float]:
    """The trees of an item's best derivation, as `build` returns them, and its log probability.

    An item is a symbol, a start and an end; by default, the start symbol over the whole sentence. A
    hidden symbol may give several trees.
    """
    symbol, start, end = item or (0, 0, len(chart.words))
    rules, room = chart.cky.derived(rules_by_parent), 8 * (end - start)
    while True:
        nodes, stack = np.empty((room, 2), np.int32), np.empty((end - start + 1, 3), np.int32)
        stack[0] = symbol, start, end - start
        size, logprob = _trace(rules, chart.emissions, chart.cells, stack, nodes)
        if size < room:
            break
        room *= 4
    shown = build(chart.form, nodes[:size].tolist(), chart.words[start:end], labels)
    return shown, logprob + float(chart.word_scales[start:end].sum())


@inlined
def _rounded(cells: Cells, value: float) -> float:
    """A value rounded to the chart's precision, so that sums come out as they did in the chart."""
    return cells.inside.dtype.type(value)


@inlined
def _value(cells: Cells, symbol: int, start: int, width: int) -> float:
    return value_at(cells, symbol, start, width, _rounded(cells, -np.inf))


@brief_kernel
def _trace(
    rules: RulesByParent, words: Emissions, cells: Cells, stack: np.ndarray, nodes: np.ndarray
) -> tuple[int, float]:
    """Write the best derivation of the item on `stack` to `nodes`. Returns its size and score."""
    (binary, unary), size, depth, logprob = rules, 0, 1, 0.0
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
            if _rounded(cells, weight) >= score:
                nodes[size - 1, 1], logprob, chain = WORD, logprob + weight, size
                continue
        elif score != goal:
            other, edge, split = _best_binary(binary, cells, symbol, start, width, goal)
            if other >= score:
                nodes[size - 1, 1], chain = binary.rules[edge].step, size
                logprob += binary.rules[edge].weight
                _push(stack, depth, binary.rules[edge].right, start + split, width - split)
                _push(stack, depth + 1, binary.rules[edge].left, start, split)
                depth += 2
                continue
        nodes[size - 1, 1] = unary.rules[choice].step
        logprob += unary.rules[choice].weight
        _push(stack, depth, unary.rules[choice].left, start, width)
        depth += 1
    return size, logprob


@inlined
def _push(stack: np.ndarray, depth: int, symbol: int, start: int, width: int) -> None:
    stack[depth, 0], stack[depth, 1], stack[depth, 2] = symbol, start, width


@inlined
def _best_unary(
    unary: RuleIndex, cells: Cells, nodes: np.ndarray, chain: int, size: int, start: int, width: int
) -> tuple[float, int]:
    """The score and index of the best unary rule for the last node.

    Rounding could make a cycle look best, so a child that is already in the node's chain is
    skipped.
    """
    best, choice, symbol = _rounded(cells, -np.inf), np.uint64(0), nodes[size - 1, 0]
    for index in places(unary, symbol):
        rule = unary.rules[index]
        score = _value(cells, rule.left, start, width) + _rounded(cells, rule.weight)
        fresh = score > best
        for node in range(chain, size if fresh else chain):
            fresh &= nodes[node, 0] != rule.left
        if fresh:
            best, choice = score, index
    return best, choice  # type: ignore[return-value]


@inlined
def _best_binary(
    binary: RuleIndex, cells: Cells, symbol: int, start: int, width: int, goal: float
) -> tuple[float, int, int]:
    """The score, index and split of an item's best binary edge. It stops on reaching `goal`."""
    best, choice, best_split = _rounded(cells, -np.inf), np.uint64(0), 0
    for edge in places(binary, symbol):
        left, right = binary.rules[edge].left, binary.rules[edge].right
        for split in splits(cells, left, right, width):
            score = _value(cells, left, start, split)
            score += _value(cells, right, start + split, width - split)
            score += _rounded(cells, binary.rules[edge].weight)
            if score > best:
                best, choice, best_split = score, edge, split
        if best >= goal:
            break
    return best, choice, best_split  # type: ignore[return-value]
