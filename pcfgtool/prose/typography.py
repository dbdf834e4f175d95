"""Converting typeset punctuation and ligatures to ASCII. Accents and other scripts are kept."""

import bisect
import itertools
import re
from collections.abc import Iterable

# These only control typesetting: the soft hyphen, the zero-width space and others.
_INVISIBLE = "\u00ad\u200b\u200c\u200e\u200f\u2060\u2066\u2067\u2068\u2069\u202a\u202c\ufeff"
_TYPESET = {
    "'": "‘’‚‛´ʼ‹›＇",
    '"': "“”„‟«»＂",
    "-": "‐‑‒–−",
    "--": "—―",
    "----": "⸺⸻",  # which stand for a name that is left out
    "...": "…",
    "": _INVISIBLE,
    **{"ff": "ﬀ", "fi": "ﬁ", "fl": "ﬂ", "ffi": "ﬃ", "ffl": "ﬄ"},
}
_TO_ASCII = {ord(sign): typed for typed, signs in _TYPESET.items() for sign in signs}

OTHER_SPACE = re.compile(r"[^\S ]")
"""Matches any white space character except the ordinary space."""


def in_ascii(text: str) -> str:
    """The text with ASCII quotes, dashes and ellipses, and no ligatures or invisible characters.

    >>> in_ascii("“It’s ﬁne—café…”")
    '"It\\'s fine--café..."'
    """
    return text if text.isascii() else text.translate(_TO_ASCII)


def as_typed(text: str, pieces: Iterable[str]) -> list[str]:
    """Split a text at the points where its ASCII spelling was split into `pieces`.

    >>> as_typed("won’t—no", ["wo", "n't", "--", "no"])
    ['wo', 'n’t', '—', 'no']
    """
    ends = list(itertools.accumulate(len(in_ascii(character)) for character in text))
    cuts = itertools.pairwise(itertools.accumulate(map(len, pieces), initial=0))
    return [text[bisect.bisect_right(ends, a) : bisect.bisect_left(ends, b) + 1] for a, b in cuts]
