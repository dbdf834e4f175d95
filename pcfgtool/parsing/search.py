"""Exact search for the trees of a sentence, on a full CKY chart.

`Search` is also the interface that commands parse through. `pipeline.Pipeline` implements it for
the models that prune, and `earley.EarleySearch` with Earley's algorithm.
"""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Hashable, Iterator, Sequence

from pcfgtool import limits
from pcfgtool.errors import PcfgError, TooLarge
from pcfgtool.jit.semirings import MAX_PLUS, REAL32
from pcfgtool.parsing.binarized.derivations import rooted
from pcfgtool.parsing.branch_and_bound.lower_bounds import cost_arrays
from pcfgtool.parsing.branch_and_bound.search import bounded_viterbi
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.cky.viterbi import rules_by_parent, viterbi_trees
from pcfgtool.parsing.failures import past_limit, tree_rejection
from pcfgtool.parsing.kbest.counting import check_countable, count
from pcfgtool.parsing.kbest.graphs import ChartGraph
from pcfgtool.parsing.kbest.hypergraph import Hypergraph, KBest
from pcfgtool.parsing.posteriors.mbr import MbrDecoder
from pcfgtool.parsing.posteriors.own_trees import own_tree
from pcfgtool.parsing.posteriors.reading import SpanReader
from pcfgtool.parsing.posteriors.spans import SpanPosteriors
from pcfgtool.parsing.results import Parse, Request
from pcfgtool.parsing.right_linear import Automaton
from pcfgtool.parsing.tree_scoring import TreeScorer
from pcfgtool.runtime.pickling import lasting_state, transient
from pcfgtool.trees.tree import Tree

_START = 0  # the number of the start symbol


