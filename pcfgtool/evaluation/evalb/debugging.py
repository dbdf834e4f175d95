"""evalb's debugging output: `listing` for DEBUG 1, and the other functions for DEBUG 2."""

from collections.abc import Iterator
from itertools import chain, zip_longest

from pcfgtool.evaluation.evalb.inputs import raw_bytes
from pcfgtool.evaluation.evalb.sentences import Bracket, Sentence

_UNMATCHED, _MATCHED, _DELETED, _UNJUDGED = 0, 1, 5, 9


def _result(bracket: Bracket) -> int:
    """Return evalb's result code for a bracket."""
    if bracket.is_deleted is None:
        return _UNJUDGED
    return _DELETED if bracket.is_deleted else _MATCHED if bracket.partner else _UNMATCHED


def listing(gold: Sentence, predicted: Sentence) -> Iterator[str]:
    """List the words and brackets of both trees side by side, each with its result code."""
    yield (" " * 11).join(
        f"-<{side}>---(wn{side}={len(one.words):3}, bn{side}={len(one.brackets):3})-"
        for side, one in enumerate([gold, predicted], 1)
    )
    for listed, width in ((_listed_words, 40), (_listed_brackets, 32)):
        for left, right in zip_longest(listed(gold), listed(predicted), fillvalue=""):
            yield (left + " " * 6 if left else " " * width) + right
        yield ""
    yield "========"


def _listed_words(sentence: Sentence) -> Iterator[str]:
    for index, (tag, word) in enumerate(zip(sentence.tags, sentence.words, strict=True)):
        result = int(sentence.right_tags[index]) if sentence.right_tags else _UNJUDGED
        yield f"{index:3} : {result} : {_padded(tag, 6)}  {_padded(word, 16)}" if word else ""


def _listed_brackets(sentence: Sentence) -> Iterator[str]:
    for index, one in enumerate(sentence.brackets):
        yield f"{index:3} : {_result(one)} : {one.start:3}  {one.end:3}  {_padded(one.label, 6)}"


def _padded(text: str, size: int) -> str:
    """Pad a text to `size` bytes rather than characters, as C's printf does."""
    return text + " " * (size - len(raw_bytes(text)))


def quotes(gold: Sentence, predicted: Sentence) -> Iterator[str]:
    """List the quotes of the gold and predicted sentences alternately."""
    for quote in filter(None, chain(*zip_longest(gold.quotes, predicted.quotes))):
        yield f"{quote.position}: {quote.tag} - {quote.word}"


def restoring(sentence: Sentence, index: int) -> Iterator[str]:
    """List a sentence's brackets as they are before a deleted quote is restored."""
    quote = sentence.quotes[index]
    yield f"bra={quote.brackets_before}, ind={quote.position}"
    for number, one in enumerate(sentence.brackets):
        yield f"bracket[{number}]={{{one.start},{one.end}}}"
    yield f"endslen={len(quote.inside)}"


def comparisons(gold: Sentence, predicted: Sentence) -> Iterator[str]:
    """Trace the comparisons in evalb's search for each bracket's match, and the errors found."""
    results = {one: _DELETED if one.is_deleted else _UNMATCHED for one in predicted.brackets}
    mislabelled = set()
    for wanted in gold.brackets:
        result = _DELETED if wanted.is_deleted else _UNMATCHED
        is_missing = not wanted.is_deleted
        for found in predicted.brackets:
            yield (
                f"1.res={result}, 2.res={results[found]}, 1.start={wanted.start}, "
                f"2.start={found.start}, 1.end={wanted.end}, 2.end={found.end}"
            )
            same_span = (wanted.start, wanted.end) == (found.start, found.end)
            if same_span and result == results[found] == _UNMATCHED:
                is_missing = False
                if found is wanted.partner:
                    results[found] = _MATCHED
                    break
                mislabelled.add(found)
                yield _mistake("LABEL", wanted, gold)
        if is_missing:
            yield _mistake("BRACKET", wanted, gold)
    for found in predicted.brackets:
        if _result(found) == _UNMATCHED and found not in mislabelled:
            yield _mistake("EXTRA", found, predicted)
    yield from _crossings(gold, predicted)


def _crossings(gold: Sentence, predicted: Sentence) -> Iterator[str]:
    """Report the first gold bracket that each predicted one crosses, unless just reported."""
    last = None
    for found in predicted.brackets:
        crossed = next((one for one in gold.brackets if _cross(one, found)), last)
        if crossed and crossed is not last:
            yield _mistake("CROSSING", crossed, gold)
        last = crossed


def _cross(one: Bracket, other: Bracket) -> bool:
    return not (one.is_deleted or other.is_deleted) and (
        one.start < other.start < one.end < other.end
        or other.start < one.start < other.end < one.end
    )


def _mistake(kind: str, bracket: Bracket, sentence: Sentence) -> str:
    children = sentence.text[bracket.text_start : bracket.text_end]
    return f"  {kind}[{bracket.start}-{bracket.end - 1}]: {children}"
