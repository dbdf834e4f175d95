"""The TSV that `pcfgtool score` prints, and the values that its page draws."""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from pcfgtool.errors import PcfgError, excerpt, notice
from pcfgtool.language.measures import Profile, profile
from pcfgtool.language.scoring import Scored
from pcfgtool.prose.offsets import typed_words
from pcfgtool.prose.sentences import Sentence
from pcfgtool.text.decoding import compose
from pcfgtool.text.numbers import number_text
from pcfgtool.text.regions import Region, Stimuli, region_sizes
from pcfgtool.text.tables import Table, distinct, tsv_line

if TYPE_CHECKING:
    from pcfgtool.language.conditions import ConditionMeans

_Parts = list[tuple[str, int]]  # pieces of a sentence, each with its number of tokens


@dataclasses.dataclass
class Sheet:
    """Formats scores as rows: one for each sentence, or else for each token, word or region."""

    values: Sequence[str]
    """The measures in a row; none if a row is a sentence's."""
    by: str
    table: Table | None
    """The input's other columns."""
    stimuli: Stimuli | None
    names_columns: bool
    """Whether the regions are columns of the input, which each row then names."""
    spreadsheet: bool
    profiles: list[tuple[int, dict[str, str], Profile]] | None = None
    """If there is a page: each sentence's id, its other cells in the table, and its rows."""
    means: "ConditionMeans | None" = None
    conditions: Mapping[tuple[str, int], str] = dataclasses.field(default_factory=dict)

    def header(self) -> str:
        own = ["token_id", "token", *self.values] if self.values else ["tokens", "logprob"]
        own += ["region"] if self.values and self.names_columns else []
        wanted = ["sentence_id", *own, *(self.table.columns if self.table else ())]
        for old, new in zip(wanted, names := distinct(wanted), strict=True):
            if old != new:
                notice(f"the output has a column {excerpt(old)}, so the table's is {excerpt(new)}")
        return tsv_line(names, self.spreadsheet)

    def lines(self, scored: Scored) -> Iterator[str]:
        return (tsv_line(row, self.spreadsheet) for row in self._rows(scored))

    def _rows(self, scored: Scored) -> Iterator[list[str]]:
        words, _, number, source, line, text = (sentence := scored.sentence)[:6]
        whole = self.stimuli.sentences if self.stimuli else self.table
        cells = whole.cells(source, line) if whole else {}
        if not scored.columns:
            yield [str(number), str(len(words)), number_text(scored.logprob), *cells.values()]
            return
        regions = self.stimuli.regions(source, line) if self.stimuli else []
        by_region = _region_parts(sentence, regions)
        if self.means and (source, line) in self.conditions:
            *totals, _ = profile(words, scored.columns, by_region).columns["surprisal"]
            named = zip(regions, totals, strict=True)
            values = [(region.name, total if region.text else None) for region, total in named]
            self.means.add(self.conditions[source, line], values)
        parts = by_region if self.by == "region" else None
        if self.by == "word":
            parts = typed_words(text, sentence.forms or words)
        owners = (
            regions if self.by == "region" or not regions else _owners(parts, regions, by_region)
        )
        rows = profile(words, scored.columns, parts)
        if self.profiles is not None:
            self.profiles.append((number, cells, rows))
        for at, word in enumerate(rows.words):
            numbers = [number_text(rows.columns[name][at]) for name in self.values]
            others = self._others(owners[at] if at < len(owners) else None, cells)
            yield [str(number), str(at + 1), word, *numbers, *others]

    def _others(self, region: Region | None, cells: Mapping[str, str]) -> list[str]:
        """A row's cells from the input: those of its region, or else of its whole sentence."""
        own = [region.column if region else ""] if self.names_columns else []
        cells = region.cells if region else cells
        return own + [cells.get(name, "") for name in (self.table.columns if self.table else ())]


def _owners(typed: _Parts | None, regions: Sequence[Region], by_region: _Parts) -> list[Region]:
    """The region in which each of a sentence's `typed` words begins; or else each of its tokens."""
    sizes = (size for _, size in by_region)
    of_tokens = list(itertools.chain.from_iterable(map(itertools.repeat, regions, sizes)))
    if typed is None:
        return of_tokens
    firsts = itertools.accumulate((size for _, size in typed), initial=0)
    return [of_tokens[first] for first in firsts if first < len(of_tokens)]


def _region_parts(sentence: Sentence, regions: Sequence[Region]) -> _Parts:
    """The text of each region, and its number of tokens."""
    if not regions:
        return []
    offsets = [(sentence.start + start, sentence.start + end) for start, end in sentence.offsets]
    try:
        sizes = region_sizes(regions, offsets)
    except PcfgError as error:
        raise PcfgError(error.message, sentence.source, sentence.line) from None
    return [(compose(region.text), size) for region, size in zip(regions, sizes, strict=True)]
