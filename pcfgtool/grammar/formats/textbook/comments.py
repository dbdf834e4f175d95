"""Removal of comments. Where words are unquoted, a comment sign may also be a word."""

import re
from collections.abc import Iterator

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.grammar.formats.textbook.doubts import QUOTE_WORDS, two_readings
from pcfgtool.grammar.formats.textbook.layout import ARROW, Lines
from pcfgtool.grammar.formats.textbook.quotes import COMMENT_SIGN, Quotes
from pcfgtool.grammar.formats.textbook.weights import FRAMED, NUMBER

_NEARBY = 200  # how many characters before a comment sign are examined
_CLOSERS = {"/*": "*/", "(*": "*)"}
_WHOLE_LINE = re.compile(r"(%|//|--++(?!>)|;;)|(;)(?=\s*+[^\W\d])").match
_BLOCK = re.compile(r"/\*((?:(?!/\*).)*?)\*/|\(\*(?!\))((?:(?!\(\*).)*?)\*\)")
_PARTS = re.compile(f"({COMMENT_SIGN})").split
_TOKENS = re.compile(r"\w++|[^\w\s.,'’]++").findall
_ENDS_IN_NUMBER = re.compile(rf"({FRAMED}|(?<![^\s;:,=]){NUMBER})\s*+[.;]?\s*+$").search
_IS_CLOSED = re.compile(rf"(?:\[{NUMBER}\]|\]\.)\s*+$").search


def without_comment_lines(lines: Lines, conventions: list[str]) -> Iterator[tuple[int, str]]:
    """The lines without the comments that begin a line. `/* */` and `(* *)` may span lines."""
    closer, opened = "", 0
    for number, line in lines:
        while line and (closer or line[:2] in _CLOSERS):
            if not closer:
                closer, opened, line = _CLOSERS[line[:2]], number, line[2:]
            _, found, line = line.partition(closer)
            closer, line = "" if found else closer, line.strip()
        sign = _WHOLE_LINE(line)
        if sign and not ARROW.match(line[sign.end() :].lstrip()):
            conventions.append(f"comments after {sign[0][:2]}")
        elif line:
            yield number, line
    if closer:
        raise PcfgError(f"the comment that opens here is never closed by {closer}", line=opened)


class Comments:
    """Distinguishes comments after rules from words, using evidence from the whole file."""

    def __init__(self, lines: Lines, quotes: Quotes, conventions: list[str]) -> None:
        self._quotes, self._conventions = quotes, conventions
        parts = [_PARTS(_BLOCK.sub(" ", line))[::2] for _, line in lines]
        self._known = {token for first, *_ in parts for token in _TOKENS(first)}
        ends = [next(filter(None, map(_ENDS_IN_NUMBER, texts)), None) for texts in parts]
        self._has_final_weights = all(ends) and not all(end and end[1].isdecimal() for end in ends)

    def remove(self, number: int, line: str) -> str:
        """A line without its comments. Its quoted items must already be placeholders."""
        parts = _PARTS(line)
        if len(parts) > 1 and parts[1] in _CLOSERS:
            parts = _PARTS(_BLOCK.sub(lambda match: self._blank(number, match), line))
        kept = parts[0]
        for sign, text in zip(parts[1::2], parts[2::2], strict=True):
            is_comment = self._opens_comment(kept[-_NEARBY:], sign, text)
            if is_comment is None:
                raise self._ambiguity(number, sign, kept, line)
            if is_comment:
                if sign != "#":
                    self._conventions.append(f"comments after {sign[:2]}")
                break
            kept += sign + text
        return kept.strip()

    def _blank(self, number: int, block: re.Match[str]) -> str:
        """The space that replaces a block comment. Raises if the block may be words of the rule."""
        text = block[1] or block[2] or ""
        if not self._quotes.in_use and not (self._new_words(text) or ARROW.search(text)):
            rest = block.string[: block.start()] + block.string[block.end() :]
            raise self._ambiguity(number, block[0][:2], rest, block.string)
        self._conventions.append(f"comments in {block[0][:2]} {block[0][-2:]}")
        return " "

    def _opens_comment(self, before: str, sign: str, text: str) -> bool | None:
        """Whether `sign` opens a comment; None if it could equally be a word."""
        if sign in _CLOSERS:
            return None
        if (sign == "#" and self._quotes.in_use) or _IS_CLOSED(before):
            return True
        if self._has_final_weights:
            has_weight = bool(_ENDS_IN_NUMBER(before))
            if has_weight != bool(_ENDS_IN_NUMBER(text)) and not (has_weight and "|" in text):
                return has_weight if has_weight or text.strip() else None
        gap, gap_after = before[len(before.rstrip()) :], text[: len(text) - len(text.lstrip())]
        lhs, side = _last_side(before)
        is_first = not side
        if side == [lhs] and text.strip():  # a comment in `E -> E % T` would leave `E -> E`
            return None if self._is_prose(text) or gap != gap_after else False
        if not gap and not is_first:  # as in C# and 0#1
            return None if self._is_prose(text) else False
        if is_first and text.lstrip()[:1] in ("", "|"):
            return False
        if len(gap.expandtabs()) > max(1, len(gap_after.expandtabs())) and not is_first:
            return True
        return True if self._is_prose(text) and not is_first else None

    def _new_words(self, text: str) -> list[str]:
        """The words of two or more letters in `text` that never occur before a comment sign."""
        tokens = (token for token in _TOKENS(text) if token not in self._known)
        return [token for token in tokens if token.isalpha() and len(token) > 1]

    def _is_prose(self, text: str) -> bool:
        """Whether a text is mostly words that no rule has, and contains no rule notation."""
        tokens, new = _TOKENS(text), self._new_words(text)
        if "|" in text or " = " in text or ARROW.search(text) or 2 * len(new) < len(tokens):
            return False
        return len(new) > 1 or (bool(new) and not any(map(str.isupper, {*tokens} - {*new})))

    def _ambiguity(self, number: int, sign: str, kept: str, line: str) -> PcfgError:
        short, whole = (excerpt(self._quotes.shown(text).strip()) for text in (kept, line))
        remedy = f"put the comment on a line of its own, or {QUOTE_WORDS}"
        one, other = f"{short} and a comment", f"{whole} with {sign} as a word"
        return two_readings(one, other, remedy, number)


def _last_side(before: str) -> tuple[str, list[str]]:
    """The left side (empty without an arrow) and the last alternative's items in a partial line."""
    *left, right = ARROW.split(before)
    if not left and "|" not in right:
        return "", right.split()[2:]  # after the weight and the left side, or a sign such as =
    return "".join("".join(left).split()[-1:]), right.rpartition("|")[2].split()
