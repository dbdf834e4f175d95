"""Right-linear grammars, such as an HMM's, in time linear in the length of a sentence.

Such a grammar is an automaton: its symbols are states, and `A -> T B` is an arc that reads a word
of the tag T. Best parses are then Viterbi paths, and sums the forward and backward algorithms.
"""

import contextlib
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pcfgtool.jit.kernels import inlined, kernel
from pcfgtool.jit.memory import borrow, bounds, indices
from pcfgtool.parsing.binarized.derivations import rooted
from pcfgtool.parsing.binarized.emissions import (
    Emissions,
    Leaves,
    add_word_counts,
    emissions,
    look_up,
)
from pcfgtool.parsing.binarized.form import NONE, BinaryForm
from pcfgtool.parsing.cky.cells import log_sum
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.cky.expected_counts import RuleCounts
from pcfgtool.parsing.results import Forecast, Parse, Request, Words, conditional
from pcfgtool.runtime.pickling import lasting_state, transient
from pcfgtool.trees.tree import Tree


class _Arcs(NamedTuple):
    """An automaton's arcs, sorted by tag. Its states are the symbols, and one final state."""

    ends: np.ndarray  # [symbols + 1] the offsets of each tag's arcs
    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray  # logarithms, as are `first` and `last`
    first: np.ndarray  # [states] initial weights, from the start symbol's unary rules
    last: np.ndarray  # [states] final weights, from empty rules
    rules: np.ndarray  # the number of each arc's rule, or NONE
    outer_rules: np.ndarray  # [2 x states] likewise for `first` and for `last`


class _Trellis(NamedTuple):
    """A sentence's emissions, its forward log probabilities, and their total."""

    leaves: Leaves
    words: Emissions
    scales: np.ndarray
    forward: np.ndarray  # [words + 1 x states]
    logprob: float


def automaton_of(cky: Cky) -> "Automaton | None":
    """A grammar as an automaton, if it is right-linear. `Cky.derived` keeps the result.

    Every edge must be `A -> T B`, `A -> T` or `A ->`, where T has only words; or `S -> A`.
    """
    parent, left, right, _ = cky.form.table.T
    leads_on = np.isin(left, parent)
    opens = (parent == 0) & (right == NONE) & (0 not in left and 0 not in right)
    return None if (leads_on & ~opens).any() else Automaton(cky.form)


