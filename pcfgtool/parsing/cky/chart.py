"""Filled charts, and the choice of semiring that fills them."""

import contextlib
import functools
import math
import threading
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from pcfgtool.grammar.pcfg import Pcfg
from pcfgtool.jit.memory import borrow
from pcfgtool.jit.semirings import LOG_SUM, MAX_PLUS, REAL32, REAL64, Real, Semiring
from pcfgtool.jit.vectors import VECTOR_BYTES
from pcfgtool.parsing.binarized.emissions import emissions, look_up
from pcfgtool.parsing.binarized.form import BinaryForm
from pcfgtool.parsing.binarized.pairs import TILE, Pairs, Weights, pair_arrays, weight_arrays
from pcfgtool.parsing.cky.cells import Cells, Layout
from pcfgtool.parsing.cky.inside import inside_pass
from pcfgtool.parsing.cky.outside import outside_pass
from pcfgtool.parsing.results import Tags, Words
from pcfgtool.runtime.pickling import lasting_state, transient

_NOTHING = np.zeros(0)
_ANYWHERE = np.zeros(0, np.uint8)
_PADDING = 2 * VECTOR_BYTES // 4
_weighing = threading.Lock()


class Cky:
    """Fills charts for one grammar. Threads may share it."""

    __getstate__ = lasting_state

    def __init__(self, grammar: Pcfg) -> None:
        self.form = BinaryForm(grammar)
        self._weights: dict[tuple[type, type], Weights] = {}

    @functools.cached_property
    def pairs(self) -> Pairs:
        """The binary edges in tiles, made when a chart first needs them."""
        return pair_arrays(self.form)

    @transient
    def layout(self) -> Callable[[int], Layout]:
        """A function from a sentence's length to its chart's layout."""
        return functools.lru_cache(1 + (1 << 20) // len(self.form.names))(self._lay_out)

    def weights(self, ring: Semiring) -> Weights:
        """The grammar's weights in a semiring, worked out once."""
        if (key := (type(ring), type(ring.unit))) not in self._weights:
            with _weighing:
                if key not in self._weights:
                    self._weights[key] = weight_arrays(self.form, self.pairs, ring)
        return self._weights[key]

    def best(self, words: Words, tags: Tags = None) -> contextlib.AbstractContextManager["Chart"]:
        """The Viterbi chart of one or more words. Its memory is lent, for the `with` block."""
        return self._fill(MAX_PLUS, words, tags, None, False)

    @contextlib.contextmanager
    def total(
        self,
        words: Words,
        tags: Tags = None,
        brackets: Iterable[tuple[int, int]] = (),
        *,
        outside: bool = False,
        rough: bool = False,
    ) -> Iterator["Chart"]:
        """The inside chart over the parses that cross no bracket, with room for `outside`.

        A cell has one scale for all its symbols, so a grammar can be written whose useful symbols
        underflow beside useless ones. A total below the best parse shows that, and wider numbers
        are tried. Trained grammars start with single precision, which is twice as fast. A `rough`
        chart, which is good enough to prune by, is checked only if it has no parse at all.
        """
        forbidden = crossing(len(words), brackets)
        rings = (REAL64, LOG_SUM) if not self.form.grammar.annotated else (REAL32, REAL64)
        best = None
        for ring in rings:
            with self._fill(ring, words, tags, forbidden, outside) as chart:
                reach = -math.inf if rough else -150 if ring is REAL32 else -500
                if ring is not rings[-1] and not chart.logprob - chart.word_scales.sum() > reach:
                    with self._fill(MAX_PLUS, words, tags, forbidden, False) as viterbi:
                        best = viterbi.logprob
                    if not chart.logprob >= best * (1 + 1e-5) - 1e-5:
                        continue
                yield chart
                return

    def _lay_out(self, length: int) -> Layout:
        rows = np.append(0, np.cumsum(np.append(0, np.arange(length, 0, -1))))
        narrow, extra = length + _PADDING, int(rows[-1]) - length
        wide_before = np.cumsum(self.pairs.wide, dtype=np.int64) - self.pairs.wide
        bases = np.arange(len(wide_before)) * narrow + wide_before * extra
        return Layout(bases, rows, int(bases[-1]) + narrow + extra)

    @contextlib.contextmanager
    def _fill(
        self, ring: Semiring, words: Words, tags: Tags, forbidden: np.ndarray | None, outside: bool
    ) -> Iterator["Chart"]:
        length, symbols = len(words), len(self.form.names)
        bases, rows, size = self.layout(length)
        number, lanes = type(ring.unit), VECTOR_BYTES // ring.unit.itemsize
        with borrow(
            inside=(number, size),
            outside=(number, size * outside),
            first=(np.int32, symbols),
            last=(np.int32, symbols),
            exponents=(np.int32, rows.item(-1)),
            block=(number, symbols * lanes),
            touched=(np.uint8, symbols),
            factors=(number, length * lanes),
            totals=(number, TILE * lanes),
            masks=(number, 2 * lanes),
        ) as arrays:
            forbidden = _ANYWHERE if forbidden is None else forbidden
            cells = Cells(length, bases, rows, forbidden=forbidden, **arrays)
            yield Chart(self, self.weights(ring), cells, words, tags)


def crossing(length: int, brackets: Iterable[tuple[int, int]]) -> np.ndarray | None:
    """For each cell, whether its span crosses one of the brackets."""
    crosses = None
    for start, end in brackets:
        if crosses is None:
            crosses = np.zeros((length + 1, length + 1), np.uint8)
        crosses[:start, start + 1 : end] = crosses[start + 1 : end, end + 1 :] = 1
    if crosses is None:
        return None
    return np.concatenate([crosses.diagonal(width) for width in range(1, length + 1)])


class Chart:
    """The values of every symbol over every span of a sentence. Spans are `start <= word < end`."""

    def __init__(self, cky: Cky, weights: Weights, cells: Cells, words: Words, tags: Tags) -> None:
        self.form, self.pairs, self.weights, self.cells = cky.form, cky.pairs, weights, cells
        self.words = words
        self.leaves = look_up(self.form.lexicon, words, tags)
        self.emissions, self.word_scales = emissions(self.form, self.leaves)
        inside_pass(self.pairs, weights, self.emissions, cells)
        self.logprob = self.whole(cells.length)
        """The start symbol's value over the whole sentence: -inf if there is no parse."""

    def whole(self, end: int) -> float:
        """The start symbol's value over the words up to an end, as if they were all."""
        cells = self.cells
        if not cells.first[0] <= end <= cells.last[0]:
            return -math.inf
        value = cells.inside.item(cells.rows[end])
        if isinstance(self.weights.ring, Real):
            value = math.log(value) if value else -math.inf
        return value + self._log_scale(0, end)

    def _stored(self, values: np.ndarray, start: int, end: int, symbols: np.ndarray) -> np.ndarray:
        """Logarithms of what the kernels keep, which is without the scales of cell and words."""
        cells, width = self.cells, end - start
        found = (cells.first[symbols] <= width) & (width <= cells.last[symbols])
        kept = values[cells.bases[symbols[found]] + cells.rows[width] + start].astype(float)
        result = np.full(len(symbols), -np.inf)
        with np.errstate(divide="ignore"):
            result[found] = np.log(kept) if isinstance(self.weights.ring, Real) else kept
        return result

    def _log_scale(self, start: int, end: int) -> float:
        scale = float(self.word_scales[start:end].sum())
        if isinstance(self.weights.ring, Real):
            scale += math.log(2) * int(self.cells.exponents[self.cells.rows[end - start] + start])
        return scale

    def inside(self, start: int, end: int, symbols: np.ndarray | None = None) -> np.ndarray:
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
        that of `form.unaries`.
        """
        assert len(self.cells.outside) and self.logprob > -math.inf
        outside_pass(self.pairs, self.weights, self.cells, binary, unary)

    def outside(self, start: int, end: int) -> np.ndarray:
        """The log outside probability of each symbol that can cover a span; -inf for the others."""
        stored = self._stored(self.cells.outside, start, end, np.arange(len(self.form.names)))
        return stored + self.logprob - self._log_scale(start, end)

    def posteriors(self, start: int, end: int) -> np.ndarray:
        """How often each symbol is expected over a span. Only a unary cycle takes that past 1."""
        return np.exp(self.inside(start, end) + self.outside(start, end) - self.logprob)
