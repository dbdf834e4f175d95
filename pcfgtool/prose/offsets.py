"""Offsets of sentences and tokens in the original text, in code points from 0."""

import bisect
import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias
from unicodedata import normalize

from pcfgtool.prose.tokenizing import unspaced_characters
from pcfgtool.text.decoding import compose

Offsets: TypeAlias = Sequence[tuple[int, int]]
"""The start and the exclusive end of each token."""


class Passage(NamedTuple):
    """A line or a sentence as typed, with its offset and line number in its document."""

    text: str
    start: int
    line: int
    is_rendered: bool = False  # whether markup was removed, which changes the line's width


Block: TypeAlias = Iterable[Passage]
"""Passages that arrived together, and can be processed without waiting for more input."""


def token_offsets(text: str, tokens: Iterable[str]) -> Offsets:
    """The offsets of tokens in the text that they came from, whose accents may be decomposed.

    An empty token is a further word of the one before, as `o` is of `do`, and shares its offsets.

    >>> token_offsets("cafe\\u0301,\\r\\nnoir", ["café", ",", "noir"])
    [(0, 5), (5, 6), (8, 12)]
    """
    found: list[tuple[int, int]] = []
    composed, end = compose(text), 0
    for token in tokens:
        start = composed.index(token, end)
        found.append((start, end := start + len(token)) if token or not found else found[-1])
    if composed == text:
        return found
    # Both spellings have the same length once they are decomposed.
    typed, read = (
        [0, *itertools.accumulate(len(normalize("NFD", one)) for one in spelling)]
        for spelling in (text, composed)
    )
    return [
        (bisect.bisect_left(typed, read[a]), bisect.bisect_left(typed, read[b])) for a, b in found
    ]


def span_offsets(offsets: Offsets, start: int, end: int) -> tuple[int, int]:
    """The offsets of the tokens `start:end`. An empty span is placed after the preceding token.

    >>> span_offsets([(0, 3), (4, 7)], 0, 2), span_offsets([(0, 3), (4, 7)], 1, 1)
    ((0, 7), (3, 3))
    """
    last = offsets[end - 1][1] if end else offsets[0][0]
    return offsets[start][0] if start < end else last, last


def spaces_between(text: str, offsets: Offsets) -> list[str]:
    """The white space between each token and the next, without invisible characters."""
    pairs = itertools.pairwise(offsets)
    return ["".join(filter(str.isspace, text[one[1] : other[0]])) for one, other in pairs]


def typed_words(text: str, tokens: Sequence[str]) -> list[tuple[str, int]]:
    """The space-separated words of a sentence, each with its number of tokens.

    In a script without spaces, every token but punctuation begins a word.

    >>> typed_words("It didn't fall.", ["It", "did", "n't", "fall", "."])
    [('It', 1), ("didn't", 2), ('fall.', 2)]
    """
    offsets = token_offsets(text, tokens)
    spaces = enumerate(spaces_between(text, offsets), 1)
    cuts = [at for at, space in spaces if space or _are_unspaced_words(*tokens[at - 1 : at + 1])]
    spans = itertools.pairwise([0, *cuts, len(tokens)]) if tokens else ()
    return [(compose(text[slice(*span_offsets(offsets, a, b))]), b - a) for a, b in spans]


def _are_unspaced_words(one: str, other: str) -> bool:
    return other[:1].isalnum() and bool(unspaced_characters(one[-1:] + other[0]))
