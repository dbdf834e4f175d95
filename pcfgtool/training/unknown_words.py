"""Guessing tags by logistic regression: for unknown words, and unseen tags for known words."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from pcfgtool import limits
from pcfgtool.grammar.unknown_words import coarse_shape, features
from pcfgtool.runtime.threads import batched

_LEAST_WORDS = 2  # a feature of one word says nothing about others
_PENALTY = 0.6
_ITERATIONS = 50
_RATE = 0.35
_LEAST_WEIGHT = 0.06
_LEAST_GUESS = 0.01
_BLOCK = 2000  # words that are guessed together
_LEAST_EXAMPLES = 200  # words with a second tag, to learn from

TagCounts: TypeAlias = Mapping[str, Mapping[str, float]]
"""Numbers indexed by word, then by tag."""


class Example(NamedTuple):
    """One training example: a word's features (`clues`), its tag counts, and a weight."""

    clues: list[str]
    tags: Mapping[str, float]
    importance: float


class Regression:
    """Logistic regression from a word's features to its tag, over the most common tags only."""

    def __init__(self, examples: Sequence[Example]) -> None:
        words = Counter(tag for example in examples for tag in example.tags)
        self._tags = sorted(tag for tag, _ in words.most_common(limits.GUESSED_TAGS))
        columns = {tag: column for column, tag in enumerate(self._tags)}
        examples = [one for one in examples if not columns.keys().isdisjoint(one.tags)]
        frequency = Counter(clue for example in examples for clue in example.clues)
        common = sorted(c for c, n in frequency.items() if n >= _LEAST_WORDS and c != "bias")
        self._clues = {clue: number for number, clue in enumerate(["bias", *common])}
        shares = np.zeros((len(examples), len(self._tags)), np.float32)
        for row, example in zip(shares, examples, strict=True):
            for tag in filter(columns.__contains__, example.tags):
                row[columns[tag]] = example.tags[tag]
        shares /= shares.sum(1, keepdims=True)
        importance = np.array([[example.importance] for example in examples], np.float32)
        weights = _fit_weights(self._matrix([one.clues for one in examples]), shares, importance)
        weights[1:][np.abs(weights[1:]) < _LEAST_WEIGHT] = 0
        self._weights = weights.astype(float).round(2)

    def _matrix(self, clues: Sequence[list[str]]) -> sparse.csr_array:
        """[words x features] A sparse matrix with a 1 where a word has a feature."""
        rows = [[self._clues[clue] for clue in some if clue in self._clues] for some in clues]
        columns = np.array([number for row in rows for number in row])
        ends, shape = np.cumsum([0, *map(len, rows)]), (len(rows), len(self._clues))
        return sparse.csr_array((np.ones(len(columns), np.float32), columns, ends), shape)

    def weights(self) -> dict[str, dict[str, float]]:
        """The fitted weights by feature, then by tag. Zeros are omitted, except for the bias."""
        table = {"bias": dict(zip(self._tags, self._weights[0].tolist(), strict=True))}
        return table | self._named(list(self._clues)[1:], self._weights[1:])

    def guesses(self, clues: Mapping[str, list[str]]) -> dict[str, dict[str, float]]:
        """The probability of each likely tag for each word, given the word's features."""
        found: dict[str, dict[str, float]] = {}
        for words in batched(clues, _BLOCK):
            chances = _softmax(self._matrix([clues[word] for word in words]) @ self._weights)
            found |= self._named(words, chances * (chances >= _LEAST_GUESS))
        return found

    def _named(self, rows: Sequence[str], values: np.ndarray) -> dict[str, dict[str, float]]:
        """The nonzero entries of a [rows x tags] array, by row name and then by tag."""
        named: dict[str, dict[str, float]] = {}
        for row, column in np.argwhere(values).tolist():
            named.setdefault(rows[row], {})[self._tags[column]] = values.item(row, column)
        return named


def next_tags(counts: TagCounts, usual: Mapping[str, str], most: float) -> TagCounts:
    """For each word seen at most `most` times, a distribution over the next new tag it may take.

    For example, a noun may also be a verb, especially if related forms are. The training examples
    are the tags that an ambiguous word has only once, each held out as if it were unseen.
    """
    longer = defaultdict(list)
    for word, tag in usual.items():
        for size in (1, 2, 3):
            if len(word) > size + 2 and word.islower():
                longer[word[:-size]].append(f"longer:{word[-size:]}:{tag}")

    def clues(word: str, tags: Mapping[str, float]) -> Iterator[str]:
        lower, kind = word.lower(), coarse_shape(word)
        yield from (c for c in features(word, usual) if not c.startswith(("begin", "size")))
        yield from (f"has:{kind}:{tag}" for tag in tags)
        yield from (f"has:{tag}" for tag in tags)
        yield from longer.get(lower, ())
        yield from (f"lower:{tag}" for tag in counts.get(lower, ()) if lower != word)

    open_words = {word: tags for word, tags in counts.items() if sum(tags.values()) <= most}
    examples = [
        Example([*clues(word, {t: n for t, n in tags.items() if t != tag})], {tag: 1}, 1)
        for word, tags in open_words.items()
        for tag, count in tags.items()
        if count <= 1 < len(tags)
    ]
    if len(examples) < _LEAST_EXAMPLES:
        return {}
    return Regression(examples).guesses({w: [*clues(w, tags)] for w, tags in open_words.items()})


def _fit_weights(
    present: sparse.csr_array, shares: np.ndarray, importance: np.ndarray
) -> np.ndarray:
    """Maximize the L2-penalized likelihood with Adam, over the feature-tag pairs that occur."""
    transposed = present.T.tocsr()
    occurs = transposed @ shares > 0
    weights = np.zeros(occurs.shape, np.float32)
    weights[0] = np.log((shares * importance).sum(0) / importance.sum())
    free = np.flatnonzero(occurs)
    penalty = np.where(free < shares.shape[1], 0, _PENALTY)
    values = weights.ravel()[free].astype(float)
    mean, square = np.zeros(len(free)), np.zeros(len(free))
    for t in range(1, _ITERATIONS + 1):
        error = _softmax(present @ weights)
        error -= shares
        error *= importance
        gradient = (transposed @ error).ravel()[free] + penalty * values
        mean += 0.2 * (gradient - mean)
        square += 0.02 * (gradient**2 - square)
        rate = _RATE * min(1, 3 * (1 - t / (_ITERATIONS + 1)))
        values -= rate * mean / (1 - 0.8**t) / (np.sqrt(square / (1 - 0.98**t)) + 1e-3)
        weights.ravel()[free] = values
    return weights


def _softmax(scores: np.ndarray) -> np.ndarray:
    """Apply softmax to each row, in place."""
    scores -= scores.max(1, keepdims=True)
    scores /= np.exp(scores, out=scores).sum(1, keepdims=True)
    return scores
