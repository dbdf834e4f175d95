"""Finding and reading weights in any notation. A number that ends a rule may also be a word."""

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
is_number = re.compile(NUMBER).fullmatch
is_weight = re.compile(f"{FRAMED}|{NUMBER}").fullmatch

_SIGN = r"[;:@&]|(?:\b[pP]\s?)?=|,(?=\s)|(?<![0-9]),|(?<![0-9]) / "
_IN_SQUARE_BRACKETS = re.compile(r"(?P<weight>\[[^\[\]]*+\])$").search
_IN_BRACKETS = re.compile(f"(?P<weight>{FRAMED})$").search
_AFTER_SIGN = re.compile(rf"(?P<sign>{_SIGN})\s*+(?P<weight>{NUMBER})$").search
_BARE = re.compile(rf"(?<!\S)(?P<weight>{NUMBER})$").search
_CALCULATION = re.compile(
    rf"(?<=[\s\[({{<])([0-9]++ ?/ ?[0-9]++)(?:\s*+[=≈]\s*+{NUMBER}){{0,3}}?\s*+[=≈]\s*+({NUMBER})"
    r"(?=\s*+[\])}>]?$)"
)


class Draft(NamedTuple):
    """One alternative of a rule, with its right side and weight still as unparsed text."""

    line: int
    lhs: str
    side: str
    weight: str | None = None


class Ambiguous(Exception):
    """Weights can be read in two ways. The argument maps two `--from` names to their drafts."""


def value(draft: Draft) -> float:
    """A draft's weight, which is NaN if it has none."""
    if draft.weight is None:
        return math.nan
    text = draft.weight[1:-1] if draft.weight[0] in "[({<" else draft.weight
    return _number(re.sub(r"^\s*+[pP]\s?=", "", text).strip())


def _number(text: str) -> float:
    if not is_number(text := text.replace(" / ", "/")):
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
    """Whether every symbol's weights sum to one. Every draft must have a weight."""
    try:
        return not wrong_totals(Rule(draft.lhs, (), value(draft)) for draft in drafts)
    except PcfgError:
        return False


def take_last(
    drafts: Sequence[Draft], is_sure: bool, allow_counts: bool, conventions: list[str]
) -> list[Draft]:
    """The drafts with any weights split off the ends of their right sides.

    `is_sure` says that the rules have weights, and `allow_counts` that these need not sum to one.
    """
    drafts = [draft._replace(side=_CALCULATION.sub(_worked_out, draft.side)) for draft in drafts]
    if any(found := [_IN_SQUARE_BRACKETS(draft.side) for draft in drafts]):
        return _split_off(drafts, found)
    if any(found := [_IN_BRACKETS(draft.side) for draft in drafts]):
        conventions.append("the weight in brackets after the rule")
        return _if_unambiguous(drafts, _split_off(drafts, found), is_sure)
    found = [_AFTER_SIGN(draft.side) for draft in drafts]
    if all(found) and len({match["sign"].strip()[-1] for match in found if match}) == 1:
        conventions.append("the weight after a sign")
        return _if_unambiguous(drafts, _split_off(drafts, found), is_sure)
    weighted = _split_off(drafts, [_BARE(draft.side) for draft in drafts])
    if is_sure or _are_weights(drafts, weighted, allow_counts):
        conventions.append("the weight last")
        return weighted
    return list(drafts)


def _worked_out(match: re.Match[str]) -> str:
    """Reduce `1/3 = 0.33` to its fraction if the two numbers agree; otherwise keep the text."""
    top, bottom = map(float, match[1].split("/"))
    agree = bottom and math.isclose(top / bottom, _number(match[2]), abs_tol=0.01)
    return match[1].replace(" ", "") if agree else match[0]


def _if_unambiguous(drafts: Sequence[Draft], weighted: list[Draft], is_sure: bool) -> list[Draft]:
    """Return `weighted`, or raise if the weights may be words, as in `S -> x = 1` or `f ( 1 )`."""
    are_bits = all(re.fullmatch(r"[01]|.\s++[01]\s++.", one.weight or "") for one in weighted)
    if are_bits and not is_sure and sums_to_one(weighted):
        raise Ambiguous({"weight-last": weighted, "unweighted": drafts})
    return weighted


def _split_off(drafts: Sequence[Draft], found: Sequence[re.Match[str] | None]) -> list[Draft]:
    """The drafts with each matched weight moved from the right side to the `weight` field."""
    return [
        draft._replace(side=draft.side[: match.start()].strip(), weight=match["weight"])
        if match
        else draft
        for draft, match in zip(drafts, found, strict=True)
    ]


def _are_weights(drafts: Sequence[Draft], weighted: Sequence[Draft], allow_counts: bool) -> bool:
    """Whether the bare numbers that end some rules are weights, rather than words or symbols."""
    symbols = {draft.lhs for draft in drafts}
    numbers = [one.weight for one in weighted if one.weight and one.side]
    fractions = [number for number in numbers if not number.isdecimal() and number not in symbols]
    # A number that is a whole right side, or that occurs before the end of one, is a word there.
    items = {item for one in weighted for item in one.side.split() or [one.weight or ""]}
    are_like_items = (symbols | items | {"0", "1"}).issuperset(numbers)
    if any(one.weight is None for one in weighted):
        # Either the other rules lack their weights, which is an error, or no number is a weight.
        is_probability = (re.match(r"-?[01]?[.,]|[^.]*[/%eE]|\D", number) for number in fractions)
        return any(is_probability) or (2 * len(numbers) > len(drafts) and not are_like_items)
    if fractions or not numbers:
        return bool(fractions)
    if not sums_to_one(weighted) or "0" in numbers:
        if allow_counts:
            return True
        if are_like_items and any(map(str.isdecimal, items)):
            return False
    raise Ambiguous({"weight-last": weighted, "unweighted": drafts})
