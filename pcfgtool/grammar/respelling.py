"""Normalization of the different spellings that treebanks and typists give the same word."""

import re
from collections.abc import Sequence
from unicodedata import normalize

from pcfgtool.prose.quotes import CLOSING, OPENING, OPENING_SINGLE
from pcfgtool.prose.typography import OTHER_SPACE, in_ascii
from pcfgtool.trees.labels import escape, unescape

# Greek capitals drop their accents, and the capitals of Turkish i and ı do not fold back to them.
_LOST_IN_CAPITALS = re.compile("(?<=[α-ω])\u0301|(?<=i)\u0307")
_MINUS = "−"  # as a token by itself, the minus sign is kept distinct from a dash
_DIRECTED = {"“": OPENING, "”": CLOSING, "‘": OPENING_SINGLE}
# Groups of headwords for each sign. The sign matches the first group that has a known word.
_SIGNS: dict[str, Sequence[Sequence[str]]] = {
    '"': [['"', OPENING, CLOSING]],
    OPENING: [[OPENING, '"'], [CLOSING]],
    CLOSING: [[CLOSING, '"'], [OPENING]],
    "'": [["'", OPENING_SINGLE]],
    _MINUS: [[_MINUS], ["-"]],
    OPENING_SINGLE: [[OPENING_SINGLE], ["'"]],
}
_BRACKETS = [("[", "-LSB-", "-LRB-"), ("]", "-RSB-", "-RRB-")]
_BRACKETS += [("{", "-LCB-", "-LRB-"), ("}", "-RCB-", "-RRB-")]
_SIGNS |= {sign: [[one] for one in (sign, *group)] for group in _BRACKETS for sign in group[:2]}


def plain_spelling(word: str, splits_hyphens: bool) -> str:
    """A token with its typography normalized, so that variant spellings compare equal.

    A lone en dash becomes a hyphen if the treebank `splits_hyphens`. Other treebanks have hyphens
    only inside words, so there it becomes the dash `--`.

    >>> [plain_spelling(word, False) for word in ("n’t", "“", "1990–95", "–", "---")]
    ["n't", '"', '1990-95', '--', '--']
    """
    if word == "---" or (word == "–" and not splits_hyphens):
        return "--"
    if "`" in word and word.replace("`", "").isalpha():
        word = word.replace("`", "'")
    if word.isascii() or word == _MINUS:
        return word
    return OTHER_SPACE.sub("\u00a0", normalize("NFC", in_ascii(word).replace("\u200d", ""))) or word


def headword(word: str, splits_hyphens: bool) -> str:
    """The `plain_spelling` of a vocabulary word, except that a quote keeps its direction."""
    return _DIRECTED.get(word) or plain_spelling(word, splits_hyphens)


def candidates(word: str) -> Sequence[Sequence[str]]:
    """Groups of the headwords that a plain spelling may stand for, the best group first."""
    if word in _SIGNS:
        return _SIGNS[word]
    return [[word], [escape(word)], [word.replace("/", "\\/")], [unescape(word)]]


def caseless(word: str) -> str:
    """A key under which a word equals its capitalized forms, in any script.

    >>> [caseless(a) == caseless(b) for a, b in [("Straße", "STRASSE"), ("οδός", "ΟΔΟΣ")]]
    [True, True]
    """
    return _LOST_IN_CAPITALS.sub("", normalize("NFD", word.upper().casefold()))
