"""`Cky`, which chooses a semiring and fills a chart, and the `Chart` that results."""

import contextlib
import functools
import math
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from pcfgtool.grammar.pcfg import Pcfg
from pcfgtool.jit.memory import borrow
from pcfgtool.jit.semirings import LOG_SUM, MAX_PLUS, MAX_PLUS64, REAL32, REAL64, Real, Semiring
from pcfgtool.jit.vectors import VECTOR_BYTES
from pcfgtool.parsing.binarized.emissions import emissions, look_up
from pcfgtool.parsing.binarized.form import GATE, KINDS, OVER_PHRASE, VISIBLE, BinaryForm
from pcfgtool.parsing.binarized.gates import GatedForm
from pcfgtool.parsing.binarized.pairs import TILE, Pairs, Weights, pair_arrays, weight_arrays
from pcfgtool.parsing.cky import underflow
from pcfgtool.parsing.cky.cells import MASKS, Cells, Layout
from pcfgtool.parsing.cky.inside import inside_pass
from pcfgtool.parsing.cky.outside import Work, outside_pass
from pcfgtool.parsing.results import Request, Spans
from pcfgtool.runtime.pickling import lasting_state, transient

_NOTHING = np.zeros(0)
_ANYWHERE = np.zeros(0, np.uint8)
_PADDING = 2 * VECTOR_BYTES // 4
_LARGE = 2000  # with more binary edges than this, single precision saves much time
_LEAST_POSTERIOR = 1e-7  # in single precision, a smaller posterior is negligible beside 1
_weighing = threading.Lock()

Table = TypeVar("Table")
_Ends = int | np.ndarray  # the end of a span; or of several, for a row of results each


