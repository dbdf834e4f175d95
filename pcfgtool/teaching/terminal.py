"""Charts as plain text."""

from collections.abc import Iterator, Mapping, Sequence

from pcfgtool.teaching.tables import Table
from pcfgtool.teaching.triangle import Cell, Span
from pcfgtool.text.numbers import exp_text
from pcfgtool.trees.drawing.layout import aligned_lines, columns


def table_lines(tables: Sequence[Table]) -> Iterator[str]:
    """Each table under its title, with a blank line after it."""
    for title, header, rows, _ in tables:
        yield title
        yield from aligned_lines([header, *[[row.name, *row.cells] for row in rows]], "  ")
        yield ""


def triangle_lines(cells: Mapping[Span, Cell], words: Sequence[str]) -> Iterator[str]:
    """A row for each start, and a column for each end."""
    rows = [["", *[f"{end} {word}" for end, word in enumerate(words, 1)]]]
    for start in range(len(words)):
        texts = [[str(start)]]
        for end in range(1, len(words) + 1):
            cell = cells.get((start, end))
            entries, more = (cell.entries, cell.more) if cell else ([], 0)
            texts.append([f"{entry.symbol} {exp_text(entry.logprob)}" for entry in entries])
            texts[-1] += [f"and {more} more"] * (more > 0)
        rows.append([""] * len(texts))
        for line in range(max(map(len, texts))):
            rows.append([text[line] if line < len(text) else "" for text in texts])
    lines = aligned_lines(rows, " | ")
    rule = "-" * max(map(columns, lines))
    yield from (line if any(row) else rule for row, line in zip(rows, lines, strict=True))
    yield ""


def pointer_lines(cells: Mapping[Span, Cell]) -> Iterator[str]:
    """The best rule for each entry of the triangle, narrowest spans first."""
    rows = [
        [f"[{start},{end}]", entry.applications[0].rule, entry.applications[0].product]
        for start, end in sorted(cells, key=lambda span: (span[1] - span[0], span))
        for entry in cells[start, end].entries
    ]
    if rows:
        yield from ["Back-pointers", *aligned_lines(rows, "  "), ""]
