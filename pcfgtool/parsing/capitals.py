"""Ignoring capitalization that says nothing about a word, as in a headline."""

import functools
import itertools
import re
from collections.abc import Iterator

from pcfgtool.grammar.lexicon import EITHER, Lexicon
from pcfgtool.parsing.results import Words

_BRACKET = re.compile("-[LR][RSC]B-", re.IGNORECASE).fullmatch
_SMALL_WORD = re.compile(r".{1,4}|\W.*|\d.*").fullmatch  # a headline may leave it in lower case
_MOST_SMALL = 0.7  # the largest share of a headline's words that may be in lower case
_RAISED_FOR_LONG = 3  # capitalized ordinary words needed for each long word in lower case


def recased(words: Words, lexicon: Lexicon) -> Words:
    """The words, with alternative spellings for each one whose case is uninformative."""
    cased = [at for at, word in enumerate(words) if _has_case(word)]
    if all(words[at].islower() for at in cased):
        return [word if word in lexicon else in_any_case(word, lexicon) for word in words]
    signs = _signs_of_heading([words[at] for at in cased], lexicon)
    reading = list(words)
    for at in range(len(words)) if signs else _capitalized_runs(words, cased, lexicon):
        reading[at] = _alternatives(words[at], lexicon, is_sure=signs != 1 or words[at].isupper())
    return reading


def in_any_case(word: str, lexicon: Lexicon) -> str:
    """A word's spellings in the vocabulary in any case, and the word, joined by `EITHER`."""
    return EITHER.join(dict.fromkeys([*lexicon.in_any_case(word), word]))


@functools.lru_cache(1 << 14)
def _has_case(word: str) -> bool:
    return word.lower() != word.upper() and not _BRACKET(word)


def _signs_of_heading(words: list[str], lexicon: Lexicon) -> int:
    """How many words suggest a heading in capitals or title case; 0 if this is not a heading.

    Names look the same, so a single word counts only if the grammar has never seen it in that case.
    """
    lower = [word for word in words if word.islower()]
    if len(lower) > _MOST_SMALL * len(words):
        return 0
    long = len(lower) - len([*filter(_SMALL_WORD, lower)])
    if long * _RAISED_FOR_LONG > len(words) - len(lower):
        return 0
    if all(map(str.isupper, words)):
        raised = [word for word in words if set(lexicon.in_any_case(word)) - {word}]
    else:
        raised = [word for word in words[1:] if not word.islower() and _is_ordinary(word, lexicon)]
    if long:
        return int(len(raised) >= long * _RAISED_FOR_LONG)
    return 0 if len(raised) == 1 and raised[0] in lexicon else len(raised)


def _is_ordinary(word: str, lexicon: Lexicon) -> bool:
    """Whether a word is known in lower case, and is not an initial or a code."""
    is_plain = len(word) > 1 and not any(map(str.isdigit, word))
    return is_plain and any(map(str.islower, lexicon.in_any_case(word)))


def _capitalized_runs(words: Words, cased: list[int], lexicon: Lexicon) -> Iterator[int]:
    """The positions in runs of upper-case words of which two or more are ordinary words."""
    for is_upper, group in itertools.groupby(cased, lambda at: words[at].isupper()):
        run = list(group) if is_upper else []
        if len(run) > 1 and sum(_is_ordinary(words[at], lexicon) for at in run) > 1:
            yield from run


def _alternatives(word: str, lexicon: Lexicon, is_sure: bool) -> str:
    """A word's known spellings in any case. Unless it is surely ordinary, new ones are added."""
    if not _has_case(word):
        return word.upper()
    known = sorted(lexicon.in_any_case(word), key=lambda one: not one.islower())
    if is_sure and any(map(str.islower, known)):
        return EITHER.join(known)
    return EITHER.join(dict.fromkeys([*known, word.lower(), word.capitalize(), word]))
