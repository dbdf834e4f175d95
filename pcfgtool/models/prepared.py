"""Engines for large grammar files, kept in the cache so that the next run need not read the file.

Entries are named by the file's bytes. One says that the file is sound, and holds its header. Others
hold an engine's arrays but not the rules: the few jobs that want those read them from the bytes,
when they first ask.
"""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import io
import os
import pickle
import sys
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pcfgtool import errors, limits
from pcfgtool.grammar.formats.reading import BUNDLED, Source
from pcfgtool.grammar.formats.registry import read_source
from pcfgtool.grammar.pcfg import Pcfg
from pcfgtool.jit.vectors import VECTOR_BYTES
from pcfgtool.models.registry import MODELS, engine_for
from pcfgtool.runtime import cache, ready
from pcfgtool.runtime.sources import source_digest
from pcfgtool.text.files import Path, lines_of, source_name

if TYPE_CHECKING:
    from pcfgtool.parsing.engine import Engine

_LEAST_BYTES = 200_000  # a smaller file is read in a moment

BULKY: dict[str, Any] = {"rules": (), "unknown_words": None, "tables": (), "records": {}}
"""The fields of a `Pcfg` that its header leaves empty."""


class _File(NamedTuple):
    data: bytes
    name: str
    normalize: bool
    as_written: bool


class Deferred:
    """Stands for a `Pcfg` whose bulky fields are still in the bytes of its file."""

    def __init__(self, file: _File, entry: str, header: Pcfg, splits_hyphens: bool) -> None:
        self._file, self._header = file, header
        self.entry, self.splits_hyphens = entry, splits_hyphens

    whole = cached_property(lambda self: _read(self._file))

    def __getattr__(self, name: str) -> Any:
        is_bulky = name in (*BULKY, "symbols", "token_rules", "spaced_words")
        return getattr(self.whole if is_bulky else self._header, name)

    def __reduce__(self) -> tuple[Any, ...]:
        return Deferred, (self._file, self.entry, self._header, self.splits_hyphens)


def open_grammar(source: Source) -> Pcfg | Deferred:
    """`read_source`; but a large file that has been read once is not read again unless need be."""
    if source.format or source.encoding or (data := _large_file(source.path)) is None:
        return read_source(source)
    release = source_digest(__name__), sys.byteorder.encode()
    file = _File(data, source_name(source.path), source.normalize, source.as_written)
    entry = cache.entry_name("header", [data, bytes([file.normalize, file.as_written]), *release])
    if stored := ready.fetch(entry):
        return Deferred(file, entry, *pickle.loads(stored))
    notices = errors.notices_given()
    grammar = _read(file)
    if errors.notices_given() != notices:  # the next run must say the same
        return grammar
    header = dataclasses.replace(grammar, **BULKY), grammar.splits_hyphens
    cache.keep(entry, [pickle.dumps(header, 5)])
    deferred = Deferred(file, entry, *header)
    deferred.whole = grammar
    return deferred


def prepared_engine(grammar: Pcfg | Deferred, exact: bool, algorithm: str) -> Engine:
    """`engine_for` the grammar, from the cache if it is there."""
    if not isinstance(grammar, Deferred):
        return engine_for(grammar, exact=exact, algorithm=algorithm)
    if algorithm != "cky":
        return engine_for(grammar.whole, exact=exact, algorithm=algorithm)

    def prepare() -> Engine:
        engine = engine_for(grammar.whole, exact=exact)
        engine.prepare()
        return engine

    engine = _kept("grammar", grammar, [bytes([exact])], prepare)
    engine.cache = functools.partial(_kept_prefix_scorer, grammar, exact)
    return engine


def _kept_prefix_scorer(grammar: Deferred, exact: bool, make: Callable[[], Any]) -> Any:
    import scipy

    return _kept("prefixes", grammar, [bytes([exact]), scipy.__version__.encode()], make)


def load_engine(
    path: Path | None, *, exact: bool = False, algorithm: str = "cky", **how: Any
) -> Engine:
    """That of the grammar in a file, or of the bundled one. `how` has fields of `Source`."""
    return prepared_engine(open_grammar(Source(path or BUNDLED, MODELS, **how)), exact, algorithm)


def _kept(kind: str, grammar: Deferred, facts: list[bytes], make: Callable[[], Any]) -> Any:
    name = cache.entry_name(kind, [grammar.entry.encode(), *facts])
    if stored := ready.fetch(name):
        return _unpack(stored, grammar)
    cache.keep(name, _pack(value := make()))
    return value


def _large_file(path: Path) -> bytes | None:
    with contextlib.suppress(OSError):
        if path != "-" and _LEAST_BYTES <= os.path.getsize(path) <= limits.CACHE_BYTES // 2:
            with open(path, "rb") as file:
                return file.read()
    return None


def _read(file: _File) -> Pcfg:
    source = Source(file.name, MODELS, normalize=file.normalize, as_written=file.as_written)
    return read_source(source._replace(text=lines_of(file.data, file.name)))


class _Pickler(pickle.Pickler):
    def persistent_id(self, value: object) -> str | None:
        return "grammar" if isinstance(value, Pcfg | Deferred) else None

    def reducer_override(self, value: object) -> Any:
        """NumPy's own way names its private parts, and an entry must suit any of its releases."""
        if type(value) is np.ndarray and value.flags.c_contiguous:
            return np.ndarray, (value.shape, value.dtype, pickle.PickleBuffer(value))  # type: ignore[arg-type]
        return NotImplemented


class _Unpickler(pickle.Unpickler):
    grammar: Deferred

    def persistent_load(self, name: str) -> Deferred:
        return self.grammar


def _pack(value: object) -> list[Any]:
    """The arrays, each aligned for vectors; the pickle; a table of contents; and its size."""
    stream = io.BytesIO()
    arrays: list[pickle.PickleBuffer] = []
    _Pickler(stream, 5, buffer_callback=arrays.append).dump(value)
    parts, spans, at = [], [], 0
    for part in [*map(pickle.PickleBuffer.raw, arrays), stream.getbuffer()]:
        parts += [part, bytes(-len(part) % VECTOR_BYTES)]
        spans.append((at, at + len(part)))
        at += len(part) + len(parts[-1])
    contents = pickle.dumps(spans)
    return [*parts, contents, len(contents).to_bytes(8)]


def _unpack(stored: memoryview, grammar: Deferred) -> Any:
    spans = pickle.loads(stored[-8 - int.from_bytes(stored[-8:]) : -8])
    *arrays, rest = (stored[start:end] for start, end in spans)
    unpickler = _Unpickler(io.BytesIO(rest), buffers=arrays)
    unpickler.grammar = grammar
    return unpickler.load()
