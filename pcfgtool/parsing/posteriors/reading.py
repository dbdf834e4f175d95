"""Reading the posteriors of labelled spans off a chart, a forest or a trellis."""

import math

import numpy as np

from pcfgtool.jit.kernels import inlined, kernel
from pcfgtool.jit.semirings import Real
from pcfgtool.parsing.binarized.derivations import WORD
from pcfgtool.parsing.cky.cells import Cells
from pcfgtool.parsing.cky.chart import Chart, Cky
from pcfgtool.parsing.cky.expected_counts import tag_posteriors
from pcfgtool.parsing.forest.packed import SAME, Forest
from pcfgtool.parsing.forest.stages import Forests
from pcfgtool.parsing.posteriors.repeats import Terms, terms_of
from pcfgtool.parsing.posteriors.spans import SpanPosteriors
from pcfgtool.parsing.results import Nodes
from pcfgtool.runtime.pickling import lasting_state, transient

_LEAST = 1e-9  # a chart's phrases with a lower posterior are left out


class SpanReader:
    """Sums the posteriors of all the symbols that have the same label over the same span."""

    __getstate__ = lasting_state

    def __init__(self, cky: Cky) -> None:
        self._form = form = cky.form
        labels = sorted({label for label in form.labels if label is not None})
        self._numbers = {label: number for number, label in enumerate(labels)}
        numbers = [len(labels) if one is None else self._numbers[one] for one in form.labels]
        self._label_of = np.array(numbers)

    _terms = transient(lambda self: terms_of(self._form, self._label_of, len(self._numbers)))

    def of_chart(self, chart: Chart) -> SpanPosteriors:
        """The posteriors in a chart whose inside and outside values are both filled."""
        cells, scaled = chart.cells, isinstance(chart.weights.ring, Real)
        tags = np.zeros((len(self._form.labels), cells.length))
        tags[chart.emissions.symbols] = tag_posteriors(chart).reshape(-1, cells.length)
        sums, found = np.empty(cells.rows[-1]), np.empty((0, 4))
        size = 200 * cells.length
        while size > len(found):
            found = np.empty((size, 4))
            size = _read_spans(cells, self._terms, scaled, tags, sums, found)
        starts, ends, labels = found[:size, :3].astype(int).T
        return self._with_tags(starts, ends, labels, found[:size, 3], tags)

    def of_trellis(self, states: np.ndarray, tags: np.ndarray) -> SpanPosteriors:
        """The posteriors in an automaton's trellis, from those of its states and tags.

        Both are [symbols x words]. A state is a phrase from its word to the end of the sentence.
        """
        symbols, starts = np.nonzero(states)
        ends, labels = np.full(len(starts), states.shape[1]), self._label_of[symbols]
        return self._with_tags(starts, ends, labels, states[symbols, starts], tags)

    def _with_tags(
        self,
        starts: np.ndarray,
        ends: np.ndarray,
        labels: np.ndarray,
        counts: np.ndarray,
        tags: np.ndarray,
    ) -> SpanPosteriors:
        """The table of some phrases and their `counts`, and of `tags` as [symbols x words]."""
        symbols, places = np.nonzero(tags)
        phrases = [starts, ends, labels, np.zeros(len(starts), int)]
        above_words = [places, places + 1, self._label_of[symbols], np.ones(len(places), int)]
        nodes = Nodes(*np.hstack([phrases, above_words]))
        counts = np.append(counts, tags[symbols, places])
        return SpanPosteriors(self._numbers, tags.shape[1], nodes, counts)

    def of_forests(self, forests: Forests, posteriors: np.ndarray) -> SpanPosteriors:
        """The posteriors in the forests of some sentences, given that of each edge."""
        nodes, shows = self.nodes_of(forests.forest)
        return SpanPosteriors(self._numbers, forests.offsets[-1], nodes, posteriors[shows])

    def nodes_of(self, forest: Forest) -> tuple[Nodes, np.ndarray]:
        """The tree nodes that a forest's edges make; and [edges] whether each edge makes one.

        A phrase directly above another of its label, over several words, does not count again.
        """
        parents, edges = forest.parents, forest.edges
        steps, lefts, rights = edges["step"], edges["left"], edges["right"]
        of_node = self._label_of[forest.nodes["symbol"][:-1]]
        labels, is_long = of_node[parents], forest.nodes["end"] > forest.nodes["start"] + 1
        repeats = (rights == 0) & (of_node[lefts] == labels) & is_long[parents]
        shows = (steps != SAME) & (labels < len(self._numbers)) & ~repeats
        shown = forest.nodes[parents[shows]]
        return Nodes(shown["start"], shown["end"], labels[shows], steps[shows] == WORD), shows


@kernel
def _read_spans(
    cells: Cells,
    terms: Terms,
    scaled: bool,
    tags: np.ndarray,
    sums: np.ndarray,
    found: np.ndarray,
) -> int:
    """Fill rows of `found` with the start, end, label and posterior of each phrase.

    Returns the number of rows, which may be more than `found` has.
    """
    # posterior[label, cell] = sum over its terms of weight * outside[upper] * inside[lower]
    size = 0
    for label in range(len(terms.ends) - 1):
        sums[:], widest = 0, 0
        for term in range(terms.ends[label], terms.ends[label + 1]):
            upper, lower = terms.uppers[term], terms.lowers[term]
            first = max(cells.first[upper], cells.first[lower])
            last = min(cells.last[upper], cells.last[lower])
            if not 0 < first <= last:
                continue
            widest, weight = max(widest, last), terms.weights[term]
            inside, outside = (
                cells.inside[cells.bases[lower] :],
                cells.outside[cells.bases[upper] :],
            )
            for cell in range(np.uint64(cells.rows[first]), np.uint64(cells.rows[last + 1])):
                sums[cell] += weight * _product(inside[cell], outside[cell], scaled)
            # Over one word, the share of `lower`'s inside value that is the word's own is a tag's.
            for start in range(cells.length if first == 1 else 0):
                own = _product(inside[start], cells.outside[cells.bases[lower] + start], scaled)
                if own > 0:
                    share = tags[lower, start] / own
                    sums[start] -= share * weight * _product(inside[start], outside[start], scaled)
        for width in range(1, widest + 1):
            for start in range(cells.length - width + 1):
                posterior = sums[cells.rows[width] + start]
                if posterior > _LEAST:
                    if size < len(found):
                        row = found[size]
                        row[0], row[1], row[2], row[3] = start, start + width, label, posterior
                    size += 1
    return size


@inlined
def _product(inside: float, outside: float, scaled: bool) -> float:
    """The product of two values of a chart, which are probabilities if `scaled`, or else logs."""
    return np.float64(inside) * outside if scaled else math.exp(inside + outside)
