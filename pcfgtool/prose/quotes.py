"""Deciding from the neighbouring tokens whether a quotation mark opens or closes."""

import math
from collections.abc import Sequence
from operator import itemgetter

from pcfgtool.prose.abbreviations import word_set

OPENING, CLOSING = "``", "''"
"""Penn's spellings of a double quote, which are also its tags for any quote."""
OPENING_SINGLE = "`"
"""Penn's spelling of an opening single quote. A closing one is spelled as an apostrophe."""

SPEECH_VERBS = word_set(
    "said says asked asks cried cries replied replies answered answers shouted shouts exclaimed "
    "whispered whispers muttered murmured called yelled screamed added adds continued demanded "
    "inquired enquired remarked observed repeated returned retorted snapped gasped sighed laughed "
    "roared groaned growled hissed insisted protested begged pleaded urged suggested explained "
    "interrupted echoed agreed declared announced stammered thought wondered wrote writes "
    "began"
)
"""Verbs that attribute a quotation to its speaker."""

_DOUBLE = frozenset([OPENING, CLOSING, *'"“”'])
_AFTER_CLOSING = frozenset([*".,;:?!)]", "-RRB-", "-RSB-"])
_BEFORE_OPENING = frozenset([*":([", "-LRB-", "-LSB-"])
_SURE, _OUT_OF_TURN = 10.0, 4.0
_score = itemgetter(0)


def opens(words: Sequence[str], marks: frozenset[str] = _DOUBLE) -> list[bool]:
    """For each token, whether it is one of the `marks` and opens a quotation, whatever its shape.

    Opening and closing quotes alternate in the way that best fits their neighbours. A quotation may
    span several sentences, so the first quote can be a closing one.

    >>> opens("” Go , ” I said".split())
    [True, False, False, False, False, False]
    >>> opens('Go ! " I said'.split())
    [False, False, False, False, False]
    """
    # Viterbi over two states. A path is its score, and its opening quotes as a linked list.
    closed: tuple[float, tuple] = 0.0, ()
    opened: tuple[float, tuple] = -1.0, ()
    for at in (at for at, word in enumerate(words) if word in marks):
        score, path = max(closed, (opened[0] - _OUT_OF_TURN, opened[1]), key=_score)
        closed = max(opened, (closed[0] - _cost_of_stray(words, at), closed[1]), key=_score)
        opened = score + _opening_score(words, at), (at, path)
    found = [False] * len(words)
    _, path = max(closed, (opened[0] - 1, opened[1]), key=_score)
    while path:
        at, path = path
        found[at] = True
    return found


def _cost_of_stray(words: Sequence[str], at: int) -> float:
    """The penalty for a mark that closes nothing: none in `the boys ' hats` or `a 12 " pipe`."""
    last = words[at - 1][-1:] if at else ""
    return 0.0 if last.isdigit() or (words[at] == "'" and last in ("s", "S")) else _OUT_OF_TURN


def _opening_score(words: Sequence[str], at: int) -> float:
    """A score from a quote's neighbours: positive if it likely opens, negative if it closes."""
    before, following = words[at - 1] if at else "", words[at + 1 : at + 4]
    if not following or following[0] in _AFTER_CLOSING:
        return -math.inf if at else 0.0
    if not before or before in _BEFORE_OPENING:
        return _SURE
    if before in (".", "?", "!"):
        return -3.0
    if not _cost_of_stray(words, at) and before not in SPEECH_VERBS:
        return -0.3
    if not SPEECH_VERBS.isdisjoint(words[max(at - 5, 0) : at]):
        return 2.0
    if before in (",", "--", "..."):
        return -3.0 if not SPEECH_VERBS.isdisjoint(following) else 0.5 - following[0].islower()
    return 0.5


def with_penn_quotes(words: Sequence[str]) -> Sequence[str]:
    """Respell the quotes among ASCII tokens as Penn's opening or closing quotes.

    Double quotes already in Penn's spelling are kept, unless they clearly face the wrong way. A
    straight quote that may stand for inches is kept too.

    >>> " ".join(with_penn_quotes(['"', "Say", "'", "no", "'", ",", '"', "I", "said"]))
    "`` Say ` no ' , '' I said"
    """
    found = list(words)
    if "'" in words:
        ways = opens(words, frozenset(["'", OPENING_SINGLE]))
        found = [OPENING_SINGLE if way else word for word, way in zip(words, ways, strict=True)]
    if not _DOUBLE.isdisjoint(words):
        turned = _DOUBLE if _face_wrongly(words) else {'"'}
        has_opened = False
        for at, is_opening in enumerate(opens(words)):
            has_opened = has_opened or is_opening
            if words[at] in turned and (has_opened or not words[at - 1][-1:].isdigit()):
                found[at] = OPENING if is_opening else CLOSING
    return found


def _face_wrongly(words: Sequence[str]) -> bool:
    """Whether Penn's quotes were typed all alike, or the wrong way round."""
    places = [at for at, word in enumerate(words) if word in (OPENING, CLOSING)]
    if not places:
        return False
    ways, first = [words[at] == OPENING for at in places], places[0]
    if words[-1] == OPENING or words[0] == CLOSING:
        return True
    if ways[:2] == [False, True]:
        return words[first - 1].isalpha() and words[places[1] - 1].isalpha()
    return len(ways) > 1 and len(set(ways)) == 1
