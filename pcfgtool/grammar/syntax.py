"""How symbols, words and rules are spelled in a grammar file."""

import functools
import math
import re

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.grammar.model import Rule, Word

FORMAT = 1

# A symbol that would read as something else, such as '' or ->, is written between backticks.
_PLAIN_SYMBOL = re.compile(r"(?![%'\"`‘’“”])(?:(?!->|::=)[^\s|\[\]{}#\\→⟶'\"])+")
_UNSAFE = re.compile(r"[\\\x00-\x1f\x7f\x85\u2028\u2029\ufeff\ud800-\udfff]")
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|.)", re.DOTALL)
_COMBINING = re.compile("[\u0300-\u036f\u1160-\u11ff\u3099\u309a]")


def _quote(text: str, mark: str) -> str:
    if not text.isalnum() or not text.isascii():
        text = _UNSAFE.sub(lambda m: "\\\\" if m[0] == "\\" else _code(m), text)
        # Readers compose accents, so those that the text holds apart are written as codes.
        text = _COMBINING.sub(_code, text).replace(mark, "\\" + mark)
    return mark + text + mark


def _code(match: re.Match[str]) -> str:
    return f"\\u{ord(match[0]):04x}"


def unquote(token: str) -> str:
    r"""The text between quotes. A backslash escapes a quote, itself, or `uXXXX`; others stay.

    >>> unquote(r"'it\'s 1\/2'")
    "it's 1\\/2"
    """
    text = token[1:-1]
    return _ESCAPE.sub(_unescape, text) if "\\" in text else text


def _unescape(match: re.Match[str]) -> str:
    if len(match[1]) > 1:
        return chr(int(match[1][1:], 16))
    return match[1] if match[1] in "\\'\"`" else match[0]


@functools.lru_cache(1 << 16)
def write_symbol(symbol: str) -> str:
    """
    >>> print(write_symbol("PRP$"), write_symbol("''"), write_symbol("->"))
    PRP$ `''` `->`
    """
    plain = _PLAIN_SYMBOL.fullmatch(symbol) and symbol.isprintable() and symbol != "ε"
    return symbol if plain and not _COMBINING.search(symbol) else _quote(symbol, "`")


def write_word(text: str) -> str:
    return _quote(text, '"' if "'" in text and '"' not in text else "'")


def write_item(item: str | Word) -> str:
    return write_symbol(item) if isinstance(item, str) else write_word(item.text)


def write_rule(rule: Rule, weighted: bool = True) -> str:
    """A rule's line. The weight has as many digits as reading it back exactly takes."""
    parts = [write_symbol(rule.lhs), "->", *map(write_item, rule.rhs)]
    return " ".join([*parts, f"[{float(rule.weight)!r}]"] if weighted else parts)


_FIELDS = re.compile(r"`(?:[^`\\]|\\.)*+`(?!\S)|#.*|\S+").findall


def read_fields(line: str) -> list[str]:
    """The fields of a `%` line, which are spelled like symbols."""
    if "`" not in line and "#" not in line:
        return line.split()
    fields = [field for field in _FIELDS(line) if field[0] != "#"]
    return [unquote(f) if len(f) > 1 and f[0] == "`" == f[-1] else f for f in fields]


_END = r"(?=[\s|\[#'\"‘“]|->|$)"
_TOKEN = re.compile(
    rf"""\s*+(?:
      (?P<comment>\#.*)
    | (?P<arrow>-+>|→|⟶|::=)
    | (?P<bar>\|)
    | \[(?P<weight>[^\]\n]*+)\]
    | (?P<tables>\{{[^\n\#]*+)
    | (?P<word>'(?:[^'\\\n]|\\.)*+'{_END} | "(?:[^"\\\n]|\\.)*+"{_END}
             | '[^'\n]*+'{_END} | "[^"\n]*+"{_END} | [‘’].+?’{_END} | [“”].+?”{_END})
    | (?P<quoted>`(?:[^`\\\n]|\\.)++`)
    | (?P<symbol>(?![\'"‘’“”])(?:(?!-+>|::=)[^\s|\[\]\#→⟶"])++)
    | (?P<stray>\S+)
    )""",
    re.VERBOSE | re.MULTILINE,
)


def read_rules(line: str) -> tuple[list[Rule], str]:
    """The rules on a line, and the text of its latent tables. A missing weight is NaN.

    >>> [str(rule) for rule in read_rules("S→NP VP [.9] | ‘hi’ [1e-1]  # greeting")[0]]
    ['S -> NP VP [0.9]', "S -> 'hi' [0.1]"]
    """
    tokens = [(m.lastgroup, m[m.lastgroup or 0]) for m in _TOKEN.finditer(line)]
    tokens = [(kind, text) for kind, text in tokens if kind != "comment"]
    if len(tokens) < 2 or tokens[0][0] not in ("symbol", "quoted") or tokens[1][0] != "arrow":
        kind = "a tree, and `pcfgtool train` makes a grammar of trees" if line[0] == "(" else ""
        raise PcfgError(f"{excerpt(line)} is {kind or 'not a rule such as S -> NP VP [1.0]'}")
    lhs = tokens[0][1] if tokens[0][0] == "symbol" else unquote(tokens[0][1])
    rules: list[Rule] = []
    rhs: list[str | Word] = []
    weight, tables = math.nan, ""
    for kind, text in [*tokens[2:], ("bar", "|")]:
        if kind == "bar":
            rules.append(Rule(lhs, tuple(rhs), weight))
            rhs, weight = [], math.nan
        elif kind == "tables" and not rules:
            tables = text
        elif not math.isnan(weight):
            raise PcfgError(f"{excerpt(text)} follows a weight; part alternatives with |")
        elif kind == "weight":
            weight = _read_weight(text)
        else:
            rhs += _read_item(kind, text)
    return rules, tables


def _read_weight(text: str) -> float:
    try:
        weight = float(text)
    except ValueError:
        weight = math.nan
    if not 0 <= weight < math.inf:
        raise PcfgError(f"the weight {excerpt(text)} is not a number of 0 or more, such as 0.25")
    return weight


def _read_item(kind: str | None, text: str) -> list[str | Word]:
    """What a token adds to a right side: nothing, for `ε` and for a word of no letters."""
    if kind == "word":
        return [Word(unquote(text))] if len(text) > 2 else []
    if kind == "quoted":
        return [unquote(text)]
    if kind == "symbol":
        return [] if text == "ε" else [text]
    if kind == "arrow":
        raise PcfgError("there is a second arrow; write one left side to a line")
    raise PcfgError(f"cannot read {excerpt(text)}; is a quote or a bracket left open?")
