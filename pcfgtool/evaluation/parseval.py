"""PARSEVAL scores in which every sentence counts."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, compress
from operator import eq
from typing import Any, NamedTuple

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.evaluation import pairing
from pcfgtool.evaluation.pairing import Side
from pcfgtool.evaluation.settings import Settings
from pcfgtool.evaluation.spans import (
    Bracketing,
    Scanned,
    Span,
    bracketing,
    count_crossing,
    under_root,
    unmatched,
)
from pcfgtool.text.markup import markup_text
from pcfgtool.text.numbers import cell_text
from pcfgtool.trees.cleaning import clean
from pcfgtool.trees.labels import NOPARSE, escape
from pcfgtool.trees.tree import Tree, fold

SCORE_NAMES = {
    "sentences": "Sentences",
    "failed": "Failed parses",
    "precision": "Precision",
    "recall": "Recall",
    "f1": "F1",
    "sentence_f1": "Mean sentence F1",
    "exact_match": "Exact match",
    "tagging_accuracy": "Tagging accuracy",
    "average_crossing": "Average crossing",
    "no_crossing": "No crossing",
    "matched": "Matched brackets",
    "gold": "Gold brackets",
    "predicted": "Predicted brackets",
}
"""What reports call the fields of `Scores`, in their order."""


@dataclass(frozen=True)
class Scores:
    """Percentages, the counts of brackets and sentences behind them, and the settings used.

    `average_crossing` is the number of crossing brackets in a parsed sentence. `sentence_f1` is
    the mean of the sentences' own F1; it is None only in scores that were made without it.
    """

    precision: float
    recall: float
    f1: float
    exact_match: float
    tagging_accuracy: float
    average_crossing: float
    no_crossing: float
    matched: int
    gold: int
    predicted: int
    sentences: int
    failed: int
    signature: str
    sentence_f1: float | None = None

    def _repr_html_(self) -> str:
        rows = [
            f'<tr><th style="text-align:left">{name}</th><td>{cell_text(value)}</td></tr>'
            for field, name in SCORE_NAMES.items()
            if (value := getattr(self, field)) is not None
        ]
        return f"<table>{''.join(rows)}</table><code>{markup_text(self.signature)}</code>"


class Pair(NamedTuple):
    """A gold tree and its parse (None if that failed), and what is scored of each.

    Punctuation is gone from the tags and spans; `positions` says where each word boundary went.
    """

    number: int
    length: int
    gold_tree: Tree
    predicted_tree: Tree | None
    positions: list[int]
    gold_tags: list[str]
    predicted_tags: list[str]
    gold: list[Span]
    predicted: list[Span]


def pair_up(gold: Side, predicted: Side, settings: Settings) -> Iterator[Pair]:
    """Each gold sentence with its parse. Sides that part ways are an error."""
    gold = pairing.without_wordless(gold, predicted)
    for number, (wanted, found) in enumerate(zip(gold.trees, predicted.trees, strict=False), 1):
        truth = bracketing(wanted.tree)
        guess = _parse_of(truth.words, found.tree, settings)
        if settings.induction and guess and len(guess.words) < len(truth.words):
            # An induced grammar has often never seen punctuation, so its parses have none.
            wanted = wanted._replace(tree=_without_deleted(wanted.tree, settings))
            truth = bracketing(wanted.tree)
        if guess and not _same_words(truth.words, guess.words, settings):
            problem = _difference(truth.words, guess.words, settings)
            problem = f"sentence {number} {problem} in {wanted.source}:{wanted.line}"
            if len(gold.trees) != len(predicted.trees):
                problem += f"; {pairing.describe_lengths(gold, predicted)}"
            raise PcfgError(problem, found.source, found.line)
        if not truth.words:
            pairing.notice_wordless(wanted)
            continue
        kept = [tag not in settings.deleted for tag in truth.tags]
        positions = list(accumulate(kept, initial=0))
        yield Pair(
            number,
            len(kept) - sum(map(truth.tags.count, settings.deleted_for_length)),
            wanted.tree,
            found.tree if guess else None,
            positions,
            _scored_tags(truth.tags, kept, settings),
            _scored_tags(guess.tags, kept, settings) if guess else [],
            scored_spans(truth.spans, positions, settings),
            scored_spans(guess.spans, positions, settings) if guess else [],
        )
    pairing.check_lengths(gold, predicted)


def _parse_of(words: list[str], tree: Tree, settings: Settings) -> Bracketing | None:
    """What a parser made of some words, or None if its tree is a mark of failure."""
    top = () if isinstance(tree, Scanned) else under_root(tree)
    if len(top) == 1 and isinstance(top[0], Tree) and top[0].label == NOPARSE:
        return None
    guess = bracketing(tree)
    if len(guess.words) < len(words):
        # The parser may have tagged a real `0` or `*` so that it passes for an empty category.
        literal = bracketing(tree, traces=False)
        guess = literal if _same_words(words, literal.words, settings) else guess
    return guess if guess.words else None


def _without_deleted(tree: Tree, settings: Settings) -> Tree:
    def rebuild(node: Tree, children: list[Tree | str]) -> Tree:
        return Tree(node.label, () if node.is_tag and node.label in settings.deleted else children)

    return clean(fold(tree, rebuild)) or tree


def _spellings(words: list[str], settings: Settings) -> list[str]:
    equal = settings.word_classes
    return [unicodedata.normalize("NFC", escape(equal.get(word, word))) for word in words]


def _same_words(gold: list[str], predicted: list[str], settings: Settings) -> bool:
    return gold == predicted or _spellings(gold, settings) == _spellings(predicted, settings)


def _difference(gold: list[str], predicted: list[str], settings: Settings) -> str:
    same = [*map(eq, _spellings(gold, settings), _spellings(predicted, settings)), False]
    at = same.index(False)
    found, wanted = (excerpt(" ".join(s[at:])) if s[at:] else "nothing" for s in (predicted, gold))
    return f"differs from word {at + 1} on: {found} here, but {wanted}"


def _scored_tags(tags: list[str], kept: list[bool], settings: Settings) -> list[str]:
    equal = settings.label_classes
    scored = list(compress(tags, kept))
    return scored if equal.keys().isdisjoint(scored) else [equal.get(tag, tag) for tag in scored]


def scored_spans(spans: Iterable[Span], positions: list[int], settings: Settings) -> list[Span]:
    """The spans that count, over the words that count, with equal labels spelled alike."""
    equal, deleted = settings.label_classes, settings.deleted
    scored = [
        (equal.get(label, label), positions[start], positions[end])
        for label, start, end in spans
        if positions[start] < positions[end] and label not in deleted
    ]
    if not settings.induction:
        return scored
    distinct = {span[1:]: span for span in scored}  # the outermost label stands for each
    return [span for (start, end), span in distinct.items() if 1 < end - start < positions[-1]]


def as_compared(spans: list[Span], settings: Settings) -> list[Span]:
    """The spans as they are matched: without labels, under `--unlabeled`."""
    return spans if settings.labeled else [("", start, end) for _, start, end in spans]


class Counts(NamedTuple):
    """What one sentence adds to the scores. `length` includes punctuation, `words` does not."""

    length: int
    matched: int
    gold: int
    predicted: int
    crossing: int
    words: int
    right_tags: int
    failed: bool


def count(pair: Pair, settings: Settings) -> Counts:
    """Match a parse's brackets and tags against the gold ones."""
    wrong = unmatched(as_compared(pair.predicted, settings), as_compared(pair.gold, settings))
    words = len(pair.gold_tags)
    return Counts(
        pair.length,
        len(pair.predicted) - len(wrong),
        len(pair.gold),
        len(pair.predicted),
        count_crossing(wrong, pair.gold, words) if wrong else 0,
        words,
        sum(map(eq, pair.gold_tags, pair.predicted_tags)),
        pair.predicted_tree is None,
    )


