"""Converting a file in textbook notation to rules. Errors have a line; the caller adds the file."""

import dataclasses
import itertools
import math
import re
from collections.abc import Iterator, Sequence

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.grammar.analysis import children, renamed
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
    """The rules read from a file, their line numbers, and a description of the notation."""

    rules: list[Rule] = dataclasses.field(default_factory=list)
    lines: list[int] = dataclasses.field(default_factory=list)
    start: tuple[str, int] | None = None
    conventions: list[str] = dataclasses.field(default_factory=list)
    """The ways in which the file's notation differs from ours, possibly with repeats."""
    in_columns: bool = False

    @property
    def example(self) -> str:
        """A rule in our notation that shows how the file was read, preferably one with a word."""
        worded = (rule for rule in self.rules if any(isinstance(x, Word) for x in rule.rhs))
        rule = next(worded, self.rules[0])
        text = write_rule(rule, not math.isnan(rule.weight))
        return text if len(text) < 80 else f"{text[:70]}..."


def transcribe(statements: Lines, format: str | None, allow_counts: bool) -> Transcript:
    """Read the statements of a file in textbook notation as rules.

    `format` says where the weights are, and `allow_counts` that they need not sum to one.
    """
    transcript = Transcript()
    conventions = transcript.conventions
    lines: Lines = list(_without_start(statements, transcript))
    lines = list(without_comment_lines(lines, conventions))
    if table := under_header(lines, conventions):
        rows, format = table
    else:
        rows = without_header(lines)
    quotes = Quotes([line for _, line in rows or lines])
    lines = [(number, quotes.hide(line)) for number, line in rows or lines]
    if not table:
        comments = Comments(lines, quotes, conventions)
        lines = [(n, text) for n, line in lines if (text := comments.remove(n, line))]
        lines = list(without_headings(lines, conventions))
    if not lines:
        return transcript
    _refuse_features(lines, quotes)
    is_table = not (all(ARROW.search(line) for _, line in lines) if rows else has_arrows(lines))
    try:
        if is_table:
            drafts = in_columns(lines, format, quotes, conventions)
        else:
            drafts = _from_arrows(lines, format, allow_counts, quotes, transcript)
    except Ambiguous as error:
        raise _both_readings(error, quotes) from None
    if spaced := spaced_out(drafts):
        conventions.append("each letter as a separate item")
    _add_rules(spaced or drafts, Items(spaced or drafts, quotes, is_table), transcript)
    Sides(drafts, quotes).refuse_notation(is_table, may_have_weights=format != "unweighted")
    if not quotes.in_use:
        _settle_words(transcript)
    transcript.in_columns = is_table
    if not transcript.start:
        start = find_start(transcript.rules, drafts[0].line, is_table)
        if start != transcript.rules[0].lhs:
            transcript.start = start, drafts[0].line
            conventions.append(f"{start} as the start")
    return transcript


def _without_start(statements: Lines, transcript: Transcript) -> Iterator[tuple[int, str]]:
    """The lines without any that names the start symbol, which is stored in the transcript."""
    has_arrow = any(ARROW.search(line) for _, line in statements)
    for number, line in statements:
        if "\0" in line:
            raise PcfgError("this looks like a binary file", line=number)
        if name := match[1] if (match := _START(line)) else named_start(line, has_arrow):
            transcript.start = "".join(syntax.read_fields(name + " ")), number
        elif re.fullmatch(r"%\s*+start\b.*", line):
            raise PcfgError("%start needs one symbol after it", line=number)
        else:
            if _BNF_NAME.match(line):  # a BNF name may contain spaces, and touch its neighbours
                line = re.sub(_QUOTED_OR_BNF, _set_apart, line)
            yield number, " ".join(map(str.strip, line.split("\n"))).strip()


def _set_apart(match: re.Match[str]) -> str:
    """A BNF name as one separate item. Brackets and a final `*` stay attached, as notation."""
    if match[1]:
        return match[1]
    before = match.string[match.start() - 1 : match.start()]
    after = match.string[match.end() : match.end() + 2]
    opening = " " if before.strip(" \t(") else ""
    closing = "" if re.match(r"[\s)]|[*+?]\s*+$|$", after) else " "
    return opening + "_".join(match[0].split()) + closing


def _refuse_features(lines: Lines, quotes: Quotes) -> None:
    for number, line in lines:
        if syntax.has_features(quotes.shown(line)) or _PROLOG_VARIABLE(line[:200]):
            raise PcfgError(syntax.FEATURE_GRAMMAR, line=number)