class Search:
    """Finds, lists and counts the parses of sentences under one grammar. Thread-safe.

    A sentence may have no words. If it is past a limit, the methods for a batch give it a failed
    `Parse`, and the others raise `TooLarge`.

    Two faster algorithms find the same Viterbi parse as the chart: that of an `automaton` for a
    right-linear grammar, and `branch_and_bound` for a large one. Unless `exact`, sums may be in
    single precision.
    """

    __getstate__ = lasting_state

    def __init__(
        self,
        cky: Cky,
        *,
        exact: bool = True,
        automaton: Automaton | None = None,
        branch_and_bound: bool = False,
    ) -> None:
        self.cky, self.form, self.exact = cky, cky.form, exact
        self.grammar, self.lexicon = cky.form.grammar, cky.form.lexicon
        self.automaton, self._branch_and_bound = automaton, branch_and_bound
        self.max_length = limits.LINEAR_SENTENCE_WORDS if automaton else limits.SENTENCE_WORDS
        """The default of `--max-length`."""

    def prepare(self) -> None:
        """Compute the arrays that parsing would compute on first use, so that they are cached."""
        self.cky.weights(MAX_PLUS)
        self.cky.derived(rules_by_parent)
        if self._branch_and_bound:
            self.cky.derived(cost_arrays)
        if self.grammar.annotated:
            with contextlib.suppress(PcfgError):
                self.cky.weights(REAL32)

    @property
    def single_precision(self) -> bool:
        """Whether sums may be in single precision, which drops what is very unlikely."""
        return not self.exact and self.lexicon.is_smoothed and self.cky.is_large

    def best(self, batch: Sequence[Request], confidence: bool = False) -> list[Parse | None]:
        """The best parse of each sentence, or None for a sentence that has no parse.

        With `confidence`, a parse has its `node_posteriors`, unless they are past a limit.
        """
        find = self._with_posteriors if confidence else self.viterbi
        return [within_limits(find, request) for request in batch]

    def _with_posteriors(self, request: Request) -> Parse | None:
        """The Viterbi parse, with the posteriors of its nodes."""
        parse = self.viterbi(request)
        with contextlib.suppress(TooLarge):
            if parse and request.words and (found := self._chart_posteriors(request)):
                return dataclasses.replace(parse, node_posteriors=found.of_tree(parse.tree))
        return parse

    def viterbi(self, request: Request) -> Parse | None:
        """The tree of the most probable derivation under the grammar's rules."""
        if not request.words:
            return next(self.ranked(request), None)
        if not request.brackets:
            if self.automaton:
                return self.automaton.viterbi(request)
            if self._branch_and_bound and (parse := bounded_viterbi(self.cky, request)):
                return parse
        with self.cky.viterbi_chart(request) as chart:
            if chart.logprob == -math.inf:
                return None
            shown, logprob = viterbi_trees(chart)
        return Parse(rooted(shown), logprob)

    def ranked(self, request: Request) -> Iterator[Parse]:
        """Every distinct tree, best first. Each is found only when it is asked for."""
        with self.hypergraph(request) as found:
            if found:
                graph, root = found
                for logprob, shown in KBest(graph).derivations(root):
                    yield Parse(rooted(shown), logprob)

    def count(self, request: Request) -> int | float:
        """The number of derivations: an exact integer, or `math.inf`."""
        check_countable(self.cky, len(request.words))
        with self.hypergraph(request) as found:
            return count(*found) if found else 0

    @contextlib.contextmanager
    def hypergraph(self, request: Request) -> Iterator[tuple[Hypergraph, Hashable] | None]:
        """The hypergraph of all derivations, and its root; or None, if there is no parse."""
        root = _START, 0, len(request.words)
        if not request.words:
            yield (ChartGraph(self.cky, None), root) if _START in self.form.empty_best else None
            return
        with self.cky.viterbi_chart(request) as chart:
            yield (ChartGraph(chart.cky, chart), root) if chart.logprob > -math.inf else None

    def _chart_posteriors(self, request: Request) -> SpanPosteriors | None:
        """The posteriors under the grammar's rules, for one or more words that have a parse."""
        if self.automaton and not request.brackets:
            found = self.automaton.posteriors(request)
            return found and self.cky.derived(SpanReader).of_trellis(*found)
        with self.cky.inside_chart(request, outside=True, single=self.single_precision) as chart:
            if chart.logprob == -math.inf:
                return None
            chart.fill_outside()
            return chart.cky.derived(SpanReader).of_chart(chart)

    def min_bayes_risk(self, batch: Sequence[Request]) -> list[Parse | None]:
        """For each sentence, the tree with the most expected correct brackets, or None.

        A smoothed grammar's tree is put together from posteriors, so it may have no derivation.
        Any other grammar's is one of its own, and so is one that needs a head in each phrase.
        """
        return [within_limits(self._min_bayes_risk, request) for request in batch]

    def _min_bayes_risk(self, request: Request) -> Parse | None:
        if not request.words:
            return self.viterbi(request)
        if not (risks := self._risks(request)):
            return None
        found, shown = risks
        if self.lexicon.is_smoothed and not self.grammar.has_dependencies:
            tree = self.cky.derived(MbrDecoder).decode(found, request)
        elif (usual := self.best([request])[0]) and not usual.failure:
            tree = own_tree(self.cky, found, request, usual.tree)
        else:
            return usual
        return Parse(tree, self.tree_logprob(tree), node_posteriors=shown.of_tree(tree))

    def _risks(self, request: Request) -> tuple[SpanPosteriors, SpanPosteriors] | None:
        """The posteriors that choose the tree of least risk, and those to show with it."""
        found = self._chart_posteriors(request)
        return (found, found) if found else None

    def tree_logprob(self, tree: Tree) -> float:
        """The log probability of a tree, summed over the derivations that show it."""
        return self._tree_scorer.tree_logprob(tree)

    def tree_rejection(self, tree: Tree) -> str:
        """The message that says why a tree has probability zero."""
        return tree_rejection(self._tree_scorer, tree)

    @transient
    def _tree_scorer(self) -> TreeScorer:
        return TreeScorer(self.form)


def within_limits(find: Callable[[Request], Parse | None], request: Request) -> Parse | None:
    """`find(request)`, or a failed parse if that is too large, so that its batch can go on."""
    try:
        return find(request)
    except TooLarge as error:
        return past_limit(request, error)
