"""Tables of sentences, as spreadsheets and R save them; and the fields of the TSV that we write."""

import contextlib
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pcfgtool import limits
from pcfgtool.errors import PcfgError, counted, excerpt, notice
from pcfgtool.text.files import Path, extension, read_lines, source_name, text_files

_SEPARATORS = "\t,;"
_NO_SEPARATOR = "\n"
_EXCEL_HINT = re.compile(r'"?sep=([\t,;|])"?\n')
_TITLE_ROWS = 20  # the header is looked for among this many
_FORMULA_SIGNS = tuple("=+-@＝＋－＠")
# A number, a name such as -LRB-, or signs alone: nothing that a spreadsheet could run.
_HARMLESS = re.compile(r"[-+][0-9.,]++(?:[eE][-+]?[0-9]++|%)?|-inf|-[A-Z]++-|[\W_]++").fullmatch
_AFTER_A_CUT = re.compile(r"[,;\s](?=([-=+@＝＋－＠][^,;\s]*+))").findall

WORKBOOKS = dict.fromkeys(
    [".xls", ".xlsx", ".xlsm", ".xlsb", ".ods", ".numbers"],
    "this is a workbook; save its sheet as CSV",
)
"""The error for each extension of a spreadsheet's own files."""


class Row(NamedTuple):
    """A sentence, and the other cells of its row."""

    text: str
    cells: dict[str, str]


class Table(NamedTuple):
    """The rows of one or more files."""

    columns: list[str]  # all but that of the sentences
    rows: dict[str, dict[int, Row]]  # by file, then by the line where each starts

    def cells(self, source: str, line: int) -> dict[str, str]:
        """One for each of `columns`; empty where that file has no such column."""
        return {name: self.rows[source][line].cells.get(name, "") for name in self.columns}


class _Quoted(str):
    """A field that stood in quotes."""


_Record = tuple[int, list[str]]  # its first line, and its fields


def read_table(paths: Sequence[Path], column: str, encoding: str | None = None) -> Table:
    """Files with a header each. They are read whole, so that a fault shows before any work."""
    rows = {source_name(file): _read(file, column, encoding) for file in text_files(paths)}
    names = dict.fromkeys(name for header, _ in rows.values() for name in header)
    return Table(list(names), {source: found for source, (_, found) in rows.items()})


def _read(path: Path, column: str, encoding: str | None) -> tuple[list[str], dict[int, Row]]:
    source = source_name(path)
    if problem := WORKBOOKS.get(extension(path)):
        raise PcfgError(problem, source)
    lines = list(itertools.islice(read_lines(path, encoding), limits.TABLE_LINES + 1))
    if len(lines) > limits.TABLE_LINES:
        raise PcfgError(f"the table has more than {limits.TABLE_LINES:,} lines; split it", source)
    text = "\n".join([*lines, ""])
    if hint := _EXCEL_HINT.match(text):
        text = text[hint.end() - 1 :]
    separator = hint[1] if hint else _separator(text, column)
    if not (records := list(_records(text, separator, source))):
        raise PcfgError(f"there is no header, so no column {excerpt(column)}", source)
    if titles := _header_place(records, column):
        notice("this is the header; the title above it is skipped", source, records[titles][0])
    (first, header), *body = records = records[titles or 0 :]
    if separator == "\t" or (separator == _NO_SEPARATOR and ".csv" not in source.lower()):
        _check_quotes(records, text, source)
    header = [""] * _has_row_names(records, separator) + header
    names = [name.strip() for name in header]
    if len(places := _places(names, column)) != 1:
        problem = "more than one column is" if places else "no column is"
        listed = ", ".join(map(excerpt, filter(None, names)))
        raise PcfgError(f"{problem} called {excerpt(column)}; there are {listed}", source, first)
    if names[0] == "sentence_id":  # one of our own tables
        body = [(line, list(map(_unguarded, fields))) for line, fields in body]
    for line, fields in body:
        if any(map(str.strip, fields[len(names) :])):
            problem = f"the row has {counted(len(fields), 'field')}, and the header {len(names)}"
            raise PcfgError(f"{problem}; put a field with {separator!r} in quotes", source, line)
        fields += [""] * (len(names) - len(fields))
    (own,) = places
    # A spreadsheet saves the empty columns that were ever touched.
    used = [at for at, name in enumerate(names) if name or any(row[at] for _, row in body)]
    kept = [at for at in used if at != own]
    others = distinct([names[at] or f"column_{at + 1}" for at in kept])
    rows = {}
    for line, fields in body:
        is_missing = fields[own] == "NA" and not isinstance(fields[own], _Quoted)  # as R writes it
        if is_missing or not fields[own].strip():
            notice(f"the row has nothing under {excerpt(column)}", source, line)
        cells = {name: str(fields[at]) for name, at in zip(others, kept, strict=True)}
        rows[line] = Row("" if is_missing else str(fields[own]), cells)
    return others, rows


def _places(names: Sequence[str], column: str) -> list[int]:
    """Where a header has a column's name: as it was asked for, or else in other capitals."""
    names = [name.strip() for name in names]
    exact = [at for at, name in enumerate(names) if name == column]
    return exact or [at for at, name in enumerate(names) if name.casefold() == column.casefold()]


