"""The usual tree's words, tags and spans straight from its text, which spares building it."""

import functools
import re
import sys

from pcfgtool.evaluation.spans import Bracketing, Scanned, Span
from pcfgtool.trees.cleaning import METADATA, NOT_WORDS, bare_label, is_empty
from pcfgtool.trees.labels import NOPARSE, ROOT_LABELS

_ATOM = r"[^\s()\\]++"
_TOP = re.compile(rf"\(({_ATOM}|)\s*+(?=\()", re.ASCII).match
_PIECE = re.compile(rf"({_ATOM})(?: ({_ATOM})\)([\s)]*+)|\s*+)", re.ASCII).fullmatch
_SPECIAL = frozenset({*ROOT_LABELS, *METADATA, NOPARSE})


def scan(text: str) -> Scanned | None:
    """None unless a text is one tree, with each word alone under a tag, and nothing odd.

    >>> scan("( (S (NP-SBJ (-NONE- *)) (VP-1 (VB go))) )").bracketing[:3]
    (['go'], ['VB'], [('VP', 0, 1), ('S', 0, 1)])
    """
    if not (top := _TOP(text)) or text[-1] != ")" or top[1] in NOT_WORDS or top[1] == NOPARSE:
        return None
    words: list[str] = []
    tags: list[str] = []
    spans: list[Span] = []
    stack, end = [], 0
    try:
        for label, word, ended in map(_piece, text[top.end() + 1 : -1].split("(")):
            if word is None:
                stack.append((label, end))
                continue
            if word:
                words.append(word)
                tags.append(label)
                end += 1
            while ended:
                label, start = stack.pop()
                ended -= 1
                if start < end:
                    spans.append((label, start, end))
    except LookupError:
        return None
    if end and top[1] not in ROOT_LABELS:
        spans.append((bare_label(top[1]), 0, end))
    return None if stack else Scanned(text, Bracketing(words, tags, spans))


@functools.lru_cache(1 << 16)
def _piece(text: str) -> tuple[str, str | None, int]:
    """What lies between two opening brackets: a label, its word, and how many phrases end there.

    The word is None if the label opens a phrase, and "" if it is an empty element.
    """
    if not (match := _PIECE(text)) or match[1] in _SPECIAL:
        raise LookupError
    label, word, rest = match.groups()
    if word and is_empty(label, word, "CP") != is_empty(label, word):
        raise LookupError  # the phrase above decides
    if word:
        return sys.intern(label), word * (not is_empty(label, word)), rest.count(")")
    if label in NOT_WORDS:
        raise LookupError
    return bare_label(label), None, 0
