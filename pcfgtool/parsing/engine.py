"""What commands ask of a grammar, answered by CKY and inside-outside with nothing pruned.

Other models and algorithms override what they do differently, so that commands need not know which
they have.
"""

import contextlib
import dataclasses
import functools
import math
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pcfgtool import limits
from pcfgtool.errors import PcfgError, TooLarge
from pcfgtool.grammar.pcfg import Rule
from pcfgtool.jit.semirings import MAX_PLUS, REAL32, REAL64
from pcfgtool.parsing.binarized.derivations import empty_trees, rooted
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.cky.expected_counts import RuleCounts
from pcfgtool.parsing.cky.viterbi import Viterbi
from pcfgtool.parsing.failures import Explainer, best_fragments, flat, unknown_word
from pcfgtool.parsing.forest.packed import Forest
from pcfgtool.parsing.forest.pruning import Pruner, edge_logprobs
from pcfgtool.parsing.kbest.counting import check_countable, count
from pcfgtool.parsing.kbest.graphs import ChartGraph, ForestGraph
from pcfgtool.parsing.kbest.hypergraph import Hypergraph, KBest
from pcfgtool.parsing.mbr import Decoder
from pcfgtool.parsing.results import (
    Bracketed,
    Brackets,
    Expectation,
    Forecast,
    Parameters,
    Parse,
    Spans,
    Tags,
    Words,
)
from pcfgtool.parsing.span_posteriors import BracketFinder
from pcfgtool.parsing.tree_scoring import TreeScorer
from pcfgtool.runtime.pickling import lasting_state, transient
from pcfgtool.trees.tree import Tree

if TYPE_CHECKING:
    from pcfgtool.parsing.preterminals import Preterminals

_THRESHOLDS = (1e-5, 1e-9, 1e-15, 0.0)  # each is tried if the one before left too few parses
_preparing = threading.Lock()


class ScoredForest(NamedTuple):
    """A sentence's likely trees. The best is that whose edges have the highest sum of scores."""

    words: Words
    forest: Forest
    scores: np.ndarray  # [edges]
    logprob: Callable[[Forest], float]  # the model's, for a part of the forest with one tree


