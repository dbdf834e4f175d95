"""The engine for latent grammars: coarse-to-fine pruning and max-rule-product decoding.

The grammar without its splits fills a chart, a projection onto the first splits prunes that chart's
forest further, and the full grammars give the posterior of each edge that is left (Petrov and
Klein, 2007). The tree with the highest product of posteriors, over all grammars, wins (Petrov,
2010). As a distribution over sentences, several grammars count as their even mixture.

Where only the best tree is wanted, `beam` takes the place of the chart.
"""

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pcfgtool import limits
from pcfgtool.errors import PcfgError
from pcfgtool.grammar.pcfg import Rule
from pcfgtool.jit.memory import indices
from pcfgtool.models.latent.beam.pruning import beam_forests
from pcfgtool.models.latent.beam.rules import dense_rules
from pcfgtool.models.latent.decoding import (
    best_trees,
    logprobs_in,
    mixed,
    posteriors_in,
    rule_scores,
)
from pcfgtool.models.latent.packing import Packing, Tables
from pcfgtool.models.latent.passes.sweep import inside_outside
from pcfgtool.models.latent.passes.values import LatentForest, LexicalRules, Tally
from pcfgtool.models.latent.refinement import Refinement, merged_rules
from pcfgtool.parsing.binarized.derivations import build, rooted
from pcfgtool.parsing.binarized.emissions import Leaves, look_up, look_up_all
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.engine import Engine, ScoredForest
from pcfgtool.parsing.forest.packed import Forest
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

_THRESHOLDS = (3e-6, 1e-9, 1e-15, 0.0)  # each is tried if the one before left too few parses
_MIDDLE_CYCLES = 2
_MIDDLE_FACTOR = 30  # the projection knows more, so its threshold can be this much higher


class _Search(NamedTuple):
    latent: LatentForest
    leaves: Leaves
    logprobs: np.ndarray  # [grammars] of the forest
    posteriors: np.ndarray  # [grammars x edges]


