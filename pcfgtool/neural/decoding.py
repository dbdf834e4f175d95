"""The guide as a stage of the parsing pipeline.

Before pruning, the guide names the spans that it is sure of, which no phrase may then cross. After
the grammar has scored the forest, each edge keeps half its score, and gains the guide's score
for its label over its span. A posterior is a mixture of the grammar's and the guide's.
"""

import functools
import itertools
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pcfgtool.errors import PcfgError, counted, notice
from pcfgtool.grammar.formats.reading import BUNDLED
from pcfgtool.grammar.lexicon import EITHER
from pcfgtool.neural.labels import with_functions
from pcfgtool.parsing.binarized.derivations import WORD
from pcfgtool.parsing.binarized.form import BinaryForm
from pcfgtool.parsing.forest.chains import with_gains
from pcfgtool.parsing.forest.packed import SAME
from pcfgtool.parsing.forest.stages import Forests
from pcfgtool.parsing.results import Nodes, Request, Words
from pcfgtool.runtime.pickling import lasting_state, transient
from pcfgtool.text.files import Path, read_bytes, source_name
from pcfgtool.trees.tree import Tree

if TYPE_CHECKING:
    from pcfgtool.neural.guide import Guide

BUNDLED_GUIDE = os.path.join(os.path.dirname(BUNDLED), "english.guide")
"""The path of the bundled grammar's guide."""

_GRAMMAR_WEIGHT = 0.5  # of the grammar's scores, beside the guide's log odds
_MOST_ODDS = 4.0  # the most that one phrase gains, however sure the guide is
_SURE_ODDS = 2.5  # the log odds from which a span may not be crossed
_GUIDE_SHARE = 0.75  # of a posterior; the rest is the grammar's
# Log odds are divided by a temperature to calibrate them (Guo, Pleiss, Sun and Weinberger, 2017).
# The bundled guide was trained for longer, so it is surer of its phrases than a user's.
_TEMPERATURE, _BUNDLED_TEMPERATURE = 1.5, 2.9
_ANY_PHRASE = -1  # the column of the log odds that a span has any label
_UNSEEN_ODDS = -8.0  # for a label that the guide has never seen
_MOST_FOREIGN = 0.05  # the share of a guide's tags, or phrases, whose labels a grammar may lack
_NAMED = 8


class GuideFile(NamedTuple):
    """The bytes and name of a guide's file. A guide is pickled in this form."""

    data: bytes
    name: str

    @classmethod
    def read(cls, path: Path) -> "GuideFile":
        return cls(read_bytes(path), source_name(path))


def _loaded(file: GuideFile) -> "Guide":
    from pcfgtool.neural.guide import Guide

    return Guide(*file)


@functools.cache
def _bundled() -> "Guide":
    """The bundled guide, which all the parsers of a process share."""
    return _loaded(GuideFile.read(BUNDLED_GUIDE))


