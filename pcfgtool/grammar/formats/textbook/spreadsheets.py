"""Reading rules from the rows of a CSV or TSV file, with or without a header."""

import csv
import re
from collections.abc import Sequence

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.grammar.formats.textbook.layout import ARROW, Lines
from pcfgtool.grammar.formats.textbook.weights import is_number, is_weight

_Rows = Sequence[tuple[int, Sequence[str]]]
_ROLE = re.compile(
    r"""(?P<lhs>lhs|left(?:hand)?(?:side)?|parent|head|nonterminal|symbol|from)
    | (?P<rhs>(?:rhs|right(?:hand)?(?:side)?|child|children|expansion|body|to|word)[0-9]*
        | (?:left|right)child)
    | (?P<rule>rule|production)
    | (?P<weight>p|pr|prob|probability|weight)
    | (?P<count>n|counts?|freq|frequency)""",
    re.VERBOSE,
).fullmatch
_TITLE_LINES = 5  # the most lines that may precede a header


def under_header(lines: Lines, conventions: list[str]) -> tuple[Lines, str] | None:
    """A table's rules, one per line, and the name of their format; None if there is no header."""
    for at, (_, line) in enumerate(lines[: _TITLE_LINES + 1]):
        for sign in "\t;,":
            header = next(iter(_rows([(0, line)], sign)), (0, ()))[1]
            matches = [_ROLE(re.sub(r"[\W_]", "", name).lower()) for name in header]
            roles = [match and match.lastgroup for match in matches]
            names_rules = {"lhs", "rhs"} <= {*roles} or ("rule" in roles and len(roles) > 1)
            is_header = names_rules and not any(map(is_number, header))
            if is_header and (rows := _rows(lines[at + 1 :], sign)):
                conventions.append("a header")
                return _by_role(rows, header, roles)
            if not names_rules and all(roles) and {*roles} & {"lhs", "rhs"} and len({*roles}) > 1:
                problem = "this header lacks a side of the rules; it needs lhs and rhs, or rule"
                raise PcfgError(problem, line=lines[at][0])
        if ARROW.search(line) or is_number(re.split(r"[\s;,]", line)[0]):
            break
    return None


def without_header(lines: Lines) -> Lines:
    """CSV rows that begin or end with a weight, as tab-separated lines; empty for other files."""

    def has_weight(cells: Sequence[str]) -> bool:
        return len(cells) > 1 and bool(is_number(cells[0]) or is_number(cells[-1]))

    body = lines if not lines[1:] or re.search("[0-9]", lines[0][1]) else lines[1:]
    is_plain = all(has_weight(line.split("#")[0].split()) for _, line in body)
    if not is_plain and not any(ARROW.search(line) for _, line in lines[:2]):
        for sign in "\t;,":
            rows = _rows(body, sign)
            if rows and all(has_weight(cells) for _, cells in rows):
                title = lines[: len(lines) - len(body)]
                return [*title, *((number, "\t".join(cells).strip()) for number, cells in rows)]
    return []


def _rows(lines: Lines, sign: str) -> _Rows:
    """The nonempty rows, or no rows if the lines are not CSV with the separator `sign`."""
    try:
        rows = [
            (number, next(csv.reader([line], delimiter=sign, strict=True, skipinitialspace=True)))
            for number, line in lines
        ]
    except csv.Error:
        return []
    return [(number, [cell.strip() for cell in cells]) for number, cells in rows if any(cells)]


def _by_role(rows: _Rows, header: Sequence[str], roles: Sequence[str | None]) -> tuple[Lines, str]:
    """Each row as a line of its weight, if any, and its rule; and the name of that format."""

    def columns(*wanted: str | None) -> list[int]:
        return [at for role in wanted for at, found in enumerate(roles) if found == role]

    weight = columns("weight") or columns("count")
    sides = columns("lhs", "rhs") if {"lhs", "rhs"} <= {*roles} else columns("rule")
    if len(weight) > 1 or len(columns("lhs")) > 1:
        problem = "the header has two columns for the weight or for the left side; remove one"
        raise PcfgError(problem, line=rows[0][0] - 1)
    symbols = {cells[sides[0]] for _, cells in rows if cells[sides[0] :]}
    lines = []
    for number, cells in rows:
        cells = [*cells, *[""] * (len(header) - len(cells))]
        if any(cells[len(header) :]):
            problem = "this row has more cells than the header; put a cell with commas in quotes"
            raise PcfgError(problem, line=number)
        if not all(cells[at] for at in [*weight, sides[0]]):
            raise PcfgError("this row lacks its left side or its weight", line=number)
        if weight and not is_weight(cells[weight[0]]):
            raise PcfgError(f"the weight {excerpt(cells[weight[0]])} is not a number", line=number)
        for at in columns(None):
            if cells[at] in symbols or (not weight and re.search("[.,/][0-9]", cells[at])):
                problem = f"the column {excerpt(header[at])} may hold a part of the rule"
                raise PcfgError(f"{problem}; name it rhs or prob, or remove it", line=number)
        lines.append((number, " ".join(cells[at] for at in [*weight, *sides]).strip()))
    return lines, "weight-first" if weight else "unweighted"