class Engine:
    """The algorithms for one grammar. Threads may share it.

    A sentence may be empty. One whose chart is past the limit raises `TooLarge`.
    """

    __getstate__ = lasting_state

    max_length = limits.SENTENCE_WORDS
    """The default of `--max-length`."""
    prunes_counts = False
    """Whether the E-step leaves parses out, so that its log probabilities are lower bounds."""
    can_forecast = True
    """False if the grammar is past the limit for `forecast`, though not for `logprob`."""
    cache: Callable[[Callable[[], Any]], Any] | None = None
    """For a grammar that is in the cache: fetches `prefix_scorer` from there, or has it made."""

    def __init__(self, cky: Cky, *, exact: bool = True) -> None:
        self.cky, self.form, self.exact = cky, cky.form, exact
        self.grammar, self.lexicon = cky.form.grammar, cky.form.lexicon

    def prepare(self) -> None:
        """Work out now what parsing and scoring would when they first needed it."""
        self.cky.weights(MAX_PLUS)
        if self.grammar.annotated:
            with contextlib.suppress(PcfgError):
                self.cky.weights(REAL32)
        _ = self.viterbi

    @cached_property
    def _single(self) -> bool:
        """Whether sums may be in single precision, which prunes what is far behind."""
        return not self.exact and self.lexicon.is_smoothed and self.cky.is_large

    def cannot(self, job: str) -> PcfgError:
        """The error to raise for a job that this model does not do."""
        return PcfgError(f"a {self.grammar.model} grammar cannot {job}")

    viterbi = cached_property(lambda self: Viterbi(self.cky))
    bracket_finder = cached_property(lambda self: BracketFinder(self.form))
    pruner = cached_property(lambda self: Pruner(self.cky))
    _decoder = cached_property(lambda self: Decoder(self.form))
    _tree_scorer = cached_property(lambda self: TreeScorer(self.form))
    _explainer = cached_property(lambda self: Explainer(self.form))

    @cached_property
    def prefix_scorer(self) -> Any:
        """What `forecast` needs of the grammar. It is slow to make, so one thread makes it."""
        with _preparing:
            if "prefix_scorer" not in vars(self):
                make = self._new_prefix_scorer
                vars(self)["prefix_scorer"] = self.cache(make) if self.cache else make()
        return vars(self)["prefix_scorer"]

    def _new_prefix_scorer(self) -> Any:
        from pcfgtool.parsing.cky.prefixes import PrefixScorer  # SciPy is slow to import

        try:
            return PrefixScorer(self.form)
        except PcfgError:
            self.cky.weights(REAL64)  # if a unary cycle is the cause, this names its symbol
            raise

    @transient
    def preterminals(self) -> "Preterminals":
        """The columns of a `Forecast`, with their words."""
        from pcfgtool.parsing.preterminals import Preterminals, leaf_table

        return Preterminals(self.lexicon, leaf_table(self.form))

    def best(self, words: Words, tags: Tags = None) -> Parse | None:
        """The tree that the model's usual decoder picks."""
        if not words:
            if 0 not in self.form.empty_best:
                return None
            empty = empty_trees(self.form, 0, self.form.labels)
            return Parse(rooted(empty), self.form.empty_best[0][0])
        with self.cky.best(words, tags) as chart:
            if chart.logprob == -math.inf:
                return None
            shown, logprob = self.viterbi.best(chart)
        return Parse(rooted(shown), logprob)

    def quick_parses(self, batch: Sequence[tuple[Words, Tags]]) -> list[Parse | None]:
        """What `best` gives for sentences of one or more words, where doing them together is
        quicker. None leaves a sentence to `best`."""
        return [None] * len(batch)

    def scored_forests(
        self, words: Words, tags: Tags, spans: Spans, exact: bool
    ) -> Iterator[ScoredForest]:
        """Ever wider forests of the trees that cross no span, up to the one that has them all.

        The grammar has no empty rules, and there is at least one word. With `exact`, only the
        widest forest is given. Without it, a very long sentence has none.
        """
        if not exact and self.cky.operations(len(words)) > limits.CHART_OPERATIONS:
            return
        with self.cky.coarse(words, tags, spans, exact=exact) as chart:
            score = functools.partial(edge_logprobs, chart)
            for threshold in [0.0] if exact else _THRESHOLDS:
                if forest := self.pruner.forest(chart, threshold):
                    yield ScoredForest(words, forest, score(forest), lambda one: score(one).sum())

    def best_in(self, scored: ScoredForest) -> Parse:
        """The tree with the highest score."""
        one = scored.forest.keeping(scored.forest.best(scored.scores)[1])
        assert one
        return Parse(one.tree(self.form, scored.words), float(scored.logprob(one)))

    def ranked_in(self, forests: Iterable[ScoredForest]) -> Iterator[Parse]:
        """The distinct trees of each forest in turn, in the order of their scores."""
        seen: set[Tree] = set()
        for scored in forests:
            for parse in self._trees_in(scored):
                # A forest comes from coarser rules, which may allow a tree that the model does not.
                if parse.tree not in seen and (parse.logprob > -math.inf or not seen):
                    seen.add(parse.tree)
                    yield parse

    def _trees_in(self, scored: ScoredForest) -> Iterator[Parse]:
        words, forest, scores, logprob = scored
        ranking, root = KBest(ForestGraph(self.form, forest, scores, words)), (0, True)
        for rank, (_, shown) in enumerate(ranking.derivations(root)):
            used = np.zeros(len(scores), bool)
            used[[edge.number for edge in ranking.hyperedges(root, rank)]] = True
            one = forest.keeping(used)
            assert one
            yield Parse(rooted(shown), float(logprob(one)))

    def min_bayes_risk(self, words: Words, tags: Tags = None) -> Parse | None:
        """The tree of `mbr.Decoder`. The grammar may have no derivation for it."""
        if not words:
            return self.best(words, tags)
        if (brackets := self.brackets(words, tags)) is None:
            return None
        tree, posteriors = self._decoder.decode(brackets, words)
        return Parse(tree, self.tree_logprob(tree), None, posteriors)

    def brackets(self, words: Words, tags: Tags = None) -> Brackets | None:
        """The posteriors of the phrases and tags over one or more words, if they have a parse."""
        with self.cky.total(words, tags, outside=True, single=self._single) as chart:
            if chart.logprob == -math.inf:
                return None
            chart.fill_outside()
            return self.bracket_finder.of_chart(chart)

    @contextlib.contextmanager
    def graph(self, words: Words, tags: Tags) -> Iterator[tuple[Hypergraph, Hashable] | None]:
        """All the parses, and the node at their top; None if there are none."""
        with self.cky.best(words, tags) if words else contextlib.nullcontext() as chart:
            parsed = chart.logprob > -math.inf if chart else 0 in self.form.empty_best
            yield (ChartGraph(self.viterbi, chart), (0, 0, len(words))) if parsed else None

    def ranked(self, words: Words, tags: Tags = None) -> Iterator[Parse]:
        """Every distinct tree, best first, each found only when it is asked for."""
        with self.graph(words, tags) as found:
            for logprob, shown in KBest(found[0]).derivations(found[1]) if found else ():
                yield Parse(rooted(shown), logprob)

    def count(self, words: Words, tags: Tags = None) -> int | float:
        """The number of derivations: an exact integer, or `math.inf`."""
        check_countable(self.cky, len(words))
        with self.graph(words, tags) as found:
            return count(*found) if found else 0

    def fragments(self, words: Words, tags: Tags = None) -> list[Tree | str]:
        """Trees that together cover a sentence that has no parse."""
        if len(words) > limits.SENTENCE_WORDS:
            return flat(words, tags)
        with self.cky.best(words, tags) as chart:
            return best_fragments(self.viterbi, chart, tags)

    def rejection(self, words: Words, tags: Tags = None) -> str:
        """Why a sentence has no parse."""
        if cause := unknown_word(self.lexicon, words, tags):
            return cause
        if not self.grammar.is_hand_written or len(words) > limits.SENTENCE_WORDS:
            return "the grammar has no tree for these words"
        with self.cky.best(words, tags) as chart:
            return self._explainer.explain(chart)

    def logprob(self, words: Words) -> float:
        """The total probability of a sentence."""
        return self.observe(Bracketed(words), None)

    def tree_logprob(self, tree: Tree) -> float:
        """The total probability of the derivations that show a tree."""
        logprob = self._tree_scorer.value(tree)
        return -math.inf if logprob is None else logprob

    def forecast(self, words: Words) -> Forecast:
        """The prefix probabilities of one or more words, and what is expected around each."""
        return self.prefix_scorer.forecast(self.cky, words, self._single)

    def parameters(self) -> Parameters:
        """The weights that EM re-estimates: here, one for each rule."""
        rules, numbers = self.grammar.rules, {s: n for n, s in enumerate(self.grammar.symbols)}
        groups = np.array([numbers[rule.lhs] for rule in rules])
        return Parameters(np.array([rule.weight for rule in rules]), groups)

    def reweighted(self, weights: np.ndarray) -> "Engine":
        """The engine of a grammar with other values for `parameters().weights`."""
        pairs = zip(self.grammar.rules, weights.tolist(), strict=True)
        rules = tuple([Rule(rule.lhs, rule.rhs, weight) for rule, weight in pairs])
        grammar = dataclasses.replace(self.grammar, rules=rules, weighted=True)
        return type(self)(Cky(grammar), exact=self.exact)

    def expect(self, sentences: Sequence[Bracketed], counting: bool = True) -> Expectation:
        """The E-step, as `Estimable` describes it."""
        tally = self.new_tally()
        logprobs = []
        for sentence in sentences:
            try:
                logprobs.append(self.observe(sentence, tally if counting else None))
            except TooLarge:
                logprobs.append(-math.inf)
        return Expectation(tally.totals() if counting else np.zeros(0), logprobs)

    def new_tally(self) -> Any:
        """What `observe` adds to. Its `totals()` are in the order of `parameters()`."""
        return RuleCounts(self.cky)

    def observe(self, sentence: Bracketed, tally: Any) -> float:
        """A sentence's log probability. Its expected counts go to `tally`, unless that is None."""
        words, spans = sentence
        if not words:
            if tally and self.form.empty_logprob > -math.inf:
                tally.empties[0] += 1
            return self.form.empty_logprob
        with self.cky.total(words, None, spans, outside=bool(tally), single=self._single) as chart:
            if tally and chart.logprob > -math.inf:
                tally.add(chart)
            return chart.logprob