class LatentEngine(Engine):
    """Searches pruned forests with each of a grammar's refinements."""

    def __init__(self, cky: Cky, *, exact: bool) -> None:
        super().__init__(cky, exact=exact)
        _ = self.pruner
        first = self.grammar.tables[0]
        self._fine = [self._packing(refinement) for refinement in self.grammar.tables]
        self._subsymbols = max(int(one.sizes[:-1].sum()) for one in self.grammar.tables)
        self.can_forecast = self._subsymbols <= limits.PREFIX_SUBSYMBOLS
        self.prunes_counts, self._middle = not exact, None
        if first.cycles > _MIDDLE_CYCLES and not exact:
            self._middle = self._packing(first.projected(_MIDDLE_CYCLES)).tables

    _forest_maker = cached_property(lambda self: ForestMaker(self.form))
    _beam = cached_property(lambda self: self._middle and dense_rules(self.form, self._middle))

    def prepare(self) -> None:
        super().prepare()
        _ = self._beam

    def _packing(self, refinement: Refinement) -> Packing:
        form = self.form
        numbers = {symbol: number for number, symbol in enumerate(refinement.frame.symbols)}
        symbols = np.array([numbers.get(str(name), -1) for name in form.names])
        return Packing(refinement, symbols, form.table[form.step_edges, 3], form.leaf_rules)

    def _lexical_rules(self, leaves: Leaves) -> LexicalRules:
        ends = np.zeros(len(leaves.sizes) + 1, np.uint32)
        np.cumsum(leaves.sizes, out=ends[1:])
        symbols = self.form.leaf_symbols[leaves.leaves]
        return LexicalRules(ends, indices(symbols), indices(leaves.leaves), leaves.factors)

    def _searches(self, words: Words, tags: Tags, spans: Spans, exact: bool) -> Iterator[_Search]:
        """Searches of ever wider forests. The last one prunes nothing."""
        if not words:
            return
        with self.cky.coarse(words, tags, spans, exact=exact) as chart:
            lexical = self._lexical_rules(chart.leaves)
            for threshold in [0.0] if exact else _THRESHOLDS:
                forest = self.pruner.forest(chart, threshold)
                if forest and self._middle and threshold:
                    rough = _alone(forest, lexical)._replace(least=threshold / _MIDDLE_FACTOR)
                    posteriors = posteriors_in(rough, [self._middle])[1][0]
                    forest = forest.keeping(posteriors > _MIDDLE_FACTOR * threshold)
                if forest:
                    latent = _alone(forest, lexical)
                    logprobs, posteriors = posteriors_in(latent, self._tables)
                    if logprobs.max() > -math.inf:
                        yield _Search(latent, chart.leaves, logprobs[:, 0], posteriors)

    @property
    def _tables(self) -> list[Tables]:
        return [packing.tables for packing in self._fine]

    def _forest_logprob(self, forest: Forest, lexical: LexicalRules) -> float:
        return logprobs_in(_alone(forest, lexical), self._tables).item()

    def scored_forests(
        self, words: Words, tags: Tags, spans: Spans, exact: bool
    ) -> Iterator[ScoredForest]:
        for search in self._searches(words, tags, spans, exact):
            forest = search.latent.forest
            logprob = functools.partial(self._forest_logprob, lexical=search.latent.words)
            yield ScoredForest(words, forest, rule_scores(forest, search.posteriors), logprob)

    def quick_parses(self, batch: Sequence[tuple[Words, Tags]]) -> list[Parse | None]:
        if not (batch and self._beam):
            return super().quick_parses(batch)
        lexical = self._lexical_rules(look_up_all(self.lexicon, batch))
        latent = beam_forests(self._beam, np.array([len(words) for words, _ in batch]), lexical)
        trees = best_trees(latent, self._tables)
        nodes, edges = trees.forest
        steps = np.column_stack([nodes["symbol"][:-1], edges["step"]]).tolist()
        own = (steps[first:last] for first, last in itertools.pairwise(trees.roots.tolist()))
        logprobs = logprobs_in(trees, self._tables).tolist()
        return [
            Parse(rooted(build(self.form, some, words)), logprob) if logprob > -math.inf else None
            for (words, _), some, logprob in zip(batch, own, logprobs, strict=True)
        ]

    def _quick_parse(self, words: Words, tags: Tags) -> Parse | None:
        return self.quick_parses([(words, tags)])[0] if words else None

    def best(self, words: Words, tags: Tags = None) -> Parse | None:
        if found := self._quick_parse(words, tags):
            return found
        scored = next(self.scored_forests(words, tags, (), self.exact), None)
        return scored and self.best_in(scored)

    def ranked(self, words: Words, tags: Tags = None) -> Iterator[Parse]:
        """After that of `best`, in the decoder's order, which is close to that of probability."""
        if first := self._quick_parse(words, tags):
            yield first
        rest = self.ranked_in(self.scored_forests(words, tags, (), self.exact))
        yield from (one for one in rest if one.tree != first.tree) if first else rest

    def brackets(self, words: Words, tags: Tags = None) -> Brackets | None:
        if not (search := next(self._searches(words, tags, (), self.exact), None)):
            return None
        parsed = search.posteriors[search.logprobs > -math.inf]
        return self.bracket_finder.of_forest(search.latent.forest, parsed.mean(0))

    def tree_logprob(self, tree: Tree) -> float:
        if not (forest := self._forest_maker.forest(tree)):
            return -math.inf
        leaves = look_up(self.lexicon, tree.words(), None)
        return self._forest_logprob(forest, self._lexical_rules(leaves))

    def logprob(self, words: Words) -> float:
        """The total probability of a sentence, from the left-to-right pass of `forecast`.

        A forest that the unsplit grammar has pruned can miss nearly all of that probability,
        whereas this pass prunes by the subsymbols themselves.
        """
        if words and not self.exact and self.can_forecast:
            return self.forecast(words).logprobs[-1]
        search = next(self._searches(words, None, (), exact=True), None)
        return mixed(search.logprobs).item() if search else -math.inf

    def _new_prefix_scorer(self) -> "Mixture":
        from pcfgtool.models.latent.prefixes.mixture import Mixture  # SciPy is slow to import

        if not self.can_forecast:
            problem = f"this grammar has {self._subsymbols:,} subsymbols, and word-by-word scores"
            advice = "train it with fewer --cycles, or use a counts grammar"
            raise PcfgError(f"{problem} allow {limits.PREFIX_SUBSYMBOLS:,}; {advice}")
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
        words, spans = sentence
        if not (search := next(self._searches(words, None, spans, self.exact), None)):
            return -math.inf
        if tally:
            tally.add(search)
        return mixed(search.logprobs).item()


class _Counts:
    def __init__(self, packings: Sequence[Packing], is_class: np.ndarray) -> None:
        self._packings, self._is_class = packings, is_class
        self._tables = [packing.empty_counts() for packing in packings]
        self._rules = np.zeros(len(is_class) + 1)

    def add(self, search: _Search) -> None:
        shares = np.exp(search.logprobs - np.logaddexp.reduce(search.logprobs)).tolist()
        lexical = np.zeros(len(search.leaves.leaves), np.float32)
        for packing, counts, share in zip(self._packings, self._tables, shares, strict=True):
            if share > 1e-9:
                tally = Tally(lexical=lexical, counts=counts)
                inside_outside(search.latent, packing.tables, tally, share)
        np.add.at(self._rules, search.leaves.onward, lexical)

    def totals(self) -> np.ndarray:
        pairs = zip(self._packings, self._tables, strict=True)
        blocks = [b.ravel() for packing, counts in pairs for b in packing.block_counts(counts)]
        return np.concatenate([self._rules[:-1][self._is_class], *blocks])


def _alone(forest: Forest, lexical: LexicalRules) -> LatentForest:
    return LatentForest(forest, np.array([0, len(forest.nodes) - 1]), lexical)
