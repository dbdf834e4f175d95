"""The cache of large grammars, which spares later runs the reading of the file.

Cache entries are named by a digest of the file's bytes. The header entry records that the file is
sound. Other entries hold the arrays of a search or of a language model, but not the rules: the few
jobs that need those read them from the bytes on first use.
"""

from __future__ import annotations

import contextlib
import functools
import io
import os
import pickle
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pcfgtool import errors, limits
from pcfgtool.grammar.formats.reading import Source
from pcfgtool.grammar.formats.registry import read_source
from pcfgtool.grammar.pcfg import BULKY, Pcfg, Unread
from pcfgtool.jit.vectors import VECTOR_BYTES
from pcfgtool.models.registry import MODELS, model_of, search_for
from pcfgtool.runtime import cache, ready
from pcfgtool.runtime.sources import source_digest
from pcfgtool.text.files import Path, lines_of, source_name

if TYPE_CHECKING:
    from pcfgtool.parsing.prefixes.language_model import LanguageModel
    from pcfgtool.parsing.search import Search

_LEAST_BYTES = 200_000  # a smaller file is read in a moment

_HEADER = "start", "model", "weighted", "annotated", "settings"
# Every job asks for these, and they need the bulky fields.
_PROPERTIES = "splits_hyphens", "tokenizer", "parsing_model"


class _File(NamedTuple):
    """The bytes of a grammar file, and how to read them."""

    data: bytes
    name: str
    normalize: bool
    as_written: bool

    def read(self) -> Pcfg:
        source = Source(self.name, MODELS, normalize=self.normalize, as_written=self.as_written)
        return read_source(source._replace(text=lines_of(self.data, self.name)))


def open_grammar(source: Source) -> Pcfg:
    """Read a grammar. The rules of a large file that the cache knows are left `Unread`."""
    if source.format or source.encoding or (data := _large_file(source.path)) is None:
        return read_source(source)
    release = source_digest(__name__), sys.byteorder.encode()
    file = _File(data, source_name(source.path), source.normalize, source.as_written)
    key = cache.entry_name("header", [data, bytes([file.normalize, file.as_written]), *release])
    if stored := ready.fetch(key):
        header, known = pickle.loads(stored)
        unread = Unread(file.read, key, known)
    else:
        notices, whole = errors.notices_given(), file.read()
        if errors.notices_given() != notices:  # the next run must give them too
            return whole
        header, known = ({n: getattr(whole, n) for n in names} for names in (_HEADER, _PROPERTIES))
        cache.keep(key, [pickle.dumps((header, known), 5)])
        unread = Unread(file.read, key, known)
        unread.whole = whole
    return Pcfg(**header, **dict.fromkeys(BULKY, unread))  # type: ignore[arg-type]


def prepared_search(grammar: Pcfg, exact: bool = False, algorithm: str = "cky") -> Search:
    """`search_for` a grammar, from the cache if the grammar is large."""
    if not grammar.unread or algorithm != "cky":
        return search_for(grammar, exact=exact, algorithm=algorithm)
    unread = grammar.unread

    def prepare() -> Search:
        search = search_for(unread.whole, exact=exact)
        search.prepare()
        return search

    return _kept("grammar", grammar, [bytes([exact])], prepare)


def prepared_language_model(grammar: Pcfg, search: Search) -> LanguageModel:
    """The language model of a grammar and its search. A large one keeps its tables in the cache."""
    model = model_of(grammar).language_model(search)
    if grammar.unread:
        model.cache = functools.partial(_kept_prefix_scorer, grammar, search.exact)
    return model


def _kept_prefix_scorer(grammar: Pcfg, exact: bool, make: Callable[[], Any]) -> Any:
    import scipy

    return _kept("prefixes", grammar, [bytes([exact]), scipy.__version__.encode()], make)


def _kept(kind: str, grammar: Pcfg, facts: list[bytes], make: Callable[[], Any]) -> Any:
    """The value of a grammar's cache entry. If there is none yet, `make` computes it."""
    assert grammar.unread
    name = cache.entry_name(kind, [grammar.unread.key.encode(), *facts])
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


class _Pickler(pickle.Pickler):
    def persistent_id(self, value: object) -> str | None:
        return "grammar" if isinstance(value, Pcfg) else None

    def reducer_override(self, value: object) -> Any:
        """Pickle arrays without NumPy's private names, so that any of its releases loads them."""
        if type(value) is np.ndarray and value.flags.c_contiguous:
            return np.ndarray, (value.shape, value.dtype, pickle.PickleBuffer(value))  # type: ignore[arg-type]
        return NotImplemented


class _Unpickler(pickle.Unpickler):
    grammar: Pcfg

    def persistent_load(self, name: str) -> Pcfg:
        return self.grammar


def _pack(value: object) -> list[Any]:
    """The parts of an entry: aligned arrays, the pickle, a table of contents and its size."""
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


def _unpack(stored: memoryview, grammar: Pcfg) -> Any:
    spans = pickle.loads(stored[-8 - int.from_bytes(stored[-8:]) : -8])
    *arrays, rest = (stored[start:end] for start, end in spans)
    unpickler = _Unpickler(io.BytesIO(rest), buffers=arrays)
    unpickler.grammar = grammar
    return unpickler.load()
