"""Writing n-gram models as ARPA files, and reading ARPA files from any tool."""

import math
import re
from collections.abc import Iterator
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from pcfgtool.errors import PcfgError, counted, excerpt, notice
from pcfgtool.language.ngram import NgramModel
from pcfgtool.language.ngram_counts import Counts
from pcfgtool.language.ngram_smoothing import Estimate, Floats
from pcfgtool.prose.sentences import END
from pcfgtool.text.decoding import compose
from pcfgtool.text.files import Path, read_lines, source_name
from pcfgtool.text.writing import open_output

_LOG_ZERO = -99
"""The value that stands for log 0 in ARPA files."""

_MOST_ABOVE_ZERO = 0.5  # a log probability up to this is read as 0; a higher one is an error
_FIELDS = re.compile(r"[^ \t]+").findall  # as in KenLM, a vertical tab is part of a word
_ROWS_AT_ONCE = 1 << 13
_SIZE = re.compile(r"ngram ([0-9]{1,4}) ?= ?([0-9]{1,18})")


def write_arpa(path: Path | None, counts: Counts, estimates: list[Estimate]) -> None:
    """Write a smoothed model, with seven decimals; without a path, to standard output."""
    with open_output(path) as output:
        output.write("\\data\\\n")
        for order, level in enumerate(counts.levels, 1):
            output.write(f"ngram {order}={len(level.word)}\n")
        output.writelines(_sections(counts, estimates))
        output.write("\n\\end\\\n")


def _sections(counts: Counts, estimates: list[Estimate]) -> Iterator[str]:
    """The text of the n-gram sections, in chunks."""
    # Formatting each line would take longer than all the rest. Every line is instead a row of
    # numbers that stand for pieces of text, and the pieces of many lines are joined at once.
    pieces = _Pieces()
    first = pieces.add([f"\t{word}" for word in counts.vocabulary])
    later = pieces.add([f" {word}" for word in counts.vocabulary])
    tab, newline = pieces.add(["\t"]), pieces.add(["\n"])
    words: list[Any] = []
    for order, level in enumerate(counts.levels, 1):
        words = [column[level.context] for column in words]
        words.append(level.word + (first if order == 1 else later))
        columns = [*pieces.logarithms(estimates[order - 1].probability), *words]
        if order < len(estimates):
            backoff = estimates[order].backoff
            backoff = np.pad(backoff, (0, len(level.word) - len(backoff)), constant_values=1)
            columns += [tab, *pieces.logarithms(backoff)]
        yield f"\n\\{order}-grams:\n"
        yield from pieces.join([*columns, newline])


class _Pieces:
    """A numbered list of strings, from which lines are assembled by array indexing."""

    def __init__(self) -> None:
        self._texts: list[str] = []
        self._last_digits = self.add([f"{number:04}" for number in range(10_000)])

    def add(self, texts: list[str]) -> int:
        """Append some strings, and return the number of the first."""
        self._texts += texts
        return len(self._texts) - len(texts)

    def logarithms(self, values: Floats) -> list[NDArray[Any]]:
        """Two columns of piece numbers that spell each value's base-10 log, to seven decimals."""
        fixed = np.rint(np.log10(np.maximum(values, 10.0**_LOG_ZERO)) * 1e7).astype(np.int64)
        thousandths, rest = np.divmod(np.abs(fixed), 10_000)
        heads = 2 * thousandths + (fixed < 0)
        used = np.bincount(heads) > 0
        codes = np.flatnonzero(used).tolist()
        first = self.add([f"{'-' if h % 2 else ''}{h // 2 / 1000:.3f}" for h in codes])
        return [(first - 1 + np.cumsum(used))[heads], self._last_digits + rest]

    def join(self, columns: list[Any]) -> Iterator[str]:
        """The text for a table of piece numbers, row by row, in chunks."""
        texts, whole = np.array(self._texts, object), np.broadcast_arrays(*columns)
        for row in range(0, len(whole[0]), _ROWS_AT_ONCE):
            table = np.column_stack([column[row : row + _ROWS_AT_ONCE] for column in whole])
            yield "".join(texts[table.ravel()].tolist())


def read_arpa(path: Path, encoding: str | None = None) -> NgramModel:
    """The model in an ARPA file. A logarithm of -99 or less means probability zero."""
    return _Reader(path, encoding).read()


