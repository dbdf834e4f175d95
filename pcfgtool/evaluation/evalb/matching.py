"""Matching a predicted sentence against its gold sentence, by evalb's rules."""

import functools
import re
from collections import defaultdict
from collections.abc import Iterator

from pcfgtool.evaluation.evalb import debugging
from pcfgtool.evaluation.evalb.sentences import Bracket, Complaint, Sentence
from pcfgtool.evaluation.parseval import Counts
from pcfgtool.evaluation.settings import Pairs, Settings
from pcfgtool.evaluation.spans import count_crossing


def align(gold: Sentence, predicted: Sentence, settings: Settings) -> Iterator[str]:
    """Restore deleted quotes so that the words agree. If they still differ, yield a `Complaint`.

    Under DEBUG 2, the lines of the trace come first.
    """
    if len(gold.words) != len(predicted.words):
        trace = [*debugging.quotes(gold, predicted)]
        for sentence, index in _lost_quotes(gold, predicted, settings.deleted):
            trace += debugging.restoring(sentence, index)
            _restore(sentence, index)
        if settings.debug > 1:
            yield from trace
    if len(gold.words) != len(predicted.words):
        yield Complaint(f"Length unmatch ({len(gold.words)}|{len(predicted.words)})")
        return
    for wanted, found in zip(gold.words, predicted.words, strict=True):
        if wanted != found and not _paired(wanted, found, settings.equal_words):
            yield Complaint(f"Words unmatch ({wanted}|{found})")
            return


def _paired(one: str, other: str, pairs: Pairs) -> bool:
    """Whether two names are listed as equal. In evalb, this relation is not transitive."""
    return (one, other) in pairs or (other, one) in pairs


def _lost_quotes(
    gold: Sentence, predicted: Sentence, deleted: frozenset[str]
) -> Iterator[tuple[Sentence, int]]:
    """Yield each quote that one side deleted and the other kept, as its sentence and index.

    The caller restores each in turn, which shifts the positions of the later ones.
    """
    for found_index, found in enumerate(predicted.quotes):
        position = found.position
        for wanted_index, wanted in enumerate(gold.quotes):
            if wanted.position == position and (wanted.tag in deleted) != (found.tag in deleted):
                yield (gold, wanted_index) if wanted.tag in deleted else (predicted, found_index)


def _restore(sentence: Sentence, index: int) -> None:
    """Put a deleted quote back among the words, shifting the brackets and later quotes."""
    quote = sentence.quotes[index]
    sentence.words.insert(quote.position, quote.word)
    sentence.tags.insert(quote.position, quote.tag)
    for bracket in quote.inside:
        bracket.end += 1
    for bracket in sentence.brackets[quote.brackets_before :]:
        bracket.start += 1
        bracket.end += 1
    for later in sentence.quotes[index:]:
        later.position += 1


@functools.lru_cache(1 << 12)
def _scored_label(label: str, deleted: frozenset[str], equal: Pairs) -> tuple[str, bool]:
    """Cut a phrase label at its first `-` or `=`; also return whether it is to be deleted."""
    label = re.split("[-=]", label)[0]
    return label, label in deleted or any(_paired(label, other, equal) for other in deleted)


def _scored(sentence: Sentence, settings: Settings) -> list[Bracket]:
    """Strip function tags in place, mark the deleted brackets, and return the others."""
    for bracket in sentence.brackets:
        bracket.is_deleted = bracket.start == bracket.end
        if not bracket.is_deleted:
            scored = _scored_label(bracket.label, settings.deleted, settings.equal_labels)
            bracket.label, bracket.is_deleted = scored
    return [bracket for bracket in sentence.brackets if not bracket.is_deleted]


def count(gold: Sentence, predicted: Sentence, settings: Settings) -> Counts:
    """Match the brackets and tags of a pair whose words agree, recording what matches."""

    def same(one: str, other: str) -> bool:
        return one == other or _paired(one, other, settings.equal_labels)

    wanted, found = _scored(gold, settings), _scored(predicted, settings)
    free = defaultdict(list)
    for bracket in found:
        free[bracket.start, bracket.end].append(bracket)
    for bracket in wanted:
        candidates = free[bracket.start, bracket.end]
        for index, candidate in enumerate(candidates):
            if not settings.labeled or same(bracket.label, candidate.label):
                bracket.partner = candidates.pop(index)
                candidate.partner = bracket
                break
    wrong = [one for one in found if not one.partner]
    nested = sorted(_spans(wanted), key=lambda span: (span[2], -span[1]))
    gold.right_tags = predicted.right_tags = list(map(same, gold.tags, predicted.tags))
    return Counts(
        length=gold.length,
        matched=len(found) - len(wrong),
        gold=len(wanted),
        predicted=len(found),
        crossing=count_crossing(_spans(wrong), nested, len(gold.words)),
        words=len(gold.words),
        right_tags=sum(gold.right_tags),
        failed=False,
    )


def _spans(brackets: list[Bracket]) -> list[tuple[str, int, int]]:
    """Return the brackets' unlabeled spans. One that is never closed has no span."""
    return [("", one.start, one.end) for one in brackets if one.start < one.end]
