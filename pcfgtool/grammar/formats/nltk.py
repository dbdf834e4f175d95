"""Conversion from NLTK's grammar objects, and reading and writing NLTK's grammar files."""

import math
import re
from decimal import Decimal
from typing import Any

from pcfgtool.errors import PcfgError, notice
from pcfgtool.grammar.formats.exporting import for_export, percent_code, respelled
from pcfgtool.grammar.formats.importing import merge_repeats
from pcfgtool.grammar.formats.reading import Source, Statements, gather, statements_in
from pcfgtool.grammar.formats.syntax import FEATURE_GRAMMAR
from pcfgtool.grammar.pcfg import Pcfg, Rule, Word, normalized, totals
from pcfgtool.grammar.quoting import write_word

_NLTK_WORD = re.compile(r"""('[^']*'|"[^"]*")|#.*|(?<![^\s|>'"])ε(?![^\s|\['"])""")


_SIGNS = {
    **{"$": "DOLLAR", ",": "COMMA", ".": "PERIOD", ":": "COLON", ";": "SEMICOLON", "#": "HASH"},
    **{"'": "QUOTE", "`": "BACKQUOTE", '"': "QUOTES", "|": "BAR", "+": "PLUS", "*": "STAR"},
    **{"=": "EQUALS", "%": "PERCENT", "(": "LRB", ")": "RRB", "@": "AT", " ": ""},
}


def read_nltk(source: Source) -> Pcfg:
    """Read a file as NLTK does: backslashes escape nothing, ε is a symbol, rules may repeat."""

    def respell(match: re.Match[str]) -> str:
        if match[1]:
            return f" {write_word(match[1][1:-1])} "
        return "`ε`" if match[0] == "ε" else "#"

    lines = (_NLTK_WORD.sub(respell, line) for line in source.lines())
    file = gather(source, statements_in(source._replace(text=lines)))
    merge_repeats(file)
    return file.grammar()


def of_nltk(grammar: Any, source: Source) -> Pcfg:
    """Convert an `nltk.CFG` or `nltk.PCFG`, checked like a file with one rule per line."""
    import nltk

    if isinstance(grammar, nltk.grammar.FeatureGrammar):
        raise PcfgError(FEATURE_GRAMMAR, source.name)
    file = Statements(source)
    file.start = str(grammar.start())
    for number, rule in enumerate(grammar.productions(), 1):
        items = [item for item in rule.rhs() if item != ""]
        rhs = [str(one) if isinstance(one, nltk.Nonterminal) else Word(str(one)) for one in items]
        weight = float(rule.prob()) if hasattr(rule, "prob") else math.nan
        file.rules.append(Rule(str(rule.lhs()), tuple(rhs), weight))
        file.lines.append(number)
    merge_repeats(file)
    return file.grammar()


def nltk_lines(grammar: Pcfg) -> list[str]:
    """The lines of a file for `nltk.PCFG.fromstring`, or `nltk.CFG.fromstring` if unweighted."""
    grammar = respelled(for_export(grammar), "NLTK", _nltk_symbol, _nltk_word)
    rules = grammar.rules
    # NLTK needs each sum to be strictly within 0.01 of one, and refuses any weight above one.
    has_wrong_sum = any(abs(total - 1) > 0.00999 for total in totals(rules).values())
    if has_wrong_sum or any(rule.weight > 1 + 1e-9 for rule in rules):
        notice("the weights are scaled to sum to 1, or NLTK would refuse them")
        rules = normalized(rules)
    lines = [f"%start {grammar.start}"]
    for lhs, rhs, weight in rules:
        items = [item if isinstance(item, str) else _nltk_quoted(item.text) for item in rhs]
        weights = [f"[{Decimal(repr(min(float(weight), 1.0))):f}]"] if grammar.weighted else []
        lines.append(" ".join([lhs, "->", *items, *weights]))
    return lines


def _nltk_symbol(symbol: str) -> str:
    """A symbol respelled with only the characters that NLTK allows in a nonterminal.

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
    """A word with percent codes for what NLTK cannot quote: line ends, or both kinds of quote."""
    word = re.sub("[\n\r]", percent_code, word)
    return word.replace('"', "%22") if "'" in word else word


def _nltk_quoted(word: str) -> str:
    return f'"{word}"' if "'" in word else f"'{word}'"
