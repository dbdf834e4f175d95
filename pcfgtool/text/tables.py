"""Reading tables of sentences as spreadsheets and R save them, and writing TSV."""

import contextlib
import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TextIO

from pcfgtool import limits
from pcfgtool.errors import PcfgError, counted, excerpt, notice
from pcfgtool.text.files import Path, extension, read_lines, source_name, text_files

_SEPARATORS = "\t,;"
_NO_SEPARATOR = "\0"  # for a table of one column; no decoded line contains it
_EXCEL_HINT = re.compile(r'"?sep=([\t,;|])"?\n')
_TITLE_ROWS = 20  # how many rows are searched for the header
_FORMULA_SIGNS = tuple("=+-@＝＋－＠")
# A number, a name such as -LRB-, or only punctuation: nothing that a spreadsheet could run.
_HARMLESS = re.compile(r"[-+][0-9.,]++(?:[eE][-+]?[0-9]++|%)?|-inf|-[A-Z]++-|[\W_]++").fullmatch
_FORMULAS_INSIDE = re.compile(r"[-=+@＝＋－＠](?<=[,;\s].)[^,;\s]*+").findall

WORKBOOKS = dict.fromkeys(
    [".xls", ".xlsx", ".xlsm", ".xlsb", ".ods", ".numbers"],
    "this is a workbook; save its sheet as CSV",
)
"""The error message for each extension of a spreadsheet's native format."""


class Row(NamedTuple):
    """A sentence, and the other cells of its row."""

    text: str
    cells: dict[str, str]
    parts: Sequence[str] = ()  # the text under each of the columns that were asked for


class Table(NamedTuple):
    """The rows of one or more files."""

    columns: list[str]  # all but those of the text
    rows: dict[str, dict[int, Row]]  # by file, then by the line where the row starts

    def cells(self, source: str, line: int) -> dict[str, str]:
        """A row's cell in each of `columns`, empty where its file has no such column."""
        return {name: self.rows[source][line].cells.get(name, "") for name in self.columns}


class _Record(NamedTuple):
    """A row as it stands in the file, where it may take several lines."""

    line: int  # the first
    fields: list[str]
    raw: str  # with its quotes and separators


def read_table(
    paths: Sequence[Path], *columns: str, encoding: str | None = None, has_regions: bool = False
) -> Table:
    """Read tables whose text is in some `columns`. All rows are checked before any is used.

    A row without text gets a notice, unless the table `has_regions`, which may be empty.
    """
    rows = {source_name(file): _read(file, columns, encoding) for file in text_files(paths)}
    names = dict.fromkeys(name for header, _ in rows.values() for name in header)
    for source, (_, found) in () if has_regions else rows.items():
        for line in (line for line, row in found.items() if not row.text.strip()):
            notice(f"the row has nothing under {excerpt(columns[0])}", source, line)
    return Table(list(names), {source: found for source, (_, found) in rows.items()})


def _read(
    path: Path, columns: Sequence[str], encoding: str | None
) -> tuple[list[str], dict[int, Row]]:
    """The names of one table's other columns, and its rows by line number."""
    column = columns[0]
    source = source_name(path)
    if problem := WORKBOOKS.get(extension(path)):
        raise PcfgError(problem, source)
    first_lines = itertools.islice(read_lines(path, encoding), limits.TABLE_LINES + 1)
    lines = [line + "\n" for line in first_lines]
    if len(lines) > limits.TABLE_LINES:
        raise PcfgError(f"the table has more than {limits.TABLE_LINES:,} lines; split it", source)
    csv.field_size_limit(limits.LINE_CHARACTERS)  # a cell may hold a long passage
    if hint := _EXCEL_HINT.match("".join(lines[:1])):
        lines[0] = "\n"
    separator = hint[1] if hint else _separator(lines, column)
    if not (records := list(_records(lines, separator, source))):
        raise PcfgError(f"there is no header, so no column {excerpt(column)}", source)
    if titles := _header_index(records, column):
        notice("this is the header; the title above it is skipped", source, records[titles].line)
    (first, header, _), *body = records = records[titles or 0 :]
    if separator == "\t" or (separator == _NO_SEPARATOR and ".csv" not in source.lower()):
        _check_quotes(records, source)
    if _has_row_names(records, separator):
        header = ["", *header]
    names = [name.strip() for name in header]
    own = [_only_column(names, wanted, source, first) for wanted in columns]
    if len({*own}) < len(own):
        raise PcfgError("--column names one column twice", source, first)
    for line, fields, _ in body:
        if names[0] == "sentence_id":  # one of our own tables
            fields[:] = map(_unescaped, fields)
        if any(map(str.strip, fields[len(names) :])):
            problem = f"the row has {counted(len(fields), 'field')}, and the header {len(names)}"
            raise PcfgError(f"{problem}; put a field with {separator!r} in quotes", source, line)
        fields += [""] * (len(names) - len(fields))
    # A spreadsheet saves the empty columns that were ever touched.
    used = [at for at, name in enumerate(names) if name or any(row.fields[at] for row in body)]
    kept = [at for at in used if at not in own]
    others = distinct([names[at] or f"column_{at + 1}" for at in kept])
    rows = {}
    for line, fields, raw in body:
        # R writes a missing value as NA without quotes.
        has_missing = fields.count("NA") > raw.count('"NA"')
        parts = ["" if has_missing and fields[at] == "NA" else fields[at] for at in own]
        cells = {name: fields[at] for name, at in zip(others, kept, strict=True)}
        rows[line] = Row(" ".join(parts), cells, parts)
    return others, rows


