"""The lexicalized model: the counts of its events, and a grammar that prunes the search for it."""

import dataclasses
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from pcfgtool.grammar.dependencies import BASE, LEFT, RIGHT, events_of
from pcfgtool.grammar.model import Grammar, Rule
from pcfgtool.text.files import Path
from pcfgtool.training.annotation import Marked, count_rules
from pcfgtool.training.counts import counts_grammar, frequencies, renamed, without_rare_marks
from pcfgtool.trees.heads import HeadRules
from pcfgtool.trees.labels import HIDDEN, MARK, label_of
from pcfgtool.trees.tree import Tree


def train_lexicalized(trees: Sequence[Tree], heads: Path | None) -> Grammar:
    rules = HeadRules.load(heads)
    events = Counter(event for tree in trees for event in events_of(tree, rules))
    rules.notice_missing()
    counts = count_rules(trees, 2)
    counts = without_rare_marks(renamed(counts, {s: _needed_first(s) for s in frequencies(counts)}))
    grammar = counts_grammar(counts, _outward_rules(counts.phrases, rules))
    records = {
        "heads": rules.rows,
        "event": tuple([(str(count), *event) for event, count in sorted(events.items())]),
    }
    return dataclasses.replace(grammar, model="lexicalized", records=records)


def _needed_first(symbol: Marked) -> Marked:
    """With the marks that the model reads made part of the label, where they are never dropped."""
    label, *marks = symbol
    needed = [BASE[1:]] * (BASE[1:] in marks) + [mark for mark in marks if mark[:1] != "+"][:1]
    return MARK.join([label, *needed]), *[mark for mark in marks if mark not in needed]


def _outward_rules(
    phrases: Mapping[tuple[Marked, tuple[Marked, ...]], int], rules: HeadRules
) -> Iterator[Rule]:
    """Counts of binary rules that each add one modifier to a head, those on its right first.

    A hidden symbol's last mark says on which side its rules do so, and what lies beyond it.
    """
    binary: Counter[tuple[str, tuple[str, ...]]] = Counter()
    for (lhs, rhs), count in phrases.items():
        place = rules.head(label_of(lhs[0]) or "", [label_of(child[0]) or "" for child in rhs])
        outer_first = [(LEFT, child) for child in rhs[:place]]
        outer_first += [(RIGHT, child) for child in rhs[:place:-1]]
        parent, head = MARK.join(lhs), MARK.join(rhs[place])
        if not outer_first:
            binary[parent, (head,)] += count
        for at, (side, child) in enumerate(outer_first, 1):
            rest = head
            if at < len(outer_first):
                mark = outer_first[at][0] + child[0].partition(MARK)[0]
                rest = HIDDEN + MARK.join([*lhs, mark])
            pair = MARK.join(child), rest
            binary[parent, pair if side == LEFT else pair[::-1]] += count
            parent = rest
    return (Rule(lhs, rhs, count) for (lhs, rhs), count in sorted(binary.items()))
