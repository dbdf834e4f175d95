"""How likely each symbol is between two neighbouring tags: a cheap guess at outside probabilities.

This is the boundary figure of merit of Caraballo and Charniak (1998). Its statistics follow from
the rules alone, so no file stores them, and they stay right when EM changes the weights.
"""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pcfgtool.jit.kernels import inlined, kernel
from pcfgtool.jit.memory import borrow, indices
from pcfgtool.parsing.binarized.emissions import Emissions
from pcfgtool.parsing.binarized.form import NONE

_SWEEPS = 12
_MOST_LABELS = 250  # each label takes a row with a number for every symbol
_RARE_TAG = 1e-4  # a tag is rare if it is expected less often than this in a tree
_LEAST_TAG = 1e-4  # a neighbouring tag with less than this share of the best's weight is skipped


class Boundaries(NamedTuple):
    """Statistics of the tags next to each symbol. Tags have labels; 0 is the sentence boundary."""

    labels: np.ndarray  # [symbols] the label of each symbol that has lexical rules
    shares: np.ndarray  # [symbols] each tag's share of its label's uses
    bigrams: np.ndarray  # [labels x labels] P(next | previous)
    reversed: np.ndarray  # the transpose of `bigrams`
    after: np.ndarray  # [labels x symbols] how often a symbol is expected to begin after a tag
    before: np.ndarray  # [labels x symbols] P(the tag that follows | symbol)


class Contexts(NamedTuple):
    """A sentence's contexts. A symbol's merit over a span is inside * left[start] * right[end]."""

    left: np.ndarray  # [words + 1 x symbols]
    right: np.ndarray
    scales: np.ndarray  # [words] what each word's weights are to be multiplied by
    tags: np.ndarray  # [3 x words + 2 x labels] scratch: emission, forward and backward


def boundaries(edges: np.ndarray, weights: np.ndarray, own: np.ndarray) -> Boundaries:
    """Which tags stand next to each symbol, in expectation over the grammar's trees.

    `edges` has the parents, left children and right children of the rules, and `own` has each
    symbol's total weight for words.
    """
    symbols, parent, left, right = len(own), edges[0], edges[1], edges[2]
    is_binary = right != NONE
    last_child = np.where(is_binary, right, left)

    counts = occurrences(edges, weights, symbols)
    uses = counts[parent] * weights

    tags, labels = np.flatnonzero(own), np.zeros(symbols, np.intp)
    labels[tags] = 1 + _numbered((counts * own)[tags])
    words, edge = np.zeros((2, symbols, labels.max() + 1), np.float32)
    words[tags, labels[tags]], edge[0, 0] = own[tags], 1
    tag_counts = np.bincount(labels, counts * own)
    tag_counts[0] = 1
    # Any tag may stand anywhere; but one that is hardly ever used must not gain by that.
    floor = (1e-4 * np.minimum(tag_counts / _RARE_TAG, 1)).astype(np.float32)
    neighbours = []
    for near, far in ((left, last_child), (last_child, left)):
        # The tag at one end of each symbol; and from it, the tag next to the other end.
        ends = _solved(words, parent, near, weights)
        ends /= np.maximum(ends.sum(1, keepdims=True), 1e-30)
        beside = edge.copy()
        shares = (uses * is_binary / counts[near]).astype("f4")
        _add_rows(indices(far), indices(near), shares, ends, beside)
        found = _solved(beside, far, parent, uses / counts[far])
        neighbours.append((found + floor) / (found + floor).sum(1, keepdims=True))
    following, preceding = neighbours
    after = (preceding * counts[:, None] / tag_counts).T
    bigrams = after @ words + floor / 100
    bigrams[:, 0] = (following[:, 0] * counts) @ words / tag_counts + 1e-6
    tables = [np.ascontiguousarray(t, np.float32) for t in (bigrams, bigrams.T, after, following.T)]
    return Boundaries(indices(labels), counts / tag_counts[labels], *tables)


def occurrences(edges: np.ndarray, weights: np.ndarray, symbols: int) -> np.ndarray:
    """The expected number of occurrences of each symbol in a tree, kept slightly above 0."""
    parent, left, right = edges
    is_binary = right != NONE
    counts = level = np.eye(1, symbols)[0]
    for _ in range(5 * _SWEEPS):  # levels of a tree
        uses = level[parent] * weights
        level = np.bincount(left, uses, symbols)
        level += np.bincount(right * is_binary, uses * is_binary, symbols)
        counts = counts + level
    return counts + 1e-30


