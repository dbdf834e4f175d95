"""Fitting the model of unknown words to the rare words of a treebank, which resemble them most."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from pcfgtool.grammar.unknown_words import features

_LEAST_WORDS = 2  # a feature of one word says nothing about others
_PENALTY = 0.6
_STEPS = 50
_RATE = 0.35
_LEAST_WEIGHT = 0.06


def fit_unknown_words(
    words: Sequence[str],
    tags: Sequence[str],
    shares: np.ndarray,
    importance: np.ndarray,
    usual: Mapping[str, str],
) -> tuple[dict[str, dict[str, float]], np.ndarray]:
    """Logistic regression from spelling to `shares`, which is [words x tags].

    Returns the weights by feature and tag, and the [words x tags] guesses that they make.
    """
    clues = [features(word, usual) for word in words]
    frequency = Counter(clue for some in clues for clue in some)
    names = ["bias", *sorted(c for c, n in frequency.items() if n >= _LEAST_WORDS and c != "bias")]
    numbers = {name: number for number, name in enumerate(names)}
    rows = [[numbers[clue] for clue in some if clue in numbers] for some in clues]
    columns = np.array([number for row in rows for number in row])
    ends = np.cumsum([0, *map(len, rows)])
    present = sparse.csr_array((np.ones(len(columns), np.float32), columns, ends))
    present.resize(len(words), len(names))
    weights = _descend(present, shares.astype(np.float32), importance.astype(np.float32)[:, None])
    weights[1:][np.abs(weights[1:]) < _LEAST_WEIGHT] = 0
    weights = weights.astype(float).round(2)
    table = {"bias": dict(zip(tags, weights[0].tolist(), strict=True))}
    for feature, tag in zip(*np.nonzero(weights), strict=True):
        table.setdefault(names[feature], {})[tags[tag]] = float(weights[feature, tag])
    return table, _softmax(present @ weights)


def _descend(present: sparse.csr_array, shares: np.ndarray, importance: np.ndarray) -> np.ndarray:
    """Adam on the penalized likelihood. Only pairs of feature and tag that occur get a weight."""
    transposed = present.T.tocsr()
    occurs = transposed @ shares > 0
    weights = np.zeros(occurs.shape, np.float32)
    weights[0] = np.log((shares * importance).sum(0) / importance.sum())
    free = np.flatnonzero(occurs)
    penalty = np.where(free < shares.shape[1], 0, _PENALTY)
    values = weights.ravel()[free].astype(float)
    mean, square = np.zeros(len(free)), np.zeros(len(free))
    for step in range(1, _STEPS + 1):
        error = (_softmax(present @ weights) - shares) * importance
        gradient = (transposed @ error).ravel()[free] + penalty * values
        mean += 0.2 * (gradient - mean)
        square += 0.02 * (gradient**2 - square)
        rate = _RATE * min(1, 3 * (1 - step / (_STEPS + 1)))
        values -= rate * mean / (1 - 0.8**step) / (np.sqrt(square / (1 - 0.98**step)) + 1e-3)
        weights.ravel()[free] = values
    return weights


def _softmax(scores: np.ndarray) -> np.ndarray:
    odds = np.exp(scores - scores.max(1, keepdims=True))
    return odds / odds.sum(1, keepdims=True)
