"""Where the rules stand on the lines of a file that has arrows."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pcfgtool.errors import PcfgError
from pcfgtool.grammar.formats.syntax import not_a_rule
from pcfgtool.grammar.formats.textbook.quotes import Quotes
from pcfgtool.grammar.formats.textbook.weights import FRAMED, NUMBER, Draft

Lines = Sequence[tuple[int, str]]
"""Each with its number, and with its quoted items hidden."""

# U+F0AE and U+F0E0 are the arrows of the Symbol and Wingdings fonts, as copied from a slide.
ARROW = re.compile(
    r"(?<![-–—−=])[-–—−]++>|(?<!=)=++>|::=|[→⟶⇒⟹➔➜➝➞⇾🡪\uf0ae\uf0e0]|\$?\\(?:rightarrow|to)\b\$?"
)
_LESSER_ARROW = re.compile(rf"(?:{NUMBER}\s++)?[^\s:=]++\s*+(:=|=|:)(?=\s|$)").match
_NUMBERING = re.compile(
    r"[•◦▪‣]\s*+|(?:\(?[a-z][.)]|R[0-9]++[.:)]?)\s++(?=[\w<])|\(?([0-9]{1,9})[.)]\s++"
).match
_LONE_NUMBERS = [re.compile(p).search for p in (r"^([0-9]{1,9}):?\s", r"\s\(([0-9]{1,9})\)$")]
_AS_FUNCTION = re.compile(rf"[A-Za-z]{{1,4}}\((.*)\)\s*+=\s*+({NUMBER})").fullmatch
_BARS = re.compile(r"[∣│｜]|\$?\\mid\b\$?")
_HEAD = re.compile(rf"(?:({FRAMED}|{NUMBER})(?:\s*+[:;])?\s++)?([^\s|\[\]]++)").fullmatch
_ENDS_IN_WEIGHT = re.compile(rf"(?:{FRAMED}|(?<![^\s;:]){NUMBER})$").search
_OPEN_ENDS = ("|", ",", ";", "->", "→", "::=")
_WIDE_GAP = re.compile(r"\s{2,}|\t")


def has_arrows(lines: Lines) -> bool:
    """Whether a file's rules have arrows. One among columns is a word."""
    parts = (ARROW.split(line, 1) for _, line in lines)
    found = [len(sides) > 1 and len(sides[0].split()) <= 3 for sides in parts]
    return found[0] or 2 * sum(found) >= len(found) or _has_lesser_arrows(lines)


def _has_lesser_arrows(lines: Lines) -> bool:
    return not ARROW.search(lines[0][1]) and all(
        _LESSER_ARROW(line) or (at and line[0] in "|;") for at, (_, line) in enumerate(lines)
    )


