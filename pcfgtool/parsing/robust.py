"""Parsing that has an answer for every sentence: a tree, or else its fragments and the cause."""

import dataclasses
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

from pcfgtool.errors import TooLarge
from pcfgtool.parsing.engine import Engine
from pcfgtool.parsing.failures import flat, glued
from pcfgtool.parsing.readings import loosened, readings
from pcfgtool.parsing.results import Parse, Tags, Words
from pcfgtool.text.sentences import within
from pcfgtool.trees.labels import NOPARSE
from pcfgtool.trees.tree import Tree, with_words


class RobustParser:
    """An engine with a limit on length, that takes text as people type it. Threads may share it."""

    def __init__(self, engine: Engine, max_length: int | None = None) -> None:
        self.engine = engine
        self._max_length = engine.max_length if max_length is None else max_length

    def short(self, words: Words) -> Words:
        """The words, if they are within the limit. Otherwise it raises `TooLarge`."""
        return within(words, self._max_length)

    def _readings(self, words: Words) -> Iterable[Words]:
        words = self.short(words)
        return [words] if self.engine.grammar.is_written else readings(words, self.engine.lexicon)

    def parse(self, words: Words, tags: Tags = None, decode: str = "viterbi") -> Parse:
        """`decode` is `viterbi`, for the model's usual decoder, or `mbr`."""
        engine = self.engine
        find = engine.min_bayes_risk if decode == "mbr" else engine.best
        try:
            for reading in self._readings(words):
                if found := find(reading, tags):
                    return _as_typed(found, reading, words)
            if words and not tags and engine.lexicon.is_smoothed:
                found = find(loosened(reading), None) or self._glued(reading)
                return _as_typed(found, (), words)
            cause = engine.rejection(words, tags) if words else "the sentence is empty"
            fragments = engine.fragments(words, tags) if words else []
        except TooLarge as error:
            cause, fragments = error.message, flat(words, tags)
        return Parse(Tree(NOPARSE, fragments), -math.inf, cause)

    def _glued(self, reading: Words) -> Parse:
        """For a grammar so small that it has no tree of this length."""
        return Parse(glued(self.engine.form, self.engine.fragments(reading)), -math.inf)

    def ranked(self, words: Words, tags: Tags = None) -> Iterator[Parse]:
        """Every parse, best first. A sentence past the limit raises `TooLarge` at once."""
        return self._ranked(self._readings(words), words, tags)

    def _ranked(self, some: Iterable[Words], words: Words, tags: Tags) -> Iterator[Parse]:
        for reading in some:
            found = None
            for found in self.engine.ranked(reading, tags):
                yield _as_typed(found, reading, words)
            if found:
                return

    def count(self, words: Words, tags: Tags = None) -> int | float:
        """The number of derivations: an exact integer, or `math.inf`."""
        counts = (self.engine.count(reading, tags) for reading in self._readings(words))
        return next(filter(None, counts), 0)

    def quick_parses(self, batch: Sequence[tuple[Words, Tags]]) -> list[Parse | None]:
        """What `parse` would give, for those sentences that the engine can do together."""
        fits = [0 < len(words) <= self._max_length for words, _ in batch]
        typed = list(itertools.compress(batch, fits))
        read = [(next(iter(self._readings(words))), tags) for words, tags in typed]
        try:
            parses = zip(self.engine.quick_parses(read), read, typed, strict=True)
        except TooLarge:
            return [None] * len(batch)
        found = (one and _as_typed(one, reading, words) for one, (reading, _), (words, _) in parses)
        return [next(found) if one else None for one in fits]


def _as_typed(parse: Parse, reading: Words, words: Words) -> Parse:
    if reading == words:
        return parse
    return dataclasses.replace(parse, tree=with_words(parse.tree, words))
