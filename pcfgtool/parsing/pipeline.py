"""Coarse-to-fine parsing, which is the one way for every model that prunes.

    requests -> prune -> forests -> rescore -> scored forests -> decode -> parses

1. A pruner, which is a beam search or a chart of the grammar's rules, leaves a packed forest.
2. The model scores the forest's edges, by subsymbols or head words; then a guide, if there is one.
3. A decoder reads off the best tree, the k best, or the posteriors for minimum Bayes risk.

A model is a choice of these stages; `forest.stages` defines them.
"""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pcfgtool import limits
from pcfgtool.errors import TooLarge
from pcfgtool.parsing.binarized.derivations import WORD, build, rooted
from pcfgtool.parsing.binarized.emissions import emissions
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.forest.pruning import ChartPruner
from pcfgtool.parsing.forest.stages import Adviser, Forests, ModelScorer, Pruner
from pcfgtool.parsing.kbest.graphs import ForestGraph
from pcfgtool.parsing.kbest.hypergraph import KBest
from pcfgtool.parsing.posteriors.reading import SpanReader
from pcfgtool.parsing.posteriors.spans import SpanPosteriors
from pcfgtool.parsing.results import Parse, Request
from pcfgtool.parsing.search import Search, within_limits
from pcfgtool.parsing.tree_scoring import TreeScorer
from pcfgtool.trees.tree import Tree

_RULE_THRESHOLDS = (1e-5, 1e-9, 1e-15, 0.0)  # for a guide with a grammar that has no pipeline


class Stages(NamedTuple):
    """The stages that a model chooses for its `Pipeline`."""

    wide: Pruner  # gives a sentence ever wider forests, of which the last has all its trees
    model: ModelScorer
    narrow: Pruner | None = None  # a quicker first try, whose forests suit only the best tree
    narrow_for_guide: Pruner | None = None  # replaces `narrow`: a guide needs more to choose from
    guide: Adviser | None = None
    parse_too_long: Callable[["Pipeline", Request], Parse | None] | None = None
    """Gives one parse of a sentence whose chart is past `limits.CHART_OPERATIONS`."""


