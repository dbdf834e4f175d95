"""Seeing through capitals that say nothing about a word, as in a headline."""

import functools
import itertools
import re
from collections.abc import Iterator

from pcfgtool.grammar.lexicon import EITHER, Lexicon
from pcfgtool.parsing.results import Words

_BRACKET = re.compile("-[LR][RSC]B-", re.IGNORECASE).fullmatch
_SMALL_WORD = re.compile(r".{1,4}|\W.*|\d.*").fullmatch  # a headline may leave it in lower case
_MOST_SMALL = 0.7  # their share of its words
_RAISED_FOR_LONG = 3  # with so many ordinary words in capitals, a longer one may be left too


def recased(words: Words, lexicon: Lexicon) -> Words:
    """Where the case of words is no guide, each stands for itself in every case."""
    cased = [at for at, word in enumerate(words) if _has_case(word)]
    if all(words[at].islower() for at in cased):
        return [word if word in lexicon else in_any_case(word, lexicon) for word in words]
    signs = _signs_of_heading([words[at] for at in cased], lexicon)
    reading = list(words)
    for at in range(len(words)) if signs else _capitalized_runs(words, cased, lexicon):
        reading[at] = _alternatives(words[at], lexicon, is_sure=signs != 1 or words[at].isupper())
    return reading


def in_any_case(word: str, lexicon: Lexicon) -> str:
    """A word as it is, or as the vocabulary has it."""
    return EITHER.join(dict.fromkeys([*lexicon.in_any_case(word), word]))


@functools.lru_cache(1 << 14)
def _has_case(word: str) -> bool:
    return word.lower() != word.upper() and not _BRACKET(word)


def _signs_of_heading(words: list[str], lexicon: Lexicon) -> int:
    """If some words are in capitals or title case, how many show it.

    Names look the same, so a single word counts only if the grammar has never seen it so.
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
    """Whether a word is known in lower case, and is no initial or code."""
    is_plain = len(word) > 1 and not any(map(str.isdigit, word))
    return is_plain and any(map(str.islower, lexicon.in_any_case(word)))


def _capitalized_runs(words: Words, cased: list[int], lexicon: Lexicon) -> Iterator[int]:
    """The places of runs of capitals in which two or more words are ordinary ones."""
    for is_upper, group in itertools.groupby(cased, lambda at: words[at].isupper()):
        run = list(group) if is_upper else []
        if len(run) > 1 and sum(_is_ordinary(words[at], lexicon) for at in run) > 1:
            yield from run


def _alternatives(word: str, lexicon: Lexicon, is_sure: bool) -> str:
    """Unless it surely is an ordinary word, it may also be a new one: a name, for instance."""
    if not _has_case(word):
        return word.upper()
    known = sorted(lexicon.in_any_case(word), key=lambda one: not one.islower())
    if is_sure and any(map(str.islower, known)):
        return EITHER.join(known)
    return EITHER.join(dict.fromkeys([*known, word.lower(), word.capitalize(), word]))
