"""Tables of sentences, as spreadsheets and R save them; and the fields of the TSV that we write."""

import contextlib
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pcfgtool.errors import PcfgError, counted, excerpt, notice
from pcfgtool.text.files import Path, read_lines, source_name, text_files

_SEPARATORS = "\t,;"
_NO_SEPARATOR = "\n"
_EXCEL_HINT = re.compile(r'"?sep=([\t,;|])"?\n')
_FORMULA_SIGNS = tuple("=+-@＝＋－＠")
_NUMBER = re.compile(r"-[0-9]*+[.,]?[0-9]*+(?<=[0-9])(?:[eE][-+]?[0-9]++)?")
_WORKBOOK = re.compile(r"\.(xls[xmb]?|ods|numbers)$", re.IGNORECASE)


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
    if _WORKBOOK.search(source):
        raise PcfgError("this is a workbook; save its sheet as CSV", source)
    text = "".join(f"{line}\n" for line in read_lines(path, encoding))
    if hint := _EXCEL_HINT.match(text):
        text = text[hint.end() - 1 :]
    separator = hint[1] if hint else _separator(text, column)
    if not (records := list(_records(text, separator, source))):
        raise PcfgError(f"there is no header, so no column {excerpt(column)}", source)
    (first, header), body = records[0], records[1:]
    header = [""] * _has_row_names(records, separator) + header
    names = [name.strip() for name in header]
    if names.count(column) != 1:
        problem = "more than one column is" if column in names else "no column is"
        listed = ", ".join(map(excerpt, filter(None, names)))
        raise PcfgError(f"{problem} called {excerpt(column)}; there are {listed}", source, first)
    for line, fields in body:
        if any(map(str.strip, fields[len(names) :])):
            problem = f"the row has {counted(len(fields), 'field')}, and the header {len(names)}"
            raise PcfgError(f"{problem}; put a field with {separator!r} in quotes", source, line)
        fields += [""] * (len(names) - len(fields))
    own = names.index(column)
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


def _separator(text: str, column: str) -> str:
    """The one that gives a header the column; of several or none, that with the most fields."""
    headers: dict[str, list[str]] = {}
    for separator in _SEPARATORS:
        with contextlib.suppress(PcfgError):
            for _, fields in itertools.islice(_records(text, separator, ""), 1):
                headers[separator] = [name.strip() for name in fields]
    if [column] not in headers.values() or any(column in h and h[1:] for h in headers.values()):
        return max(headers, key=lambda s: (column in headers[s], len(headers[s])), default=",")
    for separator in headers:
        with contextlib.suppress(PcfgError):
            if _has_row_names(list(_records(text, separator, "")), separator):
                return separator
    return _NO_SEPARATOR  # so a comma in a table of one column is the sentence's own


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
            fields.append(bare)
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


def tsv_line(fields: Iterable[str], spreadsheet: bool = False) -> str:
    """With its end. A field is quoted as in CSV where a reader would otherwise go wrong.

    For a `spreadsheet`, one that it would run as a formula gets an apostrophe first.

    >>> tsv_line(["=1+1", "-2.5", "a,@b"], spreadsheet=True).split()
    ["'=1+1", '-2.5', '"a,@b"']
    """
    return "\t".join(map(_defused if spreadsheet else _quoted, fields)) + "\n"


def _quoted(field: str, always: bool = False) -> str:
    is_plain = not always and '"' not in field and "\t" not in field and "\n" not in field
    return field if is_plain else '"' + field.replace('"', '""') + '"'


def _defused(field: str) -> str:
    """A spreadsheet may also cut a row at commas, semicolons and spaces that are not in quotes."""
    is_formula = field.lstrip().startswith(_FORMULA_SIGNS) and not _NUMBER.fullmatch(field)
    return _quoted("'" * is_formula + field, always=any(sign in field for sign in ",; "))
