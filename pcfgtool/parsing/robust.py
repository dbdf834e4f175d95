"""Parsing that has an answer for every sentence: a tree, or else its fragments and the cause."""

import itertools
import math
from collections.abc import Sequence

from pcfgtool.errors import TooLarge
from pcfgtool.parsing.engine import Engine
from pcfgtool.parsing.failures import flat
from pcfgtool.parsing.results import Parse, Tags, Words
from pcfgtool.text.sentences import within
from pcfgtool.trees.labels import NOPARSE
from pcfgtool.trees.tree import Tree


class RobustParser:
    """An engine with a limit on length. Threads may share it."""

    def __init__(self, engine: Engine, max_length: int | None = None) -> None:
        self.engine = engine
        self._max_length = engine.max_length if max_length is None else max_length

    def short(self, words: Words) -> Words:
        """The words, if they are within the limit. Otherwise it raises `TooLarge`."""
        return within(words, self._max_length)

    def parse(self, words: Words, tags: Tags = None, decode: str = "viterbi") -> Parse:
        """`decode` is `viterbi`, for the model's usual decoder, or `mbr`."""
        engine = self.engine
        find = engine.min_bayes_risk if decode == "mbr" else engine.best
        try:
            if found := find(self.short(words), tags):
                return found
            cause = engine.rejection(words, tags) if words else "the sentence is empty"
            fragments = engine.fragments(words, tags) if words else []
        except TooLarge as error:
            cause, fragments = error.message, flat(words, tags)
        return Parse(Tree(NOPARSE, fragments), -math.inf, cause)

    def quick_parses(self, batch: Sequence[tuple[Words, Tags]]) -> list[Parse | None]:
        """What `parse` would give, for those sentences that the engine can do together."""
        fits = [0 < len(words) <= self._max_length for words, _ in batch]
        try:
            found = iter(self.engine.quick_parses(list(itertools.compress(batch, fits))))
        except TooLarge:
            return [None] * len(batch)
        return [next(found) if one else None for one in fits]
