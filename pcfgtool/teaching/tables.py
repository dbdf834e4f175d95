"""Earley's state sets and the leftmost derivation, as tables."""

import math
from typing import NamedTuple

from pcfgtool.grammar.pcfg import Word, write_item
from pcfgtool.parsing.cky.viterbi import viterbi_trees
from pcfgtool.parsing.earley import EarleyChart, EarleySearch
from pcfgtool.parsing.results import Request, Words
from pcfgtool.parsing.search import Search
from pcfgtool.text.numbers import exp_text
from pcfgtool.trees.tree import Tree

_DUMMY = "γ"


class State(NamedTuple):
    """A row of Earley's sets, for programs. `end` says which set it is in."""

    state: str
    rule: str
    start: int
    end: int
    logprob: float
    operation: str
    sources: tuple[str, ...]


class Step(NamedTuple):
    """A row of a derivation, for programs. `logprob` is the total over all the rules so far."""

    step: int
    rule: str
    weight: float
    logprob: float
    form: str


RECORDS: dict[str, type[State | Step]] = {"earley": State, "derivation": Step}
"""The kinds of chart that are tables of rows, with the record of a row of each."""


class Row(NamedTuple):
    """A row of a table: its text, and the record that iterating over a chart yields."""

    cells: list[str]  # the first is the row's name
    sources: list[str]  # the names of the rows that it was made from
    record: State | Step


class Table(NamedTuple):
    """An Earley set or a derivation. The first column has the rows' names."""

    title: str
    columns: list[str]
    rows: list[Row]
    figures: tuple[int, ...]  # the columns that have probabilities


def _dotted(lhs: str, rhs: tuple[str | Word, ...], dot: int) -> str:
    items = list(map(write_item, rhs))
    return " ".join([write_item(lhs), "->", *items[:dot], "•", *items[dot:]])


def earley_sets(search: Search, words: Words) -> tuple[list[Table], float]:
    """Earley's state sets, with a dummy start state; and the best parse's log probability."""
    assert isinstance(search, EarleySearch)
    chart, grammar = EarleyChart(search, words), search.grammar
    names: dict[tuple, str] = {}
    tables: list[Table] = []

    def add(node: tuple, rule: str, origin: int, best: float, how: str, *made_of: tuple) -> None:
        names[node] = f"S{len(names)}"
        sources = [names[source] for source in made_of if source in names]
        cells = [names[node], rule, f"[{origin},{end}]", exp_text(best), how, " ".join(sources)]
        record = State(names[node], rule, origin, end, float(best), how, tuple(sources))
        tables[-1].rows.append(Row(cells, sources, record))

    def complete(symbol: str | Word, start: int, end: int) -> tuple:
        """The node of the complete state that best derives a symbol over a span."""
        edge = next(chart.hyperedges((symbol, start, end)))
        return edge.tails[0] if edge.tails else (symbol, start, end)

    def predictor(symbol: str | Word, position: int) -> tuple:
        """The node of the first state that expects a symbol at a position."""
        is_start = position == 0 and symbol == grammar.start
        return (_DUMMY,) if is_start else (chart.columns[position].waiting[symbol][0], position)

    for end, column in enumerate(chart.columns):
        title = f"Position {end}" + (f", after {write_item(Word(words[end - 1]))}" if end else "")
        columns = ["", "dotted rule", "span", "best", "operation", "from"]
        tables.append(Table(title, columns, [], (3,)))
        if not end:
            add((_DUMMY,), _dotted(_DUMMY, (grammar.start,), 0), 0, 0.0, "start")
        for tag, weight in column.scanned.items():
            if isinstance(tag, str):
                rule = _dotted(tag, (Word(words[end - 1]),), 1)
                add((tag, end - 1, end), rule, end - 1, weight, "scanner", predictor(tag, end - 1))
        for state, (best, operation) in column.states.items():
            lhs, rhs, _ = grammar.token_rules[state.rule]
            if state.dot:
                before, passed = next(chart.hyperedges((state, end))).tails
                sources = [before, complete(*passed)]
            else:
                sources = [predictor(lhs, end)]
            add((state, end), _dotted(lhs, rhs, state.dot), state.origin, best, operation, *sources)
    return tables, chart.columns[-1].complete[grammar.start].get(0, -math.inf)


def best_derivation(search: Search, words: Words) -> list[Tree | str]:
    """The best parse with each symbol under its full name, or nothing if there is none."""
    labels = [name if isinstance(name, str) else None for name in search.form.names]
    with search.cky.viterbi_chart(Request(words)) as chart:
        return viterbi_trees(chart, labels=labels)[0] if chart.logprob > -math.inf else []


def leftmost_derivation(search: Search, words: Words) -> tuple[list[Table], float]:
    """The best parse's leftmost derivation, with full symbol names; and its log probability."""
    if not (pending := best_derivation(search, words)):
        return [], -math.inf
    weights = {rule[:2]: rule.weight for rule in search.grammar.token_rules}

    def item(node: Tree | str) -> str | Word:
        return Word(node) if isinstance(node, str) else node.label

    start, done, logprob = write_item(search.grammar.start), [], 0.0
    rows = [Row(["0", "", "", "1", start], [], Step(0, "", 1.0, logprob, start))]
    while pending:
        if isinstance(node := pending.pop(0), str):
            done.append(node)
            continue
        rhs = tuple(map(item, node.children))
        if node.is_tag:
            weight = search.lexicon.weights(str(node.children[0])).get(node.label, 0.0)
        else:
            weight = weights.get((node.label, rhs), 0.0)
        # A word inside a longer rule may have been matched in another spelling.
        logprob += math.log(weight or 1)
        pending[:0] = node.children
        rule = " ".join([write_item(node.label), "->", *map(write_item, rhs)])
        form = [*done, *[n if isinstance(n, str) else write_item(n.label) for n in pending]]
        cells = [str(len(rows)), rule, f"{weight:.7g}", exp_text(logprob), " ".join(form)]
        record = Step(len(rows), rule, float(weight), logprob, cells[-1])
        rows.append(Row(cells, [str(len(rows) - 1)], record))
    columns = ["", "rule", "weight", "probability", "sentential form"]
    return [Table("Leftmost derivation", columns, rows, (2, 3))], logprob
