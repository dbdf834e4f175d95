"""Splitting the lines of a file with arrows into rules and their alternatives."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pcfgtool.errors import PcfgError
from pcfgtool.grammar.formats.syntax import not_a_rule
from pcfgtool.grammar.formats.textbook.quotes import Quotes
from pcfgtool.grammar.formats.textbook.weights import FRAMED, NUMBER, Draft

Lines = Sequence[tuple[int, str]]
"""Lines as (number, text). After `Quotes.hide`, the text has placeholders for quoted items."""

# U+F0AE and U+F0E0 are the arrows of the Symbol and Wingdings fonts, as copied from a slide.
ARROW = re.compile(
    r"(?<![-–—−=])[-–—−]++>|(?<!=)=++>|::=|[→⟶⇒⟹➔➜➝➞⇾🡪\uf0ae\uf0e0]|\$?\\(?:rightarrow|to)\b\$?"
)
_EQUALS_OR_COLON = re.compile(rf"(?:{NUMBER}\s++)?[^\s:=]++\s*+(:=|=|:)(?=\s|$)").match
_NUMBERING = re.compile(
    r"[•◦▪‣]\s*+|(?:\(?[a-z][.)]|R[0-9]++[.:)]?)\s++(?=[\w<])|\(?([0-9]{1,9})[.)]\s++"
).match
_LONE_NUMBERS = [re.compile(p).search for p in (r"^([0-9]{1,9}):?\s", r"\s\(([0-9]{1,9})\)$")]
_AS_FUNCTION = re.compile(rf"[A-Za-z]{{1,4}}\((.*)\)\s*+=\s*+({NUMBER})").fullmatch
_BARS = re.compile(r"[∣│｜]|\$?\\mid\b\$?")
_HEAD = re.compile(rf"(?:({FRAMED}|{NUMBER})(?:\s*+[:;])?\s++)?([^\s|\[\]]++)").fullmatch
_ENDS_IN_WEIGHT = re.compile(rf"(?:{FRAMED}|(?<![^\s;:]){NUMBER})$").search
_OPEN_ENDS = ("|", ",", ";", "->", "→", "::=")
WIDE_GAP = re.compile(r"\s{2,}|\t")


def has_arrows(lines: Lines) -> bool:
    """Whether a file's rules have arrows. An occasional arrow in a file of columns is a word."""
    parts = (ARROW.split(line, 1) for _, line in lines)
    found = [len(sides) > 1 and len(sides[0].split()) <= 3 for sides in parts]
    return found[0] or 2 * sum(found) >= len(found) or _uses_equals_or_colon(lines)


def _uses_equals_or_colon(lines: Lines) -> bool:
    """Whether every rule has `=`, `:=` or `:` in place of an arrow."""
    return not ARROW.search(lines[0][1]) and all(
        _EQUALS_OR_COLON(line) or (at and line[0] in "|;") for at, (_, line) in enumerate(lines)
    )


