"""The probability of a given tree, summed over the derivations that yield it.

Annotations and hidden symbols can give a tree several derivations. Each node is parsed as a small
sentence whose words are its children, with only hidden symbols between the node and them.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pcfgtool.parsing.binarized.derivations import WORD
from pcfgtool.parsing.binarized.form import NONE, BinaryForm
from pcfgtool.parsing.binarized.unary_closure import closure_updates, log_add
from pcfgtool.parsing.forest.packed import EDGE, NODE, Forest
from pcfgtool.runtime.pickling import lasting_state, transient
from pcfgtool.trees.labels import ROOT_LABELS
from pcfgtool.trees.tree import Tree, fold

_Cell = dict[int, Any]


class _Plan(NamedTuple):
    """The edges that may occur between a node of one label and its children.

    `tops` are the symbols with that label. As the top of a node, a symbol s is written ~s.
    """

    tops: frozenset[int]
    binary: dict[int, dict[int, list[tuple[int, int]]]]  # by left and right: parent and step
    closure: list[tuple[int, int, float]]  # of the unary edges from hidden symbols
    hidden_steps: dict[tuple[int, int], int]  # of those edges, by parent and child
    unary: dict[int, list[tuple[int, int]]]  # from the tops, by child: parent and step
    empty: list[tuple[int, int]]
    inner_starts: set[int]  # the hidden symbols that can begin after the first child
    inner_ends: set[int]  # the hidden symbols that can end before the last child


def under_start(tree: Tree, label: str | None) -> Tree:
    """The tree with its root renamed, added or removed to suit the start symbol's `label`."""
    if tree.label == label:
        return tree
    if tree.label not in ROOT_LABELS or tree.is_tag:
        return Tree(label, [tree]) if label in ROOT_LABELS else tree
    if label in ROOT_LABELS:
        return Tree(label, tree.children)
    only = tree.children[0] if len(tree.children) == 1 else tree
    return only if isinstance(only, Tree) else tree


class TreeScorer:
    """Sums a tree's derivations. `times`, `plus` and `leaf` are those of log probabilities."""

    def __init__(self, form: BinaryForm) -> None:
        self.form = form
        self._weights = np.log(form.step_weights).tolist()
        self._edges: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        unaries = enumerate(form.unaries, len(form.table))
        plain = {unary.edge: step for step, unary in unaries if unary.empty == NONE}
        for index, (parent, left, right, _) in enumerate(form.edges):
            self._edges[parent].append((left, right, plain.get(index, index)))

    __getstate__ = lasting_state
    _plan = transient(lambda self: functools.cache(self._make_plan))
    _word = transient(lambda self: functools.lru_cache(1 << 16)(self._look_up))

    def times(self, parent: int, step: int, *children: Any) -> Any:
        return sum(children, self._weights[step])

    def plus(self, one: Any, other: Any) -> Any:
        return log_add(one, other)

    def leaf(self, symbol: int, weight: float) -> Any:
        return math.log(weight)

    def tree_logprob(self, tree: Tree) -> float:
        """The total log probability of the derivations that yield a tree."""
        logprob = self.value(tree)
        return -math.inf if logprob is None else logprob

    def value(self, tree: Tree) -> Any | None:
        """The sum of a tree's derivations, by `plus` and `times`; None if it has none."""
        label = self.form.labels[0]
        tree = under_start(tree, label)
        if label is not None:
            return self._cell(tree).get(0)
        # Under a hidden start symbol, a root may be the grammar's own, or only hold its children.
        for shown in [[tree], tree.children] if tree.label in ROOT_LABELS else [[tree]]:
            top = self.node_values(
                None, [c if isinstance(c, str) else self._cell(c) for c in shown]
            )
            if 0 in top:
                return top[0]
        return None

    def _cell(self, tree: Tree) -> _Cell:
        """The value of each symbol that can derive a tree."""
        return fold(tree, lambda node, below: self.node_values(node.label, below))

    def _look_up(self, word: str) -> _Cell:
        weights, numbers = self.form.lexicon.weights(word), self.form.numbers
        return {numbers[s]: self.leaf(numbers[s], weight) for s, weight in weights.items()}

    def _make_plan(self, label: str | None) -> _Plan:
        labels = self.form.labels
        tops = [0] if label is None else [s for s, own in enumerate(labels) if own == label]
        plan = _Plan(frozenset(tops), {}, [], {}, {}, [], set(), set())
        parents, unaries, links = [~top for top in tops], [], []
        seen = set(parents)
        for parent in parents:
            for left, right, step in self._edges.get(max(parent, ~parent), ()):
                for child in (left, right):
                    if child != NONE and labels[child] is None:
                        is_first = right != NONE and child == left
                        links.append((parent, child, child == right, is_first))
                        parents += {child} - seen
                        seen.add(child)
                if right != NONE:
                    plan.binary.setdefault(left, {}).setdefault(right, []).append((parent, step))
                elif left == NONE:
                    if parent < 0:
                        plan.empty.append((parent, step))
                elif parent < 0:
                    plan.unary.setdefault(left, []).append((parent, step))
                else:
                    unaries.append((parent, left, self._weights[step]))
                    plan.hidden_steps[parent, left] = step
        plan.closure.extend(closure_updates(unaries, best=False))
        for side, found in ((2, plan.inner_starts), (3, plan.inner_ends)):
            while more := {link[1] for link in links if link[side] or link[0] in found} - found:
                found |= more
        return plan

    def _add(self, cell: _Cell, symbol: int, value: Any) -> None:
        cell[symbol] = self.plus(cell[symbol], value) if symbol in cell else value

    def _close(self, plan: _Plan, cell: _Cell) -> _Cell:
        for parent, child, weight in plan.closure:
            if child in cell:
                value = weight + (cell.pop(child) if parent == child else cell[child])
                self._add(cell, parent, value)
        return cell

    def node_values(self, label: str | None, children: list[_Cell | str]) -> _Cell:
        """The value of each symbol with a label over some children, by CKY over the children."""
        plan, size, labels = self._plan(label), len(children), self.form.labels
        top: _Cell = {}
        # By start, then end; only the cells that hold something.
        cells: list[dict[int, _Cell]] = [{} for _ in range(size + 1)]
        for start in reversed(range(size)):
            if isinstance(child := children[start], str):
                tags = self._word(child).items()
                top = {~s: value for s, value in tags if s in plan.tops and size == 1}
                child = {s: value for s, value in tags if labels[s] is None}
            pending = {start + 1: child}
            while pending:
                middle = min(pending)
                cells[start][middle] = left = self._close(plan, pending.pop(middle))
                for end, right in cells[middle].items():
                    for parent, value in self._combined(plan, left, right, start > 0, end < size):
                        self._add(top if parent < 0 else pending.setdefault(end, {}), parent, value)
        for symbol, value in cells[0].get(size, {}).items():
            for parent, step in plan.unary.get(symbol, ()):
                self._add(top, parent, self.times(~parent, step, value))
        for parent, step in () if size else plan.empty:
            self._add(top, parent, self.times(~parent, step))
        return {~symbol: value for symbol, value in top.items()}

    def _combined(
        self, plan: _Plan, left: _Cell, right: _Cell, starts_late: bool, ends_early: bool
    ) -> Iterable[tuple[int, Any]]:
        """The parent and value of each binary edge over two adjacent cells."""
        for one in left.keys() & plan.binary.keys():
            for other in right.keys() & plan.binary[one].keys():
                for parent, step in plan.binary[one][other]:
                    may_start = not starts_late or parent in plan.inner_starts
                    if may_start and (not ends_early or parent in plan.inner_ends):
                        symbol = max(parent, ~parent)
                        yield parent, self.times(symbol, step, left[one], right[other])