class GuideStage:
    """Advises a pipeline with the guide in a file, or else with the bundled one.

    If `exact`, it forbids no spans.
    """

    __getstate__ = lasting_state

    def __init__(self, form: BinaryForm, file: GuideFile | None, exact: bool) -> None:
        self._file, self._sure_odds = file, np.inf if exact else _SURE_ODDS
        self._temperature = _TEMPERATURE if file else _BUNDLED_TEMPERATURE
        name = file.name if file else BUNDLED_GUIDE
        tags, phrases, functions = self._guide.labels
        own = [
            {form.labels[s] for s in np.unique(some).tolist()}
            for some in (form.leaf_symbols, form.table[:, 0])
        ]
        _check_fit([tags, phrases], own, form.labels[0], name)
        if form.empty_best:
            raise PcfgError("a guide needs a grammar without empty rules", name)
        self._tags, self._phrases = _columns(tags, form.labels), _columns(phrases, form.labels)
        self._shows = np.array([label is not None for label in form.labels])
        self.knows_functions = bool(functions)

    @transient
    def _guide(self) -> "Guide":
        return _loaded(self._file) if self._file else _bundled()

    def with_functions(self, trees: Sequence[Tree]) -> list[Tree]:
        """The trees with the function tags that the guide finds likeliest for their phrases."""
        found = self._guide.functions(trees, [_spelled(tree.words()) for tree in trees])
        return list(map(with_functions, trees, found))

    def advised(self, batch: Sequence[Request]) -> list[Request]:
        spelled = [_spelled(one.words) for one in batch if one.words]
        advices, found = self._guide.advice(spelled), []
        for request in batch:
            if request.words:
                advice = next(advices)
                sure: Any = np.argwhere(advice.phrases[..., _ANY_PHRASE] > self._sure_odds).tolist()
                request = request._replace(uncrossed=sure, advice=advice)
            found.append(request)
        return found

    def rescore(self, forests: Forests) -> Forests:
        """Add the log probability of each edge's tag, or the log odds of its phrase."""
        forest = forests.forest
        nodes, steps = forest.nodes[forest.parents], forest.edges["step"]
        tags, phrases = self._tags[nodes["symbol"]], self._phrases[nodes["symbol"]]
        tag_logprobs, odds = np.empty((2, len(nodes)))
        bounds = itertools.pairwise(forest.nodes["edges"][forests.roots].tolist())
        sentences = zip(forests.requests, forests.offsets, bounds, strict=False)
        for request, offset, (first, last) in sentences:
            starts, ends = (nodes[side][first:last] - offset for side in ("start", "end"))
            tag_logprobs[first:last] = request.advice.tags[starts, tags[first:last]]
            odds[first:last] = request.advice.phrases[starts, ends, phrases[first:last]]
        odds[phrases < 0] = _UNSEEN_ODDS
        shows = self._shows[nodes["symbol"]] & (steps != SAME)
        gains = np.where(steps == WORD, tag_logprobs, shows * np.minimum(odds, _MOST_ODDS))
        labels = self._phrases[forest.nodes["symbol"][:-1]]
        scores = with_gains(forest, _GRAMMAR_WEIGHT * forests.scores, gains, labels)
        return forests._replace(scores=scores, posteriors=forests.edge_posteriors())

    def calibrated(
        self, forests: Forests, nodes: Nodes, labels: Sequence[str], posteriors: np.ndarray
    ) -> np.ndarray:
        """Mix the guide's probability of each tag and phrase into the grammar's posterior.

        The forest's guided scores would be far too sure, since it has no rival to a sure span. The
        guide knows nothing of given tags and brackets, so those keep the grammar's posteriors.
        """
        starts, ends, numbers, is_tag = nodes
        tags, phrases = (_columns(some, labels)[numbers] for some in self._guide.labels[:2])
        is_judged, odds = np.where(is_tag, tags, phrases) >= 0, np.empty(len(starts))
        bounds = itertools.pairwise(starts.searchsorted(forests.offsets).tolist())
        for request, offset, bound in zip(forests.requests, forests.offsets, bounds, strict=False):
            own = slice(*bound)
            start, end = starts[own] - offset, ends[own] - offset
            logprobs = np.minimum(request.advice.tags[start, tags[own]], -1e-6)
            tag_odds = (logprobs - np.log(-np.expm1(logprobs))) / _TEMPERATURE
            phrase_odds = request.advice.phrases[start, end, phrases[own]] / self._temperature
            odds[own] = np.where(is_tag[own], tag_odds, phrase_odds)
            if request.tags:
                is_judged[own] &= ~(is_tag[own] & np.array([*map(bool, request.tags)])[start])
            for low, high in request.brackets:
                is_judged[own] &= is_tag[own] | (start != low) | (end != high)
        chances = 0.5 + 0.5 * np.tanh(odds / 2)
        return posteriors + _GUIDE_SHARE * is_judged * (chances - posteriors)


def _spelled(words: Words) -> Words:
    """The words of a reading for the guide, which takes the first of a word's spellings."""
    return tuple([word.partition(EITHER)[0] for word in words])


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
    """Refuse a guide whose tags or phrases are not the grammar's. Rare labels may differ."""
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
    return " ".join(labels[:_NAMED]) + (f" (or {counted(rest, 'other')})" if rest > 0 else "")
