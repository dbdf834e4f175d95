"""Parsing for programs: words in, a tree out, whatever happens."""

import math
from collections.abc import Sequence

from pcfgtool.errors import PcfgError, counted, excerpt
from pcfgtool.grammar.model import Grammar
from pcfgtool.parsing.engine import Parse, Tags, Words, flat
from pcfgtool.parsing.engines import engine_for
from pcfgtool.parsing.memory import TooLarge
from pcfgtool.text.sentences import split_tokens
from pcfgtool.trees.tree import NOPARSE, Tree


class Parser:
    """Parses sentences with a grammar, or with the bundled English one. Threads may share it.

    >>> parser = Parser(Grammar.parse("S -> S 'x' [0.5] | 'x' [0.5]"))
    >>> print(parser.parse("x x").tree)
    (S (S x) x)
    >>> print(parser.parse(["x", "y"]).tree)
    (NOPARSE (S x) (X y))
    """

    def __init__(
        self, grammar: Grammar | None = None, *, exact: bool = False, max_length: int | None = None
    ) -> None:
        self.grammar = Grammar.load() if grammar is None else grammar
        self._engine = engine_for(self.grammar, exact=exact)
        self._max_length = self._engine.max_length if max_length is None else max_length

    def parse(self, words: str | Sequence[str], tags: Sequence[str] | None = None) -> Parse:
        """The best tree for some tokens, or for a string of them, under their `tags` if given."""
        words = _tokens(words, tags)
        if len(words) > self._max_length:
            too_long = (
                f"{counted(len(words), 'word')} are more than --max-length {self._max_length}"
            )
            return _failed(flat(words, tags), too_long)
        try:
            return self._engine.best(words, tags) or self._explain(words, tags)
        except TooLarge as error:
            return _failed(flat(words, tags), error.message)

    def _explain(self, words: Words, tags: Tags) -> Parse:
        if not words:
            return _failed([], "the sentence is empty")
        cause = self._unknown_word(words, tags) or "the grammar has no tree for these words"
        return _failed(self._engine.fragments(words, tags), cause)

    def _unknown_word(self, words: Words, tags: Tags) -> str | None:
        lexicon = self._engine.lexicon
        for position, word in enumerate(words):
            tag = tags[position] if tags else None
            if len(lexicon.entries(word, tag).leaves):
                continue
            if tag is None:
                return f"the grammar does not have the word {excerpt(word)}"
            if lexicon.has_tag(tag):
                return f"the grammar does not have the word {excerpt(word)} as {excerpt(tag)}"
            return f"the grammar does not have the tag {excerpt(tag)}"
        return None


def _tokens(words: str | Sequence[str], tags: Tags) -> Words:
    tokens = split_tokens(words) if isinstance(words, str) else words
    if tags is not None and len(tags) != len(tokens):
        raise PcfgError(f"{counted(len(tags), 'tag')} for {counted(len(tokens), 'word')}")
    return tokens


def _failed(fragments: list[Tree | str], cause: str) -> Parse:
    return Parse(Tree(NOPARSE, fragments), -math.inf, cause)
