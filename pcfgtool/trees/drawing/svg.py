"""Drawing trees as SVG. Penn labels get a tooltip with their meaning."""

import re
from collections.abc import Container, Iterable, Iterator, Mapping

from pcfgtool.text.markup import markup_text, picture
from pcfgtool.trees.drawing.glossary import meanings
from pcfgtool.trees.drawing.layout import Box, Layout, Node, columns, lay_out

# In pixels. A cell of a 15-pixel monospaced font is 9 wide, and one of a 13-pixel font is 8.
_FONT, _CELL, _ROW, _MARGIN = 15, 9, 40, 12
_SMALL_FONT, _SMALL_CELL, _LINE, _BRANCH = 13, 8, 22, 8
_TYPE = 'font-family="DejaVu Sans Mono, Menlo, monospace" font-size="{}" text-anchor="middle"'
_EDGES = '<path d="{}" fill="none" stroke="#777"/>'
_DOUBT = re.compile(r" \d\d?%\Z")  # the posterior after a doubtful label


def svg(trees: Iterable[Node]) -> str:
    """One SVG picture of some trees, stacked vertically. Doubtful nodes are framed."""
    layouts = [lay_out(tree) for tree in trees]
    labels = (box for layout in layouts for box in layout.boxes if not box.is_word)
    return draw(layouts, {box for box in labels if _DOUBT.search(box.text)})


def width_of(layout: Layout) -> int:
    """The width in pixels of the picture that `draw` makes of a layout."""
    return layout.width * _CELL + 2 * _MARGIN


def draw(layouts: Iterable[Layout], marked: Container[Box] = ()) -> str:
    """Draw layouts as a self-contained `svg` element, with the `marked` boxes framed in red."""
    parts = []
    width, top = 2 * _MARGIN, _MARGIN
    for layout in layouts:
        edges = "".join(_edge(box, child) for box in layout.boxes for child in box.children)
        places = {box: (_middle(box), box.row * _ROW + _FONT) for box in layout.boxes}
        parts += [f'<g transform="translate({_MARGIN} {top})">', _EDGES.format(edges)]
        parts += [*_texts(places, marked, _FONT, _CELL), "</g>"]
        width = max(width, width_of(layout))
        top += layout.height * _ROW
    return picture(width, top, _TYPE.format(_FONT), parts)


def _middle(box: Box) -> int:
    return box.centre * _CELL + _CELL // 2


def _edge(parent: Box, child: Box) -> str:
    """The SVG path of an edge: sloping to the next row, then straight down to avoid other nodes."""
    start = f"M{_middle(parent)} {parent.row * _ROW + _FONT + 5}"
    slope = f"L{_middle(child)} {(parent.row + 1) * _ROW}"
    return start + slope + (f"V{child.row * _ROW}" if child.row > parent.row + 1 else "")


def draw_sideways(layout: Layout, marked: Container[Box] = ()) -> str:
    """Like `draw`, but with the root on the left and one word per line, which is narrower."""
    boxes = layout.boxes
    leaves = [box for box in boxes if not box.children]
    y = {box: _MARGIN + _LINE // 2 + line * _LINE for line, box in enumerate(leaves)}
    for box in reversed(boxes):
        y[box] = (y[box.children[0]] + y[box.children[-1]]) // 2 if box.children else y[box]
    half = {box: columns(box.text) * _SMALL_CELL // 2 + 2 for box in boxes}
    x = {boxes[0]: _MARGIN + half[boxes[0]]}
    branches = [(box, child) for box in boxes if not box.is_tag for child in box.children]
    for box, child in branches:
        # A child that is above or below its parent need only clear the line between them.
        room = sum if abs(y[child] - y[box]) < _LINE else max
        x[child] = x[box] + room([half[box], half[child]]) + _BRANCH
    tags = max(x[box] - half[box] for box in x if box.is_tag or not box.children)
    words = tags + 2 * max([half[box] for box in boxes if box.is_tag], default=0) + _BRANCH
    x |= {box: tags + half[box] for box in boxes if box.is_tag}
    x |= {box: words + half[box] for box in boxes if box.is_word}
    edges = []
    for box, child in branches:
        if abs(drop := y[child] - y[box]) < _LINE // 2:
            edges.append(f"M{x[box] + half[box]} {y[child]}.5")
        else:
            edges.append(f"M{x[box]}.5 {y[box] + (8 if drop > 0 else -8)}V{y[child]}.5")
        edges.append(f"H{x[child] - half[child]}")
    places = {box: (x[box], y[box] + 5) for box in boxes}
    parts = [_EDGES.format("".join(edges)), *_texts(places, marked, _SMALL_FONT, _SMALL_CELL)]
    size = max(x[box] + half[box] for box in boxes) + _MARGIN, len(leaves) * _LINE + 2 * _MARGIN
    return picture(*size, _TYPE.format(_SMALL_FONT), parts)


def _texts(
    places: Mapping[Box, tuple[int, int]], marked: Container[Box], font: int, cell: int
) -> Iterator[str]:
    """The SVG for each label and word. `places` gives the middle of each text's baseline."""
    labels = {box: (_DOUBT.sub("", box.text), box.is_tag) for box in places if not box.is_word}
    known = meanings({*labels.values()})
    for box, (x, y) in places.items():
        colour = "#b3261e" if box in marked else "#111" if box.is_word else "#17508c"
        text = f'<text x="{x}" y="{y}" fill="{colour}">{markup_text(box.text)}</text>'
        meaning = not box.is_word and known.get(labels[box])
        title = f"<title>{markup_text(meaning)}</title>" if meaning else ""
        if box in marked:
            width = columns(box.text) * cell + 6
            frame = f'x="{x - width // 2}" y="{y - font}" width="{width}" height="{font + 5}"'
            frame = f'<rect {frame} rx="3" fill="#fde7e5" stroke="{colour}"/>'
            yield f'<g class="wrong">{title}{frame}{text}</g>'
        else:
            yield f"<g>{title}{text}</g>" if title else text
