"""A file in a textbook's notation, as rules. An error has its line, but not yet its file."""

import dataclasses
import itertools
import math
import re
from collections.abc import Iterator, Sequence

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.grammar.formats import syntax
from pcfgtool.grammar.formats.textbook import weights
from pcfgtool.grammar.formats.textbook.columns import in_columns, of_spreadsheet
from pcfgtool.grammar.formats.textbook.doubts import refuse_stray_weights, suspects
from pcfgtool.grammar.formats.textbook.items import Items
from pcfgtool.grammar.formats.textbook.layout import ARROW, Layout, Lines, has_arrows
from pcfgtool.grammar.formats.textbook.quotes import Quotes
from pcfgtool.grammar.formats.textbook.weights import NUMBER, Ambiguous, Draft
from pcfgtool.grammar.pcfg import Rule, Word, write_rule

_START = re.compile(r"%\s*+start\s++(\S++)\s*+(?:#.*)?").fullmatch
_START_WITH_WEIGHT = re.compile(r"([^\s;]++)\s*+;\s*+1(?:\.0*+)?").fullmatch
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
    has_options: bool = False
    suspect: tuple[str, int] | None = None
    """What may have been meant otherwise than it is read, and its line."""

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
    statements = of_spreadsheet(
        list(_without_directives(statements, transcript)), transcript.habits
    )
    quotes = Quotes([line for _, line in statements])
    lines = list(_hidden(statements, quotes))
    if not lines:
        return transcript
    try:
        if is_table := not has_arrows(lines):
            drafts = in_columns(lines, format, quotes, transcript.habits)
        else:
            drafts = _round_arrows(lines, format, may_count, quotes, transcript)
    except Ambiguous as error:
        raise _both_readings(error, quotes) from None
    items = Items(drafts, quotes, is_table)
    _add_rules(drafts, items, transcript)
    if not is_table and not format:
        refuse_stray_weights(drafts)
    transcript.suspect = next(suspects(drafts, items.unquoted, is_table), None)
    if is_table and not transcript.start and drafts[0].lhs != "ROOT":
        # In Eisner's files the start is ROOT, wherever its rules are.
        transcript.start = next((("ROOT", d.line) for d in drafts if d.lhs == "ROOT"), None)
    return transcript


def _without_directives(statements: Lines, transcript: Transcript) -> Iterator[tuple[int, str]]:
    for number, line in statements:
        if match := _START(line) or (not ARROW.search(line) and _START_WITH_WEIGHT(line)):
            transcript.start = syntax.read_fields(match[1] + " ")[0], number
        elif re.fullmatch(r"%\s*+(?:start\b.*)?", line) and line[1:]:
            raise PcfgError("%start needs one symbol after it", line=number)
        elif line.startswith(("%", "//")):
            transcript.habits.append(f"comments after {'%' if line[0] == '%' else '//'}")
        else:
            if _BNF_NAME.match(line):  # it may have spaces inside, and none around it
                line = re.sub(_QUOTED_OR_BNF, lambda m: m[1] or f" {'_'.join(m[0].split())} ", line)
            yield number, line.replace("\n", " ").strip()


def _hidden(statements: Lines, quotes: Quotes) -> Iterator[tuple[int, str]]:
    for number, line in statements:
        try:
            if syntax.has_features(line) or _PROLOG_VARIABLE(line[:200]):
                raise PcfgError(syntax.FEATURE_GRAMMAR)
            hidden = quotes.hide(line)
            if (
                "#" in line[len(hidden) :]
                and hidden.endswith(("->", "→", "|"))
                and not quotes.in_use
            ):
                raise PcfgError(
                    "# may open a comment here, or be a word; write ε, or quote the words"
                )
            if hidden:
                yield number, hidden
        except PcfgError as error:
            raise PcfgError(error.message, line=number) from None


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
    problem = f"the file can be read in two ways: this is either {' or '.join(shown)}"
    return PcfgError(problem, line=draft.line)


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
    transcript.has_options = items.has_options
    transcript.habits += ["optional parts in brackets"] * items.has_options
    transcript.habits += [f"{name} for nothing" for name in sorted(items.empties)]
    transcript.habits += ["words without quotes"] * bool(items.unquoted)
