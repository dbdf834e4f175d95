"""The inputs and results of parsing, scoring and EM, which are the same for every model."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pcfgtool.prose.offsets import Offsets, span_offsets
from pcfgtool.trees.tree import Tree

Words: TypeAlias = Sequence[str]
Tags: TypeAlias = Sequence[str | None] | None
"""A tag for each word, if the user gave tags. None leaves a word's tag to the grammar."""
Spans: TypeAlias = Sequence[tuple[int, int]]
"""Pairs of a start and an end. Positions are between the words, so (0, 2) is the first two."""


class Request(NamedTuple):
    """A sentence to parse, with the constraints that its trees must meet."""

    words: Words
    tags: Tags = None
    brackets: Spans = ()  # spans that must each be a phrase
    uncrossed: Spans = ()  # spans that no phrase may cross, though they need not be phrases
    advice: Any = None  # a guide's scores for the sentence's tags and spans


@dataclasses.dataclass(frozen=True)
class Parse:
    """A tree with its log probability."""

    tree: Tree
    logprob: float
    failure: str | None = None
    """Why the sentence has no parse, or None. After a failure the tree is `(NOPARSE ...)`, and
    `logprob` is -inf, or NaN if the sentence is past a limit and was not parsed at all."""
    posteriors: tuple[tuple[str, int, int, float], ...] = ()
    """With `decode="mbr"`, each bracket's label, start, end and posterior, parents first."""

    def _repr_svg_(self) -> str | None:
        return self.tree._repr_svg_()


@dataclasses.dataclass(frozen=True, kw_only=True)
class TextParse(Parse):
    """The parse of one sentence of a text, with the place of each token in that text."""

    offsets: Offsets
    """The start and end in `text` of each token."""
    text: str = dataclasses.field(repr=False)
    """The whole text, with all its sentences."""

    def phrase(self, start: int = 0, end: int | None = None) -> str:
        """The tokens from `start` to before `end` as typed; by default, the whole sentence."""
        start, end, _ = slice(start, end).indices(len(self.offsets))
        return self.text[slice(*span_offsets(self.offsets, start, end))]


class SpanPosteriors(NamedTuple):
    """The posteriors of a sentence's phrases and tags. Very unlikely phrases may be left out."""

    labels: Sequence[str]
    phrases: np.ndarray  # [brackets x 3] start, end, index in `labels`; no row occurs twice
    phrase_posteriors: np.ndarray  # [brackets] the expected count of each row of `phrases`
    tags: np.ndarray  # [words x labels] the posterior that a label is directly above this word


class Forecast(NamedTuple):
    """A sentence's prefix probabilities and expected preterminals. None depends on a later word.

    A preterminal's value is how often it is expected to begin at a position, given the words
    before. Times its weight for a word, that is the probability that it produces the word there.
    """

    logprobs: list[float]  # of each prefix, from one word up; and last, of the whole sentence
    before: np.ndarray  # [words x preterminals] at the start of each word
    after: np.ndarray  # at the end of each word; unlike `before`, pruned without the next word
    ends: np.ndarray  # [words] the probability that the sentence ends after each word


def conditional(logprobs: np.ndarray, given: np.ndarray) -> np.ndarray:
    """Conditional probabilities from logarithms; zero where the condition is impossible."""
    return np.exp(np.minimum(logprobs - np.where(given > -np.inf, given, np.inf), 700))


class Bracketed(NamedTuple):
    """A sentence for EM, with the spans that its parses may not cross."""

    words: Words
    spans: Spans = ()


class Parameters(NamedTuple):
    """A model's weights as one vector, which is all that the M-step needs to know of the model."""

    weights: np.ndarray
    groups: np.ndarray  # the weights that have the same number here sum to one


class Expectation(NamedTuple):
    """The result of the E-step for some sentences."""

    counts: np.ndarray  # in the order of `Parameters.weights`
    logprobs: list[float]  # of each sentence; -inf for one that has no parse and adds no counts
