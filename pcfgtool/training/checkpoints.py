"""Checkpoints: files that hold the state of a long run, with a digest that identifies the run."""

import abc
import contextlib
import dataclasses
import functools
import hashlib
import os
import shlex
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Generic, Self, TypeVar

from pcfgtool.errors import PcfgError
from pcfgtool.grammar.formats.reading import Notation, Source, read_grammar
from pcfgtool.grammar.formats.writing import grammar_lines
from pcfgtool.grammar.pcfg import Pcfg
from pcfgtool.text.files import Path
from pcfgtool.text.writing import file_name, is_stream, new_file_beside, write_lines

State = TypeVar("State")

_RUN = "checkpoint"


class CheckpointFile(abc.ABC, Generic[State]):
    """The saved state of a run. Without a path, it is written only if the run fails."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self._facts: Iterable[object] = ()
        self._latest: Callable[[], State] | None = None
        self._saved: Callable[[], State] | None = None  # the state that the file has

    @abc.abstractmethod
    def read(self, path: Path) -> tuple[str | None, State]:
        """The run digest and the state that `write` stored in a file."""

    @abc.abstractmethod
    def write(self, path: Path, run: str, state: State) -> None:
        """Store a state with the digest of its run."""

    def of_run(self, facts: Iterable[object]) -> Self:
        """Set the inputs and options that identify this run. They are hashed only when needed."""
        self._facts = facts
        return self

    @functools.cached_property
    def _run(self) -> str:
        return _digest(self._facts)

    @functools.cached_property
    def _stored(self) -> tuple[str | None, State] | None:
        if not self.path or not os.path.exists(self.path) or not os.path.getsize(self.path):
            return None
        return self.read(self.path)

    def is_of_run(self, facts: Iterable[object]) -> bool:
        """Whether the file exists and was saved by a run with these inputs and options."""
        return self._stored is not None and self._stored[0] == _digest(facts)

    def load(self) -> State | None:
        """The last saved state, or None if there is none. A file from another run is an error."""
        stored = self._stored
        del self._stored  # it is large, and the run replaces it
        if stored and stored[0] != self._run:
            problem = "this is not a checkpoint of a run with the same input and options"
            raise PcfgError(f"{problem}; remove it, or name another file", str(self.path))
        return stored[1] if stored else None

    def save(self, state: Callable[[], State]) -> None:
        """Record the latest state, and replace the file atomically if there is a path."""
        self._latest = state
        if self.path:
            self.write(self.path, self._run, state())
            self._saved = state

    @contextlib.contextmanager
    def noting_how_to_resume(self, output: str | None) -> Iterator[None]:
        """If the block fails or is interrupted after a `save`, note on the error how to resume.

        If the checkpoint's own file cannot serve, the state is written beside `output`, or else to
        the temporary folder, where only its owner can read it.
        """
        try:
            yield
        except (PcfgError, KeyboardInterrupt, MemoryError) as error:
            if path := self._rescue(file_name(output), isinstance(error, KeyboardInterrupt)):
                again = f"run again with --checkpoint {shlex.quote(os.fspath(path))}"
                error.add_note(f"the work so far is saved: {again}")
            raise

    def _rescue(self, output: str | None, is_stopped: bool) -> Path | None:
        """The path of a file to resume from, written now if needed; None if there is none."""
        if self._latest is None:
            return None
        if self._saved and (is_stopped or self._saved is self._latest):
            return self.path
        temporary = os.path.join(tempfile.gettempdir(), "pcfgtool")
        for place in [output, temporary] if output and not is_stream(output) else [temporary]:
            path = None
            try:
                path = new_file_beside(place, "checkpoint", private=place == temporary)
                self.write(path, self._run, self._latest())
                return path
            except (OSError, PcfgError, MemoryError):
                if path:
                    os.remove(path)
        return self.path if self._saved else None


def _digest(facts: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for fact in facts:
        digest.update(f"{fact}\n".encode(errors="replace"))
    return digest.hexdigest()[:32]


class Checkpoint(CheckpointFile[Pcfg]):
    """A checkpoint of grammar training: a grammar file with the run's digest among its settings."""

    def __init__(self, path: Path | None, models: Mapping[str, Notation]) -> None:
        super().__init__(path)
        self._models = models

    def read(self, path: Path) -> tuple[str | None, Pcfg]:
        grammar = read_grammar(Source(path, self._models))
        settings = dict(grammar.settings)
        return settings.pop(_RUN, None), dataclasses.replace(grammar, settings=settings)

    def write(self, path: Path, run: str, state: Pcfg) -> None:
        settings = {**state.settings, _RUN: run}
        write_lines(path, grammar_lines(dataclasses.replace(state, settings=settings)))
