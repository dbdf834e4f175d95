"""The table that an algorithm fills for one sentence: for a terminal, a notebook or a program."""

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
from pcfgtool.teaching import tables, terminal
from pcfgtool.teaching.kinds import KINDS
from pcfgtool.teaching.notebook import notebook_html
from pcfgtool.teaching.page import page
from pcfgtool.teaching.triangle import Cell, Span, triangle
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
        if not 0 < len(words) <= limits.CHART_WORDS:
            problem = f"a chart shows 1 to {limits.CHART_WORDS} words, and this has"
            raise PcfgError(f"{problem} {counted(len(words), 'word')}")
        self._grammar, self._words, self._show = cky.form.grammar, list(words), show
        search = search_for(self._grammar, algorithm=show) if show == "earley" else Search(cky)
        self._search, self._request = search, Request(self._words)
        if refines_rules(self._grammar):
            rules = f"the rules that this {self._grammar.model} grammar refines"
            notice(f"showing {rules}, which parse less well")
        self._cells: dict[Span, Cell] = {}
        self._tables: list[tables.Table] = []
        if show in ("earley", "derivation"):
            lay_out = tables.earley_sets if show == "earley" else tables.leftmost_derivation
            self._tables, logprob = lay_out(search, self._words)
        else:
            self._cells, logprob = triangle(cky, self._words, show)
        self.logprob = float(logprob)
        """The best parse's log probability; for `inside`, `outside`, `posterior`, the total."""

    def __iter__(self) -> Iterator[Any]:
        for span, cell in self._cells.items():
            for symbol, logprob in zip(cell.symbols, cell.logprobs.tolist(), strict=True):
                yield Item(*span, symbol, logprob)
        yield from (row.record for table in self._tables for row in table.rows)

    def __repr__(self) -> str:
        lines = [f"{KINDS[self._show].title}: {' '.join(self._words)}", ""]
        lines += terminal.table_lines(self._tables)
        lines += terminal.triangle_lines(self._cells, self._words) if self._cells else ()
        lines += terminal.pointer_lines(self._cells) if self._show == "viterbi" else ()
        return "\n".join([*lines, self._verdict])

    def _repr_html_(self) -> str:
        return notebook_html(self._view)

    @cached_property
    def _verdict(self) -> str:
        """The closing line: the sentence's probability, or why it has no parse."""
        if self.logprob == -math.inf:
            return f"No parse: {rejection(self._search.cky, self._request)}"
        parses = "all parses" if KINDS[self._show].is_summed else "the best parse"
        if refines_rules(self._grammar):
            parses += " under the grammar's coarse rules"
        return f"Probability of {parses}: {exp_text(self.logprob)}"

    @cached_property
    def _view(self) -> View:
        search, words, weighted = self._search, self._words, self._grammar.weighted
        if not (best := search.viterbi(self._request)):
            tree = Tree(NOPARSE, fragments(search.cky, self._request))
            verdict, caption = markup_text(self._verdict), "The largest pieces that were found"
        elif weighted:
            tree, verdict, caption = best.tree, rounded(self._verdict), "The best tree"
        else:
            tree, (verdict, caption) = best.tree, self._how_many()
        if refines_rules(self._grammar):
            verdict += ". These are the grammar's coarse rules, so its own parse may differ."
        tops = tables.best_derivation(search, words) if self._cells else []
        used = {(node.label, start, end) for node, start, end in spans_of(Tree("", tops))[:-1]}
        shown = self._cells, self._tables, tree, used
        return View(self._show, words, weighted, self._grammar.annotated, verdict, caption, *shown)

    def _how_many(self) -> tuple[str, str]:
        """The verdict for an unweighted grammar, which counts parses; and the tree's caption."""
        try:
            number = self._search.count(self._request)
        except TooLarge:
            return "The sentence has parses, which would take too long to count.", "One parse"
        parses = "infinitely many parses" if number == math.inf else counted(int(number), "parse")
        return f"The sentence has {parses}.", "The parse" if number == 1 else "One of the parses"


def chart_page(chart: Chart) -> Iterator[str]:
    """The lines of a self-contained HTML page that shows a chart."""
    return page(chart._view)
