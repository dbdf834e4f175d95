"""The formats of grammar files, by the names that `--from` and `--to` take."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pcfgtool.errors import PcfgError
from pcfgtool.grammar.formats.bitpar import bitpar_lines, read_bitpar
from pcfgtool.grammar.formats.detection import read_any, read_textbook
from pcfgtool.grammar.formats.johnson import johnson_lines, read_johnson
from pcfgtool.grammar.formats.nltk import nltk_lines, read_nltk
from pcfgtool.grammar.formats.reading import Source, read_grammar
from pcfgtool.grammar.formats.writing import grammar_lines
from pcfgtool.grammar.pcfg import Pcfg


class Format(NamedTuple):
    """A format's reader and writer. If it `has_lexicon`, the writer returns two lists of lines."""

    read: Callable[[Source], Pcfg]
    write: Callable[[Pcfg], Any] | None = None
    has_lexicon: bool = False


FORMATS = {
    "pcfgtool": Format(read_grammar, grammar_lines),
    "nltk": Format(read_nltk, nltk_lines),
    "bitpar": Format(read_bitpar, bitpar_lines, has_lexicon=True),
    "johnson": Format(read_johnson, johnson_lines),
    "weight-last": Format(read_textbook),
    "weight-first": Format(read_textbook),
    "unweighted": Format(read_textbook),
}
"""The grammar formats by name. Ours is first, which makes it the default of `--to`."""


def read_source(source: Source) -> Pcfg:
    """Read a grammar file in the format that `source` names, or else in the one detected."""
    if source.normalize and source.as_written:
        raise PcfgError("choose one of normalize and as_written")
    if source.format is None:
        return read_any(source)
    if source.format not in FORMATS:
        names = ", ".join(FORMATS)
        raise PcfgError(f"there is no grammar format {source.format!r}; choose {names}")
    return FORMATS[source.format].read(source)
