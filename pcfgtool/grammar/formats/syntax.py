"""The parser for one line of a grammar file: rules, or the fields of a directive."""

import functools
import math
import re
import sys
from collections.abc import Iterator

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.grammar.pcfg import MOST_WEIGHT, Rule, Word
from pcfgtool.grammar.quoting import unquote

FORMAT = 1
"""The version in a file's `%format` line."""

is_empty_name = re.compile(
    r"[εϵɛ𝜖𝜀λΛ∅Ø⌀]|[$<]?\\?(?i:(?:var)?epsilon|eps|lambda|emptyset)[$>]?|<empty>"
).fullmatch
"""Matches the names that textbooks give to an empty right side. Our own notation has only ε."""

_FIELDS = re.compile(r"`(?>[^`\\]|\\.)*+`(?!\S)|#.*|\S+").findall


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
    | (?P<arrow>-++>|→|⟶|::=)
    | (?P<bar>\|)
    | \[(?P<weight>[^\]\n]*+)\]
    | (?P<tables>\{{[^\n\#]*+)
    | (?P<word>'(?>[^'\\\n]|\\(?!'\s).)*+'{_END} | "(?>[^"\\\n]|\\(?!"\s).)*+"{_END}
             | '[^'\n]*+'{_END} | "[^"\n]*+"{_END}
             | [‘’](?>[^’\n]|’(?!{_END}))*+’ | [“”](?>[^”\n]|”(?!{_END}))*+”)
    | (?P<quoted>`(?>[^`\\\n]|\\.)++`)
    | (?P<symbol>(?![\'"‘’“”])(?>[^-:\s|\[\]\#→⟶"]++|-++(?!>)|:(?!:=))++)
    | (?P<stray>\S+)
    )""",
    re.VERBOSE | re.MULTILINE,
)


_NAME = r"(?!ε)[\w@,.$](?>[^\s'\"|\[\]#→⟶>=]++|(?<=\^)>)*+"
_ITEM = rf"""(?:'[^\s'\\]++'|{_NAME}|"[^\s"\\]++")"""
_WEIGHT = r"[0-9]\.[0-9]{1,30}+(?>e-[0-9][0-9]?+)?+|[0-9]e-[0-9][0-9]?+"
simple_rule = re.compile(
    rf"({_NAME}) ->((?> {_ITEM})++)(?: \[({_WEIGHT})\](?=$| (?P<tables>\{{[^#]*+))|$)"
).match
"""Matches the commonest kind of rule line, up to any tables, for the fast `read_simple`."""


def read_simple(match: re.Match[str]) -> Rule:
    """The rule that `simple_rule` matched. A missing weight is NaN."""
    return Rule(sys.intern(match[1]), _simple_side(match[2]), float(match[3] or "nan"))


@functools.lru_cache(1 << 16)
def _simple_side(text: str) -> tuple[str | Word, ...]:
    """The items of a right side without escapes. Equal sides share one tuple, to save memory."""
    if text[1] in "'\"" and " " not in text[1:]:  # most rules have just one word
        return (Word(text[2:-1]),)
    return tuple([Word(item[1:-1]) if item[0] in "'\"" else item for item in text.split()])


def _tokens(line: str) -> Iterator[re.Match[str]]:
    """A line's tokens, up to the first unreadable one: going on could take quadratic time."""
    for token in _TOKEN.finditer(line.rstrip()):
        yield token
        if token["stray"]:
            return


def has_comment(line: str) -> bool:
    """Whether a line has a `#` outside all quotes."""
    return "#" in line and any(token["comment"] for token in _tokens(line))


def read_rules(line: str) -> tuple[list[Rule], str]:
    """The rules on a line, and the text of its latent tables. A missing weight is NaN.

    >>> [str(rule) for rule in read_rules("S→NP VP [.9] | ‘hi’ [1e-1]  # greeting")[0]]
    ['S -> NP VP [0.9]', "S -> 'hi' [0.1]"]
    """
    tokens = [(m.lastgroup, m[m.lastgroup or 0]) for m in _tokens(line) if not m["comment"]]
    if len(tokens) < 2 or tokens[0][0] not in ("symbol", "quoted") or tokens[1][0] != "arrow":
        raise not_a_rule(line)
    lhs = tokens[0][1] if tokens[0][0] == "symbol" else unquote(tokens[0][1])
    rules: list[Rule] = []
    rhs: list[str | Word] = []
    weight, tables = math.nan, ""
    for kind, text in [*tokens[2:], ("bar", "|")]:
        if kind == "bar":
            rules.append(Rule(lhs, tuple(rhs), weight))
            rhs, weight = [], math.nan
        elif kind == "tables" and not rules and not tables and not math.isnan(weight):
            tables = text
        elif not math.isnan(weight):
            raise PcfgError(f"{excerpt(text)} follows a weight; separate alternatives with |")
        elif kind == "weight":
            weight = read_weight(text)
        else:
            rhs += _read_item(kind, text)
    return rules, tables


FEATURE_GRAMMAR = "this is a feature grammar, which is not read; write NP[NUM=sg] as a symbol NP_sg"
_FEATURES = re.compile(
    r"[\w)]\[\s*+[-+?]?(?![pP]\s?=)[^\W\d]|\[(?![pP]\s?=|[0-9]++/)[^\[\]=]*+=(?!\])"
).search


def has_features(line: str) -> bool:
    """Whether a symbol on a line has features, as `NP[NUM=?n]` and `V[+AUX]` do."""
    if "[" not in line:
        return False
    kept = ("'" if m["word"] or m["quoted"] or m["comment"] else m[0] for m in _tokens(line))
    return bool(_FEATURES("".join(kept)))


def not_a_rule(text: str, line: int | None = None) -> PcfgError:
    """The error for a line that has no left side and arrow."""
    if re.match(r"\(\s*+[^\s()]*+\s*+\(|\([^\s()]++ [^\s()]++\)", text):
        problem = "is a tree; use `pcfgtool train` to estimate a grammar from trees"
    elif re.match(r"\d[\d.e+-]*+\s++[-.\d][\d.e+-]*+\s++\S++\s++-->", text):
        problem = "is in Johnson's format; use --from johnson"
    else:
        problem = "is not a rule such as S -> NP VP [1.0]"
        problem += "; a file has one notation, and a comment begins with #"
    return PcfgError(f"{excerpt(text)} {problem}", line=line)


def read_weight(text: str) -> float:
    """Read a weight: 0, or a number up to 1e100 that does not underflow. Raises otherwise."""
    try:
        weight = math.nan if "_" in text else float(text)
    except ValueError:
        weight = math.nan
    if 0 < weight <= MOST_WEIGHT:
        return weight
    if weight > 0:
        raise PcfgError(f"the weight {excerpt(text)} is too large")
    if weight != 0:
        raise PcfgError(f"the weight {excerpt(text)} is not a number of 0 or more, such as 0.25")
    if float(text.lower().partition("e")[0]):
        raise PcfgError(f"the weight {excerpt(text)} is too small to distinguish from 0")
    return 0.0


def _read_item(kind: str | None, text: str) -> list[str | Word]:
    """The items that a token adds to a right side: one, or none for `ε` and for empty quotes."""
    if kind == "word":
        return [Word(unquote(text))] if len(text) > 2 else []
    if kind == "quoted":
        return [unquote(text)]
    if kind == "symbol":
        return [] if text == "ε" else [text]
    if kind == "arrow":
        raise PcfgError("there is a second arrow; give each left side a line of its own")
    if kind == "tables":
        remedy = "write out the rules that braces stand for; as a word, a brace needs quotes"
        raise PcfgError(f"cannot read {excerpt(text)}; {remedy}")
    raise PcfgError(f"cannot read {excerpt(text)}; is a quote or a bracket left open?")