def _only_column(names: Sequence[str], column: str, source: str, line: int) -> int:
    """The index of a column's name in a header, which must have it once."""
    if len(indices := find_column(names, column)) != 1:
        problem = "more than one column is" if indices else "no column is"
        listed = ", ".join(map(excerpt, filter(None, names)))
        is_list = "," in column and all(find_column(names, x.strip()) for x in column.split(","))
        advice = "give each its own --column" if is_list else f"there are {listed}"
        raise PcfgError(f"{problem} called {excerpt(column)}; {advice}", source, line)
    return indices[0]


def find_column(names: Sequence[str], column: str) -> list[int]:
    """The indices of a column's name in a header: exact matches, or else those ignoring case."""
    names = [name.strip() for name in names]
    exact = [at for at, name in enumerate(names) if name == column]
    return exact or [at for at, name in enumerate(names) if name.casefold() == column.casefold()]


def _header_index(records: Sequence[_Record], column: str) -> int | None:
    """The index of the first record that names the column and has at most a title above it.

    A title has fewer cells than the header, or a blank row under it.
    """
    sizes = [sum(map(bool, fields)) for _, fields, _ in records[:_TITLE_ROWS]]
    found = []
    for at, (line, fields, _) in enumerate(records[:_TITLE_ROWS]):
        follows_blank = at > 0 and line > records[at - 1].line + 1
        is_set_off = follows_blank and not any(map(str.isdigit, fields))
        if find_column(fields, column) and (is_set_off or max(sizes[:at], default=0) < sizes[at]):
            found.append(at)
    # A title that happens to be the column's name has empty cells beside it.
    filled = (at for at in found if sizes[at] > 1 or len(records[at].fields) == 1)
    return next(filled, min(found, default=None))


def _separator(lines: Sequence[str], column: str) -> str:
    """Detect the separator: one that gives a header with the column, and the most fields."""
    headers: dict[str, list[str]] = {}
    for separator in _SEPARATORS:
        records: list[_Record] = []
        with contextlib.suppress(PcfgError):
            records.extend(itertools.islice(_records(lines, separator, ""), _TITLE_ROWS))
        if records:
            headers[separator] = records[_header_index(records, column) or 0].fields
    ranks = {one: (bool(find_column(names, column)), len(names)) for one, names in headers.items()}
    if max(ranks.values(), default=None) != (True, 1):
        return max(ranks, key=ranks.__getitem__, default=",")
    for separator in headers:
        with contextlib.suppress(PcfgError):
            if _has_row_names(list(_records(lines, separator, "")), separator):
                return separator
    return _NO_SEPARATOR  # in a table of one column, commas belong to the sentences


def _check_quotes(records: Sequence[_Record], source: str) -> None:
    """Refuse a quoted cell whose lines all look like rows, as in TSV with unescaped quotes."""
    tabs = len(records[0].fields) - 1
    for first, fields, raw in records[1:]:
        if cell := next((field for field in fields if "\n" in field), None):
            own = list(filter(None, raw.split("\n")))
            if all(min(tabs, 1) <= line.count("\t") <= tabs for line in own):
                opening = excerpt('"' + cell.partition("\n")[0])
                problem = f"the quote in {opening} may open one cell of {len(own)} lines"
                advice = "save the table as a .csv file, where this is not ambiguous"
                raise PcfgError(f"{problem}, or each line may be a row; {advice}", source, first)


def _has_row_names(records: Sequence[_Record], separator: str) -> bool:
    """Whether each row begins with a name that has no header, as R's `write.table` saves it."""
    header, *rows = records
    return (
        all(len(row.fields) == len(header.fields) + 1 for row in rows)
        and any(row.fields[-1] for row in rows)
        and all(separator == "\t" or row.raw.startswith('"') for row in rows)
        and len({row.fields[0] for row in rows}) == len(rows)
    )


