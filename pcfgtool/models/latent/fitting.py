"""EM for the tables of a latent grammar, over trees that are known but for their subsymbols."""

import functools
import itertools
import math
from collections.abc import Callable

import numpy as np

from pcfgtool.jit.kernels import kernel
from pcfgtool.jit.vectors import FLUSH_DENORMALS, swap_float_mode
from pcfgtool.models.latent import compacting
from pcfgtool.models.latent.packing import Packing, Tables
from pcfgtool.models.latent.passes.inside import latent_inside
from pcfgtool.models.latent.passes.outside import latent_outside
from pcfgtool.models.latent.passes.values import LatentForest, Tally, Values
from pcfgtool.models.latent.refinement import Block, Refinement
from pcfgtool.models.latent.splitting import shared_out, smoothing
from pcfgtool.models.latent.xbar import XBar
from pcfgtool.runtime.threads import ordered_map

_SMOOTHING = 0.01  # the share of its weights that a subsymbol takes from its relatives
_WORD_SMOOTHING = 0.2
_DECAY = 0.5  # how much less it takes from one for each cycle that they have been apart
# EM needs sharp weights to find its subsymbols, so only its result is smoothed this much.
_LAST_WORD_SMOOTHING = 0.4
_ROW_PRIOR = 30  # how many uses' worth a row takes from the subsymbols that are like its own
_EARLY_STRICTNESS = 0.1  # before the end of a cycle, a row may yet come into use
_LEAST_ROW = 1e-4  # the posterior with which a use of a row is counted
_MOMENTUM, _LEAP = 0.95, 4.0  # the share of a step that is taken again, and the most that counts
_SHARD_NODES = 250_000


