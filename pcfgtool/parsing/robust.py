"""Parsing that has an answer for every sentence: a tree, or else its fragments and the cause."""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Protocol

from pcfgtool import limits
from pcfgtool.errors import TooLarge, counted
from pcfgtool.parsing.engine import Engine
from pcfgtool.parsing.failures import flat, glued
from pcfgtool.parsing.readings import Reading, literal, readings
from pcfgtool.parsing.results import Parse, Tags, Words
from pcfgtool.prose.sentences import within
from pcfgtool.trees.labels import NOPARSE
from pcfgtool.trees.tree import Tree


class Chooser(Protocol):
    """What picks trees: an `Engine`, or something that advises one."""

    def best(self, words: Words, tags: Tags = None) -> Parse | None: ...

    def quick_parses(self, batch: Sequence[tuple[Words, Tags]]) -> list[Parse | None]: ...

    def min_bayes_risk(self, words: Words, tags: Tags = None) -> Parse | None: ...

    def ranked(self, words: Words, tags: Tags = None) -> Iterator[Parse]: ...


class RobustParser:
    """An engine with a limit on length, that takes text as people type it. Threads may share it."""

    def __init__(
        self, engine: Engine, max_length: int | None = None, guided: Chooser | None = None
    ) -> None:
        self.engine, self.is_guided = engine, guided is not None
        self._chooser: Chooser = guided or engine
        self._max_length = engine.max_length if max_length is None else max_length

    def short(self, words: Words) -> Words:
        """The words, if they are within the limit. Otherwise it raises `TooLarge`."""
        return within(words, self._max_length)

    def _readings(self, words: Words, tags: Tags) -> Iterator[Reading]:
        if self.engine.grammar.is_written:
            found = iter([literal(self.short(words), tags)])
        else:
            found = readings(self.short(words), tags, self.engine.lexicon)
        return map(self._short_reading, found)

    def _short_reading(self, reading: Reading) -> Reading:
        if len(reading.words) > self._max_length + limits.STUCK_TOKENS:
            size = f"cut apart, its tokens make {counted(len(reading.words), 'word')}"
            raise TooLarge(f"{size}, which are more than --max-length {self._max_length}")
        return reading

    def parse(self, words: Words, tags: Tags = None, decode: str = "viterbi") -> Parse:
        """`decode` is `viterbi`, for the model's usual decoder, or `mbr`."""
        find = self._chooser.min_bayes_risk if decode == "mbr" else self._chooser.best
        try:
            for reading in self._readings(words, tags):
                if found := find(reading.words, reading.tags):
                    return reading.restored(found)
            if self._never_fails(words, tags):
                found = find(reading.loosened().words, None) or self._glued(reading.words)
                # The grammar itself has no tree, so it gives this one probability zero.
                return reading.loosened().restored(dataclasses.replace(found, logprob=-math.inf))
            return reading.restored(self._failure(reading.words, reading.tags))
        except TooLarge as error:
            return Parse(Tree(NOPARSE, flat(words, tags)), math.nan, error.message)

    def _never_fails(self, words: Words, tags: Tags) -> bool:
        return bool(words) and not tags and self.engine.lexicon.is_smoothed

    def _glued(self, words: Words) -> Parse:
        """For a grammar so small that it has no tree of this length."""
        return Parse(glued(self.engine.form, self.engine.fragments(words)), -math.inf)

    def _failure(self, words: Words, tags: Tags) -> Parse:
        if not words:
            return Parse(Tree(NOPARSE), -math.inf, "the sentence is empty")
        fragments = self.engine.fragments(words, tags)
        return Parse(Tree(NOPARSE, fragments), -math.inf, self.engine.rejection(words, tags))

    def ranked(self, words: Words, tags: Tags = None) -> Iterator[Parse]:
        """Every parse, best first. A sentence past the limit raises `TooLarge` at once."""
        return self._ranked(self._readings(words, tags), words, tags)

    def _ranked(self, some: Iterator[Reading], words: Words, tags: Tags) -> Iterator[Parse]:
        for reading in some:
            parses = map(reading.restored, self._chooser.ranked(reading.words, reading.tags))
            if first := next(parses, None):
                every = itertools.chain([first], parses)
                yield from _distinct(every) if reading.sizes else every
                return
        if self._never_fails(words, tags):
            yield self.parse(words)

    def count(self, words: Words, tags: Tags = None) -> int | float:
        """The number of derivations: an exact integer, or `math.inf`."""
        counts = (self.engine.count(one.words, one.tags) for one in self._readings(words, tags))
        return next(filter(None, counts), 0)

    def quick_parses(self, batch: Sequence[tuple[Words, Tags]]) -> list[Parse | None]:
        """What `parse` would give, for those sentences that the engine can do together."""
        fits = [0 < len(words) <= self._max_length for words, _ in batch]
        try:
            read = [next(self._readings(*one)) for one in itertools.compress(batch, fits)]
            parses = self._chooser.quick_parses([(one.words, one.tags) for one in read])
        except TooLarge:
            return [None] * len(batch)
        found = (one and reading.restored(one) for one, reading in zip(parses, read, strict=True))
        return [next(found) if one else None for one in fits]


def _distinct(parses: Iterator[Parse]) -> Iterator[Parse]:
    """Trees that differed only in the pieces of a token are the same once it is whole again."""
    seen = set()
    for parse in parses:
        if parse.tree not in seen:
            seen.add(parse.tree)
            yield parse