class Pipeline(Search):
    """A search that prunes, rescores and decodes. Only counting still uses the full chart."""

    def __init__(self, cky: Cky, stages: Stages, *, exact: bool) -> None:
        super().__init__(cky, exact=exact)
        self.stages = stages

    def best(self, batch: Sequence[Request], confidence: bool = False) -> list[Parse | None]:
        """The best parses. Their posteriors are those of the forests that they were found in."""
        batch = self._advised(batch)
        in_wide = functools.partial(self._best_in_wide, confidence=confidence)
        pairs = zip(self._best_in_narrow(batch, confidence), batch, strict=True)
        return [parse or within_limits(in_wide, request) for parse, request in pairs]

    def ranked(self, request: Request) -> Iterator[Parse]:
        """The tree of `best`; then the other trees of each wide forest in turn, by their scores."""
        if self._is_too_long(request):
            yield from filter(None, [self._best_in_wide(request)])
            return
        (request,) = self._advised([request])
        first = filter(None, self._best_in_narrow([request]))
        rest = itertools.chain.from_iterable(map(self._ranked_trees, self._wide_forests(request)))
        seen: set[Tree] = set()
        for parse in itertools.chain(first, rest):
            # A forest comes from coarser rules, which may allow a tree that the model does not.
            if parse.tree not in seen and (parse.logprob > -math.inf or not seen):
                seen.add(parse.tree)
                yield parse

    def _risks(self, request: Request) -> tuple[SpanPosteriors, SpanPosteriors] | None:
        if self._is_too_long(request):
            raise TooLarge("it is too long for --decode mbr with this grammar")
        if not (forests := next(self._wide_forests(*self._advised([request])), None)):
            return None
        shown = self._posteriors(forests)
        if not self.stages.guide:
            return shown, shown
        # The guided scores are too sure of themselves to show, but they choose better trees.
        guided = forests.forest.posteriors(forests.scores, forests.roots)
        return self.cky.derived(SpanReader).of_forests(forests, guided), shown

    def tree_logprob(self, tree: Tree) -> float:
        return self.stages.model.tree_logprob(tree)

    # Pruning and rescoring

    def _advised(self, batch: Sequence[Request]) -> Sequence[Request]:
        return self.stages.guide.advised(batch) if self.stages.guide else batch

    def _is_too_long(self, request: Request) -> bool:
        operations = self.cky.operations(len(request.words)) if self.stages.parse_too_long else 0
        return operations > limits.CHART_OPERATIONS

    def _rescored(self, pruned: Iterable[Forests]) -> Iterator[Forests]:
        """Have the model score each forest, and then the guide. Skip one that has no tree left."""
        for rescorer in filter(None, [self.stages.model, self.stages.guide]):
            pruned = filter(None, map(rescorer.rescore, pruned))
        return iter(pruned)

    def _wide_forests(self, request: Request) -> Iterator[Forests]:
        """Ever wider scored forests of a sentence: the fallback when pruning leaves too few trees.

        The thresholds are lowered first. After that, the spans that a guide was sure of may be
        crossed too.
        """
        unadvised = request._replace(uncrossed=())
        attempts = [request, unadvised] if request.uncrossed else [request]
        return self._rescored(self.stages.wide.forests(attempts))

    # Decoding

    def _best_in_narrow(
        self, batch: Sequence[Request], confidence: bool = False
    ) -> list[Parse | None]:
        """The best tree in each sentence's narrow forest. None leaves it to the wide forests."""
        found: dict[int, Parse] = {}
        short = [request for request in batch if not self._is_too_long(request)]
        pruned = self.stages.narrow.forests(short) if self.stages.narrow and short else ()
        with contextlib.suppress(TooLarge):
            for forests in self._rescored(pruned):
                parses = self._best_trees(forests, confidence)
                for request, parse in zip(forests.requests, parses, strict=True):
                    if parse and parse.logprob > -math.inf:
                        found[id(request)] = parse
        return [found.get(id(request)) for request in batch]

    def _best_in_wide(self, request: Request, confidence: bool = False) -> Parse | None:
        if self.stages.parse_too_long and self._is_too_long(request):
            return self.stages.parse_too_long(self, request)
        forests = next(self._wide_forests(request), None)
        return forests and self._best_trees(forests, confidence)[0]

    def _best_trees(self, forests: Forests, confidence: bool) -> list[Parse | None]:
        """The tree with the highest score in each sentence's forest."""
        best, roots = forests.forest.best_trees(forests.scores, forests.roots)
        steps = best.derivation
        bounds = zip(forests.requests, itertools.pairwise(roots.tolist()), strict=True)
        trees = [
            rooted(build(self.form, steps[first:last], request.words)) if first < last else None
            for request, (first, last) in bounds
        ]
        derivations = Forests(forests.requests, forests.leaves, best, roots)
        logprobs = self.stages.model.logprobs(derivations, trees)
        found = self._posteriors(forests) if confidence else None
        parses: list[Parse | None] = []
        for tree, logprob, offset in zip(trees, logprobs, forests.offsets, strict=False):
            values = found.of_tree(tree, offset) if found and tree else ()
            parses.append(Parse(tree, logprob, node_posteriors=values) if tree else None)
        return parses

    def _posteriors(self, forests: Forests) -> SpanPosteriors:
        """The posteriors of the phrases and tags in scored forests."""
        found = self.cky.derived(SpanReader).of_forests(forests, forests.edge_posteriors())
        if guide := self.stages.guide:
            found.values = guide.calibrated(forests, found.nodes, found.labels, found.values)
        return found

    def _ranked_trees(self, forests: Forests) -> Iterator[Parse]:
        """The trees in one sentence's forest, from the highest score down."""
        graph = ForestGraph(self.form, forests.forest, forests.scores, forests.requests[0].words)
        ranking, root = KBest(graph), (0, True)  # node 0, with its label shown
        for rank, (_, shown) in enumerate(ranking.derivations(root)):
            used = np.zeros(len(forests.scores), bool)
            used[[edge.number for edge in ranking.hyperedges(root, rank)]] = True
            tree, derivation = rooted(shown), forests.replacing(forests.forest.keeping(used))
            assert derivation
            yield Parse(tree, self.stages.model.logprobs(derivation, [tree])[0])


class RuleScorer(TreeScorer):
    """The `ModelScorer` of an ordinary grammar: an edge scores its rule's log probability."""

    def rescore(self, forests: Forests) -> Forests:
        form, forest, steps = self.form, forests.forest, forests.forest.edges["step"]
        emitted, scales = emissions(form, forests.leaves)
        tags = forest.nodes[forest.parents[steps == WORD]]
        rows = np.zeros(len(form.names), np.intp)
        rows[emitted.symbols] = np.arange(len(emitted.symbols)) * len(scales)
        weights = np.where(steps < 0, 1.0, form.step_weights[steps])
        weights[steps == WORD] = emitted.weights[rows[tags["symbol"]] + tags["start"]]
        scores = np.log(weights)
        scores[steps == WORD] += scales[tags["start"]]
        return forests._replace(scores=scores)

    def logprobs(self, derivations: Forests, trees: Sequence[Tree | None]) -> Sequence[float]:
        assert len(trees) == 1  # the chart is pruned for one sentence at a time
        return [self.rescore(derivations).scores.sum().item()]


def with_guide(search: Search, guide: Adviser, exact: bool) -> Pipeline:
    """A search with a guide as its last rescorer. An exact search first becomes a pipeline."""
    if isinstance(search, Pipeline):
        stages = search.stages._replace(narrow=search.stages.narrow_for_guide)
    else:
        pruner = ChartPruner(search.cky, [0.0] if exact else _RULE_THRESHOLDS)
        unguided = None if exact else Search.viterbi  # which runs none of the stages
        stages = Stages(pruner, RuleScorer(search.form), parse_too_long=unguided)
    return Pipeline(search.cky, stages._replace(guide=guide), exact=search.exact)
