"""Parsing for programs: words in, a tree out, whatever happens."""

import itertools
import math
from collections.abc import Iterator, Sequence

from pcfgtool.errors import PcfgError, TooLarge, counted
from pcfgtool.grammar.model import Grammar
from pcfgtool.models.prepared import load_engine
from pcfgtool.models.registry import engine_for
from pcfgtool.parsing.engine import Engine
from pcfgtool.parsing.results import Parse, Tags, Words, flat
from pcfgtool.text.sentences import split_tokens, within
from pcfgtool.trees.labels import NOPARSE
from pcfgtool.trees.tree import Tree


class Parser:
    """Parses sentences with a grammar, or with the bundled English one. Threads may share it.

    A sentence is some tokens, or a string of them. Its `tags`, if given, are kept.

    >>> parser = Parser(Grammar.parse("S -> S S [0.5] | 'x' [0.5]"))
    >>> print(parser.parse("x x").tree)
    (S (S x) (S x))
    >>> print(parser.parse(["x", "y"]).tree)
    (NOPARSE (S x) (X y))
    >>> parser.count("x x x x"), round(math.exp(parser.logprob("x x")), 6)
    (5, 0.125)
    """

    def __init__(
        self,
        grammar: Grammar | None = None,
        *,
        exact: bool = False,
        max_length: int | None = None,
        algorithm: str = "cky",
    ) -> None:
        if grammar is None:
            self._use(load_engine(None, exact=exact, algorithm=algorithm), max_length)
        else:
            self._use(engine_for(grammar, exact=exact, algorithm=algorithm), max_length)

    def _use(self, engine: Engine, max_length: int | None) -> None:
        self.grammar, self._engine = engine.grammar, engine
        self._max_length = engine.max_length if max_length is None else max_length

    def parse(
        self,
        words: str | Sequence[str],
        tags: Sequence[str] | None = None,
        *,
        decode: str = "viterbi",
    ) -> Parse:
        """The best tree; or with `decode="mbr"`, that with the most expected correct brackets."""
        if decode not in ("viterbi", "mbr"):
            raise PcfgError(f"there is no decoder {decode!r}; choose viterbi or mbr")
        find = self._engine.min_bayes_risk if decode == "mbr" else self._engine.best
        words = _tokens(words, tags)
        try:
            return find(self._short(words), tags) or self._explain(words, tags)
        except TooLarge as error:
            return _failed(flat(words, tags), error.message)

    def parses(
        self, words: str | Sequence[str], tags: Sequence[str] | None = None
    ) -> Iterator[Parse]:
        """Every parse, best first, each found only when it is asked for. There may be no end."""
        return self._engine.ranked(self._short(_tokens(words, tags)), tags)

    def count(self, words: str | Sequence[str], tags: Sequence[str] | None = None) -> int | float:
        """The number of parses: an exact integer, or `math.inf`."""
        return self._engine.count(self._short(_tokens(words, tags)), tags)

    def logprob(self, words: str | Sequence[str]) -> float:
        """The total probability of all the parses."""
        return self._engine.logprob(self._short(_tokens(words, None)))

    def _quick_parses(self, batch: Sequence[tuple[Words, Tags]]) -> list[Parse | None]:
        """What `parse` would give, for those sentences that the engine can do together."""
        fits = [0 < len(words) <= self._max_length for words, _ in batch]
        try:
            found = iter(self._engine.quick_parses(list(itertools.compress(batch, fits))))
        except TooLarge:
            return [None] * len(batch)
        return [next(found) if one else None for one in fits]

    def _short(self, words: Words) -> Words:
        return within(words, self._max_length)

    def _explain(self, words: Words, tags: Tags) -> Parse:
        if not words:
            return _failed([], "the sentence is empty")
        cause = self._engine.rejection(words, tags)
        return _failed(self._engine.fragments(words, tags), cause)


def parser_with(engine: Engine, max_length: int | None) -> Parser:
    parser = object.__new__(Parser)
    parser._use(engine, max_length)
    return parser


def _tokens(words: str | Sequence[str], tags: Tags) -> Words:
    tokens = split_tokens(words) if isinstance(words, str) else words
    if tags is not None and len(tags) != len(tokens):
        raise PcfgError(f"{counted(len(tags), 'tag')} for {counted(len(tokens), 'word')}")
    return tokens


def _failed(fragments: list[Tree | str], cause: str) -> Parse:
    return Parse(Tree(NOPARSE, fragments), -math.inf, cause)
