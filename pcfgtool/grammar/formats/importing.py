"""What the readers of other tools' files share."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.grammar.formats.syntax import read_weight
from pcfgtool.grammar.pcfg import Pcfg, Rule, normalized, totals, write_rule
from pcfgtool.text.files import Path, read_lines, source_name
from pcfgtool.text.tokenizing import SPACE


class Line(NamedTuple):
    """A line of a file, which can word the errors about itself."""

    source: str
    number: int
    text: str

    def fault(self, problem: str) -> PcfgError:
        """The error to raise, with this file and line."""
        return PcfgError(problem, self.source, self.number)

    def unlike(self, shape: str) -> PcfgError:
        """The error for a line that is not of the expected shape."""
        return self.fault(f"{excerpt(self.text)} is not {shape}")

    def weight(self, field: str) -> float:
        """One of its fields, as a number of 0 or more."""
        try:
            return read_weight(field)
        except PcfgError as error:
            raise self.fault(error.message) from None


def lines_in(path: Path, encoding: str | None) -> Iterator[Line]:
    """Those that are not blank, stripped and numbered."""
    source = source_name(path)
    for number, text in enumerate(read_lines(path, encoding), 1):
        if text := text.strip(SPACE):
            yield Line(source, number, text)


def of_frequencies(located: Sequence[tuple[Line, Rule]], weighted: bool = True) -> Pcfg:
    """A grammar from rules with frequencies. The first rule names the start."""
    rules = tuple(rule for _, rule in located)
    sums = totals(rules)
    seen: dict[object, Line] = {}
    for line, rule in located:
        if first := seen.get(rule[:2]):
            text = write_rule(rule, weighted=False)
            raise line.fault(f"{text} is already on line {first.number}; keep one")
        seen[rule[:2]] = line
    # A symbol that was never seen has no probabilities to give.
    rules = tuple(rule for rule in rules if sums[rule.lhs])
    line, top = located[0]
    if not sums[top.lhs]:
        raise line.fault("the start symbol's rules all have weight 0; give one of them more")
    if any(abs(total - 1) > 1e-12 for total in sums.values()):
        rules = normalized(rules)
    return Pcfg(top.lhs, rules, weighted=weighted)
