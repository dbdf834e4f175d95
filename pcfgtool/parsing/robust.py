"""Parsing that has an answer for every sentence: a tree, or else fragments and the cause."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence

from pcfgtool import limits
from pcfgtool.errors import TooLarge, counted
from pcfgtool.parsing import failures
from pcfgtool.parsing.readings import Reading, literal, readings, retagged, with_tree
from pcfgtool.parsing.results import Parse, Request, with_confidence
from pcfgtool.parsing.search import Search
from pcfgtool.prose.sentences import checked_length
from pcfgtool.trees.labels import NOPARSE
from pcfgtool.trees.tree import Tree, with_words


class RobustParser:
    """Parses tokens as people type them, for both the commands and the Python API. Thread-safe.

    It tries the `readings` of a sentence in turn with a `Search`, and explains any failure. The
    last reading is a *loose* one, in which any word may take any tag at a small weight.

    A treebank shows few of the places that a tag can have, so the best tree of tagged text that
    keeps to the rules is at times absurd. With `bends_tags`, such text gets only the loose reading:
    a word keeps its tag, but may stand where the rules want another.

    `relabel` changes the labels of the trees that were found, as by adding function tags.
    """

    def __init__(
        self,
        search: Search,
        max_length: int | None = None,
        bends_tags: bool = False,
        relabel: Callable[[Sequence[Tree]], list[Tree]] | None = None,
    ) -> None:
        self.search, self._relabel = search, relabel
        self._bends_tags = bends_tags and not search.lexicon.backs_off  # backoff allows any tags
        self.max_length = search.max_length if max_length is None else max_length

    def best(
        self, batch: Sequence[Request], decode: str = "viterbi", confidence: bool = False
    ) -> list[Parse]:
        """One parse for each sentence. `decode` is `viterbi` for the usual decoder, or `mbr`.

        With `confidence` or `mbr`, the parses have their posteriors.
        """
        usual = functools.partial(self.search.best, confidence=confidence)
        find = self.search.min_bayes_risk if decode == "mbr" else usual
        bends_tags = decode != "mbr" and self._bends_tags
        parses: dict[int, Parse] = {}
        untried: dict[int, list[Reading]] = {}
        for at, request in enumerate(batch):
            try:
                untried[at] = self._attempts(request, bends_tags)
            except TooLarge as error:
                parses[at] = failures.past_limit(request, error)
        # Each round searches, as one batch, the next reading of every sentence that has no parse.
        while current := {at: rest.pop(0) for at, rest in untried.items() if at not in parses}:
            found = find([reading.request for reading in current.values()])
            whole: dict[int, Parse] = {}
            for (at, reading), parse in zip(current.items(), found, strict=True):
                if parse:
                    whole[at] = self._with_true_logprob(parse, reading, bends_tags)
                elif not untried[at]:
                    whole[at] = self._without_parse(reading)
            for at, parse in zip(whole, self._relabelled([*whole.values()]), strict=True):
                parses[at] = current[at].restored(parse)
        in_order = [parses[at] for at in range(len(batch))]
        return list(map(with_confidence, in_order)) if confidence or decode == "mbr" else in_order

    def ranked(self, request: Request) -> Iterator[Parse]:
        """Every parse, in the order of `Search.ranked`. Past a limit, it raises `TooLarge`."""
        return self._ranked(self._readings(request))

    def _ranked(self, some: list[Reading]) -> Iterator[Parse]:
        for reading in some:
            found = (self._relabelled([one])[0] for one in self.search.ranked(reading.request))
            parses = map(reading.restored, found)
            if first := next(parses, None):
                every = itertools.chain([first], parses)
                yield from _distinct(every) if reading.sizes else every
                return
        if self._can_loosen(reading) and not (parse := self.best([reading.typed])[0]).failure:
            yield parse

    def count(self, request: Request) -> int | float:
        """The number of derivations: an exact integer, or `math.inf`."""
        counts = (self.search.count(reading.request) for reading in self._readings(request))
        return next(filter(None, counts), 0)

    def _relabelled(self, parses: list[Parse]) -> list[Parse]:
        """The parses with their trees relabelled. The fragments of a failure stay as they are."""
        if not self._relabel:
            return parses
        trees = iter(self._relabel([one.tree for one in parses if not one.failure]))
        return [
            one if one.failure else dataclasses.replace(one, tree=next(trees)) for one in parses
        ]

    def _readings(self, request: Request) -> list[Reading]:
        """The readings of a sentence, in the order to try them. Past a limit, `TooLarge`."""
        checked_length(request.words, self.max_length)
        if request.brackets:
            whole = 0, len(request.words)  # the root always covers it, so it asks for nothing
            request = request._replace(brackets=[one for one in request.brackets if one != whole])
        lexicon, grammar = self.search.lexicon, self.search.grammar
        is_literal, tokenizer = grammar.is_hand_written, grammar.tokenizer
        found = [literal(request)] if is_literal else list(readings(request, lexicon, tokenizer))
        if (longest := len(found[-1].words)) > self.max_length + limits.STUCK_TOKENS:
            size = f"cut apart, its tokens make {counted(longest, 'word')}"
            raise TooLarge(f"{size}, which are more than --max-length {self.max_length}")
        return [reading.for_grammar(lexicon) for reading in found]

    def _attempts(self, request: Request, bends_tags: bool) -> list[Reading]:
        """The readings of a sentence, and last the loose one if the grammar allows it."""
        found = self._readings(request)
        if not self._can_loosen(found[-1]):
            return found
        loose = found[-1]._replace(is_loose=True)
        return [loose] if bends_tags and loose.tags else [*found, loose]

    def _can_loosen(self, reading: Reading) -> bool:
        """Whether the grammar is smoothed and has the given tags, so that any words get a tree."""
        lexicon = self.search.lexicon
        has_tags = all(map(lexicon.has_tag, filter(None, reading.tags or ())))
        return bool(reading.words) and lexicon.is_smoothed and has_tags

    def _with_true_logprob(self, parse: Parse, reading: Reading, bends_tags: bool) -> Parse:
        """A parse with the grammar's own probability, in place of that of a loose reading."""
        if parse.failure or not reading.is_loose:
            return parse
        if not (bends_tags and reading.tags):  # the strict reading had no tree
            return dataclasses.replace(parse, logprob=-math.inf)
        if (tree := retagged(parse.tree, reading.tags)) == parse.tree:
            return parse
        logprob = self.search.tree_logprob(with_words(tree, reading.words))
        return dataclasses.replace(with_tree(parse, tree), logprob=logprob)

    def _without_parse(self, reading: Reading) -> Parse:
        """The answer for a sentence whose last reading has no parse."""
        if not reading.words:
            return Parse(Tree(NOPARSE), -math.inf, "the sentence is empty")
        cky, request = self.search.cky, reading._replace(is_loose=False).request
        try:
            fragments = failures.fragments(cky, request)
            # A tiny grammar has no tree this long. Glued together, fragments would have no head.
            if reading.is_loose and not (request.brackets or cky.form.grammar.has_dependencies):
                return Parse(failures.glued(cky.form, fragments), -math.inf)
            conflict = failures.bracket_conflict(cky, reading.request, reading.typed)
            cause = conflict or failures.rejection(cky, request)
            return Parse(Tree(NOPARSE, fragments), -math.inf, cause)
        except TooLarge as error:
            return failures.past_limit(request, error)


def _distinct(parses: Iterator[Parse]) -> Iterator[Parse]:
    """Leave out repeated trees. Trees that differ only inside a token are equal once restored."""
    seen = set()
    for parse in parses:
        if parse.tree not in seen:
            seen.add(parse.tree)
            yield parse
