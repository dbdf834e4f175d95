"""What follows from a set of rules alone. Throughout, a rule of weight zero counts as absent."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

from pcfgtool.grammar.pcfg import Rule, Word

Node = TypeVar("Node", bound=Hashable)

CONSISTENT = 1 - 1e-6
"""The least total probability of finite trees that counts as 1."""

_SMALL_MASS = 1e-12
_Test = Callable[[Rule], bool]


def children(rule: Rule) -> list[str]:
    """The nonterminals on a rule's right side."""
    return [item for item in rule.rhs if isinstance(item, str)]


def productive(rules: Sequence[Rule]) -> set[str]:
    """The symbols that head a finite tree."""
    return _derivable([(rule.lhs, children(rule)) for rule in rules if rule.weight])


def nullable(rules: Sequence[Rule]) -> set[str]:
    """The symbols that can derive nothing."""
    if all(rhs for _, rhs, _ in rules):
        return set()
    # No rule derives a word, so those that hold one never fire.
    return _derivable([(lhs, rhs) for lhs, rhs, weight in rules if weight])


def wordy(rules: Sequence[Rule]) -> set[str]:
    """The symbols that derive a word or more."""
    clauses: list[tuple[str, list[str]]] = []
    for rule in filter(_is_finite(rules), rules):
        for item in rule.rhs if rule.weight else ():
            clauses.append((rule.lhs, [item] if isinstance(item, str) else []))
    return _derivable(clauses)


def _derivable(clauses: Sequence[tuple[str, Sequence[Hashable]]]) -> set[str]:
    """The heads that follow from some clauses, each a head and all that it needs."""
    missing = [len(needs) for _, needs in clauses]
    waiting: dict[Hashable, list[int]] = defaultdict(list)
    for index, (_, needs) in enumerate(clauses):
        for need in needs:
            waiting[need].append(index)
    found = {head for head, needs in clauses if not needs}
    agenda = list(found)
    while agenda:
        for index in waiting.get(agenda.pop(), ()):
            missing[index] -= 1
            if not missing[index] and (head := clauses[index][0]) not in found:
                found.add(head)
                agenda.append(head)
    return found


def reachable(rules: Sequence[Rule], start: str) -> set[str]:
    """The symbols that occur in some derivation from `start`, which is one of them."""
    return _reach(_child_rates(rules), [start])


def _child_rates(rules: Sequence[Rule]) -> dict[str, dict[str, float]]:
    """For each symbol, how many of each other symbol one of its rules is expected to hold."""
    rates: dict[str, dict[str, float]] = defaultdict(dict)
    for lhs, rhs, weight in rules:
        for item in rhs:
            if weight and isinstance(item, str):
                row = rates[lhs]
                row[item] = row.get(item, 0.0) + weight
    return rates


def _reach(graph: Mapping[str, Iterable[str]], roots: Iterable[str]) -> set[str]:
    reached = frontier = set(roots)
    while frontier := {child for node in frontier for child in graph.get(node, ())} - reached:
        reached |= frontier
    return reached


def useful(rules: Sequence[Rule], start: str) -> list[Rule]:
    """The rules that occur in some finite tree under `start`."""
    alive = productive(rules)
    rules = [rule for rule in rules if rule.weight and alive.issuperset(children(rule))]
    reached = reachable(rules, start)
    return [rule for rule in rules if rule.lhs in reached]


def components(graph: Mapping[Node, Iterable[Node]]) -> list[list[Node]]:
    """Strongly connected components (Tarjan, 1972), children before parents.

    A node that is only ever a child has a component too.

    >>> components({"S": ["A"], "A": ["S", "B"]})
    [['B'], ['S', 'A']]
    """
    found: list[list[Node]] = []
    stack: list[Node] = []
    low: dict[Node, float] = {}  # The lowest place on the stack that a node leads to.
    path: list[tuple[Node, int, Iterator[Node]]] = []

    def enter(node: Node) -> None:
        low[node] = len(stack)
        path.append((node, len(stack), iter(graph.get(node, ()))))
        stack.append(node)

    for root in graph:
        if root not in low:
            enter(root)
        while path:
            node, place, rest = path[-1]
            for child in rest:
                if child not in low:
                    enter(child)
                    break
                low[node] = min(low[node], low[child])
            else:
                path.pop()
                if low[node] == place:
                    found.append(stack[place:])
                    low.update(dict.fromkeys(found[-1], math.inf))
                    del stack[place:]
                else:
                    parent = path[-1][0]
                    low[parent] = min(low[parent], low[node])
    return found


