"""PARSEVAL scores over all sentences, including those whose parse failed."""

import functools
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import accumulate, compress, pairwise
from operator import eq
from typing import Any, NamedTuple

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.evaluation import attachment, pairing
from pcfgtool.evaluation.pairing import Side
from pcfgtool.evaluation.settings import COLLINS, Settings
from pcfgtool.evaluation.spans import (
    Bracketing,
    Span,
    bracketing,
    count_crossing,
    parts_of,
    under_root,
    unmatched,
)
from pcfgtool.text.markup import markup_text
from pcfgtool.text.numbers import cell_text
from pcfgtool.trees.cleaning import clean, multiword_tags
from pcfgtool.trees.dependencies import is_dependency_tree
from pcfgtool.trees.labels import NOPARSE
from pcfgtool.trees.tree import Located, Tree, fold

_SIZE_NAMES = {"sentences": "Sentences", "failed": "Failed parses"}
_PARSEVAL_NAMES = {
    "precision": "Precision",
    "recall": "Recall",
    "f1": "F1",
    "sentence_f1": "Mean sentence F1",
    "function_f1": "Function tag F1",
    "exact_match": "Exact match",
    "tagging_accuracy": "Tagging accuracy",
    "average_crossing": "Average crossing",
    "no_crossing": "No crossing",
    "matched": "Matched brackets",
    "gold": "Gold brackets",
    "predicted": "Predicted brackets",
}

# Penn's escapes for punctuation. Opening and closing quotes are merged, as a text may merge them.
_SIGNS = {"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}"}
_SIGNS |= {"\\/": "/", "\\*": "*", **dict.fromkeys(["``", "''", *"“”„"], '"')}
_SIGNS |= dict.fromkeys("`‘’", "'")
_PENN_SIGN = re.compile("|".join(map(re.escape, _SIGNS))).sub


@dataclass(frozen=True)
class Scores:
    """PARSEVAL scores in percent, with the counts and the settings behind them.

    `average_crossing` is the mean number of crossing brackets per parsed sentence. `sentence_f1` is
    the mean of the sentences' own F1; it is None only if the scores were constructed without it.
    `function_f1` is the F1 of function tags on the brackets that match apart from those tags, or
    None if function tags were not kept. `upos`, `uas` and `las` are the attachment scores of
    dependency trees, and None for other trees.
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
    function_f1: float | None = None
    upos: float | None = None
    uas: float | None = None
    las: float | None = None

    def as_dict(self) -> dict[str, Any]:
        """Return the fields by name, omitting any that are None."""
        return {name: value for name, value in asdict(self).items() if value is not None}

    def _repr_html_(self) -> str:
        rows = [
            f'<tr><th style="text-align:left">{name}</th><td>{cell_text(vars(self)[key])}</td></tr>'
            for key, name in headings(self).items()
        ]
        return f"<table>{''.join(rows)}</table><code>{markup_text(self.signature)}</code>"


def headings(scores: Scores) -> dict[str, str]:
    """The fields that a report shows, in order, each with its heading."""
    names = _SIZE_NAMES | (_PARSEVAL_NAMES if scores.las is None else attachment.ATTACHMENT_NAMES)
    return {field: name for field, name in names.items() if getattr(scores, field) is not None}


class Pair(NamedTuple):
    """A gold tree and its parse (None if parsing failed), with their scored tags and spans.

    The tags and spans omit punctuation. `positions` maps each original word boundary to its
    position once punctuation is deleted.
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
    continued: frozenset[int]  # indices of the tags that continue a multi-token gold word

    def by_word(self, tags: list[str]) -> list[str]:
        """Reduce one tag per token to one tag per gold word, which may have several tokens."""
        return [tag for at, tag in enumerate(tags) if at not in self.continued]


