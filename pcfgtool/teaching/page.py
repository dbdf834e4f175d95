"""Charts as one self-contained HTML page, where choosing a cell or row shows how it was built."""

from collections.abc import Iterable, Iterator

from pcfgtool.teaching.triangle import Entry, Span
from pcfgtool.teaching.view import View, rounded
from pcfgtool.text.markup import markup_text, page_head, resource
from pcfgtool.trees.drawing.layout import lay_out
from pcfgtool.trees.drawing.svg import draw, width_of

_WIDEST_BESIDE = 620  # pixels: a wider tree goes above the table


def page(view: View) -> Iterator[str]:
    """The lines of a chart's HTML page."""
    layout = lay_out(view.tree)
    tree = f'<figure><h2>{view.caption}</h2><div class="scroll">{draw([layout])}</div></figure>'
    above, beside = ("", tree) if width_of(layout) <= _WIDEST_BESIDE else (tree, "")
    yield page_head(view.title, resource(__package__, "page.css"))
    yield f"<h1>{markup_text(view.title)}</h1><p>{view.verdict}</p>"
    yield above
    yield "<main>"
    if view.cells or view.tables:
        yield '<div class="chart">'
        yield from _triangle(view) if view.cells else _tables(view)
        yield '<div class="legend note"><h2>How to read it</h2><ul>'
        yield from (f"<li>{line}</li>" for line in [*view.legend(), _choosing(view)])
        yield "</ul></div></div>"
    yield f'<aside>{beside}<div aria-live="polite">'
    yield from _panels(view)
    yield "</div></aside></main>"
    yield f"<script>\n{resource(__package__, 'page.js')}</script>\n</body>\n</html>"


def _choosing(view: View) -> str:
    """The legend's sentence on what choosing a cell or a row does."""
    unit = "cell" if view.cells else "row"
    chosen, sources = f'<span class="blue">{unit}</span>', f'<span class="gold">{unit}s</span>'
    rules = " Choose one of its rules to see that rule's parts." if view.cells else ""
    return f"Choose a {chosen} to see the {sources} that it was made from.{rules}"


def _name(span: Span) -> str:
    """The HTML id of a span's cell."""
    return f"c{span[0]}-{span[1]}"


def _sources(spans: Iterable[Span]) -> str:
    return f'data-from="{" ".join(map(_name, spans))}"'


def _triangle(view: View) -> Iterator[str]:
    heads = "".join(f"<th>{heading}</th>" for heading in ["", *view.word_headings()])
    yield f'<div class="scroll"><table class="triangle"><tr>{heads}</tr>'
    for start in range(len(view.words)):
        yield f"<tr><th><small>{start}</small></th>" + "<td></td>" * start
        for end in range(start + 1, len(view.words) + 1):
            entries = view.cells[start, end].entries
            parts = entries[0].applications[0].spans if entries and entries[0].applications else []
            attributes = f'id="{_name((start, end))}" tabindex="0" {_sources(parts)}'
            yield f"<td {attributes}>{view.cell_html((start, end))}</td>"
        yield "</tr>"
    yield "</table></div>"


def _panels(view: View) -> Iterator[str]:
    """A hidden panel for each cell, which explains its entries when the cell is chosen."""
    for (start, end), cell in view.cells.items():
        yield f'<section id="about-{_name((start, end))}" hidden>'
        yield f"<h2>[{start},{end}] {markup_text(' '.join(view.words[start:end]))}</h2>"
        yield from (_entry(view, entry) for entry in cell.entries)
        yield "</section>" if cell.entries else "<p>Nothing stands over these words.</p></section>"


def _entry(view: View, entry: Entry) -> str:
    def note(figures: str) -> str:
        return f'<div class="note">{rounded(figures)}</div>' if view.weighted else ""

    applications = [
        f'<li tabindex="0" {_sources(one.spans)}><code>{markup_text(one.rule)}</code>'
        f"{note(one.product)}</li>"
        for one in entry.applications
    ]
    head = f"<h3>{markup_text(entry.symbol)}{view.value_html(entry.logprob)}</h3>"
    return f"{head}{note(entry.note)}<ul>{''.join(applications)}</ul>"


def _tables(view: View) -> Iterator[str]:
    """Earley's sets or a derivation as HTML tables. Each row names the rows that it came from."""
    yield '<div class="sets">'
    for table in view.tables:
        header, *rows = view.table_html(table)
        yield f'<section class="scroll"><h2>{markup_text(table.title)}</h2><table class="steps">'
        yield f"<tr>{''.join(f'<th>{column}</th>' for column in header)}</tr>"
        for row, cells in zip(table.rows, rows, strict=True):
            yield f'<tr id="{row.cells[0]}" tabindex="0" data-from="{" ".join(row.sources)}">'
            yield "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"
        yield "</table></section>"
    yield "</div>"
