"""The probability of sentences and words under a grammar, an n-gram model, or both mixed."""

import dataclasses
import itertools
import math
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, NamedTuple

from pcfgtool.errors import PcfgError, TooLarge, excerpt
from pcfgtool.grammar.pcfg import UNKNOWN, Pcfg
from pcfgtool.language.measures import Columns, bits, entropies, split_surprisals
from pcfgtool.language.mixture import WordMixture
from pcfgtool.language.ngram import NgramModel
from pcfgtool.parsing.results import Forecast, Request
from pcfgtool.prose.sentences import Sentence, checked_length
from pcfgtool.text.numbers import exp_text
from pcfgtool.trees.cleaning import clean
from pcfgtool.trees.labels import ROOT_LABELS, escape
from pcfgtool.trees.tree import Located, Tree, fold

if TYPE_CHECKING:
    from pcfgtool.parsing.prefixes.language_model import LanguageModel
    from pcfgtool.parsing.search import Search

_ROUNDING = 1e-6  # in a log probability


class Scored(NamedTuple):
    """A sentence or a tree with its log probability. If that is -inf or NaN, `trouble` says why."""

    sentence: Sentence
    logprob: float
    columns: Columns | None = None  # `surprisal` and the measures, if it was scored word by word
    trouble: str | None = None
    unknown: int = 0  # how many of its words are outside the vocabulary
    known_logprob: float = math.nan  # the part of `logprob` that is not those words' own


def score_trees(search: "Search", batch: Sequence[tuple[int, Located]]) -> list[Scored]:
    """Score numbered trees, which are cleaned unless a hand-written grammar has their labels."""
    grammar, known = search.grammar, {*search.form.labels, *ROOT_LABELS}
    spellings = {escape(name): name for name in known if name and escape(name) not in known}
    scores = []
    for number, (raw, source, line) in batch:
        raw = _relabelled(raw, spellings) if spellings else raw
        as_written = grammar.is_hand_written and all(node.label in known for node in raw.subtrees())
        if tree := raw if as_written else clean(raw, keep_functions=grammar.keeps_functions):
            sentence = Sentence(tree.words(), None, number, source, line)
            logprob = search.tree_logprob(tree)
            trouble = search.tree_rejection(tree) if logprob == -math.inf else None
            unknown = sum(word == UNKNOWN or word not in search.lexicon for word in sentence.words)
            scores.append(Scored(sentence, logprob, None, trouble, unknown))
    return scores


