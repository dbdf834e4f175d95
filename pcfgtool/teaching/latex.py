"""Charts as a LaTeX document, which is cropped to its table. The table itself needs no package."""

import re
from collections.abc import Iterable, Iterator, Sequence

from pcfgtool import limits
from pcfgtool.errors import TooLarge, notice
from pcfgtool.teaching.triangle import Span
from pcfgtool.teaching.view import View
from pcfgtool.text.numbers import exp_text
from pcfgtool.trees.drawing.text import LATEX

_DIGITS = 4
# The braces keep TeX from joining two signs into one, as it makes a dash of two hyphens.
_TEXT = LATEX | {ord(sign): f"{sign}{{}}" for sign in "-,!?"}
_TEXT |= {ord("'"): r"\textquotesingle{}", ord("`"): r"\textasciigrave{}"}
_TEXT |= {ord("•"): r"\textbullet{}", ord("γ"): r"$\gamma$", ord("→"): r"$\rightarrow$"}
_NEEDS_FONT = re.compile("[^\0-~\xa0-ĥĨ-ķĹ-ľŁ-ňŊ-ťŨ-žȘ-ț‘’“”„–—…€]").search
_LATIN = r"\usepackage[T1]{fontenc}", r"\usepackage{lmodern}"
_UNICODE = (
    "% Compile with lualatex or xelatex. If FreeSerif lacks a character, name another font.",
    r"\usepackage{fontspec}",
    r"\setmainfont{FreeSerif}",
    r"\tracinglostchars=3",
)


def document(view: View, is_blank: bool) -> list[str]:
    """The lines of the document. A blank table has equal cells, with room for every answer."""
    body = list(_triangle(view, is_blank) if view.cells else _tables(view, is_blank))
    if needs_font := any(map(_NEEDS_FONT, body)):
        notice("the chart has letters that pdflatex lacks; compile it with lualatex or xelatex")
    opening = [r"\documentclass[border=6pt]{standalone}", *(_UNICODE if needs_font else _LATIN)]
    return [*opening, r"\begin{document}", *body, r"\end{document}"]


def _text(text: str) -> str:
    return text.translate(_TEXT)


def _number(text: str) -> str:
    r"""A number from `exp_text`, with its exponent as a power of ten.

    >>> print(_number("0.25"), _number("2.16e-05"))
    $0.25$ $2.16\times10^{-5}$
    """
    digits, _, power = text.partition("e")
    return rf"${digits}\times10^{{{int(power)}}}$" if power else f"${digits}$"


def _row(cells: Iterable[str]) -> str:
    """A row of a table. Its first cell is in braces, or `\\` would take a [ or a * from it."""
    first, *rest = cells
    return " & ".join([f"{{{first}}}", *rest]) + r" \\"


def _room(characters: int) -> str:
    """Empty space in which to write so many characters by hand."""
    return rf"\rule{{{0.45 * characters:.1f}em}}{{0pt}}"


def _check_size(lines: int, characters: int, entries: int = 0) -> None:
    is_crowded = entries > limits.LATEX_ENTRIES
    if is_crowded or lines > limits.LATEX_LINES or characters > limits.LATEX_CHARACTERS:
        raise TooLarge("this chart is too large for a page of LaTeX; take a shorter sentence")


def _triangle(view: View, is_blank: bool) -> Iterator[str]:
    """The CKY table, with a row for each start and a column for each end."""
    length = len(view.words)
    cells = {span: _cell_lines(view, span) for span in view.cells}
    height = max(2, *map(len, cells.values()))
    names = [name for span in view.cells for name, _, _ in view.listed(span)[0]]
    width = max([4, *map(len, names)]) + (9 if view.weighted else 0)
    across = sum(max(width, len(word)) + 5 for word in view.words)
    _check_size(length * (height + 1), across, len(names) + len(cells))
    room = _room(width) + rf"\rule[-{1.5 * height - 1:g}em]{{0pt}}{{{1.5 * height:g}em}}"
    yield rf"\begin{{tabular}}{{*{{{length + 1}}}{{r}}}}"
    words = (rf"\textit{{{_text(word)}}}$_{{{end}}}$" for end, word in enumerate(view.words, 1))
    yield _row(["", *[rf"\multicolumn{{1}}{{c}}{{{word}}}" for word in words]])
    yield rf"\cline{{2-{length + 1}}}"
    for start in range(length):
        yield "& " * start + f"${start}$"  # the number stands beside the row's first cell
        for end in range(start + 1, length + 1):
            text = room if is_blank else _stacked(cells[start, end])
            yield rf"  & \multicolumn{{1}}{{{'l|' if end > start + 1 else '|l|'}}}{{{text}}}"
        yield r"\\"
        yield rf"\cline{{{start + 2}-{length + 1}}}"
    yield r"\end{tabular}"


def _cell_lines(view: View, span: Span) -> list[str]:
    """The symbols of a cell, with those of the best tree in bold."""
    listed, more = view.listed(span)
    lines = []
    for name, logprob, is_used in listed:
        text = rf"\textbf{{{_text(name)}}}" if is_used else f"{{{_text(name)}}}"
        lines.append(f"{text}~{_number(exp_text(logprob, _DIGITS))}" if view.weighted else text)
    return [*lines, rf"{{\small and {more} more}}"] if more else lines


def _stacked(lines: Sequence[str]) -> str:
    if not (text := r" \\ ".join(lines)):
        return r"\rule{0pt}{1.1em}"
    return rf"\begin{{tabular}}[t]{{@{{}}l@{{}}}}\rule{{0pt}}{{1.1em}}{text}\end{{tabular}}"


def _tables(view: View, is_blank: bool) -> Iterator[str]:
    """Earley's sets or a derivation, as one table with a heading for each part."""
    every = [row.cells for table in view.tables for row in table.rows]
    _check_size(len(every) + 3 * len(view.tables), max((len("".join(r)) for r in every), default=0))
    if not view.tables:
        yield "The sentence has no parse."
        return
    kept = view.shown_columns(first := view.tables[0])
    rooms = [_room(max(len(row[at]) for row in every)) for at in kept[1:]]
    yield rf"\begin{{tabular}}{{*{{{len(kept)}}}{{l}}}}"
    yield _row(rf"\textit{{{first.columns[at]}}}" for at in kept)
    for table in view.tables:
        yield r"\hline"
        title = rf"\rule{{0pt}}{{1.2em}}\textbf{{{_text(table.title)}}}"
        yield rf"\multicolumn{{{len(kept)}}}{{l}}{{{title}}} \\"
        for cells, _, _ in table.rows:
            if is_blank:
                yield r"\hline " + _row([rf"\rule{{0pt}}{{1.4em}}{cells[0]}", *rooms])
            else:
                yield _row(_entry(cells[at], at in table.figures, at == 1) for at in kept)
    yield r"\hline"
    yield r"\end{tabular}"


def _entry(text: str, is_number: bool, is_rule: bool) -> str:
    if is_number:
        return _number(text)
    return _text(text.replace(" ->", " →", 1) if is_rule else text)
