"""Reading the items of a right side: words, symbols and optional parts."""

import functools
import itertools
import re
from collections.abc import Iterator, Sequence

from pcfgtool import limits
from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.grammar.formats.syntax import is_empty_name, read_rules
from pcfgtool.grammar.formats.textbook.doubts import QUOTE_WORDS, is_label, two_readings
from pcfgtool.grammar.formats.textbook.quotes import CLITIC, PLACEHOLDER, Quotes
from pcfgtool.grammar.formats.textbook.weights import Draft
from pcfgtool.grammar.pcfg import Word

Side = tuple[str | Word, ...]

_NEVER_WORDS = frozenset("εϵ𝜖𝜀∅Ø⌀")
_MAYBE_EMPTY = frozenset({"empty", "null", "nil", "nothing"})
_OPENS, _CLOSES = "\0(", "\0)"
_BRACKETS = {_OPENS: "(", _CLOSES: ")"}
_PIECES = re.compile(rf"{PLACEHOLDER}|[()]|[^()\0]++").findall
_SPLIT_AT_PLACEHOLDERS = re.compile(rf"{PLACEHOLDER}|[^\0]++").findall
_IS_WORD_DESPITE_SIGNS = re.compile(rf"{CLITIC}|['\"‘’“”`\[\]]{{1,2}}|[-=]*+>").fullmatch


