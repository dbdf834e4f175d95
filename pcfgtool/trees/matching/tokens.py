"""Cutting a pattern's text into tokens, and the error for a pattern that cannot be read."""

import re
from typing import NamedTuple

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.trees.drawing.layout import columns
from pcfgtool.trees.labels import is_usual_label

QUOTE = 'put a label or word with punctuation in double quotes, as in "PRP$"'
"""The advice that ends many error messages about a pattern."""

_SHOWN = 60  # characters on each side of a fault
_LETTER = r"[^][\s;:.,&|<>()$!@#%=~?{}≪≫∼˜]"
# A paper's typesetting turns `--` into a dash, `-` into a minus sign, and `<<` into one character.
_MEANT = {"--": "–—", "-": "−", "<<": "≪", ">>": "≫", "~": "∼˜", "'": "’", "`": "‘", "$": "%"}
_TYPESET = {ord(sign): meant for meant, signs in _MEANT.items() for sign in signs}
_LAST = r"[-−`‘]|['’](?=[\s(])"
_RELATION = rf"""<\.\.\.|[<>.,]\+(?=\s*\()|<<<(?:[-−]?[0-9]+)?|[<>][-−]?[0-9]+
    |(?:<<|>>|[≪≫])(?:[,:\#]|{_LAST})?|<=|[<>](?:[,:\#]|{_LAST})?|==|:|\.\.?|,,?
    |[$%](?:\+\+?|[-−]{{1,2}}|[–—]|\.\.?|,,?)?"""
_TOKEN = re.compile(
    rf"""(?P<quoted>(?:i@)?"(?>[^"\\]|\\.)*+")
    |(?P<expression>(?:i@)?/(?>[^/\\]|\\.)*+/)
    |(?P<variable>\#[0-9]+%\w+)
    |(?P<relation>{_RELATION})
    |(?P<label>[a-z]++(?>:[a-z]{_LETTER}*+)++|{_LETTER}+)  # `nsubj:pass` is one label
    |(?P<sign>\S)""",
    re.VERBOSE | re.ASCII | re.DOTALL,
)
# A whole pattern in the quotes of a paper or of a shell.
_IN_QUOTES = re.compile(r"“(?! )[^“”]+(?<! )”|['‘](?=.*[<>|$])(?! )[^'‘’]+(?<! )['’]").fullmatch
_OTHER_SPACE = re.compile(r"\s")


class BadPattern(PcfgError):
    """A pattern that is wrong, or that uses something which is not supported."""


class Token(NamedTuple):
    """A token of a pattern, with its place. `kind` is a group of `_TOKEN`, or `end`."""

    kind: str
    text: str
    start: int
    end: int


def fault(pattern: str, place: int, problem: str) -> BadPattern:
    """The error for a pattern, which points at a place in it.

    >>> print(fault("NP VP", 3, "expected a relation"))
    column 4: expected a relation
      NP VP
         ^
    """
    line = _OTHER_SPACE.sub(" ", pattern)
    before = line[:place] if place <= _SHOWN else "..." + line[place - _SHOWN : place]
    rest = line[place : place + _SHOWN] + ("..." if line[place + _SHOWN :] else "")
    return BadPattern(
        f"column {place + 1}: {problem}\n  {before}{rest}\n  {' ' * columns(before)}^"
    )


def tokens_of(pattern: str) -> list[Token]:
    """The tokens of a pattern, and one for its end. Any kind of space parts them."""
    tokens: list[Token] = []
    quoted = _IN_QUOTES(pattern)
    inside = (1, len(pattern) - 1) if quoted else (0, len(pattern))
    for match in _TOKEN.finditer(_OTHER_SPACE.sub(" ", pattern), *inside):
        kind, text = match.lastgroup or "", pattern[slice(*match.span())]
        text = text.translate(_TYPESET) if kind in ("relation", "sign") else text
        token = Token(kind, text, *match.span())
        if kind == "label" and text[0] in '"/':
            raise fault(pattern, token.start, f"this {text[0]} is never closed")
        if tokens and _run_together(tokens[-1], token):
            unclear = excerpt(tokens[-1].text + text)
            problem = f"{unclear} is unclear; put spaces around a relation, and {QUOTE}"
            raise fault(pattern, tokens[-1].start, problem)
        tokens.append(token)
        if len(tokens) > 2 and _is_one_word(*tokens[-3:]):
            word = pattern[tokens[-3].start : token.end]
            advice = f'write /{word}/ for a regular expression, or "{word}" for a word'
            problem = f"{excerpt(word)} is unclear; {advice}, or put spaces around a relation"
            raise fault(pattern, tokens[-3].start, problem)
    return [*tokens, Token("end", "", len(pattern.rstrip()), len(pattern))]


def _is_one_word(left: Token, sign: Token, right: Token) -> bool:
    """Whether `.` or `,` may be no relation, as in `VB.*` and `3.5`, but not in `DT.NN`."""
    touch = left.end == sign.start and sign.end == right.start and sign.text in (".", ",")
    if not (touch and left.kind == "label" and (right.kind == "label" or right.text == "?")):
        return False
    return not all(is_usual_label(one.text) or one.text == "__" for one in (left, right))


def _run_together(one: Token, other: Token) -> bool:
    """Whether a relation may be part of the label that it touches, as in `PRP$` or `<-LRB-`."""
    if one.end != other.start:
        return False
    if one.kind == "relation" and other.kind == "label":
        return one.text[-1] == other.text[-1] == "-"
    return one.text in ("PRP", "WP") and other.text == "$"
