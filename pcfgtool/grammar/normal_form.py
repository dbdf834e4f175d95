"""Conversion to Chomsky normal form, preserving the probability of every sentence."""

import itertools
import math
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from pcfgtool import limits
from pcfgtool.errors import PcfgError, counted, notice
from pcfgtool.grammar import analysis
from pcfgtool.grammar.pcfg import (
    AS_WRITTEN,
    MOST_WEIGHT,
    TOKENIZER,
    TOLERANCE,
    Pcfg,
    Rule,
    Word,
    totals,
    write_rule,
)
from pcfgtool.grammar.quoting import write_symbol
from pcfgtool.trees.binarization import binarized
from pcfgtool.trees.labels import CARET, HIDDEN, symbol_for

_Side = tuple[str | Word, ...]
_Sides = dict[_Side, float]
_MOST_NULLABLE = 5  # a rule with n nullable symbols becomes 2ⁿ, unless it is binarized first
_NOT_NEEDED = "parsing does not need normal form"
_LEAST = sys.float_info.min
_TINY = math.ulp(0)  # replaces a weight that underflows, so that its rule can be reported


class Step(NamedTuple):
    """The grammar after one step of the conversion. A rule may be listed more than once."""

    title: str
    start: str
    rules: Sequence[Rule]
    nullable: Mapping[str, float] = {}  # each such symbol's probability of the empty string
    is_usual: bool = True  # False for a step that most grammars do not need
    is_unnormalized: bool = False


class Names:
    """A generator of unique names that avoids those already taken."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = set(taken)
        self._numbers: dict[str, int] = {}

    def fresh(self, wish: str) -> str:
        """Reserve and return the name `wish`, with a number appended if it is already taken."""
        name = wish
        while name in self._taken:
            self._numbers[wish] = self._numbers.get(wish, 1) + 1
            name = f"{wish}_{self._numbers[wish]}"
        self._taken.add(name)
        return name


def rules_alone(grammar: Pcfg) -> Pcfg:
    """The grammar reduced to its rules. A notice lists the model's tables that are dropped."""
    parts = {
        "the spelling model (<unk> becomes an ordinary word)": grammar.unknown_words,
        f"the {grammar.model} tables": grammar.tables,
        f"the {grammar.model} model's own tables": grammar.records.keys() - {TOKENIZER},
        "the tokenizer and the dependencies": grammar.has_dependencies,
    }
    if lost := [name for name, part in parts.items() if part]:
        notice(f"only the rules are kept, without {' or '.join(lost)}")
    kinds = grammar.weighted, grammar.annotated, AS_WRITTEN if grammar.is_unnormalized else {}
    return Pcfg(grammar.start, grammar.rules, "written", *kinds)


def normal_form(grammar: Pcfg) -> Pcfg:
    """An equivalent grammar whose rules are all of the form `A -> B C` or `A -> 'word'`.

    Every sentence keeps its probability. If the empty sentence is possible, the start symbol has
    an empty rule and occurs on no right side. Added symbols are hidden in trees, except that a new
    start symbol shows the old one's label.

    >>> from pcfgtool import Grammar
    >>> for rule in normal_form(Grammar.parse("S -> 'a' S [0.5] | [0.5]")).rules: print(rule)
    S^0 -> @a S [0.25]
    S^0 -> 'a' [0.25]
    S^0 -> [0.5]
    S -> @a S [0.5]
    S -> 'a' [0.5]
    @a -> 'a' [1.0]
    """
    *_, last = conversion(grammar)
    # Round to fifteen digits, so that 0.14 is not written as 0.13999999999999999.
    rules = [Rule(lhs, rhs, float(f"{weight:.15g}")) for lhs, rhs, weight in last.rules]
    annotated = grammar.annotated or any(symbol_for(rule.lhs) != rule.lhs for rule in rules)
    settings = AS_WRITTEN if last.is_unnormalized else {}
    return Pcfg(last.start, tuple(rules), annotated=annotated, settings=settings)