@contextlib.contextmanager
def contexts_for(model: Boundaries, length: int) -> Iterator[Contexts]:
    """Borrow the memory for the `Contexts` of sentences of up to `length` words."""
    labels, symbols = model.after.shape
    side = np.float32, length + 1, symbols
    with borrow(left=side, right=side, tags=(np.float32, 3, length + 2, labels)) as arrays:
        yield Contexts(scales=np.empty(length), **arrays)


def _numbered(counts: np.ndarray) -> np.ndarray:
    """A number for each tag. Past `_MOST_LABELS`, the rarest tags share one."""
    is_rare = np.argsort(np.argsort(-counts, stable=True)) >= _MOST_LABELS
    return np.unique(np.where(is_rare, -1, np.arange(len(counts))), return_inverse=True)[1]


def _solved(
    seed: np.ndarray, targets: np.ndarray, sources: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """An approximate solution of found[target] = seed[target] + sum of weight * found[source]."""
    order, found = np.argsort(targets, kind="stable"), seed.copy()
    terms = indices(targets[order]), indices(sources[order]), weights[order].astype(np.float32)
    _iterate(seed, terms, found)
    return found


@kernel
def _add_rows(
    sources: np.ndarray, targets: np.ndarray, weights: np.ndarray, old: np.ndarray, new: np.ndarray
) -> None:
    """For each term, add its weight times row `source` of `old` to row `target` of `new`."""
    for at, weight in enumerate(weights):
        _add(new[targets[at]], old[sources[at]], weight)


@kernel
def _iterate(seed: np.ndarray, terms: tuple[np.ndarray, ...], found: np.ndarray) -> None:
    """Run the Gauss-Seidel iterations of `_solved`. The terms are sorted by target."""
    targets, sources, weights = terms
    for _ in range(_SWEEPS):
        first = 0
        while first < len(targets):
            target, last, own = targets[first], first, np.float32(0)
            row = found[target]
            for column in range(len(row)):
                row[column] = seed[target, column]
            while last < len(targets) and targets[last] == target:
                if sources[last] == target:
                    own += weights[last]
                else:
                    _add(row, found[sources[last]], weights[last])
                last += 1
            for column in range(len(row)):
                row[column] /= max(1 - own, 1e-6)
            first = last


@inlined
def _add(total: np.ndarray, values: np.ndarray, weight: np.float32) -> None:
    for at in range(len(total)):
        total[at] += weight * values[at]


@inlined
def score_contexts(model: Boundaries, words: Emissions, contexts: Contexts) -> bool:
    """Fill `contexts` by forward-backward over tag bigrams. False if no tag sequence is possible.

    The values are scaled so that merits approximate posteriors.
    """
    length, size = len(contexts.scales), len(model.bigrams)
    emitted, forward, backward = contexts.tags[0], contexts.tags[1], contexts.tags[2]
    emitted[: length + 2] = forward[: length + 2] = backward[: length + 2] = 0
    for row, symbol in enumerate(words.symbols):
        for position in range(length):
            weight = words.weights[row * length + position] * model.shares[symbol]
            emitted[position + 1, model.labels[symbol]] += weight
    forward[0, 0] = emitted[length + 1, 0] = 1
    for position in range(1, length + 2):
        for tag in range(size):
            if forward[position - 1, tag]:
                _add(forward[position], model.bigrams[tag], forward[position - 1, tag])
        total = 0.0
        for tag in range(size):
            total += forward[position, tag] * emitted[position, tag]
        if not total > 1e-30:
            return False
        for tag in range(size):
            emitted[position, tag] /= total
            forward[position, tag] *= emitted[position, tag]
        if position <= length:
            contexts.scales[position - 1] = 1 / total
    backward[length + 1, 0] = emitted[length + 1, 0]
    for position in range(length, 0, -1):
        for later in range(size):
            if backward[position + 1, later]:
                _add(backward[position], model.reversed[later], backward[position + 1, later])
        for tag in range(size):
            backward[position, tag] *= emitted[position, tag]
    for position in range(length + 1):
        _mix(forward[position], model.after, contexts.left[position])
        _mix(backward[position + 1], model.before, contexts.right[position])
    return True


@inlined
def _mix(weights: np.ndarray, table: np.ndarray, mixed: np.ndarray) -> None:
    """Set `mixed` to the weighted sum of a table's rows, skipping tags of negligible weight."""
    best = np.float32(0)
    for weight in weights:
        best = max(best, weight)
    mixed[:] = 0
    for tag, weight in enumerate(weights):
        if weight > _LEAST_TAG * best:
            _add(mixed, table[tag], weight)
