"""A Viterbi chart and a pruned forest, each seen as a hypergraph."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pcfgtool.jit.kernels import brief_kernel
from pcfgtool.parsing.binarized.derivations import WORD
from pcfgtool.parsing.binarized.form import NONE, BinaryForm
from pcfgtool.parsing.binarized.rule_index import places
from pcfgtool.parsing.cky.cells import Cells, splits, value_at
from pcfgtool.parsing.cky.chart import Chart, Cky
from pcfgtool.parsing.cky.viterbi import RulesByParent, rules_by_parent
from pcfgtool.parsing.forest.packed import SAME, Forest
from pcfgtool.parsing.kbest.hypergraph import Hyperedge

Item = tuple[int, int, int]
"""A symbol, a start and an end."""


class ChartGraph:
    """A Viterbi chart as a hypergraph of `Item` nodes. For the empty sentence, `chart` is None."""

    def __init__(self, cky: Cky, chart: Chart | None) -> None:
        self.rules, self._form, self.chart = cky.derived(rules_by_parent), cky.form, chart
        self._scales = np.cumsum([0, *chart.word_scales] if chart else [0]).tolist()

    def label(self, node: Item) -> str | None:
        return self._form.labels[node[0]]

    def hyperedges(self, node: Item) -> Iterator[Hyperedge]:
        symbol, start, end = node
        if start == end:
            return iter(sorted(self._empty_hyperedges(symbol, start), key=lambda edge: -edge.best))
        assert self.chart
        binary, unary = rules = self.rules
        room = int(binary.ends[symbol + 1] - binary.ends[symbol]) * (end - start - 1)
        found = np.empty((room + int(unary.ends[symbol + 1] - unary.ends[symbol]) + 1, 3))
        size = list_hyperedges(rules, self.chart.cells, symbol, start, end - start, found)
        found[:size, 0] += self._scales[end] - self._scales[start]
        if end - start == 1 and (word := self.chart.emission(start).get(symbol)) is not None:
            found[size], size = (word, WORD, 0), size + 1
        ranked = found[np.argsort(-found[:size, 0], stable=True)]
        return (self._hyperedge(node, *row.tolist()) for row in ranked)

    def _hyperedge(self, node: Item, best: float, choice: float, split: float) -> Hyperedge:
        """The hyperedge for a row of `list_hyperedges`, or for a word."""
        _, start, end = node
        if choice == WORD:
            assert self.chart
            return Hyperedge(best, best, (), self.chart.words[start])
        index, middle = int(choice), start + int(split)
        if split:
            weight, _, _, left, right = self.rules.binary.rules.item(index)
            return Hyperedge(best, weight, ((left, start, middle), (right, middle, end)))
        step = self.rules.unary.rules["step"].item(index)
        unary = self._form.unaries[step - len(self._form.table)]
        weight, child = math.log(self._form.edge_weights[unary.edge]), (unary.child, start, end)
        if unary.empty == NONE:
            return Hyperedge(best, weight, (child,))
        if unary.empty_first:
            return Hyperedge(best, weight, ((unary.empty, start, start), child))
        return Hyperedge(best, weight, (child, (unary.empty, end, end)))

    def _empty_hyperedges(self, symbol: int, position: int) -> Iterator[Hyperedge]:
        """The hyperedges by which a symbol derives the empty string."""
        form = self._form
        for index in np.flatnonzero(form.table[:, 0] == symbol).tolist():
            children = [child for child in form.edges[index][1:3] if child != NONE]
            if all(child in form.empty_best for child in children):
                weight = math.log(form.edge_weights[index])
                best = weight + sum(form.empty_best[child][0] for child in children)
                yield Hyperedge(best, weight, tuple((c, position, position) for c in children))


@brief_kernel
def list_hyperedges(
    rules: RulesByParent, cells: Cells, symbol: int, start: int, width: int, found: np.ndarray
) -> int:
    """Fill rows of `found` with an item's hyperedges, and return how many there are.

    A row has the best score, the rule's index, and the left child's width, or 0 for a unary rule.
    """
    (binary, unary), size = rules, 0
    for edge in places(binary, symbol):
        left, right = binary.rules[edge].left, binary.rules[edge].right
        for split in splits(cells, left, right, width):
            score = binary.rules[edge].weight + value_at(cells, left, start, split, -np.inf)
            score += value_at(cells, right, start + split, width - split, -np.inf)
            found[size, 0], found[size, 1], found[size, 2] = score, edge, split
            size += score > -np.inf
    for edge in places(unary, symbol):
        rule = unary.rules[edge]
        score = rule.weight + value_at(cells, rule.left, start, width, -np.inf)
        found[size, 0], found[size, 1], found[size, 2] = score, edge, 0
        size += score > -np.inf
    return size


class ForestGraph:
    """A forest as a hypergraph, in which `scores` stand for the log probabilities of edges.

    A node is a node of the forest and a flag for whether it has a label. The child of a SAME edge
    has none.
    """

    def __init__(
        self, form: BinaryForm, forest: Forest, scores: np.ndarray, words: Sequence[str]
    ) -> None:
        self._labels, self._forest, self._scores, self._words = form.labels, forest, scores, words
        self._best = np.append(0, forest.best(scores)[0][1:])

    def label(self, node: tuple[int, bool]) -> str | None:
        return self._labels[self._forest.nodes[node[0]]["symbol"]] if node[1] else None

    def hyperedges(self, node: tuple[int, bool]) -> Iterator[Hyperedge]:
        own, following = self._forest.nodes[node[0] : node[0] + 2]
        edges = self._forest.edges[own["edges"] : following["edges"]]
        scores = self._scores[own["edges"] : following["edges"]]
        best = scores + self._best[edges["left"]] + self._best[edges["right"]]
        for index in np.argsort(-best, stable=True).tolist():
            step, *children = edges[index].item()
            parts = tuple([(child, step != SAME) for child in children if child])
            word = self._words[own["start"]] if step == WORD else None
            number = int(own["edges"]) + index
            yield Hyperedge(best.item(index), scores.item(index), parts, word, number)
