"""Checks that refuse an unquoted word if it may be notation, rather than misread the grammar."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.grammar.formats.textbook.layout import WIDE_GAP
from pcfgtool.grammar.formats.textbook.quotes import Quotes
from pcfgtool.grammar.formats.textbook.weights import Draft, is_number
from pcfgtool.grammar.pcfg import Rule, Word
from pcfgtool.trees.labels import is_usual_label

QUOTE_WORDS = "put every word in quotes"
"""The advice that resolves any ambiguity between a word and notation."""

_FRACTION = re.compile(r"(?<![\w.,/])(?:[01]?[.,][0-9]++|[0-9]++/[0-9]++|[0-9.]++%)(?![\w/])")
_REMARK_SIGNS = frozenset({*";:!-–—←", ";;", "<-", "e.g.", "e.g.,"})
_IS_SIGN = re.compile(r"[^\w\0()\[\],.]++|e\.g\.,?").fullmatch
_LONG_LABELS = frozenset({"Noun", "Verb", "Nominal", "Pronoun", "Prep", "Preposition", "Conj"})
_NOTATION = {
    "(": "the start of an optional part, which is written (NP)",
    "+": "a sign between items, which need only spaces",
    "*": "a repetition, which needs rules such as NP -> NP PP",
    "?": "the mark of an optional part, which is written (NP)",
    "/": "a sign between alternatives, which is written |",
}


class Entry(NamedTuple):
    """A rule with its line. `is_lexical` says that all rules of its left side have only words."""

    rule: Rule
    line: int
    is_lexical: bool

    @property
    def words(self) -> list[str]:
        return [item.text for item in self.rule.rhs if isinstance(item, Word)]


def two_readings(one: str, other: str, remedy: str, line: int | None = None) -> PcfgError:
    """The error that shows two readings of a line, and how to choose one."""
    problem = f"the file can be read in two ways: this is either {one} or {other}"
    return PcfgError(f"{problem}; {remedy}" if remedy else problem, line=line)


class Sides:
    """Searches the right sides of a file for notation that would be misread as words."""

    def __init__(self, drafts: Sequence[Draft], quotes: Quotes) -> None:
        self._drafts, self._quotes = drafts, quotes
        self._symbols = {draft.lhs for draft in drafts}
        self._items = [draft.side.split() for draft in drafts]

    def refuse_notation(self, in_columns: bool, may_have_weights: bool) -> None:
        """Raise the error for the first item that may be a weight, a comment or other notation."""
        if may_have_weights:
            self._refuse_numbers()
        self._refuse_common_ends()
        self._refuse_remarks()
        self._refuse_signs(in_columns)

    def _is_bare(self, item: str) -> bool:
        """Whether an item has neither rules nor quotes."""
        return self._symbols.isdisjoint([item, item.strip("()")]) and "\0" not in item

    def _ambiguity(self, draft: Draft, text: str, meaning: str, remedy: str = "") -> PcfgError:
        """The error for a rule in which `text` may be words or may have another `meaning`."""
        rule = excerpt(self._quotes.shown(f"{draft.lhs} -> {draft.side}"))
        other = f"a rule in which {excerpt(self._quotes.shown(text))} is {meaning}"
        return two_readings(rule, other, remedy or f"rewrite that, or {QUOTE_WORDS}", draft.line)

    def _refuse_numbers(self) -> None:
        """Refuse numbers that may be weights or counts but are not where a weight is read."""
        remedy = f"give each rule one weight, as in S -> NP VP [0.8], or {QUOTE_WORDS}"
        remedy += "" if self._drafts[0].weight else ", or use --from unweighted"
        drafts = [draft for draft in self._drafts if draft.weight] or self._drafts
        pairs = [(draft, _FRACTION.search(draft.side)) for draft in drafts]
        found = [(draft, match[0]) for draft, match in pairs if match and self._is_bare(match[0])]
        lines = {draft.line for draft in self._drafts}
        is_common = 2 * len({d.line for d, _ in found if not d.weight}) > len(lines) > 1
        for draft, number in found:
            if is_common or len(draft.side.split()) > 1 or re.search(r"[a-z][:=(]", draft.side):
                raise self._ambiguity(draft, number, "a weight", remedy)
        for at in (0, -1) if self._drafts[0].weight and len(self._drafts) > 1 else ():
            ends = [items[at].strip("()[]") if items[1:] else "" for items in self._items]
            if all(is_number(end) and self._is_bare(end) for end in ends):
                raise self._ambiguity(self._drafts[0], ends[0], "a count", remedy)

    def _refuse_common_ends(self) -> None:
        """Refuse a word that begins or ends most rules, since it may be part of the notation."""
        has_weights = self._drafts[0].weight is not None
        for at in (0, -1):
            sides = [pair for pair in zip(self._drafts, self._items, strict=True) if pair[1]]
            if not has_weights:  # notation would occur once per line, not in each alternative
                ordered = sides if at else reversed(sides)
                sides = sorted({draft.line: (draft, items) for draft, items in ordered}.values())
            ends = [items[at] for _, items in sides if items[1:] and self._is_bare(items[at])]
            for end, count in Counter(ends).most_common(1):
                if end.isalnum():
                    is_convention = has_weights and count == len(sides) and len(self._symbols) > 1
                elif at and not has_weights and (end, len(sides) - count) in ((".", 0), (";", 1)):
                    is_convention = True  # a full stop after every rule, or ; between rules
                else:
                    is_convention = 2 * count > len(sides) > 1
                if is_convention:
                    draft = next(draft for draft, items in sides if items[at] == end)
                    raise self._ambiguity(draft, end, "part of the notation")

    def _refuse_remarks(self) -> None:
        """Refuse words after a sign or a wide gap that may be a comment or an example."""
        has_narrow_gaps = any(re.search(r"\S \S", draft.side) for draft in self._drafts)
        known = self._symbols.union(*(items[: _first_sign(items)] for items in self._items))
        remedy = f"put two spaces and # before a comment, or {QUOTE_WORDS}"
        for draft, items in zip(self._drafts, self._items, strict=True):
            last = WIDE_GAP.split(draft.side)[1:][-1:]
            if last and has_narrow_gaps and all(map(self._is_bare, last[0].split())):
                raise self._ambiguity(draft, last[0], "a comment", remedy)
            at = _first_sign(items)
            rest = [item.strip(".,()") for item in items[at + 1 :]]
            new = [w for w in rest if w.isalpha() and len(w) > 2 and w not in known]
            if new and self._is_bare(items[at]):
                is_prose = len(new) > 1 and 2 * len(new) > len(rest)
                if is_prose or (items[at] in _REMARK_SIGNS and all(map(self._is_bare, rest))):
                    raise self._ambiguity(draft, " ".join(items[at:]), "a comment", remedy)

    def _refuse_signs(self, in_columns: bool) -> None:
        """Refuse signs that may separate alternatives, or be operators in a linguist's grammar."""
        words = {item for items in self._items for item in items if self._is_bare(item)}
        is_prose = sum(word.isalpha() and len(word) > 2 for word in words) > 2
        signs = {word for word in words if not re.search(r"\w", word)}
        is_language = _has_phrases(self._symbols) or (is_prose and signs == {"+"})
        for draft, items in zip(self._drafts, self._items, strict=True):
            between = {*items[1::2]} if len(items) % 2 else set()
            is_list = len(between) == 1 and self._symbols.isdisjoint(items)
            if "|" in items[1:-1] or (is_list and between < {"/", ",", ";", "or"}):
                raise self._ambiguity(draft, "|" if "|" in items else items[1], _NOTATION["/"])
            for sign in _NOTATION if is_language and not in_columns and items[1:] else ():
                is_final = sign == "?" and items.count(sign) == (items[-1] == sign)
                if sign in items and self._is_bare(sign) and not is_final:
                    raise self._ambiguity(draft, sign, _NOTATION[sign])


