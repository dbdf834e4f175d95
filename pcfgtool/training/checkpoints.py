"""A checkpoint is a grammar file whose settings say which run it belongs to."""

import contextlib
import dataclasses
import functools
import hashlib
import os
import shlex
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping

from pcfgtool.errors import PcfgError
from pcfgtool.grammar.formats.reading import Notation, Source, read_grammar
from pcfgtool.grammar.formats.writing import grammar_lines
from pcfgtool.grammar.pcfg import Pcfg
from pcfgtool.text.files import Path, source_name
from pcfgtool.text.writing import file_name, is_stream, new_file_beside, write_lines

_RUN = "checkpoint"


class Checkpoint:
    """The saved state of a run. Without a path, it is written only if `rescuing` needs it."""

    def __init__(self, path: Path | None, models: Mapping[str, Notation]) -> None:
        self.path, self._models = path, models
        self._facts: Iterable[object] = ()
        self._latest: Callable[[], Pcfg] | None = None
        self._saved: Callable[[], Pcfg] | None = None  # the state that the file has

    def of_run(self, facts: Iterable[object]) -> "Checkpoint":
        """Say what tells this run from any other. They are read only when that matters."""
        self._facts = facts
        return self

    @functools.cached_property
    def _run(self) -> str:
        digest = hashlib.sha256()
        for fact in self._facts:
            digest.update(f"{fact}\n".encode(errors="replace"))
        return digest.hexdigest()[:32]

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

    def save(self, state: Callable[[], Pcfg]) -> None:
        """Replace the file whole, so that a run may be stopped at any moment."""
        self._latest = state
        if self.path:
            self._write(self.path, state())
            self._saved = state

    def _write(self, path: Path, grammar: Pcfg) -> None:
        settings = {**grammar.settings, _RUN: self._run}
        write_lines(path, grammar_lines(dataclasses.replace(grammar, settings=settings)))

    @contextlib.contextmanager
    def rescuing(self, output: str | None) -> Iterator[None]:
        """If the block fails or is stopped after a `save`, a note on the error says where that is.

        Failing the checkpoint's own file, it goes beside `output`, or to the temporary folder.
        """
        try:
            yield
        except (PcfgError, KeyboardInterrupt, MemoryError) as error:
            if path := self._rescue(file_name(output), isinstance(error, KeyboardInterrupt)):
                again = f"run again with --checkpoint {shlex.quote(os.fspath(path))}"
                error.add_note(f"the work so far is saved: {again}")
            raise

    def _rescue(self, output: str | None, is_stopped: bool) -> Path | None:
        if self._latest is None:
            return None
        if self._saved and (is_stopped or self._saved is self._latest):
            return self.path
        places = [output] if output and not is_stream(output) else []
        for place in [*places, os.path.join(tempfile.gettempdir(), "pcfgtool")]:
            path = None
            try:
                self._write(path := new_file_beside(place, "checkpoint"), self._latest())
                return path
            except (OSError, PcfgError, MemoryError):
                if path:
                    os.remove(path)
        return self.path if self._saved else None
