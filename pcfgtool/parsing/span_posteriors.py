"""The posteriors of labelled spans, from a chart or a forest after its outside pass."""

import math

import numpy as np

from pcfgtool.jit.kernels import kernel
from pcfgtool.jit.memory import bounds, indices
from pcfgtool.jit.semirings import Real
from pcfgtool.parsing.binarized.derivations import WORD
from pcfgtool.parsing.cky.cells import Cells
from pcfgtool.parsing.cky.chart import Chart, Cky
from pcfgtool.parsing.cky.expected_counts import tag_posteriors
from pcfgtool.parsing.forest.packed import SAME, Forest
from pcfgtool.parsing.results import SpanPosteriors

_LEAST = 0.01  # a chart's phrases with a lower posterior are left out


class SpanReader:
    """Sums the posteriors of all the symbols that have the same label over the same span."""

    def __init__(self, cky: Cky) -> None:
        form = cky.form
        self._labels = sorted({label for label in form.labels if label is not None})
        numbers: dict[str | None, int] = {label: at for at, label in enumerate(self._labels)}
        self._label_of = np.array([numbers.get(label, len(numbers)) for label in form.labels])
        self._symbols = indices(np.argsort(self._label_of, kind="stable"))
        self._ends = bounds(self._label_of[self._symbols], len(numbers))

    def of_chart(self, chart: Chart) -> SpanPosteriors:
        """The posteriors in a chart whose inside and outside values are both filled."""
        cells, scaled = chart.cells, isinstance(chart.weights.ring, Real)
        tags = np.zeros((len(self._labels) + 1, cells.length))
        posteriors = tag_posteriors(chart).reshape(-1, cells.length)
        np.add.at(tags, self._label_of[chart.emissions.symbols], posteriors)
        sums, found = np.empty(cells.rows[-1]), np.empty((0, 4))
        size = 20 * cells.length
        while size > len(found):
            found = np.empty((size, 4))
            size = _read_spans(cells, self._ends, self._symbols, scaled, tags, sums, found)
        return SpanPosteriors(
            self._labels, found[:size, :3].astype(int), found[:size, 3], tags[:-1].T
        )

    def of_forest(self, forest: Forest, posteriors: np.ndarray) -> SpanPosteriors:
        """The posteriors in a sentence's forest, given the posterior of each of its edges."""
        nodes, steps = forest.nodes[forest.parents], forest.edges["step"]
        labels = self._label_of[nodes["symbol"]]
        tags = np.zeros((forest.nodes[0]["end"], len(self._labels) + 1))
        np.add.at(tags, (nodes["start"], labels), posteriors * (steps == WORD))
        shows = (steps != WORD) & (steps != SAME) & (labels < len(self._labels))
        shape = len(tags), len(tags) + 1, len(self._labels)
        columns = nodes["start"][shows], nodes["end"][shows], labels[shows]
        keys, places = np.unique(np.ravel_multi_index(columns, shape), return_inverse=True)
        spans = np.column_stack(np.unravel_index(keys, shape))
        return SpanPosteriors(
            self._labels, spans, np.bincount(places, posteriors[shows]), tags[:, :-1]
        )


@kernel
def _read_spans(
    cells: Cells,
    ends: np.ndarray,
    symbols: np.ndarray,
    scaled: bool,
    tags: np.ndarray,
    sums: np.ndarray,
    found: np.ndarray,
) -> int:
    """Fill rows of `found` with the start, end, label and posterior of each likely phrase.

    Returns how many rows that takes, which may be more than `found` has.
    """
    size = 0
    for label in range(len(ends) - 1):
        sums[:], widest = 0, 0
        for symbol in symbols[ends[label] : ends[label + 1]]:
            last = cells.last[symbol]
            if last:
                widest = max(widest, last)
                base = cells.bases[symbol]
                inside, outside = cells.inside[base:], cells.outside[base:]
                low, high = cells.rows[cells.first[symbol]], cells.rows[last + 1]
                for cell in range(np.uint64(low), np.uint64(high)):
                    both = inside[cell], outside[cell]
                    sums[cell] += both[0] * both[1] if scaled else math.exp(both[0] + both[1])
        for width in range(1, widest + 1):
            for start in range(cells.length - width + 1):
                posterior = sums[cells.rows[width] + start] - (width == 1) * tags[label, start]
                if posterior > _LEAST:
                    if size < len(found):
                        row = found[size]
                        row[0], row[1], row[2], row[3] = start, start + width, label, posterior
                    size += 1
    return size