class _Reader:
    """Parses an ARPA file line by line, skipping blank lines. `fields` is the current line."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.source = source_name(path)
        self.lines = enumerate(map(_FIELDS, read_lines(path, encoding, "uncomposed")), 1)
        self.line = 0
        self.fields: list[str] = []
        self.vocabulary: set[str] = set()
        self.probabilities: dict[str, float] = {}
        self.backoffs: dict[str, float] = {}
        self.above_zero: list[int] = []  # the lines that have a positive log probability

    def read(self) -> NgramModel:
        self._skip_preamble()
        sizes = self._read_sizes()
        for order, size in enumerate(sizes, 1):
            self._read_section(order, size)
        self._expect("\\end\\")
        if extra := next((line for line, fields in self.lines if fields), None):
            notice("the text after \\end\\ is ignored", self.source, extra)
        if self.above_zero:
            lines = counted(len(self.above_zero), "line")
            problem = f"a log probability above 0 is read as 0 ({lines}, first here)"
            notice(problem, self.source, self.above_zero[0])
        self._compose_accents()
        return NgramModel(len(sizes), self.probabilities, self.backoffs)

    def _compose_accents(self) -> None:
        """Compose the accents in the model's words, as in input text, unless two would merge."""
        spellings: dict[str, str] = {}
        taken, twins = set(self.vocabulary), []
        for word in sorted(word for word in self.vocabulary if compose(word) != word):
            if compose(word) in taken:
                twins.append(compose(word))
            else:
                taken.add(spellings.setdefault(word, compose(word)))
        if twins:
            problem = f"there are two Unicode spellings of {counted(len(twins), 'word')}"
            fate = "they are kept apart, and text matches the composed one"
            notice(f"{problem}, such as {excerpt(twins[0])}; {fate}", self.source)
        for table in (self.probabilities, self.backoffs) if spellings else ():
            for gram in [gram for gram in table if not gram.isascii()]:
                table[" ".join(spellings.get(w, w) for w in gram.split(" "))] = table.pop(gram)

    def _skip_preamble(self) -> None:
        for line, fields in self.lines:
            self.line = line
            if fields == ["\\data\\"]:
                return
            if fields and fields[0] in ("iARPA", "qARPA"):
                self._fail(f"this is IRSTLM's {fields[0]} format; convert it with compile-lm")
        raise PcfgError("this is not an ARPA file: it has no line \\data\\", self.source)

    def _read_sizes(self) -> list[int]:
        sizes: list[int] = []
        while not self._advance()[0].startswith("\\") or not sizes:
            match = _SIZE.fullmatch(" ".join(self.fields))
            if not match or int(match[1]) != len(sizes) + 1:
                self._unexpected(f"ngram {len(sizes) + 1}=COUNT")
            sizes.append(int(match[2]))
        return sizes

    def _read_section(self, order: int, size: int) -> None:
        self._expect(f"\\{order}-grams:")
        heading, before = self.line, len(self.probabilities)
        while not self._advance()[0].startswith("\\"):
            self._read_entry(order)
        if (found := len(self.probabilities) - before) != size:
            listed = counted(found, f"{order}-gram")
            self._fail(f"this section has {listed}, but the header says {size:,}", heading)
        if END not in self.vocabulary:
            self._fail(f"the 1-grams lack {END}, so no sentence could end", heading)

    def _read_entry(self, order: int) -> None:
        fields = self.fields
        if not order < len(fields) <= order + 2:
            self._unexpected(f"a log probability, {counted(order, 'word')} and at most a back-off")
        words = fields[1 : order + 1]
        gram = " ".join(words)
        if order == 1:
            self.vocabulary.add(gram)
        elif not self.vocabulary.issuperset(words):
            unlisted = next(word for word in words if word not in self.vocabulary)
            self._fail(f"{excerpt(unlisted)} is not among the 1-grams")
        if gram in self.probabilities:
            self._fail(f"{excerpt(gram)} is listed twice")
        if (logarithm := self._logarithm(fields[0], "probability", _MOST_ABOVE_ZERO)) > 0:
            self.above_zero.append(self.line)  # IRSTLM writes them, and KenLM can take them for 0
        self.probabilities[gram] = min(logarithm, 0.0)
        if len(fields) > order + 1:
            self.backoffs[gram] = self._logarithm(fields[-1], "back-off weight", 100)

    def _logarithm(self, text: str, kind: str, most: float) -> float:
        """Parse a base-10 logarithm of at most `most`. `kind` names it in an error message."""
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not value <= most:
            self._fail(f"{excerpt(text)} is not the base-10 logarithm of a {kind}")
        return value if value > _LOG_ZERO else -math.inf

    def _advance(self) -> list[str]:
        """Move to the next line that is not blank, and return its fields."""
        for line, fields in self.lines:
            if fields:
                self.line, self.fields = line, fields
                return fields
        self._fail("the file is cut off: it ends before \\end\\")

    def _expect(self, heading: str) -> None:
        if self.fields != [heading]:
            self._unexpected(heading)

    def _unexpected(self, expected: str) -> NoReturn:
        self._fail(f"expected {expected}, but found {excerpt(' '.join(self.fields))}")

    def _fail(self, problem: str, line: int | None = None) -> NoReturn:
        raise PcfgError(problem, self.source, line or self.line)
