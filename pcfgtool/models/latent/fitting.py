"""EM for the tables of a latent grammar, over trees that are known but for their subsymbols."""

import functools
import math
from collections.abc import Callable

import numpy as np

from pcfgtool.jit.kernels import kernel
from pcfgtool.models.latent import compacting
from pcfgtool.models.latent.inside_outside import (
    LatentForest,
    Tally,
    Values,
    latent_inside,
    latent_outside,
)
from pcfgtool.models.latent.refinement import Block, Refinement
from pcfgtool.models.latent.splitting import shared_out, smoothing
from pcfgtool.models.latent.tiles import Tiling
from pcfgtool.models.latent.xbar import XBar
from pcfgtool.runtime.threads import ordered_map

_SMOOTHING = 0.01  # the share of its weights that a subsymbol takes from its relatives
_WORD_SMOOTHING = 0.2
_DECAY = 0.5  # how much less it takes from one for each cycle that they have been apart
# EM needs sharp weights to find its subsymbols, so only its result is smoothed this much.
_LAST_WORD_SMOOTHING = 0.4
_ROW_PRIOR = 30  # how many uses' worth a row takes from the subsymbols that are like its own
_EARLY_STRICTNESS = 0.1  # before the end of a cycle, a row may yet come into use
_SHARD_NODES = 250_000


class Fitter:
    """Runs EM on tables of one shape."""

    def __init__(self, xbar: XBar, grammar: Refinement, jobs: int | None) -> None:
        self._xbar, self._jobs = xbar, jobs
        self.grammar = grammar
        self.logprob = -math.inf
        """That of all the trees, before the last step."""
        symbols, rules = np.arange(len(grammar.blocks)), np.arange(len(xbar.frame.rules))
        self._tiling = Tiling(grammar, symbols, rules, rules)
        self._counts: list[np.ndarray] = []
        # Sums must not depend on the number of workers, so neither do the shards.
        shards = 2 * min(8, 1 + int(xbar.roots[-1]) // (2 * _SHARD_NODES))
        self._shards = np.array_split(np.column_stack([xbar.roots[:-1], xbar.roots[1:]]), shards)

    def expect(self, losses: bool = False) -> tuple[list[np.ndarray], np.ndarray]:
        """The expected counts of each block, and with `losses`, what `splitting.merge` needs."""
        pairs = zip(self._xbar.frame.symbols, self.grammar.blocks, strict=True)
        self._tiling.load([self._folded(symbol, block.weights) for symbol, block in pairs])
        expect = functools.partial(self._expect_shard, losses)
        results = ordered_map(expect, self._shards, self._jobs)
        self.logprob, counts, lost = next(results)
        for logprob, more, also_lost in results:
            self.logprob += logprob
            counts += more
            lost += also_lost
        return self._tiling.block_counts(counts), lost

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
        self, losses: bool, trees: np.ndarray
    ) -> tuple[float, np.ndarray, np.ndarray]:
        tables, counts = self._tiling.tables, self._tiling.empty_counts()
        values = Values.sized(int(np.diff(trees).max(initial=0)), tables)
        shares = np.concatenate([block.shares for block in self.grammar.blocks])
        lost = np.zeros(len(shares) * losses)
        latent = LatentForest(tables, self._xbar.forest, self._xbar.lexical)
        merging = self.grammar.firsts, shares, lost
        logprob = _expect_trees(latent, values, trees, Tally(counts=counts), merging)
        return logprob, counts, lost

    def step(self) -> None:
        """One iteration of EM, with smoothing, which replaces `grammar`."""
        self._counts, _ = self.expect()
        self.grammar = self._remade(self._estimate)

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


@kernel
def _expect_trees(
    latent: LatentForest,
    values: Values,
    trees: np.ndarray,
    tally: Tally,
    merging: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> float:
    total = 0.0
    firsts, shares, losses = merging
    for tree in range(len(trees)):
        root, end = trees[tree, 0], trees[tree, 1]
        logprob = latent_inside(latent, values, root, end)
        if logprob == -np.inf:
            continue
        total += logprob
        latent_outside(latent, values, root, end, 1.0, tally)
        # What the tree would keep of its probability if one node alone lost a split.
        for node in range(root + 1, end if len(losses) else 0):
            symbol = latent.forest.nodes[node].symbol
            inside, outside = values.inside[node - root], values.outside[node - root]
            for one in range(0, latent.tables.sizes[symbol] - 1, 2):
                first, other = firsts[symbol] + one, one + 1
                mean = shares[first] * inside[one] + shares[first + 1] * inside[other]
                mean /= shares[first] + shares[first + 1]
                gain = outside[one] * (mean - inside[one]) + outside[other] * (mean - inside[other])
                losses[first] -= math.log(max(1 + gain, 1e-9))
    return total
