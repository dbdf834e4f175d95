"""Drawing trees whose number of words is in a given range, however rare those are.

A table has the probability that a symbol's tree has exactly n words, and that it has n or more.
A draw goes down from the root, and chooses each rule together with its children's lengths, in
proportion to that table. This is the recursive method of random generation.
"""

import functools
import math
import random
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from pcfgtool import limits
from pcfgtool.errors import PcfgError, TooLarge, counted
from pcfgtool.grammar.equations import series_factors
from pcfgtool.grammar.expansion import EMPTY, START, WORD, Brackets, Choice, Edges

_EXACTLY, _AT_LEAST = 0, 1
_Length = tuple[int, int]  # one of those two kinds, and a number of words

_MOST_BEYOND = 3  # the table grows until the lengths beyond it are at most so many times as likely
_LEAST_SHARE = 1e-250  # of the likeliest symbol's probability at the same length
_CACHED_NUMBERS = 1 << 24


class LengthSampler:
    """Draws trees of `least` to `most` words from the even mixture of some consistent grammars."""

    def __init__(self, grammars: Sequence[Edges], least: int, most: int) -> None:
        self._most = most
        tables = [_Table(edges, least, most) for edges in grammars]
        self._roots = [(table, length) for table in tables for length in table.allowed]
        logprobs = np.array([table.logprob(length) for table, length in self._roots])
        if logprobs.max() == -math.inf:
            size = counted(most, "word") if least == most else f"{least:,} to {most:,} words"
            problem = f"the grammar has no sentence of {size}"
            if any(table.underflows for table in tables):
                problem += ", or they are too unlikely to draw"
            raise PcfgError(problem)
        self._choice = Choice(np.exp(logprobs - logprobs.max()).tolist())

    def draw(self, rng: random.Random) -> Brackets:
        """A random tree. At most three draws in four are too long, and are made again."""
        while True:
            table, length = self._roots[self._choice.draw(rng) or 0]
            if (brackets := table.draw(length, self._most, rng)) is not None:
                return brackets


