"""evalb's own rules and report, for numbers and scripts that must agree with that program.

Unlike `parseval`, each side's own tags decide what is deleted, a sentence whose words then differ
is left out of the scores, and an unlabelled root is a bracket like any other.
"""

import functools
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest
from typing import NamedTuple

from pcfgtool.errors import PcfgError, notice
from pcfgtool.evaluation.parseval import Counts, percent
from pcfgtool.evaluation.settings import Pairs, Settings
from pcfgtool.evaluation.spans import count_crossing
from pcfgtool.text.files import Path, read_lines, source_name
from pcfgtool.trees.brackets import NotATreebank
from pcfgtool.trees.formats.base import Options
from pcfgtool.trees.formats.penn import read_brackets
from pcfgtool.trees.formats.registry import format_of, read_file
from pcfgtool.trees.formats.treebank import Reader
from pcfgtool.trees.tree import BLANK, Tree

VALID, ERROR, SKIPPED = 0, 1, 2

# What became of a word or a bracket, as the DEBUG listing numbers it.
_UNMATCHED, _MATCHED, _DELETED, _UNJUDGED = 0, 1, 5, 9
_QUOTES = ("'", '"', "/")
_RULE = "=" * 76
_HEADER = [
    "  Sent.                        Matched  Bracket   Cross        Correct Tag",
    " ID  Len.  Stat. Recal  Prec.  Bracket gold test Bracket Words  Tags Accracy",
    _RULE,
]


@dataclass(slots=True)
class _Bracket:
    label: str
    start: int
    end: int = 0
    result: int = _UNJUDGED


@dataclass(slots=True)
class _Quote:
    """A mark that one side may have tagged as punctuation, and the other as a word."""

    word: str
    tag: str
    position: int
    brackets_before: int
    inside: list[_Bracket]


@dataclass
class _Sentence:
    """One side of a pair, without the words that its own tags delete."""

    length: int = 0
    words: list[str] = field(default_factory=list)
    tags: list[str] = field(default_factory=list)
    brackets: list[_Bracket] = field(default_factory=list)
    quotes: list[_Quote] = field(default_factory=list)
    right_tags: list[bool] = field(default_factory=list)
    fault: str = ""


class _Row(NamedTuple):
    status: int
    counts: Counts


def report(gold: Path, predicted: Path, settings: Settings, options: Options) -> Iterator[str]:
    """The lines that evalb prints. Its complaints about sentences become notices."""
    wanted, found = _read(gold, options), _read(predicted, options._replace(format_is_hint=True))
    yield from _HEADER
    rows = []
    errors = 0
    for number, trees in enumerate(zip(wanted, found, strict=False), 1):
        truth, guess = (_sentence(tree, settings) for tree in trees)
        if problem := _problem(truth, guess, settings):
            notice(f"{number} : {problem}")
            errors += 1
            _check_errors(errors, settings, source_name(predicted), number)
        if problem or not guess.words:
            status = ERROR if guess.words or guess.fault else SKIPPED
            rows.append(_Row(status, Counts(truth.length, 0, 0, 0, 0, 0, 0, failed=True)))
        else:
            rows.append(_Row(VALID, _count(truth, guess, settings)))
        yield _table_line(number, rows[-1])
        if settings.debug > 0:
            yield from _listing(truth, guess)
    if len(wanted) != len(found):
        longer = "gold" if len(wanted) > len(found) else "test"
        notice(f"{len(rows) + 1} : Number of lines unmatch (too many lines in {longer} file)")
        _check_errors(errors + 1, settings, source_name(predicted), len(rows) + 1)
    yield from _totals(rows, settings.cutoff)


def _check_errors(errors: int, settings: Settings, source: str, line: int) -> None:
    # evalb puts up with one error more than MAX_ERROR says.
    if settings.max_errors is not None and errors > settings.max_errors + 1:
        problem = f"too many error sentences; raise MAX_ERROR, which is {settings.max_errors}"
        raise PcfgError(problem, source, line)


def _read(path: Path, options: Options) -> list[Tree | PcfgError]:
    """A tree, or what is wrong with it, for each line; or for each tree, if they are indented."""
    lines, source = list(read_lines(path, options.encoding)), source_name(path)
    entries: list[Tree | PcfgError] = []
    file = Reader(options).opened(lines, source)._replace(on_bad=entries.append)
    if format_of(file)[0] != "penn":  # evalb itself would make nothing of it
        for located in read_file(file):
            entries.append(located.tree)
        return entries
    if _has_indented_trees(lines):
        return _entries(lines, source, 1)
    for number, line in enumerate(lines, 1):
        found = _entries([line], source, number)
        faults = [entry for entry in found if isinstance(entry, PcfgError)]
        if len(found) > 1:
            found = [*faults, PcfgError("there are several trees on this line", source, number)]
        entries.append(found[0] if found else BLANK)
    if entries and all(isinstance(entry, NotATreebank) for entry in entries):
        raise NotATreebank(*entries[0].args)  # type: ignore[union-attr]
    return entries


