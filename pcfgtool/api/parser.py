"""`Parser`, the public class that parses and scores sentences."""

import functools
import itertools
import math
import os
from collections.abc import Iterable, Iterator, Sized
from typing import TYPE_CHECKING, Literal

from pcfgtool.api.arguments import Sentences, Tokens, each, sentence_items, spans_within, tokens_of
from pcfgtool.api.assembly import GuideChoice, guided_parser, plain_parser
from pcfgtool.api.checks import check_counts, check_numbers
from pcfgtool.api.grammar import Grammar, GrammarLike, grammar_of
from pcfgtool.api.tokenizing import tokenize, tokenized
from pcfgtool.errors import PcfgError, TooLarge, counted, notice, wrong_type
from pcfgtool.language.measures import MEASURES, NextWord, Surprisal, next_words, profile
from pcfgtool.language.scoring import Scorer, at_most_one
from pcfgtool.models.prepared import prepared_language_model
from pcfgtool.neural.decoding import GuideFile
from pcfgtool.parsing.prefixes.language_model import LanguageModel
from pcfgtool.parsing.readings import literal
from pcfgtool.parsing.results import Parse, Request, TextParse, Words
from pcfgtool.parsing.robust import RobustParser
from pcfgtool.prose.documents import lines_of_file, lines_of_string
from pcfgtool.prose.offsets import token_offsets, typed_words
from pcfgtool.prose.sentences import Sentence, checked_length
from pcfgtool.runtime.pickling import lasting_state, transient
from pcfgtool.runtime.threads import batched, ordered_map
from pcfgtool.text.conllu import is_conllu
from pcfgtool.text.decoding import normalized_text
from pcfgtool.text.files import Path, is_path

if TYPE_CHECKING:
    from pcfgtool.teaching.chart import Chart

_BATCH = 20

Brackets = Iterable[tuple[int, int]]


