"""A grammar for programs: one that can be loaded and saved."""

from __future__ import annotations

import dataclasses
from typing import Any

from pcfgtool.grammar.formats.reading import BUNDLED, Source, read_grammar
from pcfgtool.grammar.formats.registry import read_source
from pcfgtool.grammar.formats.writing import grammar_lines
from pcfgtool.grammar.pcfg import Pcfg
from pcfgtool.models.registry import MODELS
from pcfgtool.text.files import Path, lines_of
from pcfgtool.text.writing import write_lines

_RENAMED = {"marked": "annotated", "speller": "unknown_words", "refinements": "tables"}


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Grammar(Pcfg):
    """A probabilistic context-free grammar, of any model.

    `start`, `rules` and `model` are public; the other fields are the models' own business.
    """

    @staticmethod
    def load(
        path: Path | None = None,
        *,
        encoding: str | None = None,
        format: str | None = None,
        as_written: bool = False,
        normalize: bool = False,
    ) -> Grammar:
        """Read a grammar file; without a path, the bundled English grammar.

        `format` is the commands' `--from`, and the last two are their flags of the same names.
        """
        path = BUNDLED if path is None else path
        source = Source(path, MODELS, encoding, normalize, as_written=as_written, format=format)
        return as_grammar(read_source(source))

    @staticmethod
    def parse(
        text: str, *, format: str | None = None, as_written: bool = False, normalize: bool = False
    ) -> Grammar:
        """Read a grammar from the text of a grammar file."""
        lines = text.replace("\r\n", "\n").split("\n")
        source = Source(
            "<string>",
            MODELS,
            normalize=normalize,
            as_written=as_written,
            format=format,
            text=lines,
        )
        return as_grammar(read_source(source))

    def save(self, path: Path) -> None:
        """Write a grammar file, compressed if the name ends in `.gz`, `.bz2` or `.xz`."""
        write_lines(path, grammar_lines(self))

    def __str__(self) -> str:
        return "\n".join(grammar_lines(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 1.0.0 had other names for some fields, and kept a cached grammar as its file."""
        if file := state.get("_file"):
            state = vars(read_grammar(Source(file[1], MODELS, text=lines_of(*file))))
        vars(self).update({_RENAMED.get(name, name): value for name, value in state.items()})


def as_grammar(pcfg: Pcfg) -> Grammar:
    """The same data, in the class that users are given."""
    return Grammar(*[getattr(pcfg, field.name) for field in dataclasses.fields(Pcfg)])
