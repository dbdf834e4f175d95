"""The mean surprisal of each region in each condition of an experiment, and its plot."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence

from pcfgtool.errors import counted
from pcfgtool.evaluation.page import html_table
from pcfgtool.evaluation.plots import Axis, Line, Point, line_plot, short_label, text_width
from pcfgtool.evaluation.results import Table

_LEAST_WIDTH, _LEAST_SLOT, _SPACING = 420, 64, 9  # in pixels


class ConditionMeans:
    """Collects the surprisals of regions, a sentence at a time."""

    def __init__(self) -> None:
        self._regions: list[str] = []
        self._values: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        self.left_out = 0
        """The number of sentences that are not counted, since a region has no finite surprisal."""

    def add(self, condition: str, regions: Sequence[tuple[str, float | None]]) -> None:
        """Add the name and surprisal of each region of a sentence. An empty region has None.

        Rows that have one name, such as the words of a phrase, are summed.
        """
        place, totals = 0, defaultdict[str, float](float)
        for name, surprisal in regions:
            if name not in self._regions:
                self._regions.insert(place, name)
            place = self._regions.index(name) + 1
            if surprisal is not None:
                totals[name] += surprisal
        if not all(map(math.isfinite, totals.values())):
            self.left_out, totals = self.left_out + 1, defaultdict(float)
        own = self._values[condition]
        for name, total in totals.items():
            own[name].append(total)

    def figure(self) -> Iterator[str]:
        """The lines of HTML for the plot, its caption, and a table of its numbers."""
        lines = []
        rows: list[list[str | float]] = []
        for condition, own in self._values.items():
            points = [_point(own.get(name, []), f"{condition}, {name}") for name in self._regions]
            lines.append(Line(short_label(condition), points))
            for name, point in zip(self._regions, points, strict=True):
                if point:
                    interval = point[1:3] if len(own[name]) > 1 else (math.nan, math.nan)
                    rows.append([condition, name, len(own[name]), point.mean, *interval])
        yield '<figure id="means"><figcaption><b>Mean surprisal by region</b>'
        yield "<span>Bars are 95% confidence intervals of the mean over sentences.</span>"
        if self.left_out:
            sentences = counted(self.left_out, "sentence")
            yield f"<span>Left out, with a region of no finite surprisal: {sentences}.</span>"
        yield '<button type="button">Save as SVG</button></figcaption>'
        yield f"<div>{line_plot(self._axis(), lines, 'surprisal (bits)')}</div></figure>"
        header = ["condition", "region", "sentences", "mean", "low", "high"]
        yield f'<div class="scroll">{html_table(Table(header, rows, 2))}</div>'

    def _axis(self) -> Axis:
        labels = list(map(short_label, self._regions))
        room = [_LEAST_SLOT, _LEAST_WIDTH // max(len(labels), 1), _SPACING * len(self._values) + 24]
        slot = max(*room, *[round(0.85 * text_width(label)) + 12 for label in labels])
        places = [(slot * at + slot // 2, label) for at, label in enumerate(labels)]
        return Axis("region", slot * max(len(labels), 1), places, _SPACING)


def _point(values: Sequence[float], name: str) -> Point | None:
    """The mean of some values, with its 95% interval by Student's t if there are two or more."""
    from scipy.special import stdtrit

    if not (size := len(values)):
        return None
    mean = statistics.fmean(values)
    margin = 0.0
    if size > 1:
        margin = float(stdtrit(size - 1, 0.975)) * statistics.stdev(values) / math.sqrt(size)
    return Point(mean, mean - margin, mean + margin, f"{name}: {mean:.2f} bits")
