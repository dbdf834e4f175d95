"""Where the sentences of English paragraphs end.

A *chunk* is what stands between two spaces, with its punctuation.
"""

import re
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from pcfgtool.text.abbreviations import LEADING, SENTENCE_OPENERS, owns_period, word_set
from pcfgtool.text.tokenizing import CLOSERS, OPENERS, split_tokens

Block: TypeAlias = Iterable[tuple[int, str]]
"""Some lines that came together, with their numbers."""

_STOPS = (".", "?", "!", "…", "。", "？", "！", "।", "؟")
_LIST_NUMBER = re.compile(r"\d{1,2}\.")
_FOOTNOTES = re.compile(r"(?<=[.?!\"'”’)])(?:\[[\w,–-]{1,12}\]|[⁰¹²³⁴-⁹†‡]){1,8}$")
_RUN_TOGETHER = re.compile(
    r"""([("“]?[^\W_][\w'’-]*+(?<=[a-z\d])(?:\.|[?!]++)[”’)]?)
    (?!Com|Org|Net)([(“]?(?:[A-Z][a-z]++|[IA])(?:['’][a-z]++)?[,;:.?!]*+[”")]?)""",
    re.VERBOSE,
)
# With a word in lower case after them, these are more likely abbreviations than a sentence's end.
_SHORTENED = word_set(
    "min mins max sec secs oz doz gal mi mo mos sq cu yd avg ca cent chap con cont dia diam ed "
    "est ex ext fig gen illus int lat lit orig para pop pub ref reg sect seq soc subsp suppl syn "
    "temp trans var viz acct adj adv amt apt assoc asst attn dep div elem equiv eval excl exp "
    "prev prof req ver abbr appt aux comp corp dist govt intl natl num obj op cit loc pos subj"
)
_NO_VOWEL = re.compile("[b-df-hj-np-tv-xz]{1,5}", re.IGNORECASE)


def sentences_of_paragraphs(blocks: Iterable[Block]) -> Iterator[Block]:
    """Each sentence, with its first line, once the next word or a blank line has shown it whole."""
    start = 0
    pending: list[str] = []
    for block in blocks:
        whole = []
        for line, text in block:
            for chunk in _chunks(text) if text.strip() else [""]:
                if pending and (not chunk or _ends(pending, chunk)):
                    whole.append((start, " ".join(pending)))
                    pending = []
                if chunk:
                    start = start if pending else line
                    pending.append(chunk)
        yield whole
    if pending:
        yield [(start, " ".join(pending))]


def _chunks(text: str) -> Iterator[str]:
    """As if the space were not missing in `it.Then`."""
    for chunk in split_tokens(text):
        match = not chunk.isalpha() and _RUN_TOGETHER.fullmatch(chunk)
        is_two = match and not owns_period(match[1].strip(OPENERS + "."), match[2])
        yield from match.groups() if match and is_two else [chunk]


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
    is_short_name = word.istitle() and (stop == "!" or (stop == "." and len(word) <= 4))
    is_short = word.lower() in _SHORTENED or _NO_VOWEL.fullmatch(word.lstrip("0123456789"))
    return is_short_name or (stop == "." and bool(is_short))
