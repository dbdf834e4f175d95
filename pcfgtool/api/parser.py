"""Parsing for programs: words in, a tree out, whatever happens."""

import functools
import itertools
import math
import os
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from pcfgtool.api.arguments import (
    Sentences,
    Tokens,
    check_counts,
    check_numbers,
    each,
    sentence_items,
    tokens_of,
)
from pcfgtool.api.grammar import Grammar, GrammarLike, grammar_of, underlying
from pcfgtool.api.tokenizing import tokenize, tokenized
from pcfgtool.errors import PcfgError, TooLarge, counted, notice, wrong_type
from pcfgtool.language.measures import MEASURES, NextWord, Surprisal, next_words, profile
from pcfgtool.language.scoring import Scorer, at_most_one
from pcfgtool.models.prepared import prepared_engine
from pcfgtool.neural.decoding import GuidedDecoder, GuideFile
from pcfgtool.parsing.readings import literal
from pcfgtool.parsing.results import Parse, Tags, TextParse, Words
from pcfgtool.parsing.robust import RobustParser
from pcfgtool.prose.documents import lines_of_file, lines_of_string
from pcfgtool.prose.offsets import token_offsets
from pcfgtool.prose.sentences import Sentence
from pcfgtool.runtime.pickling import lasting_state, transient
from pcfgtool.runtime.threads import batched, ordered_map
from pcfgtool.text.decoding import as_read
from pcfgtool.text.files import Path, is_path

if TYPE_CHECKING:
    from pcfgtool.teaching.chart import Chart

_BATCH = 20


