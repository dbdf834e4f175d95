"""Helpers shared by the readers of other tools' grammar files."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pcfgtool.errors import PcfgError, counted, excerpt, notice
from pcfgtool.grammar.formats.reading import Source, Statements
from pcfgtool.grammar.formats.syntax import read_weight
from pcfgtool.grammar.pcfg import (
    AS_WRITTEN,
    Pcfg,
    Rule,
    normalized,
    totals,
    write_rule,
    wrong_totals,
)
from pcfgtool.text.tokens import SPACE


class Line(NamedTuple):
    """A line of a file with its location, for error messages."""

    source: str
    number: int
    text: str

    def fault(self, problem: str) -> PcfgError:
        """An error located at this line."""
        return PcfgError(problem, self.source, self.number)

    def unlike(self, shape: str) -> PcfgError:
        """The error for a line that does not have the expected `shape`."""
        return self.fault(f"{excerpt(self.text)} is not {shape}")

    def weight(self, field: str) -> float:
        """Read a field of this line as a nonnegative weight."""
        try:
            return read_weight(field)
        except PcfgError as error:
            raise self.fault(error.message) from None


def lines_in(source: Source) -> Iterator[Line]:
    """The non-blank lines of a file, stripped and numbered."""
    for number, text in enumerate(source.lines(), 1):
        if text := text.strip(SPACE):
            yield Line(source.name, number, text)


def _merged(located: Iterable[tuple[Line, Rule]], weighted: bool) -> list[tuple[Line, Rule]]:
    """The rules with repeats merged, which other tools allow. Weights are summed if `weighted`."""
    found: dict[object, tuple[Line, Rule]] = {}
    repeats = []
    for line, rule in located:
        place, earlier = found.setdefault(rule[:2], (line, rule))
        if earlier is not rule:
            repeats.append((line, rule, place.number))
            if weighted:
                found[rule[:2]] = place, rule._replace(weight=earlier.weight + rule.weight)
    if repeats:
        line, rule, first = repeats[0]
        fate = "have their weights added up" if weighted else "count once"
        text = f"{write_rule(rule, weighted=False)} is on line {first} too"
        message = f"{text}; repeated rules {fate} ({counted(len(repeats), 'repeat')})"
        notice(message, line.source, line.number)
    return list(found.values())


def merge_repeats(file: Statements) -> None:
    """Merge a file's repeated rules in place and sum their weights, unless it has tables."""
    weighted = not all(math.isnan(rule.weight) for rule in file.rules)
    if not file.tables:
        places = (Line(file.source, number, "") for number in file.lines)
        located = _merged(zip(places, file.rules, strict=True), weighted)
        file.lines, file.rules = [at.number for at, _ in located], [rule for _, rule in located]


def of_frequencies(
    located: Sequence[tuple[Line, Rule]], source: Source, weighted: bool = True
) -> Pcfg:
    """A grammar from rules with frequencies. The first rule's left side is the start symbol."""
    rules = tuple(rule for _, rule in _merged(located, weighted))
    sums = totals(rules)
    # Drop the symbols whose frequencies are all zero, which cannot be normalized.
    rules = tuple(rule for rule in rules if sums[rule.lhs])
    line, top = located[0]
    if not sums[top.lhs]:
        raise line.fault("the start symbol's rules all have weight 0; give one of them more")
    if source.as_written and weighted:
        return Pcfg(top.lhs, rules, settings=AS_WRITTEN if wrong_totals(rules) else {})
    if any(abs(total - 1) > 1e-12 for total in sums.values()):
        rules = normalized(rules)
    return Pcfg(top.lhs, rules, weighted=weighted)
