"""A checkpoint is a grammar file whose settings say which run it belongs to."""

import dataclasses
import hashlib
import os
from collections.abc import Iterable, Mapping

from pcfgtool.errors import PcfgError
from pcfgtool.grammar.formats.reading import Notation, Source, read_grammar
from pcfgtool.grammar.formats.writing import grammar_lines
from pcfgtool.grammar.pcfg import Pcfg
from pcfgtool.text.files import Path, source_name
from pcfgtool.text.writing import write_lines

_RUN = "checkpoint"


class Checkpoint:
    """The saved state of the run that `facts` describe. Without a path, nothing is saved."""

    def __init__(
        self, path: Path | None, models: Mapping[str, Notation], facts: Iterable[object]
    ) -> None:
        self.path, self._models = path, models
        digest = hashlib.sha256()
        for fact in facts if path else ():
            digest.update(f"{fact}\n".encode(errors="replace"))
        self._run = digest.hexdigest()[:32]

    def load(self) -> Pcfg | None:
        """What was last saved; None if nothing was. Another run's file is an error."""
        if not self.path or not os.path.exists(self.path) or not os.path.getsize(self.path):
            return None
        grammar = read_grammar(Source(self.path, self._models))
        if grammar.settings.get(_RUN) != self._run:
            problem = "this is not a checkpoint of a run with the same input and options"
            raise PcfgError(f"{problem}; remove it, or name another file", source_name(self.path))
        settings = {key: value for key, value in grammar.settings.items() if key != _RUN}
        return dataclasses.replace(grammar, settings=settings)

    def save(self, grammar: Pcfg) -> None:
        """Replace the file whole, so that a run may be stopped at any moment."""
        if self.path:
            settings = {**grammar.settings, _RUN: self._run}
            write_lines(self.path, grammar_lines(dataclasses.replace(grammar, settings=settings)))
