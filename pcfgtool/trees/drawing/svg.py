"""Trees as SVG."""

from collections.abc import Container, Iterable

from pcfgtool.text.markup import markup_text, picture
from pcfgtool.trees.drawing.layout import Box, Layout, Node, columns, lay_out

# In pixels. A cell of a 15-pixel monospaced font is 9 wide.
_FONT, _CELL, _ROW, _MARGIN = 15, 9, 40, 12


def svg(trees: Iterable[Node]) -> str:
    """One picture, with the trees one below another."""
    return draw([lay_out(tree) for tree in trees])


def draw(layouts: Iterable[Layout], marked: Container[Box] = ()) -> str:
    """An `svg` element that needs no style sheet. The `marked` boxes are framed in red."""
    parts = []
    width, top = 0, _MARGIN
    for layout in layouts:
        edges = "".join(_edge(box, child) for box in layout.boxes for child in box.children)
        parts.append(f'<g transform="translate({_MARGIN} {top})">')
        parts.append(f'<path d="{edges}" fill="none" stroke="#777"/>')
        parts.extend(_text(box, box in marked) for box in layout.boxes)
        parts.append("</g>")
        width = max(width, layout.width * _CELL)
        top += layout.height * _ROW
    font = f'font-family="DejaVu Sans Mono, Menlo, monospace" font-size="{_FONT}"'
    return picture(width + 2 * _MARGIN, top, f'{font} text-anchor="middle"', parts)


def _middle(box: Box) -> int:
    return box.centre * _CELL + _CELL // 2


def _edge(parent: Box, child: Box) -> str:
    """A slope to the next row, then straight down, so that it stays clear of other subtrees."""
    start = f"M{_middle(parent)} {parent.row * _ROW + _FONT + 5}"
    slope = f"L{_middle(child)} {(parent.row + 1) * _ROW}"
    return start + slope + (f"V{child.row * _ROW}" if child.row > parent.row + 1 else "")


def _text(box: Box, marked: bool) -> str:
    middle, top = _middle(box), box.row * _ROW
    colour = "#b3261e" if marked else "#111" if box.is_word else "#17508c"
    text = f'<text x="{middle}" y="{top + _FONT}" fill="{colour}">{markup_text(box.text)}</text>'
    if not marked:
        return text
    width = columns(box.text) * _CELL + 8
    frame = f'x="{middle - width // 2}" y="{top}" width="{width}" height="{_FONT + 5}" rx="3"'
    return f'<g class="wrong"><rect {frame} fill="#fde7e5" stroke="{colour}"/>{text}</g>'
