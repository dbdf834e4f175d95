"""What `pcfgtool parse` prints for a sentence."""

from __future__ import annotations

import dataclasses
import decimal
import itertools
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from pcfgtool.errors import PcfgError, TooLarge, notice
from pcfgtool.prose.sentences import Sentence
from pcfgtool.text.numbers import number_text
from pcfgtool.trees.drawing.text import pretty
from pcfgtool.trees.outputs import OUTPUTS, Entry, Style
from pcfgtool.trees.tree import Tree

if TYPE_CHECKING:
    from pcfgtool.parsing.results import Parse
    from pcfgtool.parsing.robust import RobustParser


class Answer(NamedTuple):
    """What is printed for a sentence, and why it has no parse, if so."""

    sentence: Sentence
    text: Iterable[str]
    failure: str | None
    trees: Sequence[Tree] = ()
    """In place of text, for an output that is one picture."""
    headless: Iterable[str] = ()
    """Labels without a head rule, since a cluster's workers can give no notice."""


@dataclasses.dataclass(frozen=True)
class Answerer:
    """Turns a batch of sentences into answers. It is what workers are sent."""

    parser: RobustParser
    form: str
    decode: str
    count: bool
    most: float | None
    """How many parses to list, with their probabilities; None for just the best tree."""
    names_files: bool
    style: Style

    def __call__(self, batch: list[Sentence]) -> list[Answer]:
        if self.count or self.most or self.decode != "viterbi":
            return list(map(self.answer, batch))
        found = self.parser.quick_parses([sentence[:2] for sentence in batch])
        return list(map(self.answer, batch, found))

    def answer(self, sentence: Sentence, best: Parse | None = None) -> Answer:
        """Where `most` is infinite, the text is made only as it is read."""
        words, tags = sentence[:2]
        if self.count:
            return self._count(sentence)
        parses = self._parses(sentence, self.most) if words and self.most else iter(())
        first = next(parses, None)
        if words and not first:
            first = best or self.parser.parse(words, tags, self.decode)
        failure = first.failure if first else None
        parses = itertools.chain([first] if first else [], parses)
        if self.form == "json":
            text = self._json(sentence, parses, failure)
        elif OUTPUTS[self.form].layout == "picture":
            return Answer(sentence, (), failure, list(self._pictured(parses)))
        else:
            text = self._text(sentence, parses)
        pieces = text if self.most == math.inf else ["".join(text)]
        headless = tuple(self.style.rules.missing) if self.style.rules else ()
        return Answer(sentence, pieces, failure, (), headless)

    def _parses(self, sentence: Sentence, most: float) -> Iterator[Parse]:
        """None, if the sentence is past a limit. A list that a limit cuts short is an error."""
        try:
            ranked = self.parser.ranked(sentence.words, sentence.tags)
            first = list(itertools.islice(ranked, 1))
        except TooLarge:
            return
        try:
            if most == math.inf:
                yield from itertools.chain(first, ranked)
            else:
                some = [*first, *itertools.islice(ranked, int(most) - 1)]
                # A guide's order is the better one, though the probabilities do not show it.
                yield from some if self.parser.is_guided else sorted(some, key=lambda p: -p.logprob)
        except TooLarge as error:
            problem = f"no more parses can be listed: {error.message}; ask for fewer with --kbest"
            raise PcfgError(problem, sentence.source, sentence.line) from None

    def _text(self, sentence: Sentence, parses: Iterator[Parse]) -> Iterator[str]:
        layout = OUTPUTS[self.form].layout
        gap, end = ("\n", "\n") if layout == "block" else ("\t", "")
        for parse in parses:
            text = self._drawn(parse.tree, sentence) + end
            yield text if self.most is None else f"{number_text(parse.logprob)}{gap}{text}\n"
        yield "\n" * (layout != "record")

    def _drawn(self, tree: Tree, sentence: Sentence) -> str:
        entry = Entry(tree, sentence.number, typed=sentence)
        try:
            return OUTPUTS[self.form].text(entry, self.style)
        except TooLarge as error:
            if OUTPUTS[self.form].layout != "block":
                raise PcfgError(error.message, sentence.source, sentence.line) from None
            notice("a tree is too large to draw, so it is indented instead")
            return pretty(tree)

    def _pictured(self, parses: Iterator[Parse]) -> Iterator[Tree]:
        for parse in parses:
            if self.most:  # a label over nothing is drawn as a caption
                yield Tree(number_text(parse.logprob))
            yield parse.tree

    def _json(
        self, sentence: Sentence, parses: Iterator[Parse], failure: str | None
    ) -> Iterator[str]:
        yield f'{self._opening(sentence)}, "parses": ['
        if failure:
            yield f'], "fallback": {_dumps(str(next(parses).tree))}}}\n'
            return
        for rank, parse in enumerate(parses):
            fields: dict[str, Any] = {"tree": str(parse.tree)}
            fields["logprob"] = parse.logprob if parse.logprob > -math.inf else None
            if self.decode == "mbr":
                names = "label", "start", "end", "posterior"
                fields["brackets"] = [
                    dict(zip(names, one, strict=True)) for one in parse.posteriors
                ]
            yield ", " * (rank > 0) + _dumps(fields)
        yield "]}\n"

    def _count(self, sentence: Sentence) -> Answer:
        words, tags = sentence[:2]
        count: int | float = 0
        failure = None
        try:
            count = self.parser.count(words, tags)
            if words and not count:
                failure = self.parser.parse(words, tags).failure or "the grammar has no derivation"
        except TooLarge as error:
            count, failure = math.nan, error.message
        # Unlike `str`, this takes an integer of any length.
        number = "inf" if count == math.inf else str(decimal.Decimal(count))
        if self.form == "json":
            number = {"inf": '"inf"', "NaN": "null"}.get(number, number)
            return Answer(sentence, [f'{self._opening(sentence)}, "count": {number}}}\n'], failure)
        return Answer(sentence, [f"{number}\n" if words else "\n"], failure)

    def _opening(self, sentence: Sentence) -> str:
        """The fields that come before the parses, without the closing brace."""
        fields: dict[str, Any] = {"file": sentence.source} if self.names_files else {}
        fields |= {"line": sentence.line, "tokens": sentence.words}
        if sentence.is_prose:
            fields |= {"text": sentence.text, "start": sentence.start, "offsets": sentence.offsets}
        return _dumps(fields)[:-1]


def _dumps(value: object) -> str:
    """JSON without the characters that some readers take for the end of a line."""
    text = json.dumps(value, ensure_ascii=False)
    return text.replace("\u2028", "\\u2028").replace("\u2029", "\\u2029").replace("\x85", "\\u0085")
