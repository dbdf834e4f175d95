"""Reading the tables of a latent grammar from its file (see docs/formats.md).

%split 1 NP 0=0.7 1=0.3
NP -> DT NN [0.2] {0 0: 0.25 0.01; 0 1: 0.03 0.004}
NN -> 'dog' [0.01] {0.02 0}
"""

import re
from collections.abc import Sequence

import numpy as np

from pcfgtool.errors import PcfgError
from pcfgtool.grammar.formats.reading import Statements
from pcfgtool.grammar.quoting import write_symbol
from pcfgtool.models.latent.refinement import MOST_SUBSYMBOLS, Block, Frame, Refinement

_SUBSYMBOL = re.compile(r"([01-]*)=(\d+\.?\d*(?:e-\d+)?)")
_COLON, _CLOSE = -1, -2  # codes for punctuation, so that all tables parse as one list of numbers
_TOLERANCE = 0.02
_TABLES_AT_ONCE = 200  # few enough for their fields to stay in the cache


def read_refinements(file: Statements) -> list[Refinement]:
    """The latent grammars of a file, from the text after each rule and its `%split` lines."""
    frame = Frame.of(file.rules)
    subsymbols = _read_splits(file.details["%split"], frame.symbols, file.source)
    own = np.flatnonzero(frame.sides[:, 0] >= 0)
    _check_shapes(file, frame, own)
    pieces = [file.tables.get(index, "").split("{") for index in own.tolist()]
    for index, parts in zip(own.tolist(), pieces, strict=True):
        if len(parts) != len(subsymbols) + 1:
            raise file.fault(index, "this rule needs one table in braces for each latent grammar")
    return [
        _read_refinement(file, frame, own, [parts[number] for parts in pieces], parts)
        for number, parts in enumerate(subsymbols, 1)
    ]


def _check_shapes(file: Statements, frame: Frame, own: np.ndarray) -> None:
    """Raise an error for a rule that a latent grammar cannot have, or a table on a class's rule."""
    lengths = np.array([len(rule.rhs) for rule in frame.rules])
    _, left, right = frame.sides.T
    if len(odd := np.flatnonzero(lengths != 1 + ((left >= 0) & (right >= 0)))):
        problem = "a latent rule has one word, or one or two symbols that have rules"
        raise file.fault(odd[0], problem)
    if len(file.tables) > len(own):
        stray = min(file.tables.keys() - set(own.tolist()))
        raise file.fault(stray, "a word class's rule takes no table")


def _read_splits(
    splits: Sequence[tuple[int, list[str]]], symbols: Sequence[str], source: str
) -> list[list[dict[str, float]]]:
    """Parse the `%split` lines into each subsymbol's share, by grammar, symbol and path."""
    found: dict[str, dict[str, dict[str, float]]] = {}
    for line, fields in splits:
        matches = [_SUBSYMBOL.fullmatch(field) for field in fields[2:]]
        parts = {match[1]: min(float(match[2]), 1) for match in matches if match}
        if not 0 < len(parts) == len(matches) <= MOST_SUBSYMBOLS or fields[1] not in symbols:
            raise PcfgError("expected a line such as %split 1 NP 0=0.7 1=0.3", source, line)
        found.setdefault(fields[0], {})[fields[1]] = parts
    for grammar in found.values() or [{}]:
        if missing := [symbol for symbol in symbols if symbol not in grammar]:
            raise PcfgError(f"a %split line for {write_symbol(missing[0])} is missing", source)
    if not found or not symbols:
        raise PcfgError("a latent grammar needs %split lines", source)
    return [[grammar[symbol] for symbol in symbols] for grammar in found.values()]


class _Numbers(dict[str, float]):
    """A cache of `float(text)`, which pays because tables have few distinct numbers."""

    def __missing__(self, text: str) -> float:
        self[text] = value = float(text)
        return value


def _numbers(text: str, known: _Numbers) -> np.ndarray:
    """Parse tables into numbers, with codes for punctuation. Empty if any field is invalid."""
    fields = text.replace(":", " : ").replace("}", " }").replace(";", " ").split()
    try:
        with np.errstate(over="ignore"):
            return np.fromiter(map(known.__getitem__, fields), np.float32, len(fields))
    except ValueError:
        return np.zeros(0)


def _read_refinement(
    file: Statements,
    frame: Frame,
    own: np.ndarray,
    texts: list[str],
    subsymbols: list[dict[str, float]],
) -> Refinement:
    """Parse and check one latent grammar. `texts` has the table of each rule listed in `own`."""
    sizes = np.array([*map(len, subsymbols), 1])
    sides = frame.sides[own]
    arities = (sides[:, 1:] >= 0).sum(1)
    heads = arities + (arities > 0)
    rows = np.array([text.count(";") + (text[:1] != "}") for text in texts])
    widths = heads + sizes[sides[:, 0]]
    ends = np.cumsum(rows * widths + 1)
    known = _Numbers({":": _COLON, "}": _CLOSE})
    batches = range(0, len(texts), _TABLES_AT_ONCE)
    joined = (" ".join(texts[at : at + _TABLES_AT_ONCE]) for at in batches)
    numbers = np.concatenate([_numbers(text, known) for text in joined])
    misfit = "the table does not fit the %split lines; train the grammar again"
    if len(numbers) != ends[-1] or (numbers[ends - 1] != _CLOSE).any():
        for index, text, size in zip(own, texts, rows * widths + 1, strict=True):
            if len(some := _numbers(text, known)) != size or some[-1] != _CLOSE:
                raise file.fault(index, misfit)
    tables = np.repeat(np.arange(len(own)), rows)
    starts = ends[tables] - 1 - (np.cumsum(rows)[tables] - np.arange(len(tables))) * widths[tables]
    order = np.argsort(sides[tables, 0], kind="stable")
    groups = np.split(order, np.searchsorted(sides[tables[order], 0], range(1, len(subsymbols))))
    blocks = []
    for symbol, (parts, group) in enumerate(zip(subsymbols, groups, strict=True)):
        table, start = tables[group], starts[group]
        children = np.where(sides[table, 1:] >= 0, numbers[start[:, None] + [0, 1]], 0)
        weights = numbers[(start + heads[table])[:, None] + np.arange(len(parts))]
        fits = (children >= 0) & (children < sizes[sides[table, 1:]])
        fits = (fits & (children == np.floor(children))).all(1)
        fits &= (heads[table] == 0) | (numbers[start + arities[table]] == _COLON)
        if not (fits := fits & ((weights >= 0) & (weights < 2)).all(1)).all():
            raise file.fault(own[table[fits.argmin()]], misfit)
        if (np.abs(weights.sum(0) - 1) > _TOLERANCE).any():
            name = write_symbol(frame.symbols[symbol])
            first = own[(sides[:, 0] == symbol).argmax()]
            problem = f"the tables of {name} do not sum to 1 for each of its subsymbols"
            raise file.fault(first, problem)
        shares = np.array(list(parts.values()))
        rules, children = own[table].astype(np.int32), children.astype(np.uint8)
        blocks.append(Block(tuple(parts), shares, rules, children, weights))
    return Refinement(frame, blocks)
