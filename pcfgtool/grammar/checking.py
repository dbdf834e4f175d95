"""The analysis and the report of `pcfgtool grammar check`."""

import dataclasses
import math
from collections.abc import Iterator, Sequence

from pcfgtool.errors import counted
from pcfgtool.grammar import analysis
from pcfgtool.grammar.pcfg import Pcfg, Rule, Word, normalized, totals, wrong_totals
from pcfgtool.grammar.quoting import write_symbol


@dataclasses.dataclass(frozen=True)
class Findings:
    """The results of checking a grammar. `mass` and `length` use the weights as written."""

    grammar: Pcfg
    sums: dict[str, float]
    """The sum of the weights of each symbol for which it is more than 1e-5 away from one."""
    undefined: list[str]
    unproductive: list[str]
    unreachable: list[str]
    nullable: list[str]
    cycles: list[list[str]]
    mass: float
    """The total probability of finite trees."""
    length: float
    """The expected number of words in a finite tree; NaN if there is no such tree."""
    is_consistent: bool
    """Whether derivations end with probability one, once the weights are normalized."""

    @property
    def wrong_sums(self) -> int:
        """The number of symbols whose sums are so far from one that other commands refuse them."""
        return len(wrong_totals(self.grammar.rules)) if self.sums else 0

    @property
    def faults(self) -> list[str]:
        """Descriptions of the problems that make the grammar fail the check."""
        faults = []
        if self.wrong_sums and not self.grammar.is_unnormalized:
            faults.append(f"the rules of {counted(self.wrong_sums, 'symbol')} do not sum to 1")
        if self.grammar.start in self.unproductive:
            faults.append("it derives no sentence")
        elif self.grammar.weighted and not self.wrong_sums and not self.is_consistent:
            faults.append("it is inconsistent")
        return faults


def check(grammar: Pcfg) -> Findings:
    """Analyse a grammar. Its faults are returned among the findings, and never raised."""
    rules, start, symbols = normalized(grammar.token_rules), grammar.start, grammar.symbols
    sums = totals(grammar.rules)
    alive, reached = analysis.productive(rules), analysis.reachable(rules, start)
    vanishing = analysis.nullable(rules)
    mass = analysis.finite_mass(rules)
    is_consistent = mass[start] >= analysis.CONSISTENT
    if uneven := {lhs: total for lhs, total in sums.items() if abs(total - 1) > 1e-5}:
        mass = analysis.finite_mass(rules := grammar.token_rules)
    return Findings(
        grammar,
        sums=uneven,
        undefined=[symbol for symbol in symbols if symbol not in sums],
        unproductive=[symbol for symbol in sums if symbol not in alive],
        unreachable=[symbol for symbol in sums if symbol not in reached],
        nullable=[symbol for symbol in symbols if symbol in vanishing],
        cycles=analysis.cycles(rules),
        mass=mass[start],
        length=_expected_length(rules, mass, start),
        is_consistent=is_consistent,
    )


def _expected_length(rules: Sequence[Rule], mass: dict[str, float], start: str) -> float:
    if not 0 < mass[start] < math.inf:
        return mass[start] or math.nan
    rules = analysis.conditioned_on_finite(rules, mass)
    counts = analysis.expected_counts(rules, {start: 1.0})
    uses = [(counts[lhs] * weight, rhs) for lhs, rhs, weight in rules if weight]
    return math.fsum(count for count, rhs in uses for item in rhs if isinstance(item, Word))


def report(findings: Findings) -> Iterator[str]:
    """The findings as lines of `name: value`."""
    grammar = findings.grammar
    words = {item for rule in grammar.rules for item in rule.rhs if isinstance(item, Word)}
    sizes = {"rule": len(grammar.rules), "symbol": len(grammar.symbols), "word": len(words)}
    weights = "" if grammar.weighted else ", unweighted (a symbol's rules are equally likely)"
    sums = [f"{write_symbol(lhs)} ({total:.6g})" for lhs, total in findings.sums.items()]
    cycles = ["{" + " ".join(map(write_symbol, group)) + "}" for group in findings.cycles]
    verdict = "consistent" if findings.is_consistent else "inconsistent"
    if findings.sums:
        verdict = "by the weights as written" if findings.wrong_sums else f"{verdict} if normalized"
    length = "infinite" if findings.length == math.inf else f"{findings.length:.6g}"
    if findings.wrong_sums or not findings.is_consistent:
        length = f"{length}, over the finite trees" if findings.mass else "none"

    yield f"model: {grammar.model}{weights}"
    yield f"size: {', '.join(counted(size, noun) for noun, size in sizes.items())}"
    yield f"start: {write_symbol(grammar.start)}"
    yield f"rules that do not sum to 1: {' '.join(sums) or 'none'}"
    for kind in ("undefined", "unproductive", "unreachable", "nullable"):
        yield f"{kind} symbols: {' '.join(map(write_symbol, getattr(findings, kind))) or 'none'}"
    yield f"cycles: {' '.join(cycles) or 'none'}"
    yield f"probability of finite trees: {findings.mass:.7g} ({verdict})"
    yield f"expected sentence length: {length}"