def pair_up(gold: Side, predicted: Side, settings: Settings) -> Iterator[Pair]:
    """Pair each gold tree with its parse. A mismatch in words or in number of trees is an error."""
    gold = pairing.without_wordless(gold, predicted)
    of_gold = _bracketing_in([gold], settings)
    of_parse = _bracketing_in([gold, predicted], settings)
    labels = (node.label for one in gold.trees for node in one.tree.subtrees())
    owns_noparse = functools.cache(lambda: NOPARSE in labels)
    for number, (wanted, found) in enumerate(zip(gold.trees, predicted.trees, strict=False), 1):
        truth = of_gold(wanted.tree)
        is_failure = _is_failure(found.tree, wanted.tree, owns_noparse)
        guess = None if is_failure else _parse_of(truth.words, found.tree, of_parse, settings)
        if settings.induction and guess and len(guess.words) < len(truth.words):
            # An induced grammar has often never seen punctuation, so its parses have none.
            wanted = wanted._replace(tree=_without_deleted(wanted.tree, settings))
            truth = of_gold(wanted.tree)
        if guess and not _same_words(truth.words, guess.words, settings):
            problem = _difference(truth.words, guess.words, settings)
            problem = f"sentence {number} {problem} in {wanted.source}:{wanted.line}"
            if len(gold.trees) != len(predicted.trees):
                problem += f"; {pairing.describe_lengths(gold, predicted)}"
            elif is_dependency_tree(wanted.tree):
                problem += "; to score the same words, give the gold file itself to parse"
            raise PcfgError(problem, found.source, found.line)
        if guess and guess.spans and truth.spans and settings == COLLINS:
            _check_same_kind(wanted.tree, found)
        if not truth.words:
            pairing.notice_wordless(wanted)
            continue
        kept = [tag not in settings.ignored for tag in truth.tags]
        positions = list(accumulate(kept, initial=0))
        yield Pair(
            number,
            len(kept) - sum(map(truth.tags.count, settings.deleted_for_length)),
            wanted.tree,
            found.tree if guess else None,
            positions,
            _scored_tags(truth.tags, kept, settings),
            _scored_tags(_aligned_tags(guess, truth), kept, settings) if guess else [],
            scored_spans(truth.spans, positions, settings),
            scored_spans(guess.spans, positions, settings) if guess else [],
            frozenset(positions[at] for at in truth.continued if kept[at]),
        )
    pairing.check_lengths(gold, predicted)


def _check_same_kind(gold: Tree, found: Located) -> None:
    """Refuse to match the labels of a dependency tree with those of other phrases."""
    if is_dependency_tree(gold) != is_dependency_tree(found.tree):
        which = "gold tree" if is_dependency_tree(gold) else "parse"
        problem = f"only the {which} is a dependency tree, so no label can match"
        advice = "parse with a grammar from the same kind of treebank, or use --unlabeled"
        raise PcfgError(f"{problem}; {advice}", found.source, found.line)


def _bracketing_in(sides: list[Side], settings: Settings) -> Callable[..., Bracketing]:
    """Return `bracketing`, set up with the multiword tags that occur in `sides`."""
    multiword = multiword_tags(one.tree for side in sides for one in side.trees)
    return functools.partial(bracketing, functions=settings.functions, multiword=multiword)


def _is_failure(tree: Tree, gold: Tree, owns_noparse: Callable[[], bool]) -> bool:
    """Whether a parse is a `NOPARSE` tree.

    If the gold trees use that label too, it marks a failure only at the very top, where `parse`
    writes it, and only if this gold tree does not have it there.
    """
    top = under_root(tree)
    if len(top) != 1 or not isinstance(top[0], Tree) or top[0].label != NOPARSE:
        return False
    return (tree.label == NOPARSE != gold.label) or not owns_noparse()


def _parse_of(
    words: list[str], tree: Tree, bracketing: Callable[..., Bracketing], settings: Settings
) -> Bracketing | None:
    """Return the bracketing of a parse of the gold `words`, or None if it has no words."""
    guess = bracketing(tree)
    if len(guess.words) < len(words):
        # The parser may have tagged a real `0` or `*` so that it looks like an empty category.
        literal = bracketing(tree, traces=False)
        guess = literal if _same_words(words, literal.words, settings) else guess
    return guess if guess.words else None


