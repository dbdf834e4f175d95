"""What a chart's page and its form in a notebook have in common."""

import re
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import NamedTuple

from pcfgtool.grammar.pcfg import write_item
from pcfgtool.teaching.kinds import KINDS
from pcfgtool.teaching.tables import Table
from pcfgtool.teaching.triangle import Cell, Span
from pcfgtool.text.markup import markup_text
from pcfgtool.text.numbers import exp_text, shortened
from pcfgtool.trees.tree import Tree

_FEW = 4  # the symbols that a crowded cell lists, besides those of the tree
_NUMBER = re.compile(r"\d[\d.]*(e[-+]\d+)?")
_IN_TREE = '<b style="background:#2e9e5b38;border-radius:3px;padding:0 3px">{}</b>'


class View(NamedTuple):
    """A chart has either `cells` or `tables`. `verdict` and `caption` are HTML."""

    show: str
    words: Sequence[str]
    weighted: bool
    is_annotated: bool
    verdict: str
    caption: str
    cells: Mapping[Span, Cell]
    tables: Sequence[Table]
    tree: Tree
    used: Container[tuple[str, int, int]]  # the symbol, start and end of each node of the tree

    @property
    def title(self) -> str:
        kind = KINDS[self.show]
        return f"{kind.title if self.weighted else kind.plain_title}: {' '.join(self.words)}"


def rounded(text: str) -> str:
    """Text of our own as HTML, in which each number is short, and whole when it is pointed at.

    >>> rounded("0.5 × 0.1234")
    '0.5 × <span title="0.1234">0.123</span>'
    """

    def number(match: re.Match[str]) -> str:
        short = shortened(match[0])
        return short if short == match[0] else f'<span title="{match[0]}">{short}</span>'

    return _NUMBER.sub(number, text)


def value_html(view: View, logprob: float) -> str:
    """What follows a symbol: nothing, if the grammar has no weights."""
    return f" {rounded(exp_text(logprob))}" * view.weighted


def cell_html(view: View, span: Span) -> str:
    """A line for each symbol, or for the highest few if there are very many."""
    cell, lines = view.cells[span], []
    for rank, symbol in enumerate(cell.symbols):
        is_used = (symbol, *span) in view.used
        if is_used or rank < _FEW or not cell.more:
            name = (_IN_TREE if is_used else "{}").format(markup_text(write_item(symbol)))
            lines.append(name + value_html(view, cell.logprobs[rank]))
    more = len(cell.symbols) - len(lines)
    return "<br>".join(lines + [f"<small>and {more} more</small>"] * (more > 0))


def word_headings(view: View) -> list[str]:
    """Those of the triangle's columns: each word, and the position after it."""
    return [f"{markup_text(word)} <small>{end}</small>" for end, word in enumerate(view.words, 1)]


def table_html(view: View, table: Table) -> list[list[str]]:
    """The cells of each row, after those of the header."""
    rows = [
        [
            rounded(cell) if at in table.figures else markup_text(cell)
            for at, cell in enumerate([row.name, *row.cells])
        ]
        for row in table.rows
    ]
    kept = [at for at in range(len(table.columns)) if view.weighted or at not in table.figures]
    return [[row[at] for at in kept] for row in [table.columns, *rows]]


def legend(view: View) -> Iterator[str]:
    """How to read the chart, as sentences of HTML."""
    kind = KINDS[view.show]
    if view.cells:
        yield "Positions lie between the words, from 0: [0,2] is the first two words."
        verb = "cover those words in some parse" if kind.is_used else "can cover those words"
        yield f"A cell's row is its start and its column its end. It lists the symbols that {verb}."
    elif view.show == "earley":
        yield "What is before a rule's dot has been found, over the span; the rest is expected."
        yield "The predictor starts a rule, the scanner reads a word, and the completer moves dots."
    elif view.tables:
        yield "Each row rewrites the leftmost symbol of the row above, by one rule."
    if view.cells and view.used:
        yield f"{_IN_TREE.format('Marked')} symbols are those of the tree that is drawn."
    if view.is_annotated:
        yield "@NP is a part of an NP, and ^ starts an annotation. Trees show neither."
    if view.weighted and (view.cells or view.tables):
        yield kind.numbers
        yield "Numbers are rounded: point at one for more digits. 2e-05 means 0.00002."
