"""The ways in which treebanks and people write the same word."""

import re
from collections.abc import Sequence
from unicodedata import normalize

from pcfgtool.prose.quotes import CLOSING, OPENING, OPENING_SINGLE
from pcfgtool.prose.typography import OTHER_SPACE, in_ascii
from pcfgtool.trees.labels import escape

# Capitals have no accent in Greek, and those of Turkish i and ı do not fold back to them.
_LOST_IN_CAPITALS = re.compile("(?<=[α-ω])\u0301|(?<=i)\u0307")
_MINUS = "−"  # alone, it is a sign of its own and no dash
_DIRECTED = {"“": OPENING, "”": CLOSING, "‘": OPENING_SINGLE}
# What each sign stands for in a vocabulary: all the words of the first group that it has any of.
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
    """What a token has in common with itself in any typography.

    An en dash is a hyphen where a treebank `splits_hyphens`. Elsewhere hyphens lie inside words,
    so one that stands alone is a dash.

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
    """The `plain_spelling` of a word of a vocabulary, where a quote keeps its direction."""
    return _DIRECTED.get(word) or plain_spelling(word, splits_hyphens)


def candidates(word: str) -> Sequence[Sequence[str]]:
    """Groups of the headwords that a plain spelling may stand for, the best group first."""
    if word in _SIGNS:
        return _SIGNS[word]
    unescaped = word.replace("-LRB-", "(").replace("-RRB-", ")")
    return [[word], [escape(word)], [word.replace("/", "\\/")], [unescaped]]


def caseless(word: str) -> str:
    """What a word has in common with itself in capitals, in any script.

    >>> [caseless(a) == caseless(b) for a, b in [("Straße", "STRASSE"), ("οδός", "ΟΔΟΣ")]]
    [True, True]
    """
    if word.isascii():
        return word.lower()
    return _LOST_IN_CAPITALS.sub("", normalize("NFD", word.upper().casefold()))
