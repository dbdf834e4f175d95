"""Helpers that adapt a grammar to the restrictions of other tools' file formats."""

import re
from collections.abc import Callable, Iterable, Sequence

from pcfgtool.errors import PcfgError, counted, excerpt, notice
from pcfgtool.grammar.analysis import renamed
from pcfgtool.grammar.normal_form import Names, lift_words, normal_form, rules_alone
from pcfgtool.grammar.pcfg import Pcfg, Rule, Word, normalized
from pcfgtool.text.tokens import SPACE

_Spell = Callable[[str], str]
_WHITE_SPACE = re.compile(f"[{SPACE}]")


def percent_code(match: re.Match[str]) -> str:
    """The percent-encoding of a matched character, as in a URL."""
    return f"%{ord(match[0]):02X}"


def unspaced(name: str) -> str:
    """A name with its white space percent-encoded, so that it is read as one field."""
    return _WHITE_SPACE.sub(percent_code, name)


def for_export(grammar: Pcfg) -> Pcfg:
    """The grammar reduced to its rules, with notices of what other tools will lose or show."""
    if grammar.annotated:
        notice("annotations and hidden symbols will show in other tools' trees")
    return rules_alone(grammar)


def with_tags(grammar: Pcfg, tool: str, *, lift_start: bool = False) -> Pcfg:
    """The grammar with no empty rules, no words in longer rules, and the start's rules first.

    `lift_start` ensures that the start symbol has a non-lexical rule. Notices name the `tool`.
    """
    grammar = for_export(grammar)
    if grammar.is_unnormalized:
        notice(f"the weights do not sum to 1; {tool} treats them as frequencies and scales them")
    if any(weight and rhs in ((), (lhs,)) for lhs, rhs, weight in grammar.rules):
        notice(f"{tool} has no empty rules, nor A -> A, so this is the grammar's normal form")
        grammar = normal_form(grammar)
    start = grammar.start
    rules: Sequence[Rule] = [rule for rule in grammar.rules if rule.weight]
    if empty := sum(rule.weight for rule in rules if not rule.rhs):
        rules = normalized(rule for rule in rules if rule.rhs)
        if not any(rule.lhs == start for rule in rules):
            raise PcfgError(f"the only sentence is the empty one, which {tool} cannot hold")
        notice(f"the empty sentence is lost; the others share its probability of {empty:.6g}")
    # BitPar takes the start symbol from the grammar file, so the start needs a non-lexical rule.
    phrasal = any(lhs == start and (rhs[1:] or isinstance(rhs[0], str)) for lhs, rhs, _ in rules)
    also = start if lift_start and not phrasal else None
    lifted = lift_words(rules, Names(grammar.symbols), also=also)
    if added := len(lifted) - len(rules):
        symbols = f"{counted(added, 'symbol')}, such as {lifted[-1].lhs}"
        notice(f"{tool} needs a tag over each word: added {symbols}")
    return Pcfg(start, tuple(sorted(lifted, key=lambda rule: rule.lhs != start)))


def respelled(
    grammar: Pcfg, tool: str, symbol: _Spell, word: _Spell, *, apart: bool = False
) -> Pcfg:
    """The grammar respelled for a tool. With `apart`, no symbol is spelled the same as a word."""
    used = [item.text for rule in grammar.rules for item in rule.rhs if isinstance(item, Word)]
    words = _spellings(dict.fromkeys(used), word, (), tool, "word")
    symbols = _spellings(grammar.symbols, symbol, words.values() if apart else (), tool, "symbol")
    rules = renamed(grammar.rules, symbols | {Word(old): Word(new) for old, new in words.items()})
    return Pcfg(symbols[grammar.start], tuple(rules), weighted=grammar.weighted)


def _spellings(
    names: Iterable[str], spell: _Spell, taken: Iterable[str], tool: str, noun: str
) -> dict[str, str]:
    """A unique spelling for each name. Names that need no change have priority."""
    wishes = {name: spell(name) for name in names}
    fresh = Names(taken).fresh
    order = sorted(wishes, key=lambda name: wishes[name] != name)
    spellings = {name: fresh(wishes[name]) for name in order}
    if changes := [(old, new) for old, new in spellings.items() if old != new]:
        some = ", ".join(f"{excerpt(old)} as {excerpt(new)}" for old, new in changes[:3])
        more = ", ..." if len(changes) > 3 else ""
        notice(f"respelled {counted(len(changes), noun)} for {tool}: {some}{more}")
    return spellings
