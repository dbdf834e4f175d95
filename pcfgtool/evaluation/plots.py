"""Line plots of means with intervals, as SVG: for learning curves and reading experiments."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from pcfgtool.text.markup import markup_text, picture
from pcfgtool.trees.drawing.layout import columns

# In pixels: the left edge of the plot, its height, and the height of a row of the key.
_LEFT, _HEIGHT, _KEY = 60, 300, 20
_LONGEST_LABEL = 30  # characters
_FONT = 'font-family="Helvetica, Arial, sans-serif" font-size="13" text-anchor="middle"'
# Lines differ in dashes and markers as well as in colour, for greyscale and colour-blind readers.
_COLOURS = "#17508c", "#c2570c", "#007a5a", "#a04a86", "#1c1c1c", "#8a7400"
_DASHES = "none", "6 3", "2 3", "9 3 2 3"
_MARKERS = "", "m-4 -4h8v8h-8z", "m0 -5l5 9h-10z", "m0 -5.5l5 5.5l-5 5.5l-5 -5.5z", "m0 5l5 -9h-10z"


class Point(NamedTuple):
    """A mean, the ends of its interval, and the text that pointing at it shows."""

    mean: float
    low: float
    high: float
    tooltip: str


class Line(NamedTuple):
    """A named line, with a point or None at each place along the horizontal axis."""

    name: str
    points: Sequence[Point | None]


class Axis(NamedTuple):
    """The horizontal axis: its title and width, and each place on it with its label, in pixels."""

    title: str
    width: int
    places: Sequence[tuple[int, str]]
    spacing: float = 0  # between the points of neighbouring lines, so that intervals do not overlap


def text_width(text: str) -> int:
    """An overestimate of a text's width in pixels, since the browser chooses the font."""
    return sum(
        15 if sign in "mwMW@%—…" else 11 if sign.isupper() else 9 * columns(sign) for sign in text
    )


def short_label(text: str) -> str:
    """A text that is cut off where it is too long for a label."""
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def line_plot(axis: Axis, lines: Sequence[Line], measure: str, most: float = math.inf) -> str:
    """An `svg` element. Its vertical axis has the title `measure`, and stays from 0 to `most`."""
    key, key_rows, key_width = _key(lines, axis.width)
    top, right = 22 + _KEY * key_rows, _LEFT + axis.width
    points = [point for line in lines for point in line.points if point]
    low, high = min((p.low for p in points), default=0), max((p.high for p in points), default=1)
    ticks, bottom = _ticks(max(low, 0), min(high, most)), top + _HEIGHT

    def y(value: float) -> float:
        share = (min(max(value, 0), most) - ticks[0]) / (ticks[-1] - ticks[0])
        return round(bottom - share * _HEIGHT, 1)

    parts = [
        f'<text x="{(_LEFT + right) // 2}" y="{bottom + 44}">{markup_text(axis.title)}</text>',
        f'<text transform="translate(16 {(top + bottom) // 2}) rotate(-90)">{measure}</text>',
    ]
    for tick in ticks:
        parts.append(f'<path d="M{_LEFT} {y(tick)}H{right}" stroke="#e2e2e2"/>')
        parts.append(f'<text x="{_LEFT - 8}" y="{y(tick) + 4}" text-anchor="end">{tick:g}</text>')
    parts.append(f'<path d="M{_LEFT} {top}V{bottom}H{right}" fill="none" stroke="#777"/>')
    for x, label in axis.places:
        parts.append(f'<path d="M{_LEFT + x} {bottom}v5" stroke="#777"/>')
        parts.append(f'<text x="{_LEFT + x}" y="{bottom + 20}">{markup_text(label)}</text>')
    for number, line in enumerate(lines):
        shift = _LEFT + axis.spacing * (number - (len(lines) - 1) / 2)
        pairs = zip(axis.places, line.points, strict=True)
        own = [(round(x + shift, 1), point) for (x, _), point in pairs if point]
        path = "".join(f"{'L' if at else 'M'}{x} {y(p.mean)}" for at, (x, p) in enumerate(own))
        bars = "".join(
            f"M{x - 3} {y(p.low)}h6m-3 0V{y(p.high)}m-3 0h6" for x, p in own if p.low < p.high
        )
        markers = [_marker(number, x, y(point.mean), point.tooltip) for x, point in own]
        parts.append(_styled(number, path, f'<path d="{bars}" fill="none"/>', *markers))
    return picture(max(right, key_width) + 12, bottom + 56, _FONT, [*parts, *key])


def _ticks(low: float, high: float) -> list[float]:
    """At least two round numbers, evenly spaced, which enclose a range."""
    sizes = (size * 10.0**power for power in itertools.count(-1) for size in (1, 2, 5))
    gap = next(size for size in sizes if high - low <= 8 * size)
    last = max(math.ceil(high / gap), 1)
    return [gap * at for at in range(min(math.floor(low / gap), last - 1), last + 1)]


def _key(lines: Sequence[Line], width: int) -> tuple[list[str], int, int]:
    """The SVG of the key above the plot, its number of rows, and its right edge."""
    parts, row, x, right = [], 0, _LEFT, 0
    for number, line in enumerate(lines):
        size = 52 + round(0.85 * text_width(line.name))
        if x > _LEFT and x + size > _LEFT + width:
            row, x = row + 1, _LEFT
        y, name = 14 + _KEY * row, markup_text(line.name)
        parts.append(_styled(number, f"M{x} {y}h32", _marker(number, x + 16, y, line.name)))
        parts.append(f'<text x="{x + 38}" y="{y + 4}" text-anchor="start">{name}</text>')
        right = max(right, x := x + size)
    return parts, row + 1, right


def _styled(number: int, path: str, *more: str) -> str:
    """A path and some more elements, in the colour and the dashes of one line."""
    colour, dashes = _COLOURS[number % len(_COLOURS)], _DASHES[number % len(_DASHES)]
    line = f'<path d="{path}" fill="none" stroke-width="2" stroke-dasharray="{dashes}"/>'
    return f'<g fill="{colour}" stroke="{colour}">{line}{"".join(more)}</g>'


def _marker(number: int, x: float, y: float, tooltip: str) -> str:
    title = f"<title>{markup_text(tooltip)}</title>"
    if shape := _MARKERS[number % len(_MARKERS)]:
        return f'<path d="M{x} {y}{shape}">{title}</path>'
    return f'<circle cx="{x}" cy="{y}" r="4">{title}</circle>'
