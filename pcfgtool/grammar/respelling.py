"""The ways in which treebanks and people write the same word."""

import re
from collections.abc import Sequence
from unicodedata import normalize

from pcfgtool.prose.tokenizing import INVISIBLE
from pcfgtool.trees.labels import escape

_STRAIGHT = str.maketrans("‘’“”", "''\"\"")
_HIDDEN = dict.fromkeys(map(ord, INVISIBLE))
# Capitals have no accent in Greek, and those of Turkish i and ı do not fold back to them.
_LOST_IN_CAPITALS = re.compile("(?<=[α-ω])\u0301|(?<=i)\u0307")
# Each group is one sign.
_SIGNS = [
    ("(", "-LRB-"),
    (")", "-RRB-"),
    ("[", "-LSB-", "-LRB-"),
    ("]", "-RSB-", "-RRB-"),
    ("{", "-LCB-", "-LRB-"),
    ("}", "-RCB-", "-RRB-"),
    ("“", "``", '"', "„", "«"),
    ("”", "''", '"', "»"),
    ("‘", "`", "'"),
    ("’", "'"),
    ("—", "--", "–"),
    ("…", "..."),
]


def visible(word: str) -> str:
    """A word without soft hyphens, zero-width spaces and the like, unless it is nothing else."""
    return word if word.isascii() else word.translate(_HIDDEN) or word


def other_spellings(word: str) -> Sequence[Sequence[str]]:
    """For each thing that a word may be, its spellings, best first. A `"` may open or close."""
    word = visible(word)
    if signs := [(word, *group) for group in _SIGNS if word in group[:3]]:
        return signs
    straight = word.translate(_STRAIGHT)
    curly, slashed = straight.replace("'", "’"), word.replace("/", "\\/")
    unescaped = word.replace("-LRB-", "(").replace("-RRB-", ")")
    accents = normalize("NFC", word), normalize("NFD", word)
    return [(escape(word), straight, curly, slashed, unescaped, *accents)]


def caseless(word: str) -> str:
    """What a word has in common with itself in capitals, in any script.

    >>> [caseless(a) == caseless(b) for a, b in [("Straße", "STRASSE"), ("οδός", "ΟΔΟΣ")]]
    [True, True]
    """
    if word.isascii():
        return word.lower()
    folded = normalize("NFD", visible(word).translate(_STRAIGHT).upper().casefold())
    return _LOST_IN_CAPITALS.sub("", folded)
