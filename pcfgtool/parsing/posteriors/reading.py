"""Reading the posteriors of labelled spans off a chart, a forest or a trellis."""

import math

import numpy as np

from pcfgtool.jit.kernels import kernel
from pcfgtool.jit.memory import bounds, indices
from pcfgtool.jit.semirings import Real
from pcfgtool.parsing.binarized.derivations import WORD
from pcfgtool.parsing.binarized.form import BinaryForm
from pcfgtool.parsing.binarized.unary_closure import closure_updates
from pcfgtool.parsing.cky.cells import Cells
from pcfgtool.parsing.cky.chart import Chart, Cky
from pcfgtool.parsing.cky.expected_counts import tag_posteriors
from pcfgtool.parsing.forest.packed import SAME, Forest
from pcfgtool.parsing.forest.stages import Forests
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
        self._symbols = indices(np.argsort(self._label_of, kind="stable"))
        self._ends = bounds(self._label_of[self._symbols], len(labels))

    _first_shares = transient(lambda self: _first_shares(self._form))

    def of_chart(self, chart: Chart) -> SpanPosteriors:
        """The posteriors in a chart whose inside and outside values are both filled."""
        cells, scaled = chart.cells, isinstance(chart.weights.ring, Real)
        tags = np.zeros((len(self._form.labels), cells.length))
        tags[chart.emissions.symbols] = tag_posteriors(chart).reshape(-1, cells.length)
        sums, found = np.empty(cells.rows[-1]), np.empty((0, 4))
        size, groups = 200 * cells.length, (self._ends, self._symbols, self._first_shares)
        while size > len(found):
            found = np.empty((size, 4))
            size = _read_spans(cells, groups, scaled, tags, sums, found)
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
        """The tree nodes that a forest's edges make; and [edges] whether each edge makes one."""
        parents, steps = forest.parents, forest.edges["step"]
        labels = self._label_of[forest.nodes["symbol"][parents]]
        shows = (steps != SAME) & (labels < len(self._numbers))
        shown = forest.nodes[parents[shows]]
        return Nodes(shown["start"], shown["end"], labels[shows], steps[shows] == WORD), shows


def _first_shares(form: BinaryForm) -> np.ndarray:
    """[symbols] The share of a symbol's expected count over a span that is its first use there.

    Only a symbol in a cycle of unary rules has further uses. Each first use leads to as many as the
    total weight of the chains from the symbol to itself, the empty chain included.
    """
    is_cyclic, shares = form.unary_order[1], np.ones(len(form.names))
    weights = zip(form.unaries, form.unary_logprobs(best=False).tolist(), strict=True)
    steps = [(u.parent, u.child, w) for u, w in weights if is_cyclic[[u.parent, u.child]].all()]
    places, chains = np.cumsum(is_cyclic) - 1, np.eye(int(is_cyclic.sum()))
    for parent, child, weight in closure_updates(steps, best=False):
        before = 0 if parent == child else chains[places[parent]]
        chains[places[parent]] = before + math.exp(weight) * chains[places[child]]
    shares[is_cyclic] = 1 / chains.diagonal()
    return shares


@kernel
def _read_spans(
    cells: Cells,
    groups: tuple[np.ndarray, np.ndarray, np.ndarray],
    scaled: bool,
    tags: np.ndarray,
    sums: np.ndarray,
    found: np.ndarray,
) -> int:
    """Fill rows of `found` with the start, end, label and posterior of each phrase.

    `groups` has where each label's symbols end, those symbols, and their `_first_shares`. Returns
    the number of rows, which may be more than `found` has.
    """
    (ends, symbols, shares), size = groups, 0
    for label in range(len(ends) - 1):
        sums[:], widest = 0, 0
        for symbol in symbols[ends[label] : ends[label + 1]]:
            last, share = cells.last[symbol], shares[symbol]
            if last:
                widest = max(widest, last)
                base = cells.bases[symbol]
                inside, outside = cells.inside[base:], cells.outside[base:]
                low, high = cells.rows[cells.first[symbol]], cells.rows[last + 1]
                for cell in range(np.uint64(low), np.uint64(high)):
                    both = inside[cell], outside[cell]
                    count = both[0] * both[1] if scaled else math.exp(both[0] + both[1])
                    sums[cell] += share * count
                for start in range(cells.length):
                    sums[start] -= share * tags[symbol, start]
        for width in range(1, widest + 1):
            for start in range(cells.length - width + 1):
                posterior = sums[cells.rows[width] + start]
                if posterior > _LEAST:
                    if size < len(found):
                        row = found[size]
                        row[0], row[1], row[2], row[3] = start, start + width, label, posterior
                    size += 1
    return size
