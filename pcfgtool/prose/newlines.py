"""Deciding whether a line end also ends a sentence, as after a heading but not in wrapped text."""

import re

from pcfgtool.prose.abbreviations import LEADING, opens_sentence, word_set
from pcfgtool.prose.tokenizing import CLOSERS
from pcfgtool.prose.typography import OTHER_SPACE

NEWLINES = ("auto", "break", "space")
"""The ways to read a single line end: decided case by case, as a sentence break, or as a space."""

LIST_NUMBER = r"(?:\d{1,3}(?:\.\d{1,2}){0,3}|[a-z]|[ivx]{2,4}|[IVX]{1,5})"
"""A pattern for the number of a list item or section, without its period or bracket."""

_BULLET = re.compile(r"[•◦▪▫‣⁃●○■□◆►▶→✓✔☐☑·\uf0b7]|#{1,6} ").match
_MARKER = re.compile(
    rf"(?:[-*+]|--|\(?(?:{LIST_NUMBER}|[A-Z])\)|{LIST_NUMBER}\.|\[\d+\])\s+\S"
).match
_RULE = re.compile(r"[-=*_~#+ ]{3,}").fullmatch
_FIRST_WORD = re.compile(r"\w+").search
_INNER_STOP = re.compile(r"[a-z]{3}\.\S? +\S").search
_SMALL_WORDS = word_set("a an the and or but nor of to in on at by for from with as into")
# A sentence rarely ends with one of these.
_CONNECTIVES = _SMALL_WORDS | word_set(
    "than that which whose between among upon under during is are was were be been has had have "
    "its his their our my your if when because"
)
_NARROWEST, _USUAL, _WIDE, _WIDEST = 25, 60, 130, 200  # widths at which text is wrapped
_BREAK_THRESHOLD = 2  # the total weight of cues that makes a line end a break


class LineEnds:
    """Classifies the line ends of a document, using only the lines so far and the next one."""

    def __init__(self, newlines: str) -> None:
        self._newlines = newlines
        self._wrapped_at = _USUAL  # the width of the last paragraph that plainly was wrapped
        self.end_paragraph()

    def end_paragraph(self) -> None:
        """Reset the state at a blank line."""
        self._line = ""
        self._width = 0  # the length of the paragraph's longest line
        self._balance = 0  # the lines that ended a sentence, less twice those that did not
        self._opens_sentence = True  # whether the last line began a sentence
        self._item_indent: int | None = None  # the indent of the current list item

    def breaks_before(self, following: str, is_rendered: bool = False) -> bool:
        """Record the next non-blank line, in ASCII, and return whether a sentence ends before it.

        >>> ends = LineEnds("auto")
        >>> [ends.breaks_before(line) for line in ("Rates Rise", "The bank met at", "Noon.")]
        [False, True, False]
        """
        if self._newlines != "auto":
            return self._newlines == "break"
        following = OTHER_SPACE.sub(" ", following).rstrip()
        self._width = max(self._width, len(following))
        breaks = bool(self._line) and self._breaks(self._line, following, is_rendered)
        if self._line:
            self._opens_sentence = breaks or _is_finished(self._line)
            self._balance = max(0, min(6, self._balance + (1 if self._opens_sentence else -2)))
            if not self._opens_sentence and following.lstrip()[0].islower():
                self._wrapped_at = min(self._width, _WIDEST)
        if self._opens_sentence and _is_item(following):
            self._item_indent = _indent(following)
        elif breaks:
            self._item_indent = None
        self._line = following
        return breaks

    def _breaks(self, line: str, following: str, is_rendered: bool) -> bool:
        """Whether the layout and wording of two lines suggest a sentence break between them."""
        text, after = line.lstrip(), following.lstrip()
        if _BULLET(after) or _RULE(after) or _RULE(text) or (text[0] == "#" and _BULLET(text)):
            return True
        fill, last = self._fill(line, following), text.rsplit(None, 1)[-1]
        if is_rendered and fill > 0.4:  # the rest of its line may have been a link's address
            fill = 1.0
        continues = last in _CONNECTIVES or last.endswith(",")
        is_alone = self._opens_sentence and not _INNER_STOP(text)
        if _MARKER(after):  # a list marker, unless wrapping put a dash or a number there
            if last in _CONNECTIVES and after[0].isdigit() and fill > 0.4:
                return self._item_indent == _indent(following)
            is_new = is_alone and not continues and after.split(None, 2)[1][0].isupper()
            is_listed = self._item_indent is not None
            return is_new or is_listed or fill < 0.8 or last.endswith(":") or _is_finished(text)
        if last.endswith("-") or (last.endswith(".") and last[:-1] in LEADING):
            return False
        # Whether each line seems to be a whole paragraph.
        is_linewise = self._balance >= 3 and (fill < 0.95 or len(line) > _WIDE)
        first = match[0] if (match := _FIRST_WORD(after, 0, 40)) else ""
        if first.isalpha() and first.islower():
            return is_linewise and fill < 0.5 and not continues and first not in _CONNECTIVES
        is_hanging = self._item_indent is not None and _indent(following) > self._item_indent
        is_overlong = len(line) > 1.2 * len(following) + 5 and not _is_finished(following)
        cues = [
            (opens_sentence(first), 2),
            (fill < 0.3, 1),
            (fill < 0.5, 2),
            (fill < 0.75, 1),
            (fill < 0.95, 2),
            (fill >= 0.95 and is_alone and is_overlong and not is_rendered, 2),
            (is_linewise or len(line) > _WIDEST, 3),
            (is_alone and _is_title(text) and (fill < 1 or not _is_title(after)), 2),
            (not is_alone, -2),
            (continues, -4),
            (last.endswith(":") and fill >= 0.95, -2),
            (is_hanging, -2),
        ]
        return sum(weight for holds, weight in cues if holds) >= _BREAK_THRESHOLD

    def _fill(self, line: str, following: str) -> float:
        """The share of the width that a line and the next word would fill: over 1 if wrapped."""
        width = self._width
        # Short lines do not show the wrapping width, unless one of them stops in mid-sentence.
        if self._opens_sentence and (_is_finished(following) or width < _NARROWEST):
            width = max(width, self._wrapped_at)
        return (len(line) + 1 + len(following.split(None, 1)[0])) / width


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def _is_item(line: str) -> bool:
    return bool(_BULLET(line.lstrip()) or _MARKER(line.lstrip()))


def _is_finished(line: str) -> bool:
    return line.rstrip(CLOSERS).endswith((".", "?", "!"))


def _is_title(line: str) -> bool:
    """Whether a line is in capitals or title case."""
    words = [word for word in line[:_WIDEST].split() if word[0].isalpha()]
    lower = [word for word in words if word.islower()]
    return 2 * len(lower) < len(words) and _SMALL_WORDS.issuperset(lower) and ", " not in line
