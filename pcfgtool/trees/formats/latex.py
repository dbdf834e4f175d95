"""Rewriting trees in square brackets, possibly in a LaTeX document, as round brackets."""

import re

from pcfgtool.trees.brackets import unreadable
from pcfgtool.trees.drawing.text import LATEX
from pcfgtool.trees.labels import escape

OPENS_FOREST = r"\\begin\{forest\}|\\Forest\*?\s*+\{"
OPENS_QTREE = r"\\Tree\b"

_SIGNS = {code: chr(sign) for sign, code in LATEX.items() if code != " "}
_SIGNS |= {r"\0": "0", r"\1": "'", r"\2": "''", "\\ ": " "}  # qtree has these for bar levels
_STYLE = r"\\(?:text(?:it|bf|sc|rm|sf|tt|sl|subscript|superscript)|emph|math(?:it|rm)|underline)\b"
_OPTION = r"\s*+(?:(?:roof|triangle|draw|phantom|baseline)\b|[a-z][a-z ]*+=)"
# The dot of `[.NP` is qtree's label marker, but the dots of `[.]` and `[...]` are words.
_BRACKET = (
    r"(?P<open>\[(?P<dot>[._](?![\s\].]*+(?:\]|$))|\.(?=\.\s))?)"
    r"|(?P<close>\](?P<label>\.[^\s\[\]]++)?)"
)
_TOKEN = "|".join(
    [
        rf"(?P<opener>{OPENS_FOREST}|{OPENS_QTREE})",
        r"(?P<roof>\\qroof\s*+\{(?P<under>[^{}\\]*+)\}\.(?P<over>[^\s\]]++))",
        rf"(?P<sign>{'|'.join(map(re.escape, sorted(_SIGNS, key=len, reverse=True)))})",
        rf"(?P<style>{_STYLE}|\\edge\s*+\[[^\]]*+\]\s*+;)",
        r"(?P<command>\\(?:[A-Za-z]++|.?))",
        _BRACKET,
        r"\s++|[^\s\\\[\]{}$%,~]++|.",
    ]
)


def _on_one_line(text: re.Match[str]) -> str:
    """Join the lines of a phrase's label. A leaf is left alone, as its lines are ambiguous."""
    return text[0] if text[0].endswith("]") else text[0].replace("\\\\", " ")


class SquareToRound:
    r"""Rewrites the square brackets of one file as round ones, a line per call.

    With `has_openers`, only brackets after a command such as `\Tree` belong to a tree.
    """

    def __init__(self, is_forest: bool, is_latex: bool, has_openers: bool = False) -> None:
        self._is_forest, self._is_latex, self._has_openers = is_forest, is_latex, has_openers
        self._is_open = not has_openers  # whether brackets here belong to a tree
        self._depth = self._braces = 0
        self._has_dots = self._in_label = self._in_options = False

    def __call__(self, line: str) -> str:
        if not self._is_latex:
            return self._plain(line)
        # A leaf of two lines, such as N\\dog, is a tag over a word.
        if self._is_forest:
            line = re.sub(r"\[([\w']++)\\\\([^\[\]\\]++)\]", r"[\1 [\2]]", line)
            line = re.sub(r"[^\[\]]++\]?", _on_one_line, line)
        else:
            line = re.sub(r"(?<=\s)([\w']++)\\\\([^\s\[\]\\]++)", r"[.\1 \2 ]", line)
        parts = []
        for token in re.finditer(_TOKEN, line, re.ASCII):
            if token[0] == "%":
                break
            if token["opener"]:
                self._is_open, self._depth, self._braces = True, 0, 0
                if ("Tree" in token[0]) == self._is_forest:
                    self._is_open = False
                    parts.append(f"(X{unreadable(token[0], 'keep qtree and forest in two files')})")
            elif self._is_open:
                parts.append(self._of_latex(token))
        text = "".join(parts)
        return text if self._depth or text.strip() else "#"

    def _plain(self, line: str) -> str:
        """Rewrite a line that is not LaTeX. Only the commonest forest options are removed."""
        if self._is_forest:
            line = re.sub(rf",{_OPTION}[^\[\]]*+", "", line)
        line = re.sub(r"\[_\{([^{}]*+)\}", r"[\1", line)
        tokens = re.finditer(rf"{_BRACKET}|[^\[\]]++", line, re.ASCII)
        parts = (self._bracket(t) if t["open"] or t["close"] else escape(t[0]) for t in tokens)
        return "".join(parts)

    def _bracket(self, token: re.Match[str]) -> str:
        """Rewrite one opening or closing bracket, and update the depth."""
        self._in_label, self._in_options = bool(token["open"]), False
        if token["close"]:
            self._depth = max(self._depth - 1, 0)
            self._is_open = self._depth > 0 or not self._has_openers
            return " )" if self._has_dots else " )" + (token["label"] or "")
        if not self._depth:
            self._has_dots = token["dot"] == "." and not self._is_forest
        self._depth += 1
        if self._has_dots and not token["dot"]:
            text = token.string[token.start() : token.start() + 50]
            return "(" + unreadable(text, "put the label first, as in [.NP")
        is_mark = self._has_dots or (token["dot"] == "_" and not self._is_forest)
        return "(" if is_mark else "(" + (token["dot"] or "")

    def _of_latex(self, token: re.Match[str]) -> str:
        """Rewrite one token of LaTeX, dropping styles, options and text outside the tree."""
        text = token[0]
        if text in "{}":
            self._braces = max(self._braces + (1 if text == "{" else -1), 0)
            return ""
        if (token["open"] or token["close"]) and not self._braces:
            return self._bracket(token)
        self._in_options |= text == "," and self._is_forest and not self._braces
        if not self._depth or self._in_options or token["style"] or text == "$":
            return ""
        if token["roof"]:
            return f"({escape(token['over'])} {escape(token['under'])} )"
        if token["sign"]:
            return escape(_SIGNS[text])
        if text.isspace() or text == "~" or (text == r"\\" and self._in_label and self._has_dots):
            if self._in_label and self._braces and self._has_dots and text.isspace():
                return "_"
            self._in_label = False
            return " "
        if text == r"\\":
            return unreadable(text, "give each line of this node brackets of its own")
        if token["command"]:
            return unreadable(text, "this LaTeX command is not supported")
        return escape(text)
