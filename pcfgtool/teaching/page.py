"""Charts as one self-contained HTML page, where choosing a cell or row shows how it was built."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from pcfgtool.teaching.steps import Table
from pcfgtool.teaching.triangle import Cell, Entry, Span
from pcfgtool.text.markup import markup_text, page_head, resource
from pcfgtool.text.numbers import exp_text


def page(title: str, verdict: str, body: Iterable[str]) -> Iterator[str]:
    """The lines of a whole document. `body` is HTML, and the rest is text."""
    yield page_head(title, resource(__package__, "page.css"))
    yield f"<h1>{markup_text(title)}</h1><p>{markup_text(verdict)}</p>"
    yield from body
    yield f"<script>\n{resource(__package__, 'page.js')}</script>\n</body>\n</html>"


def _name(span: Span) -> str:
    return f"c{span[0]}-{span[1]}"


def _sources(spans: Iterable[Span]) -> str:
    return f'data-from="{" ".join(map(_name, spans))}"'


def triangle_html(cells: Mapping[Span, Cell], words: Sequence[str]) -> Iterator[str]:
    """The CKY table, with a hidden panel for each cell."""
    yield '<p class="note">Choose a cell to see how it was built, and a rule to see its parts.</p>'
    heads = [f"<th><small>{end}</small> {markup_text(w)}</th>" for end, w in enumerate(words, 1)]
    yield f'<main><div class="scroll"><table class="triangle"><tr><th></th>{"".join(heads)}</tr>'
    for start in range(len(words)):
        yield f"<tr><th><small>{start}</small></th>" + "<td></td>" * start
        for end in range(start + 1, len(words) + 1):
            entries, more = cells[start, end]
            lines = [f"<b>{markup_text(e.symbol)}</b> {exp_text(e.logprob)}" for e in entries]
            lines += [f"and {more} more"] * (more > 0)
            parts = entries[0].applications[0].spans if entries and entries[0].applications else []
            attributes = f'id="{_name((start, end))}" tabindex="0" {_sources(parts)}'
            yield f"<td {attributes}>{'<br>'.join(lines)}</td>"
        yield "</tr>"
    yield '</table></div><aside aria-live="polite">'
    for (start, end), (entries, _) in cells.items():
        yield f'<section id="about-{_name((start, end))}" hidden>'
        yield f"<h2>[{start},{end}] {markup_text(' '.join(words[start:end]))}</h2>"
        yield from map(_entry, entries) if entries else ["<p>Nothing stands over these words.</p>"]
        yield "</section>"
    yield "</aside></main>"


def _entry(entry: Entry) -> str:
    applications = [
        f'<li tabindex="0" {_sources(step.spans)}><code>{markup_text(step.rule)}</code>'
        f' <span class="note">{step.product}</span></li>'
        for step in entry.applications
    ]
    head = f"<h3>{markup_text(entry.symbol)} {exp_text(entry.logprob)}</h3>"
    return f'{head}<p class="note">{entry.note}</p><ul>{"".join(applications)}</ul>'


def tables_html(tables: Sequence[Table]) -> Iterator[str]:
    """Tables of steps, in which each row names those that it came from."""
    yield '<p class="note">Choose a row to see those that it was made from.</p><div class="sets">'
    for title, columns, rows in tables:
        yield f'<section class="scroll"><h2>{markup_text(title)}</h2><table class="steps">'
        yield f"<tr>{''.join(f'<th>{column}</th>' for column in columns)}</tr>"
        for name, cells, sources in rows:
            yield f'<tr id="{name}" tabindex="0" data-from="{" ".join(sources)}">'
            yield "".join(f"<td>{markup_text(cell)}</td>" for cell in [name, *cells]) + "</tr>"
        yield "</table></section>"
    yield "</div>"
