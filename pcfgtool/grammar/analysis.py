"""Properties of a set of rules. Throughout, a rule of weight zero counts as absent."""

import heapq
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from pcfgtool.grammar.pcfg import Rule, Word

Node = TypeVar("Node", bound=Hashable)

CONSISTENT = 1 - 1e-6
"""A grammar counts as consistent if its finite trees have at least this total probability."""

_SMALL_MASS = 1e-12


def children(rule: Rule) -> list[str]:
    """The nonterminals on a rule's right side."""
    return [item for item in rule.rhs if isinstance(item, str)]


def renamed(rules: Iterable[Rule], names: Mapping[Any, Any]) -> list[Rule]:
    """The rules with each symbol and word that is a key of `names` replaced by its value."""
    return [Rule(names.get(a, a), tuple(map(names.get, rhs, rhs)), w) for a, rhs, w in rules]


def productive(rules: Sequence[Rule]) -> set[str]:
    """The symbols that are the root of some finite tree."""
    return _derivable([(rule.lhs, children(rule)) for rule in rules if rule.weight])


def nullable(rules: Sequence[Rule]) -> set[str]:
    """The symbols that can derive the empty string."""
    if all(rhs for _, rhs, _ in rules):
        return set()
    # A word is never the head of a clause, so a rule that contains one is never satisfied.
    return _derivable([(lhs, rhs) for lhs, rhs, weight in rules if weight])


def derives_words(rules: Sequence[Rule]) -> set[str]:
    """The symbols that can derive a string of at least one word."""
    alive = productive(rules)
    usable = [rule for rule in rules if alive.issuperset(children(rule))]
    items = [(lhs, item) for lhs, rhs, weight in usable if weight for item in rhs]
    return _derivable([(lhs, [item] if isinstance(item, str) else []) for lhs, item in items])


def _derivable(clauses: Sequence[tuple[str, Sequence[Hashable]]]) -> set[str]:
    """The heads that can be proved from Horn clauses, each given as (head, premises)."""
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
    """The symbols that occur in some derivation from `start`, including `start` itself."""
    edges = [(child, [parent]) for parent, row in _child_rates(rules).items() for child in row]
    return _derivable([(start, []), *edges])


def _child_rates(rules: Sequence[Rule]) -> dict[str, dict[str, float]]:
    """By parent and then child: the expected number of such children in one derivation step."""
    rates: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for lhs, rhs, weight in rules:
        for item in rhs:
            if weight and isinstance(item, str):
                rates[lhs][item] += weight
    return rates


def useful(rules: Sequence[Rule], start: str) -> list[Rule]:
    """The rules that occur in some finite tree whose root is `start`."""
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
    low: dict[Node, float] = {}  # The lowest stack position that each node can reach.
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


def best_empty(rules: Sequence[Rule]) -> dict[str, tuple[float, int]]:
    """The log probability and top rule's index of each nullable symbol's best empty derivation.

    Expanding by the top rules always terminates (Knuth, 1977). Children are listed before parents.
    """
    symbols = nullable(rules)
    erasing = {n: r for n, r in enumerate(rules) if r.weight and symbols.issuperset(r.rhs)}
    # A weight above one makes a parent likelier than its child, so lower components go first.
    groups = components(_child_rates(list(erasing.values())))
    ranks = defaultdict(int, {lhs: rank for rank, group in enumerate(groups) for lhs in group})
    waiting = defaultdict(list)
    missing = {index: len(rule.rhs) for index, rule in erasing.items()}
    agenda = sorted((ranks[r.lhs], -math.log(r.weight), n) for n, r in erasing.items() if not r.rhs)
    for index, rule in erasing.items():
        for child in children(rule):
            waiting[child].append(index)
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

    Every symbol in the rules has a value, which can be infinite only where weights sum to more
    than one.
    """
    return _zeros(rules) | empty_probabilities(_without_words(rules))


def _without_words(rules: Sequence[Rule]) -> list[Rule]:
    """The rules with their words erased, so that every finite tree derives the empty string."""
    return [Rule(rule.lhs, tuple(children(rule)), rule.weight) for rule in rules]


def _zeros(rules: Sequence[Rule]) -> dict[str, float]:
    """A zero for every symbol in the rules."""
    return {symbol: 0.0 for rule in rules for symbol in (rule.lhs, *children(rule))}


def log_mass(rules: Sequence[Rule]) -> dict[str, float]:
    """The logarithm of each productive symbol's `finite_mass`, computed without underflow."""
    return empty_logprobs(_without_words(rules))