def _without_deleted(tree: Tree, settings: Settings) -> Tree:
    """Clean a tree and remove the words whose tags are ignored, such as punctuation."""

    def rebuild(node: Tree, children: list[Tree | str]) -> Tree:
        return Tree(node.label, () if node.is_tag and node.label in settings.ignored else children)

    return clean(fold(tree, rebuild)) or tree


def _spellings(words: list[str], settings: Settings) -> list[str]:
    """Normalize words for comparison: EQ_WORD classes, Penn's escapes, quotes and accents."""
    equal = settings.word_classes
    plain = (_PENN_SIGN(lambda sign: _SIGNS[sign[0]], equal.get(word, word)) for word in words)
    return [unicodedata.normalize("NFC", word) for word in plain]


def _same_words(gold: list[str], predicted: list[str], settings: Settings) -> bool:
    return gold == predicted or _spellings(gold, settings) == _spellings(predicted, settings)


def _difference(gold: list[str], predicted: list[str], settings: Settings) -> str:
    """Describe where two sentences first differ, for an error message."""
    same = [*map(eq, _spellings(gold, settings), _spellings(predicted, settings)), False]
    at = same.index(False)
    found, wanted = (excerpt(" ".join(s[at:])) if s[at:] else "nothing" for s in (predicted, gold))
    return f"differs from word {at + 1} on: {found} here, but {wanted}"


def _aligned_tags(guess: Bracketing, truth: Bracketing) -> list[str]:
    """Return a parse's tags, with "" for each gold word that it tokenizes differently."""
    if guess.continued == truth.continued:
        return guess.tags
    joined = set(truth.continued)
    differ, tags = joined.symmetric_difference(guess.continued), []
    starts = [at for at in range(len(truth.words) + 1) if at not in joined]
    for start, end in pairwise(starts):
        is_same_word = differ.isdisjoint(range(start, end + 1))
        tags += guess.tags[start:end] if is_same_word else [""] * (end - start)
    return tags


def _scored_tags(tags: list[str], kept: list[bool], settings: Settings) -> list[str]:
    equal = settings.label_classes
    return [equal.get(tag, tag) for tag in compress(tags, kept)]


def scored_spans(spans: Sequence[Span], positions: list[int], settings: Settings) -> list[Span]:
    """Return the spans to score: without deleted words and labels, and with equal labels merged."""
    equal, deleted = settings.label_classes, settings.ignored
    if settings.functions:
        bare = {label: parts_of(label)[0] for label, _, _ in spans}
        equal = {label: equal.get(b, b) + label[len(b) :] for label, b in bare.items()}
        deleted = frozenset(label for label in bare if bare[label] in deleted)
    scored = [
        (equal.get(label, label), positions[start], positions[end])
        for label, start, end in spans
        if positions[start] < positions[end] and label not in deleted
    ]
    if not settings.induction:
        return scored
    distinct = {span[1:]: span for span in scored}  # each keeps its outermost label
    return [span for (start, end), span in distinct.items() if 1 < end - start < positions[-1]]


def as_compared(spans: list[Span], settings: Settings) -> list[Span]:
    """Return the spans as they are matched, which for unlabeled scores is without labels."""
    return spans if settings.labeled else [("", start, end) for _, start, end in spans]


class Counts(NamedTuple):
    """One sentence's share of the scores. `length` includes punctuation; `words` does not."""

    length: int
    matched: int
    gold: int
    predicted: int
    crossing: int
    words: int
    right_tags: int
    failed: bool
    matched_functions: int = 0
    functions: int = 0  # function tags in both trees, on brackets that otherwise match
    arcs: int = 0  # one for each word of a dependency tree; the next fields count the right ones
    right_upos: int = 0
    right_heads: int = 0
    right_arcs: int = 0


def count(pair: Pair, settings: Settings) -> Counts:
    """Match a parse's brackets and tags against the gold ones."""
    wrong = unmatched(as_compared(pair.predicted, settings), as_compared(pair.gold, settings))
    gold_tags = pair.by_word(pair.gold_tags)
    return Counts(
        pair.length,
        len(pair.predicted) - len(wrong),
        len(pair.gold),
        len(pair.predicted),
        count_crossing(wrong, pair.gold, len(pair.gold_tags)) if wrong else 0,
        len(gold_tags),
        sum(map(eq, gold_tags, pair.by_word(pair.predicted_tags))),
        pair.predicted_tree is None or attachment.is_marked_failed(pair.predicted_tree),
        *(_count_functions(pair) if settings.functions else (0, 0)),
        *(_count_arcs(pair) if settings == COLLINS else ()),  # other settings ask for brackets
    )


