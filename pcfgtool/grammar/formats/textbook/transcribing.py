"""A file in a textbook's notation, as rules. An error has its line, but not yet its file."""

import dataclasses
import itertools
import math
import re
from collections.abc import Iterator, Sequence

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.grammar.analysis import children
from pcfgtool.grammar.formats import syntax
from pcfgtool.grammar.formats.textbook import weights
from pcfgtool.grammar.formats.textbook.columns import in_columns
from pcfgtool.grammar.formats.textbook.comments import Comments, without_comment_lines
from pcfgtool.grammar.formats.textbook.doubts import Entry, Sides, missing_symbols, two_readings
from pcfgtool.grammar.formats.textbook.headings import named_start, without_headings
from pcfgtool.grammar.formats.textbook.items import Items
from pcfgtool.grammar.formats.textbook.layout import ARROW, Layout, Lines, has_arrows
from pcfgtool.grammar.formats.textbook.letters import refuse_glued, spaced_out
from pcfgtool.grammar.formats.textbook.quotes import Quotes
from pcfgtool.grammar.formats.textbook.spreadsheets import under_header, without_header
from pcfgtool.grammar.formats.textbook.start import find_start
from pcfgtool.grammar.formats.textbook.weights import NUMBER, Ambiguous, Draft
from pcfgtool.grammar.pcfg import Rule, Word, write_rule

_START = re.compile(r"%\s*+start\s++(\S++)\s*+(?:#.*)?").fullmatch
_BNF_NAME = re.compile(r"[<⟨][^\W\d][\w -]*+[>⟩]")
_QUOTED_OR_BNF = rf"""("[^"]*+"|'[^']*+')|{_BNF_NAME.pattern}"""
_PROLOG_WORDS = re.compile(rf"(?:^|-->|[,;|])\s*+\[(?!\s*+{NUMBER}\s*+\])[^\[\]=]*+\]").search
_PROLOG_VARIABLE = re.compile(r"[a-z]\w*+\([^()]*?\b[A-Z_][^()]*+\)\s*+-->").match


@dataclasses.dataclass
class Transcript:
    """The rules of a file, each with its line, and what is to be said of how they were read."""

    rules: list[Rule] = dataclasses.field(default_factory=list)
    lines: list[int] = dataclasses.field(default_factory=list)
    start: tuple[str, int] | None = None
    habits: list[str] = dataclasses.field(default_factory=list)
    """The ways in which its notation is not ours, each as often as it was met."""
    in_columns: bool = False

    @property
    def example(self) -> str:
        """A rule that shows how it was read, in our notation: the first that has a word."""
        worded = (rule for rule in self.rules if any(isinstance(x, Word) for x in rule.rhs))
        rule = next(worded, self.rules[0])
        text = write_rule(rule, not math.isnan(rule.weight))
        return text if len(text) < 80 else f"{text[:70]}..."


def transcribe(statements: Lines, format: str | None, may_count: bool) -> Transcript:
    """`format` says where the weights are, and `may_count` that they need not sum to one."""
    transcript = Transcript()
    habits = transcript.habits
    lines: Lines = list(without_comment_lines(list(_without_start(statements, transcript)), habits))
    if table := under_header(lines, habits):
        rows, format = table
    else:
        rows = without_header(lines)
    quotes = Quotes([line for _, line in rows or lines])
    lines = [(number, quotes.hide(line)) for number, line in rows or lines]
    if not table:
        comments = Comments(lines, quotes, habits)
        lines = [(n, text) for n, line in lines if (text := comments.remove(n, line))]
        lines = list(without_headings(lines, habits))
    if not lines:
        return transcript
    _refuse_features(lines, quotes)
    is_table = not (all(ARROW.search(line) for _, line in lines) if rows else has_arrows(lines))
    try:
        if is_table:
            drafts = in_columns(lines, format, quotes, habits)
        else:
            drafts = _round_arrows(lines, format, may_count, quotes, transcript)
    except Ambiguous as error:
        raise _both_readings(error, quotes) from None
    if spaced := spaced_out(drafts):
        habits.append("a letter to an item")
    _add_rules(spaced or drafts, Items(spaced or drafts, quotes, is_table), transcript)
    Sides(drafts, quotes).refuse_notation(is_table, may_have_weights=format != "unweighted")
    if not quotes.in_use:
        _settle_words(transcript)
    transcript.in_columns = is_table
    if not transcript.start:
        start = find_start(transcript.rules, drafts[0].line, is_table)
        if start != transcript.rules[0].lhs:
            transcript.start = start, drafts[0].line
            habits.append(f"{start} as the start")
    return transcript


def _without_start(statements: Lines, transcript: Transcript) -> Iterator[tuple[int, str]]:
    """The lines, less one that names the start symbol, which goes to the transcript."""
    has_arrow = any(ARROW.search(line) for _, line in statements)
    for number, line in statements:
        if "\0" in line:
            raise PcfgError("this looks like a binary file", line=number)
        if name := match[1] if (match := _START(line)) else named_start(line, has_arrow):
            transcript.start = "".join(syntax.read_fields(name + " ")), number
        elif re.fullmatch(r"%\s*+start\b.*", line):
            raise PcfgError("%start needs one symbol after it", line=number)
        else:
            if _BNF_NAME.match(line):  # it may have spaces inside, and none around it
                line = re.sub(_QUOTED_OR_BNF, _set_apart, line)
            yield number, " ".join(map(str.strip, line.split("\n"))).strip()


