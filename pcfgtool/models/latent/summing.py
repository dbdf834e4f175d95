"""Sums over the parses of a latent grammar: its language model, and the E-step of EM."""

import dataclasses
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pcfgtool import limits
from pcfgtool.errors import PcfgError
from pcfgtool.grammar.pcfg import Rule
from pcfgtool.models.latent.passes.sweep import inside_outside
from pcfgtool.models.latent.passes.values import Tally
from pcfgtool.models.latent.refinement import Refinement, merged_rules
from pcfgtool.models.latent.stages import SubsymbolScorer, chart_pruner, mixed
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.forest.stages import Forests
from pcfgtool.parsing.prefixes.language_model import LanguageModel
from pcfgtool.parsing.results import Forecast, Parameters, Request, Words
from pcfgtool.runtime.pickling import transient
from pcfgtool.training.em.expectation import Estimator

if TYPE_CHECKING:
    from pcfgtool.models.latent.prefixes.mixture import Mixture
    from pcfgtool.parsing.prefixes.preterminals import Preterminals


class LatentLanguageModel(LanguageModel):
    """Reads a sentence from left to right with the subsymbols, by `prefixes.mixture`."""

    def __init__(self, search: Any) -> None:
        super().__init__(search)
        self._scorer: SubsymbolScorer = search.stages.model
        self.can_forecast = self._scorer.most_subsymbols <= limits.PREFIX_SUBSYMBOLS

    def logprob(self, words: Words) -> float:
        """The total log probability of a sentence, from `forecast` or from the unpruned forest.

        A forest that the unsplit grammar has pruned can miss nearly all of that probability,
        whereas `forecast` prunes by the subsymbols themselves.
        """
        if words and not self.search.exact and self.can_forecast:
            return self.forecast(words).logprobs[-1]
        unpruned = chart_pruner(self.search.cky, self._scorer, exact=True).forests([Request(words)])
        return next((self._scorer.logprobs(forests)[0] for forests in unpruned), -math.inf)

    def substring_logprob(self, words: Words) -> float:
        problem = "a latent grammar, such as the bundled one, is too large for substrings"
        limit = f"{limits.SUBSTRING_RULES:,} rules and no subsymbols"
        raise PcfgError(f"{problem}, whose limit is {limit}; use a counts or hand-written grammar")

    def forecast(self, words: Words) -> Forecast:
        return self.prefix_scorer.forecast(self.preterminals.weights(words))

    def _new_prefix_scorer(self) -> "Mixture":
        from pcfgtool.models.latent.prefixes.mixture import Mixture  # SciPy is slow to import

        if not self.can_forecast:
            problem = f"this grammar has {self._scorer.most_subsymbols:,} subsymbols"
            limit = f"word-by-word scores allow {limits.PREFIX_SUBSYMBOLS:,}"
            advice = "train it with fewer --cycles, or use a counts grammar"
            raise PcfgError(f"{problem}, and {limit}; {advice}")
        return Mixture(self.grammar, self.lexicon, exact=self.search.exact)

    @transient
    def preterminals(self) -> "Preterminals":
        from pcfgtool.parsing.prefixes.preterminals import Preterminals

        return Preterminals(self.lexicon, self.prefix_scorer.leaves)


class LatentEstimator(Estimator):
    """Re-estimates the weights of the subsymbols, from the wide forest of each sentence."""

    def __init__(self, cky: Cky, exact: bool) -> None:
        super().__init__(cky)
        self.prunes_counts, self.max_length = not exact, limits.SENTENCE_WORDS
        self._scorer = SubsymbolScorer(cky.form, exact)
        self._pruner = chart_pruner(cky, self._scorer, exact)
        self._is_class_rule = self.grammar.tables[0].frame.sides[:, 0] < 0

    def parameters(self) -> Parameters:
        """The weights of the word classes' rules, then those of each block of each grammar."""
        own = super().parameters()
        weights, groups = [own.weights[self._is_class_rule]], [own.groups[self._is_class_rule]]
        first = own.groups.max() + 1
        for refinement in self.grammar.tables:
            for block in refinement.blocks:
                weights.append(block.weights.ravel())
                groups.append(np.tile(first + np.arange(len(block.paths)), len(block.rules)))
                first += len(block.paths)
        return Parameters(np.concatenate(weights), np.concatenate(groups))

    def reweighted(self, weights: np.ndarray) -> Estimator:
        frame = self.grammar.tables[0].frame
        classes, rules = np.flatnonzero(self._is_class_rule).tolist(), list(frame.rules)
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
        merged = merged_rules(refinements)
        grammar = dataclasses.replace(self.grammar, rules=merged, tables=tuple(refinements))
        return LatentEstimator(Cky(grammar), exact=not self.prunes_counts)

    def rule_counts(self, counts: np.ndarray) -> np.ndarray:
        """The counts of each rule's table, summed over subsymbols and over the grammars."""
        blocks = (block for refinement in self.grammar.tables for block in refinement.blocks)
        rules = [
            np.flatnonzero(self._is_class_rule),
            *[b.rules.repeat(len(b.paths)) for b in blocks],
        ]
        return np.bincount(np.concatenate(rules), counts, len(self._is_class_rule))

    def new_counts(self) -> "_Counts":
        return _Counts(self._scorer, self._is_class_rule)

    def inside_outside(self, request: Request, counts: "_Counts | None") -> float:
        for forests in self._pruner.forests([request]):
            logprobs = self._scorer.logprobs_by_grammar(forests)[:, 0]
            if logprobs.max() > -math.inf:
                if counts:
                    counts.add(forests, np.exp(logprobs - np.logaddexp.reduce(logprobs)).tolist())
                return mixed(logprobs).item()
        return -math.inf


class _Counts:
    """The expected counts of each grammar's weights, and of the word classes' rules."""

    def __init__(self, scorer: SubsymbolScorer, is_class_rule: np.ndarray) -> None:
        self._scorer, self._is_class_rule = scorer, is_class_rule
        self._tables = [(packing, packing.empty_counts()) for packing in scorer.packings]
        self._rules = np.zeros(len(is_class_rule) + 1)

    def add(self, forests: Forests, shares: Sequence[float]) -> None:
        """Count one sentence, of which each grammar of the mixture gets its share."""
        latent = self._scorer.latent_forest(forests)
        lexical = np.zeros(len(forests.leaves.leaves), np.float32)
        for (packing, counts), share in zip(self._tables, shares, strict=True):
            if share > 1e-9:
                inside_outside(latent, packing.tables, Tally(lexical=lexical, counts=counts), share)
        np.add.at(self._rules, forests.leaves.class_rule, lexical)

    def totals(self) -> np.ndarray:
        blocks = [b.ravel() for one, counts in self._tables for b in one.block_counts(counts)]
        return np.concatenate([self._rules[:-1][self._is_class_rule], *blocks])
