"""The grammar that induction starts from, which has every possible rule, and its E-step.

    ROOT -> N or T        N -> (N or T) (N or T)        T -> any word

With every rule present, applying them to all the cells of one width is a matrix product.
"""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from pcfgtool import limits
from pcfgtool.errors import PcfgError
from pcfgtool.grammar.pcfg import Pcfg, Rule, Word
from pcfgtool.parsing.cky import underflow
from pcfgtool.parsing.cky.chart import Cky, crossing
from pcfgtool.parsing.results import Bracketed, Expectation, Parameters
from pcfgtool.runtime.pickling import lasting_state, transient
from pcfgtool.runtime.threads import batched
from pcfgtool.training.em.expectation import Estimator
from pcfgtool.trees.labels import ROOT

_BATCH_NUMBERS = 1 << 19
_FLOOR = 1e-100  # a smaller share of a cell's best is dropped, since its products would be slow


@dataclasses.dataclass(eq=False)
class DenseModel:
    """The `Estimable` of a grammar with every possible rule.

    Its weights are one vector: the root's, then [phrases x symbols x symbols], then [tags x words].
    """

    phrases: int
    tags: int
    words: Sequence[str]
    weights: np.ndarray

    prunes_counts = False
    __getstate__ = lasting_state

    @staticmethod
    def random(
        phrases: int, tags: int, words: Sequence[str], rng: np.random.Generator
    ) -> "DenseModel":
        """A model with log-normal random weights, which break the symmetry between symbols."""
        size = (phrases + tags) * (1 + phrases * (phrases + tags)) + tags * len(words)
        if size > limits.RANDOM_RULES:
            problem = f"this random grammar would have {size:,} rules, and the limit is"
            raise PcfgError(f"{problem} {limits.RANDOM_RULES:,}; ask for fewer symbols")
        model = DenseModel(phrases, tags, words, np.exp(rng.normal(0, 1, size)))
        weights, groups = model.parameters()
        return model.reweighted(weights / np.bincount(groups, weights)[groups])

    def parameters(self) -> Parameters:
        symbols = self.phrases + self.tags
        sizes = [symbols, *[symbols**2] * self.phrases, *[len(self.words)] * self.tags]
        return Parameters(self.weights, np.repeat(np.arange(len(sizes)), sizes))

    def reweighted(self, weights: np.ndarray) -> "DenseModel":
        return dataclasses.replace(self, weights=weights)

    def rule_counts(self, counts: np.ndarray) -> np.ndarray:
        return counts

    @cached_property
    def grammar(self) -> Pcfg:
        phrases = [f"N{number + 1}" for number in range(self.phrases)]
        tags = [f"T{number + 1}" for number in range(self.tags)]
        sides = itertools.chain(
            itertools.product([ROOT], [(symbol,) for symbol in phrases + tags]),
            itertools.product(phrases, itertools.product(phrases + tags, repeat=2)),
            itertools.product(tags, [(Word(word),) for word in self.words]),
        )
        pairs = zip(sides, self.weights.tolist(), strict=True)
        return Pcfg(ROOT, tuple([Rule(lhs, rhs, weight) for (lhs, rhs), weight in pairs]))  # type: ignore[arg-type]

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {word: number for number, word in enumerate(self.words)}

    def _parts(self, flat: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Views of the root's, the binary and the lexical part of a vector of weights or counts."""
        symbols = self.phrases + self.tags
        root, binary, lexical = np.split(flat, [symbols, symbols + self.phrases * symbols**2])
        return root, binary.reshape(-1, symbols, symbols), lexical.reshape(self.tags, -1)

    def expect(self, sentences: Sequence[Bracketed], counting: bool = True) -> Expectation:
        counts = np.zeros(len(self.weights) if counting else 0)
        logprobs = np.full(len(sentences), -np.inf)
        for places in self._batches(sentences):
            batch = [sentences[at] for at in places]
            words = np.array([[self._numbers[word] for word in one.words] for one in batch])
            chart = _Charts(self._parts(self.weights), words, [one.spans for one in batch])
            if not chart.is_exact():
                found = self._on_chart.expect(batch, counting)
                counts, logprobs[places] = counts + found.counts, found.logprobs
                continue
            logprobs[places] = chart.logprobs
            if counting:
                chart.add_counts(*self._parts(counts))
        return Expectation(counts, logprobs.tolist())

    @transient
    def _on_chart(self) -> Estimator:
        """The ordinary E-step, which is slower but never underflows."""
        return Estimator(Cky(self.grammar))

    def _batches(self, sentences: Sequence[Bracketed]) -> Iterator[list[int]]:
        """The indices of sentences, in batches of one length that fit the CPU's cache."""
        known = [at for at, one in enumerate(sentences) if set(one.words) <= self._numbers.keys()]
        for length, group in itertools.groupby(known, lambda at: len(sentences[at].words)):
            numbers = length * max(self.phrases, self.tags, length) * self.phrases
            if length:
                yield from batched(group, 1 + _BATCH_NUMBERS // (numbers + 1))


def _pairs(lefts: np.ndarray, rights: np.ndarray) -> np.ndarray:
    """[sentence, start, left, right] The products of children's values, summed over the splits."""
    if lefts.shape[2] == 1:
        return np.einsum("sal,sar->salr", lefts[:, :, 0], rights[:, :, 0])
    return lefts.swapaxes(2, 3) @ rights


class _Charts:
    """Inside and outside for sentences of one length. Arrays are [sentence, start, symbol].

    Width 1 holds the tags, and other widths the phrases. A cell is scaled to at most 1.
    """

    def __init__(
        self,
        weights: tuple[np.ndarray, np.ndarray, np.ndarray],
        words: np.ndarray,
        brackets: Sequence[Sequence[tuple[int, int]]],
        slack: float = 0.0,
    ) -> None:
        self._given, self._may_have_lost = (weights, words, brackets), False
        self._root, self._binary, lexical = weights
        self._words, self._length = words, words.shape[1]
        self._matrices: dict[tuple[int | None, int | None], np.ndarray] = {}
        self._inside: dict[int, np.ndarray] = {}
        self._scales: dict[int, np.ndarray] = {}  # logarithms
        tags = lexical.T[words]
        self._keep(1, tags + slack * tags.max(2, keepdims=True), np.zeros(words.shape))
        masks = [(at, crossing(self._length, spans)) for at, spans in enumerate(brackets) if spans]
        for width in range(2, self._length + 1):
            scale = np.max([self._split_scale(width, split) for split in range(1, width)], axis=0)
            cells = 0
            for kinds, _, lefts, rights, _ in self._splits(width, scale):
                pairs = _pairs(lefts, rights)
                cells += pairs.reshape(scale.size, -1) @ self._matrix(kinds).T
            values = np.reshape(cells, (*scale.shape, -1)) + slack
            for at, mask in masks:
                values[at, mask.diagonal(width)] = 0
            self._keep(width, values, scale)
        self._totals = self._inside[self._length][:, 0] @ self._root[self._kind(self._length)]
        with np.errstate(divide="ignore"):
            self.logprobs = np.log(self._totals) + self._scales[self._length][:, 0]

    def is_exact(self) -> bool:
        """Whether nothing that matters has underflowed, by the checks of `underflow`."""
        scaled = self.logprobs - self._scales[1].sum(1)
        if self._totals.min() < 1e-200 or not self._scales[1].min() > -1e9:
            return False
        if scaled.min() > math.log(_FLOOR) + 40 or not self._may_have_lost:
            return True
        upper = _Charts(*self._given, slack=_FLOOR * 1e9).logprobs
        return all(map(underflow.agree, self.logprobs.tolist(), upper.tolist()))

    def _kind(self, width: int) -> slice:
        """The symbols that can cover a width: the tags for one word, or else the phrases."""
        return slice(len(self._binary), None) if width == 1 else slice(len(self._binary))

    def _matrix(self, kinds: tuple[slice, slice]) -> np.ndarray:
        """[phrases x pairs of children] The weights of the binary rules for two kinds of child."""
        key = kinds[0].start, kinds[1].start
        if key not in self._matrices:
            self._matrices[key] = self._binary[:, *kinds].reshape(len(self._binary), -1)
        return self._matrices[key]

    def _keep(self, width: int, values: np.ndarray, scale: np.ndarray) -> None:
        """Store the inside values of one width, with each cell's largest scaled to 1."""
        largest = values.max(2)
        alive = largest > 1e-200
        largest[~alive] = 1
        values = values / largest[..., None]
        values[lost := (values < _FLOOR) | ~alive[..., None]] = 0
        self._may_have_lost |= bool(lost.any() or largest.min() < _FLOOR)
        self._inside[width] = values
        self._scales[width] = np.where(alive, scale + np.log(largest), -1e9)

    def _split_scale(self, width: int, split: int) -> np.ndarray:
        left = self._scales[split][:, : self._length - width + 1]
        return left + self._scales[width - split][:, split:]

    def _splits(
        self, width: int, scale: np.ndarray
    ) -> Iterator[tuple[tuple[slice, slice], list[int], np.ndarray, np.ndarray, np.ndarray]]:
        """Group a width's split points by the kinds of their children.

        Yields the kinds, the splits, the left and right values as [sentence, start, split, symbol],
        and the factors that bring each split to `scale`. The left values include those factors.
        """
        for kinds, group in itertools.groupby(
            range(1, width), lambda split: (self._kind(split), self._kind(width - split))
        ):
            splits, starts = list(group), scale.shape[1]
            logs = np.stack([self._split_scale(width, split) - scale for split in splits], 2)
            factors = np.exp(np.where(logs > 470, -np.inf, logs))[..., None]
            lefts = np.stack([self._inside[split][:, :starts] for split in splits], 2)
            rights = np.stack([self._inside[width - split][:, split:] for split in splits], 2)
            yield kinds, splits, lefts * factors, rights, factors

    def add_counts(self, root: np.ndarray, binary: np.ndarray, lexical: np.ndarray) -> None:
        """Run the outside pass, and add the expected counts. The charts must be `is_exact`."""
        length = self._length
        outside = {width: np.zeros_like(values) for width, values in self._inside.items()}
        outside[length][:, 0] = 1 / self._totals[:, None] * self._root[self._kind(length)]
        root[self._kind(length)] += (outside[length] * self._inside[length]).sum((0, 1))
        for width in range(length, 1, -1):
            scale = self._scales[width]
            parents = (outside[width] * (self._inside[width] > 0)).reshape(scale.size, -1)
            for kinds, splits, lefts, rights, factors in self._splits(width, scale):
                pairs, matrix = _pairs(lefts, rights), self._matrix(kinds)
                used = parents.T @ pairs.reshape(scale.size, -1) * matrix
                binary[:, *kinds] += used.reshape(-1, *pairs.shape[2:])
                around = (parents @ matrix).reshape(pairs.shape)
                to_left, to_right = rights @ around.swapaxes(2, 3) * factors, lefts @ around
                for at, split in enumerate(splits):
                    outside[split][:, : scale.shape[1]] += to_left[:, :, at]
                    outside[width - split][:, split:] += to_right[:, :, at]
        np.add.at(lexical.T, self._words, outside[1] * self._inside[1])
