"""The CKY table in the user's own symbols: each cell's values, and the rules that gave them."""

import contextlib
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pcfgtool.grammar.pcfg import Word, write_item
from pcfgtool.parsing.cky.chart import Chart, Cky
from pcfgtool.parsing.kbest.graphs import ChartGraph, Item
from pcfgtool.parsing.kbest.hypergraph import Hyperedge, KBest
from pcfgtool.parsing.results import Request, Words
from pcfgtool.teaching.values import chart_of_sums, sums_over, symbol_names
from pcfgtool.text.numbers import exp_text

SYMBOLS_SHOWN = 12
_APPLICATIONS_SHOWN = 6

Span = tuple[int, int]


class Application(NamedTuple):
    """A rule over particular spans, and the product that it contributes."""

    rule: str
    product: str
    logprob: float
    spans: list[Span]


class Entry(NamedTuple):
    """A symbol over a span: its value, and the rule applications behind it, best first."""

    symbol: str
    logprob: float
    applications: list[Application]
    note: str


class Cell(NamedTuple):
    """The symbols over one span, highest value first. Only the first few have `entries`."""

    entries: list[Entry]
    symbols: np.ndarray
    logprobs: np.ndarray

    @property
    def more(self) -> int:
        """The number of symbols that have no entry."""
        return len(self.symbols) - len(self.entries)


def triangle(cky: Cky, words: Words, show: str) -> tuple[dict[Span, Cell], float]:
    """The cells for `viterbi`, `inside`, `outside` or `posterior`, and the sentence's own value."""
    with contextlib.ExitStack() as stack:
        best = stack.enter_context(cky.viterbi_chart(Request(words)))
        total = None if show == "viterbi" else stack.enter_context(chart_of_sums(cky, words, show))
        reader = _Reader(best, total, show)
        spans = itertools.combinations(range(len(words) + 1), 2)
        whole = reader.value((0, 0, len(words))) if best.logprob > -math.inf else -math.inf
        return {span: reader.cell(*span) for span in spans}, whole


class _Reader:
    """Reads cells from a Viterbi chart, `best`, and from a chart of sums, `total`, if any."""

    def __init__(self, best: Chart, total: Chart | None, show: str) -> None:
        self._form, self._best, self._total, self._show = best.form, best, total, show
        self._graph = ChartGraph(best.cky, best)
        self._kbest = KBest(self._graph)
        self._symbols = symbol_names(best.cky)
        self._is_named = self._symbols != ""

    def value(self, item: Item) -> float:
        """An item's inside log probability; without `total`, that of its best derivation."""
        symbol, start, end = item
        if not self._total:
            return next(self._kbest.derivations(item))[0]  # the chart has fewer digits
        if start == end:
            return self._form.empty_total[symbol]
        return float(self._total.inside(start, end, np.array([symbol]))[0])

    def cell(self, start: int, end: int) -> Cell:
        columns = sums_over(self._total, start, end) if self._total else {}
        values = columns[self._show] if columns else self._best.inside(start, end)
        found = np.flatnonzero(self._is_named & (values > -np.inf))
        found = found[np.argsort(-values[found], stable=True)]
        entries = []
        for symbol in found[:SYMBOLS_SHOWN].tolist():
            item = symbol, start, end
            if self._total:
                value = values[symbol]
                note = ", ".join(f"{name} {exp_text(c[symbol])}" for name, c in columns.items())
            else:
                value, note = self.value(item), ""
            entries.append(Entry(self._name(item), value, self._applications(item), note))
        logprobs = values[found].astype(float)
        logprobs[: len(entries)] = [entry.logprob for entry in entries]
        return Cell(entries, self._symbols[found], logprobs)

    def _name(self, item: Item) -> str:
        name = self._form.names[item[0]]
        assert isinstance(name, str | Word)
        return write_item(name)

    def _applications(self, item: Item) -> list[Application]:
        found = (
            self._application(item, edge, parts)
            for edge in self._graph.hyperedges(item)
            for parts in self._whole_rules(edge.tails)
        )
        return sorted(itertools.islice(found, _APPLICATIONS_SHOWN), key=lambda one: -one.logprob)

    def _whole_rules(self, parts: tuple[Item, ...]) -> Iterator[tuple[Item, ...]]:
        """Undo binarization: yield each way to expand a long rule's prefix, the best first."""
        stack = [iter([parts])]
        while stack:
            if (found := next(stack[-1], None)) is None:
                stack.pop()
            elif found and not isinstance(self._form.names[found[0][0]], str | Word):
                stack.append(iter([e.tails + found[1:] for e in self._graph.hyperedges(found[0])]))
            else:
                yield found

    def _application(self, item: Item, edge: Hyperedge, parts: tuple[Item, ...]) -> Application:
        phrases = [part for part in parts if self._is_named[part[0]]]
        right = [self._name(p) + (f"[{p[1]},{p[2]}]" if p in phrases else "") for p in parts]
        right += [] if edge.word is None else [write_item(Word(edge.word))]
        factors = [edge.weight, *map(self.value, phrases)]
        product = " × ".join(map(exp_text, factors))
        product += f" = {exp_text(sum(factors))}" if phrases else ""
        spans = [(start, end) for _, start, end in parts]
        return Application(" ".join([self._name(item), "->", *right]), product, sum(factors), spans)