@dataclasses.dataclass(frozen=True)
class Scorer:
    """Scores sentences with a grammar, an n-gram model or their mixture. It can be pickled."""

    pcfg: "LanguageModel | None"
    ngram: NgramModel | None
    mixture: WordMixture | None
    by_word: bool
    max_length: int | None
    measures: Collection[str] = ()
    """The `MEASURES` to compute. Only `unknown` works with an n-gram model."""
    as_substrings: bool = False
    """Whether a line's probability is that of all the sentences that have its words in a row."""

    def sentences(self, batch: Sequence[Sentence]) -> list[Scored]:
        """Score a batch. A blank line is skipped, unless the grammar derives the empty sentence."""
        has_empty = self.pcfg and self.pcfg.search.form.empty_logprob > -math.inf
        return [self.sentence(sentence) for sentence in batch if sentence.words or has_empty]

    def sentence(self, sentence: Sentence) -> Scored:
        """Score one sentence. If it is past a limit, every value is NaN."""
        words, forecast = sentence.words, None
        unknown = [*map(self._is_unknown, words), False]
        logprobs: list[float] = []
        try:
            if self.as_substrings:
                assert self.pcfg
                logprob = self.pcfg.substring_logprob(self._short(words))
                at_most_one(logprob, self.pcfg.grammar)
            elif self.by_word or self.ngram:
                logprobs, forecast = self._word_logprobs(words)
                logprob = math.fsum(logprobs)
            else:
                logprob, logprobs = self._total(words, any(unknown))
            trouble = self._trouble(words, logprobs) if logprob == -math.inf else None
        except TooLarge as error:
            logprobs, logprob, trouble = [math.nan] * len(unknown), math.nan, error.message
        columns = self._columns(words, logprobs, forecast) if self.by_word else None
        known = [value for at, value in enumerate(logprobs) if not unknown[at]]
        known_logprob = math.fsum(known) if logprobs else math.nan if any(unknown) else logprob
        return Scored(sentence, logprob, columns, trouble, sum(unknown), known_logprob)

    def _short(self, words: Sequence[str]) -> Sequence[str]:
        assert self.pcfg
        return checked_length(words, self.max_length or self.pcfg.search.max_length)

    def _total(self, words: Sequence[str], has_unknown: bool) -> tuple[float, list[float]]:
        """A sentence's log probability; and that of each word, if unknown ones must be left out."""
        assert self.pcfg
        if has_unknown and self.pcfg.can_forecast and UNKNOWN in self.pcfg.lexicon:
            logprobs, forecast = self._word_logprobs(words)
            if forecast and forecast.logprobs[-1] > -math.inf:
                return forecast.logprobs[-1], logprobs
        return at_most_one(self.pcfg.logprob(self._short(words)), self.pcfg.grammar), []

    def _word_logprobs(self, words: Sequence[str]) -> tuple[list[float], Forecast | None]:
        """The log probability of each word given the words before it, and then of the end."""
        if not self.pcfg:
            assert self.ngram
            return self.ngram.logprobs(words), None
        read = self.mixture.for_grammar(self._short(words)) if self.mixture else self._short(words)
        forecast = self.pcfg.forecast(read) if words else None
        prefixes = forecast.logprobs if forecast else [self.pcfg.logprob(words)]
        at_most_one(prefixes[-1], self.pcfg.grammar)
        if self.pcfg.grammar.is_unnormalized:  # its sums may be far above one
            own = [prefixes[0], *_conditionals(prefixes)[1:]]
        else:  # weights that were rounded up can take a prefix a little above one
            own = _conditionals([min(prefix, 0.0) for prefix in prefixes])
        return self.mixture.logprobs(words, own) if self.mixture else own, forecast

    def _columns(
        self, words: Sequence[str], logprobs: Sequence[float], forecast: Forecast | None
    ) -> Columns:
        surprisals = list(map(bits, logprobs))
        found: dict[str, Sequence[float]] = {"surprisal": surprisals}
        found["unknown"] = [*[int(self._is_unknown(word)) for word in words], 0]
        if self.pcfg and forecast:
            if {"syntactic", "lexical"} & {*self.measures}:
                found |= split_surprisals(self.pcfg.preterminals, forecast, words, surprisals)
            if "entropy" in self.measures:
                found["entropy"] = entropies(self.pcfg.preterminals, forecast)
        elif self.pcfg:  # the sentence is empty, or too long
            rest = [0.0 if total < math.inf else math.nan for total in surprisals]
            lexical = [0.0 if total < math.inf else total for total in surprisals]
            found |= {"syntactic": surprisals, "lexical": lexical, "entropy": rest}
        return {name: found[name] for name in ["surprisal", *self.measures]}

    def _is_unknown(self, word: str) -> bool:
        known = [self.pcfg.lexicon if self.pcfg else None, self.ngram]
        return word == UNKNOWN or any(word not in model for model in known if model is not None)

    def _trouble(self, words: Sequence[str], logprobs: Sequence[float]) -> str:
        if logprobs:
            at = logprobs.index(-math.inf)
            if at == len(words):
                return "the sentence cannot end here"
            return f"word {at + 1}, {excerpt(words[at])}, has probability zero"
        from pcfgtool.parsing.failures import rejection, unknown_word

        assert self.pcfg
        if self.as_substrings:
            cause = unknown_word(self.pcfg.lexicon, words, None)
            return cause or "no sentence has these words in a row"
        return rejection(self.pcfg.search.cky, Request(words))


def _relabelled(tree: Tree, labels: dict[str, str]) -> Tree:
    """A tree with its labels respelled. Trees escape a bracket in a label such as `(S/NP)/NP`."""
    return fold(tree, lambda node, children: Tree(labels.get(node.label, node.label), children))


def _conditionals(prefixes: Sequence[float]) -> list[float]:
    """Each word's log probability, from those of the prefixes. After a -inf, all are -inf."""
    pairs = itertools.pairwise([0.0, *prefixes])
    return [min(now - before, 0.0) if before > -math.inf else -math.inf for before, now in pairs]


def at_most_one(logprob: float, grammar: Pcfg) -> float:
    """Return a log probability; or refuse one above 0, which means that weights are too high."""
    if logprob > _ROUNDING and grammar.is_hand_written and not grammar.is_unnormalized:
        problem = f"the grammar gives a probability of {exp_text(logprob)}"
        cause = "some symbol's weights sum to a little more than 1"
        raise PcfgError(f"{problem}, since {cause}; fix them, or use --normalize to scale them")
    return logprob
