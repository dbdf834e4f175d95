"""Trees as text for people: indented, drawn for a terminal, or as LaTeX."""

from collections.abc import Iterable

from pcfgtool.trees.labels import escape
from pcfgtool.trees.layout import Box, columns, lay_out
from pcfgtool.trees.tree import Tree

_SIGNS = {"\\": "backslash", "^": "asciicircum", "~": "asciitilde", "<": "less", ">": "greater"}
LATEX = {ord(sign): rf"\text{name}{{}}" for sign, name in (_SIGNS | {"|": "bar"}).items()}
LATEX |= {ord(sign): "\\" + sign for sign in "#$%&_{}"} | dict.fromkeys([*range(32), 127], " ")
"""How LaTeX spells the characters that mean something to it."""


def pretty(tree: Tree) -> str:
    """Indented brackets, which read back as the same tree.

    >>> print(pretty(Tree.parse("(S (NP (DT the) (NN dog)) (VP (VBD saw) (NP (PRP it))))")))
    (S
      (NP (DT the) (NN dog))
      (VP
        (VBD saw)
        (NP (PRP it))))
    """
    parts = []
    stack: list[tuple[Tree | str | None, int]] = [(tree, 0)]
    while stack:
        node, depth = stack.pop()
        if node is None:
            parts.append(")")
            continue
        parts.append("\n" + "  " * depth)
        if isinstance(node, str):
            parts.append(escape(node))
        elif all(isinstance(child, str) or child.is_tag for child in node.children):
            parts.append(str(node))
        else:
            parts.append("(" + escape(node.label))
            stack.append((None, depth))
            stack.extend([(child, depth + 1) for child in node.children[::-1]])
    return "".join(parts)[1:].replace("\\)", "\\ )")


def ascii_art(tree: Tree) -> str:
    """A drawing for a terminal.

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
    lines: list[list[tuple[int, str]]] = [[] for _ in range(2 * layout.height - 1)]
    for box in layout.boxes:
        lines[2 * box.row].append((box.left, box.text or "|"))
        if box.children:
            lines[2 * box.row + 1].append(_branches(box))
        for child in box.children:
            for line in range(2 * box.row + 2, 2 * child.row):
                lines[line].append((child.centre, "|"))
    return "\n".join(map(_typeset, lines))


def _branches(box: Box) -> tuple[int, str]:
    """The line that joins a box to its children, with the column where it starts."""
    joints = {box.centre, *[child.centre for child in box.children]}
    if len(joints) == 1:
        return box.centre, "|"
    span = range(min(joints), max(joints) + 1)
    return span.start, "".join(["+" if column in joints else "-" for column in span])


def _typeset(pieces: Iterable[tuple[int, str]]) -> str:
    parts, column = [], 0
    for start, text in sorted(pieces):
        parts.append(" " * (start - column) + text)
        column = start + columns(text)
    return "".join(parts)


def latex(tree: Tree) -> str:
    r"""A picture for LaTeX's `forest` package.

    >>> print(latex(Tree.parse("(NP (CD 5) (NN %))")))
    \begin{forest}
    [{NP}
      [{CD} [{5}]]
      [{NN} [{\%}]]]
    \end{forest}
    """
    parts = []
    stack: list[tuple[Tree | str | None, str]] = [(tree, "\n")]
    while stack:
        node, before = stack.pop()
        if node is None:
            parts.append("]")
        elif isinstance(node, str):
            parts.append(f"{before}[{_latex_text(node)}]")
        else:
            parts.append(f"{before}[{_latex_text(node.label)}")
            stack.append((None, ""))
            inner = " " if node.is_tag else before + "  "
            stack.extend([(child, inner) for child in node.children[::-1]])
    return "\\begin{forest}" + "".join(parts) + "\n\\end{forest}"


def _latex_text(text: str) -> str:
    """Braces keep a comma, an equals sign or a square bracket from `forest`'s own parser."""
    return "{" + text.translate(LATEX) + "}"
