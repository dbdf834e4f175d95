"""What commands ask of a model, so that they need not know which one they have."""

import dataclasses
from collections.abc import Sequence
from typing import TypeAlias

from pcfgtool import limits
from pcfgtool.errors import PcfgError
from pcfgtool.grammar.lexicon import Lexicon
from pcfgtool.grammar.model import Grammar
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

    def fragments(self, words: Words, tags: Tags = None) -> list[Tree | str]:
        """Trees that together cover a sentence that has no parse."""
        return flat(words, tags)

    def logprob(self, words: Words) -> float:
        """The total probability of a sentence."""
        raise self.cannot("give the probability of a sentence")


def flat(words: Words, tags: Tags) -> list[Tree | str]:
    """Each word under the tag that it came with, or under X."""
    return [Tree(tag, [word]) for word, tag in zip(words, tags or ["X"] * len(words), strict=True)]
