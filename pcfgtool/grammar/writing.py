"""Writing a grammar file (see docs/formats.md)."""

from collections.abc import Iterator

from pcfgtool.grammar.model import Grammar
from pcfgtool.grammar.syntax import FORMAT, write_rule, write_symbol


def grammar_lines(grammar: Grammar) -> Iterator[str]:
    yield f"%format pcfgtool {FORMAT}"
    yield f"%model {grammar.model}"
    for key, value in grammar.settings.items():
        yield _directive("%setting", key, value)
    if grammar.marked:
        yield "%marked"
    yield _directive("%start", grammar.start)
    for refinement in grammar.refinements:
        for fields in refinement.split_fields():
            yield _directive("%split", *fields)
    for index, rule in enumerate(grammar.rules):
        tables = [refinement.table_text(index) for refinement in grammar.refinements]
        yield " ".join([write_rule(rule, grammar.weighted), *tables])
    if grammar.speller:
        for fields in grammar.speller.directives():
            yield _directive(*fields)
    for name, rows in grammar.records.items():
        for row in rows:
            yield _directive("%record", name, *row)
    yield "%end"


def _directive(name: str, *fields: str) -> str:
    return " ".join([name, *map(write_symbol, fields)])