class Layout:
    """Splits a file with arrows into `drafts`, and lists the `conventions` that it follows."""

    def __init__(self, lines: Lines, quotes: Quotes, allow_counts: bool) -> None:
        self.conventions: list[str] = []
        self._quotes = quotes
        if _uses_equals_or_colon(lines):
            lines = [(number, self._with_arrow(line)) for number, line in lines]
        lines = [(number, self._standardized(line)) for number, line in lines]
        lines = self._without_numbering(lines, allow_counts)
        if len(joined := _joined(lines)) < len(lines):
            self.conventions.append("rules continued on the next line")
        rules = [rule for number, line in joined for rule in self._rules_on(number, line)]
        self.drafts: list[Draft] = []
        before = None
        for rule in self._without_stops(rules):
            before = _HEAD(rule.head) or before
            if not before:
                raise not_a_rule(quotes.shown(lines[0][1]), rule.line)
            for at, side in enumerate(rule.body.split("|")):
                weight = before[1] if rule.head and not at else None
                self.drafts.append(Draft(rule.line, before[2], side.strip(), weight))

    def _with_arrow(self, line: str) -> str:
        """A line with `->` for each `=`, `:=` or `:` that serves as its arrow."""
        if not (match := _EQUALS_OR_COLON(line)):
            return line
        self.conventions.append(f"{match[1]} for the arrow")
        again = rf"(?<![:=<>!]){match[1]}(?=\s|$)(?!\s*+(?=[0-9]*+[.,/%][0-9]|[0-9]++%){NUMBER})"
        return f"{line[: match.start(1)]} -> {re.sub(again, ' -> ', line[match.end() :])}"

    def _standardized(self, line: str) -> str:
        """A line with `|` for other bars, and with `q(S -> NP VP) = 1.0` as a rule and a weight."""
        if match := _AS_FUNCTION(line):
            self.conventions.append("q(rule) = weight")
            line = f"{match[1]} [{match[2]}]"
        if _BARS.search(line):
            self.conventions.append("another sign for |")
        return _BARS.sub("|", line)

    def _without_numbering(self, lines: Lines, allow_counts: bool) -> Lines:
        """The lines without bullets and rule numbers, which are recognized by counting upward.

        A bare or final number could be a weight, so such numbers must run 1, 2, 3 and so on.
        """
        for search in _LONE_NUMBERS if len(lines) > 2 and not allow_counts else ():
            lone = [search(line) for _, line in lines]
            if [match and int(match[1]) for match in lone] == [*range(1, len(lines) + 1)]:
                self.conventions.append("numbered rules")
                pairs = zip(lines, filter(None, lone), strict=True)
                return [(n, m.re.sub("", line, 1).strip()) for (n, line), m in pairs]
        found = [_NUMBERING(line) for _, line in lines]
        numbers = [int(match[1]) for match in found if match and match[1]]
        are_many = len(numbers) > 1 or len(numbers) == len(lines)
        counts_up = are_many and all(a < b for a, b in itertools.pairwise(numbers))
        if counts_up:
            self.conventions.append("numbered rules")
        return [
            (number, line[match.end() :] if match and (counts_up or not match[1]) else line)
            for (number, line), match in zip(lines, found, strict=True)
        ]

    def _rules_on(self, number: int, line: str) -> Iterator["_Rule"]:
        """The rules on one line, which may have several or may continue the previous rule."""
        if line[:1] == "|":
            if ARROW.search(line):
                raise PcfgError("a line that begins with | cannot start a new rule", line=number)
            yield _Rule(number, "", line[1:], False)
            return
        head, *rest = ARROW.split(line)
        if not rest or not (_HEAD(head := head.strip()) or not head):
            raise not_a_rule(self._quotes.shown(line), number)
        if (arrow := ARROW.findall(line)[0]).strip("-") not in (">", "→", "⟶", "::="):
            self.conventions.append(f"{arrow if arrow.isprintable() else 'a sign'} for the arrow")
        fields = len(head.split())
        for text in rest[:-1]:
            body, following = _body_and_next_head(text, fields)
            is_apart = body.endswith((";", ",", ".")) or _ENDS_IN_WEIGHT(body)
            has_gap = WIDE_GAP.match(text.lstrip(), len(body))
            if not (body and _HEAD(following) and (is_apart or has_gap)):
                raise PcfgError("there is a second arrow; separate two rules with ;", line=number)
            self.conventions.append("several rules on a line")
            yield _Rule(number, head, body, True)
            head = following
        yield _Rule(number, head, rest[-1].strip(), False)

    def _without_stops(self, rules: list["_Rule"]) -> Iterator["_Rule"]:
        """The rules without a final `.`, `;` or `,` that is punctuation rather than a word.

        The sign is punctuation if all rules end in it, or it follows a weight or separates rules.
        """
        pairs = itertools.zip_longest(rules, rules[1:])
        ends = [rule.body for rule, after in pairs if not after or after.head]
        stops = {end[-1] if _has_stop(end) else "" for end in ends}
        may_be_word = len(ends) == 1 and ends[0].endswith(" .")
        is_convention = len(stops) == 1 and "" not in stops and not may_be_word
        followed = [rule for rule in rules if rule.is_followed]
        signs = {rule.body[-1] if _has_stop(rule.body) else "" for rule in followed}
        if len(signs) > 1 or any(_may_be_word(sign, rules) for sign in signs if sign):
            problem = "the signs between these rules may be separators or words"
            raise PcfgError(f"{problem}; give each rule a line of its own", line=followed[0].line)
        for before, rule in itertools.pairwise([rules[0]._replace(is_followed=False), *rules]):
            body, stop = rule.body[:-1], rule.body[-1:]
            is_separator = stop in signs and (rule.is_followed or before.is_followed)
            if _has_stop(rule.body) and (is_convention or is_separator or _ENDS_IN_WEIGHT(body)):
                if not rule.is_followed:
                    self.conventions.append(f"{stop.replace('.', 'a full stop')} after a rule")
                rule = rule._replace(body=body)
            yield rule


def _has_stop(body: str) -> bool:
    """Whether a right side ends in `.`, `;` or `,`, other than as in `...` or `U.S.`."""
    is_inside_word = re.search(r"(?:\.\.|\b[A-Z]\.[A-Z])\.$", body[-5:])
    return body.endswith((".", ";", ",")) and not is_inside_word


def _may_be_word(sign: str, rules: list["_Rule"]) -> bool:
    """Whether a sign is a word inside some rule, and ends rules with a space and without one."""
    spacings = {rule.body.endswith(f" {sign}") for rule in rules if rule.body.endswith(sign)}
    return len(spacings) > 1 and any(f" {sign} " in rule.body for rule in rules)


class _Rule(NamedTuple):
    line: int
    head: str  # the left side, and any weight before it; empty if the previous rule continues
    body: str
    is_followed: bool  # whether another rule follows on the same line


def _joined(lines: Lines) -> Lines:
    """The lines, with each continuation line joined to the one before it.

    A continuation has no arrow, and begins with `;` or follows a line that ends in `_OPEN_ENDS`.
    """
    runs: list[list[tuple[int, str]]] = []
    for (_, last), (number, line) in itertools.pairwise([(0, ""), *lines]):
        is_open = last.endswith(_OPEN_ENDS) or line[:1] == ";"
        if not (runs and is_open) or line[:1] == "|" or ARROW.search(line):
            runs.append([])
        runs[-1].append((number, line))
    return [(run[0][0], " ".join(line for _, line in run)) for run in runs]


def _body_and_next_head(text: str, fields: int) -> tuple[str, str]:
    """Split the text between two arrows into a right side and the next head, of `fields` fields."""
    starts = [match.start() for match in re.finditer(r"[^\s;,]++|[;,]", text)][-max(fields, 1) :]
    return (text[: starts[0]].strip(), text[starts[0] :].strip()) if starts else ("", "")