def _set_apart(match: re.Match[str]) -> str:
    """A name of BNF's as one item. Brackets and a final `*` stay with it: they may be notation."""
    if match[1]:
        return match[1]
    before, after = (
        match.string[match.start() - 1 : match.start()],
        match.string[match.end() : match.end() + 2],
    )
    opening = " " if before.strip(" \t(") else ""
    closing = "" if re.match(r"[\s)]|[*+?]\s*+$|$", after) else " "
    return opening + "_".join(match[0].split()) + closing


def _refuse_features(lines: Lines, quotes: Quotes) -> None:
    for number, line in lines:
        if syntax.has_features(quotes.shown(line)) or _PROLOG_VARIABLE(line[:200]):
            raise PcfgError(syntax.FEATURE_GRAMMAR, line=number)


def _round_arrows(
    lines: Lines, format: str | None, may_count: bool, quotes: Quotes, found: Transcript
) -> list[Draft]:
    is_prolog = "-->" in lines[0][1] and lines[-1][1].endswith(".")
    if is_prolog and any(_PROLOG_WORDS(line) for _, line in lines):
        lines = [(number, quotes.hide_lists(line)) for number, line in lines]
        found.habits.append("words in square brackets")
    layout = Layout(lines, quotes, may_count or format in ("weight-first", "weight-last"))
    found.habits += layout.habits
    # A list on a slide may trail off, as in `N -> dog | cat | ...`.
    pairs = itertools.pairwise([None, *layout.drafts])
    drafts = [one for before, one in pairs if one and not _trails_off(before, one)]
    found.habits += ["... left out"] * (len(drafts) < len(layout.drafts))
    if firsts := [draft for draft in drafts if draft.weight]:
        if format not in (None, "weight-first") or not drafts[0].weight:
            clash = (
                f"so the file is not {format}" if drafts[0].weight else "but not before the first"
            )
            problem = f"a weight stands before this rule, {clash}; a file has one notation"
            raise PcfgError(problem, line=firsts[0].line)
        found.habits.append("the weight first")
    elif format == "weight-first":
        raise PcfgError("no weight stands before this rule", line=drafts[0].line)
    elif format != "unweighted":
        drafts, habit = weights.take_last(drafts, format is not None, may_count)
        found.habits += [habit] * bool(habit)
    if any(draft.weight and re.search("[/%]|[^ -~]", draft.weight) for draft in drafts):
        found.habits.append("fractions or percentages")
    elif any(draft.weight and "," in draft.weight for draft in drafts):
        found.habits.append("decimal commas")
    if is_prolog and _has_commas_between_items(drafts):
        found.habits.append("commas between items")
        drafts = [
            draft._replace(side=side.replace(",", " ").strip())
            for draft in drafts
            for side in draft.side.split(";")
        ]
    return drafts


def _trails_off(before: Draft | None, draft: Draft) -> bool:
    is_listed = (
        before is not None and before[:2] == draft[:2] and any(map(str.isalnum, before.side))
    )
    return is_listed and draft.side in ("...", "…", ". . .", "etc.")


def _has_commas_between_items(drafts: Sequence[Draft]) -> bool:
    """Whether a comma or a semicolon stands between every two items, as in Prolog."""
    items = [item for draft in drafts for item in re.split("[,;]", draft.side)]
    return len(items) > len(drafts) and all(len(item.split()) == 1 for item in items)


def _both_readings(error: Ambiguous, quotes: Quotes) -> PcfgError:
    shown = []
    for name, drafts in error.readings.items():
        draft = drafts[0]
        weight = f" with the weight {draft.weight}" if draft.weight else " with no weight"
        rule = excerpt(quotes.shown(f"{draft.lhs} -> {draft.side}".strip()))
        shown.append(f"{rule}{weight} (--from {name})")
    return two_readings(shown[0], shown[1], "", draft.line)


def _add_rules(drafts: Sequence[Draft], items: Items, transcript: Transcript) -> None:
    seen: set[object] = set()
    optional: set[object] = set()  # an optional part may well give a rule that another line has
    for draft in drafts:
        try:
            lhs, sides, weight = items.lhs(draft), items.sides(draft), weights.value(draft)
        except PcfgError as error:
            raise PcfgError(error.message, line=draft.line) from None
        for rule in [(lhs, side) for side in sides]:
            optional.update([rule] * (len(sides) > 1))
            if rule not in seen or rule not in optional:
                seen.add(rule)
                transcript.rules.append(Rule(*rule, weight))
                transcript.lines.append(draft.line)
    transcript.habits += items.habits


def _settle_words(transcript: Transcript) -> None:
    """Check the words of a file without quotes, and make symbols of the labels among them."""
    symbols = {rule.lhs for rule in transcript.rules}
    phrases = {rule.lhs for rule in transcript.rules if children(rule)}
    located = zip(transcript.rules, transcript.lines, strict=True)
    entries = [Entry(rule, line, rule.lhs not in phrases) for rule, line in located]
    refuse_glued(entries, symbols)
    missing: dict[str | Word, str] = {Word(x): x for x in missing_symbols(entries, symbols)}
    transcript.rules = [
        rule._replace(rhs=tuple(missing.get(item, item) for item in rule.rhs))
        for rule in transcript.rules
    ]
    if any(entry.words for entry in entries):
        transcript.habits.append("words without quotes")