def _from_arrows(
    lines: Lines, format: str | None, allow_counts: bool, quotes: Quotes, found: Transcript
) -> list[Draft]:
    """The drafts of a file whose rules have arrows, with their weights split off."""
    is_prolog = "-->" in lines[0][1] and lines[-1][1].endswith(".")
    if is_prolog and any(_PROLOG_WORDS(line) for _, line in lines):
        lines = [(number, quotes.hide_lists(line)) for number, line in lines]
        found.conventions.append("words in square brackets")
    layout = Layout(lines, quotes, allow_counts or format in ("weight-first", "weight-last"))
    found.conventions += layout.conventions
    # A list on a slide may trail off, as in `N -> dog | cat | ...`.
    pairs = itertools.pairwise([None, *layout.drafts])
    drafts = [one for before, one in pairs if one and not _trails_off(before, one)]
    if len(drafts) < len(layout.drafts):
        found.conventions.append("... left out")
    if firsts := [draft for draft in drafts if draft.weight]:
        is_in_first = bool(drafts[0].weight)
        if format not in (None, "weight-first") or not is_in_first:
            clash = f"so the file is not {format}" if is_in_first else "but not before the first"
            problem = f"a weight stands before this rule, {clash}; a file has one notation"
            raise PcfgError(problem, line=firsts[0].line)
        found.conventions.append("the weight first")
    elif format == "weight-first":
        raise PcfgError("no weight stands before this rule", line=drafts[0].line)
    elif format != "unweighted":
        drafts = weights.take_last(drafts, format is not None, allow_counts, found.conventions)
    if any(draft.weight and re.search("[/%]|[^ -~]", draft.weight) for draft in drafts):
        found.conventions.append("fractions or percentages")
    elif any(draft.weight and "," in draft.weight for draft in drafts):
        found.conventions.append("decimal commas")
    if is_prolog and _has_commas_between_items(drafts):
        found.conventions.append("commas between items")
        drafts = [
            draft._replace(side=side.replace(",", " ").strip())
            for draft in drafts
            for side in draft.side.split(";")
        ]
    return drafts


def _trails_off(before: Draft | None, draft: Draft) -> bool:
    """Whether a draft is just the `...` or `etc.` that ends a list of alternatives."""
    if before is None or draft.side not in ("...", "…", ". . .", "etc."):
        return False
    return before[:2] == draft[:2] and any(map(str.isalnum, before.side))


def _has_commas_between_items(drafts: Sequence[Draft]) -> bool:
    """Whether a comma or a semicolon stands between every two items, as in Prolog."""
    items = [item for draft in drafts for item in re.split("[,;]", draft.side)]
    return len(items) > len(drafts) and all(len(item.split()) == 1 for item in items)


def _both_readings(error: Ambiguous, quotes: Quotes) -> PcfgError:
    """The error that shows the first rule under both readings of the weights."""
    shown = []
    for name, drafts in error.args[0].items():
        draft = drafts[0]
        weight = f" with the weight {draft.weight}" if draft.weight else " with no weight"
        rule = excerpt(quotes.shown(f"{draft.lhs} -> {draft.side}".strip()))
        shown.append(f"{rule}{weight} (--from {name})")
    return two_readings(shown[0], shown[1], "", draft.line)


def _add_rules(drafts: Sequence[Draft], items: Items, transcript: Transcript) -> None:
    """Add the drafts' rules to the transcript, with their optional parts expanded."""
    seen: set[object] = set()
    optional: set[object] = set()  # an optional part may well give a rule that another line has
    for draft in drafts:
        try:
            lhs, sides, weight = items.lhs(draft), items.sides(draft), weights.value(draft)
        except PcfgError as error:
            raise PcfgError(error.message, line=draft.line) from None
        for rule in [(lhs, side) for side in sides]:
            if len(sides) > 1:
                optional.add(rule)
            if rule not in seen or rule not in optional:
                seen.add(rule)
                transcript.rules.append(Rule(*rule, weight))
                transcript.lines.append(draft.line)
    transcript.conventions += items.conventions


def _settle_words(transcript: Transcript) -> None:
    """Check the words of a file without quotes, and turn undefined labels into symbols."""
    symbols = {rule.lhs for rule in transcript.rules}
    phrases = {rule.lhs for rule in transcript.rules if children(rule)}
    located = zip(transcript.rules, transcript.lines, strict=True)
    entries = [Entry(rule, line, rule.lhs not in phrases) for rule, line in located]
    refuse_glued(entries, symbols)
    missing = missing_symbols(entries, symbols)
    transcript.rules = renamed(transcript.rules, {Word(name): name for name in missing})
    if any(entry.words for entry in entries):
        transcript.conventions.append("words without quotes")
