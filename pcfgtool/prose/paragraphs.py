"""Where the sentences of English paragraphs end.

A *chunk* is what stands between two spaces, with its punctuation.
"""

import re
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from pcfgtool import limits
from pcfgtool.errors import PcfgError
from pcfgtool.prose.abbreviations import LEADING, SENTENCE_OPENERS, owns_period, word_set
from pcfgtool.prose.tokenizing import CLOSERS, OPENERS, without_strays

Block: TypeAlias = Iterable[tuple[int, str]]
"""Some lines that came together, with their numbers."""

TOO_LONG = f"this sentence has more than {limits.SENTENCE_CHARACTERS:,} characters; break it up"
"""The error for a sentence that is too long even to be cut into tokens."""

_STOPS = (".", "?", "!", "…", "。", "？", "！", "।", "؟")
_LIST_NUMBER = re.compile(r"\d{1,2}\.")
_FOOTNOTE = r"(?>\[[\w ,–-]{1,24}\]|[⁰¹²³⁴-⁹†‡])"
_FOOTNOTES = re.compile(rf"(?<=[.?!\"'”’)]){_FOOTNOTE}{{1,8}}$")
_CHUNKS = re.compile(rf"(?>(?<=[.?!\"'”’)\]]){_FOOTNOTE}|\S)++").finditer
_RUN_TOGETHER = re.compile(
    rf"""(?P<first>[("“]?(?P<last>[^\W_][\w'’-]*+)(?P<stop>\.|[?!]++)["”’)]?{_FOOTNOTE}*+)
    (?P<second>[(“]?(?P<next>[A-Z][a-z]++|[IA])(?:['’][a-z]++)?[,;:.?!]*+[”")]?)""",
    re.VERBOSE,
)
_NAMES = word_set(
    "Yahoo! Jeopardy! Ala. Ariz. Ark. Colo. Del. Ga. Ill. Ind. Kan. Ky. La. Mass. Mich. Minn. "
    "Miss. Mo. Mont. Neb. Nev. Okla. Ore. Pa. Tenn. Tex. Va. Wash. Wis. Wyo. Sat. Sun. Wed. Mar."
)
# With a word in lower case after them, these are more likely abbreviations than a sentence's end.
_SHORTENED = word_set(
    "min mins max sec secs oz doz gal mi mo mos sq cu yd avg ca cent chap con cont dia diam ed "
    "est ex ext fig gen illus int lat lit orig para pop pub ref reg sect seq soc subsp suppl syn "
    "temp trans var acct adj admin adv amt apt assoc asst attn dep div elem equiv eval excl exp "
    "prev prof req ver abbr appt aux comp corp dist govt intl natl num obj op cit loc pos subj"
)
_NO_VOWEL = re.compile("[b-df-hj-np-tv-xz]{1,5}", re.IGNORECASE)


def sentences_of_paragraphs(blocks: Iterable[Block], source: str | None = None) -> Iterator[Block]:
    """Each sentence, with its first line, once the next word or a blank line has shown it whole."""
    start = size = 0
    pending: list[str] = []
    try:
        for block in blocks:
            whole = []
            for line, text in block:
                for chunk in _chunks(text) if text.strip() else [""]:
                    if pending and (not chunk or _ends(pending, chunk)):
                        whole.append((start, " ".join(pending)))
                        pending, size = [], 0
                    if chunk:
                        start = start if pending else line
                        pending.append(chunk)
                        if (size := size + len(chunk) + 1) > limits.SENTENCE_CHARACTERS:
                            yield whole
                            pending = []
                            raise PcfgError(TOO_LONG, source, start)
            yield whole
    except PcfgError:  # what was read before the fault is still to be answered
        yield [(start, " ".join(pending))] * bool(pending)
        raise
    if pending:
        yield [(start, " ".join(pending))]


def _chunks(text: str) -> Iterator[str]:
    """As if the space were not missing in `it.Then`."""
    for chunk in map(re.Match.group, _CHUNKS(without_strays(text))):
        match = not chunk.isalpha() and _RUN_TOGETHER.fullmatch(chunk)
        yield from match.group("first", "second") if match and _is_two(match) else [chunk]


def _is_two(match: re.Match[str]) -> bool:
    """Names in programs and addresses have periods too, as in `System.Out`."""
    last, stop, following = match.group("last", "stop", "next")
    if stop != "." or not match["first"].endswith("."):
        return True
    is_prose = last.islower() and len(last) > 2 and following not in ("Com", "Org", "Net")
    return (is_prose or following in SENTENCE_OPENERS) and not owns_period(last, following)


def _ends(pending: list[str], following: str) -> bool:
    if len(pending) == 1 and _LIST_NUMBER.fullmatch(pending[0]):
        return False
    # In text that is already tokenized, a closing quote or bracket stands apart from its period.
    apart = pending[-1] in ("''", "”", "’", ")")
    chunk = "".join(pending[-2:]) if apart else pending[-1]
    if chunk in ("in.", "no.") and following[0].islower() and len(pending) > 1:
        return not pending[-2][-1].isdigit()  # "5 in. long"
    return not chunk.isalpha() and ends_sentence(chunk, following)


def ends_sentence(chunk: str, following: str) -> bool:
    """Whether a sentence ends between two chunks.

    >>> ends_sentence("left.”", "Then"), ends_sentence("Mr.", "Li"), ends_sentence("Why?”", "he")
    (True, False, False)
    """
    whole = _FOOTNOTES.sub("", chunk[-200:])
    chunk, start = whole.rstrip(CLOSERS), following.lstrip(OPENERS)
    if not chunk.endswith(_STOPS):
        return False
    if start.startswith(tuple(".,;:?!)]}”’»")) or following == "''":
        return False
    if chunk.endswith(("..", "…")):
        return start in SENTENCE_OPENERS and start != "I"
    word = chunk.rstrip("".join(_STOPS)).lstrip(OPENERS)
    if chunk.endswith(".") and owns_period(word, following):
        return word not in LEADING and start.rstrip(",") in SENTENCE_OPENERS
    # Names such as "p53" and "mRNA" open sentences without a capital.
    if start[:1].islower() and start.islower() and not any(map(str.isdigit, start)):
        return whole == chunk and not _goes_on(word, chunk[-1])
    return True


def _goes_on(word: str, stop: str) -> bool:
    """Before a word in lower case: `Yahoo! is`, `10 lbs. of`, `Mass. and`."""
    is_short = word.lower() in _SHORTENED or _NO_VOWEL.fullmatch(word.lstrip("0123456789"))
    return word + stop in _NAMES or (stop == "." and bool(is_short))
