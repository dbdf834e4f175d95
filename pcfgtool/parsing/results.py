"""The inputs and results of parsing, scoring and EM, which are the same for every model."""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pcfgtool.errors import PcfgError
from pcfgtool.prose.offsets import Offsets, span_offsets
from pcfgtool.trees.dependencies import Arc, arcs_of, is_dependency_tree
from pcfgtool.trees.outputs import with_doubts
from pcfgtool.trees.tree import Tree, preorder_spans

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


class Span(NamedTuple):
    """A node of a parse, over the words from `start` to before `end`, and its posterior."""

    label: str
    start: int
    end: int
    text: str
    posterior: float


@dataclasses.dataclass(frozen=True)
class Parse:
    """A tree with its log probability."""

    tree: Tree
    logprob: float
    failure: str | None = None
    """Why the sentence has no parse, or None. After a failure the tree is `(NOPARSE ...)`, and
    `logprob` is -inf, or NaN if the sentence is past a limit and was not parsed at all."""
    posteriors: tuple[tuple[str, int, int, float], ...] = ()
    """Each phrase's label, start, end and posterior, parents first. This and the later fields are
    filled with `confidence=True` or `decode="mbr"`."""
    confidence: float | None = None
    """The mean of the `posteriors`; 0 after a failure, and NaN if they could not be computed."""
    node_posteriors: tuple[float, ...] = dataclasses.field(default=(), repr=False)
    """The posterior of each node, tags included, parents first. `spans` has them with the nodes."""

    def spans(self) -> list[Span]:
        """The tree's `spans`, each with its posterior, which is NaN if it was not computed."""
        posteriors = self.node_posteriors or itertools.repeat(math.nan)
        return [Span(*span, value) for span, value in zip(self.tree.spans(), posteriors)]  # noqa: B905

    def dependencies(self) -> list[Arc]:
        """The `tag`, `head` and `relation` of each word, if the grammar was trained on CoNLL-U."""
        if not is_dependency_tree(self.tree):
            raise PcfgError(self.failure or "only a grammar from CoNLL-U gives dependencies")
        return arcs_of(self.tree)

    def _repr_svg_(self) -> str | None:
        return with_doubts(self.tree, self.node_posteriors)._repr_svg_()


def with_confidence(parse: Parse) -> Parse:
    """A parse with the `posteriors` and `confidence` that follow from its `node_posteriors`."""
    if not (values := parse.node_posteriors):
        is_impossible = parse.logprob == -math.inf
        return dataclasses.replace(parse, confidence=0.0 if is_impossible else math.nan)
    nodes = zip(preorder_spans(parse.tree), values, strict=True)
    phrases = [(one.label, a, b, value) for (one, a, b), value in nodes if a < b and not one.is_tag]
    # A tree that is only a tag has no phrase to judge it by.
    mean = math.fsum([one[3] for one in phrases]) / len(phrases) if phrases else values[0]
    return dataclasses.replace(parse, posteriors=tuple(phrases), confidence=mean)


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

    def spans(self) -> list[Span]:
        """The tree's `spans` with their posteriors, each with its text as typed."""
        return [span._replace(text=self.phrase(span.start, span.end)) for span in super().spans()]


class Nodes(NamedTuple):
    """Phrases and tags that a tree may have, as parallel arrays, with their labels numbered."""

    starts: np.ndarray
    ends: np.ndarray
    labels: np.ndarray
    is_tag: np.ndarray  # whether the label is directly above a word, and not above a phrase or tag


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
