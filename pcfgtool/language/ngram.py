"""A back-off n-gram model, as an ARPA file describes it."""

import math
from collections.abc import Iterable, Mapping

from pcfgtool.prose.sentences import END, START

UNKNOWN = "<unk>"


class NgramModel:
    """A back-off n-gram model. Its tables map space-joined n-grams to base-10 logarithms.

    >>> model = NgramModel(2, {"a": -1, "</s>": -2, "<s> a": 0}, {"a": -1})
    >>> [round(math.exp(logprob), 6) for logprob in model.logprobs(["a"])]
    [1.0, 0.001]
    """

    def __init__(
        self, order: int, probabilities: Mapping[str, float], backoffs: Mapping[str, float]
    ) -> None:
        self.order = order
        self._probabilities = probabilities
        self._backoffs = backoffs
        self._unknown = next((word for word in (UNKNOWN, "<UNK>") if word in self), UNKNOWN)

    def __contains__(self, word: str) -> bool:
        """Whether a word is in the vocabulary. `<s>` and `</s>` do not count as words."""
        return word in self._probabilities and " " not in word and word not in (START, END)

    @property
    def vocabulary(self) -> list[str]:
        """The model's words, without `<unk>`."""
        return [word for word in self._probabilities if word in self and word != self._unknown]

    def logprobs(self, words: Iterable[str]) -> list[float]:
        """The natural log probability of each word, and of `</s>`, given the preceding words.

        A word outside the vocabulary counts as `<unk>`, and gets `-inf` if the model has none.
        """
        tokens = [START, *(word if word in self else self._unknown for word in words), END]
        return [
            math.log(10) * self._log10(tokens[max(end - self.order, 0) : end])
            for end in range(2, len(tokens) + 1)
        ]

    def _log10(self, gram: list[str]) -> float:
        """The base-10 log probability of an n-gram's last word given the others, with back-off."""
        penalty = 0.0
        for first in range(len(gram)):
            if (listed := self._probabilities.get(" ".join(gram[first:]))) is not None:
                return penalty + listed
            penalty += self._backoffs.get(" ".join(gram[first:-1]), 0.0)
        return -math.inf
