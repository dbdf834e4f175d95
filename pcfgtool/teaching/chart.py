"""The table that an algorithm fills for one sentence: for a terminal, a notebook or a program."""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from pcfgtool import limits
from pcfgtool.errors import PcfgError, TooLarge, counted, notice
from pcfgtool.models.registry import refines_rules, search_for
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.failures import fragments, rejection
from pcfgtool.parsing.results import Request
from pcfgtool.parsing.search import Search
from pcfgtool.teaching import latex, tables, terminal, tsv
from pcfgtool.teaching.kinds import KINDS
from pcfgtool.teaching.notebook import notebook_html
from pcfgtool.teaching.page import page
from pcfgtool.teaching.triangle import Cell, Span, triangle
from pcfgtool.teaching.values import Values, all_values, symbol_names
from pcfgtool.teaching.view import View, rounded
from pcfgtool.text.markup import markup_text
from pcfgtool.text.numbers import exp_text
from pcfgtool.trees.labels import NOPARSE
from pcfgtool.trees.tree import Tree, spans_of


class Item(NamedTuple):
    """A symbol over the words from `start` up to `end`, and the logarithm of its value there."""

    start: int
    end: int
    symbol: str
    logprob: float


class Chart:
    """The table of `pcfgtool chart`. Print it, display it in a notebook, or iterate over it.

    `show` is `viterbi`, `inside`, `outside` or `posterior`, whose rows have `start end symbol
    logprob`; `earley`, with `state rule start end logprob operation sources`; or `derivation`,
    with `step rule weight logprob form`.
    """

    def __init__(self, cky: Cky, words: Sequence[str], show: str = "viterbi") -> None:
        if show not in KINDS:
            raise PcfgError(f"a chart cannot show {show!r}; choose one of {', '.join(KINDS)}")
        if not words:
            raise PcfgError("a chart needs a sentence, and this has 0 words")
        self._grammar, self._words, self._show = cky.form.grammar, list(words), show
        search = search_for(self._grammar, algorithm=show) if show == "earley" else Search(cky)
        self._search, self._request = search, Request(self._words)
        if refines_rules(self._grammar):
            rules = f"the rules that this {self._grammar.model} grammar refines"
            notice(f"showing {rules}, which parse less well")
        self._has_cells = show not in tables.RECORDS

    @property
    def logprob(self) -> float:
        """The best parse's log probability; for `inside`, `outside`, `posterior`, the total."""
        return float((self._values if self._has_cells else self._tables)[1])

    def __iter__(self) -> Iterator[Any]:
        if not self._has_cells:
            yield from (row.record for table in self._tables[0] for row in table.rows)
            return
        names = symbol_names(self._search.cky)
        for start, ends, symbols, logprobs in self._values[0]:
            columns = ends.tolist(), names[symbols].tolist(), logprobs.tolist()
            yield from map(Item, itertools.repeat(start), *columns)

    def __str__(self) -> str:
        return "\n".join(chart_text(self))

    def __repr__(self) -> str:
        if self._can_be_drawn:
            return str(self)
        return f"<Chart of {len(self._words):,} words: too long to draw, but it has rows>"

    def _repr_html_(self) -> str | None:
        return notebook_html(self._view) if self._can_be_drawn else None

    @property
    def _can_be_drawn(self) -> bool:
        return len(self._words) <= limits.CHART_WORDS

    @cached_property
    def _values(self) -> tuple[list[Values], float]:
        return all_values(self._search.cky, self._words, self._show)

    @cached_property
    def _tables(self) -> tuple[list[tables.Table], float]:
        lay_out = tables.earley_sets if self._show == "earley" else tables.leftmost_derivation
        return lay_out(self._search, self._words)

    @cached_property
    def _drawing(self) -> tuple[dict[Span, Cell], list[tables.Table], float]:
        """The cells or the tables to draw, and the sentence's log probability."""
        if not self._can_be_drawn:
            problem = f"a chart is drawn for up to {limits.CHART_WORDS} words, and this has"
            advice = "for its rows, use --format tsv, or loop over it in Python"
            raise TooLarge(f"{problem} {len(self._words):,}; {advice}")
        if not self._has_cells:
            return {}, *self._tables
        cells, logprob = triangle(self._search.cky, self._words, self._show)
        return cells, [], logprob

    def _verdict(self, logprob: float) -> str:
        """The closing line: the sentence's probability, or why it has no parse."""
        if logprob == -math.inf:
            return f"No parse: {rejection(self._search.cky, self._request)}"
        parses = "all parses" if KINDS[self._show].is_summed else "the best parse"
        if refines_rules(self._grammar):
            parses += " under the grammar's coarse rules"
        return f"Probability of {parses}: {exp_text(logprob)}"

    @cached_property
    def _view(self) -> View:
        search, words, weighted = self._search, self._words, self._grammar.weighted
        cells, parts, logprob = self._drawing
        if not (best := search.viterbi(self._request)):
            tree = Tree(NOPARSE, fragments(search.cky, self._request))
            verdict = markup_text(self._verdict(logprob))
            caption = "The largest pieces that were found"
        elif weighted:
            tree, verdict, caption = best.tree, rounded(self._verdict(logprob)), "The best tree"
        else:
            tree, (verdict, caption) = best.tree, self._how_many()
        if refines_rules(self._grammar):
            verdict += ". These are the grammar's coarse rules, so its own parse may differ."
        tops = tables.best_derivation(search, words) if cells else []
        used = {(node.label, start, end) for node, start, end in spans_of(Tree("", tops))[:-1]}
        shown = cells, parts, tree, used
        return View(self._show, words, weighted, self._grammar.annotated, verdict, caption, *shown)

    def _how_many(self) -> tuple[str, str]:
        """The verdict for an unweighted grammar, which counts parses; and the tree's caption."""
        try:
            number = self._search.count(self._request)
        except TooLarge:
            return "The sentence has parses, which would take too long to count.", "One parse"
        parses = "infinitely many parses" if number == math.inf else counted(int(number), "parse")
        return f"The sentence has {parses}.", "The parse" if number == 1 else "One of the parses"


def chart_text(chart: Chart, is_blank: bool = False) -> Iterator[str]:
    """The lines that show a chart in a terminal."""
    cells, parts, logprob = chart._drawing
    yield from [f"{KINDS[chart._show].title}: {' '.join(chart._words)}", ""]
    yield from terminal.table_lines(parts, is_blank)
    yield from terminal.triangle_lines(cells, chart._words, is_blank) if cells else ()
    if not is_blank:
        yield from terminal.pointer_lines(cells) if chart._show == "viterbi" else ()
        yield chart._verdict(logprob)


def chart_latex(chart: Chart, is_blank: bool) -> list[str]:
    """The lines of a LaTeX document that shows a chart."""
    if (logprob := chart._drawing[2]) == -math.inf:
        notice(chart._verdict(logprob))
    return latex.document(chart._view, is_blank)


def chart_tsv(chart: Chart, is_blank: bool, spreadsheet: bool) -> Iterator[str]:
    """A chart's rows as TSV, in pieces that have their line ends."""
    if is_blank:
        return tsv.blank_rows(len(chart._words))
    if chart.logprob == -math.inf:
        notice(chart._verdict(chart.logprob))
    if chart._has_cells:
        return tsv.value_rows(chart._values[0], symbol_names(chart._search.cky), spreadsheet)
    return tsv.table_rows(chart._tables[0], tables.RECORDS[chart._show]._fields, spreadsheet)


def chart_page(chart: Chart) -> Iterator[str]:
    """The lines of a self-contained HTML page that shows a chart."""
    return page(chart._view)
