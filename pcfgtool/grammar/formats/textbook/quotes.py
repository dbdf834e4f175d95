"""Replacing quoted words with placeholders, so that their contents are not read as notation."""

import itertools
import re
from collections.abc import Sequence

from pcfgtool.grammar.pcfg import Word, write_item
from pcfgtool.grammar.quoting import unquote

PLACEHOLDER = "\0[0-9]+\0"
"""The pattern of the placeholder that stands in a line for a quoted item."""
CLITIC = r"['’](?i:s|ll|re|ve|d|m|em|t|n|til|tis|twas|cause|\d0s)(?![\w'’])"
"""The pattern of a word that begins with an apostrophe which is not an opening quote."""
COMMENT_SIGN = (
    r"\#|/\*|\(\*(?!\))|(?<!\S)(?://|--++(?!>))|(?<=\s)(?<![0-9]\s)%|(?<=\s)%(?=\s*+\w)(?!.*>)"
)
"""The pattern of a sign that may open a comment after a rule. It excludes the % of `80 %`."""

_BEFORE, _AFTER = r"(?<![^\s>→⟶⇒=|(\[,;:])", r"(?=[\s|\[\]#().,;:]|$)"
_WORD = rf"""{_BEFORE}(?:'(?>[^'\\]|\\(?!'\s).)*+' | "(?>[^"\\]|\\(?!"\s).)*+" | '[^']*+' | "[^"]*+"
    | `[^`'\s]++' | [‘’](?>[^’‘]|’(?!{_AFTER}))*+’ | [“”„](?>[^”“„]|”(?!{_AFTER}))*+[”“]){_AFTER}"""
_SYMBOL = r"(?P<symbol>`(?>[^`\\\s]|\\.)++`)"
_WITH_WORDS = re.compile(rf"{_SYMBOL} | (?P<word>{_WORD})", re.VERBOSE)
_WITHOUT_WORDS = re.compile(_SYMBOL)
_UP_TO_COMMENT = re.compile(rf"{_WITH_WORDS.pattern} | {COMMENT_SIGN}", re.VERBOSE)
_IS_SURELY_QUOTED = re.compile(rf"(?!{CLITIC}\s).(?:\||[^\s|](?:[^|]*[^\s|])?).").fullmatch
_PROLOG_LIST = re.compile(r"(?<![^\s>,;|])\[([^\[\]]*+)\]")


class Quotes:
    """The quoted items of a file. Unless quotes are `in_use`, they are ordinary characters."""

    def __init__(self, lines: Sequence[str]) -> None:
        matches = (_UP_TO_COMMENT.finditer(line) for line in lines)
        items = (itertools.takewhile(lambda match: match.lastgroup, found) for found in matches)
        words = (match["word"] for match in itertools.chain.from_iterable(items))
        self.in_use = any(word and _IS_SURELY_QUOTED(word) for word in words)
        self._items: list[str | Word] = []

    def hide(self, line: str) -> str:
        """A line with placeholders for its quoted items."""
        return (_WITH_WORDS if self.in_use else _WITHOUT_WORDS).sub(self._replace, line).strip()

    def _replace(self, match: re.Match[str]) -> str:
        if match["symbol"]:
            return self._store(unquote(match[0]))
        return self._store(Word(unquote(match[0]))) if len(match[0]) > 2 else "ε"

    def _store(self, item: str | Word) -> str:
        """Record a quoted item, and return its placeholder."""
        self._items.append(item)
        return f"\0{len(self._items) - 1}\0"

    def hide_lists(self, line: str) -> str:
        """A line with placeholders for the words of its Prolog lists, such as `[the, dog]`."""

        def replace(match: re.Match[str]) -> str:
            words = match[1].replace(",", " ").split() or match[1].split()
            return ", ".join(w if w[0] == "\0" else self._store(Word(w)) for w in words) or "ε"

        self.in_use = True
        return _PROLOG_LIST.sub(replace, line)

    def item(self, name: str) -> str | Word:
        """The word or symbol that a placeholder stands for. Any other name is returned as is."""
        return self._items[int(name[1:-1])] if re.fullmatch(PLACEHOLDER, name) else name

    def shown(self, text: str) -> str:
        """A text with its placeholders replaced by the quoted items, for a message."""
        return re.sub(PLACEHOLDER, lambda match: write_item(self.item(match[0])), text)
