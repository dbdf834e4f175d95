"""The default grammar: relative frequencies of marked, Markovized rules, and a smoothed lexicon."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np

from pcfgtool.grammar.lexicon import pool_symbol
from pcfgtool.grammar.model import Grammar, Rule, Word, normalized, rounded
from pcfgtool.training.annotation import Marked, RuleCounts, count_rules
from pcfgtool.training.words import WordModel
from pcfgtool.trees.binarization import binarized
from pcfgtool.trees.labels import HIDDEN, MARK
from pcfgtool.trees.tree import Tree

_LEAST_MARKED = 20  # a symbol seen less often loses its last mark


def train_counts(trees: Iterable[Tree], vertical: int, horizontal: float) -> Grammar:
    """Phrases grow from their first child, and remember the `horizontal` children to come."""

    def history(rhs: tuple[Marked, ...], head: int, start: int, end: int) -> list[str]:
        return [f">{child[0]}" for child in rhs[end : int(min(end + horizontal, len(rhs)))]]

    counts = without_rare_marks(count_rules(trees, vertical))
    return counts_grammar(counts, markovized(counts.phrases, lambda lhs, rhs: 0, history))


def counts_grammar(counts: RuleCounts, rules: list[Rule]) -> Grammar:
    """The grammar of some counts of phrasal rules, with a smoothed lexicon added."""
    tagged: Counter[tuple[str, str]] = Counter()
    for (tag, word), count in counts.words.items():
        tagged[_bare(tag), word] += count
    model = WordModel(tagged, pooling=3.0, pool_words=1 << 30)
    words = {
        (_bare(tag), MARK.join(tag), word): count for (tag, word), count in counts.words.items()
    }
    rules = [*rules, *word_rules(model, words), *model.pool_rules()]
    start = MARK.join(counts.start)
    return Grammar(start, rounded(normalized(rules)), "counts", marked=True, speller=model.speller)


def _bare(symbol: Marked) -> str:
    return symbol[0].partition(MARK)[0]


def frequencies(counts: RuleCounts) -> Counter[Marked]:
    frequency: Counter[Marked] = Counter()
    for table in (counts.phrases, counts.words):
        for (symbol, _), count in table.items():
            frequency[symbol] += count
    return frequency


def without_rare_marks(counts: RuleCounts) -> RuleCounts:
    frequency = frequencies(counts)
    short = {symbol: symbol for symbol in frequency}
    for size in range(max(map(len, frequency)), 1, -1):
        merged: Counter[Marked] = Counter()
        for symbol, count in frequency.items():
            merged[short[symbol]] += count
        for symbol, name in short.items():
            if len(name) == size and merged[name] < _LEAST_MARKED:
                short[symbol] = name[:-1]
    return renamed(counts, short)


def renamed(counts: RuleCounts, names: Mapping[Marked, Marked]) -> RuleCounts:
    new = RuleCounts(counts.start, Counter(), Counter())
    for (lhs, rhs), count in counts.phrases.items():
        new.phrases[names[lhs], tuple(names[child] for child in rhs)] += count
    for (tag, word), count in counts.words.items():
        new.words[names[tag], word] += count
    return new


def markovized(
    phrases: Mapping[tuple[Marked, tuple[Marked, ...]], int],
    head_of: Callable[[Marked, tuple[Marked, ...]], int],
    history: Callable[[tuple[Marked, ...], int, int, int], list[str]],
) -> list[Rule]:
    """Counts of the binary rules that grow each phrase from its head.

    `history(rhs, head, start, end)` is what the hidden symbol over `rhs[start:end]` remembers.
    """
    binary: Counter[tuple[str, tuple[str, ...]]] = Counter()

    def join(pair: tuple[str, ...], start: int, end: int) -> str:
        hidden = HIDDEN + MARK.join([*lhs, *history(rhs, head, start, end)])
        binary[hidden, pair] += count
        return hidden

    for (lhs, rhs), count in phrases.items():
        head = head_of(lhs, rhs)
        binary[MARK.join(lhs), binarized([*map(MARK.join, rhs)], head, join)] += count
    return [Rule(lhs, rhs, count) for (lhs, rhs), count in sorted(binary.items())]


def word_rules(model: WordModel, counts: Mapping[tuple[str, str, str], float]) -> Iterator[Rule]:
    """Smoothed counts of the rules from the variants of tags, given by tag, variant and word."""
    by_tag = defaultdict(list)
    for (tag, variant, word), count in counts.items():
        by_tag[tag].append((variant, word, count))
    for tag, words in model.tags.items():
        variants = sorted({variant for variant, _, _ in by_tag[tag]})
        columns = {variant: column for column, variant in enumerate(variants)}
        rows = {word: row for row, word in enumerate(words.words)}
        table = np.zeros((len(words.kept), len(variants)))
        for variant, word, count in by_tag[tag]:
            table[rows[word], columns[variant]] += count
        direct, to_pool = (part * table.sum(0) for part in model.estimate(tag, table))
        for variant, column in columns.items():
            for pool, weight in zip(words.pools, to_pool[:, column].tolist(), strict=True):
                yield Rule(variant, (pool_symbol(tag, pool),), weight)
            used = np.flatnonzero(direct[:, column])
            for row, weight in zip(used.tolist(), direct[used, column].tolist(), strict=True):
                yield Rule(variant, (Word(words.words[row]),), weight)
