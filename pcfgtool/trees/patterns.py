"""The tgrep2 patterns that NLTK accepts, but reads otherwise than they were meant."""

import re

from pcfgtool.errors import excerpt

QUOTE = 'put a label or word with signs in double quotes, as in "PRP$"'
"""The usual remedy."""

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
_NODES = ("quoted", "macro", "label")


def misreading(pattern: str) -> str | None:
    """What is wrong with a pattern, among the faults that NLTK would let pass.

    >>> misreading("NP < @N")
    "the macro '@N' is not defined before it is used; if it is a label, put it in double quotes"
    """
    tokens = list(_TOKEN.finditer(pattern))
    if not tokens:
        return "the pattern is empty"
    for token, following in zip(tokens, [*tokens[1:], None], strict=True):
        if problem := _misspelling(token) or (following and _run_together(token, following)):
            return problem
    return _misused_macro(tokens) or _misused_name(tokens)


def _misspelling(token: re.Match[str]) -> str | None:
    text, kind = token[0], token.lastgroup
    if kind == "label" and text[0] in '"/':
        return f"the {text[0]} of {excerpt(text)} is never closed"
    if text == "'" or (kind == "label" and re.match(r"#|`(?!`)", text)):
        return f"comments and marks for printing are not supported, as at {text[0]}; {QUOTE}"
    if kind == "link" and re.fullmatch("[<>]-?0+", text):
        return f"{excerpt(text)} names no child; they count from 1"
    if text.startswith("i@/") and any(map(str.isupper, re.findall(r"\\(.)", text))):
        return f"i@ would put the escapes of {excerpt(text)} in lower case; write /(?i).../"
    return None


def _run_together(one: re.Match[str], other: re.Match[str]) -> str | None:
    """`PRP$ NN` would be a sister of PRP, and `<-LRB-` a last child LRB-."""
    kinds = one.lastgroup, other.lastgroup
    if one.end() == other.start() and (
        (kinds == ("label", "link") and other[0][0] not in "<>")
        or (kinds == ("link", "label") and one[0][-1] not in "<>")
        or (kinds == ("label", "name") and other[0][1].isdigit())
    ):
        return f"{excerpt(one[0] + other[0])} is unclear; put spaces around a link, and {QUOTE}"
    return None


def _misused_macro(tokens: list[re.Match[str]]) -> str | None:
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


def _misused_name(tokens: list[re.Match[str]]) -> str | None:
    """NLTK keeps the first node that fits a name, so only that node's own links can rely on it."""
    scopes, given = [""], set()  # the name of the node that opens each bracket, if it has one
    for at, token in enumerate(tokens):
        text = token[0]
        if text == ";":
            scopes, given = [""], set()
        elif text in ("(", ")"):
            scopes = [*scopes, ""] if text == "(" else scopes[:-1] or [""]
        elif token.lastgroup != "name":
            continue
        elif at and tokens[at - 1].lastgroup in _NODES:
            if text in given:
                return f"two nodes are named {excerpt(text)}"
            given.add(text)
            is_first = at == 1 or tokens[at - 2][0][0] in "(;@"
            if is_first and not token.string[token.end() :].lstrip().startswith("|"):
                scopes[-1] = text
        elif text not in scopes:
            problem = f"{excerpt(text)} can be used only in the links of the node that it names"
            return f"{problem}, as in: S=s << (NP > =s)"
    return None
