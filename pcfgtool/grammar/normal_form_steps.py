"""The conversion to Chomsky normal form as a worked solution: `grammar cnf --steps`."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator

from pcfgtool.grammar.normal_form import Step, conversion
from pcfgtool.grammar.pcfg import Pcfg, Rule, Word, write_item, write_rule

_Weights = dict[tuple[str, tuple[str | Word, ...]], float]


def step_lines(grammar: Pcfg) -> Iterator[str]:
    """The grammar after each step, with comments that say what changed."""
    steps = list(conversion(grammar))
    if not grammar.weighted:
        steps.pop()  # the last step only adjusts weights
    numbers = itertools.count(1)
    for earlier, step in itertools.pairwise(steps):
        old, new = _weights(earlier), _weights(step)
        if step.is_usual or old != new:
            number = next(numbers)
            yield from [""] if number > 1 else ()
            yield f"# Step {number}: {step.title}"
            yield from _changes(old, new, step, grammar.weighted)


def _weights(step: Step) -> _Weights:
    """The total weight of each rule, by left side, with the start symbol's rules first."""
    by_symbol: dict[str, _Weights] = defaultdict(dict, {step.start: {}})
    for lhs, rhs, weight in step.rules:
        by_symbol[lhs][lhs, rhs] = by_symbol[lhs].get((lhs, rhs), 0.0) + weight
    return {rule: _rounded(w) for some in by_symbol.values() for rule, w in some.items()}


def _rounded(weight: float) -> float:
    return float(f"{weight:.12g}")


def _changes(old: _Weights, new: _Weights, step: Step, weighted: bool) -> Iterator[str]:
    """The lines of one step: the nullable symbols, the rules that went, and the new grammar."""
    for symbol, chance in step.nullable.items():
        how_likely = f", with probability {_rounded(chance)}" if weighted else ""
        yield f"# nullable: {write_item(symbol)}{how_likely}"
    gone = {lhs for lhs, _ in old} - {lhs for lhs, _ in new}
    for rule, weight in old.items():
        if rule not in new:
            why = f", since {write_item(rule[0])} is no longer used" if rule[0] in gone else ""
            yield f"# removed: {write_rule(Rule(*rule, weight), weighted)}{why}"
    if old == new or (not weighted and old.keys() == new.keys()):
        yield "# nothing changes"
    for rule, weight in new.items():
        line = write_rule(Rule(*rule, weight), weighted)
        if rule not in old:
            yield f"{line}  # new"
        elif weighted and not math.isclose(weight, old[rule], rel_tol=1e-11):
            yield f"{line}  # was {old[rule]}"
        else:
            yield line
