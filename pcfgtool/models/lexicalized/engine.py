"""The engine for lexicalized grammars: it searches the forest that their plain rules leave."""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NoReturn

import numpy as np

from pcfgtool import limits
from pcfgtool.errors import PcfgError, TooLarge
from pcfgtool.grammar.lexicon import EITHER, class_symbol
from pcfgtool.jit.memory import borrow
from pcfgtool.models.lexicalized import backoff, events, search
from pcfgtool.models.lexicalized.events import BASE, NO_NAME, STOP, Event, events_of, tag_label
from pcfgtool.parsing.binarized.derivations import WORD
from pcfgtool.parsing.binarized.form import NONE
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.engine import Engine, ScoredForest
from pcfgtool.parsing.forest.packed import Forest
from pcfgtool.parsing.results import Parse, Spans, Tags, Words
from pcfgtool.parsing.tree_scoring import under_start
from pcfgtool.runtime.pickling import lasting_state, transient
from pcfgtool.trees.heads import HeadRules, misfit
from pcfgtool.trees.labels import CARET, HIDDEN, PIECE, TOP, UNTAGGED, VERBS, label_of
from pcfgtool.trees.tree import Tree, with_pieces

_THRESHOLDS = (0.005, 1e-4)  # the second is tried if the first left no parse
_PART_SHARE = 1 / 16  # of the limit on a chart's steps, for each part of a line that is past it
_STOPS = dict.fromkeys(",，、", 1) | dict.fromkeys(";:；：", 2) | dict.fromkeys(".?!。？！।", 3)
_UNSEEN_TAG = 1e-12  # the base of a word that has a tag only because the user gave it
_DAMAGED = "the %record lines of this lexicalized grammar are damaged; train it again"