def _count_arcs(pair: Pair) -> tuple[int, ...]:
    """Count the arcs and the right ones, if both trees are dependency trees or the parse failed."""
    if not all(map(is_dependency_tree, filter(None, [pair.gold_tree, pair.predicted_tree]))):
        return ()
    gold, predicted = map(attachment.scored_arcs, [pair.gold_tree, pair.predicted_tree])
    return len(gold), *attachment.count_right(gold, predicted)


def _count_functions(pair: Pair) -> tuple[int, int]:
    """Count the matched function tags and all function tags (Blaheta and Charniak, 2000).

    Only brackets that match apart from function tags count. Identical brackets are paired first.
    """
    gold, predicted = Counter(pair.gold), Counter(pair.predicted)
    matched = sum(len(parts_of(span[0])[1]) for span in (gold & predicted).elements())
    functions = 2 * matched
    waiting = defaultdict(list)
    for label, start, end in (gold - predicted).elements():
        waiting[parts_of(label)[0], start, end].append(parts_of(label)[1])
    for label, start, end in (predicted - gold).elements():
        bare, given = parts_of(label)
        if others := waiting[bare, start, end]:
            wanted = others.pop(0)
            matched, functions = matched + len(wanted & given), functions + len(wanted) + len(given)
    return matched, functions


def percent(part: float, whole: float) -> float:
    """Return `part` as a percentage of `whole`, or 0 if `whole` is 0."""
    return 100 * part / whole if whole else 0.0


def f1_score(matched: Any, brackets: Any) -> Any:
    """Return F1 in percent, for numbers or arrays. `brackets` counts gold plus predicted."""
    return 200 * matched / (brackets + (brackets == 0))


def _own_f1(one: Counts) -> float:
    """Return one sentence's F1, which is 100 if neither tree has a bracket."""
    brackets = one.gold + one.predicted
    return f1_score(one.matched, brackets) if brackets else 100.0


def summed(sentences: Sequence[Counts]) -> Counts:
    """Add up each field of the sentences' counts. `failed` becomes the number of failed parses."""
    zeros = [0] * len(Counts._fields)
    return Counts._make(map(sum, zip(zeros, *sentences, strict=True)))


def total(sentences: Sequence[Counts], settings: Settings) -> Scores:
    """Combine per-sentence counts into scores. All but `sentence_f1` are micro-averages."""
    parsed, sums = [one for one in sentences if not one.failed], summed(sentences)
    exact = sum(one.matched == one.gold == one.predicted for one in parsed)
    function_f1 = f1_score(sums.matched_functions, sums.functions)
    scores = Scores(
        precision=percent(sums.matched, sums.predicted),
        recall=percent(sums.matched, sums.gold),
        f1=f1_score(sums.matched, sums.gold + sums.predicted),
        exact_match=percent(exact, len(sentences)),
        tagging_accuracy=percent(sums.right_tags, sums.words),
        average_crossing=sums.crossing / max(len(parsed), 1),
        no_crossing=percent(sum(not one.crossing for one in parsed), len(sentences)),
        matched=sums.matched,
        gold=sums.gold,
        predicted=sums.predicted,
        sentences=len(sentences),
        failed=sums.failed,
        signature=settings.signature(),
        sentence_f1=sum(map(_own_f1, parsed)) / max(len(sentences), 1),
        function_f1=function_f1 if settings.functions else None,
    )
    if not (sentences and all(one.arcs for one in sentences)):
        return scores
    return replace(
        scores,
        signature=attachment.SIGNATURE,
        upos=percent(sums.right_upos, sums.arcs),
        uas=percent(sums.right_heads, sums.arcs),
        las=percent(sums.right_arcs, sums.arcs),
    )
