"""Detecting tgrep2 patterns that NLTK accepts but misinterprets."""

import re

from pcfgtool.errors import excerpt

QUOTE = 'put a label or word with punctuation in double quotes, as in "PRP$"'
"""The advice that ends most error messages about a pattern."""

_LETTER = r"[^][ \t\r\n;:.,&|<>()$!@%'^=]"
_TOKEN = re.compile(
    rf"""(?P<quoted>(?:i@)?(?:"(?:[^"\\]|\\.)*"|/(?:[^/\\]|\\.)*/)|N\([\d, ]*\))
    |(?P<link>[$%,.<>][%,.<>0-9':-]*)
    |(?P<definition>@\s+{_LETTER}+)
    |(?P<macro>@{_LETTER}+)
    |(?P<name>=[A-Za-z0-9]+)
    |(?P<label>{_LETTER}+)
    |(?P<sign>\S)""",
    re.VERBOSE,
)
_TREGEX_LINK = re.compile(r"(?:\$[+-]{1,2}|[<>]{1,2}#)(?=\s)|[<>.,]\+(?=\()").match


def pattern_problem(pattern: str) -> str | None:
    """An error message for a pattern that NLTK would silently misread, or else None.

    >>> pattern_problem("NP < @N")
    "the macro '@N' is not defined before it is used; if it is a label, put it in double quotes"
    """
    tokens = list(_TOKEN.finditer(pattern))
    if not tokens:
        return "the pattern is empty"
    for token in tokens:
        if token.lastgroup == "link" and (link := _TREGEX_LINK(pattern, token.start())):
            return f"{excerpt(link[0])} is a Tregex link, which tgrep2 does not have"
    for token, following in zip(tokens, [*tokens[1:], None], strict=True):
        if problem := _misspelling(token) or (following and _run_together(token, following)):
            return problem
    return _misused_macro(tokens)


def _misspelling(token: re.Match[str]) -> str | None:
    """An error message for a token that is malformed or unsupported, or else None."""
    text, kind = token[0], token.lastgroup
    if kind == "label" and text[0] in '"/':
        return f"the {text[0]} of {excerpt(text)} is never closed"
    if text == "'" or (kind == "label" and re.match(r"#|`(?!`)", text)):
        return f"comments and marks for printing are not supported, as at {text[0]}; {QUOTE}"
    if kind == "name":  # NLTK fails on most named nodes, and for the rest tries only one match
        return f"names for nodes, such as {excerpt(text)}, are not supported; {QUOTE}"
    if kind == "link" and re.fullmatch("[<>]-?0+", text):
        return f"{excerpt(text)} names no child; children count from 1"
    if text.startswith("i@/") and any(map(str.isupper, re.findall(r"\\(.)", text))):
        return f"i@ would put the escapes of {excerpt(text)} in lower case; write /(?i).../"
    return None


def _run_together(one: re.Match[str], other: re.Match[str]) -> str | None:
    """An error message if a label and a link touch ambiguously, or else None.

    NLTK would read `PRP$ NN` as a PRP with the sister NN, and `<-LRB-` as a last child `LRB-`.
    """
    kinds = one.lastgroup, other.lastgroup
    may_be_suffix = kinds == ("label", "link") and other[0][0] not in "<>"
    may_be_prefix = kinds == ("link", "label") and one[0][-1] not in "<>"
    if one.end() == other.start() and (may_be_suffix or may_be_prefix):
        return f"{excerpt(one[0] + other[0])} is unclear; put spaces around a link, and {QUOTE}"
    return None


def _misused_macro(tokens: list[re.Match[str]]) -> str | None:
    """An error message for a macro defined twice or used before its definition, or else None."""
    defined: set[str] = set()
    defining = ""
    for token in tokens:
        if token.lastgroup == "definition":
            if (defining := "".join(token[0].split())) in defined:
                return f"the macro {excerpt(defining)} is defined twice"
        elif token[0] == ";":
            defined.add(defining)
        elif token.lastgroup == "macro" and token[0] not in defined:
            problem = f"the macro {excerpt(token[0])} is not defined before it is used"
            return f"{problem}; if it is a label, put it in double quotes"
    return None
