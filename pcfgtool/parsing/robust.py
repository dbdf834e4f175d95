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
from pcfgtool.parsing.readings import Reading, literal, readings, retagged
from pcfgtool.parsing.results import Parse, Tags, Words
from pcfgtool.prose.sentences import within
from pcfgtool.trees.labels import NOPARSE
from pcfgtool.trees.tree import Tree, with_words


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
        if self.engine.grammar.is_hand_written:
            found = iter([literal(self.short(words), tags)])
        else:
            found = readings(self.short(words), tags, self.engine.lexicon)
        return (self._short_reading(one.for_grammar(self.engine.lexicon)) for one in found)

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
                if decode != "mbr" and self._bends_tags(reading):
                    return self._with_bent_tags(reading)
                if found := find(reading.words, reading.tags):
                    return reading.restored(found)
            if self._never_fails(reading):
                found = find(reading.loosened().words, reading.tags) or self._glued(reading)
                # The grammar itself has no tree, so it gives this one probability zero.
                return reading.loosened().restored(dataclasses.replace(found, logprob=-math.inf))
            return reading.restored(self._failure(reading.words, reading.tags))
        except TooLarge as error:
            return Parse(Tree(NOPARSE, flat(words, tags)), math.nan, error.message)

    def _never_fails(self, reading: Reading) -> bool:
        """A smoothed grammar has a tree for any words, and any sequence of its tags."""
        lexicon = self.engine.lexicon
        has_tags = all(map(lexicon.has_tag, filter(None, reading.tags or ())))
        return bool(reading.words) and lexicon.is_smoothed and has_tags

    def _bends_tags(self, reading: Reading) -> bool:
        return bool(reading.tags) and not self.engine.exact and self._never_fails(reading)

    def _with_bent_tags(self, reading: Reading) -> Parse:
        """The best tree if a word may, at a cost, stand where the rules want another tag.

        A treebank shows few of the places that a tag can have, so the best tree that keeps to the
        rules is at times absurd. The word keeps its tag, and the tree gets its own probability.
        """
        found = self._chooser.best(reading.loosened().words, reading.tags)
        if not found:
            return reading.restored(self._glued(reading))
        if (tree := retagged(found.tree, reading.tags or ())) != found.tree:
            found = Parse(tree, self.engine.tree_logprob(with_words(tree, reading.words)))
        return reading.loosened().restored(found)

    def _glued(self, reading: Reading) -> Parse:
        """For a grammar so small that it has no tree of this length."""
        fragments = self.engine.fragments(reading.words, reading.tags)
        return Parse(glued(self.engine.form, fragments), -math.inf)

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
        if self._never_fails(reading):
            yield self.parse(words, tags)

    def count(self, words: Words, tags: Tags = None) -> int | float:
        """The number of derivations: an exact integer, or `math.inf`."""
        counts = (self.engine.count(one.words, one.tags) for one in self._readings(words, tags))
        return next(filter(None, counts), 0)

    def quick_parses(self, batch: Sequence[tuple[Words, Tags]]) -> list[Parse | None]:
        """What `parse` would give, for those sentences that the engine can do together."""
        bends = self.engine.lexicon.is_smoothed and not self.engine.exact
        fits = [
            0 < len(words) <= self._max_length and not (tags and bends) for words, tags in batch
        ]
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
