"""Quoting and escaping of symbols and words, for grammar files and messages."""

import functools
import re
import unicodedata
from collections.abc import Sequence

# A symbol that would read as something else, such as '' or ->, is written between backticks.
_PLAIN_SYMBOL = re.compile(r"(?![%'\"`‘’“”])(?:(?!->|::=)[^\s|\[\]{}#\\→⟶'\"])+")
_UNSAFE = re.compile(r"[\\\x00-\x1f\x7f\x85\u2028\u2029\ufeff\ud800-\udfff]")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|U00(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4}|.)", re.DOTALL)


def _quote(text: str, mark: str) -> str:
    if not text.isalnum() or not text.isascii():
        text = _UNSAFE.sub(lambda m: "\\\\" if m[0] == "\\" else _code(m), text)
        # As in NLTK, \' followed by a space ends a word, so such a quote is written as a code.
        text = re.sub(rf"{mark}(?=\s)", _code, text) if mark in text else text
        text = text.replace(mark, "\\" + mark)
        # Input is normalized to NFC, so decomposed accents survive only as codes.
        if not unicodedata.is_normalized("NFC", text):
            text = _NOT_ASCII.sub(_code, text)
    return mark + text + mark


def _code(match: re.Match[str]) -> str:
    code = ord(match[0])
    return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"


def unquote(token: str) -> str:
    r"""The text inside quotes, unescaped. A backslash escapes only a quote, itself or a code.

    >>> unquote(r"'it\'s 1\/2'")
    "it's 1\\/2"
    """
    text = token[1:-1]
    return _ESCAPE.sub(_unescape, text) if "\\" in text else text


def _unescape(match: re.Match[str]) -> str:
    if len(match[1]) > 1:
        return chr(int(match[1][1:], 16))
    return match[1] if match[1] in "\\'\"`" else match[0]


@functools.lru_cache(1 << 16)
def write_symbol(symbol: str) -> str:
    """A symbol as a file spells it: in backticks, if it would be read as something else.

    >>> print(write_symbol("PRP$"), write_symbol("''"), write_symbol("->"))
    PRP$ `''` `->`
    """
    plain = _PLAIN_SYMBOL.fullmatch(symbol) and symbol.isprintable() and symbol != "ε"
    return symbol if plain and unicodedata.is_normalized("NFC", symbol) else _quote(symbol, "`")


def write_word(text: str) -> str:
    """A word in whichever quotes need no escape."""
    return _quote(text, '"' if "'" in text and '"' not in text else "'")


def write_symbols(symbols: Sequence[str]) -> str:
    """The first three symbols of a list and a count of the rest, for a message.

    >>> write_symbols("ABCDE")
    'A, B, C and 2 more'
    """
    more = f" and {len(symbols) - 3:,} more" if len(symbols) > 3 else ""
    return ", ".join(map(write_symbol, symbols[:3])) + more
