"""Charts as TSV, for programs and spreadsheets."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from pcfgtool.teaching.tables import Table
from pcfgtool.teaching.values import Values
from pcfgtool.text.numbers import exp_text, number_text
from pcfgtool.text.tables import tsv_line

_HEADER = tsv_line(["start", "end", "symbol", "value"])
_DIGITS = 10


def value_rows(values: Sequence[Values], names: np.ndarray, spreadsheet: bool) -> Iterator[str]:
    """Yield the TSV of a CKY table, many rows at a time. A value is a probability, not its log."""
    fields = np.array([tsv_line([name], spreadsheet)[:-1] for name in names], object)
    yield _HEADER
    for start, ends, symbols, logprobs in values:
        if abs(logprobs).max(initial=0) < 700:  # then `exp_text` is one format, and far slower
            number, numbers = f"%.{_DIGITS}g", np.exp(logprobs).tolist()
        else:
            number, numbers = "%s", [exp_text(value, _DIGITS) for value in logprobs.tolist()]
        rows = zip(ends.tolist(), fields[symbols].tolist(), numbers, strict=True)
        yield "".join(map(f"{start}\t%d\t%s\t{number}\n".__mod__, rows))


def blank_rows(length: int) -> Iterator[str]:
    """Yield the TSV of an empty CKY table, with a row for each span."""
    yield _HEADER
    yield from (f"{a}\t{b}\t\t\n" for a, b in itertools.combinations(range(length + 1), 2))


def table_rows(tables: Sequence[Table], columns: Sequence[str], spreadsheet: bool) -> Iterator[str]:
    """Yield the TSV of Earley's states or of a derivation, whose records have some `columns`."""
    yield tsv_line(columns)
    for row in (row for table in tables for row in table.rows):
        yield tsv_line(map(_field, row.record), spreadsheet)


def _field(value: object) -> str:
    if isinstance(value, tuple):
        return " ".join(value)
    return number_text(value) if isinstance(value, float) else str(value)
