"""Unlabelled brackets in a line of text, as in `the dog (chased (the cat))`."""

import bisect
import re

from pcfgtool.errors import PcfgError
from pcfgtool.prose.offsets import Offsets


def without_brackets(text: str) -> str:
    """A text with a space in place of each bracket, so that its tokens keep their offsets."""
    return text.replace("(", " ").replace(")", " ")


def bracket_spans(text: str, tokens: Offsets) -> list[tuple[int, int]]:
    """The start and end of each pair of brackets, counted in tokens, in the order of closing.

    >>> bracket_spans("a (b (c))", [(0, 1), (3, 4), (6, 7)])
    [(2, 3), (1, 3)]
    """
    spans, starts = [], []
    for bracket in re.finditer("[()]", text):
        position = bisect.bisect(tokens, (bracket.start(),))
        if bracket[0] == "(":
            starts.append(position)
        elif starts:
            spans.append((starts.pop(), position))
        else:
            raise PcfgError("a ) closes nothing; as a word, write it -RRB- between spaces")
    if starts:
        raise PcfgError("a ( is never closed; as a word, write it -LRB- between spaces")
    return spans
