"""Word-by-word measures besides surprisal, and their rows for tokens or for typed words."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from pcfgtool.grammar.pcfg import UNKNOWN
from pcfgtool.prose.sentences import END

if TYPE_CHECKING:
    from pcfgtool.parsing.prefixes.language_model import LanguageModel
    from pcfgtool.parsing.prefixes.preterminals import Preterminals
    from pcfgtool.parsing.results import Forecast, Words

MEASURES = "unknown", "syntactic", "lexical", "entropy"
"""The measures that a row may have besides its surprisal."""

Columns: TypeAlias = Mapping[str, Sequence[float]]
"""Values by name, with one for each word and one for the end."""

_POSITIONS_AT_ONCE = 32


class Profile(NamedTuple):
    """The rows of one sentence."""

    words: list[str]  # and last, the end
    columns: Columns


class Surprisal(NamedTuple):
    """A row of `score --words`, with every measure."""

    token_id: int
    token: str
    surprisal: float
    unknown: int
    syntactic: float
    lexical: float
    entropy: float


class NextWord(NamedTuple):
    """A word that may come next."""

    word: str
    probability: float
    surprisal: float


def bits(logprob: float) -> float:
    """A surprisal, without the noise of rounding where it is zero."""
    return 0.0 - round(logprob / math.log(2), 12)


def split_surprisals(
    preterminals: Preterminals, forecast: Forecast, words: Words, surprisals: Sequence[float]
) -> Columns:
    """Each word's syntactic and lexical surprisal (Roark, Bachrach, Cardenas and Pallier, 2009).

    The first is the surprisal of coming to a preterminal that has the word, and of its taking a
    word rather than a phrase. The second is what that word then adds.
    """
    reached = (forecast.before * preterminals.has_words(words) * preterminals.totals).sum(1)
    syntactic, lexical = [], []
    for chance, total in zip([*reached.tolist(), None], surprisals, strict=True):
        if chance is None or (total == math.inf and not chance):
            syntactic.append(total)
        else:  # too small a chance has underflowed
            part = bits(math.log(min(chance, 1))) if chance > 1e-280 else math.nan
            syntactic.append(min(part, total))
        lexical.append(round(total - syntactic[-1], 11) if total < math.inf else total)
    return {"syntactic": syntactic, "lexical": lexical}


def entropies(preterminals: Preterminals, forecast: Forecast) -> list[float]:
    """The entropy of the next word or end, after each word. It is NaN where nothing can follow."""
    found = []
    for first in range(0, len(forecast.ends), _POSITIONS_AT_ONCE):
        some = slice(first, first + _POSITIONS_AT_ONCE)
        words = np.ascontiguousarray(preterminals.next_words(forecast.after[some]).T)
        for row, end in zip(words, forecast.ends[some].tolist(), strict=True):
            chances = np.append(row[row > 0], [end] if end > 0 else [])
            chances /= chances.sum()
            found.append(bits((chances * np.log(chances)).sum()) if len(chances) else math.nan)
    return [*found, 0.0 if forecast.logprobs[-1] > -math.inf else math.nan]


def next_words(model: LanguageModel, prefix: Words, most: int | None) -> list[NextWord]:
    """The words that may follow a prefix, likeliest first. `END` is the end of the sentence."""
    # What is expected before a first word does not depend on it, so any will do.
    forecast = model.forecast(prefix or [UNKNOWN])
    expected = forecast.after[-1:] if prefix else forecast.before[:1]
    end = forecast.ends[-1] if prefix else math.exp(model.search.form.empty_logprob)
    chances = np.append(model.preterminals.next_words(expected)[:, 0], end)
    if not model.grammar.is_unnormalized:  # weights that were rounded up can sum to more than one
        chances = np.minimum(chances, 1)
    words = [*model.lexicon.vocabulary, END]
    order = np.argsort(-chances, stable=True)[: np.count_nonzero(chances)][:most]
    pairs = zip(order.tolist(), chances[order].tolist(), strict=True)
    return [NextWord(words[at], chance, bits(math.log(chance))) for at, chance in pairs]


def profile(tokens: Words, columns: Columns, typed: Sequence[tuple[str, int]] | None) -> Profile:
    """A row for each token; or for each typed word or region, given with its number of tokens.

    >>> profile(["ca", "n't"], {"surprisal": [3, 1, 2], "entropy": [1, 5, 0]}, [("can't", 2)])
    Profile(words=["can't", '</s>'], columns={'surprisal': [4, 2], 'entropy': [5, 0]})
    """
    if typed is None:
        return Profile([*tokens, END], columns)
    words, sizes = zip(*typed, (END, 1), strict=True)
    spans = list(itertools.pairwise([0, *itertools.accumulate(sizes)]))
    joined = {
        name: [_joined(name, values, first, last) for first, last in spans]
        for name, values in columns.items()
    }
    return Profile(list(words), joined)


def _joined(name: str, values: Sequence[float], first: int, last: int) -> float:
    """The value of a measure for the tokens `first:last`, of which there may be none."""
    if name == "entropy":
        return values[last - 1] if last else math.nan
    return max(values[first:last], default=0) if name == "unknown" else sum(values[first:last])
