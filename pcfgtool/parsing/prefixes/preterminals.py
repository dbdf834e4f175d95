"""The preterminals' weights for words, which turn a `Forecast` into word probabilities."""

from functools import cached_property

import numpy as np
from scipy import sparse

from pcfgtool.grammar.lexicon import Lexicon, exact_token
from pcfgtool.parsing.binarized.emissions import look_up
from pcfgtool.parsing.binarized.form import BinaryForm
from pcfgtool.parsing.results import Request, Words


class Preterminals:
    """The lexical weights of preterminals. `leaves` is [the lexicon's leaves x preterminals]."""

    def __init__(self, lexicon: Lexicon, leaves: sparse.csr_array) -> None:
        self._lexicon, self._leaves = lexicon, leaves

    def _entries(self, words: Words) -> sparse.csr_array:
        """[words x leaves] The factor with which each leaf matches each word."""
        found = look_up(self._lexicon, Request(words))
        ends, shape = np.append(0, np.cumsum(found.sizes)), (len(words), self._leaves.shape[0])
        return sparse.csr_array((found.factors, found.leaves, ends), shape)

    @cached_property
    def _vocabulary(self) -> sparse.csr_array:
        return self._entries(list(map(exact_token, self._lexicon.vocabulary)))

    def weights(self, words: Words) -> np.ndarray:
        """[words x preterminals] The weight with which each preterminal produces each word."""
        return (self._entries(words) @ self._leaves).toarray()

    def has_words(self, words: Words) -> np.ndarray:
        """[words x preterminals] Whether a preterminal has a word, other than by backing off."""
        is_own = np.ones(self._leaves.shape[0])
        is_own[self._lexicon.any_word] = 0
        return (self._entries(words).multiply(is_own) @ self._leaves).toarray() > 0

    @cached_property
    def totals(self) -> np.ndarray:
        """[preterminals] Each preterminal's total weight for the words of the vocabulary."""
        return self._vocabulary.sum(0) @ self._leaves

    def next_words(self, expected: np.ndarray) -> np.ndarray:
        """[vocabulary x positions] The probability of each word, from rows of a `Forecast`."""
        return self._vocabulary @ (self._leaves @ expected.T)


def leaf_table(form: BinaryForm) -> sparse.csr_array:
    """[leaves x `form.preterminals`] The weights of an ordinary grammar's lexical rules."""
    columns = np.searchsorted(form.preterminals, form.leaf_symbols)
    places = np.arange(len(columns)), columns
    return sparse.csr_array((form.leaf_weights, places), (len(columns), len(form.preterminals)))