class Fitter:
    """Runs EM on tables of one shape."""

    def __init__(self, xbar: XBar, grammar: Refinement, jobs: int | None) -> None:
        self._xbar, self._jobs = xbar, jobs
        self.grammar = grammar
        self.logprob = -math.inf
        """That of all the trees, before the last step."""
        symbols, rules = np.arange(len(grammar.blocks)), np.arange(len(xbar.frame.rules))
        self._packing = Packing(grammar, symbols, rules, rules)
        self._counts: list[np.ndarray] = []
        # Sums must not depend on the number of workers, so neither do the shards.
        shards = 2 * min(8, 1 + int(xbar.roots[-1]) // (2 * _SHARD_NODES))
        ends = np.linspace(0, len(xbar.roots) - 1, shards + 1).astype(int)
        self._shards = [xbar.roots[low : high + 1] for low, high in itertools.pairwise(ends)]

    def expect(self, losses: bool = False) -> tuple[list[np.ndarray], np.ndarray]:
        """The expected counts of each block, and with `losses`, what `splitting.merge` needs."""
        pairs = zip(self._xbar.frame.symbols, self.grammar.blocks, strict=True)
        self._packing.load([self._folded(symbol, block.weights) for symbol, block in pairs])
        expect = functools.partial(self._expect_shard, losses)
        results = ordered_map(expect, self._shards, self._jobs)
        self.logprob, counts, lost = next(results)
        for logprob, more, also_lost in results:
            self.logprob += logprob
            counts += more
            lost += also_lost
        return self._packing.block_counts(counts), lost

    def _folded(self, symbol: str, weights: np.ndarray) -> np.ndarray:
        """For a tag, the ways to a word through its class are added to the word's own rule."""
        if symbol not in self._xbar.words.tags:
            return weights
        through = self._through_class(symbol, weights)
        return np.vstack([weights[: len(through)] + through, weights[len(through) :]])

    def _through_class(self, tag: str, weights: np.ndarray) -> np.ndarray:
        """[seen words x subsymbols] The weight of the way to each word through its class."""
        words = self._xbar.words.tags[tag]
        seen = len(words.kept)
        classes = words.class_of[:seen]
        shares = (words.in_class[:seen] / words.class_sizes[classes]).astype(np.float32)
        return weights[seen + classes] * shares[:, None]

    def _expect_shard(
        self, losses: bool, roots: np.ndarray
    ) -> tuple[float, np.ndarray, np.ndarray]:
        tables, counts = self._packing.tables, self._packing.empty_counts()
        lost = np.zeros(self.grammar.firsts[-1] * losses)
        # A loss depends on the outside value even of a subsymbol that has no inside value.
        least = -1.0 if losses else _LEAST_ROW
        latent = LatentForest(self._xbar.forest, roots, self._xbar.lexical, least=least)
        values, merging = Values.sized(latent, tables), (self.grammar.firsts, lost)
        return _expect_trees(latent, tables, values, Tally(counts=counts), merging), counts, lost

    def run(self, steps: int, stepped: Callable[[], None], losses: bool = False) -> np.ndarray:
        """Iterations of EM, with smoothing, which replace `grammar`. Returns the last's `losses`.

        The halves of a split symbol drift apart slowly and steadily, so each iteration starts
        from some way beyond the result of the one before (Nesterov, 1983).
        """
        before = None
        for left in reversed(range(steps)):
            self._counts, lost = self.expect(losses and not left)
            self.grammar = result = self._remade(self._estimate)
            if before and left:
                blocks = list(map(_beyond, before.blocks, result.blocks))
                self.grammar = Refinement(result.frame, blocks)
            before = result
            stepped()
        return lost

    def _remade(self, remake: Callable[[str, Block, np.ndarray], Block]) -> Refinement:
        """`remake` takes a symbol, its block and the counts of the last step."""
        symbols, blocks = self._xbar.frame.symbols, self.grammar.blocks
        return Refinement(self.grammar.frame, list(map(remake, symbols, blocks, self._counts)))

    def _estimate(
        self, symbol: str, block: Block, counts: np.ndarray, for_words: float = _WORD_SMOOTHING
    ) -> Block:
        totals = counts.sum(0, dtype=float) + 1e-20
        if words := self._xbar.words.tags.get(symbol):
            weights = np.vstack(self._xbar.words.estimate(symbol, counts[: len(words.kept)]))
            amount = for_words
        else:
            weights, amount = counts / totals.astype(np.float32), _SMOOTHING
        amounts = amount + (1 - amount) / (totals + 1)
        weights = weights.astype(np.float32) @ smoothing(block.paths, amounts, _DECAY)
        weights /= np.maximum(weights.sum(0, dtype=float), 1e-30).astype(np.float32)
        return block._replace(shares=totals / totals.sum(), weights=weights)

    def trimmed(self) -> Refinement:
        """The grammar without the rows that the last step all but never used."""

        def trim(symbol: str, block: Block, counts: np.ndarray) -> Block:
            if symbol in self._xbar.words.tags:
                return block
            return compacting.without_unused_rows(block, counts, _EARLY_STRICTNESS)

        return self._remade(trim)

    def finished(self) -> Refinement:
        """The grammar as its file will have it: smoothed for new text, and small."""

        def finish(symbol: str, block: Block, counts: np.ndarray) -> Block:
            if symbol in self._xbar.words.tags:
                block = self._estimate(symbol, block, counts, _LAST_WORD_SMOOTHING)
                through = self._through_class(symbol, block.weights)
                block = compacting.without_slight_words(block, through)
            else:
                block = self._estimate(symbol, block, shared_out(counts, _ROW_PRIOR))
                block = compacting.without_unused_rows(block, counts)
            return compacting.with_few_digits(block, counts.sum(0, dtype=float))

        return self._remade(finish)


def _beyond(before: Block, now: Block) -> Block:
    """Further the same way, in the logarithms of the weights."""
    ratios = np.clip(now.weights / (before.weights + np.float32(1e-30)), 1 / _LEAP, _LEAP)
    weights = now.weights * ratios ** np.float32(_MOMENTUM)
    return now._replace(weights=weights / np.maximum(weights.sum(0), np.float32(1e-30)))


@kernel
def _expect_trees(
    latent: LatentForest,
    tables: Tables,
    values: Values,
    tally: Tally,
    merging: tuple[np.ndarray, np.ndarray],
) -> float:
    mode, total = swap_float_mode(FLUSH_DENORMALS), 0.0
    firsts, losses = merging
    for tree in range(len(latent.roots) - 1):
        root, end = latent.roots[tree], latent.roots[tree + 1]
        logprob = latent_inside(latent, tables, values, tree)
        if logprob == -np.inf:
            continue
        total += logprob
        latent_outside(latent, tables, values, tree, 1.0, tally)
        # What the tree would keep of its probability if one node alone lost a split.
        for node in range(root + 1, end if len(losses) else 0):
            symbol = latent.forest.nodes[node].symbol
            inside, outside = values.inside[node - root], values.outside[node - root]
            shares = tables.shares[symbol]
            for one in range(0, tables.sizes[symbol] - 1, 2):
                other = one + 1
                mean = shares[one] * inside[one] + shares[other] * inside[other]
                mean /= shares[one] + shares[other]
                gain = outside[one] * (mean - inside[one]) + outside[other] * (mean - inside[other])
                losses[firsts[symbol] + one] -= math.log(max(1 + gain, 1e-9))
    swap_float_mode(mode)
    return total