def _first_sign(items: Sequence[str]) -> int:
    """The index of the first sign that may introduce a comment, or else the number of items."""
    places = (at for at, item in enumerate(items) if at and _IS_SIGN(item))
    return next(places, len(items))


def missing_symbols(entries: Sequence[Entry], symbols: Collection[str]) -> set[str]:
    """The unquoted words that are really undefined symbols, such as PP in `NP -> NP PP`.

    They are the usual labels that occur next to a symbol. Any other word that looks like a symbol
    is an error, unless all words do, as in a grammar over tags.
    """
    if not any(word.islower() or word.isdecimal() for entry in entries for word in entry.words):
        return set()
    has_phrases, has_angles = _has_phrases(symbols), any(name[0] in "<⟨" for name in symbols)
    has_capitals = any(name[0].isupper() for name in symbols)
    folded = {symbol.casefold() for symbol in symbols if len(symbol) > 1}
    mixed = [entry for entry in entries if len(entry.words) < len(entry.rule.rhs)]
    labels = {word for entry in mixed for word in entry.words if is_label(word)}
    missing = labels - {"X"} if has_phrases else set()
    for entry in entries:
        is_listed = entry.is_lexical and len(entry.rule.rhs) == 1
        for word in (word for word in entry.words if word not in missing):
            is_capitals = word.isupper() and word != "I" and re.fullmatch(r"[\w'′-]++", word)
            if (
                (is_label(word) and len(word) > 1)
                or (is_capitals and has_capitals and not is_listed)
                or (word.casefold() in folded and not word.islower())
                or (has_angles and word[0] + word[-1] in ("<>", "⟨⟩"))
            ):
                one, other = f"the word {excerpt(word)}", "a symbol whose rules are missing"
                raise two_readings(one, other, f"give it rules, or {QUOTE_WORDS}", entry.line)
    return missing


def is_label(name: str) -> bool:
    """Whether a name is a usual label of the Penn Treebank or of textbooks."""
    return is_usual_label(name) or name in _LONG_LABELS


def _has_phrases(symbols: Collection[str]) -> bool:
    """Whether the symbols are a linguist's, such as NP, and not those of a formal language."""
    return any(len(name) > 1 and (is_label(name) or is_label(name.upper())) for name in symbols)
