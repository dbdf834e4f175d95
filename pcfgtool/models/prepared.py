"""Engines for large grammar files, kept in the cache so that the next run need not read the file.

An entry is named by the file's bytes. It holds the engine's arrays but not the rules: the few jobs
that want those read them from the bytes, when they first ask.
"""

import contextlib
import dataclasses
import io
import os
import pickle
import sys
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pcfgtool import errors, limits
from pcfgtool.grammar.formats.reading import BUNDLED, Source
from pcfgtool.grammar.formats.registry import read_source
from pcfgtool.grammar.pcfg import Pcfg
from pcfgtool.jit.vectors import VECTOR_BYTES
from pcfgtool.models.registry import MODELS, engine_for
from pcfgtool.parsing.engine import Engine
from pcfgtool.runtime import cache
from pcfgtool.runtime.sources import source_digest
from pcfgtool.text.files import Path, lines_of, source_name

_LEAST_BYTES = 200_000  # a smaller file is read in a moment
_BULKY: dict[str, Any] = {"rules": (), "unknown_words": None, "tables": (), "records": {}}


class _File(NamedTuple):
    data: bytes
    name: str
    normalize: bool
    as_written: bool


def load_engine(
    path: Path | None,
    *,
    exact: bool = False,
    algorithm: str = "cky",
    forecasts: bool = False,
    **how: Any,
) -> Engine:
    """`engine_for` the grammar in a file, or for the bundled one. `how` has fields of `Source`.

    With `forecasts` its `prefix_scorer` is made too, which has an entry of its own.
    """
    source = Source(path or BUNDLED, MODELS, **how)
    if algorithm != "cky" or source.format or (data := _large_file(source.path)) is None:
        engine = engine_for(read_source(source), exact=exact, algorithm=algorithm)
        _ = forecasts and engine.prefix_scorer
        return engine
    release = source_digest(__name__), sys.version.encode(), np.__version__.encode()
    file = _File(data, source_name(source.path), source.normalize, source.as_written)
    facts = [data, bytes([exact, file.normalize, file.as_written]), *release]
    engine = _kept_engine(cache.entry_name("grammar", facts), file, exact)
    if forecasts:
        import scipy

        name = cache.entry_name("prefixes", [*facts, scipy.__version__.encode()])
        if stored := cache.fetch(name):
            engine.prefix_scorer = _unpack(stored, file)
        else:
            cache.keep(name, _pack(engine.prefix_scorer, None))
    return engine


def _kept_engine(name: str, file: _File, exact: bool) -> Engine:
    if stored := cache.fetch(name):
        return _unpack(stored, file)
    notices = errors.notices_given()
    grammar = _read(file)
    is_clean = errors.notices_given() == notices  # or else the next run must say the same
    engine = engine_for(grammar, exact=exact)
    if is_clean:
        engine.prepare()
        cache.keep(name, _pack(engine, dataclasses.replace(grammar, **_BULKY)))
    return engine


def _large_file(path: Path) -> bytes | None:
    with contextlib.suppress(OSError):
        if path != "-" and _LEAST_BYTES <= os.path.getsize(path) <= limits.CACHE_BYTES // 2:
            with open(path, "rb") as file:
                return file.read()
    return None


def _read(file: _File) -> Pcfg:
    source = Source(file.name, MODELS, normalize=file.normalize, as_written=file.as_written)
    return read_source(source._replace(text=lines_of(file.data, file.name)))


class _Deferred:
    """Stands for a `Pcfg` whose bulky fields are still in the bytes of its file."""

    def __init__(self, header: Pcfg, file: _File) -> None:
        self._header, self._file = header, file

    _whole = cached_property(lambda self: _read(self._file))

    def __getattr__(self, name: str) -> Any:
        is_bulky = name in (*_BULKY, "symbols", "token_rules")
        return getattr(self._whole if is_bulky else self._header, name)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Deferred, (self._header, self._file)


class _Pickler(pickle.Pickler):
    def persistent_id(self, value: object) -> str | None:
        return "grammar" if isinstance(value, Pcfg) else None


class _Unpickler(pickle.Unpickler):
    grammar: _Deferred

    def persistent_load(self, name: str) -> _Deferred:
        return self.grammar


def _pack(value: object, header: Pcfg | None) -> list[Any]:
    """The arrays, each aligned for vectors; the pickle; a table of contents; and its size."""
    stream = io.BytesIO()
    arrays: list[pickle.PickleBuffer] = []
    _Pickler(stream, 5, buffer_callback=arrays.append).dump(value)
    parts, spans, at = [], [], 0
    for part in [*map(pickle.PickleBuffer.raw, arrays), stream.getbuffer()]:
        parts += [part, bytes(-len(part) % VECTOR_BYTES)]
        spans.append((at, at + len(part)))
        at += len(part) + len(parts[-1])
    contents = pickle.dumps((spans, header))
    return [*parts, contents, len(contents).to_bytes(8)]


def _unpack(stored: memoryview, file: _File) -> Any:
    spans, header = pickle.loads(stored[-8 - int.from_bytes(stored[-8:]) : -8])
    *arrays, rest = (stored[start:end] for start, end in spans)
    unpickler = _Unpickler(io.BytesIO(rest), buffers=arrays)
    unpickler.grammar = _Deferred(header, file)
    return unpickler.load()
