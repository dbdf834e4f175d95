"""The probability of a sentence, and of each word given the words before it."""

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pcfgtool import limits
from pcfgtool.errors import PcfgError
from pcfgtool.jit.semirings import REAL64
from pcfgtool.parsing.results import Forecast, Request, Words
from pcfgtool.parsing.search import Search
from pcfgtool.runtime.pickling import lasting_state, transient

if TYPE_CHECKING:
    from pcfgtool.parsing.prefixes.preterminals import Preterminals

_preparing = threading.Lock()


class LanguageModel:
    """Sums over all the parses of a sentence, or of a prefix, on a full chart. Thread-safe."""

    __getstate__ = lasting_state

    can_forecast = True
    """False if the grammar is past the limit for `forecast`, though `logprob` still works."""
    cache: Callable[[Callable[[], Any]], Any] | None = None
    """A function that fetches `prefix_scorer` from the cache, or else calls its argument."""

    def __init__(self, search: Search) -> None:
        self.search, self.grammar, self.lexicon = search, search.grammar, search.lexicon
        self._prefix_scorer: Any = None

    def logprob(self, words: Words) -> float:
        """The total log probability of a sentence, which may have no words."""
        search = self.search
        if not words:
            return search.form.empty_logprob
        if search.automaton:
            return search.automaton.inside_outside(words, None)
        with search.cky.inside_chart(Request(words), single=search.single_precision) as chart:
            return chart.logprob

    def substring_logprob(self, words: Words) -> float:
        """The total log probability of the sentences that have some words in a row."""
        if (size := len(self.search.form.table)) > limits.SUBSTRING_RULES:
            problem = f"this grammar has {size:,} rules besides its lexicon, once it is binarized"
            raise PcfgError(f"{problem}, and substrings allow {limits.SUBSTRING_RULES:,}")
        from pcfgtool.parsing.prefixes.substrings import substring_logprob

        return substring_logprob(self.search.form, words)

    def forecast(self, words: Words) -> Forecast:
        """The prefix probabilities of one or more words, and the preterminals expected at each."""
        if self.search.automaton:
            return self.search.automaton.forecast(words)
        return self.prefix_scorer.forecast(self.search.cky, words, self.search.single_precision)

    @property
    def prefix_scorer(self) -> Any:
        """The tables behind `forecast`. They are slow to compute, so only one thread does that."""
        with _preparing:
            if self._prefix_scorer is None:
                make = self._new_prefix_scorer
                self._prefix_scorer = self.cache(make) if self.cache else make()
        return self._prefix_scorer

    def _new_prefix_scorer(self) -> Any:
        if self.search.automaton:
            return self.search.form.log_masses  # an automaton needs no more, and they may diverge
        from pcfgtool.parsing.prefixes.forward import PrefixScorer

        try:
            return PrefixScorer(self.search.form)
        except PcfgError:
            self.search.cky.weights(REAL64)  # if a unary cycle is the cause, this names its symbol
            raise

    @transient
    def preterminals(self) -> "Preterminals":
        """The preterminals that are the columns of a `Forecast`, with their words."""
        from pcfgtool.parsing.prefixes.preterminals import Preterminals, leaf_table

        return Preterminals(self.lexicon, leaf_table(self.search.form))