class _Table:
    """The probabilities of one grammar's lengths.

    That of a symbol is `values[kind, words, symbol]` times exp(`scales[kind, words]`).
    """

    def __init__(self, edges: Edges, least: int, most: int) -> None:
        size = len(edges.empty)
        self._edges = edges = edges.by_parent()
        self._firsts = edges.parents.searchsorted(np.arange(size + 1)).tolist()
        # Every word has the lengths of `WORD`.
        self._children = [np.where(x < size, x, WORD) for x in (edges.lefts, edges.rights)]
        is_binary = edges.rights != EMPTY  # the closures see to the other edges
        binary = [children[is_binary] for children in self._children]
        self._sides = list(map(np.unique, binary))
        self._check_size(least)
        lefts, rights = map(np.searchsorted, self._sides, binary)
        self._pairs, pair = np.unique(lefts * len(self._sides[1]) + rights, return_inverse=True)
        entries = edges.weights[is_binary], (edges.parents[is_binary], pair)
        self._by_pair = sparse.csr_array(entries, (size, len(self._pairs)), dtype=float)
        self._values = np.array([[edges.empty], [np.ones(size)]])
        self._scales = np.zeros((2, 1))
        self._closures = [self._closure(edges.empty), self._closure(np.ones(size))]
        self.allowed = self._fill(least, most)
        """Lengths that together cover the range. The last may be open, and so reach beyond it."""
        self.underflows = bool(((self._values > 0) & (self._values < _LEAST_SHARE)).any())
        widest = max(len(self._scales[0]), *np.diff(self._firsts).tolist())
        cached = functools.lru_cache(_CACHED_NUMBERS // max(widest, 200))
        self._split_bounds, self._edge_bounds = cached(self._split_sums), cached(self._edge_sums)

    def logprob(self, length: _Length) -> float:
        """The log probability that a sentence has a length."""
        value = self._values.item(*length, START)
        return math.log(value) + self._scales.item(length) if value > _LEAST_SHARE else -math.inf

    def _check_size(self, words: int) -> None:
        pairs = len(self._sides[0]) * len(self._sides[1])
        # A length costs a product of matrices over its splits, and a far slower pass over edges.
        operations = words * ((pairs + 30 * len(self._firsts)) * words + 100 * pairs)
        if operations > limits.LENGTH_OPERATIONS or pairs > limits.LENGTH_PAIRS:
            problem = f"these lengths are rare, and a table of up to {counted(words, 'word')}"
            raise TooLarge(f"{problem} is past the limit for this grammar; ask for fewer words")

    def _closure(self, after: np.ndarray) -> "sparse.linalg.SuperLU":
        """The factors of I - M, where M leads from a parent to a child that has all of its length.

        The other child is empty if it comes first, and has the probability `after` if it is last.
        """
        edges, (lefts, rights), size = self._edges, self._children, len(self._edges.empty)
        children = np.append(lefts, rights)
        weights = np.tile(edges.weights, 2) * np.append(after[rights], edges.empty[lefts])
        kept = (weights > 0) & edges.has_words[children]
        entries = weights[kept], (np.tile(edges.parents, 2)[kept], children[kept])
        if (factors := series_factors(sparse.csc_array(entries, (size, size)))) is None:
            raise PcfgError("a recursion never ends; see pcfgtool grammar check")
        return factors

    def _fill(self, least: int, most: int) -> list[_Length]:
        """Add lengths until the table covers enough of a range, and return that cover."""
        allowed: list[_Length] = []
        covered = -math.inf
        for words in range(most + 1):
            if words:
                self._add_length(words)
            beyond = self.logprob((_AT_LEAST, words))
            if words > least and beyond <= covered + math.log(_MOST_BEYOND):
                return [*allowed, (_AT_LEAST, words)]
            if words >= least:
                allowed.append((_EXACTLY, words))
                covered = np.logaddexp(covered, self.logprob(allowed[-1]))
        return allowed

    def _add_length(self, words: int) -> None:
        # values[A, n] = sum over A -> B C and splits of weight(A -> B C) * values[B] * values[C]
        self._check_size(words)
        if words == len(self._scales[0]):
            self._values = np.concatenate([self._values, np.zeros_like(self._values)], axis=1)
            self._scales = np.concatenate([self._scales, self._scales - np.inf], axis=1)
        for kind, closure in enumerate(self._closures):
            lefts, rights, factors, scale = self._splits((kind, words), *self._sides)
            totals = self._by_pair @ (lefts.T * factors @ rights).take(self._pairs)
            if words == 1:
                totals[WORD], scale = 1, 0
            totals = closure.solve(totals)
            if (largest := totals.max()) > 0:
                self._values[kind, words] = totals / largest
                self._scales[kind, words] = scale + math.log(largest)

    def _splits(
        self, length: _Length, lefts: np.ndarray, rights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
        """The values of some left and right children at each split of a length, as in `_parts`.

        Then come a factor on each split's products, and the log of the scale that they then share.
        """
        kind, words = length
        kinds = np.append(np.full(words, _EXACTLY), kind), np.full(words + 1, kind)
        first, second = (kinds[0], np.arange(words + 1)), (kinds[1], np.arange(words, -1, -1))
        scales = self._scales[first] + self._scales[second]
        scale = max(scales.max(), -1e300)
        values = self._values[first][:, lefts], self._values[second][:, rights]
        return *values, np.exp(scales - scale), scale

    def _split_sums(self, symbol: int, length: _Length) -> np.ndarray:
        """The cumulative weights of the splits of a symbol's length."""
        own = slice(*self._firsts[symbol : symbol + 2])
        lefts, rights, factors, _ = self._splits(length, *[side[own] for side in self._children])
        return np.cumsum(lefts * rights @ self._edges.weights[own] * factors)

    def _edge_sums(self, symbol: int, left: _Length, right: _Length) -> np.ndarray:
        """The cumulative weights of a symbol's edges, given the lengths of their children."""
        own, (lefts, rights) = slice(*self._firsts[symbol : symbol + 2]), self._children
        values = self._values[left][lefts[own]] * self._values[right][rights[own]]
        return np.cumsum(self._edges.weights[own] * values)

    def draw(self, length: _Length, most: int, rng: random.Random) -> Brackets | None:
        """A random tree of a length; None if that is open, and the tree has over `most` words."""
        edges, words = self._edges, 0
        brackets: Brackets = []
        stack: list[tuple[int, _Length] | None] = [(START, length)]
        for _ in range(limits.SAMPLE_STEPS + 10 * most):
            if not stack or words > most:
                return None if words > most else brackets
            if (node := stack.pop()) is None:
                brackets.append(None)
                continue
            symbol, length = node
            if (label := edges.labels[symbol]) is not None:
                brackets.append(label)
            if symbol >= len(edges.empty):
                words += 1
                continue
            left, right = _parts(length, _drawn(self._split_bounds(symbol, length), rng))
            edge = self._firsts[symbol] + _drawn(self._edge_bounds(symbol, left, right), rng)
            stack += [] if label is None else [None]
            children = (edges.rights.item(edge), right), (edges.lefts.item(edge), left)
            stack += [child for child in children if child[0] != EMPTY]
        raise PcfgError("gave up on a tree with too many nodes; see pcfgtool grammar check")


def _parts(length: _Length, split: int) -> tuple[_Length, _Length]:
    """The lengths of two children, where the left one has `split` words of their parent's length.

    If that is all of an open length, the left child may have more.
    """
    kind, words = length
    return (kind if split == words else _EXACTLY, split), (kind, words - split)


def _drawn(sums: np.ndarray, rng: random.Random) -> int:
    """A random index, given cumulative weights."""
    return int(sums.searchsorted((1 - rng.random()) * sums.item(-1)))