class Layout:
    """The alternatives of a file with arrows, and the `habits` by which they were found."""

    def __init__(self, lines: Lines, quotes: Quotes, may_count: bool) -> None:
        self.habits: list[str] = []
        self._quotes = quotes
        if _has_lesser_arrows(lines):
            lines = [(number, self._with_arrow(line)) for number, line in lines]
        lines = self._without_numbering([(n, self._plain(line)) for n, line in lines], may_count)
        if len(joined := list(_joined(lines))) < len(lines):
            self.habits.append("rules that go on in the next line")
        rules = [rule for number, line in joined for rule in self._rules_on(number, line)]
        self.drafts: list[Draft] = []
        before = None
        for rule in self._without_stops(rules):
            if not rule.head and before is None:
                raise not_a_rule(quotes.shown(lines[0][1]), rule.line)
            if rule.head:
                before = _HEAD(rule.head)
            assert before
            for at, side in enumerate(rule.body.split("|")):
                weight = before[1] if rule.head and not at else None
                self.drafts.append(Draft(rule.line, before[2], side.strip(), weight))

    def _with_arrow(self, line: str) -> str:
        """A line with `->` wherever it has its first sign, except before a weight."""
        if not (match := _LESSER_ARROW(line)):
            return line
        self.habits.append(f"{match[1]} for the arrow")
        again = rf"(?<![:=<>!]){match[1]}(?=\s|$)(?!\s*+(?=[0-9]*+[.,/%][0-9]|[0-9]++%){NUMBER})"
        return f"{line[: match.start(1)]} -> {re.sub(again, ' -> ', line[match.end() :])}"

    def _plain(self, line: str) -> str:
        """A line with the usual bar, and with `q(S -> NP VP) = 1.0` as a rule and its weight."""
        if match := _AS_FUNCTION(line):
            self.habits.append("q(rule) = weight")
            line = f"{match[1]} [{match[2]}]"
        if _BARS.search(line):
            self.habits.append("another sign for |")
        return _BARS.sub("|", line)

    def _without_numbering(self, lines: Lines, may_count: bool) -> Lines:
        """Numbers that count upward are no weights. A bare or final one must count by ones."""
        for search in _LONE_NUMBERS if len(lines) > 2 and not may_count else ():
            lone = [search(line) for _, line in lines]
            if [match and int(match[1]) for match in lone] == [*range(1, len(lines) + 1)]:
                self.habits.append("numbered rules")
                pairs = zip(lines, filter(None, lone), strict=True)
                return [
                    (n, (line[: m.start()] + line[m.end() :]).strip()) for (n, line), m in pairs
                ]
        found = [_NUMBERING(line) for _, line in lines]
        numbers = [int(match[1]) for match in found if match and match[1]]
        are_many = len(numbers) > 1 or len(numbers) == len(lines)
        counts_up = are_many and all(a < b for a, b in itertools.pairwise(numbers))
        if counts_up:
            self.habits.append("numbered rules")
        return [
            (number, line[match.end() :] if match and (counts_up or not match[1]) else line)
            for (number, line), match in zip(lines, found, strict=True)
        ]

    def _rules_on(self, number: int, line: str) -> Iterator["_Rule"]:
        if line[:1] == "|":
            if ARROW.search(line):
                raise PcfgError("a line that goes on with | cannot hold a new rule", line=number)
            yield _Rule(number, "", line[1:], False)
            return
        head, *rest = ARROW.split(line)
        if not rest or not (_HEAD(head := head.strip()) or not head):
            raise not_a_rule(self._quotes.shown(line), number)
        if (arrow := ARROW.findall(line)[0]).strip("-") not in (">", "→", "⟶", "::="):
            self.habits.append(f"{arrow if arrow.isprintable() else 'a sign'} for the arrow")
        fields = len(head.split())
        for text in rest[:-1]:
            body, following = _parted(text, fields)
            is_apart = body.endswith((";", ",", ".")) or _ENDS_IN_WEIGHT(body)
            if not (body and _HEAD(following) and (is_apart or _has_gap(text, body))):
                raise PcfgError("there is a second arrow; part two rules with ;", line=number)
            self.habits.append("several rules on a line")
            yield _Rule(number, head, body, True)
            head = following
        yield _Rule(number, head, rest[-1].strip(), False)

    def _without_stops(self, rules: list["_Rule"]) -> Iterator["_Rule"]:
        """A last sign is a word, unless all rules have one, or it follows a weight or parts two."""
        pairs = itertools.zip_longest(rules, rules[1:])
        ends = [rule.body for rule, after in pairs if not after or after.head]
        stops = {end[-1] if _has_stop(end) else "" for end in ends}
        is_habit = (
            len(stops) == 1 and "" not in stops and (len(ends) > 1 or not ends[0].endswith(" ."))
        )
        parted = [rule for rule in rules if rule.is_followed]
        signs = {rule.body[-1] if _has_stop(rule.body) else "" for rule in parted}
        if len(signs) > 1 or any(_may_be_word(sign, rules) for sign in signs if sign):
            problem = "cannot tell the signs between these rules from words"
            raise PcfgError(f"{problem}; give each rule a line of its own", line=parted[0].line)
        for before, rule in itertools.pairwise([rules[0]._replace(is_followed=False), *rules]):
            body, stop = rule.body[:-1], rule.body[-1:]
            is_parting = stop in signs and (rule.is_followed or before.is_followed)
            if _has_stop(rule.body) and (is_habit or is_parting or _is_after_weight(rule.body)):
                if not rule.is_followed:
                    self.habits.append(f"{'a full stop' if stop == '.' else stop} after a rule")
                rule = rule._replace(body=body)
            yield rule


def _has_stop(body: str) -> bool:
    return body.endswith((".", ";", ",")) and not re.search(
        r"(?:\.\.|\b[A-Z]\.[A-Z])\.$", body[-5:]
    )


def _may_be_word(sign: str, rules: list["_Rule"]) -> bool:
    """Whether a sign is a word inside some rule, and ends rules with a space and without one."""
    spacings = {rule.body.endswith(f" {sign}") for rule in rules if rule.body.endswith(sign)}
    return len(spacings) > 1 and any(f" {sign} " in rule.body for rule in rules)


def _is_after_weight(body: str) -> bool:
    """Whether the last sign of a rule touches a weight."""
    return body.endswith((".", ";", ",")) and bool(_ENDS_IN_WEIGHT(body[:-1]))


class _Rule(NamedTuple):
    line: int
    head: str  # the left side, and any weight before it; empty if that is the last rule's
    body: str
    is_followed: bool  # by another on its line


def _joined(lines: Lines) -> Iterator[tuple[int, str]]:
    """A line with no arrow goes on from one that ends in `|`, `,` or an arrow. So does a `;`."""
    parts: list[str] = []
    first = 0
    for number, line in lines:
        goes_on = parts and line[:1] != "|" and not ARROW.search(line)
        if parts and not (goes_on and (parts[-1].endswith(_OPEN_ENDS) or line[:1] == ";")):
            yield first, " ".join(parts)
            parts = []
        first = first if parts else number
        parts.append(line)
    yield first, " ".join(parts)


def _parted(text: str, fields: int) -> tuple[str, str]:
    """The text between two arrows, as one rule's body and the next one's head of some fields."""
    starts = [match.start() for match in re.finditer(r"[^\s;,]++|[;,]", text)][-max(fields, 1) :]
    return (text[: starts[0]].strip(), text[starts[0] :].strip()) if starts else ("", "")


def _has_gap(text: str, body: str) -> bool:
    return bool(_WIDE_GAP.match(text.lstrip(), len(body)))