class Parser:
    """Parses sentences with a grammar, or with the bundled English one. Thread-safe.

    A sentence is a list of tokens, or a string of them. Its `tags`, if given, are kept, and each of
    its `brackets`, a start and an end counted in tokens from 0, becomes a phrase.

    A `guide` is a neural network that helps to choose the trees. The bundled grammar has its own,
    unless `guide=False`; for another, name a file that `pcfgtool guide` made. With `functions`, the
    guide adds function tags, as in `NP-SBJ`.

    >>> parser = Parser(Grammar.parse("S -> S S [0.5] | 'x' [0.5]"))
    >>> print(parser.parse("x x").tree)
    (S (S x) (S x))
    >>> print(parser.parse(["x", "y"]).tree)
    (NOPARSE (S x) (X y))
    >>> parser.count("x x x x"), round(math.exp(parser.logprob("x x")), 6)
    (5, 0.125)
    """

    __getstate__ = lasting_state
    _guide: GuideChoice = None
    _functions = False

    def __init__(
        self,
        grammar: GrammarLike | None = None,
        *,
        exact: bool = False,
        max_length: int | None = None,
        algorithm: str = "cky",
        guide: Path | Literal[False] | None = None,
        functions: bool = False,
    ) -> None:
        check_numbers(max_length=max_length)
        if guide is None or guide is False:
            self._guide = guide
        elif not is_path(guide):
            raise wrong_type("the path of a guide, or False for none", guide)
        elif algorithm == "earley":
            raise PcfgError("a guide does not go with the algorithm earley")
        else:
            self._guide = GuideFile.read(guide)
        self._given = None if grammar is None else grammar_of(grammar)
        self._options, self._functions = (bool(exact), algorithm, max_length), bool(functions)
        # Bad arguments are refused now. The bundled guide can wait until a tree is asked for.
        _ = self._parser if self._guide or functions else self._plain

    @transient
    def grammar(self) -> Grammar:
        """The grammar that the parser was given, or else the bundled one."""
        return grammar_of(self._given)

    @transient
    def _plain(self) -> RobustParser:
        return plain_parser(self.grammar, *self._options)

    @transient
    def _parser(self) -> RobustParser:
        exact, algorithm, _ = self._options
        return guided_parser(self._plain, exact, algorithm, self._guide, self._functions)

    @transient
    def _language_model(self) -> LanguageModel:
        return prepared_language_model(self.grammar, self._plain.search)

    def parse(
        self,
        words: Tokens,
        tags: Tokens | None = None,
        *,
        brackets: Brackets = (),
        decode: str = "viterbi",
        confidence: bool = False,
    ) -> Parse:
        """The best tree; or with `decode="mbr"`, the one with the most expected correct brackets.

        With `confidence`, the parse says how likely each of its `spans` is.

        >>> print(Parser(Grammar.parse("S -> S S | 'x'")).parse("x x x", brackets=[(0, 2)]).tree)
        (S (S (S x) (S x)) (S x))
        """
        _check_decoder(decode)
        return self._parser.best([self._request(words, tags, brackets)], decode, confidence)[0]

    def parse_all(
        self,
        sentences: Sentences,
        *,
        decode: str = "viterbi",
        confidence: bool = False,
        jobs: int | None = None,
    ) -> Iterator[Parse]:
        """Parse many sentences on `jobs` cores, and yield their results lazily, in order.

        >>> parser = Parser(Grammar.parse("S -> S S | 'x'"))
        >>> [str(parse.tree) for parse in parser.parse_all(["x", "x x"])]
        ['(S x)', '(S (S x) (S x))']
        """
        _check_decoder(decode)
        check_counts(-1, jobs=jobs)
        batches = batched(each(self._request, sentence_items(sentences, self.grammar)), _BATCH)
        parse = functools.partial(self._parser.best, decode=decode, confidence=confidence)
        parsed = ordered_map(parse, batches, jobs, reads_on_this_thread=True)
        return (one for batch in parsed for one in batch)

    def parse_text(
        self,
        text: str | os.PathLike[str],
        *,
        newlines: str = "auto",
        decode: str = "viterbi",
        confidence: bool = False,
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
        if is_conllu(line.text for line in lines):
            raise PcfgError("this is CoNLL-U, not prose; give its path to parse_all", source)
        whole = "".join(line.text for line in lines)
        sentences = list(tokenized([lines], newlines, self.grammar.tokenizer, source))
        words = (words for _, words, _ in sentences)
        parses = self.parse_all(words, decode=decode, confidence=confidence, jobs=jobs)
        found = []
        for ((typed, start, _, _), _, forms), parse in zip(sentences, parses, strict=True):
            offsets = [(start + a, start + b) for a, b in token_offsets(typed, forms)]
            found.append(TextParse(**vars(parse), offsets=offsets, text=whole))
        return found

    def parses(
        self, words: Tokens, tags: Tokens | None = None, *, brackets: Brackets = ()
    ) -> Iterator[Parse]:
        """Yield every parse lazily, in the order of `--kbest`.

        A grammar with a cycle may have infinitely many.
        """
        return self._parser.ranked(self._request(words, tags, brackets))

    def count(
        self, words: Tokens, tags: Tokens | None = None, *, brackets: Brackets = ()
    ) -> int | float:
        """The number of parses: an exact integer, or `math.inf`."""
        return self._plain.count(self._request(words, tags, brackets))

    def logprob(self, words: Tokens) -> float:
        """The log of the total probability of all the parses."""
        return at_most_one(self._language_model.logprob(self._tokens_to_score(words)), self.grammar)

    def substring_logprob(self, words: Tokens) -> float:
        """The log of the probability that a sentence has these words in a row, once or more.

        >>> parser = Parser(Grammar.parse("S -> 'a' S [0.5] | 'b' [0.5]"))
        >>> round(math.exp(parser.substring_logprob("a a")), 6)
        0.25
        """
        logprob = self._language_model.substring_logprob(self._tokens_to_score(words))
        return at_most_one(logprob, self.grammar)

    def surprisals(self, words: Tokens, *, by: str = "token") -> list[Surprisal]:
        """The surprisal in bits of each token (`by="word"`: each word as typed) and of the end.

        >>> parser = Parser(Grammar.parse("S -> 'a' [0.25] | 'b' [0.75]"))
        >>> [(row.token, row.surprisal) for row in parser.surprisals("a")]
        [('a', 2.0), ('</s>', 0.0)]
        """
        if by not in ("token", "word"):
            raise PcfgError(f"there are no rows by {by!r}; choose token or word")
        tokens = self._tokens_to_score(words)
        sentence = Sentence(list(tokens), None, 1, "", 1)
        scorer = Scorer(self._language_model, None, None, True, len(tokens), MEASURES)
        scored = scorer.sentence(sentence)
        if math.isnan(scored.logprob):
            raise TooLarge(scored.trouble or "")
        if scored.trouble:
            notice(f"probability zero: {scored.trouble}")
        typed = None
        if by == "word" and isinstance(words, str):
            text, grammar = normalized_text(words), self.grammar
            forms = tokens if grammar.is_hand_written else grammar.tokenizer.split(text)[1]
            typed = typed_words(text, forms)
        rows = profile(tokens, scored.columns or {}, typed)
        columns = [rows.columns[name] for name in Surprisal._fields[2:]]
        return list(map(Surprisal, itertools.count(1), rows.words, *columns))

    def next_words(self, prefix: Tokens = (), n: int | None = 10) -> list[NextWord]:
        """The `n` likeliest words to follow a prefix, or all if `n` is None. `</s>` is the end.

        >>> parser = Parser(Grammar.parse("S -> 'a' [0.25] | 'a' 'b' [0.75]"))
        >>> [(row.word, round(row.probability, 6)) for row in parser.next_words("a")]
        [('b', 0.75), ('</s>', 0.25)]
        """
        check_counts(0, n=n)
        # With a word after it, the period of "I met Dr." does not end the sentence.
        if isinstance(prefix, str):
            prefix = self._tokens(f"{prefix} and")[:-1]
        return next_words(self._language_model, self._tokens_to_score(prefix), n)

    def chart(self, words: Tokens, *, show: str = "viterbi") -> "Chart":
        """The table that an algorithm fills, which can be printed, displayed or iterated over.

        >>> list(Parser(Grammar.parse("S -> 'x'")).chart("x"))
        [Item(start=0, end=1, symbol='S', logprob=0.0)]
        """
        from pcfgtool.teaching.chart import Chart

        return Chart(self._plain.search.cky, self._tokens_to_score(words), show)

    def _request(
        self, words: Tokens, tags: Tokens | None = None, brackets: Brackets = ()
    ) -> Request:
        # No tree could show `do` as typed where the grammar has `de o`, so prose is tokenized.
        is_bare = tags is None and isinstance(brackets, Sized) and len(brackets) == 0
        if isinstance(words, str) and is_bare and self.grammar.tokenizer.is_learned:
            words = tokenize(words, self.grammar)
        tokens = tokens_of(words, self.grammar)
        if tags is not None and len(tags := tokens_of(tags, None, "tag")) != len(tokens):
            raise PcfgError(f"{counted(len(tags), 'tag')} for {counted(len(tokens), 'word')}")
        return Request(tokens, tags, spans_within(brackets, len(tokens)))

    def _tokens(self, words: Tokens) -> Words:
        """The tokens of a sentence. A string is tokenized as the commands' `-s` does it."""
        if isinstance(words, str) and not self.grammar.is_hand_written:
            return tokenize(words, self.grammar)
        request = self._request(words)
        return literal(request).words if self.grammar.is_hand_written else request.words

    def _tokens_to_score(self, words: Tokens) -> Words:
        """The tokens of a sentence to score, which must be within `max_length`."""
        return checked_length(self._tokens(words), self._plain.max_length)


def _check_decoder(decode: str) -> None:
    if decode not in ("viterbi", "mbr"):
        raise PcfgError(f"there is no decoder {decode!r}; choose viterbi or mbr")
