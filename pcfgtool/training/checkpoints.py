"""A checkpoint is a grammar file whose settings say which run it belongs to."""

import dataclasses
import hashlib
import os
from collections.abc import Iterable

from pcfgtool.errors import PcfgError
from pcfgtool.grammar.model import Grammar
from pcfgtool.text.files import Path, source_name

_RUN = "checkpoint"


class Checkpoint:
    """The saved state of the run that `facts` describe. Without a path, nothing is saved."""

    def __init__(self, path: Path | None, facts: Iterable[object]) -> None:
        self.path = path
        digest = hashlib.sha256()
        for fact in facts if path else ():
            digest.update(f"{fact}\n".encode(errors="replace"))
        self._run = digest.hexdigest()[:32]

    def load(self) -> Grammar | None:
        if not self.path or not os.path.exists(self.path) or not os.path.getsize(self.path):
            return None
        grammar = Grammar.load(self.path)
        if grammar.settings.get(_RUN) != self._run:
            problem = "this is not a checkpoint of a run with the same input and options"
            raise PcfgError(f"{problem}; remove it, or name another file", source_name(self.path))
        settings = {key: value for key, value in grammar.settings.items() if key != _RUN}
        return dataclasses.replace(grammar, settings=settings)

    def save(self, grammar: Grammar) -> None:
        if self.path:
            settings = {**grammar.settings, _RUN: self._run}
            dataclasses.replace(grammar, settings=settings).save(self.path)
