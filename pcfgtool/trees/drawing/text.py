"""Trees as readable text: indented brackets, ASCII drawings and LaTeX."""

from collections.abc import Callable, Iterable
from typing import Any

from pcfgtool import limits
from pcfgtool.errors import TooLarge
from pcfgtool.trees.drawing.layout import Box, Node, columns, lay_out
from pcfgtool.trees.labels import escape

_SIGNS = {"\\": "backslash", "^": "asciicircum", "~": "asciitilde", "<": "less", ">": "greater"}
LATEX = {ord(sign): rf"\text{name}{{}}" for sign, name in (_SIGNS | {"|": "bar"}).items()}
LATEX |= {ord(sign): "\\" + sign for sign in "#$%&_{}"} | dict.fromkeys([*range(32), 127], " ")
"""A `str.translate` table that escapes LaTeX's special characters."""


def pretty(tree: Node) -> str:
    """A tree as indented brackets, which read back as the same tree.

    >>> from pcfgtool import Tree
    >>> print(pretty(Tree.parse("(S (NP (DT the) (NN dog)) (VP (VBD saw) (NP (PRP it))))")))
    (S
      (NP (DT the) (NN dog))
      (VP
        (VBD saw)
        (NP (PRP it))))
    """

    def line(node: Node | str) -> str | None:
        if isinstance(node, str):
            return escape(node)
        is_flat = all(isinstance(child, str) or child.is_tag for child in node.children)
        return str(node) if is_flat else None

    return _indented(tree, line, escape, "()")[1:].replace("\\)", "\\ )")


def _indented(
    tree: Node, line: Callable[[Node | str], str | None], spell: Callable[[str], str], brackets: str
) -> str:
    """A tree with each node on a new, indented line.

    `line` gives the whole text of a word or a small subtree, or None for a phrase whose children
    need lines of their own. Such a phrase is put in `brackets`, with its label written by `spell`.
    """
    parts = []
    stack: list[tuple[Any, int]] = [(tree, 0)]
    while stack:
        node, depth = stack.pop()
        if node is None:
            parts.append(brackets[1])
            continue
        if (text := line(node)) is None:
            text = brackets[0] + spell(node.label)
            stack += [(None, depth), *[(child, depth + 1) for child in node.children[::-1]]]
        parts.append("\n" + "  " * min(depth, limits.INDENTED_LEVELS) + text)
    return "".join(parts)


def ascii_art(tree: Node) -> str:
    """A tree drawn in ASCII for a terminal. A drawing over the size limit raises `TooLarge`.

    >>> from pcfgtool import Tree
    >>> print(ascii_art(Tree.parse("(S (NP (DT the) (NN dog)) (VP (VBD ran)))")))
           S
       +---+---+
       NP      VP
     +-+--+    |
     DT   NN  VBD
     |    |    |
    the  dog  ran
    """
    layout = lay_out(tree)
    if (2 * layout.height - 1) * layout.width > limits.DRAWING_CELLS:
        size = f"{2 * layout.height - 1:,} lines of {layout.width:,} columns"
        limit = f"the limit is {limits.DRAWING_CELLS:,} characters"
        raise TooLarge(f"the drawing of a tree would take {size}, and {limit}; use pretty or svg")
    rows: list[list[Box]] = [[] for _ in range(layout.height)]
    for box in layout.boxes:
        rows[box.row].append(box)
    lines, bars = [], bytearray(b" " * layout.width)  # the edges on their way down to a box
    for row in rows:
        for box in row:
            bars[box.centre] = ord(" ")
        lines.append(_typeset([(box.left, box.text or "|") for box in row], bars))
        lines.append(_typeset([_branches(box) for box in row if box.children], bars))
        for box in row:
            for child in box.children:
                bars[child.centre] = ord("|")
    return "\n".join(lines[:-1])


def _branches(box: Box) -> tuple[int, str]:
    """The line that joins a box to its children, with the column where it starts."""
    joints = {box.centre, *[child.centre for child in box.children]}
    if len(joints) == 1:
        return box.centre, "|"
    span = range(min(joints), max(joints) + 1)
    return span.start, "".join(["+" if column in joints else "-" for column in span])


def _typeset(pieces: Iterable[tuple[int, str]], bars: bytearray) -> str:
    """One line of a drawing: each text at its column, with the vertical `bars` in between."""
    parts, column = [], 0
    for start, text in pieces:
        parts.append(bars[column:start].decode() + text)
        column = start + columns(text)
    return "".join(parts) + bars[column:].rstrip().decode()


def latex(tree: Node) -> str:
    r"""A tree as code for LaTeX's `forest` package.

    >>> from pcfgtool import Tree
    >>> print(latex(Tree.parse("(NP (CD 5) (NN %))")))
    \begin{forest}
    [{NP}
      [{CD} [{5}]]
      [{NN} [{\%}]]]
    \end{forest}
    """

    def line(node: Node | str) -> str | None:
        if isinstance(node, str):
            return f"[{_latex_text(node)}]"
        return f"[{_latex_text(node.label)} {line(node.children[0])}]" if node.is_tag else None

    return "\\begin{forest}" + _indented(tree, line, _latex_text, "[]") + "\n\\end{forest}"


def _latex_text(text: str) -> str:
    """Escaped text in braces, which hide commas, equals signs and square brackets from `forest`."""
    return "{" + text.translate(LATEX) + "}"
