"""Parsing for programs: words in, a tree out, whatever happens."""

from collections.abc import Iterator, Sequence
from typing import Any

from pcfgtool.api.grammar import Grammar, as_grammar
from pcfgtool.errors import PcfgError, counted
from pcfgtool.models.prepared import load_engine
from pcfgtool.models.registry import engine_for
from pcfgtool.parsing.earley import EarleyEngine
from pcfgtool.parsing.results import Parse, Tags, Words
from pcfgtool.parsing.robust import RobustParser
from pcfgtool.runtime.pickling import lasting_state, transient
from pcfgtool.text.tokenizing import split_tokens


class Parser:
    """Parses sentences with a grammar, or with the bundled English one. Threads may share it.

    A sentence is some tokens, or a string of them. Its `tags`, if given, are kept.

    >>> import math
    >>> parser = Parser(Grammar.parse("S -> S S [0.5] | 'x' [0.5]"))
    >>> print(parser.parse("x x").tree)
    (S (S x) (S x))
    >>> print(parser.parse(["x", "y"]).tree)
    (NOPARSE (S x) (X y))
    >>> parser.count("x x x x"), round(math.exp(parser.logprob("x x")), 6)
    (5, 0.125)
    """

    __getstate__ = lasting_state

    def __init__(
        self,
        grammar: Grammar | None = None,
        *,
        exact: bool = False,
        max_length: int | None = None,
        algorithm: str = "cky",
    ) -> None:
        self._given, self._options = grammar, (exact, algorithm, max_length)
        _ = self._parser

    @transient
    def _parser(self) -> RobustParser:
        exact, algorithm, max_length = self._options
        if self._given is None:
            return RobustParser(load_engine(None, exact=exact, algorithm=algorithm), max_length)
        return RobustParser(engine_for(self._given, exact=exact, algorithm=algorithm), max_length)

    @transient
    def grammar(self) -> Grammar:
        """The one that it was given, or the bundled one."""
        return self._given or as_grammar(self._parser.engine.grammar)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 1.0.0 pickled the engine, of which only the options are of use now."""
        if engine := state.pop("_engine", None):
            algorithm = "earley" if isinstance(engine, EarleyEngine) else "cky"
            state["_options"] = engine.exact, algorithm, state.pop("_max_length")
            state["_given"] = state.pop("grammar")
        vars(self).update(state)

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
        return self._parser.parse(_tokens(words, tags), tags, decode)

    def parses(
        self, words: str | Sequence[str], tags: Sequence[str] | None = None
    ) -> Iterator[Parse]:
        """Every parse, best first, each found only when it is asked for. There may be no end."""
        return self._parser.ranked(_tokens(words, tags), tags)

    def count(self, words: str | Sequence[str], tags: Sequence[str] | None = None) -> int | float:
        """The number of parses: an exact integer, or `math.inf`."""
        return self._parser.count(_tokens(words, tags), tags)

    def logprob(self, words: str | Sequence[str]) -> float:
        """The total probability of all the parses."""
        return self._parser.logprob(_tokens(words, None))


def _tokens(words: str | Sequence[str], tags: Tags) -> Words:
    tokens = split_tokens(words) if isinstance(words, str) else words
    if tags is not None and len(tags) != len(tokens):
        raise PcfgError(f"{counted(len(tags), 'tag')} for {counted(len(tokens), 'word')}")
    return tokens
