"""The engine for latent grammars: coarse-to-fine pruning and max-rule-product decoding.

The grammar without its splits fills a chart, a projection onto the first splits prunes that chart's
forest further, and the full grammars give the posterior of each edge that is left (Petrov and
Klein, 2007). The tree with the highest product of posteriors, over all grammars, wins (Petrov,
2010). As a distribution over sentences, several grammars count as their even mixture.
"""

import dataclasses
import functools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pcfgtool.grammar.pcfg import Rule
from pcfgtool.jit.memory import indices
from pcfgtool.models.latent.inside_outside import (
    LatentForest,
    LexicalRules,
    Tally,
    Values,
    latent_inside,
    latent_outside,
)
from pcfgtool.models.latent.refinement import Refinement, merged_rules
from pcfgtool.models.latent.tiles import Tiling
from pcfgtool.parsing.binarized.emissions import Leaves, look_up
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.engine import Engine, ScoredForest
from pcfgtool.parsing.forest.packed import SAME, Forest
from pcfgtool.parsing.results import (
    Bracketed,
    Brackets,
    Forecast,
    Parameters,
    Parse,
    Spans,
    Tags,
    Words,
)
from pcfgtool.parsing.tree_scoring import ForestMaker
from pcfgtool.runtime.pickling import transient
from pcfgtool.trees.tree import Tree

if TYPE_CHECKING:
    from pcfgtool.models.latent.prefixes.mixture import Mixture
    from pcfgtool.parsing.preterminals import Preterminals

_THRESHOLDS = (3e-6, 1e-9, 1e-15, 0.0)  # each is tried if the one before left no parse
_MIDDLE_CYCLES = 2
_MIDDLE_FACTOR = 30  # the projection knows more, so its threshold can be this much higher


class _Search(NamedTuple):
    forest: Forest
    leaves: Leaves
    lexical: LexicalRules
    logprobs: np.ndarray  # [grammars] of the forest
    posteriors: np.ndarray  # [grammars x edges]

    @property
    def scores(self) -> np.ndarray:
        """The mean log of each edge's posteriors. A SAME edge is no rule, so it is free."""
        logs = np.log(self.posteriors + np.float32(1e-30)).mean(0, dtype=float)
        return np.where(self.forest.edges["step"] == SAME, 0, logs)