class LexicalizedEngine(Engine):
    """Finds the best tree under the head-driven model, and scores a given one.

    A sentence that is too long for a full chart is parsed in parts.
    """

    def __init__(self, cky: Cky, *, exact: bool) -> None:
        super().__init__(cky, exact=exact)
        _ = self.pruner
        rows = self.grammar.records.get("heads", ())
        if any(map(misfit, rows)) or self.form.empty_best:
            raise PcfgError(_DAMAGED)
        self.heads = HeadRules(rows)
        fixed = NO_NAME, STOP, events.LEFT, events.RIGHT, *"012"
        self.numbers = {name: number for number, name in enumerate(fixed)}
        self.counts = self._read_events()
        symbols = [self._symbol(str(name)) for name in self.form.names]
        steps = [*map(self._heads_right, self.form.edges), *[False] * len(self.form.unaries)]
        self._model = search.HeadModel(
            self.counts, np.array(symbols, search.SYMBOL), np.array(steps)
        )
        self._tags = [str(name).partition(CARET)[0] for name in self.form.names]

    __getstate__ = lasting_state
    _in_class = transient(lambda self: functools.lru_cache(1 << 16)(self.lexicon.in_class))

    def _read_events(self) -> backoff.Counts:
        rows = self.grammar.records.get("event", ())
        if {len(row) for row in rows} != {1 + len(Event._fields)}:
            raise PcfgError(_DAMAGED)
        numbers = defaultdict(None, self.numbers)
        numbers.default_factory = numbers.__len__
        fields = map(numbers.__getitem__, itertools.chain.from_iterable(rows))
        table = np.fromiter(fields, np.int32).reshape(len(rows), -1)
        self.numbers, names = dict(numbers), list(numbers)
        counts, coded = [row[0] for row in rows], np.ascontiguousarray(table[:, 1:])
        if not all(count.isascii() and count.isdecimal() and float(count) for count in set(counts)):
            raise PcfgError(_DAMAGED)

        def used(*columns: int) -> set[str]:
            return {names[n] for n in np.unique(coded[:, columns]).tolist() if n > backoff.STOP}

        self.labels, self.tags = used(backoff.HEAD, backoff.MODIFIER), used(backoff.MODIFIER_TAG)
        sizes = len(self.labels) or 1, len(self.tags)
        return backoff.count_events(coded, np.array(counts, float), *sizes)

    def _number(self, name: str) -> int:
        return self.numbers.get(name, len(self.numbers))

    def _symbol(self, name: str) -> tuple[int, ...]:
        is_part = name.startswith(HIDDEN) and not name.startswith((UNTAGGED, PIECE))
        bare, *annotations = name[is_part:].replace(TOP, "").split(CARET)
        is_base = annotations[:1] == [BASE[1:]]
        parent = [*annotations[is_base : len(annotations) - is_part], NO_NAME][0]
        names = bare + BASE * is_base, bare, tag_label(bare), parent
        return *map(self._number, names), is_part, is_base, bare in VERBS, bare == events.PP

    def _heads_right(self, edge: tuple[int, int, int, int]) -> bool:
        if edge[2] == NONE:
            return False
        parent, left, right = (str(self.form.names[symbol]) for symbol in edge[:3])
        parts = [self._symbol(name)[4] for name in (parent, left, right)]
        if parts[0]:
            return parent.rpartition(CARET)[2].startswith(events.LEFT)
        if any(parts):
            return bool(parts[2])
        labels = [label_of(name) or "" for name in (parent, left, right)]
        return self.heads.head(labels[0], labels[1:]) == 1

    def _spelled(self, word: str) -> str:
        known = (one for other in word.split(EITHER) for one in self.lexicon.spellings(other))
        return next(known, word)

    def word_base(self, tag: str, word: str) -> float:
        return self._in_class(word).get(class_symbol(tag, "*"), _UNSEEN_TAG)

    def event_logprob(self, event: Event) -> float:
        base = self.word_base(event.modifier_tag, event.modifier_word)
        numbers = np.array([*map(self._number, event)], np.int32)
        return backoff.event_logprob(self.counts, numbers, base)

    def tree_logprob(self, tree: Tree) -> float:
        multiword = {label_of(tag[len(PIECE) :]) for tag in self.tags if tag.startswith(PIECE)}
        tree = under_start(with_pieces(tree, multiword), self.form.labels[0])
        made = events_of(tree, self.heads, self._spelled)
        used = {label for event in made for label in (event.head, event.modifier)}
        if not used - {NO_NAME, STOP} <= self.labels:
            return -math.inf
        return math.fsum(map(self.event_logprob, made))

    def best(self, words: Words, tags: Tags = None) -> Parse | None:
        if not words:
            return None
        if self.cky.operations(len(words)) > limits.CHART_OPERATIONS:
            if self.exact:
                raise TooLarge("it is too long for --exact with a lexicalized grammar")
            return self._in_parts(words, tags)
        return self._whole(words, tags)

    def _in_parts(self, words: Words, tags: Tags) -> Parse | None:
        """Parse the parts of a long line, and put their phrases under one root."""
        children: list[Tree | str] = []
        for part in self._parts(words, 0, len(words)):
            if not (parse := self._whole(words[part], tags and tags[part])):
                return None
            children += parse.tree.children
        tree = Tree(self.form.labels[0] or "", children)
        return Parse(tree, self.tree_logprob(tree))

    def _parts(self, words: Words, start: int, end: int) -> list[slice]:
        """Cut after the strongest punctuation in the middle half, until the parts are quick."""
        if self.cky.operations(end - start) <= _PART_SHARE * limits.CHART_OPERATIONS:
            return [slice(start, end)]
        margin = max(1, (end - start) // 4)
        cut = max(
            range(start + margin, end - margin + 1),
            key=lambda at: (_STOPS.get(words[at - 1], 0), -abs(2 * at - start - end)),
        )
        return self._parts(words, start, cut) + self._parts(words, cut, end)

    def _whole(self, words: Words, tags: Tags) -> Parse | None:
        thresholds = [0.0] if self.exact else _THRESHOLDS
        with self.cky.coarse(words, tags, exact=self.exact) as chart:
            forest = next(filter(None, (self.pruner.forest(chart, t) for t in thresholds)), None)
        if forest and (forest := forest.keeping(self._search(forest, words))):
            return Parse(tree := forest.tree(self.form, words), self.tree_logprob(tree))
        plain = super().best(words, tags)
        return plain and Parse(plain.tree, self.tree_logprob(plain.tree))

    def scored_forests(
        self, words: Words, tags: Tags, spans: Spans, exact: bool
    ) -> Iterator[ScoredForest]:
        """The scores are those of the plain rules."""
        for scored in super().scored_forests(words, tags, spans, exact):
            yield scored._replace(logprob=lambda one: self.tree_logprob(one.tree(self.form, words)))

    def _search(self, forest: Forest, words: Words) -> np.ndarray:
        spelled, size = list(map(self._spelled, words)), len(forest.nodes)
        sentence = search.Sentence(np.array([*map(self._number, spelled)]), np.zeros(size))
        leaves = forest.parents[forest.edges["step"] == WORD]
        sentence.bases[leaves] = [
            self.word_base(self._tags[symbol], spelled[start])
            for symbol, start, _, _ in forest.nodes[leaves].tolist()
        ]
        room, chosen = 32 * size, np.zeros(len(forest.edges), bool)
        while True:
            with borrow(items=(search.ITEM, room), ends=(int, size)) as arrays:
                work = search.Work(event=np.empty(len(Event._fields), np.int32), **arrays)
                if search.search(self._model, forest, sentence, work, chosen):
                    return chosen
            room *= 4

    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        raise self.cannot("sum or list parses; it serves parse and score --trees")

    brackets = graph = count = logprob = forecast = parameters = _new_prefix_scorer = _refuse