def _records(lines: Sequence[str], separator: str, source: str) -> Iterator[_Record]:
    """Yield the rows that are not empty, without the spaces that pad their fields."""
    start = 0
    while start < len(lines):
        fields, end = _split_row(lines, start, separator, source)
        if len(fields) > limits.TABLE_COLUMNS:
            problem = f"the row has more than {limits.TABLE_COLUMNS:,} fields"
            raise PcfgError(problem, source, start + 1)
        if any(map(str.strip, fields)):
            raw = "".join(lines[start:end])
            yield _Record(start + 1, [_unpadded(field, raw) for field in fields], raw)
        start = end


def _unpadded(field: str, row: str) -> str:
    """A field without its final spaces, unless its closing quote follows them in the row."""
    is_quoted = field.endswith(" ") and field.replace('"', '""') + '"' in row
    return field if is_quoted else field.rstrip(" ")


def _split_row(
    lines: Sequence[str], start: int, separator: str, source: str
) -> tuple[list[str], int]:
    """The fields of the row that begins at `lines[start]`, and the index of the line after it."""

    def repaired(line: str) -> str:
        """Double quotes that R escaped with a backslash, and drop spaces after closing quotes."""
        line = re.sub(rf'(?<![\\"])((?:"")*+") +(?=[{separator}\n])', r"\1", line)
        return line.replace('\\"', '""')

    for spelling in (str, repaired):
        rest = (spelling(lines[at]) for at in range(start, len(lines)))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        with contextlib.suppress(csv.Error):
            return next(reader), start + reader.line_num
    line = lines[start].removesuffix("\n")
    if separator in ("\t", _NO_SEPARATOR):  # such files are often written without any quoting
        return [field.lstrip(" ") for field in line.split(separator)], start + 1
    problem = f"the quotes in {excerpt(line)} do not enclose a whole field"
    advice = "put the field in quotes, and double each quote inside it"
    raise PcfgError(f"{problem}; {advice}", source, start + 1)


def distinct(names: Sequence[str]) -> list[str]:
    """Make column names unique by numbering the repeats, as R and pandas do.

    >>> distinct(["token", "item", "token", "token.1"])
    ['token', 'item', 'token.2', 'token.1']
    """
    found: dict[str, None] = {}
    taken, tried = set(names), dict.fromkeys(names, 0)
    for name in names:
        new = name
        while new in found or (new != name and new in taken):
            tried[name] += 1
            new = f"{name}.{tried[name]}"
        found[new] = None
    return list(found)


def tsv_line(fields: Iterable[str], spreadsheet: bool = True) -> str:
    """One line of TSV, with its line end. Fields are quoted as in CSV where necessary.

    With `spreadsheet`, a field that would be run as a formula gets a leading apostrophe.

    >>> tsv_line(["=1+1", "-2.5", "-LRB-", "--", "a,@b"]).split()
    ["'=1+1", '-2.5', '-LRB-', '--', '"a,@b"']
    """
    return "\t".join(map(_escaped if spreadsheet else _quoted, fields)) + "\n"


def write_table(
    stream: TextIO, header: Iterable[str], rows: Iterable[Iterable[object]], spreadsheet: bool
) -> None:
    """Write TSV, each row as soon as it comes. Nothing is written if the first row fails."""
    rest = iter(rows)
    for row in itertools.chain([header, *itertools.islice(rest, 1)], rest):
        stream.write(tsv_line(map(str, row), spreadsheet))
        stream.flush()


def _quoted(field: str, always: bool = False) -> str:
    is_plain = not always and '"' not in field and "\t" not in field and "\n" not in field
    return field if is_plain else '"' + field.replace('"', '""') + '"'


def _is_formula(field: str) -> bool:
    return field.lstrip().startswith(_FORMULA_SIGNS) and not _HARMLESS(field.strip())


def _escaped(field: str) -> str:
    """Escape a field so that a spreadsheet runs no part of it as a formula."""
    if field.isalnum():
        return field
    if _is_formula(field):
        field = "'" + field
    # A spreadsheet may also split a row at commas, semicolons and spaces outside quotes.
    return _quoted(field, always=any(map(_is_formula, _FORMULAS_INSIDE(field))))


def _unescaped(field: str) -> str:
    """Remove the apostrophe that `_escaped` put before a formula."""
    return field[1:] if field.startswith("'") and _is_formula(field[1:]) else field