class Automaton:
    """Finds Viterbi parses, prefix probabilities, posteriors and expected counts with a trellis.

    Lists of parses and constraints on spans are left to the chart.
    """

    __getstate__ = lasting_state

    def __init__(self, form: BinaryForm) -> None:
        self.form, finished = form, len(form.names)
        parent, left, right, rule = form.table.T
        weights = np.log(form.edge_weights)
        opens, closes = np.isin(left, parent), left == NONE
        first, last = np.full((2, finished + 1), -np.inf)
        first[0], first[left[opens]] = 0, weights[opens]
        last[finished], last[parent[closes]] = 0, weights[closes]
        outer = np.full((2, finished + 1), NONE)
        outer[0, left[opens]], outer[1, parent[closes]] = rule[opens], rule[closes]
        # A state with lexical rules gets an arc to the final state, with itself as the tag.
        own, reads = form.preterminals, ~opens & ~closes
        tags = np.append(left[reads], own)
        order = np.argsort(tags, kind="stable")

        def column(values: np.ndarray, rest: np.ndarray | int) -> np.ndarray:
            return np.append(values[reads], np.broadcast_to(rest, own.shape))[order]

        self._tags = tags[order]
        sources, targets = column(parent, own), column(right % (finished + 1), finished)
        arcs = bounds(self._tags, finished), indices(sources), indices(targets), column(weights, 0)
        self._arcs = _Arcs(*arcs, first, last, column(rule, NONE), outer)

    @contextlib.contextmanager
    def _trellis(self, request: Request, best: bool) -> Iterator[_Trellis]:
        """Run the forward algorithm, or Viterbi's if `best`. The trellis lasts for the block."""
        shape = len(request.words) + 1, len(self._arcs.first)
        with borrow(forward=(np.float64, *shape)) as arrays:
            forward, leaves = arrays["forward"], look_up(self.form.lexicon, request)
            emitted, scales = emissions(self.form, leaves)
            logprob = _forward(self._arcs, emitted, forward, best) + float(scales.sum())
            yield _Trellis(leaves, emitted, scales, forward, logprob)

    def viterbi(self, request: Request) -> Parse | None:
        """The most probable parse of one or more words, if they have any."""
        path = np.empty(len(request.words), np.int64)
        with self._trellis(request, best=True) as trellis:
            if trellis.logprob == -math.inf:
                return None
            _trace(self._arcs, trellis.words, trellis.forward, path)
        return Parse(self._tree(path, request.words), trellis.logprob)

    def _tree(self, path: np.ndarray, words: Words) -> Tree:
        """The right-branching tree of a path of arcs."""
        labels = [*self.form.labels, None]
        sources, tags = self._arcs.sources[path].tolist(), self._tags[path].tolist()
        later: list[Tree | str] = []  # last first

        def close(state: int) -> None:
            if (label := labels[state]) is not None:
                later[:] = [Tree(label, later[::-1])]

        close(self._arcs.targets[path[-1]])
        for source, tag, word in zip(sources[::-1], tags[::-1], words[::-1], strict=True):
            label = None if tag == source else labels[tag]
            later.append(word if label is None else Tree(label, [word]))
            close(source)
        if sources[0]:
            close(0)
        return rooted(later[::-1])

    @transient
    def _shares(self) -> Any:
        """[states x preterminals] The share of a state's mass in the arcs that read each tag."""
        from scipy import sparse

        masses, arcs, tags = self.form.log_masses, self._arcs, self.form.preterminals
        shares = conditional(arcs.weights + masses[arcs.targets], masses[arcs.sources])
        size = len(masses)
        return sparse.csr_array((shares, (arcs.sources, self._tags)), (size, size))[:, tags]

    def forecast(self, words: Words) -> Forecast:
        """The prefix probabilities of one or more words, by the forward algorithm."""
        with self._trellis(Request(words), best=False) as trellis:
            states = trellis.forward + self.form.log_masses
            finished = np.logaddexp.reduce(trellis.forward[1:] + self._arcs.last, axis=1)
        prefixes = np.logaddexp.reduce(states[1:], axis=1)
        expected = conditional(states, np.append(0, prefixes)[:, None]) @ self._shares
        logprobs = [*(prefixes + np.cumsum(trellis.scales)).tolist(), trellis.logprob]
        return Forecast(logprobs, expected[:-1], expected[1:], conditional(finished, prefixes))

    def inside_outside(self, words: Words, tally: RuleCounts | None) -> float:
        """The total log probability of one or more words. Expected counts go to any `tally`."""
        with self._trellis(Request(words), best=False) as trellis:
            if tally and trellis.logprob > -math.inf:
                tags = self._backward(trellis, tally.rules, np.zeros((0, 0)))
                add_word_counts(self.form, trellis.leaves, trellis.words, tags, tally.rules)
            return trellis.logprob

    def posteriors(self, request: Request) -> tuple[np.ndarray, np.ndarray] | None:
        """[symbols x words] The posteriors of the phrases that begin at each word, and of its tags.

        It is None if the words have no parse.
        """
        with self._trellis(request, best=False) as trellis:
            if trellis.logprob == -math.inf:
                return None
            states, tags = np.zeros((2, len(self.form.names), len(request.words)))
            found = self._backward(trellis, np.zeros(len(self.form.rule_weights)), states)
            tags[trellis.words.symbols] = found.reshape(-1, len(request.words))
        states[0, 0] = 1 - tags[0, 0]  # the start symbol may lead to another state without a word
        return states, tags

    def _backward(self, trellis: _Trellis, counts: np.ndarray, states: np.ndarray) -> np.ndarray:
        """Run `_count`, and return the tags' posteriors, laid out like the trellis's emissions."""
        tags = np.zeros(len(trellis.words.weights))
        _count(self._arcs, trellis, np.empty((2, len(self._arcs.first))), counts, states, tags)
        return tags