class Cky:
    """Fills CKY charts for one grammar. Thread-safe."""

    __getstate__ = lasting_state

    def __init__(self, grammar: Pcfg | BinaryForm) -> None:
        self.form = grammar if isinstance(grammar, BinaryForm) else BinaryForm(grammar)
        self._weights: dict[tuple[type, type], Weights] = {}
        self._derived: dict[Callable[..., Any], Any] = {}

    def derived(self, make: Callable[["Cky"], Table]) -> Table:
        """The result of `make(self)`, such as an index of the rules, which is computed once."""
        if make not in self._derived:
            self._derived[make] = make(self)
        return self._derived[make]

    @transient
    def _gated(self) -> "Cky":
        return Cky(GatedForm(self.form))

    def _serving(self, request: Request) -> "Cky":
        """The `Cky` whose charts can meet a request. Required phrases need the gated grammar."""
        return self._gated if request.brackets else self

    @functools.cached_property
    def pairs(self) -> Pairs:
        """The binary edges in tiles, made when a chart first needs them."""
        return pair_arrays(self.form)

    @property
    def is_large(self) -> bool:
        """Whether the grammar has as many binary edges as one from a real treebank."""
        return len(self.pairs.edges) > _LARGE

    def operations(self, length: int) -> int:
        """The cost of a full chart. An operation tries one of `_joins` at one split of one span."""
        return self._joins * math.comb(length + 1, 3)

    @functools.cached_property
    def _joins(self) -> int:
        """How many edges join two phrases. Only these are tried at every split point."""
        _, left, right, _ = self.form.table[self.pairs.edges].T
        return int(np.count_nonzero(self.pairs.multiword[left] & self.pairs.multiword[right]))

    @functools.cached_property
    def growth(self) -> float:
        """The grammar's `underflow.growth`: the log of the most that a word multiplies a value."""
        return underflow.growth(self.form, self.pairs, self.weights(REAL64))

    @transient
    def layout(self) -> Callable[[int], Layout]:
        """A function from a sentence's length to its chart's layout."""
        return functools.lru_cache(1 + (1 << 20) // len(self.form.names))(self._lay_out)

    def weights(self, ring: Semiring) -> Weights:
        """The grammar's weights in a semiring, which are computed once."""
        key = type(ring), type(ring.unit)
        with _weighing:
            if key not in self._weights:
                self._weights[key] = weight_arrays(self.form, self.pairs, ring)
        return self._weights[key]

    @contextlib.contextmanager
    def viterbi_chart(self, request: Request) -> Iterator["Chart"]:
        """The chart of best log probabilities, for a sentence of one or more words.

        Single precision rounds large negative values too coarsely, so the chart of a very unlikely
        sentence is filled again in double precision.
        """
        with self.fill(MAX_PLUS, request) as chart:
            if not -math.inf < chart.scaled_logprob < (-1000 if self.is_large else -50):
                yield chart
                return
        with self.fill(MAX_PLUS64, request) as chart:
            yield chart

    @contextlib.contextmanager
    def inside_chart(
        self, request: Request, *, outside: bool = False, single: bool = False
    ) -> Iterator["Chart"]:
        """The chart of inside probabilities, with room for the `outside` ones if asked.

        Its total is exact, as `underflow` explains, unless `single` precision is allowed. That is
        twice as fast, but drops a symbol that is 1e-30 times as likely as the best of its cell.
        """
        if single:
            with self.fill(REAL32, request, outside) as chart:
                if self._is_plausible(chart):
                    yield chart
                    return
        if underflow.suits_doubles(self._serving(request).growth):
            with self.fill(REAL64, request, outside) as chart:
                if self._is_exact(chart, outside):
                    yield chart
                    return
        with self.fill(LOG_SUM, request, outside) as chart:
            yield chart

    def _is_exact(self, chart: "Chart", counts: bool) -> bool:
        """Whether the checks of `underflow` prove that a chart of doubles has lost nothing."""
        if underflow.is_in_reach(chart.scaled_logprob, len(chart.words), chart.cky.growth, counts):
            return True
        if chart.logprob == -math.inf:
            return self._is_plausible(chart)
        with self.fill(REAL64, chart.request, slack=underflow.SLACK) as upper:
            return underflow.agree(chart.logprob, upper.logprob)

    def _is_plausible(self, chart: "Chart") -> bool:
        """Whether a chart's total is far from underflow, or at least the best parse's value."""
        if chart.scaled_logprob > -150 or chart.known < len(chart.words):
            return True
        with self.fill(MAX_PLUS, chart.request) as viterbi:
            return chart.logprob >= viterbi.logprob - 1e-5 * (abs(viterbi.logprob) + 1)

    @contextlib.contextmanager
    def pruning_chart(self, request: Request, *, exact: bool) -> Iterator["Chart"]:
        """An inside chart to prune by. It is never in logarithms, which pruning cannot use."""
        with self.fill(REAL32, request) as chart:
            if (not exact and chart.logprob > -math.inf) or self._is_plausible(chart):
                yield chart
                return
        with self.fill(REAL64, request) as chart:
            yield chart

    def _lay_out(self, length: int) -> Layout:
        rows = np.append(0, np.cumsum(np.append(0, np.arange(length, 0, -1))))
        narrow, extra = length + _PADDING, int(rows[-1]) - length
        multiword_before = np.cumsum(self.pairs.multiword, dtype=np.int64) - self.pairs.multiword
        bases = np.arange(len(multiword_before)) * narrow + multiword_before * extra
        return Layout(bases, rows, int(bases[-1]) + narrow + extra)

    @contextlib.contextmanager
    def fill(
        self, ring: Semiring, request: Request, outside: bool = False, slack: float = 0.0
    ) -> Iterator["Chart"]:
        """A chart in one semiring, not checked for underflow. It lasts for the `with` block."""
        cky = self._serving(request)
        length, symbols = len(request.words), len(cky.form.names)
        bases, rows, size = cky.layout(length)
        number, lanes = type(ring.unit), VECTOR_BYTES // ring.unit.itemsize
        with borrow(
            inside=(number, size),
            outside=(number, size if outside else 0),
            first=(np.int32, symbols),
            last=(np.int32, symbols),
            exponents=(np.int32, rows.item(-1)),
            block=(number, symbols * lanes),
            touched=(np.uint8, symbols),
            factors=(number, length * lanes),
            totals=(number, TILE * lanes),
            masks=(number, MASKS * lanes),
        ) as arrays:
            cells = Cells(length, bases, rows, forbidden=_forbidden(request), slack=slack, **arrays)
            yield Chart(cky, cky.weights(ring), cells, request)


def crossing(length: int, spans: Spans) -> np.ndarray:
    """[starts x ends] Whether a span crosses any of the given spans."""
    crosses = np.zeros((length + 1, length + 1), bool)
    for start, end in spans:
        crosses[:start, start + 1 : end] = crosses[start + 1 : end, end + 1 :] = True
    return crosses


def _forbidden(request: Request) -> np.ndarray:
    """`Cells.forbidden` for a request's constraints. `gates` explains how brackets are required."""
    if not (request.brackets or request.uncrossed):
        return _ANYWHERE
    length = len(request.words)
    bits = np.full((length + 1, length + 1), 1 << OVER_PHRASE, np.uint8)
    for span in request.brackets:
        bits[span] = 1 << GATE
    bits[crossing(length, request.uncrossed)] |= 1 << VISIBLE
    bits[crossing(length, request.brackets)] = (1 << len(KINDS)) - 1
    return np.concatenate([bits.diagonal(width) for width in range(1, length + 1)])


class Chart:
    """The value of each symbol over each span of a sentence. A span excludes the word at `end`."""

    def __init__(self, cky: Cky, weights: Weights, cells: Cells, request: Request) -> None:
        self.cky, self.form, self.pairs = cky, cky.form, cky.pairs
        self.weights, self.cells, self.request, self.words = weights, cells, request, request.words
        self.leaves = look_up(self.form.lexicon, request)
        self.emissions, self.word_scales = emissions(self.form, self.leaves)
        inside_pass(self.pairs, weights, self.emissions, cells)
        self.logprob = self.whole(cells.length)
        """The start symbol's value over the whole sentence: -inf if there is no parse."""

    @property
    def scaled_logprob(self) -> float:
        """`logprob`, with each word's best weight taken as 1."""
        return self.logprob - float(self.word_scales.sum())

    @property
    def known(self) -> int:
        """The number of words before the first one that no symbol produces."""
        sizes = self.leaves.sizes
        return len(sizes) if sizes.all() else int(sizes.argmin())

    def whole(self, end: int) -> float:
        """The log probability, best or total, of the first `end` words as a whole sentence."""
        cells = self.cells
        if not cells.first[0] <= end <= cells.last[0]:
            return -math.inf
        value = cells.inside.item(cells.rows[end])
        if isinstance(self.weights.ring, Real):
            value = math.log(value) if value else -math.inf
        return value + self._log_scale(0, end).item()

    def _stored(
        self, values: np.ndarray, start: int, end: _Ends, symbols: np.ndarray
    ) -> np.ndarray:
        """The logarithms of some symbols' stored `values` over a span, before `_log_scale`."""
        cells, width = self.cells, np.asarray(end)[..., None] - start
        found = (cells.first[symbols] <= width) & (width <= cells.last[symbols])
        kept = values[(cells.bases[symbols] + cells.rows[width] + start)[found]].astype(float)
        result = np.full(found.shape, -np.inf)
        with np.errstate(divide="ignore"):
            result[found] = np.log(kept) if isinstance(self.weights.ring, Real) else kept
        return result

    def _log_scale(self, start: int, end: _Ends) -> np.ndarray:
        """The log of the factor by which the stored inside values of a span were divided."""
        width = np.asarray(end)[..., None] - start
        scale = self.word_scales[start:].cumsum()[width - 1]
        if isinstance(self.weights.ring, Real):
            scale += math.log(2) * self.cells.exponents[self.cells.rows[width] + start]
        return scale

    def inside(self, start: int, end: _Ends, symbols: np.ndarray | None = None) -> np.ndarray:
        """The log probability, best or total, of each symbol over a span."""
        symbols = np.arange(len(self.form.names)) if symbols is None else symbols
        return self._stored(self.cells.inside, start, end, symbols) + self._log_scale(start, end)

    def emission(self, position: int) -> dict[int, float]:
        """The log probability with which each symbol produces one of the words directly."""
        weights = self.emissions.weights[position :: self.cells.length].tolist()
        scale = float(self.word_scales[position])
        pairs = zip(self.emissions.symbols.tolist(), weights, strict=True)
        return {symbol: math.log(weight) + scale for symbol, weight in pairs if weight}

    def is_tag(self) -> np.ndarray:
        """[words x symbols] Whether a symbol produces a word directly."""
        found = np.zeros((self.cells.length, len(self.form.names)), bool)
        found[:, self.emissions.symbols] = self.emissions.weights.reshape(-1, len(found)).T
        return found

    def fill_outside(self, binary: np.ndarray = _NOTHING, unary: np.ndarray = _NOTHING) -> None:
        """Run the outside pass over a sentence that has a parse.

        Expected counts are added to `binary`, in the order of `pairs.edges`, and to `unary`, in
        that of `form.unaries`. In single precision, a symbol with a tiny posterior adds none.
        """
        assert len(self.cells.outside) and self.logprob > -math.inf
        least = _LEAST_POSTERIOR if self.weights.ring.unit.dtype == np.float32 else 0.0
        reached = np.zeros((self.cells.length + 1, len(self.form.names)), np.uint8)
        edges = np.empty(len(self.pairs.edges) + 1, np.uint32)
        work = Work(least, reached, edges, binary, unary)
        outside_pass(self.pairs, self.weights, self.cells, work)

    def outside(self, start: int, end: _Ends) -> np.ndarray:
        """The log outside probability of each symbol that can cover a span; -inf for the others."""
        stored = self._stored(self.cells.outside, start, end, np.arange(len(self.form.names)))
        return stored + self.logprob - self._log_scale(start, end)
