"""Inferring the start symbol of a file that names none and may list its rules in any order."""

from collections.abc import Sequence

from pcfgtool.grammar.analysis import children, components
from pcfgtool.grammar.formats.textbook.doubts import two_readings
from pcfgtool.grammar.pcfg import Rule
from pcfgtool.grammar.quoting import write_symbol

_USUAL = frozenset({"s", "s'", "s′", "s0", "s₀", "root", "top", "start", "sentence"})


def find_start(rules: Sequence[Rule], line: int, in_columns: bool) -> str:
    """The symbol that reaches all others. If several or none do, names and rule order decide."""
    graph: dict[str, set[str]] = {rule.lhs: set() for rule in rules}
    for rule in rules:
        graph[rule.lhs].update(children(rule))
    group = {symbol: at for at, members in enumerate(components(graph)) for symbol in members}
    below = {group[child] for lhs in graph for child in graph[lhs] if group[child] != group[lhs]}
    tops = [symbol for symbol in graph if group[symbol] not in below]
    first = rules[0].lhs
    if in_columns and "ROOT" in tops and group["ROOT"] != group[first]:  # as in Eisner's files
        return "ROOT"
    # An unused preterminal has no parent either, but is unlikely to be the start symbol.
    likely = [*filter(_is_usual, tops)] or [symbol for symbol in tops if graph[symbol]] or tops
    best = "ROOT" if in_columns and "ROOT" in tops else likely[0]
    if first == best:
        is_sure = _is_usual(first) or all(group[symbol] == group[first] for symbol in likely)
    elif first in tops:
        is_sure = likely == [best] and _is_usual(best) and not graph[first]
    else:
        is_sure = likely == [best] and (_is_usual(best) or not _is_usual(first))
    if is_sure:
        return best
    one, other = map(write_symbol, likely[:2] if first == best else (first, best))
    remedy = f"add a line such as %start {other}"
    readings = f"a grammar that starts at {one}", f"one that starts at {other}"
    raise two_readings(*readings, remedy, line)


def _is_usual(symbol: str) -> bool:
    return symbol.strip("<>⟨⟩").lower() in _USUAL
