"""The stimuli of a reading experiment: sentences whose regions are a table's columns or rows."""

import bisect
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pcfgtool.errors import PcfgError, counted, excerpt, notice
from pcfgtool.text.decoding import compose
from pcfgtool.text.tables import Row, Table, find_column

_NUMBERED = "[ _.-]?(?:name|label|number|num|no|nr|id|index|pos|position)"
# The names of a column that says which region a row is; and failing that, which word.
_REGION_COLUMN = f"(?:region|roi|segment|zone)(?:{_NUMBERED})?"
_WORD_COLUMN = f"position|(?:word|token){_NUMBERED}"
_NUMBER = re.compile("-?[0-9]{1,9}").fullmatch

_Item = list[tuple[int, Row]]  # the rows of one sentence, each with its line


class Region(NamedTuple):
    """A part of a sentence, which may be empty."""

    column: str
    text: str
    start: int  # the offset of `text` in the sentence
    cells: dict[str, str]  # the other cells of its row
    name: str  # what the same region of other sentences is called too


class Stimuli:
    """The sentences that a table's regions make, read from left to right and then downward.

    The `Row.parts` of the table are the cells under `columns`. Neighbouring rows are one sentence
    if they agree in the columns that `join` lists, with commas.
    """

    def __init__(self, table: Table, columns: Sequence[str], join: str | None) -> None:
        self._table, self._columns = table, columns
        keys = self._named(join) if join is not None else []
        self._items = {
            (source, item[0][0]): item
            for source, rows in table.rows.items()
            for item in _items(source, rows, keys)
        }
        varying = [name for name in table.columns if self._first_change(name)]
        self._names_in = _first_named(varying, _REGION_COLUMN, _WORD_COLUMN)
        if self._names_in:
            self._check_not_interleaved(self._names_in, varying)
        shared = [name for name in table.columns if name not in varying]
        self.sentences = Table(shared, {source: {} for source in table.rows})
        """The whole sentences, with the columns whose value no sentence changes from row to row."""
        for (source, line), item in self._items.items():
            if self._names_in:
                _check_no_restart(source, item, self._names_in)
                _check_numbers(source, item, self._names_in)
            text = " ".join(filter(None, (region.text for region in self.regions(source, line))))
            self.sentences.rows[source][line] = Row(text, item[0][1].cells)
            if not text:
                notice("every region of this sentence is empty", source, line)

    def regions(self, source: str, line: int) -> list[Region]:
        """The regions of the sentence that starts at a line."""
        regions, start = [], 0
        for number, (own_line, row) in enumerate(item := self._items[source, line], 1):
            cells = self._table.cells(source, own_line)
            row_name = cells[self._names_in] if self._names_in else str(number)
            for column, part in zip(self._columns, row.parts, strict=True):
                name = f"{row_name} {column}" if item[1:] else column
                name, text = name if self._columns[1:] else row_name, part.strip().strip("\ufeff")
                regions.append(Region(column, text, start, cells, name))
                start += len(text) + 1 if text else 0
        return regions

    def conditions(self, names: str) -> dict[tuple[str, int], str]:
        """The condition of each different stimulus, from the columns that `names` lists.

        A sentence that comes again, as for each participant, is listed only the first time. It is
        an error if the regions of different sentences cannot be matched with each other.
        """
        columns = self._named(names)
        for name in columns:
            if place := self._first_change(name):
                problem = f"{excerpt(name)} changes within a sentence, so it is not its condition"
                advice = "if a new sentence begins here, add it to --join"
                raise PcfgError(f"{problem}; {advice}", *place)
        sizes = {len(item): place for place, item in reversed(self._items.items())}
        if len(sizes) > 1 and not self._names_in:
            (size, place), (other, _), *_ = sorted(sizes.items(), key=lambda pair: pair[1])[::-1]
            problem = f"this sentence has {counted(size, 'row')} and another has {other}"
            advice = "name each row in a column called region, or give an empty region its row"
            raise PcfgError(f"{problem}, so their regions cannot be matched; {advice}", *place)
        item_column, found = _first_named(self.sentences.columns, f"item(?:{_NUMBERED})?"), {}
        for source, line in reversed(self._items):
            text, cells, _ = self.sentences.rows[source][line]
            condition = ", ".join(cells[name] or "(empty)" for name in columns)
            found[condition, text, cells.get(item_column or "")] = source, line
        if repeats := len(self._items) - len(found):
            notice(f"the means leave out {counted(repeats, 'sentence')} that came before")
        return {place: condition for (condition, _, _), place in found.items()}

    def _named(self, names: str) -> list[str]:
        """The columns in a list with commas, which every file must have."""
        columns, found = self._table.columns, []
        for name in [names] if names in columns else names.split(","):
            places = find_column(columns, name.strip())
            for source, rows in self._table.rows.items():
                own = next((row.cells for row in rows.values()), dict.fromkeys(columns))
                if len(places) != 1 or columns[places[0]] not in own:
                    others = ", ".join(map(excerpt, own)) or "no others"
                    problem = f"no column is called {excerpt(name.strip())}"
                    raise PcfgError(f"{problem}; besides the text there are {others}", source)
            found.append(columns[places[0]])
        return found

    def _first_change(self, name: str) -> tuple[str, int] | None:
        """The first file and line at which a column changes its value within a sentence."""
        for (source, _), ((_, first), *rest) in self._items.items():
            for line, row in rest:
                if row.cells.get(name) != first.cells.get(name):
                    return source, line
        return None

    def _check_not_interleaved(self, names_in: str, columns: Sequence[str]) -> None:
        """Refuse a table in which every region has a row for each value of some other column."""

        def is_interleaved(item: _Item, column: str) -> bool:
            runs = itertools.groupby((row.cells for _, row in item), lambda one: one.get(names_in))
            first, *rest = [[cells.get(column) for cells in run] for _, run in runs]
            return bool(rest) and len({*first}) == len(first) > 1 and all(r == first for r in rest)

        for column in columns:
            if all(is_interleaved(item, column) for item in self._items.values()):
                problem = f"each region has a row for every value of {excerpt(column)}"
                advice = "add that to --join, and sort the table by sentence"
                raise PcfgError(f"{problem}; {advice}", *self._first_change(column) or ())


