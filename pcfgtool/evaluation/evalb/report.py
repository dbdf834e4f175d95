"""evalb's report: a row for each pair of sentences, and the totals."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, zip_longest
from typing import NamedTuple

from pcfgtool.errors import PcfgError
from pcfgtool.evaluation.evalb import debugging, matching
from pcfgtool.evaluation.evalb.sentences import Complaint, Sentence
from pcfgtool.evaluation.parseval import Counts, percent, summed
from pcfgtool.evaluation.settings import Settings

_VALID, _ERROR, _SKIPPED = 0, 1, 2
_RULE = "=" * 76
_HEADER = [
    "  Sent.                        Matched  Bracket   Cross        Correct Tag",
    " ID  Len.  Stat. Recal  Prec.  Bracket gold test Bracket Words  Tags Accracy",
    _RULE,
]


class TooManyErrors(PcfgError):
    """More errors than MAX_ERROR allows, which ends the report before its totals."""


class _Row(NamedTuple):
    status: int
    counts: Counts


def report(
    gold: Iterable[Sentence],
    predicted: Iterable[Sentence],
    settings: Settings,
    complain: Callable[[str], None],
    no_f1: str = "0.00",
) -> Iterator[str]:
    """Yield evalb's lines for standard output, passing those for standard error to `complain`.

    `no_f1` is printed as the F-measure when no bracket matches.
    """
    yield from _HEADER
    rows: list[_Row] = []
    errors = 0
    for line in _sentence_lines(gold, predicted, settings, rows):
        if not isinstance(line, Complaint):
            yield line
            continue
        complain(f"{len(rows) + 1} : {line}")
        errors += 1
        # evalb allows one error more than MAX_ERROR says.
        if settings.max_errors is not None and errors > settings.max_errors + 1:
            problem = f"too many error sentences; raise MAX_ERROR, which is {settings.max_errors}"
            raise TooManyErrors(problem, None, len(rows) + 1)
    yield from _totals(rows, settings.cutoff, no_f1)


def _sentence_lines(
    gold: Iterable[Sentence], predicted: Iterable[Sentence], settings: Settings, rows: list[_Row]
) -> Iterator[str]:
    """Yield the lines and complaints for each pair, and append its row to `rows`."""
    for truth, guess in zip_longest(gold, predicted):
        if truth is not None:
            yield from truth.remarks
        if truth is None or guess is None:
            longer = "test" if truth is None else "gold"
            yield Complaint(f"Number of lines unmatch (too many lines in {longer} file)")
            return
        yield from guess.remarks
        lines, row = _judge(truth, guess, settings)
        yield from lines
        rows.append(row)
        yield _table_line(len(rows), row)
        if settings.debug > 0:
            yield from debugging.listing(truth, guess)


def _judge(gold: Sentence, predicted: Sentence, settings: Settings) -> tuple[Iterable[str], _Row]:
    """Score one pair. Return the lines to print before its row, and the row."""
    lines = [""] if settings.debug > 1 else []
    nothing = Counts(gold.length, 0, 0, 0, 0, 0, 0, failed=True)
    if predicted.is_readable and not predicted.words:
        return lines, _Row(_SKIPPED, nothing)
    if not (gold.is_readable and predicted.is_readable):
        return lines, _Row(_ERROR, nothing)
    lines += matching.align(gold, predicted, settings)
    if lines and isinstance(lines[-1], Complaint):
        return lines, _Row(_ERROR, nothing)
    # A pair with unbalanced brackets gets its figures, though they are left out of the totals.
    status = _ERROR if gold.is_faulty or predicted.is_faulty else _VALID
    row = _Row(status, matching.count(gold, predicted, settings))
    return chain(lines, debugging.comparisons(gold, predicted) if settings.debug > 1 else []), row


def _table_line(number: int, row: _Row) -> str:
    length, matched, gold, predicted, crossing, words, right_tags, *_ = row.counts
    return (
        f"{number:4}  {length:3}    {row.status}  "
        f"{percent(matched, gold):6.2f} {percent(matched, predicted):6.2f}   "
        f"{matched:3}    {gold:3}  {predicted:3}    {crossing:3}   "
        f"{words:4}  {right_tags:4}   {percent(right_tags, words):6.2f}"
    )


def _valid(rows: list[_Row]) -> list[Counts]:
    return [row.counts for row in rows if row.status == _VALID]


def _totals(rows: list[_Row], cutoff: int, no_f1: str) -> Iterator[str]:
    _, matched, gold, predicted, crossing, words, right_tags, *_ = summed(_valid(rows))
    brackets = (
        f"{percent(matched, gold):22.2f} {percent(matched, predicted):6.2f} "
        f"{matched:6} {gold:5} {predicted:5}  {crossing:5}"
    )
    tags = f"  {words:5} {right_tags:5}   {percent(right_tags, words):6.2f}"
    yield from [_RULE, (brackets if gold and predicted else "") + tags, "=== Summary ==="]
    yield from _summary("All", rows, no_f1)
    short = [row for row in rows if row.counts.length <= cutoff]
    yield from _summary(f"len<={cutoff}", short, no_f1)


def _summary(title: str, rows: list[_Row], no_f1: str) -> Iterator[str]:
    valid = _valid(rows)
    _, matched, gold, predicted, crossing, words, right_tags, *_ = summed(valid)
    recall, precision = percent(matched, gold), percent(matched, predicted)
    complete = sum(one.matched == one.gold == one.predicted for one in valid)
    figures = {
        "Number of sentence": len(rows),
        "Number of Error sentence": sum(row.status == _ERROR for row in rows),
        "Number of Skip  sentence": sum(row.status == _SKIPPED for row in rows),
        "Number of Valid sentence": len(valid),
        "Bracketing Recall": recall,
        "Bracketing Precision": precision,
        # Not `f1_score`: the last digit must round as evalb's does.
        "Bracketing FMeasure": 2 * precision * recall / (precision + recall) if matched else no_f1,
        "Complete match": percent(complete, len(valid)),
        "Average crossing": crossing / max(len(valid), 1),
        "No crossing": percent(sum(one.crossing == 0 for one in valid), len(valid)),
        "2 or less crossing": percent(sum(one.crossing <= 2 for one in valid), len(valid)),
        "Tagging accuracy": percent(right_tags, words),
    }
    yield from ["", f"-- {title} --"]
    for name, figure in figures.items():
        yield f"{name:25} = {figure:{'6.2f' if isinstance(figure, float) else '>6'}}"
