"""Writing grammars for NLTK, BitPar and Mark Johnson's inside-outside program."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

from pcfgtool.errors import PcfgError, counted, excerpt, notice
from pcfgtool.grammar.model import Grammar, Rule, Word, normalized, totals
from pcfgtool.grammar.normal_form import Names, lift_words, normal_form, rules_alone
from pcfgtool.text.sentences import SPACE

_SIGNS = {
    **{"$": "DOLLAR", ",": "COMMA", ".": "PERIOD", ":": "COLON", ";": "SEMICOLON", "#": "HASH"},
    **{"'": "QUOTE", "`": "BACKQUOTE", '"': "QUOTES", "|": "BAR", "+": "PLUS", "*": "STAR"},
    **{"=": "EQUALS", "%": "PERCENT", "(": "LRB", ")": "RRB", "@": "AT", " ": ""},
}
_BLANK = re.compile(f"[{SPACE}]")


def nltk_lines(grammar: Grammar) -> list[str]:
    """A file for `nltk.PCFG.fromstring`, or for `nltk.CFG.fromstring` if it has no weights."""
    grammar = _respelled(_for_export(grammar), "NLTK", _nltk_symbol, _nltk_word)
    rules = grammar.rules
    # NLTK's tolerance leaves out its own bounds, and it takes no weight above one.
    if any(abs(total - 1) > 0.00999 for total in totals(rules).values()) or any(
        rule.weight > 1 + 1e-9 for rule in rules
    ):
        notice("the weights are scaled to sum to 1, or NLTK would refuse them")
        rules = normalized(rules)
    lines = [f"%start {grammar.start}"]
    for lhs, rhs, weight in rules:
        items = [item if isinstance(item, str) else _nltk_quoted(item.text) for item in rhs]
        weights = [f"[{Decimal(repr(min(float(weight), 1.0))):f}]"] if grammar.weighted else []
        lines.append(" ".join([lhs, "->", *items, *weights]))
    return lines


def _nltk_symbol(symbol: str) -> str:
    """
    >>> [_nltk_symbol(symbol) for symbol in ("NP^S", "PRP$", "-LRB-", "''", "@NP", "->")]
    ['NP^S', 'PRP_DOLLAR', '_-LRB-', 'QUOTE_QUOTE', 'AT_NP', '_-_>']
    """
    signs = {
        ord(sign): f"\0{_SIGNS.get(sign, f'U{ord(sign):04X}')}\0"
        for sign in symbol
        if not (sign.isalpha() or sign.isdecimal() or sign in "_/^<>-")
    }
    name = "_".join(filter(None, symbol.translate(signs).split("\0"))).replace("->", "-_>")
    return f"_{name}" if name[:1] in "^<>-" or name == "ε" else name


def _nltk_word(word: str) -> str:
    word = re.sub("[\n\r]", _percent, word)
    return word.replace('"', "%22") if "'" in word else word


def _nltk_quoted(word: str) -> str:
    return f'"{word}"' if "'" in word else f"'{word}'"


def _percent(match: re.Match[str]) -> str:
    return f"%{ord(match[0]):02X}"


def _unbroken(name: str) -> str:
    return _BLANK.sub(_percent, name)


def bitpar_lines(grammar: Grammar) -> tuple[list[str], list[str]]:
    """BitPar's grammar file and its lexicon, with probabilities for frequencies."""

    def symbol(name: str) -> str:
        return f"_{name}" if name in ("->", "-->") else _unbroken(name)

    def word(text: str) -> str:
        return re.sub(r"[\t\n\r\f\v]|^ | \Z", _percent, text)

    grammar = _respelled(_with_tags(grammar, "BitPar", lift_start=True), "BitPar", symbol, word)
    lines, entries = [], defaultdict(list)
    for lhs, rhs, weight in grammar.rules:
        if isinstance(rhs[0], Word):
            entries[rhs[0].text].append(f"{lhs} {float(weight)!r}")
        else:
            lines.append(" ".join([repr(float(weight)), lhs, *map(str, rhs)]))
    return lines, ["\t".join([text, *tags]) for text, tags in entries.items()]


