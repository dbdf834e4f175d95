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
from typing import Any

import numpy as np

from pcfgtool import errors, limits
from pcfgtool.grammar.formats.reading import BUNDLED, Source, read_grammar
from pcfgtool.grammar.model import Grammar
from pcfgtool.jit.vectors import VECTOR_BYTES
from pcfgtool.models.registry import engine_for
from pcfgtool.parsing.engine import Engine
from pcfgtool.runtime import cache
from pcfgtool.runtime.sources import source_digest
from pcfgtool.text.files import Path, lines_of, source_name

_LEAST_BYTES = 200_000  # a smaller file is read in a moment
_BULKY = ("rules", "speller", "refinements", "records")


def load_engine(path: Path | None, *, exact: bool = False, algorithm: str = "cky") -> Engine:
    """`engine_for` the grammar in a file, or for the bundled one."""
    path = path or BUNDLED
    if algorithm != "cky" or (data := _large_file(path)) is None:
        return engine_for(read_grammar(Source(path)), exact=exact, algorithm=algorithm)
    release = source_digest(__name__), sys.version.encode(), np.__version__.encode()
    name = cache.entry_name("grammar", [data, bytes([exact]), *release])
    if stored := cache.fetch(name):
        return _unpack(stored, data, source_name(path))
    notices = errors.notices_given()
    grammar = _read(data, source_name(path))
    is_clean = errors.notices_given() == notices  # or else the next run must say the same
    engine = engine_for(grammar, exact=exact)
    if is_clean:
        engine.prepare()
        cache.keep(name, _pack(engine))
    return engine


def _large_file(path: Path) -> bytes | None:
    with contextlib.suppress(OSError):
        if path != "-" and _LEAST_BYTES <= os.path.getsize(path) <= limits.CACHE_BYTES // 2:
            with open(path, "rb") as file:
                return file.read()
    return None


def _read(data: bytes, source: str) -> Grammar:
    return read_grammar(Source(source), lines_of(data, source))


class _Unread(Grammar):
    """A grammar whose bulky fields are still in the bytes of its file."""

    @cached_property
    def _whole(self) -> Grammar:
        return _read(*vars(self)["_file"])

    rules: Any = cached_property(lambda self: self._whole.rules)
    unknown_words: Any = cached_property(lambda self: self._whole.unknown_words)
    refinements: Any = cached_property(lambda self: self._whole.refinements)
    records: Any = cached_property(lambda self: self._whole.records)


class _Pickler(pickle.Pickler):
    def persistent_id(self, value: object) -> str | None:
        return "grammar" if type(value) is Grammar else None


class _Unpickler(pickle.Unpickler):
    grammar: Grammar

    def persistent_load(self, name: str) -> Grammar:
        return self.grammar


def _pack(engine: Engine) -> list[Any]:
    """The arrays, each aligned for vectors; the pickle; a table of contents; and its size."""
    grammar, stream = engine.grammar, io.BytesIO()
    arrays: list[pickle.PickleBuffer] = []
    _Pickler(stream, 5, buffer_callback=arrays.append).dump(engine)
    parts, spans, at = [], [], 0
    for part in [*map(pickle.PickleBuffer.raw, arrays), stream.getbuffer()]:
        parts += [part, bytes(-len(part) % VECTOR_BYTES)]
        spans.append((at, at + len(part)))
        at += len(part) + len(parts[-1])
    names = [field.name for field in dataclasses.fields(Grammar) if field.name not in _BULKY]
    contents = pickle.dumps((spans, {name: getattr(grammar, name) for name in names}))
    return [*parts, contents, len(contents).to_bytes(8)]


def _unpack(stored: memoryview, data: bytes, source: str) -> Engine:
    spans, fields = pickle.loads(stored[-8 - int.from_bytes(stored[-8:]) : -8])
    grammar = object.__new__(_Unread)
    vars(grammar).update(fields, _file=(data, source))
    *arrays, rest = (stored[start:end] for start, end in spans)
    unpickler = _Unpickler(io.BytesIO(rest), buffers=arrays)
    unpickler.grammar = grammar
    engine: Engine = unpickler.load()
    return engine
