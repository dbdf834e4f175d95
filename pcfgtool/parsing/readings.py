"""What a sentence's tokens stand for, where they are not written as a treebank would have them.

A *reading* has a word for each token, or several joined by `lexicon.EITHER`, of which the parse
takes whichever fits. Ordinary text is its own reading.
"""

import itertools
import re
from collections.abc import Iterator

from pcfgtool.grammar.lexicon import ANY_TAG, EITHER, Lexicon
from pcfgtool.grammar.respelling import visible
from pcfgtool.parsing.results import Words
from pcfgtool.text.quotes import directed
from pcfgtool.text.tokenizing import without_punctuation

_BRACKET = re.compile("-[LR][RSC]B-", re.IGNORECASE).fullmatch
_SMALL_WORD = re.compile(r".{1,4}|[^\w].*|\d.*").fullmatch  # a headline may leave it in lower case


def readings(words: Words, lexicon: Lexicon) -> Iterator[Words]:
    """Those to try with a trained grammar, in order. An unsmoothed one is first taken literally."""
    if not lexicon.is_smoothed:
        yield words
    reading = _recased(_unstuck(directed(words), lexicon), lexicon)
    if lexicon.is_smoothed or reading != list(words):
        yield reading


def loosened(reading: Words) -> Words:
    """The reading in which any word may take any tag, as a last resort."""
    return [word + EITHER + ANY_TAG for word in reading]


def _unstuck(words: Words, lexicon: Lexicon) -> list[str]:
    """`Mary.` is read as `Mary`, unless the grammar has it with its period."""
    last = len(words) - 1
    return [
        word if word.isalnum() or word in lexicon else without_punctuation(word, at == last)
        for at, word in enumerate(words)
    ]


def _recased(words: list[str], lexicon: Lexicon) -> list[str]:
    """Where capitals say nothing, as in a headline, a word stands for itself in every case."""
    cased = [at for at, word in enumerate(words) if _has_case(word)]
    reading = [word.upper() if _BRACKET(word) else word for word in words]
    if all(words[at].islower() for at in cased):
        return [word if word in lexicon else _also_known(word, lexicon) for word in reading]
    signs = _signs_of_heading([words[at] for at in cased], lexicon)
    for at in cased if signs else _shouted(words, cased, lexicon):
        reading[at] = _in_any_case(words[at], lexicon, is_sure=signs != 1 or words[at].isupper())
    return reading


def _has_case(word: str) -> bool:
    return word.lower() != word.upper() and not _BRACKET(word)


def _signs_of_heading(words: list[str], lexicon: Lexicon) -> int:
    """If some words are in capitals or title case, how many are ordinary ones with a capital.

    Names look the same, so a single one counts only if the grammar has never seen it so.
    """
    lower = [word for word in words if word.islower() and not _SMALL_WORD(word)]
    if lower or sum(map(str.islower, words)) > 0.7 * len(words):
        return 0
    raised = [word for word in words[1:] if not word.islower() and _is_ordinary(word, lexicon)]
    if all(map(str.isupper, words)) and len(words[0]) > 1:
        raised += [words[0]] * _is_ordinary(words[0], lexicon)
    return 0 if len(raised) == 1 and raised[0] in lexicon else len(raised)


def _is_ordinary(word: str, lexicon: Lexicon) -> bool:
    """Whether a word is known in lower case, and is no initial or code."""
    is_plain = len(word) > 1 and not any(map(str.isdigit, word))
    return is_plain and any(map(str.islower, lexicon.in_any_case(word)))


def _shouted(words: list[str], cased: list[int], lexicon: Lexicon) -> Iterator[int]:
    """The places of runs of capitals in which two or more words are ordinary ones."""
    for is_upper, group in itertools.groupby(cased, lambda at: words[at].isupper()):
        run = list(group) if is_upper else []
        if len(run) > 1 and sum(_is_ordinary(words[at], lexicon) for at in run) > 1:
            yield from run


def _also_known(word: str, lexicon: Lexicon) -> str:
    return EITHER.join([*lexicon.in_any_case(word), word])


def _in_any_case(word: str, lexicon: Lexicon, is_sure: bool) -> str:
    """Unless it surely is an ordinary word, it may also be a new one: a name, for instance."""
    word = visible(word)
    known = sorted(lexicon.in_any_case(word), key=lambda one: not one.islower())
    if is_sure and any(map(str.islower, known)):
        return EITHER.join(known)
    return EITHER.join(dict.fromkeys([*known, word.lower(), word.capitalize(), word]))
