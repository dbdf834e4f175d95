"""The content that a chart's drawings share, and the HTML that its page and a notebook share."""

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
_OPERATIONS = "The predictor starts a rule, the scanner reads a word, and the completer moves dots."
_NUMBER = re.compile(r"\d[\d.]*(e[-+]\d+)?")
_IN_TREE = '<b style="background:#2e9e5b38;border-radius:3px;padding:0 3px">{}</b>'


def rounded(text: str) -> str:
    """HTML for a text in which each number is rounded, with the full number as its tooltip.

    The text is not escaped, so it must not come from the user.

    >>> rounded("0.5 × 0.1234")
    '0.5 × <span title="0.1234">0.123</span>'
    """

    def number(match: re.Match[str]) -> str:
        short = shortened(match[0])
        return short if short == match[0] else f'<span title="{match[0]}">{short}</span>'

    return _NUMBER.sub(number, text)


class View(NamedTuple):
    """A chart ready to display, with `cells` or `tables`. `verdict` and `caption` are HTML."""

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

    def value_html(self, logprob: float) -> str:
        """The probability to show after a symbol; empty if the grammar has no weights."""
        return f" {rounded(exp_text(logprob))}" if self.weighted else ""

    def listed(self, span: Span) -> tuple[list[tuple[str, float, bool]], int]:
        """The symbols that a cell lists, and how many more it has.

        Each comes with its value, and whether the tree has it. A crowded cell lists its highest few
        and the tree's.
        """
        cell, found = self.cells[span], []
        for rank, symbol in enumerate(cell.symbols):
            is_used = (symbol, *span) in self.used
            if is_used or rank < _FEW or not cell.more:
                found.append((write_item(symbol), cell.logprobs[rank], is_used))
        return found, len(cell.symbols) - len(found)

    def cell_html(self, span: Span) -> str:
        """A cell's symbols, one per line."""
        listed, more = self.listed(span)
        lines = [
            (_IN_TREE if is_used else "{}").format(markup_text(name)) + self.value_html(logprob)
            for name, logprob, is_used in listed
        ]
        return "<br>".join([*lines, f"<small>and {more} more</small>"] if more else lines)

    def shown_columns(self, table: Table) -> list[int]:
        """The columns of a table to show. A grammar without weights has no figures."""
        return [at for at in range(len(table.columns)) if self.weighted or at not in table.figures]

    def word_headings(self) -> list[str]:
        """The headings of the CKY table's columns: each word, and the position after it."""
        words = map(markup_text, self.words)
        return [f"{word} <small>{end}</small>" for end, word in enumerate(words, 1)]

    def table_html(self, table: Table) -> list[list[str]]:
        """A table's header and rows as lists of HTML cells."""
        kept = self.shown_columns(table)
        html = {at: rounded if at in table.figures else markup_text for at in kept}
        rows = [[html[at](row.cells[at]) for at in kept] for row in table.rows]
        return [[table.columns[at] for at in kept], *rows]

    def legend(self) -> Iterator[str]:
        """Yield the sentences of HTML that explain how to read the chart."""
        kind = KINDS[self.show]
        if self.cells:
            verb = "cover those words in some parse" if kind.is_used else "can cover those words"
            contents = f"It lists the symbols that {verb}."
            yield "Positions lie between the words, from 0: [0,2] is the first two words."
            yield f"A cell's row is its start and its column its end. {contents}"
        elif self.show == "earley":
            yield "What is before a rule's dot has been found, over the span; the rest is expected."
            yield _OPERATIONS
        elif self.tables:
            yield "Each row rewrites the leftmost symbol of the row above, by one rule."
        if self.cells and self.used:
            yield f"{_IN_TREE.format('Marked')} symbols are those of the tree that is drawn."
        if self.is_annotated:
            yield "@NP is a part of an NP, and ^ starts an annotation. Trees show neither."
        if self.weighted and (self.cells or self.tables):
            yield kind.numbers
            yield "Numbers are rounded: point at one for more digits. 2e-05 means 0.00002."
