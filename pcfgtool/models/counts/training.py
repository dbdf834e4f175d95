"""The default grammar: relative frequencies of annotated, Markovized rules, and a lexicon."""

import dataclasses
from collections import Counter
from collections.abc import Callable, Iterable, Mapping

from pcfgtool import limits
from pcfgtool.grammar.pcfg import Pcfg, Rule, normalized, rounded
from pcfgtool.models.counts.annotation import AnnotatedLabel, Phrase, TreebankCounts, count_rules
from pcfgtool.training.backoff import backoff_rules
from pcfgtool.training.lexicon import smoothed_grammar
from pcfgtool.trees.binarization import binarized
from pcfgtool.trees.labels import CARET, HIDDEN
from pcfgtool.trees.tree import Tree

_LEAST_ANNOTATED = 20  # a symbol seen less often loses its last annotation


def train_counts(trees: Iterable[Tree], vertical: int, horizontal: float) -> Pcfg:
    """Train the default grammar.

    Phrases are binarized from their first child, and each added symbol records the next
    `horizontal` children.
    """
    vertical, horizontal = min(vertical, limits.MARKOV_ORDER), min(horizontal, limits.MARKOV_ORDER)

    def history(rhs: tuple[AnnotatedLabel, ...], head: int, start: int, end: int) -> list[str]:
        return [f">{child[0]}" for child in rhs[end : int(min(end + horizontal, len(rhs)))]]

    counts = without_rare_annotations(count_rules(trees, vertical))
    phrasal = markovized(counts.phrases, lambda lhs, rhs: 0, history)
    grammar = counts_grammar(counts, phrasal)
    if not (added := backoff_rules(phrasal, _word_counts(counts))):
        return grammar
    return dataclasses.replace(grammar, rules=rounded(normalized([*grammar.rules, *added])))


def counts_grammar(counts: TreebankCounts, rules: list[Rule]) -> Pcfg:
    """Build a grammar from the counts of phrasal `rules`, adding a smoothed lexicon."""
    return smoothed_grammar("counts", counts.start, rules, _word_counts(counts), backoff=3.0)


def _word_counts(counts: TreebankCounts) -> dict[tuple[str, str], int]:
    """The count of each word with each tag's symbol."""
    return {(CARET.join(tag), word): count for (tag, word), count in counts.words.items()}


def without_rare_annotations(counts: TreebankCounts) -> TreebankCounts:
    """The counts with rare labels stripped of annotations, last first, until they are frequent."""
    frequency: Counter[AnnotatedLabel] = Counter()
    for (symbol, _), count in [*counts.phrases.items(), *counts.words.items()]:
        frequency[symbol] += count
    short = {symbol: symbol for symbol in frequency}
    for size in range(max(map(len, frequency)), 1, -1):
        merged: Counter[AnnotatedLabel] = Counter()
        for symbol, count in frequency.items():
            merged[short[symbol]] += count
        for symbol, name in short.items():
            if len(name) == size and merged[name] < _LEAST_ANNOTATED:
                short[symbol] = name[:-1]
    return renamed(counts, short.__getitem__)


def renamed(
    counts: TreebankCounts, rename: Callable[[AnnotatedLabel], AnnotatedLabel]
) -> TreebankCounts:
    """The counts with each label replaced by `rename`. Counts that coincide are summed."""
    new = TreebankCounts(counts.start, Counter(), Counter())
    for (lhs, rhs), count in counts.phrases.items():
        new.phrases[rename(lhs), tuple(map(rename, rhs))] += count
    for (tag, word), count in counts.words.items():
        new.words[rename(tag), word] += count
    return new


def markovized(
    phrases: Mapping[Phrase, int],
    head_of: Callable[[AnnotatedLabel, tuple[AnnotatedLabel, ...]], int],
    history: Callable[[tuple[AnnotatedLabel, ...], int, int, int], list[str]],
) -> list[Rule]:
    """Binarize each phrase outward from its head, and return the rules weighted by their counts.

    `history(rhs, head, start, end)` gives the annotations of the hidden symbol over
    `rhs[start:end]`.
    """
    binary: Counter[tuple[str, tuple[str, ...]]] = Counter()

    def join(pair: tuple[str, ...], start: int, end: int) -> str:
        hidden = HIDDEN + CARET.join([*lhs, *history(rhs, head, start, end)])
        binary[hidden, pair] += count
        return hidden

    for (lhs, rhs), count in phrases.items():
        head = head_of(lhs, rhs)
        binary[CARET.join(lhs), binarized([*map(CARET.join, rhs)], head, join)] += count
    return [Rule(lhs, rhs, count) for (lhs, rhs), count in sorted(binary.items())]
