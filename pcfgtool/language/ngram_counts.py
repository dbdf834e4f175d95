"""The n-grams of a text and their counts, as a trie in arrays."""

import collections
import itertools
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pcfgtool.errors import PcfgError
from pcfgtool.language.ngram import UNKNOWN
from pcfgtool.prose.sentences import END, START, Sentence

Integers: TypeAlias = NDArray[np.int64]

UNKNOWN_ID, START_ID, END_ID = range(3)


class Level(NamedTuple):
    """The distinct n-grams of one length. Each array has an entry for each of them."""

    context: Integers
    """The row, in the level below, of all but the last word. Unigrams have 0."""
    suffix: Integers
    """The row, in the level below, of all but the first word. Unigrams have 0."""
    word: Integers
    """The number of each n-gram's last word."""
    counts: Integers
    initial: NDArray[np.bool_]
    """Whether the first word is `<s>`."""


class Counts(NamedTuple):
    """The trie of a text's n-grams, over words numbered by their place in `vocabulary`."""

    vocabulary: list[str]
    levels: list[Level]
    """One level for each n-gram length, from 1 to the order or the longest padded sentence."""


def count_ngrams(sentences: Iterable[Sentence], order: int, source: str | None = None) -> Counts:
    """Count the n-grams up to `order` long, with one `<s>` and one `</s>` around each sentence."""
    vocabulary, text = _number_words(sentences, source)
    size = len(vocabulary)
    words, zeros = np.arange(size), np.zeros(size, np.int64)
    # <s> is given, never predicted, so it has no count.
    counts = np.where(words == START_ID, 0, np.bincount(text, minlength=size))
    levels = [Level(zeros, zeros, words, counts, words == START_ID)]
    # rows[i] is the row of the latest level's n-gram that ends at position i, for i in ends.
    rows, ends = text.copy(), np.arange(len(text))
    while len(levels) < order and len(ends := ends[text[ends] != END_ID] + 1):
        keys = rows[ends - 1] * size + text[ends]
        keys, found, counts = np.unique(keys, return_inverse=True, return_counts=True)
        context, word = np.divmod(keys, size)
        suffix = np.empty_like(keys)
        suffix[found] = rows[ends]
        rows[ends] = found
        levels.append(Level(context, suffix, word, counts, levels[-1].initial[context]))
    return Counts(vocabulary, levels)


def _number_words(sentences: Iterable[Sentence], source: str | None) -> tuple[list[str], Integers]:
    """The vocabulary, and the whole text as word numbers with `<s>` and `</s>` added."""
    marks = {UNKNOWN: UNKNOWN_ID, START: START_ID, END: END_ID}
    numbers = collections.defaultdict(itertools.count(len(marks)).__next__, marks)
    tokens = itertools.chain.from_iterable([START, *s.words, END] for s in sentences if s.words)
    text = np.fromiter(map(numbers.__getitem__, tokens), np.int64)
    if not len(text):
        raise PcfgError("there are no sentences to count", source)
    return list(numbers), text
