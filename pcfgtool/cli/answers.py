"""The text that `pcfgtool parse` prints for each sentence."""

from __future__ import annotations

import dataclasses
import decimal
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from pcfgtool.errors import PcfgError, TooLarge, notice
from pcfgtool.prose.sentences import Sentence
from pcfgtool.text.markup import json_text
from pcfgtool.text.numbers import number_text, posterior_text
from pcfgtool.trees.dependencies import is_dependency_tree
from pcfgtool.trees.drawing.text import pretty
from pcfgtool.trees.outputs import OUTPUTS, Entry, Output, Style, with_doubts
from pcfgtool.trees.tree import Tree

if TYPE_CHECKING:
    from pcfgtool.parsing.results import Parse, Request
    from pcfgtool.parsing.robust import RobustParser

FORMATS = {**OUTPUTS, "json": Output("object")}
"""The choices of `--format`: the outputs for trees, and JSON, which has an object a sentence."""


class Answer(NamedTuple):
    """The output for one sentence, and the cause of its failure if it has no parse."""

    sentence: Sentence
    text: Iterable[str]
    failure: str | None
    trees: Sequence[Tree] = ()
    """The trees themselves, in place of text, for a format that draws them all in one picture."""
    headless: Iterable[str] = ()
    """The labels that had no head rule. They are sent back since a worker cannot give notices."""


@dataclasses.dataclass(frozen=True)
class Answerer:
    """Parses a batch of sentences and formats the results. A cluster's workers are sent it."""

    parser: RobustParser
    format_name: str
    decode: str
    count: bool
    most: float | None
    """How many parses to list, with their probabilities; None for just the best tree."""
    names_files: bool
    style: Style

    def __call__(self, batch: list[Sentence]) -> list[Answer]:
        if self.count:
            return list(map(self._count, batch))
        if self.most:
            return [self._answer(sentence, self._listed(sentence, self.most)) for sentence in batch]
        requests = [request_of(one) for one in batch if one.words]
        best = iter(self.parser.best(requests, self.decode, self.style.confidence))
        return [self._answer(one, iter([next(best)] if one.words else ())) for one in batch]

    def _listed(self, sentence: Sentence, most: float) -> Iterator[Parse]:
        """The first parses of a sentence, or its failure. A limit in mid-list is an error."""
        if not sentence.words:
            return
        request, listed = request_of(sentence), 0
        try:
            for parse in self.parser.ranked(request):
                yield parse
                if (listed := listed + 1) == most:
                    return
        except TooLarge as error:
            if listed:
                problem = (
                    f"no more parses can be listed: {error.message}; ask for fewer with --kbest"
                )
                raise PcfgError(problem, sentence.source, sentence.line) from None
        if not listed:
            yield from self.parser.best([request])

    def _answer(self, sentence: Sentence, parses: Iterator[Parse]) -> Answer:
        """Format a sentence's parses. With `--all`, each is found only as its text is read."""
        first = list(itertools.islice(parses, 1))
        failure, parses = first[0].failure if first else None, itertools.chain(first, parses)
        layout = FORMATS[self.format_name].layout
        if layout == "picture":
            return Answer(sentence, (), failure, list(self._pictured(parses)))
        text = (self._json if layout == "object" else self._text)(sentence, parses)
        pieces = text if self.most == math.inf else ["".join(text)]
        headless = tuple(self.style.rules.missing) if self.style.rules else ()
        return Answer(sentence, pieces, failure, (), headless)

    def _text(self, sentence: Sentence, parses: Iterator[Parse]) -> Iterator[str]:
        layout = FORMATS[self.format_name].layout
        gap, end = ("\n", "\n") if layout == "block" else ("\t", "")
        for parse in parses:
            text, score = self._drawn(parse, sentence) + end, self._score(parse)
            text = text if score is None or layout == "record" else f"{score}{gap}{text}"
            yield f"{text}\n" if self.most else text
        if layout != "record":
            yield "\n"

    def _score(self, parse: Parse) -> str | None:
        """The text to print before a tree: its log probability in a list, or its confidence."""
        if not self.style.confidence:
            return number_text(parse.logprob) if self.most else None
        number = posterior_text(parse.confidence or 0)
        return number if FORMATS[self.format_name].layout == "line" else f"confidence {number}"

    def _drawn(self, parse: Parse, sentence: Sentence) -> str:
        grammar = self.parser.search.grammar  # a checkpoint or an export has lost the setting
        has_dependencies = grammar.has_dependencies or is_dependency_tree(parse.tree)
        entry = Entry(
            parse.tree, sentence.number, typed=sentence, has_dependencies=has_dependencies
        )
        if self.style.confidence:
            entry = entry._replace(posteriors=parse.node_posteriors, confidence=parse.confidence)
        try:
            return FORMATS[self.format_name].text(entry, self.style)
        except TooLarge as error:
            if FORMATS[self.format_name].layout != "block":
                raise PcfgError(error.message, sentence.source, sentence.line) from None
            notice("a tree is too large to draw, so it is indented instead")
            return pretty(parse.tree)

    def _pictured(self, parses: Iterator[Parse]) -> Iterator[Tree]:
        for parse in parses:
            if score := self._score(parse):
                yield Tree(score)  # a label over nothing is drawn as a caption
            yield with_doubts(parse.tree, parse.node_posteriors if self.style.confidence else ())

    def _json(self, sentence: Sentence, parses: Iterator[Parse]) -> Iterator[str]:
        yield f'{self._opening(sentence)}, "parses": ['
        for rank, parse in enumerate(parses):
            if parse.failure:
                yield f'], "fallback": {json_text(str(parse.tree))}}}\n'
                return
            fields: dict[str, Any] = {"tree": str(parse.tree)}
            fields["logprob"] = parse.logprob if parse.logprob > -math.inf else None
            if parse.confidence is not None:
                fields["brackets"] = [
                    {"label": label, "start": start, "end": end, "posterior": posterior}
                    for label, start, end, posterior in parse.posteriors
                ]
                fields["confidence"] = None if math.isnan(parse.confidence) else parse.confidence
            yield f", {json_text(fields)}" if rank else json_text(fields)
        yield "]}\n"

    def _count(self, sentence: Sentence) -> Answer:
        words, request = sentence.words, request_of(sentence)
        count: int | float = 0
        failure = None
        try:
            count = self.parser.count(request)
            if words and not count:
                failure = self.parser.best([request])[0].failure or "the grammar has no derivation"
        except TooLarge as error:
            count, failure = math.nan, error.message
        # Unlike `str`, this takes an integer of any length.
        number = "inf" if count == math.inf else str(decimal.Decimal(count))
        if self.format_name == "json":
            number = {"inf": '"inf"', "NaN": "null"}.get(number, number)
            return Answer(sentence, [f'{self._opening(sentence)}, "count": {number}}}\n'], failure)
        return Answer(sentence, [f"{number}\n" if words else "\n"], failure)

    def _opening(self, sentence: Sentence) -> str:
        """The start of a sentence's JSON object, up to its parses."""
        fields: dict[str, Any] = {"file": sentence.source} if self.names_files else {}
        fields |= {"line": sentence.line, "tokens": sentence.words}
        if sentence.is_prose:
            fields |= {"text": sentence.text, "start": sentence.start, "offsets": sentence.offsets}
        return json_text(fields)[:-1]


def request_of(sentence: Sentence) -> Request:
    """What the parser is asked for a sentence."""
    from pcfgtool.parsing.results import Request  # with NumPy, which `--help` does without

    return Request(sentence.words, sentence.tags, sentence.brackets)