def _has_indented_trees(lines: list[str]) -> bool:
    return any(
        line.find("(") > before.find("(") and before.count("(") > before.count(")")
        for before, line in pairwise(lines)
        if line[:1].isspace()
    )


def _entries(lines: list[str], source: str, first: int) -> list[Tree | PcfgError]:
    entries: list[Tree | PcfgError] = []
    trees = read_brackets(lines, source, on_bad=entries.append, childless=True, first_line=first)
    try:
        for located in trees:
            entries.append(located.tree)
    except NotATreebank as error:
        entries.append(error)
    return entries


def _sentence(tree: Tree | PcfgError, settings: Settings) -> _Sentence:
    if isinstance(tree, PcfgError):
        return _Sentence(fault=str(tree))
    if not tree.label and not tree.children:
        # The two brackets of `(())` show only in the DEBUG listing.
        return _Sentence(brackets=[] if tree is BLANK else [_Bracket("", 0), _Bracket("", 0)])
    sentence = _Sentence()
    words, brackets = sentence.words, sentence.brackets
    stack: list[tuple[Iterator[Tree | str], _Bracket]] = []
    rest: Iterator[Tree | str] = iter([tree])
    while True:
        for node in rest:
            if isinstance(node, str):
                return _Sentence(fault="More than two elements in a bracket")
            label, children = node.label, node.children
            if len(children) != 1 or not isinstance(word := children[0], str):
                brackets.append(_Bracket(label, len(words)))
                stack.append((rest, brackets[-1]))
                rest = iter(children)
                break
            sentence.length += label not in settings.deleted_for_length
            if word in _QUOTES and label in settings.quote_labels:
                inside = [bracket for _, bracket in stack]
                sentence.quotes.append(_Quote(word, label, len(words), len(brackets), inside))
            if label not in settings.deleted:
                words.append(word)
                sentence.tags.append(label)
        else:
            if not stack:
                return sentence
            rest, bracket = stack.pop()
            bracket.end = len(words)


def _problem(gold: _Sentence, predicted: _Sentence, settings: Settings) -> str:
    """Why a pair is an error sentence, if it is one."""
    if gold.fault or predicted.fault or not predicted.words:
        return gold.fault or predicted.fault
    if len(gold.words) != len(predicted.words):
        _restore_quotes(gold, predicted, settings.deleted)
    if len(gold.words) != len(predicted.words):
        return f"Length unmatch ({len(gold.words)}|{len(predicted.words)})"
    for wanted, found in zip(gold.words, predicted.words, strict=True):
        if wanted != found and not _paired(wanted, found, settings.equal_words):
            return f"Words unmatch ({wanted}|{found})"
    return ""


def _paired(one: str, other: str, pairs: Pairs) -> bool:
    """For evalb, two things that equal a third do not thereby equal each other."""
    return (one, other) in pairs or (other, one) in pairs


def _restore_quotes(gold: _Sentence, predicted: _Sentence, deleted: frozenset[str]) -> None:
    """Put back each quote that one side deleted where the other side kept one."""
    for found_index, found in enumerate(predicted.quotes):
        position = found.position
        for wanted_index, wanted in enumerate(gold.quotes):
            if wanted.position != position or (wanted.tag in deleted) == (found.tag in deleted):
                continue
            if wanted.tag in deleted:
                _restore(gold, wanted_index)
            else:
                _restore(predicted, found_index)


def _restore(sentence: _Sentence, index: int) -> None:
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
    """A phrase label up to its first `-` or `=`, and whether that is one to delete."""
    label = re.split("[-=]", label)[0]
    return label, label in deleted or any(_paired(label, other, equal) for other in deleted)


def _scored(sentence: _Sentence, settings: Settings) -> list[_Bracket]:
    for bracket in sentence.brackets:
        gone = bracket.start == bracket.end
        if not gone:
            scored = _scored_label(bracket.label, settings.deleted, settings.equal_labels)
            bracket.label, gone = scored
        bracket.result = _DELETED if gone else _UNMATCHED
    return [bracket for bracket in sentence.brackets if bracket.result != _DELETED]