def empty_probabilities(rules: Sequence[Rule]) -> dict[str, float]:
    """The total probability that each nullable symbol derives nothing.

    It can be infinite only where weights sum to more than one.
    """
    return _masses(rules, _is_silent(rules))


def empty_logprobs(rules: Sequence[Rule]) -> dict[str, float]:
    """The logarithms of `empty_probabilities`, even of those that are too small for a double."""
    return _log_masses(rules, _is_silent(rules))


def _is_silent(rules: Sequence[Rule]) -> _Test:
    symbols = nullable(rules)
    return lambda rule: symbols.issuperset(rule.rhs)


def _is_finite(rules: Sequence[Rule]) -> _Test:
    alive = productive(rules)
    return lambda rule: alive.issuperset(children(rule))


def best_empty(rules: Sequence[Rule]) -> dict[str, tuple[float, int]]:
    """For each nullable symbol, its best empty derivation's log probability and top rule's index.

    Following the top rules always ends (Knuth, 1977), and children are listed before parents.
    """
    if not (symbols := nullable(rules)):
        return {}
    silent = {n: r for n, r in enumerate(rules) if r.weight and symbols.issuperset(r.rhs)}
    # A weight above one makes a parent likelier than its child, so lower components go first.
    groups = components(_child_rates(list(silent.values())))
    ranks = defaultdict(int, {lhs: rank for rank, group in enumerate(groups) for lhs in group})
    waiting = defaultdict(list)
    missing, agenda = {}, []
    for index, rule in silent.items():
        missing[index] = len(rule.rhs)
        for child in children(rule):
            waiting[child].append(index)
        if not rule.rhs:
            agenda.append((ranks[rule.lhs], -math.log(rule.weight), index))
    heapq.heapify(agenda)
    best: dict[str, tuple[float, int]] = {}
    while agenda:
        _, cost, top = heapq.heappop(agenda)
        if (symbol := rules[top].lhs) in best:
            continue
        best[symbol] = (0.0 - cost, top)
        for index in waiting[symbol]:
            missing[index] -= 1
            if not missing[index]:
                rule = rules[index]
                below = sum(best[child][0] for child in children(rule))
                heapq.heappush(agenda, (ranks[rule.lhs], -math.log(rule.weight) - below, index))
    return best


def finite_mass(rules: Sequence[Rule]) -> dict[str, float]:
    """The total probability of each symbol's finite trees: 1 in a consistent grammar.

    Every symbol that the rules name has a value. It can be infinite only where weights sum to more
    than one.
    """
    nothing = {symbol: 0.0 for rule in rules for symbol in (rule.lhs, *children(rule))}
    return nothing | _masses(rules, _is_finite(rules))


def log_mass(rules: Sequence[Rule]) -> dict[str, float]:
    """The logarithm of each productive symbol's `finite_mass`, however small that is."""
    return _log_masses(rules, _is_finite(rules))


def _log_masses(rules: Sequence[Rule], counts: _Test) -> dict[str, float]:
    mass, scales = _masses(rules, counts), {}
    if small := {symbol for symbol, total in mass.items() if not total >= _SMALL_MASS}:
        # These are worked out again, each as a multiple of the probability of its best tree.
        best = best_empty(
            [Rule(rule.lhs, tuple(children(rule)), rule.weight) for rule in rules if counts(rule)]
        )
        scales = {symbol: best[symbol][0] for symbol in small}
        mass = _masses(rescaled(rules, scales), counts, small)
    return {symbol: math.log(total) + scales.get(symbol, 0.0) for symbol, total in mass.items()}


def rescaled(rules: Iterable[Rule], scales: Mapping[str, float]) -> list[Rule]:
    """Rules under which each tree of a symbol weighs less by its scale, which is a logarithm."""

    def weight(rule: Rule) -> float:
        shift = sum([scales.get(child, 0.0) for child in children(rule)]) - scales.get(rule.lhs, 0)
        if not (shift and rule.weight):
            return rule.weight
        return math.exp(value) if (value := math.log(rule.weight) + shift) < 709 else math.inf

    return [Rule(rule.lhs, rule.rhs, weight(rule)) for rule in rules]