def _header_place(records: Sequence[_Record], column: str) -> int | None:
    """The first record that names the column, if only a title can be above it.

    A title has fewer cells than the header, or a blank row under it.
    """
    sizes = [sum(map(bool, fields)) for _, fields in records[:_TITLE_ROWS]]
    found = []
    for at, (line, fields) in enumerate(records[:_TITLE_ROWS]):
        is_set_off = at > 0 and line > records[at - 1][0] + 1 and not any(map(str.isdigit, fields))
        if _places(fields, column) and (is_set_off or max(sizes[:at], default=0) < sizes[at]):
            found.append(at)
    # A title that happens to be the column's name has empty cells beside it.
    filled = (at for at in found if sizes[at] > 1 or len(records[at][1]) == 1)
    return next(filled, min(found, default=None))


def _separator(text: str, column: str) -> str:
    """The one that gives a header the column; of several or none, that with the most fields."""
    headers: dict[str, list[str]] = {}
    for separator in _SEPARATORS:
        records: list[_Record] = []
        with contextlib.suppress(PcfgError):
            records.extend(itertools.islice(_records(text, separator, ""), _TITLE_ROWS))
        if records:
            headers[separator] = records[_header_place(records, column) or 0][1]
    ranks = {one: (bool(_places(names, column)), len(names)) for one, names in headers.items()}
    if max(ranks.values(), default=None) != (True, 1):
        return max(ranks, key=ranks.__getitem__, default=",")
    for separator in headers:
        with contextlib.suppress(PcfgError):
            if _has_row_names(list(_records(text, separator, "")), separator):
                return separator
    return _NO_SEPARATOR  # so a comma in a table of one column is the sentence's own


def _check_quotes(records: Sequence[_Record], text: str, source: str) -> None:
    """Tab-separated files often leave quotes unescaped, so that two of them can enclose rows."""
    lines, tabs = text.split("\n"), len(records[0][1]) - 1
    for first, fields in records[1:]:
        if cell := next((field for field in fields if "\n" in field), None):
            own = list(filter(None, lines[first - 1 : first + "".join(fields).count("\n")]))
            if all(min(tabs, 1) <= line.count("\t") <= tabs for line in own):
                opening = excerpt('"' + cell.partition("\n")[0])
                problem = f"the quote in {opening} may open one cell of {len(own)} lines"
                advice = "save the table as a .csv file, which tells them apart"
                raise PcfgError(f"{problem}, or each line may be a row; {advice}", source, first)


def _has_row_names(records: Sequence[_Record], separator: str) -> bool:
    """R's `write.table` puts a name before each row, and nothing above those in the header."""
    header, *rows = [fields for _, fields in records]
    return (
        all(len(row) == len(header) + 1 for row in rows)
        and any(row[-1] for row in rows)
        and all(separator == "\t" or isinstance(row[0], _Quoted) for row in rows)
        and len({row[0] for row in rows}) == len(rows)
    )


def _records(text: str, separator: str, source: str) -> Iterator[_Record]:
    """Those that are not empty. A quote inside quotes is doubled, or has a backslash before it."""
    stops = re.escape(separator + "\n")
    field = re.compile(
        rf"""(?: [ ]*+ "(?P<doubled>(?>[^"]++|"")*+)" [ ]*+
               | [ ]*+ "(?P<escaped>(?>\\"|[^"])*+)" [ ]*+
               | (?P<bare>[^{stops}]*+)
             ) (?P<stop>[{stops}])""",
        re.VERBOSE,
    )
    first = line = 1
    fields: list[str] = []
    for match in field.finditer(text):
        if (bare := match["bare"]) is None:
            inner, quote = (
                (match["escaped"], '\\"') if match["escaped"] else (match["doubled"], '""')
            )
            fields.append(_Quoted(inner.replace(quote, '"')))
        elif bare.startswith('"') and separator not in "\t\n":  # tabs are often written unquoted
            problem = f"the quotes of {excerpt(bare)} do not enclose its field"
            raise PcfgError(f"{problem}; write a quote inside them twice", source, line)
        else:
            fields.append(bare.strip(" "))
        if len(fields) > limits.TABLE_COLUMNS:
            raise PcfgError(f"the row has more than {limits.TABLE_COLUMNS:,} fields", source, line)
        line += match[0].count("\n")
        if match["stop"] == "\n":
            if any(map(str.strip, fields)):
                yield first, fields
            first, fields = line, []


def distinct(names: Sequence[str]) -> list[str]:
    """Names for columns, with a number after one that is taken, as R and pandas would give it.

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
    """A row with its line end. A field is quoted as in CSV where a reader would otherwise go wrong.

    For a `spreadsheet`, a field that it would run as a formula gets an apostrophe first.

    >>> tsv_line(["=1+1", "-2.5", "-LRB-", "--", "a,@b"]).split()
    ["'=1+1", '-2.5', '-LRB-', '--', '"a,@b"']
    """
    return "\t".join(map(_guarded if spreadsheet else _quoted, fields)) + "\n"


def _quoted(field: str, always: bool = False) -> str:
    is_plain = not always and '"' not in field and "\t" not in field and "\n" not in field
    return field if is_plain else '"' + field.replace('"', '""') + '"'


def _is_formula(field: str) -> bool:
    return field.lstrip().startswith(_FORMULA_SIGNS) and not _HARMLESS(field.strip())


def _guarded(field: str) -> str:
    """A spreadsheet may also cut a row at commas, semicolons and spaces that are not in quotes."""
    if field.isalnum():
        return field
    if _is_formula(field):
        field = "'" + field
    return _quoted(field, always=any(map(_is_formula, _AFTER_A_CUT(field))))


def _unguarded(field: str) -> str:
    return field[1:] if field.startswith("'") and _is_formula(field[1:]) else field
