"""What goes into the engines and comes out of them, whichever model they serve."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from pcfgtool.prose.offsets import Offsets, span_offsets
from pcfgtool.trees.tree import Tree

Words: TypeAlias = Sequence[str]
Tags: TypeAlias = Sequence[str | None] | None
"""One for each word, if the user gave them. None leaves a word's tag to the grammar."""
Spans: TypeAlias = Sequence[tuple[int, int]]
"""Starts and ends."""


@dataclasses.dataclass(frozen=True)
class Parse:
    """A tree with its log probability."""

    tree: Tree
    logprob: float
    failure: str | None = None
    """If there is no parse, why. The tree is then `(NOPARSE ...)`, and `logprob` is -inf; or NaN,
    for a sentence that is past a limit and so was not parsed."""
    posteriors: tuple[tuple[str, int, int, float], ...] = ()
    """With `decode="mbr"`, each bracket's label, start, end and posterior, parents first."""

    def _repr_svg_(self) -> str | None:
        return self.tree._repr_svg_()


@dataclasses.dataclass(frozen=True, kw_only=True)
class TextParse(Parse):
    """The parse of one sentence of a text, which leads back to that text as it was typed."""

    offsets: Offsets
    """The start and end in `text` of each token."""
    text: str = dataclasses.field(repr=False)
    """The whole text, with all its sentences."""

    def phrase(self, start: int = 0, end: int | None = None) -> str:
        """The tokens from `start` to before `end` as typed; by default, the whole sentence."""
        start, end, _ = slice(start, end).indices(len(self.offsets))
        return self.text[slice(*span_offsets(self.offsets, start, end))]


class Brackets(NamedTuple):
    """Labelled spans with their posteriors, the root's among them. Unlikely ones may be missing."""

    labels: Sequence[str]
    phrases: np.ndarray  # [brackets x 3] start, end, index in `labels`; no row occurs twice
    phrase_posteriors: np.ndarray  # [brackets] how often each is expected
    tags: np.ndarray  # [words x labels] the chance that a label stands over just this bare word


class Forecast(NamedTuple):
    """What a grammar expects as it reads a sentence. Nothing depends on a later word.

    A preterminal's value is how often it is expected to begin at a position, given the words
    before. Times its weight for a word, that is the probability that it produces the word there.
    """

    logprobs: list[float]  # that a sentence begins with one word, two, and so on; and ends there
    before: np.ndarray  # [words x preterminals] at the start of each word
    after: np.ndarray  # at the end of each; unlike the next `before`, pruned without the next word
    ends: np.ndarray  # [words] the probability that the sentence ends after each


class Bracketed(NamedTuple):
    """A sentence, with the spans that its parses may not cross."""

    words: Words
    spans: Spans = ()


class Parameters(NamedTuple):
    """A model's weights in one row, which is all that the M-step knows of it."""

    weights: np.ndarray
    groups: np.ndarray  # the weights that have the same number here sum to one


class Expectation(NamedTuple):
    """What the E-step finds for some sentences."""

    counts: np.ndarray  # in the order of `Parameters.weights`
    logprobs: list[float]  # of each sentence; -inf for one that has no parse and adds no counts