@inlined
def _plus(one: float, other: float, best: bool) -> float:
    return max(one, other) if best else log_sum(one, other)


@inlined
def _total(one: np.ndarray, other: np.ndarray, best: bool) -> float:
    """The maximum if `best`, or else the log sum, of `one + other` over the states."""
    total = -np.inf
    for state in range(len(one)):
        total = _plus(total, one[state] + other[state], best)
    return total


@kernel
def _forward(arcs: _Arcs, words: Emissions, forward: np.ndarray, best: bool) -> float:
    """Fill `forward`, and return the best or total log probability, without the words' scales."""
    # forward[i + 1, B] = sum over A -> T B of forward[i, A] * weight(A -> T B) * P(word i | T)
    length = len(forward) - 1
    for state, weight in enumerate(arcs.first):
        forward[0, state] = weight
    for position in range(length):
        before, after = forward[position], forward[position + 1]
        after[:] = -np.inf
        for row, tag in enumerate(words.symbols):
            emitted = words.weights[row * length + position]
            if emitted:
                emitted = math.log(emitted)
                for arc in range(arcs.ends[tag], arcs.ends[tag + 1]):
                    value = before[arcs.sources[arc]] + arcs.weights[arc] + emitted
                    after[arcs.targets[arc]] = _plus(after[arcs.targets[arc]], value, best)
    return _total(forward[length], arcs.last, best)


@kernel
def _trace(arcs: _Arcs, words: Emissions, forward: np.ndarray, path: np.ndarray) -> None:
    """Fill `path` with the arcs of the best path, working backward through a Viterbi trellis."""
    length, state = len(path), 0
    for other in range(len(arcs.last)):
        if forward[length, other] + arcs.last[other] > forward[length, state] + arcs.last[state]:
            state = other
    for position in range(length - 1, -1, -1):
        best = -np.inf
        for row, tag in enumerate(words.symbols):
            emitted = words.weights[row * length + position]
            if emitted:
                for arc in range(arcs.ends[tag], arcs.ends[tag + 1]):
                    if arcs.targets[arc] == state:
                        value = forward[position, arcs.sources[arc]] + arcs.weights[arc]
                        if value + math.log(emitted) > best:
                            best, path[position] = value + math.log(emitted), arc
        state = arcs.sources[path[position]]


@kernel
def _count(
    arcs: _Arcs,
    trellis: _Trellis,
    backward: np.ndarray,
    counts: np.ndarray,
    states: np.ndarray,
    tags: np.ndarray,
) -> None:
    """Run the backward algorithm. Expected counts go to `counts`, and posteriors to the other two.

    `states` may be empty. It leaves out a state that is its word's tag.
    """
    words, forward, length = trellis.words, trellis.forward, len(trellis.forward) - 1
    total, after, before = _total(forward[length], arcs.last, False), backward[0], backward[1]
    for state, weight in enumerate(arcs.last):
        after[state] = weight - total
        counts[arcs.outer_rules[1, state]] += math.exp(forward[length, state] + after[state])
    for position in range(length - 1, -1, -1):
        before[:] = -np.inf
        for row, tag in enumerate(words.symbols):
            emitted = words.weights[row * length + position]
            if emitted:
                emitted = math.log(emitted)
                for arc in range(arcs.ends[tag], arcs.ends[tag + 1]):
                    source = arcs.sources[arc]
                    value = emitted + arcs.weights[arc] + after[arcs.targets[arc]]
                    if forward[position, source] + value > -np.inf:
                        before[source] = log_sum(before[source], value)
                        posterior = math.exp(forward[position, source] + value)
                        counts[arcs.rules[arc]] += posterior
                        tags[row * length + position] += posterior
                        if len(states) and source != tag:
                            states[source, position] += posterior
        after, before = before, after
    for state, weight in enumerate(arcs.first):
        counts[arcs.outer_rules[0, state]] += math.exp(weight + after[state])