def conversion(grammar: Pcfg) -> Iterator[Step]:
    """Yield the grammar as given, and then after each step of its conversion to normal form."""
    grammar = rules_alone(grammar)
    start, rules = grammar.start, list(grammar.token_rules)
    if not grammar.annotated:  # its `@`, `^` and `%` must not be read as annotations
        escaped = {symbol: symbol_for(symbol) for symbol in grammar.symbols}
        start, rules = escaped[start], analysis.renamed(rules, escaped)
    yield Step("", start, rules)
    if not (rules := analysis.useful(rules, start)):
        problem = f"{write_symbol(grammar.start)} derives no sentence"
        raise PcfgError(f"{problem}; see pcfgtool grammar check")
    yield Step("remove the rules that no tree uses", start, rules, is_usual=False)
    names = Names(rule.lhs for rule in rules)
    nullable = analysis.nullable(rules)
    rules = _binarized(rules, names, lambda rhs: sum(x in nullable for x in rhs) > _MOST_NULLABLE)
    yield Step("binarize the rules with many nullable symbols", start, rules, is_usual=False)
    empty = {s: max(p, _TINY) for s, p in analysis.empty_probabilities(rules).items()}
    if math.inf in empty.values():
        raise _too_heavy(max(empty, key=empty.__getitem__))
    best = analysis.best_empty(rules)
    merged = any(empty[s] > max(math.exp(min(p, 700) + 1e-9), _TINY) for s, (p, _) in best.items())
    rules = analysis.useful(_without_empty_rules(rules, empty), start)
    if start in empty:
        start, rules = _with_empty_sentence(start, rules, empty[start], names)
    yield Step("remove empty rules", start, rules, empty)
    rules, shared = _without_unary_rules(rules)
    if merged or shared:
        notice(
            "the normal form merges some parses, so its best parse may not be the original's; "
            "to rank parses, give `parse` the original"
        )
    yield Step("remove unary rules", start, rules := analysis.useful(rules, start))
    yield Step("replace the words in long rules", start, rules := lift_words(rules, names))
    yield Step("binarize long rules", start, rules := _binarized(rules, names))
    rules, is_unnormalized = _fit_for_a_file(rules, start, names, grammar.is_unnormalized)
    yield Step("adjust the weights", start, rules, is_usual=False, is_unnormalized=is_unnormalized)


def _fit_for_a_file(
    rules: list[Rule], start: str, names: Names, is_unnormalized: bool
) -> tuple[list[Rule], bool]:
    """The rules with weights that a file can hold, and whether they do not sum to one."""
    if not is_unnormalized and _heavy(rules):
        rules = _pushed_weights(rules, start)
        if symbol := _heavy(rules):
            problem = f"the weights under {write_symbol(symbol)} add up to more than 1"
            notice(f"{problem}, so the file is marked to be read as with --as-written")
            is_unnormalized = True
    rules = _representable(rules, start)
    return rules if is_unnormalized else _summing_to_one(rules, names), is_unnormalized


def lift_words(rules: Sequence[Rule], names: Names, *, also: str | None = None) -> list[Rule]:
    """Give a hidden preterminal to each word in a longer rule, and in any rule of `also`."""
    tags: dict[Word, str] = {}

    def lift(item: str | Word) -> str:
        if isinstance(item, str):
            return item
        if item not in tags:
            tags[item] = names.fresh(HIDDEN + symbol_for(item.text))
        return tags[item]

    lifted = [
        Rule(lhs, tuple(map(lift, rhs)) if len(rhs) > 1 or lhs == also else rhs, weight)
        for lhs, rhs, weight in rules
    ]
    return lifted + [Rule(tag, (word,), 1.0) for word, tag in tags.items()]


def _binarized(
    rules: Sequence[Rule], names: Names, is_chosen: Callable[[_Side], bool] = bool
) -> list[Rule]:
    """A -> B C D becomes A -> B @C_D and @C_D -> C D. Equal suffixes share a symbol."""
    ends: dict[_Side, str] = {}

    def join(rhs: _Side, pair: _Side, at: int, _: int) -> str:
        if pair not in ends:
            items = (x if isinstance(x, str) else symbol_for(x.text) for x in rhs[at : at + 3])
            name = "_".join(item.lstrip(HIDDEN) for item in items)
            ends[pair] = names.fresh(HIDDEN + name + ("_etc" if at + 3 < len(rhs) else ""))
        return ends[pair]

    short = [
        Rule(lhs, binarized(rhs, len(rhs) - 1, partial(join, rhs)) if is_chosen(rhs) else rhs, w)
        for lhs, rhs, w in rules
    ]
    return short + [Rule(name, pair, 1.0) for pair, name in ends.items()]


def _nonempty(empty: float) -> float:
    """The probability of not being empty, or 1 if that is not positive; it cancels in any tree."""
    return 1 - empty if empty < 1 else 1.0


def _without_empty_rules(rules: Sequence[Rule], empty: dict[str, float]) -> list[Rule]:
    """Each symbol's rules, conditioned on a nonempty yield. A rule may be listed more than once."""
    kept = []
    for lhs, rhs, weight in rules:
        choices = [
            [((item,), _nonempty(empty[item])), ((), empty[item])]
            if isinstance(item, str) and item in empty
            else [((item,), 1.0)]
            for item in rhs
        ]
        for choice in itertools.product(*choices):
            if side := tuple(item for items, _ in choice for item in items):
                chance = math.prod([share for _, share in choice], start=weight)
                kept.append(Rule(lhs, side, max(chance / _nonempty(empty.get(lhs, 0.0)), _TINY)))
    return kept