class Items:
    """Reads the two sides of one file's drafts. In columns, brackets and signs are not notation."""

    def __init__(self, drafts: Sequence[Draft], quotes: Quotes, in_columns: bool) -> None:
        self._quotes, self._in_columns = quotes, in_columns
        self._symbols = {quotes.item(draft.lhs) for draft in drafts}
        self._have_others = {d.lhs for d in drafts if d.side != d.lhs}
        self._has_penn_quotes = any("``" in draft.side.split() for draft in drafts)
        names = {name for draft in drafts for name in draft.side.split()} - self._symbols
        self._empty_names = set(filter(is_empty_name, names))
        self._has_greek = any(re.fullmatch("[α-ω]", name) for name in names - self._empty_names)
        self._phrases = {d.lhs for d in drafts if not self._symbols.isdisjoint(d.side.split())}
        self.conventions: list[str] = []

    def lhs(self, draft: Draft) -> str:
        """A draft's left side, which must be a symbol."""
        if "\0" not in draft.lhs:
            return draft.lhs if self._in_columns else _checked(draft.lhs, False)
        if isinstance(item := self._quotes.item(draft.lhs), str) and item != draft.lhs:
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
        for bracket, run in itertools.groupby(pieces, _BRACKETS.get):
            if bracket == "(":
                levels += [[()] for _ in run]
            elif bracket == ")":
                for _ in run:
                    ends = [*levels.pop(), ()]
                    levels[-1] = [side + end for side in levels[-1] for end in ends]
            else:
                items = tuple(map(self._item, run))
                levels[-1] = [side + items for side in levels[-1]]
        return list(dict.fromkeys(levels[0]))

    def _is_empty(self, name: str, draft: Draft) -> bool:
        """Whether a name denotes the empty string. Raises if it could equally be a word."""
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
            self.conventions.append(f"{name} for the empty string")
            return True
        remedy = f"write ε for the empty string, or {QUOTE_WORDS}"
        raise two_readings(f"the word {excerpt(name)}", "a name for the empty string", remedy)

    def _is_own_word(self, name: str) -> bool:
        """Whether `name -> name` gives a word, as `. -> .` does, and not a unary cycle."""
        if self._quotes.in_use or "\0" in name:
            return False
        return name not in self._have_others or not any(map(str.isalnum, name))

    def _pieces(self, side: str) -> Iterator[str]:
        """Split a right side into names, placeholders, and the brackets of optional parts.

        A bracket marks an optional part only if no space separates it from its contents.
        """
        depth = 0
        for token in side.split():
            pieces = _PIECES(token)
            is_grouped = (
                (token[0] == "(" != token)
                or (depth > 0 and ")" in token)
                or ("(" in token[1:] and self._symbols.issuperset({*pieces} - {"(", ")"}))
            )
            if self._in_columns or token in self._symbols or not is_grouped:
                yield from _SPLIT_AT_PLACEHOLDERS(token)
                continue
            if re.search(r"\)[*+]", token):
                raise _repetition(self._quotes.shown(token))
            for piece in pieces:
                depth += (piece == "(") - (piece == ")")
                if depth < 0:
                    text = excerpt(self._quotes.shown(token))
                    raise PcfgError(f"a closing bracket in {text} has no opening bracket")
                yield {"(": _OPENS, ")": _CLOSES}.get(piece, piece)
        if depth:
            problem = "a bracket is left open; alternatives inside one are not read"
            raise PcfgError(f"{problem}, so write each as a separate rule")

    def _check_options(self, draft: Draft, pieces: Sequence[str]) -> None:
        """Refuse optional parts that are weighted or too many, or may be words or a comment."""
        text = self._quotes.shown(draft.side)
        as_words = "quote them" if self._quotes.in_use else "put spaces round them"
        # `F -> (E)` and `S -> (S) S` are how grammars of arithmetic and of brackets are written.
        is_whole = pieces.count(_OPENS) == 1 and (pieces[0], pieces[-1]) == (_OPENS, _CLOSES)
        is_symbolic = self._quotes.in_use or not self._symbols.isdisjoint(pieces)
        is_own = f"({draft.lhs})" in draft.side or draft.lhs[0] in "<⟨"  # BNF has no such parts
        if draft.weight is not None:
            problem = f"{excerpt(text)} has an optional part, so one weight would cover two rules"
        elif (is_symbolic and (is_whole or is_own)) or "()" in draft.side:
            problem = f"in {excerpt(text)}, the brackets may be words or mark an optional part"
        elif (count := pieces.count(_OPENS)) > limits.OPTIONAL_PARTS:
            limit = f"the limit is {limits.OPTIONAL_PARTS}"
            raise PcfgError(f"this rule has {count:,} optional parts, and {limit}; split it up")
        elif pieces[-1] == _CLOSES and self._is_remark(pieces):
            problem = f"in {excerpt(text)}, the last brackets may be a comment or an optional part"
        else:
            self.conventions.append("optional parts in brackets")
            return
        remedy = "write both rules, with the part and without"
        raise PcfgError(f"{problem}; {remedy} (or if the brackets are words, {as_words})")

    def _is_remark(self, pieces: Sequence[str]) -> bool:
        """Whether the last brackets contain a name that is not a symbol, label or quoted word."""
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
        """Refuse a name without rules that looks like a typing error or unsupported notation."""
        _checked(name, self._quotes.in_use)
        stem, last = name[:-1], name[-1]
        if last in "*+?" and stem in self._symbols:
            raise _repetition(name)
        ends_rule = last == ";" and stem in self._symbols
        if re.search(r"[^\W\d][,;]|[0-9],$|^;++\w", name) and not ends_rule:
            problem = f"{excerpt(name)} has a comma or semicolon in it"
            raise PcfgError(f"{problem}; separate alternatives with |, and items with spaces")
        if last in ".;:" and stem in self._symbols and stem.isalnum():
            problem = f"{excerpt(name)} has no rules, but {stem} has"
            remedy = f"end every rule with {last} or none, or put a space before it"
            raise PcfgError(f"{problem}; {remedy}")


@functools.lru_cache(1 << 12)
def _checked(name: str, quotes_are_in_use: bool) -> str:
    """Return a name after checking that our own notation would accept it on a right side."""
    if quotes_are_in_use or not _IS_WORD_DESPITE_SIGNS(name):
        read_rules(f"A -> {name}")
        if re.match(r"[^\[]*+\[[^\]]*+\]", name):
            problem = f"something follows a weight, {excerpt(name)}"
            raise PcfgError(f"{problem}; separate alternatives with |")
    return name


def _repetition(text: str) -> PcfgError:
    problem = f"{excerpt(text)} repeats a part or makes it optional, but *, + and ? are not read"
    return PcfgError(f"{problem}; write rules such as NP -> NP PP and NP -> Det (Adj) N")