def empty_logprobs(rules: Sequence[Rule]) -> dict[str, float]:
    """The logarithms of `empty_probabilities`, accurate even where those would underflow."""
    mass, scales = empty_probabilities(rules), {}
    if small := {symbol for symbol, total in mass.items() if not total >= _SMALL_MASS}:
        # Recompute each tiny mass as a multiple of the probability of the symbol's best tree.
        scales = {lhs: best for lhs, (best, _) in best_empty(rules).items() if lhs in small}
        mass = empty_probabilities(rescaled(rules, scales), small)
    return {symbol: math.log(total) + scales.get(symbol, 0.0) for symbol, total in mass.items()}


def rescaled(rules: Iterable[Rule], scales: Mapping[str, float]) -> list[Rule]:
    """The rules, reweighted so that every tree's weight is divided by exp(scales[its root])."""

    def weight(rule: Rule) -> float:
        shift = sum([scales.get(child, 0.0) for child in children(rule)]) - scales.get(rule.lhs, 0)
        if not (shift and rule.weight):
            return rule.weight
        return math.exp(value) if (value := math.log(rule.weight) + shift) < 709 else math.inf

    return [Rule(rule.lhs, rule.rhs, weight(rule)) for rule in rules]


def empty_probabilities(rules: Sequence[Rule], scaled: Iterable[str] = ()) -> dict[str, float]:
    """The total probability that each nullable symbol derives the empty string.

    It is the least solution of mass[A] = sum of weight * product of mass[child], and can be
    infinite only where weights sum to more than one. `scaled` lists the symbols whose weights have
    been rescaled and are no longer probabilities.
    """
    symbols = nullable(rules)
    terms, leaky = defaultdict(list), set(scaled)
    for rule in rules:
        if rule.weight and symbols.issuperset(rule.rhs):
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


def conditioned_on_finite(rules: Sequence[Rule], mass: Mapping[str, float]) -> list[Rule]:
    """The rules conditioned on the tree being finite, which makes the grammar consistent.

    `mass` is the rules' `finite_mass`. A rule is left out if its left side has mass 0, or if any of
    its symbols has infinite mass.
    """
    scales = {symbol: math.log(m) if m else -math.inf for symbol, m in mass.items() if m < math.inf}
    kept = [r for r in rules if mass[r.lhs] and {r.lhs, *children(r)} <= scales.keys()]
    return rescaled(kept, scales)


def cycles(rules: Sequence[Rule]) -> list[list[str]]:
    """The groups of symbols that derive one another with no other material: A =>+ B =>+ A."""
    vanishing = nullable(rules)
    graph: dict[str, list[str]] = defaultdict(list)
    for rule in rules:
        required = [item for item in rule.rhs if item not in vanishing]
        if rule.weight and len(required) <= 1:
            graph[rule.lhs] += [item for item in required or rule.rhs if isinstance(item, str)]
    return [group for group in components(graph) if group[1:] or group[0] in graph[group[0]]]


def cycle_above_one(rules: Sequence[Rule]) -> str | None:
    """A symbol with a derivation step of weight above one along one of the `cycles`, or None."""
    groups = {symbol: at for at, group in enumerate(cycles(rules)) for symbol in group}
    empty: dict[str | Word, float] = {s: logprob for s, (logprob, _) in best_empty(rules).items()}
    for lhs, rhs, weight in rules:
        required = [item for item in rhs if item not in empty]
        if weight and lhs in groups and len(required) <= 1:
            total = math.log(weight) + sum(empty.get(item, 0) for item in rhs)
            for item in required or rhs:
                stays_in_cycle = isinstance(item, str) and groups.get(item) == groups[lhs]
                if stays_in_cycle and total - empty.get(item, 0) > 1e-12:
                    return lhs
    return None


def expected_counts(rules: Sequence[Rule], roots: Mapping[str, float]) -> dict[str, float]:
    """The expected number of occurrences of each symbol in derivations from weighted roots.

    Every symbol in the rules has a value: 0 if it is unreachable, and infinite in or below a
    recursion whose expected size is infinite.
    """
    rates = _child_rates(rules)
    counts = {**_zeros(rules), **roots}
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