def _without_unary_rules(rules: Sequence[Rule]) -> tuple[list[Rule], bool]:
    """The rules with unary chains collapsed, and whether that merged any derivations."""
    own: dict[str, list[Rule]] = defaultdict(list)
    unary: dict[str, list[str]] = {}
    for rule in rules:
        own[rule.lhs].append(rule)
        unary.setdefault(rule.lhs, []).extend(analysis.children(rule) if len(rule.rhs) == 1 else [])
    done: dict[str, _Sides] = {}
    merged, size = False, 0
    for group in analysis.components(unary):
        place = {symbol: at for at, symbol in enumerate(group)}
        loops, exits = [], []
        for at, lhs in enumerate(group):
            sides: _Sides = defaultdict(float)
            for _, rhs, weight in own[lhs]:
                child = rhs[0] if len(rhs) == 1 and isinstance(rhs[0], str) else None
                if child in place:
                    loops.append((at, place[child], weight))
                    continue
                for side, chance in ({rhs: 1.0} if child is None else done[child]).items():
                    merged = merged or side in sides
                    sides[side] += max(weight * chance, _TINY)
            exits.append(sides)
        size += len(group) * len(set().union(*exits))
        if max(size, len(group) ** 2) > limits.NORMAL_FORM_RULES:
            problem = f"the normal form would take more than {limits.NORMAL_FORM_RULES:,} rules"
            raise PcfgError(f"{problem}; {_NOT_NEEDED}")
        merged = merged or bool(loops)
        done.update(zip(group, _cycle_sums(group, loops, exits) if loops else exits, strict=True))
    return [Rule(lhs, rhs, weight) for lhs in unary for rhs, weight in done[lhs].items()], merged


def _cycle_sums(
    group: list[str], loops: list[tuple[int, int, float]], exits: list[_Sides]
) -> list[_Sides]:
    """The rules of each symbol in a unary cycle, summed over all paths through the cycle."""
    import numpy as np

    from pcfgtool.grammar.equations import star

    matrix = np.zeros((len(group), len(group)))
    for parent, child, weight in loops:
        matrix[parent, child] += weight
    if (paths := star(matrix)) is None:
        raise _too_heavy(group[0])
    sides = list(dict.fromkeys(itertools.chain(*exits)))
    weights = paths @ np.array([[row.get(side, 0.0) for side in sides] for row in exits])
    return [dict(zip(sides, row, strict=True)) for row in np.maximum(weights, _TINY).tolist()]


def _with_empty_sentence(
    start: str, rules: list[Rule], empty: float, names: Names
) -> tuple[str, list[Rule]]:
    """The start symbol and rules after the empty sentence is restored with probability `empty`."""
    if any(start in rule.rhs for rule in rules):
        top = names.fresh(f"{start}{CARET}0")
        return top, [Rule(top, (start,), _nonempty(empty)), Rule(top, (), empty), *rules]
    own = [Rule(a, rhs, max(w * _nonempty(empty), _TINY)) for a, rhs, w in rules if a == start]
    return start, [*own, Rule(start, (), empty), *[rule for rule in rules if rule.lhs != start]]


def _heavy(rules: list[Rule]) -> str | None:
    """A symbol whose weights sum to more than one by more than the tolerance, or None."""
    return next((lhs for lhs, total in totals(rules).items() if total - 1 > TOLERANCE), None)


def _pushed_weights(rules: list[Rule], start: str) -> list[Rule]:
    """Push each symbol's excess weight into the rules that use it. Every tree keeps its weight."""
    mass = analysis.log_mass(rules)
    scales = {s: value for s, value in mass.items() if s != start and -600 < value < 600}
    pairs = zip(rules, analysis.rescaled(rules, scales), strict=True)
    return [new if old.weight >= _LEAST else old._replace(weight=_TINY) for old, new in pairs]


def _representable(rules: list[Rule], start: str) -> list[Rule]:
    """The rules without those whose weights underflow a double, which a notice reports."""
    if any(not rule.weight <= MOST_WEIGHT for rule in rules):
        raise _too_heavy(max(rules, key=lambda rule: rule.weight).lhs)
    if not (lost := [rule for rule in rules if rule.weight < _LEAST]):
        return rules
    problem = f"{counted(len(lost), 'rule')} of the normal form would weigh less than 1e-308"
    if not (kept := analysis.useful([r for r in rules if r.weight >= _LEAST], start)):
        raise PcfgError(f"{problem}, and every sentence needs one; {_NOT_NEEDED}")
    example = write_rule(lost[0], weighted=False)
    notice(f"{problem}, such as {example}; sentences lose the parses that need one; {_NOT_NEEDED}")
    return kept


def _summing_to_one(rules: list[Rule], names: Names) -> list[Rule]:
    """Give each symbol's missing probability to an unproductive symbol, so that sums are one."""
    dead = names.fresh(f"{HIDDEN}DEAD")
    short = {lhs: 1 - total for lhs, total in totals(rules).items()}
    leaks = [Rule(lhs, (dead, dead), rest) for lhs, rest in short.items() if rest > TOLERANCE / 2]
    if not leaks:
        return rules
    notice(f"{dead} takes the probability of the derivations that lead to no sentence")
    return [*rules, *leaks, Rule(dead, (dead, dead), 1.0)]


def _too_heavy(symbol: str) -> PcfgError:
    problem = f"the weights under {write_symbol(symbol)} add up to more than 1"
    return PcfgError(f"{problem}; fix them, or use --normalize")