def _first_named(columns: Sequence[str], *patterns: str) -> str | None:
    """The first column whose name fits the first of some patterns that any name fits."""
    found = (name for like in patterns for name in columns if re.fullmatch(like, name, re.I))
    return next(found, None)


def _check_no_restart(source: str, item: _Item, names_in: str) -> None:
    """Refuse rows whose regions start again just where another column takes a new value."""
    names = [row.cells.get(names_in) for _, row in item]
    starts = {at for at, name in enumerate(names) if at and names[at - 1] != name == names[0]}
    for column in item[0][1].cells if starts else ():
        values = [row.cells[column] for _, row in item]
        changes = {at for at in range(1, len(item)) if values[at] != values[at - 1]}
        if changes and changes <= starts:
            problem = f"the regions start again here, where {excerpt(column)} changes"
            raise PcfgError(f"{problem}; add it to --join", source, item[min(changes)][0])


def _check_numbers(source: str, item: _Item, names_in: str) -> None:
    """Refuse regions whose numbers fall, and words whose numbers show that one is missing.

    A region's number may be skipped, since a condition may lack a region that another has.
    """
    names = [row.cells.get(names_in, "") for _, row in item]
    pairs = itertools.pairwise(map(int, names) if all(map(_NUMBER, names)) else ())
    steps = [(line, *pair) for (line, _), pair in zip(item[1:], pairs, strict=False)]
    is_counting = any(own == before + 1 for _, before, own in steps)
    counts_words = is_counting and _first_named([names_in], _WORD_COLUMN)
    for line, before, own in steps:
        problem = f"{names_in} {own} comes after {before}"
        if own < before:
            advice = "sort each sentence's rows, or add to --join what tells the sentences apart"
            raise PcfgError(f"{problem}; {advice}", source, line)
        if counts_words and own > before + 1:
            advice = "restore the missing word, or give it a row without text"
            raise PcfgError(f"{problem}; {advice}", source, line)


def _items(source: str, rows: dict[int, Row], keys: Sequence[str]) -> Iterator[_Item]:
    """Group neighbouring rows that agree in the columns `keys`; without any, each is alone."""
    if not keys:
        yield from ([pair] for pair in rows.items())
        return
    last_lines: dict[tuple[str, ...], int] = {}
    runs = itertools.groupby(rows.items(), lambda pair: tuple(pair[1].cells[key] for key in keys))
    for values, run in runs:
        item, before = list(run), next(reversed(last_lines), ())
        # A spreadsheet saves merged cells with their value on the first row alone.
        is_merged = before and all(
            own in ("", old) for own, old in zip(values, before, strict=True)
        )
        if is_merged or not any(values):
            empty = excerpt(keys[values.index("")])
            problem = f"the row has nothing under {empty}, so it belongs to no sentence"
            raise PcfgError(f"{problem}; fill that in on every row", source, item[0][0])
        if values in last_lines:
            shared = " and ".join(f"{k} {excerpt(v)}" for k, v in zip(keys, values, strict=True))
            problem = f"this row and line {last_lines[values]} have {shared}"
            advice = "sort the table by sentence, or add to --join the column that tells them apart"
            raise PcfgError(f"{problem}, but are not neighbours; {advice}", source, item[0][0])
        last_lines[values] = item[-1][0]
        yield item


def region_sizes(regions: Sequence[Region], tokens: Sequence[tuple[int, int]]) -> list[int]:
    """The number of tokens in each region, given the tokens' offsets in the sentence."""
    starts = [start for start, _ in tokens]
    edges = [*[bisect.bisect_left(starts, region.start) for region in regions], len(tokens)]
    for region, (first, last) in zip(regions, itertools.pairwise(edges), strict=True):
        if first < last and tokens[last - 1][1] > region.start + len(region.text):
            problem = f"the last token of the region {excerpt(compose(region.text))} runs on"
            raise PcfgError(f"{problem} into the next; put all of it in one region")
    return [last - first for first, last in itertools.pairwise(edges)]