class LatentEngine(Engine):
    """Searches pruned forests with each of a grammar's refinements."""

    def __init__(self, cky: Cky, *, exact: bool) -> None:
        super().__init__(cky, exact=exact)
        _ = self.pruner
        first = self.grammar.tables[0]
        self._fine = [self._tiling(refinement) for refinement in self.grammar.tables]
        self._middle = None
        if first.cycles > _MIDDLE_CYCLES and not exact:
            self._middle = self._tiling(first.projected(_MIDDLE_CYCLES)).tables

    _forest_maker = cached_property(lambda self: ForestMaker(self.form))

    def _tiling(self, refinement: Refinement) -> Tiling:
        form = self.form
        numbers = {symbol: number for number, symbol in enumerate(refinement.frame.symbols)}
        symbols = np.array([numbers.get(str(name), -1) for name in form.names])
        return Tiling(refinement, symbols, form.table[form.step_edges, 3], form.leaf_rules)

    def _lexical_rules(self, leaves: Leaves) -> LexicalRules:
        ends = np.zeros(len(leaves.sizes) + 1, np.uint32)
        np.cumsum(leaves.sizes, out=ends[1:])
        symbols = self.form.leaf_symbols[leaves.leaves]
        return LexicalRules(ends, indices(symbols), indices(leaves.leaves), leaves.factors)

    def _search(self, words: Words, tags: Tags, spans: Spans, exact: bool) -> _Search | None:
        if not words:
            return None
        with self.cky.coarse(words, tags, spans, exact=exact) as chart:
            lexical = self._lexical_rules(chart.leaves)
            for threshold in [0.0] if exact else _THRESHOLDS:
                forest = self.pruner.forest(chart, threshold)
                if forest and self._middle and threshold:
                    posteriors = _posteriors(LatentForest(self._middle, forest, lexical))[1]
                    forest = forest.keeping(posteriors > _MIDDLE_FACTOR * threshold)
                if forest:
                    found = [
                        _posteriors(LatentForest(one.tables, forest, lexical)) for one in self._fine
                    ]
                    logprobs, posteriors = map(np.array, zip(*found, strict=True))
                    if logprobs.max() > -math.inf:
                        return _Search(forest, chart.leaves, lexical, logprobs, posteriors)
        return None

    def _forest_logprob(self, forest: Forest, lexical: LexicalRules) -> float:
        return _mean([_inside(LatentForest(one.tables, forest, lexical))[0] for one in self._fine])

    def scored_forest(
        self, words: Words, tags: Tags, spans: Spans, exact: bool
    ) -> ScoredForest | None:
        if not (search := self._search(words, tags, spans, exact)):
            return None
        logprob = functools.partial(self._forest_logprob, lexical=search.lexical)
        return ScoredForest(words, search.forest, search.scores, logprob)

    def best(self, words: Words, tags: Tags = None) -> Parse | None:
        scored = self.scored_forest(words, tags, (), self.exact)
        return scored and self.best_in(scored)

    def ranked(self, words: Words, tags: Tags = None) -> Iterator[Parse]:
        """In the decoder's order, which is close to that of their probabilities."""
        if scored := self.scored_forest(words, tags, (), self.exact):
            yield from self.ranked_in(scored)

    def brackets(self, words: Words, tags: Tags = None) -> Brackets | None:
        if not (search := self._search(words, tags, (), self.exact)):
            return None
        parsed = search.posteriors[search.logprobs > -math.inf]
        return self.bracket_finder.of_forest(search.forest, parsed.mean(0))

    def tree_logprob(self, tree: Tree) -> float:
        if not (forest := self._forest_maker.forest(tree)):
            return -math.inf
        leaves = look_up(self.lexicon, tree.words(), None)
        return self._forest_logprob(forest, self._lexical_rules(leaves))

    @cached_property
    def prefix_scorer(self) -> "Mixture":
        from pcfgtool.models.latent.prefixes.mixture import Mixture  # SciPy is slow to import

        return Mixture(self.grammar, self.lexicon, exact=self.exact)

    @transient
    def preterminals(self) -> "Preterminals":
        from pcfgtool.parsing.preterminals import Preterminals

        return Preterminals(self.lexicon, self.prefix_scorer.leaves)

    def forecast(self, words: Words) -> Forecast:
        return self.prefix_scorer.forecast(self.preterminals.weights(words))

    def parameters(self) -> Parameters:
        """The weights of the word classes' rules, then those of each block of each grammar."""
        own, frame = super().parameters(), self.grammar.tables[0].frame
        weights, groups = [own.weights[frame.sides[:, 0] < 0]], [own.groups[frame.sides[:, 0] < 0]]
        first = own.groups.max() + 1
        for refinement in self.grammar.tables:
            for block in refinement.blocks:
                weights.append(block.weights.ravel())
                groups.append(np.tile(first + np.arange(len(block.paths)), len(block.rules)))
                first += len(block.paths)
        return Parameters(np.concatenate(weights), np.concatenate(groups))

    def reweighted(self, weights: np.ndarray) -> Engine:
        frame = self.grammar.tables[0].frame
        classes, rules = np.flatnonzero(frame.sides[:, 0] < 0).tolist(), list(frame.rules)
        for index, weight in zip(classes, weights[: len(classes)].tolist(), strict=True):
            rules[index] = Rule(rules[index].lhs, rules[index].rhs, weight)
        frame, rest = frame._replace(rules=rules), weights[len(classes) :].astype(np.float32)
        refinements = []
        for refinement in self.grammar.tables:
            blocks = []
            for block in refinement.blocks:
                own, rest = np.split(rest, [block.weights.size])
                blocks.append(block._replace(weights=own.reshape(block.weights.shape)))
            refinements.append(Refinement(frame, blocks).with_shares(self.grammar.start))
        changes = {"rules": merged_rules(refinements), "tables": tuple(refinements)}
        grammar = dataclasses.replace(self.grammar, **changes)  # type: ignore[arg-type]
        return LatentEngine(Cky(grammar), exact=self.exact)

    def new_tally(self) -> "_Counts":
        return _Counts(self._fine, self.grammar.tables[0].frame.sides[:, 0] < 0)

    def observe(self, sentence: Bracketed, tally: "_Counts | None") -> float:
        if not (search := self._search(sentence.words, None, sentence.spans, self.exact)):
            return -math.inf
        if tally:
            tally.add(search)
        return _mean(search.logprobs.tolist())


class _Counts:
    def __init__(self, tilings: Sequence[Tiling], is_class: np.ndarray) -> None:
        self._tilings, self._is_class = tilings, is_class
        self._tables = [tiling.empty_counts() for tiling in tilings]
        self._rules = np.zeros(len(is_class) + 1)

    def add(self, search: _Search) -> None:
        forest, words, size = search.forest, search.lexical, len(search.forest.nodes) - 1
        shares = np.exp(search.logprobs - np.logaddexp.reduce(search.logprobs)).tolist()
        lexical = np.zeros(len(words.leaves), np.float32)
        for tiling, counts, share in zip(self._tilings, self._tables, shares, strict=True):
            if share > 1e-9:
                latent = LatentForest(tiling.tables, forest, words)
                tally = Tally(lexical=lexical, counts=counts)
                latent_outside(latent, _inside(latent)[1], 0, size, share, tally)
        np.add.at(self._rules, search.leaves.onward, lexical)

    def totals(self) -> np.ndarray:
        pairs = zip(self._tilings, self._tables, strict=True)
        blocks = [b.ravel() for tiling, counts in pairs for b in tiling.block_counts(counts)]
        return np.concatenate([self._rules[:-1][self._is_class], *blocks])


def _inside(latent: LatentForest) -> tuple[float, Values]:
    values = Values.sized(size := len(latent.forest.nodes) - 1, latent.tables)
    return latent_inside(latent, values, 0, size), values


def _posteriors(latent: LatentForest) -> tuple[float, np.ndarray]:
    """The log probability of a forest, and the posterior of each edge."""
    logprob, values = _inside(latent)
    tally = Tally(edges=np.zeros(len(latent.forest.edges), np.float32))
    if logprob > -math.inf:
        latent_outside(latent, values, 0, len(latent.forest.nodes) - 1, 1.0, tally)
    return logprob, tally.edges


def _mean(logprobs: Sequence[float]) -> float:
    return float(np.logaddexp.reduce(logprobs)) - math.log(len(logprobs))