def percent(part: float, whole: float) -> float:
    """A share of nothing is 0."""
    return 100 * part / whole if whole else 0.0


def f1_score(matched: Any, brackets: Any) -> Any:
    """F1 in percent, of numbers or arrays. `brackets` is the gold plus the predicted."""
    return 200 * matched / (brackets + (brackets == 0))


def _own_f1(one: Counts) -> float:
    """A parse that rightly has no brackets is perfect."""
    brackets = one.gold + one.predicted
    return f1_score(one.matched, brackets) if brackets else 100.0


def total(sentences: Sequence[Counts], settings: Settings) -> Scores:
    """Micro-averages, but for `sentence_f1`: counts are summed before any is divided."""
    parsed = [one for one in sentences if not one.failed]
    matched = sum(one.matched for one in parsed)
    gold = sum(one.gold for one in sentences)
    predicted = sum(one.predicted for one in parsed)
    exact = sum(one.matched == one.gold == one.predicted for one in parsed)
    words = sum(one.words for one in sentences)
    return Scores(
        precision=percent(matched, predicted),
        recall=percent(matched, gold),
        f1=f1_score(matched, gold + predicted),
        exact_match=percent(exact, len(sentences)),
        tagging_accuracy=percent(sum(one.right_tags for one in parsed), words),
        average_crossing=sum(one.crossing for one in parsed) / max(len(parsed), 1),
        no_crossing=percent(sum(not one.crossing for one in parsed), len(sentences)),
        matched=matched,
        gold=gold,
        predicted=predicted,
        sentences=len(sentences),
        failed=len(sentences) - len(parsed),
        signature=settings.signature(),
        sentence_f1=sum(map(_own_f1, parsed)) / max(len(sentences), 1),
    )
