"""Lines that are not rules: titles, headings, and declarations of the start symbol."""

import re
from collections import Counter
from collections.abc import Iterator

from pcfgtool.errors import excerpt
from pcfgtool.grammar.formats.textbook.doubts import two_readings
from pcfgtool.grammar.formats.textbook.layout import ARROW, Lines

_NAMES = re.compile(r"[^\W\d]\w*+").findall
_IS_HEADING_WORD = re.compile(
    r"(?i)p?cfg|grammar|lexicon|lexical|vocabulary|words|rules|productions|(?:non)?terminals"
    r"|exercise|figure|table|lhs|rhs|prob|probability|probabilities|weights?|counts?|frequency"
).fullmatch
_IS_RULER = re.compile(r"[-=_*~─—]{3,}+").fullmatch
_HAS_SIDES = re.compile(r"[:=]\s*+[^\s=]").search
_START_LINE = re.compile(
    r"(?i)(?:the\s++)?start(?P<noun>[ _-]?(?:symbol|variable))?"
    r"(?P<sign>\s*+[:=]\s*+|\s++is\s++|\s++)(?P<name>\S++)"
).fullmatch
_START_WITH_WEIGHT = re.compile(r"(?P<name>[^\s;]++)\s*+;\s*+1(?:\.0*+)?").fullmatch


def named_start(line: str, has_arrows: bool) -> str | None:
    """The start symbol that a line such as `Start symbol: S` or `S ; 1.0` declares, or None."""
    match = _START_LINE(line)
    if match and not has_arrows and not match["noun"] and match["sign"].strip():
        return None  # where = or : is the arrow, `start = S` is a rule
    match = None if ARROW.search(line) else match or _START_WITH_WEIGHT(line)
    return match["name"] if match else None


def without_headings(lines: Lines, conventions: list[str]) -> Iterator[tuple[int, str]]:
    """The lines without headings. A line that may be part of a rule is kept, or is an error."""
    has_arrows = any(ARROW.search(line) for _, line in lines)
    names = [_NAMES(line) for _, line in lines]
    uses = Counter(name for found in names for name in set(found))
    firsts = {found[0] for found in names if found}

    def is_rule(line: str, found: list[str]) -> bool:
        if ARROW.search(line) or "|" in line or "\0" in line or not found:
            return not _IS_RULER(line)
        if _IS_HEADING_WORD(found[0]) and (has_arrows or not _HAS_SIDES(line)):
            return not firsts.isdisjoint(found[1:]) or (not has_arrows and uses[found[0]] > 1)
        has_notation = _HAS_SIDES(line) or re.search("[0-9]", line)
        return bool(has_notation) or uses[found[0]] > 1 or not firsts.isdisjoint(found[1:])

    last_number, last = 0, ""
    for (number, line), found in zip(lines, names, strict=True):
        is_set_off = not last or number > last_number + 1 or line.endswith(":") or not found
        is_title = not line[0].islower() and any(map(_IS_HEADING_WORD, found))
        if is_rule(line, found) or not (is_set_off or is_title) or len(lines) == 1:
            last_number, last = number, line
            yield number, line
        elif last.endswith(("|", ",", "->", "→", "::=")) and found:
            remedy = "put # before a heading, or keep the rule on one line"
            one, other = f"the heading {excerpt(line)}", "more of the rule above"
            raise two_readings(one, other, remedy, number)
        else:
            conventions.append("headings left out")
