"""Which way a quotation mark faces, told from its place among the tokens."""

from collections.abc import Sequence

OPENING, CLOSING = "``", "''"
"""Penn's spellings of a double quote, which are also its tags for any quote."""

_SHAPED = frozenset([OPENING, CLOSING, *"“”"])
_OPENING_SHAPES = frozenset([OPENING, "“"])
_QUOTES = _SHAPED | {'"'}
_SINGLE = frozenset("'’")
_AFTER_CLOSING = frozenset([*".,;:?!)]", "-RRB-", "-RSB-"])
_BEFORE_OPENING = frozenset([*":([", "-LRB-", "-LSB-"])


def opens(words: Sequence[str]) -> list[bool]:
    """For each token, whether it is a double quote that opens, whatever its shape.

    Quotes take turns. A quotation may run over several sentences, so the first can be a closing.

    >>> opens("” Go , ” I said".split())
    [True, False, False, False, False, False]
    >>> opens('Go ! " I said'.split())
    [False, False, False, False, False]
    """
    places = [at for at, word in enumerate(words) if word in _QUOTES]
    found, is_open = [False] * len(words), False
    for number, at in enumerate(places):
        if at == 0 or (words[at - 1] in _BEFORE_OPENING and at + 1 < len(words)):
            is_open = True
        elif at + 1 == len(words) or words[at + 1] in _AFTER_CLOSING:
            is_open = False
        elif number == 0:
            is_spoken = words[at - 1] == "," and words[at + 1][:1].islower() and len(places) % 2
            is_open = not (words[at - 1] in ("?", "!", ".") or is_spoken)
        else:
            is_open = not is_open
        found[at] = is_open
    return found


def directed(words: Sequence[str]) -> Sequence[str]:
    """The tokens, with quotes turned the way of their place if their shapes are no guide.

    >>> directed("” Go , ” I said".split())
    ['``', 'Go', ',', "''", 'I', 'said']
    """
    if words and words[0] in _SINGLE and not _SINGLE.isdisjoint(words[2:]):
        words = ["‘", *words[1:]]
    if _SHAPED.isdisjoint(words) or "„" in words:  # German closes with English's opening quote
        return words
    places = [at for at, word in enumerate(words) if word in _SHAPED]
    ways = [words[at] in _OPENING_SHAPES for at in places]
    first = places[0]
    if words[-1] in _OPENING_SHAPES or (first == 0 and not ways[0]):
        is_wrong = True
    elif ways[:2] == [False, True]:
        is_wrong = words[first - 1].isalpha() and words[places[1] - 1].isalpha()
    else:
        is_inches = not ways[0] and words[first - 1][-1:].isdigit()
        is_wrong = len(ways) > 1 and len(set(ways)) == 1 and not is_inches
    if not is_wrong:
        return words
    marks = [OPENING if one else CLOSING for one in opens(words)]
    return [mark if word in _SHAPED else word for word, mark in zip(words, marks, strict=True)]


def shaped(words: Sequence[str]) -> list[str]:
    """The tokens, with straight quotes facing the way of their place, unless they may be inches.

    >>> shaped('" Go , " I said'.split()), shaped('a 12 " pipe'.split())
    (['``', 'Go', ',', "''", 'I', 'said'], ['a', '12', '"', 'pipe'])
    """
    found = list(words)
    for at, is_opening in enumerate(opens(words)):
        if words[at] == '"' and not (is_opening and at and words[at - 1][-1:].isdigit()):
            found[at] = OPENING if is_opening else CLOSING
    return found