class Parser:
    """Parses sentences with a grammar, or with the bundled English one. Threads may share it.

    A sentence is some tokens, or a string of them. Its `tags`, if given, are kept. With a
    `guide`, a file that `pcfgtool guide` made, a neural network helps to choose the trees.

    >>> parser = Parser(Grammar.parse("S -> S S [0.5] | 'x' [0.5]"))
    >>> print(parser.parse("x x").tree)
    (S (S x) (S x))
    >>> print(parser.parse(["x", "y"]).tree)
    (NOPARSE (S x) (X y))
    >>> parser.count("x x x x"), round(math.exp(parser.logprob("x x")), 6)
    (5, 0.125)
    """

    __getstate__ = lasting_state
    _guide: GuideFile | None = None

    def __init__(
        self,
        grammar: GrammarLike | None = None,
        *,
        exact: bool = False,
        max_length: int | None = None,
        algorithm: str = "cky",
        guide: Path | None = None,
    ) -> None:
        check_numbers(max_length=max_length)
        if guide is not None:
            if not is_path(guide):
                raise wrong_type("the path of a guide", guide)
            if algorithm == "earley":
                raise PcfgError("a guide does not go with the algorithm earley")
            self._guide = GuideFile.read(guide)
        self._given = None if grammar is None else grammar_of(grammar)
        self._options = bool(exact), algorithm, max_length
        _ = self._parser

    @transient
    def grammar(self) -> Grammar:
        """The one that it was given, or the bundled one."""
        return grammar_of(self._given)

    @transient
    def _parser(self) -> RobustParser:
        exact, algorithm, max_length = self._options
        engine = prepared_engine(underlying(self.grammar), exact, algorithm)
        guided = self._guide and GuidedDecoder(engine, self._guide, exact)
        return RobustParser(engine, max_length, guided)

    def parse(self, words: Tokens, tags: Tokens | None = None, *, decode: str = "viterbi") -> Parse:
        """The best tree; or with `decode="mbr"`, that with the most expected correct brackets."""
        _check_decoder(decode)
        return self._parser.parse(*self._tagged(words, tags), decode)

    def parse_all(
        self, sentences: Sentences, *, decode: str = "viterbi", jobs: int | None = None
    ) -> Iterator[Parse]:
        """What `parse` gives for each sentence, in order, as it is asked for, on `jobs` cores.

        >>> parser = Parser(Grammar.parse("S -> S S | 'x'"))
        >>> [str(parse.tree) for parse in parser.parse_all(["x", "x x"])]
        ['(S x)', '(S (S x) (S x))']
        """
        _check_decoder(decode)
        check_counts(-1, jobs=jobs)
        batches = batched(each(self._tokens, sentence_items(sentences, self.grammar)), _BATCH)
        parse = functools.partial(self._parse_batch, decode=decode)
        return (one for some in ordered_map(parse, batches, jobs, draws_here=True) for one in some)

    def parse_text(
        self,
        text: str | os.PathLike[str],
        *,
        newlines: str = "auto",
        decode: str = "viterbi",
        jobs: int | None = None,
    ) -> list[TextParse]:
        """Split prose into sentences, and tokenize and parse each. A `pathlib.Path` is a file.

        >>> parser = Parser(Grammar.parse("S -> 'dogs' 'bark' '!'"))
        >>> first, second = parser.parse_text("dogs bark!\\n\\ndogs  bark!")
        >>> second.offsets, second.phrase(0, 2)
        ([(12, 16), (18, 22), (22, 23)], 'dogs  bark')
        """
        if not is_path(text):
            raise wrong_type("prose, as a string or a pathlib.Path", text)
        source = None if isinstance(text, str) else os.fspath(text)
        blocks = lines_of_string(text) if isinstance(text, str) else lines_of_file(text)
        lines = list(itertools.chain.from_iterable(blocks))
        whole = "".join(line.text for line in lines)
        sentences = list(tokenized([lines], newlines, self.grammar.splits_hyphens, source))
        parses = self.parse_all((tokens for _, tokens in sentences), decode=decode, jobs=jobs)
        found = []
        for ((typed, start, _, _), tokens), parse in zip(sentences, parses, strict=True):
            offsets = [(start + a, start + b) for a, b in token_offsets(typed, tokens)]
            found.append(TextParse(**vars(parse), offsets=offsets, text=whole))
        return found

    def _parse_batch(self, batch: Sequence[Words], decode: str) -> list[Parse]:
        found: Sequence[Parse | None] = [None] * len(batch)
        if decode == "viterbi":
            found = self._parser.quick_parses([(words, None) for words in batch])
        pairs = zip(found, batch, strict=True)
        return [best or self._parser.parse(words, None, decode) for best, words in pairs]

    def parses(self, words: Tokens, tags: Tokens | None = None) -> Iterator[Parse]:
        """Every parse, best first, each found only when it is asked for. There may be no end."""
        return self._parser.ranked(*self._tagged(words, tags))

    def count(self, words: Tokens, tags: Tokens | None = None) -> int | float:
        """The number of parses: an exact integer, or `math.inf`."""
        return self._parser.count(*self._tagged(words, tags))

    def logprob(self, words: Tokens) -> float:
        """The total probability of all the parses."""
        engine = self._parser.engine
        return at_most_one(engine.logprob(self._parser.short(self._prose(words))), engine.grammar)

    def surprisals(self, words: Tokens, *, by: str = "token") -> list[Surprisal]:
        """A row for each token and for the end, in bits; `by="word"`, for each word as typed.

        >>> parser = Parser(Grammar.parse("S -> 'a' [0.25] | 'b' [0.75]"))
        >>> [(row.token, row.surprisal) for row in parser.surprisals("a")]
        [('a', 2.0), ('</s>', 0.0)]
        """
        if by not in ("token", "word"):
            raise PcfgError(f"there are no rows by {by!r}; choose token or word")
        tokens = self._prose(words)
        sentence = Sentence(list(self._parser.short(tokens)), None, 1, "", 1)
        scorer = Scorer(self._parser.engine, None, None, True, len(tokens), MEASURES)
        scored = scorer.sentence(sentence)
        if math.isnan(scored.logprob):
            raise TooLarge(scored.trouble or "")
        if scored.trouble:
            notice(f"probability zero: {scored.trouble}")
        typed = as_read(words) if by == "word" and isinstance(words, str) else None
        rows = profile(tokens, scored.columns or {}, typed)
        columns = [rows.columns[name] for name in Surprisal._fields[2:]]
        return list(map(Surprisal, itertools.count(1), rows.words, *columns))

    def next_words(self, prefix: Tokens = (), n: int | None = 10) -> list[NextWord]:
        """The `n` likeliest words to follow a prefix, or with None all. `</s>` is the end.

        >>> parser = Parser(Grammar.parse("S -> 'a' [0.25] | 'a' 'b' [0.75]"))
        >>> [(row.word, round(row.probability, 6)) for row in parser.next_words("a")]
        [('b', 0.75), ('</s>', 0.25)]
        """
        check_counts(0, n=n)
        # With a word after it, the period of "I met Dr." does not end the sentence.
        if isinstance(prefix, str):
            prefix = self._prose(f"{prefix} and")[:-1]
        return next_words(self._parser.engine, self._parser.short(self._prose(prefix)), n)

    def chart(self, words: Tokens, *, show: str = "viterbi") -> "Chart":
        """The table that an algorithm fills: to print, to display, or to loop over.

        >>> list(Parser(Grammar.parse("S -> 'x'")).chart("x"))
        [Item(start=0, end=1, symbol='S', logprob=0.0)]
        """
        from pcfgtool.teaching.chart import Chart

        return Chart(self._parser.engine.cky, self._parser.short(self._prose(words)), show)

    def _tokens(self, words: Tokens) -> list[str]:
        return tokens_of(words, self.grammar)

    def _tagged(self, words: Tokens, tags: Tokens | None) -> tuple[Words, Tags]:
        tokens = self._tokens(words)
        if tags is None:
            return tokens, None
        tags = tokens_of(tags, None, "tag")
        if len(tags) != len(tokens):
            raise PcfgError(f"{counted(len(tags), 'tag')} for {counted(len(tokens), 'word')}")
        return tokens, tags

    def _prose(self, words: Tokens) -> Words:
        """A string is read as `-s` reads it."""
        if self.grammar.is_hand_written:
            return literal(self._tokens(words)).words
        return tokenize(words, self.grammar) if isinstance(words, str) else self._tokens(words)


def _check_decoder(decode: str) -> None:
    if decode not in ("viterbi", "mbr"):
        raise PcfgError(f"there is no decoder {decode!r}; choose viterbi or mbr")
