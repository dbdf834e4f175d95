"""Earley's state sets and the leftmost derivation, as tables."""

import math
from typing import NamedTuple

from pcfgtool.grammar.pcfg import Word, write_item
from pcfgtool.parsing.earley import EarleyChart, EarleyEngine
from pcfgtool.parsing.engine import Engine
from pcfgtool.parsing.results import Words
from pcfgtool.text.numbers import exp_text
from pcfgtool.trees.tree import Tree

_DUMMY = "γ"


class Row(NamedTuple):
    name: str
    cells: list[str]
    sources: list[str]  # the names of the rows that it was made from


class Table(NamedTuple):
    """An Earley set or a derivation. The first column has the rows' names."""

    title: str
    columns: list[str]
    rows: list[Row]


def _dotted(lhs: str, rhs: tuple[str | Word, ...], dot: int) -> str:
    items = list(map(write_item, rhs))
    return " ".join([write_item(lhs), "->", *items[:dot], "•", *items[dot:]])


def earley_sets(engine: Engine, words: Words) -> tuple[list[Table], float]:
    """The sets as textbooks have them, with a dummy start state; and the best parse's value."""
    assert isinstance(engine, EarleyEngine)
    chart, grammar = EarleyChart(engine, words), engine.grammar
    names: dict[tuple, str] = {}
    tables: list[Table] = []

    def add(node: tuple, rule: str, origin: int, best: float, how: str, *made_of: tuple) -> None:
        names[node] = f"S{len(names)}"
        sources = [names[source] for source in made_of if source in names]
        cells = [rule, f"[{origin},{end}]", exp_text(best), how, " ".join(sources)]
        tables[-1].rows.append(Row(names[node], cells, sources))

    def complete(symbol: str | Word, start: int, end: int) -> tuple:
        edge = next(chart.hyperedges((symbol, start, end)))
        return edge.tails[0] if edge.tails else (symbol, start, end)

    def predictor(symbol: str | Word, position: int) -> tuple:
        is_start = position == 0 and symbol == grammar.start
        return (_DUMMY,) if is_start else (chart.columns[position].waiting[symbol][0], position)

    for end, column in enumerate(chart.columns):
        title = f"Position {end}" + (f", after {write_item(Word(words[end - 1]))}" if end else "")
        tables.append(Table(title, ["", "dotted rule", "span", "best", "operation", "from"], []))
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


def leftmost_derivation(engine: Engine, words: Words) -> tuple[list[Table], float]:
    """That of the best parse, with each symbol under its full name."""
    labels = [name if isinstance(name, str) else None for name in engine.form.names]
    with engine.cky.best(words) as chart:
        if chart.logprob == -math.inf:
            return [], -math.inf
        pending: list[Tree | str] = engine.viterbi.best(chart, labels=labels)[0]
    weights = {rule[:2]: rule.weight for rule in engine.grammar.token_rules}

    def item(node: Tree | str) -> str | Word:
        return Word(node) if isinstance(node, str) else node.label

    rows, done, logprob = [Row("0", ["", "", "1", write_item(engine.grammar.start)], [])], [], 0.0
    while pending:
        if isinstance(node := pending.pop(0), str):
            done.append(node)
            continue
        rhs = tuple(map(item, node.children))
        if node.is_tag:
            weight = engine.lexicon.weights(str(node.children[0])).get(node.label, 0.0)
        else:
            weight = weights.get((node.label, rhs), 0.0)
        # A word inside a longer rule may have been matched in another spelling.
        logprob += math.log(weight or 1)
        pending[:0] = node.children
        rule = " ".join([write_item(node.label), "->", *map(write_item, rhs)])
        form = [*done, *[n if isinstance(n, str) else write_item(n.label) for n in pending]]
        cells = [rule, f"{weight:.7g}", exp_text(logprob), " ".join(form)]
        rows.append(Row(str(len(rows)), cells, [rows[-1].name]))
    columns = ["", "rule", "weight", "probability", "sentential form"]
    return [Table("Leftmost derivation", columns, rows)], logprob
