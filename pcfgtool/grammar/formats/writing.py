"""Writing a grammar file (see docs/formats.md)."""

from collections.abc import Iterable, Iterator

from pcfgtool.grammar.formats.syntax import FORMAT
from pcfgtool.grammar.model import Grammar, write_rule
from pcfgtool.grammar.quoting import write_symbol


def grammar_lines(grammar: Grammar) -> Iterator[str]:
    yield f"%format pcfgtool {FORMAT}"
    yield f"%model {grammar.model}"
    for key, value in grammar.settings.items():
        yield _directive("%setting", key, value)
    if grammar.annotated:
        yield "%marked"
    yield _directive("%start", grammar.start)
    columns: list[Iterable[str]] = [(write_rule(rule, grammar.weighted) for rule in grammar.rules)]
    if grammar.refinements:
        from pcfgtool.models.latent.tables import split_fields, table_texts

        yield from (_directive("%split", *fields) for fields in split_fields(grammar.refinements))
        columns += map(table_texts, grammar.refinements)
    yield from map("".join, zip(*columns, strict=True))
    if grammar.unknown_words:
        for fields in grammar.unknown_words.directives():
            yield _directive(*fields)
    for name, rows in grammar.records.items():
        for row in rows:
            yield _directive("%record", name, *row)
    yield "%end"


def _directive(name: str, *fields: str) -> str:
    return " ".join([name, *map(write_symbol, fields)])
