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
from pcfgtool.prose.sentences import Sentence, within
from pcfgtool.text.numbers import exp_text
from pcfgtool.trees.cleaning import clean
from pcfgtool.trees.labels import ROOT_LABELS, escape
from pcfgtool.trees.tree import Located, Tree, fold

if TYPE_CHECKING:
    from pcfgtool.parsing.engine import Engine
    from pcfgtool.parsing.results import Forecast

_ROUNDING = 1e-6  # in a log probability


class Scored(NamedTuple):
    """A sentence or a tree with its log probability. If that is -inf or NaN, `trouble` says why."""

    sentence: Sentence
    logprob: float
    columns: Columns | None = None  # `surprisal` and the measures, if it was scored word by word
    trouble: str | None = None
    unknown: int = 0  # how many of its words are outside the vocabulary
    known_logprob: float = math.nan  # the part of `logprob` that is not those words' own


@dataclasses.dataclass(frozen=True)
class Scorer:
    """Scores batches with a grammar, an n-gram model or their mixture. Workers are sent it."""

    engine: "Engine | None"
    ngram: NgramModel | None
    mixture: WordMixture | None
    by_word: bool
    max_length: int | None
    measures: Collection[str] = ()
    """All but `unknown` need the grammar alone."""

    def trees(self, batch: Sequence[tuple[int, Located]]) -> list[Scored]:
        """Trees are cleaned, unless a hand-written grammar has their labels as they are."""
        assert self.engine
        known = {*self.engine.form.labels, *ROOT_LABELS}
        spellings = {escape(name): name for name in known if name and escape(name) not in known}
        keep = self.engine.grammar.keeps_functions
        is_hand_written = self.engine.grammar.is_hand_written
        scores = []
        for number, (raw, source, line) in batch:
            raw = _relabelled(raw, spellings) if spellings else raw
            as_written = is_hand_written and all(node.label in known for node in raw.subtrees())
            if tree := raw if as_written else clean(raw, keep_functions=keep):
                sentence = Sentence(tree.words(), None, number, source, line)
                logprob = self.engine.tree_logprob(tree)
                trouble = "the grammar cannot make this tree" if logprob == -math.inf else None
                unknown = sum(map(self._is_unknown, sentence.words))
                scores.append(Scored(sentence, logprob, None, trouble, unknown))
        return scores

    def sentences(self, batch: Sequence[Sentence]) -> list[Scored]:
        """A blank line is the empty sentence if the grammar has that, and otherwise no sentence."""
        has_empty = self.engine and self.engine.form.empty_logprob > -math.inf
        return [self.sentence(sentence) for sentence in batch if sentence.words or has_empty]

    def sentence(self, sentence: Sentence) -> Scored:
        """For a sentence past a limit, every value is NaN."""
        words, forecast = sentence.words, None
        unknown = [*map(self._is_unknown, words), False]
        logprobs: list[float] = []
        try:
            if self.by_word or self.ngram:
                logprobs, forecast = self._word_logprobs(words)
                logprob = math.fsum(logprobs)
            else:
                logprob, logprobs = self._total(words, any(unknown))
            trouble = self._trouble(words, logprobs) if logprob == -math.inf else None
        except TooLarge as error:
            logprobs, logprob, trouble = [math.nan] * len(unknown), math.nan, error.message
        columns = self._columns(words, logprobs, forecast) if self.by_word else None
        known = [
            value for value, is_unknown in zip(logprobs, unknown, strict=False) if not is_unknown
        ]
        known_logprob = math.fsum(known) if logprobs else math.nan if any(unknown) else logprob
        return Scored(sentence, logprob, columns, trouble, sum(unknown), known_logprob)

    def _short(self, words: Sequence[str]) -> Sequence[str]:
        assert self.engine
        return within(words, self.max_length or self.engine.max_length)

    def _total(self, words: Sequence[str], has_unknown: bool) -> tuple[float, list[float]]:
        """A sentence's log probability; and that of each word, if unknown ones must be left out."""
        assert self.engine
        if has_unknown and self.engine.can_forecast and UNKNOWN in self.engine.lexicon:
            logprobs, forecast = self._word_logprobs(words)
            if forecast and forecast.logprobs[-1] > -math.inf:
                return forecast.logprobs[-1], logprobs
        return at_most_one(self.engine.logprob(self._short(words)), self.engine.grammar), []

    def _word_logprobs(self, words: Sequence[str]) -> tuple[list[float], "Forecast | None"]:
        """Of each word given those before it, then of the end."""
        if not self.engine:
            assert self.ngram
            return self.ngram.logprobs(words), None
        read = self.mixture.for_grammar(self._short(words)) if self.mixture else self._short(words)
        forecast = self.engine.forecast(read) if words else None
        prefixes = forecast.logprobs if forecast else [self.engine.logprob(words)]
        at_most_one(prefixes[-1], self.engine.grammar)
        if self.engine.grammar.is_unnormalized:  # its sums may be far above one
            own = [prefixes[0], *_steps(prefixes)[1:]]
        else:  # weights that were rounded up can take a prefix a little above one
            own = _steps([min(prefix, 0.0) for prefix in prefixes])
        return self.mixture.logprobs(words, own) if self.mixture else own, forecast

    def _columns(
        self, words: Sequence[str], logprobs: Sequence[float], forecast: "Forecast | None"
    ) -> Columns:
        surprisals = list(map(bits, logprobs))
        found: dict[str, Sequence[float]] = {"surprisal": surprisals}
        if "unknown" in self.measures:
            found["unknown"] = [*[int(self._is_unknown(word)) for word in words], 0]
        if self.engine and forecast:
            if {"syntactic", "lexical"} & {*self.measures}:
                found |= split_surprisals(self.engine.preterminals, forecast, words, surprisals)
            if "entropy" in self.measures:
                found["entropy"] = entropies(self.engine.preterminals, forecast)
        elif self.engine:  # the sentence is empty, or too long
            rest = [0.0 if total < math.inf else math.nan for total in surprisals]
            lexical = [0.0 if total < math.inf else total for total in surprisals]
            found |= {"syntactic": surprisals, "lexical": lexical, "entropy": rest}
        return {name: found[name] for name in ["surprisal", *self.measures]}

    def _is_unknown(self, word: str) -> bool:
        known = [self.engine.lexicon if self.engine else None, self.ngram]
        return word == UNKNOWN or any(word not in model for model in known if model is not None)

    def _trouble(self, words: Sequence[str], logprobs: Sequence[float]) -> str:
        if logprobs:
            at = logprobs.index(-math.inf)
            if at == len(words):
                return "the sentence cannot end here"
            return f"word {at + 1}, {excerpt(words[at])}, has probability zero"
        assert self.engine
        return self.engine.rejection(words)


def _relabelled(tree: Tree, labels: dict[str, str]) -> Tree:
    """A bracket in a grammar's label, as in `(S/NP)/NP`, is written another way in a tree."""
    return fold(tree, lambda node, children: Tree(labels.get(node.label, node.label), children))


def _steps(prefixes: Sequence[float]) -> list[float]:
    """After a word of probability zero, every word has probability zero."""
    pairs = itertools.pairwise([0.0, *prefixes])
    return [min(now - before, 0.0) if before > -math.inf else -math.inf for before, now in pairs]


def at_most_one(logprob: float, grammar: Pcfg) -> float:
    """A log probability, unless it is above 0 because the weights were rounded up, or mistyped."""
    if logprob > _ROUNDING and grammar.is_hand_written and not grammar.is_unnormalized:
        problem = f"the grammar gives a probability of {exp_text(logprob)}"
        cause = "some symbol's weights sum to a little more than 1"
        raise PcfgError(f"{problem}, since {cause}; fix them, or use --normalize to scale them")
    return logprob
