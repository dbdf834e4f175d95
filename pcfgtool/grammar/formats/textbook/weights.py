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

_SIGN = r"[;:@&]|(?:\b[pP]\s?)?=|,(?=\s)|(?<![0-9]),|(?<![0-9]) / "
_IN_BRACKETS = {
    "": re.compile(r"(?P<weight>\[[^\[\]]*+\])$").search,
    "the weight in brackets after the rule": re.compile(f"(?P<weight>{FRAMED})$").search,
}
_AFTER_SIGN = re.compile(rf"(?P<sign>{_SIGN})\s*+(?P<weight>{NUMBER})$").search
_BARE = re.compile(rf"(?<!\S)(?P<weight>{NUMBER})$").search
_WORKING = re.compile(
    rf"(?<=[\s\[({{<])([0-9]++ ?/ ?[0-9]++)(?:\s*+[=≈]\s*+{NUMBER}){{0,3}}?\s*+[=≈]\s*+({NUMBER})"
    r"(?=\s*+[\])}>]?$)"
)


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
    drafts = [draft._replace(side=_WORKING.sub(_worked_out, draft.side)) for draft in drafts]
    for habit, search in _IN_BRACKETS.items():
        if any(found := [search(draft.side) for draft in drafts]):
            return _if_meant(drafts, _taken(drafts, found), is_sure or not habit), habit
    found = [_AFTER_SIGN(draft.side) for draft in drafts]
    if all(found) and len({match["sign"].strip()[-1] for match in found if match}) == 1:
        return _if_meant(drafts, _taken(drafts, found), is_sure), "the weight after a sign"
    weighted = _taken(drafts, [_BARE(draft.side) for draft in drafts])
    if is_sure or _are_weights(drafts, weighted, may_count):
        return weighted, "the weight last"
    return list(drafts), ""


def _worked_out(match: re.Match[str]) -> str:
    """The fraction in `1/3 = 0.33`, if the two numbers agree; else the text as it is."""
    top, bottom = map(float, match[1].split("/"))
    agree = bottom and math.isclose(top / bottom, _number(match[2]), abs_tol=0.01)
    return match[1].replace(" ", "") if agree else match[0]


def _if_meant(drafts: Sequence[Draft], weighted: list[Draft], is_sure: bool) -> list[Draft]:
    """The weighted drafts, unless they may be rules such as `S -> x = 1` and `S -> f ( 1 )`."""
    are_bits = all(re.fullmatch(r"[01]|.\s++[01]\s++.", one.weight or "") for one in weighted)
    if are_bits and not is_sure and sums_to_one(weighted):
        raise Ambiguous(weight_last=weighted, unweighted=drafts)
    return weighted


def _taken(drafts: Sequence[Draft], found: Sequence[re.Match[str] | None]) -> list[Draft]:
    return [
        draft._replace(side=draft.side[: match.start()].strip(), weight=match["weight"])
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
