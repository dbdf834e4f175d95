"""Trees as text for people: indented, drawn for a terminal, or as LaTeX."""

from collections.abc import Iterable

from pcfgtool import limits
from pcfgtool.errors import TooLarge
from pcfgtool.trees.drawing.layout import Box, Node, columns, lay_out
from pcfgtool.trees.labels import escape

_SIGNS = {"\\": "backslash", "^": "asciicircum", "~": "asciitilde", "<": "less", ">": "greater"}
LATEX = {ord(sign): rf"\text{name}{{}}" for sign, name in (_SIGNS | {"|": "bar"}).items()}
LATEX |= {ord(sign): "\\" + sign for sign in "#$%&_{}"} | dict.fromkeys([*range(32), 127], " ")
"""How LaTeX spells the characters that mean something to it."""


def pretty(tree: Node) -> str:
    """Indented brackets, which read back as the same tree.

    >>> from pcfgtool import Tree
    >>> print(pretty(Tree.parse("(S (NP (DT the) (NN dog)) (VP (VBD saw) (NP (PRP it))))")))
    (S
      (NP (DT the) (NN dog))
      (VP
        (VBD saw)
        (NP (PRP it))))
    """
    parts = []
    stack: list[tuple[Node | str | None, int]] = [(tree, 0)]
    while stack:
        node, depth = stack.pop()
        if node is None:
            parts.append(")")
            continue
        parts.append(_new_line(depth))
        if isinstance(node, str):
            parts.append(escape(node))
        elif all(isinstance(child, str) or child.is_tag for child in node.children):
            parts.append(str(node))
        else:
            parts.append("(" + escape(node.label))
            stack.append((None, depth))
            stack.extend([(child, depth + 1) for child in node.children[::-1]])
    return "".join(parts)[1:].replace("\\)", "\\ )")


def _new_line(depth: int) -> str:
    return "\n" + "  " * min(depth, limits.INDENTED_LEVELS)


def ascii_art(tree: Node) -> str:
    """A drawing for a terminal. One past the limit raises `TooLarge`.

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
    """Texts, each at its column and from left to right, with the bars between them."""
    parts, column = [], 0
    for start, text in pieces:
        parts.append(bars[column:start].decode() + text)
        column = start + columns(text)
    return "".join(parts) + bars[column:].rstrip().decode()


def latex(tree: Node) -> str:
    r"""A picture for LaTeX's `forest` package.

    >>> from pcfgtool import Tree
    >>> print(latex(Tree.parse("(NP (CD 5) (NN %))")))
    \begin{forest}
    [{NP}
      [{CD} [{5}]]
      [{NN} [{\%}]]]
    \end{forest}
    """
    parts = []
    stack: list[tuple[Node | str | None, int]] = [(tree, 0)]
    while stack:
        node, depth = stack.pop()
        if node is None:
            parts.append("]")
        elif isinstance(node, str):
            parts.append(f"{_new_line(depth)}[{_latex_text(node)}]")
        elif node.is_tag:
            word = _latex_text(str(node.children[0]))
            parts.append(f"{_new_line(depth)}[{_latex_text(node.label)} [{word}]]")
        else:
            parts.append(f"{_new_line(depth)}[{_latex_text(node.label)}")
            stack.append((None, depth))
            stack.extend([(child, depth + 1) for child in node.children[::-1]])
    return "\\begin{forest}" + "".join(parts) + "\n\\end{forest}"


def _latex_text(text: str) -> str:
    """Braces keep a comma, an equals sign or a square bracket from `forest`'s own parser."""
    return "{" + text.translate(LATEX) + "}"
