"""The items of a right side: words, symbols, and parts that may be left out."""

import functools
import itertools
import re
from collections.abc import Iterator, Sequence

from pcfgtool import limits
from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.grammar.formats.syntax import is_empty_name, read_rules
from pcfgtool.grammar.formats.textbook.doubts import QUOTE_WORDS, is_label, two_readings
from pcfgtool.grammar.formats.textbook.quotes import CLITIC, MARK, Quotes
from pcfgtool.grammar.formats.textbook.weights import Draft
from pcfgtool.grammar.pcfg import Word

Side = tuple[str | Word, ...]

_NEVER_WORDS = frozenset("εϵ𝜖𝜀∅Ø⌀")
_MAYBE_EMPTY = frozenset({"empty", "null", "nil", "nothing"})
_OPENS, _CLOSES = "\0(", "\0)"
_PIECES = re.compile(rf"{MARK}|[()]|[^()\0]++").findall
_BESIDE_MARKS = re.compile(rf"{MARK}|[^\0]++").findall
_HAS_SIGNS_OF_ITS_OWN = re.compile(rf"{CLITIC}|['\"‘’“”`\[\]]{{1,2}}|[-=]*+>").fullmatch


class Items:
    """Reads the right sides of one file. In columns, no sign has a meaning of its own."""

    def __init__(self, drafts: Sequence[Draft], quotes: Quotes, in_columns: bool) -> None:
        self._quotes, self._in_columns = quotes, in_columns
        names = {draft.lhs for draft in drafts}
        self._symbols = {quotes.item(name) if re.fullmatch(MARK, name) else name for name in names}
        self._have_others = {d.lhs for d in drafts if d.side != d.lhs}
        self._has_penn_quotes = any("``" in draft.side.split() for draft in drafts)
        names = {name for draft in drafts for name in draft.side.split()} - self._symbols
        self._empty_names = set(filter(is_empty_name, names))
        self._has_greek = any(re.fullmatch("[α-ω]", name) for name in names - self._empty_names)
        self._phrases = {d.lhs for d in drafts if not self._symbols.isdisjoint(d.side.split())}
        self.habits: list[str] = []

    def lhs(self, draft: Draft) -> str:
        if "\0" not in draft.lhs:
            return draft.lhs if self._in_columns else _checked(draft.lhs, False)
        if re.fullmatch(MARK, draft.lhs) and isinstance(item := self._quotes.item(draft.lhs), str):
            return item
        problem = f"the left side, {self._quotes.shown(draft.lhs)}, must be a symbol"
        raise PcfgError(f"{problem}; take its quotes off, or put it between backticks")

    def sides(self, draft: Draft) -> list[Side]:
        """The right sides that a draft stands for: several, if it has optional parts."""
        if draft.side in ("''", '""', "‘’") and draft.side not in self._symbols:
            return [(Word(draft.side),) if self._has_penn_quotes else ()]
        if draft.side == draft.lhs and self._is_own_word(draft.lhs):
            return [(Word(draft.lhs),)]
        pieces = [piece for piece in self._pieces(draft.side) if not self._is_empty(piece, draft)]
        if _OPENS in pieces:
            self._check_options(draft, pieces)
        levels: list[list[Side]] = [[()]]
        for bracket, run in itertools.groupby(
            pieces, lambda p: p if p in (_OPENS, _CLOSES) else ""
        ):
            if bracket == _OPENS:
                levels += [[()] for _ in run]
            elif bracket == _CLOSES:
                for _ in run:
                    ends = [*levels.pop(), ()]
                    levels[-1] = [side + end for side in levels[-1] for end in ends]
            else:
                items = tuple(map(self._item, run))
                levels[-1] = [side + items for side in levels[-1]]
        return list(dict.fromkeys(levels[0]))

    def _is_empty(self, name: str, draft: Draft) -> bool:
        """Whether a name stands for nothing. Where it may as well be a word, that is an error."""
        if name == "ε" or name in self._symbols:
            return name == "ε"
        is_whole = name == draft.side
        if not is_empty_name(name):
            if not (is_whole and name.lower() in _MAYBE_EMPTY and draft.lhs in self._phrases):
                return False
        elif (
            self._quotes.in_use
            or name in _NEVER_WORDS
            or (is_whole and len(self._empty_names) == 1 and not self._has_greek)
        ):
            self.habits.append(f"{name} for nothing")
            return True
        remedy = f"write ε for nothing, or {QUOTE_WORDS}"
        raise two_readings(f"the word {excerpt(name)}", "a name for nothing", remedy)

    def _is_own_word(self, name: str) -> bool:
        """`. -> .` gives a word, while `S -> S` beside other rules is a cycle."""
        if self._quotes.in_use or "\0" in name:
            return False
        return name not in self._have_others or not any(map(str.isalnum, name))

    def _pieces(self, side: str) -> Iterator[str]:
        """Names and marks, and the brackets round optional parts. Those touch what they hold."""
        depth = 0
        for token in side.split():
            pieces = _PIECES(token)
            is_grouped = (
                (token[0] == "(" != token)
                or (depth > 0 and ")" in token)
                or ("(" in token[1:] and self._symbols.issuperset({*pieces} - {"(", ")"}))
            )
            if self._in_columns or token in self._symbols or not is_grouped:
                yield from _BESIDE_MARKS(token)
                continue
            if re.search(r"\)[*+]", token):
                raise _repetition(self._quotes.shown(token))
            for piece in pieces:
                depth += (piece == "(") - (piece == ")")
                if depth < 0:
                    raise PcfgError(
                        f"a bracket of {excerpt(self._quotes.shown(token))} closes nothing"
                    )
                yield {"(": _OPENS, ")": _CLOSES}.get(piece, piece)
        if depth:
            problem = (
                "a bracket is left open; alternatives inside one are not read, so write each rule"
            )
            raise PcfgError(problem)

    def _check_options(self, draft: Draft, pieces: Sequence[str]) -> None:
        text = self._quotes.shown(draft.side)
        as_words = "quote them" if self._quotes.in_use else "put spaces round them"
        # `F -> (E)` and `S -> (S) S` are how grammars of arithmetic and of brackets are written.
        is_whole = pieces.count(_OPENS) == 1 and (pieces[0], pieces[-1]) == (_OPENS, _CLOSES)
        is_symbolic = self._quotes.in_use or not self._symbols.isdisjoint(pieces)
        is_own = f"({draft.lhs})" in draft.side or draft.lhs[0] in "<⟨"  # BNF has no such parts
        if draft.weight is not None:
            problem = f"{excerpt(text)} has an optional part, which cannot share a weight"
        elif (is_symbolic and (is_whole or is_own)) or "()" in draft.side:
            problem = f"in {excerpt(text)}, the brackets may be words or mark an optional part"
        elif (count := pieces.count(_OPENS)) > limits.OPTIONAL_PARTS:
            limit = f"the limit is {limits.OPTIONAL_PARTS}"
            raise PcfgError(f"this rule has {count:,} optional parts, and {limit}; split it up")
        elif pieces[-1] == _CLOSES and self._is_remark(pieces):
            problem = (
                f"in {excerpt(text)}, the last brackets may hold a comment or an optional part"
            )
        else:
            self.habits.append("optional parts in brackets")
            return
        remedy = "write both rules, with the part and without"
        raise PcfgError(f"{problem}; {remedy} (or if the brackets are words, {as_words})")

    def _is_remark(self, pieces: Sequence[str]) -> bool:
        """Whether the last brackets hold a name that is neither a symbol nor a quoted word."""
        inside = itertools.takewhile(_OPENS.__ne__, reversed(pieces))
        return any(not (p[0] == "\0" or p in self._symbols or is_label(p)) for p in inside)

    def _item(self, name: str) -> str | Word:
        if name[0] == "\0":
            return self._quotes.item(name)
        if name in self._symbols:
            return name
        if not self._in_columns:
            self._check_name(name)
        return name if self._quotes.in_use else Word(name)

    def _check_name(self, name: str) -> None:
        """Refuse a name without rules that looks like a slip, or a notation that is not read."""
        _checked(name, self._quotes.in_use)
        stem, last = name[:-1], name[-1]
        if last in "*+?" and stem in self._symbols:
            raise _repetition(name)
        if re.search(r"[^\W\d][,;]|[0-9],$|^;++\w", name) and not (
            last == ";" and stem in self._symbols
        ):
            problem = f"{excerpt(name)} has a comma or semicolon in it"
            raise PcfgError(f"{problem}; part alternatives with |, and other items with spaces")
        if last in ".;:" and stem in self._symbols and stem.isalnum():
            problem = f"{excerpt(name)} has no rules, but {stem} has"
            raise PcfgError(
                f"{problem}; end every rule with {last} or none, or put a space before it"
            )


@functools.lru_cache(1 << 12)
def _checked(name: str, quotes_are_in_use: bool) -> str:
    """A name, if our own notation has nothing against it."""
    if quotes_are_in_use or not _HAS_SIGNS_OF_ITS_OWN(name):
        if re.match(r"[^\[]*+\[[^\]]*+\]", name):
            read_rules(f"A -> {name}")  # for its word on a weight that is no number
            raise PcfgError(
                f"something follows a weight, {excerpt(name)}; part alternatives with |"
            )
        read_rules(f"A -> {name}")
    return name


def _repetition(text: str) -> PcfgError:
    problem = f"{excerpt(text)} repeats a part or marks it, which is not read"
    return PcfgError(f"{problem}; write rules such as NP -> NP PP and NP -> Det (Adj) N")
