"""The stages of a latent grammar's pipeline, and its max-rule-product scores.

A beam search gives the narrow forests. For the wide ones, the grammar without its splits fills a
chart, and its *projection* prunes that chart's forest further. The projection is the grammar as it
was after two split-merge cycles; the beam searches with it too.

The full grammar then gives the posterior of each edge that is left, and the tree with the highest
product of posteriors wins (Petrov and Klein, 2007). Several grammars multiply their posteriors
(Petrov, 2010); as a distribution over trees, they count as their even mixture.
"""

import math
from collections.abc import Sequence

import numpy as np

from pcfgtool.models.latent.beam.inside import Beam
from pcfgtool.models.latent.beam.pruning import BeamPruner, lexical_rules
from pcfgtool.models.latent.beam.rules import dense_rules
from pcfgtool.models.latent.packing import Packing, Tables
from pcfgtool.models.latent.passes.sweep import inside_outside
from pcfgtool.models.latent.passes.values import LatentForest, Tally
from pcfgtool.models.latent.refinement import Refinement
from pcfgtool.parsing.binarized.emissions import look_up
from pcfgtool.parsing.binarized.form import BinaryForm
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.forest.packed import SAME
from pcfgtool.parsing.forest.pruning import ChartPruner
from pcfgtool.parsing.forest.stages import Forests
from pcfgtool.parsing.pipeline import Pipeline, Stages
from pcfgtool.parsing.results import Request
from pcfgtool.parsing.tree_scoring import ForestMaker
from pcfgtool.runtime.pickling import lasting_state, transient
from pcfgtool.trees.tree import Tree

# The first beam and the threshold of its forest: without a guide, and with one.
_BEAMS = (Beam(1e-3, 1e-7, 300.0), 3e-4), (Beam(1e-4, 1e-8, 100.0), 1e-4)
_THRESHOLDS = 3e-6, 1e-9, 1e-15, 0.0  # of the chart's forests
_PROJECTED_CYCLES = 2
_PROJECTED_FACTOR = 30  # the projection knows more than the chart, so its threshold is higher

# In a forest from the beam, the full grammars skip what the earlier posteriors make unlikely.
_LEAST_ROW = 1e-5  # the posterior that a row of a rule's table needs
# The mean posterior that an edge needs for the second grammar of a product, and for later ones.
_LEAST_FOR_SECOND, _LEAST_FOR_LATER = 3e-3, 2e-2
_SKIPPED = 1e-3  # is added to each posterior, since those of skipped edges are only nearly 0


def latent_pipeline(cky: Cky, exact: bool) -> Pipeline:
    """The search of a grammar that has subsymbols. If `exact`, it prunes nothing."""
    scorer = SubsymbolScorer(cky.form, exact)
    rules = scorer.projection and dense_rules(cky.form, scorer.projection)
    narrow, guided = (rules and BeamPruner(cky.form, rules, *beam) for beam in _BEAMS)
    stages = Stages(chart_pruner(cky, scorer, exact), scorer, narrow, guided)
    return Pipeline(cky, stages, exact=exact)


def chart_pruner(cky: Cky, scorer: "SubsymbolScorer", exact: bool) -> ChartPruner:
    """The pruner that gives a latent grammar's wide forests."""
    refine = scorer.pruned_by_projection if scorer.projection else None
    return ChartPruner(cky, [0.0] if exact else _THRESHOLDS, refine)


class SubsymbolScorer:
    """The `ModelScorer` of a latent grammar, which runs inside-outside over the subsymbols."""

    __getstate__ = lasting_state

    def __init__(self, form: BinaryForm, exact: bool) -> None:
        self._form, refinements = form, form.grammar.tables
        self.packings = [self._packing(refinement) for refinement in refinements]
        self.most_subsymbols = max(int(one.sizes[:-1].sum()) for one in refinements)
        self.projection: Tables | None = None
        """The first grammar with only its first splits, which prunes for the full grammars."""
        if refinements[0].cycles > _PROJECTED_CYCLES and not exact:
            self.projection = self._packing(refinements[0].projected(_PROJECTED_CYCLES)).tables

    def _packing(self, refinement: Refinement) -> Packing:
        form = self._form
        numbers = {symbol: number for number, symbol in enumerate(refinement.frame.symbols)}
        symbols = np.array([numbers.get(str(name), -1) for name in form.names])
        return Packing(refinement, symbols, form.table[form.step_edges, 3], form.leaf_rules)

    def latent_forest(self, forests: Forests) -> LatentForest:
        """Forests in the form that the passes over subsymbols take."""
        return LatentForest(
            forests.forest, forests.roots, lexical_rules(self._form, forests.leaves)
        )

    def pruned_by_projection(self, forests: Forests, threshold: float) -> Forests | None:
        """A chart's forest without the edges that are unlikely under the `projection`."""
        assert self.projection
        latent = self.latent_forest(forests)._replace(least=threshold / _PROJECTED_FACTOR)
        posteriors = np.zeros(len(forests.forest.edges), np.float32)
        inside_outside(latent, self.projection, Tally(edges=posteriors))
        return forests.replacing(forests.forest.keeping(posteriors > _PROJECTED_FACTOR * threshold))

    def rescore(self, forests: Forests) -> Forests | None:
        """An edge scores the mean of its log posteriors under the grammars of the product.

        If the forests come with posteriors, as the beam's do, each grammar is pruned by those of
        the grammars before it.
        """
        latent, priors = self.latent_forest(forests), forests.posteriors
        posteriors = np.zeros((len(self.packings), len(forests.forest.edges)), np.float32)
        has_parse = []
        for number, packing in enumerate(self.packings):
            if priors is not None:
                if number:
                    mean = posteriors[:number].mean(0)
                    priors = mean * (mean > (_LEAST_FOR_LATER if number > 1 else _LEAST_FOR_SECOND))
                latent = latent._replace(priors=priors, least=_LEAST_ROW)
            logprobs = inside_outside(latent, packing.tables, Tally(edges=posteriors[number]))
            has_parse.append(logprobs.max() > -math.inf)
        if not any(has_parse):
            return None
        logs = np.log(posteriors + np.float32(1e-30 if priors is None else _SKIPPED))
        # A SAME edge is no rule, so it costs nothing.
        scores = np.where(forests.forest.edges["step"] == SAME, 0, logs.mean(0, dtype=float))
        return forests._replace(scores=scores, posteriors=posteriors[has_parse].mean(0))

    def logprobs_by_grammar(self, forests: Forests) -> np.ndarray:
        """[grammars x sentences] The total log probability of the trees in each forest."""
        latent = self.latent_forest(forests)
        return np.array([inside_outside(latent, packing.tables) for packing in self.packings])

    def logprobs(self, derivations: Forests, trees: Sequence[Tree | None] = ()) -> Sequence[float]:
        if trees and self._form.lexicon.backs_off:  # so a tree has further derivations
            return [self.tree_logprob(tree) if tree else -math.inf for tree in trees]
        return mixed(self.logprobs_by_grammar(derivations)).tolist()

    @transient
    def _forest_maker(self) -> ForestMaker:
        return ForestMaker(self._form)

    def tree_logprob(self, tree: Tree) -> float:
        if not (forest := self._forest_maker.forest(tree)):
            return -math.inf
        leaves = look_up(self._form.lexicon, request := Request(tree.words()))
        return self.logprobs(Forests.single(request, leaves, forest))[0]


def mixed(logprobs: np.ndarray) -> np.ndarray:
    """The log probabilities of an even mixture, from those of its grammars on the first axis."""
    return np.logaddexp.reduce(logprobs) - math.log(len(logprobs))
