"""Charts as HTML to embed in a notebook: without ids, scripts, style sheets or text colours."""

import base64
from collections.abc import Iterable

from pcfgtool.teaching.view import View
from pcfgtool.text.markup import markup_text
from pcfgtool.trees.drawing.svg import svg

_CELL = "padding:2px 8px;text-align:left;vertical-align:top;white-space:nowrap"
_FRAMED = f"{_CELL};border:1px solid #8888"
_BOX = '<div style="max-width:100%;overflow-x:auto">{}</div>'


def notebook_html(view: View) -> str:
    """A chart as an HTML fragment, which stays readable if a viewer removes every attribute."""
    boxes = [_triangle(view)] if view.cells else []
    for table in view.tables:
        header, *rows = view.table_html(table)
        lines = [_cells("th", header), *[_cells("td", row) for row in rows]]
        boxes.append(f"<p>{markup_text(table.title)}</p>{_table(lines)}")
    # The tree is an `img`, since a viewer that removes `svg` elements would leave their text.
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg([view.tree]).encode()).decode()}"
    image = f'<img src="{source}" alt="{markup_text(str(view.tree))}" style="max-width:none">'
    boxes.append(f"<p>{view.caption}</p>{image}")
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'  # or the text between two $ is taken for TeX
        f"<p><b>{markup_text(view.title)}</b><br>{view.verdict}</p>"
        '<div style="display:flex;flex-wrap:wrap;gap:0 2em;align-items:flex-start">'
        f"{''.join(map(_BOX.format, boxes))}</div>"
        f"<p><small>{' '.join(view.legend())}</small></p></div>"
    )


def _triangle(view: View) -> str:
    length, lines = len(view.words), [_cells("th", ["", *view.word_headings()])]
    for start in range(length):
        cells = [view.cell_html((start, end)) for end in range(start + 1, length + 1)]
        margin = _cells("th", [f"<small>{start}</small>"]) + "<td></td>" * start
        lines.append(margin + _cells("td", cells, _FRAMED))
    return _table(lines)


def _cells(tag: str, cells: Iterable[str], style: str = _CELL) -> str:
    return "".join(f'<{tag} style="{style}">{cell}</{tag}>' for cell in cells)


def _table(lines: Iterable[str]) -> str:
    rows = "".join(f'<tr style="background:none">{line}</tr>' for line in lines)
    style = "border-collapse:collapse;table-layout:auto;color:inherit"
    return f'<table style="{style}">{rows}</table>'
