"""Charts as plain text."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

from pcfgtool.teaching.tables import Table
from pcfgtool.teaching.triangle import Cell, Span
from pcfgtool.text.numbers import exp_text
from pcfgtool.trees.drawing.layout import aligned_lines, columns


def table_lines(tables: Sequence[Table], is_blank: bool = False) -> Iterator[str]:
    """The lines of each table under its title. A blank table has only the names of its rows."""
    for title, header, rows, _ in tables:
        first, *lines = aligned_lines([header, *[row.cells for row in rows]], "  ")
        yield from [title, first, *([row.cells[0] for row in rows] if is_blank else lines), ""]


def triangle_lines(
    cells: Mapping[Span, Cell], words: Sequence[str], is_blank: bool = False
) -> Iterator[str]:
    """The lines of the CKY table, with a row for each start and a column for each end.

    The cells of a blank table are all as large as the largest answer.
    """
    texts = {span: _cell_lines(cell) for span, cell in cells.items()}
    if is_blank:
        width = max([8, *[columns(line) for lines in texts.values() for line in lines]])
        texts = dict.fromkeys(texts, ["." * width] * max(1, *map(len, texts.values())))
    rows: list[Sequence[str]] = [["", *[f"{end} {word}" for end, word in enumerate(words, 1)]]]
    for start in range(len(words)):
        own = [texts.get((start, end), ()) for end in range(1, len(words) + 1)]
        rows.append([""] * (1 + len(words)))  # drawn as a horizontal line
        rows += itertools.zip_longest([str(start)], *own, fillvalue="")
    lines = aligned_lines(rows, " | ")
    rule = "-" * max(map(columns, lines))
    yield from (line if any(row) else rule for row, line in zip(rows, lines, strict=True))
    yield ""


def _cell_lines(cell: Cell) -> list[str]:
    lines = [f"{entry.symbol} {exp_text(entry.logprob)}" for entry in cell.entries]
    return [*lines, f"and {cell.more} more"] if cell.more else lines


def pointer_lines(cells: Mapping[Span, Cell]) -> Iterator[str]:
    """The lines that list the best rule for each entry of the CKY table, narrowest spans first."""
    rows = [
        [f"[{start},{end}]", entry.applications[0].rule, entry.applications[0].product]
        for start, end in sorted(cells, key=lambda span: (span[1] - span[0], span))
        for entry in cells[start, end].entries
    ]
    if rows:
        yield from ["Back-pointers", *aligned_lines(rows, "  "), ""]
