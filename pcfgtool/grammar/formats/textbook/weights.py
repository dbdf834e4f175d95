"""Weights, in whichever way a file writes them. A number at the end of a rule may be a word."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.grammar.formats.syntax import read_weight
from pcfgtool.grammar.pcfg import Rule, wrong_totals

_DECIMAL = r"(?:0,[0-9]++|1,00?+(?![0-9])|[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
NUMBER = rf"(?:[-+]?{_DECIMAL}(?:(?:/| / ){_DECIMAL}| ?%)?|[¼-¾⅐-⅞])"
"""The pattern of a weight: 0.8, .8, 0,8, 8e-1, 4/5, ⅘ or 80%."""
_INSIDE = rf"\s*+(?:[pP]\s?=\s?)?{NUMBER}\s*+"
FRAMED = rf"(?:\[{_INSIDE}\]|\({_INSIDE}\)|\{{{_INSIDE}\}}|<{_INSIDE}>)"
"""The pattern of a weight in brackets of any kind."""

_SIGN = r"[;:@&]|(?:\b[pP]\s?)?=|,\s|(?<![0-9]),|(?<![0-9]) / "
# Each takes a weight off the end of a right side. With the share of a file's rules that prove it.
_STYLES = [
    ("", re.compile(r"(\[[^\[\]]*+\])$").search, 0.0),
    ("the weight in brackets after the rule", re.compile(f"({FRAMED})$").search, 0.0),
    ("the weight after a sign", re.compile(rf"(?:{_SIGN})\s*+({NUMBER})$").search, 0.5),
]
_BARE = re.compile(rf"(?<!\S)({NUMBER})$").search


class Draft(NamedTuple):
    """One alternative of a rule, as text."""

    line: int
    lhs: str
    side: str
    weight: str | None = None


class Ambiguous(PcfgError):
    """Some drafts can be read in two ways, of which each has its name for `--from`."""

    def __init__(self, **readings: Sequence[Draft]) -> None:
        super().__init__("the weights can be read in two ways")
        self.readings = {name.replace("_", "-"): drafts for name, drafts in readings.items()}


def value(draft: Draft) -> float:
    """A draft's weight, which is NaN if it has none."""
    if draft.weight is None:
        return math.nan
    text = draft.weight[1:-1] if draft.weight[0] in "[({<" else draft.weight
    return _number(re.sub(r"^\s*+[pP]\s?=", "", text).strip())


def _number(text: str) -> float:
    if not re.fullmatch(NUMBER, text := text.replace(" / ", "/")):
        return read_weight(text)
    if not text.isascii():
        return unicodedata.numeric(text)
    top, slash, bottom = text.replace(",", ".").partition("/")
    if top.endswith("%"):
        return float(f"{read_weight(top[:-1]) / 100:.15g}")
    if not slash:
        return read_weight(top)
    if not read_weight(bottom):
        raise PcfgError(f"the weight {excerpt(text)} divides by 0")
    return read_weight(repr(read_weight(top) / read_weight(bottom)))


def sums_to_one(drafts: Sequence[Draft]) -> bool:
    """Whether every symbol's weights do. Each draft has one."""
    try:
        return not wrong_totals(Rule(draft.lhs, (), value(draft)) for draft in drafts)
    except PcfgError:
        return False


def take_last(drafts: Sequence[Draft], is_sure: bool, may_count: bool) -> tuple[list[Draft], str]:
    """The drafts with any weights taken off their ends, and the name of that habit.

    `is_sure` says that they have weights, and `may_count` that those need not sum to one.
    """
    for habit, search, share in _STYLES:
        found = [search(draft.side) for draft in drafts]
        if sum(map(bool, found)) > share * len(drafts):
            return _taken(drafts, found), habit
    weighted = _taken(drafts, [_BARE(draft.side) for draft in drafts])
    if is_sure or _are_weights(drafts, weighted, may_count):
        return weighted, "the weight last"
    return list(drafts), ""


def _taken(drafts: Sequence[Draft], found: Sequence[re.Match[str] | None]) -> list[Draft]:
    return [
        draft._replace(side=draft.side[: match.start()].strip(), weight=match[1])
        if match
        else draft
        for draft, match in zip(drafts, found, strict=True)
    ]


def _are_weights(drafts: Sequence[Draft], weighted: Sequence[Draft], may_count: bool) -> bool:
    """Whether the bare numbers that end some rules are weights, rather than words or symbols."""
    symbols = {draft.lhs for draft in drafts}
    numbers = [one.weight for one in weighted if one.weight and one.side]
    fractions = [number for number in numbers if not number.isdecimal() and number not in symbols]
    # A number that is a whole right side, or that stands further left, is a word there.
    items = {item for one in weighted for item in one.side.split() or [one.weight or ""]}
    are_like_items = (symbols | items | {"0", "1"}).issuperset(numbers)
    if any(one.weight is None for one in weighted):
        # Either the other rules lack their weights, which is an error, or nothing here is one.
        is_probability = (re.match(r"-?[01]?[.,]|[^.]*[/%eE]|\D", number) for number in fractions)
        return any(is_probability) or (2 * len(numbers) > len(drafts) and not are_like_items)
    if fractions or not numbers:
        return bool(fractions)
    if not sums_to_one(weighted) or "0" in numbers:
        if may_count:
            return True
        if are_like_items and any(map(str.isdecimal, items)):
            return False
    raise Ambiguous(weight_last=weighted, unweighted=drafts)
