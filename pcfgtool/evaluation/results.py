"""A parser's evaluation results, as JSON data and as tables."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from pcfgtool.errors import PcfgError, notice
from pcfgtool.evaluation.breakdown import Tally, by_length, tally_arcs, tally_phrases, tally_tags
from pcfgtool.evaluation.pairing import Side
from pcfgtool.evaluation.parseval import Counts, count, headings, pair_up, total
from pcfgtool.evaluation.settings import Settings
from pcfgtool.text.numbers import cell_text
from pcfgtool.trees.drawing.layout import aligned_lines

if TYPE_CHECKING:
    from pcfgtool.evaluation.significance import Comparison

_CONFUSIONS_SHOWN = 10
_OTHER_PUNCTUATION = frozenset({"PU", "PUNC", "PUNCT", "PONCT", "$,", "$."})


class Table(NamedTuple):
    """A table of a report. The first `names` columns hold text, and the rest hold numbers."""

    header: Sequence[str]
    rows: Sequence[Sequence[str | float]]
    names: int = 1

    def lines(self) -> list[str]:
        cells = [[cell_text(cell) for cell in row] for row in [self.header, *self.rows]]
        return aligned_lines(cells, "  ", self.names)


class Results:
    """Scores over all sentences and over the short ones. Breakdowns are computed on demand."""

    def __init__(self, gold: Side, predicted: Side, settings: Settings) -> None:
        self.gold, self.predicted, self.settings = gold, predicted, settings
        self.pairs = list(pair_up(gold, predicted, settings))
        if not self.pairs:
            raise PcfgError("there are no sentences to score", gold.source)
        self.counts = [count(pair, settings) for pair in self.pairs]
        self.scores = total(self.counts, settings)
        self.short = total([one for one in self.counts if one.length <= settings.cutoff], settings)
        self.measure = "F1" if self.scores.las is None else "LAS"
        """The name of the main score, which comparisons test."""
        if not self.short.sentences:  # there is nothing to take a percentage of
            shares = [name for name, value in asdict(self.scores).items() if type(value) is float]
            self.short = replace(self.short, **dict.fromkeys(shares, math.nan))  # type: ignore[arg-type]
        self.comparison: Comparison | None = None
        self.other_source = ""

    def compare_with(self, other: Side, seed: int) -> None:
        """Test the difference in the `measure` from another parser's trees, for later reports."""
        from pcfgtool.evaluation.significance import compare

        counts = [count(pair, self.settings) for pair in pair_up(self.gold, other, self.settings)]
        if self.measure == "LAS" and not all(one.arcs for one in counts):
            raise PcfgError("these parses are not dependency trees, so have no LAS", other.source)
        self.comparison = compare(self._tested(self.counts), self._tested(counts), seed)
        self.other_source = other.source

    def _tested(self, counts: list[Counts]) -> list[Counts]:
        """The counts whose F1 is the `measure`. LAS is the F1 of arcs, of which a word has one."""
        if self.measure == "F1":
            return counts
        return [c._replace(matched=c.right_arcs, gold=c.arcs, predicted=c.arcs) for c in counts]

    def notice_other_punctuation(self) -> None:
        """Warn if the gold trees have punctuation tags that Collins's conventions do not delete."""
        tags = {tag for pair in self.pairs[:200] for tag in pair.gold_tags}
        if self.measure == "F1" and (found := sorted(tags & _OTHER_PUNCTUATION)):
            advice = "to ignore it, list its tags as DELETE_LABEL in a --params file"
            notice(f"punctuation tagged {' '.join(found)} is scored; {advice}", self.gold.source)

    @cached_property
    def tallies(self) -> dict[str, Tally]:
        """The counts by label, under the keys `phrase` or `relation`, and `tag`."""
        if self.measure == "LAS":
            return tally_arcs(self.pairs)
        return {"phrase": tally_phrases(self.pairs), "tag": tally_tags(self.pairs)}

    def as_json(self, by_label: bool) -> dict[str, Any]:
        """Return the results as JSON data, with the fields that docs/evaluation.md lists."""
        fields = self.short.as_dict().items()
        short = {name: None if value is math.nan else value for name, value in fields}
        del short["signature"]
        data = self.scores.as_dict() | {"cutoff": {"max_length": self.settings.cutoff, **short}}
        for kind, tally in self.tallies.items() if by_label else ():
            data[f"{kind}s"] = [row._asdict() for row in tally.scores()]
            data[f"{kind}_confusions"] = [row._asdict() for row in tally.confusions()]
        if self.comparison:
            test = asdict(self.comparison).items()
            data["comparison"] = {key.replace("f1", self.measure.lower()): v for key, v in test}
        return data

    def as_text(self, by_label: bool) -> Iterator[str]:
        """Yield the lines of the plain-text report."""
        tables = [self.score_table()]
        for kind in self.tallies if by_label else ():
            tables += [self.label_table(kind), self.confusion_table(kind)]
        for table in tables:
            if table.rows:
                yield from [*table.lines(), ""]
        if self.comparison:
            yield from self.comparison_table(self.comparison).lines()
            yield from [describe_test(self.comparison), ""]
        yield f"Signature: {self.scores.signature}"

    def score_table(self) -> Table:
        """Tabulate each score over all sentences and over those within the length cutoff."""
        rows = [
            (name, getattr(self.scores, field), getattr(self.short, field))
            for field, name in headings(self.scores).items()
        ]
        return Table(["", "All", f"<={self.settings.cutoff} words"], rows)

    def label_table(self, kind: str) -> Table:
        """Tabulate the scores of each label. `kind` is a key of `tallies`."""
        header = [kind.capitalize(), "Precision", "Recall", "F1", "Matched", "Gold", "Predicted"]
        return Table(header, [(_shown(row.label), *row[1:]) for row in self.tallies[kind].scores()])

    def confusion_table(self, kind: str) -> Table:
        """Tabulate the most frequent confusions. `kind` is a key of `tallies`."""
        commonest = self.tallies[kind].confusions()[:_CONFUSIONS_SHOWN]
        rows = [(_shown(gold), _shown(predicted), times) for gold, predicted, times in commonest]
        return Table([f"Gold {kind}", "Taken for", "Times"], rows, names=2)

    def length_table(self) -> Table:
        """Tabulate the scores by sentence length, in bands of ten words."""
        names = ["Precision", "Recall", "F1"] if self.measure == "F1" else ["UPOS", "UAS", "LAS"]
        rows: list[tuple[Any, ...]] = [
            (band, scores.sentences, *[getattr(scores, name.lower()) for name in names])
            for band, scores in by_length(self.counts, self.settings).items()
        ]
        return Table(["Words", "Sentences", *names], rows)

    def comparison_table(self, test: Comparison) -> Table:
        """Tabulate both parsers' `measure` and their difference, with confidence intervals."""
        figures = [
            (self.predicted.source, test.f1, test.f1_interval),
            (self.other_source, test.other_f1, test.other_f1_interval),
            ("Difference", test.difference, test.difference_interval),
        ]
        rows = [(name, f1, f"{low:.2f} to {high:.2f}") for name, f1, (low, high) in figures]
        return Table(["System", self.measure, "95% confidence interval"], rows)


def describe_test(test: Comparison) -> str:
    """Return the p-value and its method, as a line to quote in a paper."""
    how = f"paired randomization, two-sided, {test.resamples:,} resamples, seed {test.seed}"
    return f"p = {test.p_value:.4f} ({how})"


def _shown(label: str) -> str:
    return label or "(none)"