class _Packed(NamedTuple):
    """All the derivations of a symbol over a part of a tree."""

    symbol: int
    words: int
    height: int  # more than that of any node below
    edges: tuple[tuple[int, tuple["_Packed", ...]], ...]  # each has a step and its children


class ForestMaker(TreeScorer):
    """Packs a tree's derivations into a forest. Hidden symbols must form no unary cycle."""

    def times(self, parent: int, step: int, *children: Any) -> Any:
        words, height = sum(one.words for one in children), max(one.height for one in children)
        return _Packed(parent, words, height + 1, ((step, children),))

    def plus(self, one: Any, other: Any) -> Any:
        return one._replace(height=max(one.height, other.height), edges=one.edges + other.edges)

    def leaf(self, symbol: int, weight: float) -> Any:
        return _Packed(symbol, 1, 0, ((WORD, ()),))

    def _close(self, plan: _Plan, cell: _Cell) -> _Cell:
        for parent, child, _ in plan.closure:
            if child in cell and (parent, child) in plan.hidden_steps:
                step = plan.hidden_steps[parent, child]
                self._add(cell, parent, self.times(parent, step, cell[child]))
        return cell

    def forest(self, tree: Tree) -> Forest | None:
        """The forest of a tree's derivations, or None if it has none."""
        if (root := self.value(tree)) is None:
            return None
        # A word's nodes are shared among its places, so a node is known by its start too.
        found, stack = {}, [(root, 0)]
        while stack:
            node, start = stack.pop()
            if (id(node), start) not in found:
                found[id(node), start] = node
                stack += [one for _, below in node.edges for one in _with_starts(below, start)]
        order = sorted(found, key=lambda key: -found[key].height)
        numbers = {key: number for number, key in enumerate(order)}
        nodes = []
        edges: list[tuple[int, ...]] = []
        for key in order:
            node, start = found[key], key[1]
            nodes.append((node.symbol, start, start + node.words, len(edges)))
            for step, below in node.edges:
                children = [numbers[id(one), at] for one, at in _with_starts(below, start)]
                edges.append((step, *children, 0, 0)[:3])
        return Forest(np.array([*nodes, (0, 0, 0, len(edges))], NODE), np.array(edges, EDGE))


def _with_starts(children: Sequence[_Packed], start: int) -> Iterable[tuple[_Packed, int]]:
    """The one or two children of an edge, each with the position of its first word."""
    return zip(children, (start, start + children[0].words), strict=False) if children else ()
