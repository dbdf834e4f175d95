"""Error analysis: scores by label and by sentence length, and label confusions."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from pcfgtool.evaluation.attachment import scored_arcs
from pcfgtool.evaluation.parseval import Counts, Pair, Scores, f1_score, percent, total
from pcfgtool.evaluation.settings import Settings
from pcfgtool.evaluation.spans import unmatched

_BAND = 10
_LONGEST_BAND = 10


class LabelScores(NamedTuple):
    label: str
    precision: float
    recall: float
    f1: float
    matched: int
    gold: int
    predicted: int


class Confusion(NamedTuple):
    gold: str
    predicted: str
    times: int


class Tally:
    """Counts of each label as gold, predicted and wrongly predicted, and of label confusions."""

    def __init__(self) -> None:
        self.gold: Counter[str] = Counter()
        self.predicted: Counter[str] = Counter()
        self.wrong: Counter[str] = Counter()
        self.confused: Counter[tuple[str, str]] = Counter()

    def add_words(self, gold: Sequence[str], predicted: Sequence[str]) -> None:
        """Count the label of each word of a sentence. A failed parse has none."""
        self.gold.update(gold)
        self.predicted.update(predicted)
        for wanted, given in zip(gold, predicted, strict=False):
            if wanted != given:
                self.wrong[given] += 1
                self.confused[wanted, given] += 1

    def scores(self) -> list[LabelScores]:
        """Return the scores of each label, the most frequent gold label first."""
        rows = []
        for label in self.gold | self.predicted:
            gold, predicted = self.gold[label], self.predicted[label]
            matched = predicted - self.wrong[label]
            shares = percent(matched, predicted), percent(matched, gold)
            f1 = f1_score(matched, gold + predicted)
            rows.append(LabelScores(label, *shares, f1, matched, gold, predicted))
        return sorted(rows, key=lambda row: (-row.gold, -row.predicted, row.label))

    def confusions(self) -> list[Confusion]:
        """Return the confusions, the most frequent first."""
        rows = [Confusion(*labels, times) for labels, times in self.confused.items()]
        return sorted(rows, key=lambda row: (-row.times, row))


def tally_arcs(pairs: Sequence[Pair]) -> dict[str, Tally]:
    """Tally the relations and the tags of dependency trees. A relation needs its head to be right.

    A confusion of relations is a word that has the right head, and another relation to it.
    """
    relations, tags = Tally(), Tally()
    for pair in pairs:
        gold, predicted = scored_arcs(pair.gold_tree), scored_arcs(pair.predicted_tree)
        tags.add_words([arc.tag for arc in gold], [arc.tag for arc in predicted])
        relations.gold.update([arc.relation for arc in gold])
        relations.predicted.update([arc.relation for arc in predicted])
        for wanted, given in zip(gold, predicted, strict=False):
            relations.wrong[given.relation] += wanted[1:] != given[1:]
            if wanted.head == given.head and wanted.relation != given.relation:
                relations.confused[wanted.relation, given.relation] += 1
    return {"relation": relations, "tag": tags}


def tally_phrases(pairs: Sequence[Pair]) -> Tally:
    """Tally phrase labels. A confusion is a missed bracket and a wrong one over the same words."""
    tally = Tally()
    for pair in pairs:
        tally.gold.update([label for label, _, _ in pair.gold])
        tally.predicted.update([label for label, _, _ in pair.predicted])
        missed = defaultdict(list)
        for label, start, end in sorted(unmatched(pair.gold, pair.predicted), reverse=True):
            missed[start, end].append(label)
        for label, start, end in sorted(unmatched(pair.predicted, pair.gold)):
            tally.wrong[label] += 1
            if missed[start, end]:
                tally.confused[missed[start, end].pop(), label] += 1
    return tally


def tally_tags(pairs: Sequence[Pair]) -> Tally:
    """Tally part-of-speech tags. A confusion is a word whose predicted tag is not its gold tag."""
    tally = Tally()
    for pair in pairs:
        tally.add_words(pair.by_word(pair.gold_tags), pair.by_word(pair.predicted_tags))
    return tally


def by_length(sentences: Sequence[Counts], settings: Settings) -> dict[str, Scores]:
    """The scores of sentences of 1-10 words, 11-20 words and so on."""
    bands = defaultdict(list)
    for one in sentences:
        bands[min(max(one.length - 1, 0) // _BAND, _LONGEST_BAND)].append(one)
    return {_band_name(band): total(bands[band], settings) for band in sorted(bands)}


def _band_name(band: int) -> str:
    first = band * _BAND + 1
    return f"{first}+" if band == _LONGEST_BAND else f"{first}-{first + _BAND - 1}"
