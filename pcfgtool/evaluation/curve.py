"""A learning curve as one self-contained HTML page, with a plot and a table."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pcfgtool.evaluation.page import html_table
from pcfgtool.evaluation.results import Table
from pcfgtool.text.markup import markup_text, page_head, picture, resource

# In pixels: the plot's edges, the room inside its sides, and the least gap between two labels.
_LEFT, _RIGHT, _TOP, _BOTTOM, _INSET, _GAP = 56, 600, 40, 340, 24, 44
_COLOURS = "#17508c", "#c2570c"


class Series(NamedTuple):
    """A score's mean over the folds, and its standard deviation, at each size of training set."""

    name: str
    means: Sequence[float]
    spreads: Sequence[float]


def page(sizes: Sequence[int], series: Sequence[Series], table: Table, note: str) -> Iterator[str]:
    """The lines of the page. `sizes` are in ascending order, and `note` says what was measured."""
    yield page_head("Learning curve", resource(__package__, "page.css"))
    yield f'<h1>Learning curve</h1><p class="note">{markup_text(note)}</p>'
    yield f'<div class="scroll">{_plot(sizes, series)}</div>'
    yield f'<h2>Means over the folds</h2><div class="scroll">{html_table(table)}</div>'
    yield "</body>\n</html>"


def _plot(sizes: Sequence[int], series: Sequence[Series]) -> str:
    """The `svg` element. Its horizontal axis is logarithmic."""
    reach = math.log(sizes[-1] / sizes[0])
    shares = [math.log(size / sizes[0]) / reach if reach else 0.5 for size in sizes]
    xs = [round(_LEFT + _INSET + share * (_RIGHT - _LEFT - 2 * _INSET)) for share in shares]
    ticks = _ticks([point for one in series for point in zip(one.means, one.spreads, strict=True)])

    def y(score: float) -> float:
        share = (min(max(score, 0), 100) - ticks[0]) / (ticks[-1] - ticks[0])
        return round(_BOTTOM - share * (_BOTTOM - _TOP), 1)

    parts = [
        f'<text x="{(_LEFT + _RIGHT) // 2}" y="{_BOTTOM + 44}">training trees (log scale)</text>',
        f'<text transform="translate(16 {(_TOP + _BOTTOM) // 2}) rotate(-90)">percent</text>',
    ]
    for tick in ticks:
        parts.append(f'<path d="M{_LEFT} {y(tick)}H{_RIGHT}" stroke="#e2e2e2"/>')
        parts.append(f'<text x="{_LEFT - 8}" y="{y(tick) + 4}" text-anchor="end">{tick}</text>')
    labelled = -_GAP
    for size, x in zip(sizes, xs, strict=True):
        parts.append(f'<path d="M{x} {_BOTTOM}v5" stroke="#777"/>')
        if x - labelled >= _GAP:
            parts.append(f'<text x="{x}" y="{_BOTTOM + 20}">{size:,}</text>')
            labelled = x
    for number, (one, colour) in enumerate(zip(series, _COLOURS, strict=True)):
        points = list(zip(sizes, xs, one.means, one.spreads, strict=True))
        line = "L".join(f"{x} {y(mean)}" for _, x, mean, _ in points)
        bars = "".join(f"M{x} {y(mean - sd)}V{y(mean + sd)}" for _, x, mean, sd in points)
        dashes = 'stroke-dasharray="6 3"' if number else ""  # for a page in greyscale
        key = _LEFT + 90 * number
        parts.append(f'<g fill="{colour}" stroke="{colour}"><path d="{bars}"/>')
        parts.append(f'<path d="M{key} 14h24M{line}" fill="none" stroke-width="2" {dashes}/>')
        parts.append(f'<text x="{key + 30}" y="18" text-anchor="start" stroke="none">')
        parts.append(f"{one.name}</text>")
        for size, x, mean, sd in points:
            title = f"<title>{one.name} {mean:.2f} ± {sd:.2f} at {size:,}</title>"
            parts.append(f'<circle cx="{x}" cy="{y(mean)}" r="3.5">{title}</circle>')
        parts.append("</g>")
    font = 'font-family="Helvetica, Arial, sans-serif" font-size="13" text-anchor="middle"'
    return picture(_RIGHT + 12, _BOTTOM + 56, font, parts)


def _ticks(points: Sequence[tuple[float, float]]) -> range:
    """At least two round percentages, which enclose each mean and its standard deviation."""
    low = max(min(mean - sd for mean, sd in points), 0)
    high = min(max(mean + sd for mean, sd in points), 100)
    gap = next(size for size in (1, 2, 5, 10, 20) if high - low <= 8 * size)
    last = max(gap * math.ceil(high / gap), gap)
    return range(min(gap * math.floor(low / gap), last - gap), last + 1, gap)
