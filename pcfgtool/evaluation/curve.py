"""A learning curve as one self-contained HTML page, with a plot and a table."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pcfgtool.evaluation.page import html_table
from pcfgtool.evaluation.plots import Axis, Line, Point, line_plot
from pcfgtool.evaluation.results import Table
from pcfgtool.text.markup import markup_text, page_head, resource

# In pixels: the plot's width, the room inside its sides, and the least gap between two labels.
_WIDTH, _INSET, _GAP = 544, 24, 44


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
    places, labelled = [], -_GAP
    for size, share in zip(sizes, shares, strict=True):
        x = round(_INSET + share * (_WIDTH - 2 * _INSET))
        places.append((x, f"{size:,}" if x - labelled >= _GAP else ""))
        labelled = x if places[-1][1] else labelled

    def point(name: str, size: int, mean: float, sd: float) -> Point:
        return Point(mean, mean - sd, mean + sd, f"{name} {mean:.2f} ± {sd:.2f} at {size:,}")

    lines = [
        Line(name, [point(name, *one) for one in zip(sizes, means, spreads, strict=True)])
        for name, means, spreads in series
    ]
    return line_plot(Axis("training trees (log scale)", _WIDTH, places), lines, "percent", 100)
