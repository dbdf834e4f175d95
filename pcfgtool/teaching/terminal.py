"""Charts as plain text."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

from pcfgtool.teaching.tables import Table
from pcfgtool.teaching.triangle import Cell, Span
from pcfgtool.text.numbers import exp_text
from pcfgtool.trees.drawing.layout import aligned_lines, columns


def table_lines(tables: Sequence[Table]) -> Iterator[str]:
    """The lines of each table under its title, with a blank line after it."""
    for title, header, rows, _ in tables:
        yield title
        yield from aligned_lines([header, *[row.cells for row in rows]], "  ")
        yield ""


def triangle_lines(cells: Mapping[Span, Cell], words: Sequence[str]) -> Iterator[str]:
    """The lines of the CKY table, with a row for each start and a column for each end."""
    rows: list[Sequence[str]] = [["", *[f"{end} {word}" for end, word in enumerate(words, 1)]]]
    for start in range(len(words)):
        texts = [_cell_lines(cells.get((start, end))) for end in range(1, len(words) + 1)]
        rows.append([""] * (1 + len(words)))  # drawn as a horizontal line
        rows += itertools.zip_longest([str(start)], *texts, fillvalue="")
    lines = aligned_lines(rows, " | ")
    rule = "-" * max(map(columns, lines))
    yield from (line if any(row) else rule for row, line in zip(rows, lines, strict=True))
    yield ""


def _cell_lines(cell: Cell | None) -> list[str]:
    lines = [f"{entry.symbol} {exp_text(entry.logprob)}" for entry in cell.entries] if cell else []
    return [*lines, f"and {cell.more} more"] if cell and cell.more else lines


def pointer_lines(cells: Mapping[Span, Cell]) -> Iterator[str]:
    """The lines that list the best rule for each entry of the CKY table, narrowest spans first."""
    rows = [
        [f"[{start},{end}]", entry.applications[0].rule, entry.applications[0].product]
        for start, end in sorted(cells, key=lambda span: (span[1] - span[0], span))
        for entry in cells[start, end].entries
    ]
    if rows:
        yield from ["Back-pointers", *aligned_lines(rows, "  "), ""]
