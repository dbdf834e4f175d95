"""Choosing among a grammar's trees with the help of a guide.

Each edge of the grammar's pruned forest keeps its own score, and gains what the guide thinks of
its label on its span. Before that, the phrases that the guide is sure of prune the chart.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple, NoReturn

import numpy as np

from pcfgtool.errors import PcfgError, counted, notice
from pcfgtool.grammar.lexicon import EITHER
from pcfgtool.neural import extra
from pcfgtool.parsing.binarized.derivations import WORD
from pcfgtool.parsing.engine import Engine, ScoredForest
from pcfgtool.parsing.forest.packed import SAME, Forest
from pcfgtool.parsing.results import Parse, Tags, Words
from pcfgtool.runtime.pickling import lasting_state, transient
from pcfgtool.text.files import Path, read_bytes, source_name

if TYPE_CHECKING:
    from pcfgtool.neural.guide import Advice, Guide

_WEIGHT = 2.0  # of the guide, where the grammar's is 1
_MOST_ODDS = 4.0  # a larger gain could pay for a cycle of unary rules
_SURE_ODDS = 2.5
_UNSEEN_ODDS = -8.0  # for a label that the guide has never seen
_MOST_FOREIGN = 0.05  # the share of a guide's tags, or phrases, whose labels a grammar may lack
_NAMED = 8


class GuideFile(NamedTuple):
    """The bytes of a guide, which is how it goes into a pickle or to a worker."""

    data: bytes
    name: str

    @classmethod
    def read(cls, path: Path) -> "GuideFile":
        return cls(read_bytes(path), source_name(path))


class GuidedDecoder:
    """Takes an engine's place in choosing trees. Their probabilities are still the engine's."""

    __getstate__ = lasting_state

    def __init__(self, engine: Engine, file: GuideFile, exact: bool) -> None:
        self._engine, self._file, self._exact, form = engine, file, exact, engine.form
        tags, phrases = self._guide.labels
        own = [
            {form.labels[s] for s in np.unique(some).tolist()}
            for some in (form.leaf_symbols, form.table[:, 0])
        ]
        _check_fit([tags, phrases], own, form.labels[0], file.name)
        if form.empty_best:
            raise PcfgError("a guide needs a grammar without empty rules", file.name)
        self._tags, self._phrases = _columns(tags, form.labels), _columns(phrases, form.labels)
        self._shows = np.array([label is not None for label in form.labels])

    @transient
    def _guide(self) -> "Guide":
        with extra.needed():
            from pcfgtool.neural.guide import Guide

            return Guide(*self._file)

    def best(self, words: Words, tags: Tags = None) -> Parse | None:
        """The tree with the highest score; where there is no forest, the engine's own."""
        found = self.quick_parses([(words, tags)])[0] if words else None
        return found or self._engine.best(words, tags)

    def quick_parses(self, batch: Sequence[tuple[Words, Tags]]) -> list[Parse | None]:
        """As `Engine` has it."""
        firsts = (next(forests, None) for forests in self._forests(batch))
        return [scored and self._engine.best_in(scored) for scored in firsts]

    def ranked(self, words: Words, tags: Tags = None) -> Iterator[Parse]:
        """In the order of the scores, not of the probabilities."""
        parses = self._engine.ranked_in(next(self._forests([(words, tags)])) if words else ())
        if first := next(parses, None) or self._engine.best(words, tags):
            yield first
            yield from parses

    def min_bayes_risk(self, words: Words, tags: Tags = None) -> NoReturn:
        raise PcfgError("a guide does not go with the decoder mbr")

    def _forests(self, batch: Sequence[tuple[Words, Tags]]) -> Iterator[Iterator[ScoredForest]]:
        spelled = [[word.partition(EITHER)[0] for word in words] for words, _ in batch]
        for (words, tags), advice in zip(batch, self._guide.advice(spelled), strict=True):
            yield self._advised(words, tags, advice)

    def _advised(self, words: Words, tags: Tags, advice: "Advice") -> Iterator[ScoredForest]:
        """Ever wider forests: first those that keep the spans that the guide is sure of."""
        least = np.inf if self._exact else _SURE_ODDS
        sure = [(s, e) for s, e in np.argwhere(advice.phrases[..., -1] > least).tolist()]
        for spans in [sure, []] if sure else [[]]:
            for scored in self._engine.scored_forests(words, tags, spans, self._exact):
                gains = _WEIGHT * self._gains(scored.forest, advice)
                yield scored._replace(scores=scored.scores + gains)

    def _gains(self, forest: Forest, advice: "Advice") -> np.ndarray:
        """The log probability of each edge's tag, or the log odds of its phrase."""
        nodes = forest.nodes[forest.parents]
        steps, lefts, rights = (forest.edges[field] for field in ("step", "left", "right"))
        symbols, starts = nodes["symbol"], nodes["start"]
        columns = self._phrases[symbols]
        odds = np.where(columns < 0, _UNSEEN_ODDS, advice.phrases[starts, nodes["end"], columns])
        repeats = (rights == 0) & (self._phrases[forest.nodes["symbol"][lefts]] == columns)
        odds = np.minimum(odds, np.where(repeats, 0, _MOST_ODDS))  # NP over NP gains only once
        gains = np.where(self._shows[symbols] & (steps != SAME), odds, 0)
        return np.where(steps == WORD, advice.tags[starts, self._tags[symbols]], gains)


def _columns(known: Iterable[str], labels: Sequence[str | None]) -> np.ndarray:
    """The guide's column for each symbol; -1 if it has none."""
    places: dict[str | None, int] = {label: place for place, label in enumerate(known)}
    return np.array([places.get(label, -1) for label in labels])


def _check_fit(
    guides: Sequence[dict[str, int]],
    grammars: Sequence[set[str | None]],
    root: str | None,
    name: str,
) -> None:
    """Compare tags, then phrases. Rare labels may differ, as between parts of one treebank."""
    foreign: Counter[str] = Counter()
    unseen: list[str] = []
    fits = True
    for counts, own in zip(guides, grammars, strict=True):
        lacking = {label: count for label, count in counts.items() if label not in own}
        others = sorted(label for label in own - {*counts, root} if label is not None)
        fits &= sum(lacking.values()) <= _MOST_FOREIGN * sum(counts.values())
        fits &= len(others) <= len(counts)
        foreign, unseen = foreign + Counter(lacking), list(dict.fromkeys(unseen + others))
    lacks = {"grammar": [label for label, _ in foreign.most_common()], "guide": unseen}
    causes = ", and ".join(
        f"the {who} has no {_listed(some)}" for who, some in lacks.items() if some
    )
    advice = "train both on the same treebank, with the same --keep-functions"
    if not fits:
        raise PcfgError(f"this guide does not fit the grammar: {causes}; {advice}", name)
    if causes:
        notice(f"a few labels differ: {causes}; for the best results, {advice}", name)


def _listed(labels: Sequence[str]) -> str:
    rest = len(labels) - _NAMED
    return " ".join(labels[:_NAMED]) + f" (or {counted(rest, 'other')})" * (rest > 0)
