"""Setting quoted words aside, so that what they hold is not taken for notation."""

import itertools
import re
from collections.abc import Sequence

from pcfgtool.grammar.pcfg import Word, write_item
from pcfgtool.grammar.quoting import unquote

MARK = "\0[0-9]+\0"
"""The pattern of what stands in a line for an item that is set aside."""
CLITIC = r"['’](?i:s|ll|re|ve|d|m|em|t|n|til|tis|twas|cause|\d0s)(?![\w'’])"
"""The pattern of a word that begins with an apostrophe, which opens no quotation."""
COMMENT_SIGN = (
    r"\#|/\*|\(\*(?!\))|(?<!\S)(?://|--++(?!>))|(?<=\s)(?<![0-9]\s)%|(?<=\s)%(?=\s*+\w)(?!.*>)"
)
"""The pattern of a sign that may open a comment after a rule. The % of `80 %` is none."""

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
    """The items that are set aside. Either a file quotes its words, or its quotes are letters."""

    def __init__(self, lines: Sequence[str]) -> None:
        matches = (_UP_TO_COMMENT.finditer(line) for line in lines)
        items = (itertools.takewhile(lambda match: match.lastgroup, found) for found in matches)
        words = (match["word"] for match in itertools.chain.from_iterable(items))
        self.in_use = any(word and _IS_SURELY_QUOTED(word) for word in words)
        self._items: list[str | Word] = []

    def hide(self, line: str) -> str:
        """A line with marks for its quoted items."""
        return (_WITH_WORDS if self.in_use else _WITHOUT_WORDS).sub(self._replace, line).strip()

    def _replace(self, match: re.Match[str]) -> str:
        if match["symbol"]:
            return self._mark(unquote(match[0]))
        return self._mark(Word(unquote(match[0]))) if len(match[0]) > 2 else "ε"

    def _mark(self, item: str | Word) -> str:
        self._items.append(item)
        return f"\0{len(self._items) - 1}\0"

    def hide_lists(self, line: str) -> str:
        """A line with marks for the words of its Prolog lists, such as `[the, dog]`."""

        def replace(match: re.Match[str]) -> str:
            words = match[1].replace(",", " ").split() or match[1].split()
            return ", ".join(w if w[0] == "\0" else self._mark(Word(w)) for w in words) or "ε"

        self.in_use = True
        return _PROLOG_LIST.sub(replace, line)

    def item(self, mark: str) -> str | Word:
        """What a mark stands for."""
        return self._items[int(mark[1:-1])]

    def shown(self, text: str) -> str:
        """Some text with its marks spelled out again, for a message."""
        return re.sub(MARK, lambda match: write_item(self.item(match[0])), text)
