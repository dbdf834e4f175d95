"""`pcfgtool complexity`."""

from collections.abc import Iterator
from typing import Any

from pcfgtool.cli import options
from pcfgtool.cli.corpus import Corpus, corpus
from pcfgtool.errors import notice
from pcfgtool.text.numbers import number_text
from pcfgtool.text.tables import write_table
from pcfgtool.text.writing import open_output, write_lines


@options.command("complexity")
@options.choice("--by", ["file", "sentence"], "What each row is for.")
@options.written_file("--html", "Also write a page with the files side by side.")
@corpus
@options.spreadsheet
@options.common
def command(
    by: str, html: str | None, corpus: Corpus, spreadsheet: bool, output: str | None
) -> None:
    """Measure syntactic complexity, as TSV: Lu's counts and ratios, depth, Yngve and Frazier.

    INPUT is files or folders of trees with Penn's labels. With --split-sentences or --tokenize, it
    is prose, which is parsed first.
    """
    from pcfgtool.searching.batches import Batch, file_totals
    from pcfgtool.searching.complexity import NAMES, SUMS, measures, rooted, sentence_sums
    from pcfgtool.searching.complexity_page import ComplexityPage

    files, entries = corpus.opened()
    page, has_clause = ComplexityPage(files), False

    def sentences() -> Iterator[tuple[Batch, int, Any]]:
        nonlocal has_clause
        for batch in map(rooted, entries):
            sums = sentence_sums(batch)
            has_clause = has_clause or any(sums[:, SUMS.index("C")] > 0)
            if html:
                page.add(batch, sums)
            yield from ((batch, place, row) for place, row in enumerate(sums))

    def cells(row: Any) -> list[str]:
        return ["" if value is None else number_text(value) for value in measures(row).values()]

    rows: Iterator[list[Any]]
    if by == "file":
        sums = ((batch.sources[place], row) for batch, place, row in sentences())
        rows = ([file, *cells(row)] for file, row in file_totals(sums, files, len(SUMS)))
    else:
        rows = (
            [batch.sources[at], *cells(row), batch.entries[at].sentence, batch.wordings[at].text()]
            for batch, at, row in sentences()
        )
    last = ["sentence_id", "text"] if by == "sentence" else []
    with open_output(output, keeps=True) as stream:
        write_table(stream, ["file", *NAMES, *last], rows, spreadsheet)
    if html:
        write_lines(html, page.lines())
    if not has_clause:
        notice("no clause was found; Lu's patterns need English trees with Penn's tags and labels")
