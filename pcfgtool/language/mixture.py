"""The word-by-word mixture of a grammar and an n-gram model, whose vocabularies may differ."""

import math
from collections import Counter
from collections.abc import Sequence

from pcfgtool.grammar.lexicon import Lexicon, exact_token
from pcfgtool.grammar.pcfg import UNKNOWN
from pcfgtool.language.ngram import NgramModel


class WordMixture:
    """A distribution over the words of both models, `<unk>` and the end of the sentence.

    Each model shares its probability of `<unk>` evenly among `<unk>` itself and the words that only
    the other has. `share` is the grammar's weight.
    """

    def __init__(self, lexicon: Lexicon, ngram: NgramModel, share: float) -> None:
        self._lexicon, self._ngram, self._share = lexicon, ngram, share
        own, other = {*lexicon.vocabulary} - {UNKNOWN}, {*ngram.vocabulary}
        self._ngram_parts = 1 + len(own - other)
        # A grammar word's probability is likewise divided among the spellings that map to it.
        self._grammar_parts = Counter(one for word in other - own for one in self._read_as(word))

    def _read_as(self, word: str) -> list[str]:
        """The grammar's words that a word maps to, or `<unk>` if there are none."""
        return self._lexicon.own_spellings(word) or [UNKNOWN]

    def for_grammar(self, words: Sequence[str]) -> list[str]:
        """The sentence as the grammar should score it, with unknown words replaced by `<unk>`."""
        return [exact_token(word) if word in self._lexicon else UNKNOWN for word in words]

    def logprobs(self, words: Sequence[str], grammars: Sequence[float]) -> list[float]:
        """The mixture's log probability of each word and of the end of the sentence.

        `grammars` has the grammar's own log probabilities for `for_grammar(words)`.
        """
        found, share = [], self._share
        for at, pair in enumerate(zip(grammars, self._ngram.logprobs(words), strict=True)):
            parts = self._parts(words[at]) if at < len(words) else (1, 1)
            found.append(_log_sum(pair, (share / parts[0], (1 - share) / parts[1])))
            if pair[0] == -math.inf and share < 1:
                share = 0.0  # the grammar predicts nothing after a word of probability zero
        return found

    def _parts(self, word: str) -> tuple[int, int]:
        """How many words share this word's probability in the grammar, and in the n-gram model."""
        others = max(self._grammar_parts[one] for one in self._read_as(word))
        return 1 + others, 1 if word in self._ngram and word != UNKNOWN else self._ngram_parts


def _log_sum(logprobs: Sequence[float], weights: Sequence[float]) -> float:
    """The logarithm of a weighted sum of probabilities that are given as logarithms."""
    terms = [p + math.log(weight) for p, weight in zip(logprobs, weights, strict=True) if weight]
    top = max(terms)
    return top if top == -math.inf else top + math.log(sum(math.exp(p - top) for p in terms))