def _count(gold: _Sentence, predicted: _Sentence, settings: Settings) -> Counts:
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
                bracket.result = candidates.pop(index).result = _MATCHED
                break
    wrong = [("", one.start, one.end) for one in found if one.result != _MATCHED]
    nested = sorted([("", one.start, one.end) for one in wanted], key=lambda s: (s[2], -s[1]))
    gold.right_tags = predicted.right_tags = list(map(same, gold.tags, predicted.tags))
    return Counts(
        length=gold.length,
        matched=len(found) - len(wrong),
        gold=len(wanted),
        predicted=len(found),
        crossing=count_crossing(wrong, nested, len(gold.words)),
        words=len(gold.words),
        right_tags=sum(gold.right_tags),
        failed=False,
    )


def _table_line(number: int, row: _Row) -> str:
    length, matched, gold, predicted, crossing, words, right_tags, _ = row.counts
    return (
        f"{number:4}  {length:3}    {row.status}  "
        f"{percent(matched, gold):6.2f} {percent(matched, predicted):6.2f}   "
        f"{matched:3}    {gold:3}  {predicted:3}    {crossing:3}   "
        f"{words:4}  {right_tags:4}   {percent(right_tags, words):6.2f}"
    )


def _sums(rows: list[_Row]) -> list[int]:
    return [sum(row.counts[column] for row in rows) for column in range(len(Counts._fields))]


def _totals(rows: list[_Row], cutoff: int) -> Iterator[str]:
    _, matched, gold, predicted, crossing, words, right_tags, _ = _sums(rows)
    brackets = (
        f"{percent(matched, gold):22.2f} {percent(matched, predicted):6.2f} "
        f"{matched:6} {gold:5} {predicted:5}  {crossing:5}"
    )
    tags = f"  {words:5} {right_tags:5}   {percent(right_tags, words):6.2f}"
    yield from [_RULE, (brackets if gold and predicted else "") + tags, "=== Summary ==="]
    yield from _summary("All", rows)
    yield from _summary(f"len<={cutoff}", [row for row in rows if row.counts.length <= cutoff])


def _summary(title: str, rows: list[_Row]) -> Iterator[str]:
    _, matched, gold, predicted, crossing, words, right_tags, _ = _sums(rows)
    valid = [row.counts for row in rows if row.status == VALID]
    recall, precision = percent(matched, gold), percent(matched, predicted)
    complete = sum(one.matched == one.gold == one.predicted for one in valid)
    figures = {
        "Number of sentence": len(rows),
        "Number of Error sentence": sum(row.status == ERROR for row in rows),
        "Number of Skip  sentence": sum(row.status == SKIPPED for row in rows),
        "Number of Valid sentence": len(valid),
        "Bracketing Recall": recall,
        "Bracketing Precision": precision,
        # Not `f1_score`: the last digit must round as evalb's does.
        "Bracketing FMeasure": 2 * precision * recall / (precision + recall) if matched else 0.0,
        "Complete match": percent(complete, len(valid)),
        "Average crossing": crossing / max(len(valid), 1),
        "No crossing": percent(sum(one.crossing == 0 for one in valid), len(valid)),
        "2 or less crossing": percent(sum(one.crossing <= 2 for one in valid), len(valid)),
        "Tagging accuracy": percent(right_tags, words),
    }
    yield from ["", f"-- {title} --"]
    for name, figure in figures.items():
        yield f"{name:25} = {figure:{'6' if isinstance(figure, int) else '6.2f'}}"


def _listing(gold: _Sentence, predicted: _Sentence) -> Iterator[str]:
    """What `DEBUG 1` adds: the words and brackets of both sides, and what became of each."""
    yield (" " * 11).join(
        f"-<{side}>---(wn{side}={len(one.words):3}, bn{side}={len(one.brackets):3})-"
        for side, one in enumerate([gold, predicted], 1)
    )
    for listed, width in ((_listed_words, 40), (_listed_brackets, 32)):
        for left, right in zip_longest(listed(gold), listed(predicted), fillvalue=""):
            yield (left + " " * 6 if left else " " * width) + right
        yield ""
    yield "========"


def _listed_words(sentence: _Sentence) -> Iterator[str]:
    for index, (tag, word) in enumerate(zip(sentence.tags, sentence.words, strict=True)):
        result = int(sentence.right_tags[index]) if sentence.right_tags else _UNJUDGED
        yield f"{index:3} : {result} : {_padded(tag, 6)}  {_padded(word, 16)}"


def _listed_brackets(sentence: _Sentence) -> Iterator[str]:
    for index, one in enumerate(sentence.brackets):
        yield f"{index:3} : {one.result} : {one.start:3}  {one.end:3}  {_padded(one.label, 6)}"


def _padded(text: str, size: int) -> str:
    """Padded to a number of bytes, as C does it."""
    return text + " " * (size - len(text.encode()))