def johnson_lines(grammar: Grammar) -> list[str]:
    """A file for Johnson's `io`, which takes a name for a word if it has no rules."""
    grammar = _with_tags(grammar, "Johnson's format")
    defined = {rule.lhs for rule in grammar.rules}
    # An endless rule keeps an undefined symbol from turning into a word.
    endless = [Rule(name, (name, name), 1.0) for name in grammar.symbols if name not in defined]
    grammar = Grammar(grammar.start, (*grammar.rules, *endless))

    def symbol(name: str) -> str:
        # A parent that begins like a number would be read as the rule's bias.
        return ("_" if name[0] in "0123456789+-" else "") + _unbroken(name)

    grammar = _respelled(grammar, "Johnson's format", symbol, _unbroken, apart=True)
    return [
        " ".join(
            [f"{float(weight)!r}\t{lhs} -->", *[x if isinstance(x, str) else x.text for x in rhs]]
        )
        for lhs, rhs, weight in grammar.rules
    ]


def _for_export(grammar: Grammar) -> Grammar:
    if grammar.annotated:
        notice("marks and hidden symbols will show in other tools' trees")
    return rules_alone(grammar)


def _with_tags(grammar: Grammar, tool: str, *, lift_start: bool = False) -> Grammar:
    """The grammar with the start's rules first, words alone in their rules, and no empty rule."""
    grammar = _for_export(grammar)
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
    # BitPar finds the start in the grammar file, so it needs a rule that is not in the lexicon.
    phrasal = any(lhs == start and (rhs[1:] or isinstance(rhs[0], str)) for lhs, rhs, _ in rules)
    also = start if lift_start and not phrasal else None
    lifted = lift_words(rules, Names(grammar.symbols), also=also)
    if added := len(lifted) - len(rules):
        symbols = f"{counted(added, 'symbol')}, such as {lifted[-1].lhs}"
        notice(f"{tool} needs a tag over each word: added {symbols}")
    return Grammar(start, tuple(sorted(lifted, key=lambda rule: rule.lhs != start)))


def _respelled(
    grammar: Grammar,
    tool: str,
    symbol: Callable[[str], str],
    word: Callable[[str], str],
    *,
    apart: bool = False,
) -> Grammar:
    """The grammar in names that a tool can read; with `apart`, no symbol is spelled like a word."""
    used = [item.text for rule in grammar.rules for item in rule.rhs if isinstance(item, Word)]
    words = _spellings(dict.fromkeys(used), word, (), tool, "word")
    symbols = _spellings(grammar.symbols, symbol, words.values() if apart else (), tool, "symbol")
    rules = [
        Rule(
            symbols[lhs],
            tuple([symbols[x] if isinstance(x, str) else Word(words[x.text]) for x in rhs]),
            weight,
        )
        for lhs, rhs, weight in grammar.rules
    ]
    return Grammar(symbols[grammar.start], tuple(rules), weighted=grammar.weighted)


def _spellings(
    names: Iterable[str], spell: Callable[[str], str], taken: Iterable[str], tool: str, noun: str
) -> dict[str, str]:
    """A spelling of its own for each name. Those that need no change are served first."""
    wishes = {name: spell(name) for name in names}
    fresh = Names(taken).fresh
    order = sorted(wishes, key=lambda name: wishes[name] != name)
    spellings = {name: fresh(wishes[name]) for name in order}
    if changes := [(old, new) for old, new in spellings.items() if old != new]:
        some = ", ".join(f"{excerpt(old)} as {excerpt(new)}" for old, new in changes[:3])
        more = ", ..." if len(changes) > 3 else ""
        notice(f"respelled {counted(len(changes), noun)} for {tool}: {some}{more}")
    return spellings
