"""Rules without arrows: a left side, a right side and a weight, in columns."""

import contextlib
import csv
import re
from collections.abc import Sequence

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.grammar.formats.syntax import not_a_rule
from pcfgtool.grammar.formats.textbook.layout import ARROW, Lines
from pcfgtool.grammar.formats.textbook.quotes import Quotes
from pcfgtool.grammar.formats.textbook.weights import FRAMED, NUMBER, Ambiguous, Draft, sums_to_one

_HEADER = re.compile(r"(?i)(?!.*[0-9]).*\b(?:prob|probability|weight|count|frequency)\b").match


def of_spreadsheet(lines: Lines, habits: list[str]) -> Lines:
    """Rows of CSV or TSV as plain columns, without their header. Other lines stay as they are."""

    def has_weight(fields: Sequence[str]) -> bool:
        return len(fields) > 1 and any(re.fullmatch(NUMBER, fields[at].strip()) for at in (0, -1))

    if any(ARROW.search(line) for _, line in lines[:2]):
        return lines
    body = lines[1:] if lines[1:] and _HEADER(lines[0][1]) else lines
    if not all(has_weight(line.split("#")[0].split()) for _, line in body):
        for sign in "\t;,":
            with contextlib.suppress(csv.Error):
                rows = [
                    (n, next(csv.reader([line], delimiter=sign, strict=True))) for n, line in body
                ]
                if all(has_weight(fields) for _, fields in rows):
                    body = [(n, " ".join(fields)) for n, fields in rows]
                    break
        else:
            return lines
    habits += ["a header"] * (len(body) < len(lines))
    return body


def in_columns(lines: Lines, format: str | None, quotes: Quotes, habits: list[str]) -> list[Draft]:
    """The rules, with the weight at whichever end has the numbers. That is added to `habits`."""
    fields = [line.split() for _, line in lines]
    first, last = (sum(bool(re.fullmatch(NUMBER, f[at])) for f in fields) for at in (0, -1))
    is_first = format == "weight-first" if format else first >= last and first > 0
    if format == "unweighted":
        habits.append("columns")
        return [Draft(n, f[0], " ".join(f[1:])) for (n, _), f in zip(lines, fields, strict=True)]
    if not format and first == last == len(lines):
        one, other = _drafts(lines, True, quotes), _drafts(lines, False, quotes)
        is_first = not sums_to_one(other)
        if not is_first and sums_to_one(one):
            raise Ambiguous(weight_first=one, weight_last=other)
    habits += ["columns", "the weight first" if is_first else "the weight last"]
    return _drafts(lines, is_first, quotes)


def _drafts(lines: Lines, weight_first: bool, quotes: Quotes) -> list[Draft]:
    drafts: list[Draft] = []
    for number, line in lines:
        fields = line.split()
        weight = fields.pop(0 if weight_first else -1)
        if not fields or not re.fullmatch(f"{FRAMED}|{NUMBER}", weight):
            shown = quotes.shown(line)
            if not drafts:
                raise not_a_rule(shown, number)
            shape = "0.8 NP Det N" if weight_first else "NP Det N 0.8"
            problem = f"{excerpt(shown)} is not a rule like those above it, such as {shape}"
            raise PcfgError(problem, line=number)
        drafts.append(Draft(number, fields[0], " ".join(fields[1:]), weight))
    return drafts
