"""Writing a grammar file (see docs/formats.md)."""

from collections.abc import Iterable, Iterator

from pcfgtool.grammar.formats.syntax import FORMAT
from pcfgtool.grammar.pcfg import Pcfg, write_rule
from pcfgtool.grammar.quoting import write_symbol


def grammar_lines(grammar: Pcfg) -> Iterator[str]:
    """The lines of a grammar's file, from `%format` to `%end`. Reading them back loses nothing."""
    yield f"%format pcfgtool {FORMAT}"
    yield f"%model {grammar.model}"
    for key, value in grammar.settings.items():
        yield _directive("%setting", key, value)
    if grammar.annotated:
        yield "%marked"
    yield _directive("%start", grammar.start)
    columns: list[Iterable[str]] = [(write_rule(rule, grammar.weighted) for rule in grammar.rules)]
    for number, table in enumerate(grammar.tables, 1):
        yield from (_directive(*fields) for fields in table.directives(number))
        columns.append(table.rule_texts())
    yield from map("".join, zip(*columns, strict=True))
    if grammar.unknown_words:
        yield from (_directive(*fields) for fields in grammar.unknown_words.directives())
    for name, rows in grammar.records.items():
        yield from (_directive("%record", name, *row) for row in rows)
    yield "%end"


def _directive(name: str, *fields: str) -> str:
    return " ".join([name, *map(write_symbol, fields)])