def _masses(rules: Sequence[Rule], counts: _Test, scaled: Iterable[str] = ()) -> dict[str, float]:
    """The least solution of mass[A] = sum of weight * product of mass[child], where none is 0.

    The sums are over the rules that `counts` admits.
    """
    terms, leaky = defaultdict(list), set(scaled)
    for rule in rules:
        if rule.weight and counts(rule):
            terms[rule.lhs].append((rule.weight, children(rule)))
        elif rule.weight:
            leaky.add(rule.lhs)
    graph = {lhs: [child for _, below in row for child in below] for lhs, row in terms.items()}
    mass: dict[str, float] = {}
    for group in components(graph):
        place = {symbol: at for at, symbol in enumerate(group)}
        system = []
        for lhs in group:
            for weight, below in terms[lhs]:
                known = math.prod([mass[x] for x in below if x not in place], start=weight)
                system.append((place[lhs], known, [place[x] for x in below if x in place]))
        if any(unknowns for _, _, unknowns in system):
            from pcfgtool.grammar.equations import least_fixed_point

            lower = {x for lhs in group for x in graph[lhs] if x not in place}
            is_whole = leaky.isdisjoint(group) and all(abs(mass[x] - 1) < 1e-12 for x in lower)
            mass.update(zip(group, least_fixed_point(len(group), system, is_whole), strict=True))
        else:
            mass[group[0]] = math.fsum(weight for _, weight, _ in system)
    return mass


def given_finite(rules: Sequence[Rule], mass: Mapping[str, float]) -> list[Rule]:
    """The rules of a grammar whose trees are the finite ones, each with its share of their mass.

    `mass` is the rules' `finite_mass`. Rules that have to do with an infinite one are left out.
    """
    scales = {symbol: math.log(m) if m else -math.inf for symbol, m in mass.items() if m < math.inf}
    kept = [r for r in rules if mass[r.lhs] and all(x in scales for x in (r.lhs, *children(r)))]
    return rescaled(kept, scales)


def cycles(rules: Sequence[Rule]) -> list[list[str]]:
    """Groups of symbols that derive one another, and so themselves, with nothing beside them."""
    vanishing = nullable(rules)
    graph: dict[str, list[str]] = defaultdict(list)
    for rule in rules:
        solid = [item for item in rule.rhs if item not in vanishing]
        if rule.weight and len(solid) <= 1:
            graph[rule.lhs] += [item for item in solid or rule.rhs if isinstance(item, str)]
    return [group for group in components(graph) if group[1:] or group[0] in graph[group[0]]]


def gaining_cycle(rules: Sequence[Rule]) -> str | None:
    """A symbol on one of the `cycles` whose step round it weighs more than one, if there is any."""
    groups = {symbol: at for at, group in enumerate(cycles(rules)) for symbol in group}
    empty: dict[str | Word, float] = {s: logprob for s, (logprob, _) in best_empty(rules).items()}
    for lhs, rhs, weight in rules:
        solid = [item for item in rhs if item not in empty]
        if weight and lhs in groups and len(solid) <= 1:
            total = math.log(weight) + sum(empty.get(item, 0) for item in rhs)
            for item in solid or rhs:
                is_round = isinstance(item, str) and groups.get(item) == groups[lhs]
                if is_round and total - empty.get(item, 0) > 1e-12:
                    return lhs
    return None


def expected_counts(rules: Sequence[Rule], roots: Mapping[str, float]) -> dict[str, float]:
    """How often each symbol is expected to occur in derivations from some weighted roots.

    Every symbol that the rules name has a value: 0 if it cannot be reached, and infinite in and
    below a recursion that is not expected to end.
    """
    rates = _child_rates(rules)
    counts = {symbol: 0.0 for rule in rules for symbol in (rule.lhs, *children(rule))}
    counts.update(roots)
    for group in reversed(components(rates)):
        if not any(counts[symbol] for symbol in group):
            continue
        place = {symbol: at for at, symbol in enumerate(group)}
        edges = [(lhs, *edge) for lhs in group for edge in rates.get(lhs, {}).items()]
        if inner := [(place[c], place[lhs], rate) for lhs, c, rate in edges if c in place]:
            from pcfgtool.grammar.equations import series

            totals = series(inner, [counts[symbol] for symbol in group])
            counts.update(zip(group, totals, strict=True))
        for lhs, child, rate in edges:
            if child not in place and counts[lhs]:
                counts[child] += counts[lhs] * rate
    return counts
