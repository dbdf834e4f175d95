"""What commands ask of a model, so that they need not know which one they have."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from pcfgtool import limits
from pcfgtool.errors import PcfgError
from pcfgtool.grammar.lexicon import Lexicon
from pcfgtool.grammar.model import Grammar, Rule
from pcfgtool.trees.tree import Tree

Words: TypeAlias = Sequence[str]
Tags: TypeAlias = Sequence[str] | None


@dataclasses.dataclass(frozen=True)
class Parse:
    """A tree with its log probability."""

    tree: Tree
    logprob: float
    failure: str | None = None
    """If there is no parse, why. The tree is then `(NOPARSE ...)` and `logprob` is -inf."""
    posteriors: tuple[tuple[str, int, int, float], ...] = ()
    """With `decode="mbr"`, each bracket's label, start, end and posterior, parents first."""


class Brackets(NamedTuple):
    """Labelled spans with their posteriors, the root's among them. Unlikely ones may be missing."""

    labels: Sequence[str]
    phrases: np.ndarray  # [brackets x 3] start, end, index in `labels`; no row occurs twice
    phrase_posteriors: np.ndarray  # [brackets] how often each is expected
    tags: np.ndarray  # [words x labels] the chance that a label stands over just this bare word


class Bracketed(NamedTuple):
    """A sentence, with the spans that its parses may not cross."""

    words: Words
    spans: Sequence[tuple[int, int]] = ()


class Parameters(NamedTuple):
    weights: np.ndarray
    groups: np.ndarray  # the weights that have the same number here sum to one


class Expectation(NamedTuple):
    counts: np.ndarray  # in the order of `Parameters.weights`
    logprobs: list[float]  # of each sentence; -inf for one that has no parse and adds no counts


class Engine:
    """The algorithms for one grammar. Threads may share it.

    A model overrides what it can do. A sentence may be empty; one whose chart is past the limit
    raises `memory.TooLarge`.
    """

    max_length = limits.SENTENCE_WORDS
    """The default of `--max-length`."""

    def __init__(self, grammar: Grammar, lexicon: Lexicon) -> None:
        self.grammar = grammar
        self.lexicon = lexicon

    def cannot(self, job: str) -> PcfgError:
        return PcfgError(f"a {self.grammar.model} grammar cannot {job}")

    def best(self, words: Words, tags: Tags = None) -> Parse | None:
        """The tree that the model's usual decoder picks."""
        raise self.cannot("parse")

    def ranked(self, words: Words, tags: Tags = None) -> Iterator[Parse]:
        """Every distinct tree, best first, each found only when it is asked for."""
        raise self.cannot("list several parses")

    def count(self, words: Words, tags: Tags = None) -> int | float:
        """The number of parses: an exact integer, or `math.inf`."""
        raise self.cannot("count parses")

    def brackets(self, words: Words, tags: Tags = None) -> Brackets | None:
        """The posteriors of the phrases and tags over one or more words, if they have a parse."""
        raise self.cannot("give the posteriors of brackets")

    def fragments(self, words: Words, tags: Tags = None) -> list[Tree | str]:
        """Trees that together cover a sentence that has no parse."""
        return flat(words, tags)

    def logprob(self, words: Words) -> float:
        """The total probability of a sentence."""
        raise self.cannot("give the probability of a sentence")

    def tree_logprob(self, tree: Tree) -> float:
        """The total probability of the derivations that show a tree."""
        raise self.cannot("give the probability of a tree")

    def word_logprobs(self, words: Words) -> list[float]:
        """The probability of each word given those before it, and last, of the end."""
        raise self.cannot("give the surprisal of words")

    def parameters(self) -> Parameters:
        """The weights that EM re-estimates."""
        rules, numbers = self.grammar.rules, {s: n for n, s in enumerate(self.grammar.symbols)}
        groups = np.array([numbers[rule.lhs] for rule in rules])
        return Parameters(np.array([rule.weight for rule in rules]), groups)

    def reweighted(self, weights: np.ndarray) -> Grammar:
        """The grammar with other values for `parameters().weights`."""
        pairs = zip(self.grammar.rules, weights.tolist(), strict=True)
        rules = tuple([Rule(rule.lhs, rule.rhs, weight) for rule, weight in pairs])
        return dataclasses.replace(self.grammar, rules=rules, weighted=True)

    def expect(self, sentences: Sequence[Bracketed]) -> Expectation:
        """The E-step. A sentence whose chart is too large counts as having no parse."""
        raise self.cannot("be re-estimated")


def flat(words: Words, tags: Tags) -> list[Tree | str]:
    """Each word under the tag that it came with, or under X."""
    return [Tree(tag, [word]) for word, tag in zip(words, tags or ["X"] * len(words), strict=True)]
