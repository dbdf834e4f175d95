"""Training the lexicalized model: its event counts, and a PCFG that prunes its search."""

import dataclasses
import functools
from collections import Counter
from collections.abc import Sequence

from pcfgtool.grammar.pcfg import Pcfg
from pcfgtool.models.counts.annotation import AnnotatedLabel, count_rules
from pcfgtool.models.counts.training import (
    counts_grammar,
    markovized,
    renamed,
    without_rare_annotations,
)
from pcfgtool.models.lexicalized.events import BASE, LEFT, RIGHT, events_of
from pcfgtool.trees.head_rules import HeadRules
from pcfgtool.trees.labels import CARET, label_of
from pcfgtool.trees.tree import Tree


def train_lexicalized(trees: Sequence[Tree], heads: HeadRules | None) -> Pcfg:
    """Train a lexicalized model. Without `heads`, it takes the Penn rules."""
    rules = heads or HeadRules.load()

    def head_of(lhs: AnnotatedLabel, rhs: tuple[AnnotatedLabel, ...]) -> int:
        return rules.head(label_of(lhs[0]) or "", [label_of(child[0]) or "" for child in rhs])

    events = Counter(event for tree in trees for event in events_of(tree, rules))
    rules.notice_missing()
    counts = renamed(count_rules(trees, 2), functools.cache(_needed_first))
    counts = without_rare_annotations(counts)
    grammar = counts_grammar(counts, markovized(counts.phrases, head_of, _history))
    rows = tuple([(str(count), *event) for event, count in sorted(events.items())])
    records = {"heads": rules.rows, "event": rows}
    return dataclasses.replace(grammar, model="lexicalized", records=records)


def _needed_first(symbol: AnnotatedLabel) -> AnnotatedLabel:
    """Fold the base-NP and parent annotations into the label, so that they are never dropped."""
    label, *annotations = symbol
    parent = [one for one in annotations if one[:1] != "+"][:1]
    needed = [BASE[1:], *parent] if BASE[1:] in annotations else parent
    return CARET.join([label, *needed]), *[one for one in annotations if one not in needed]


def _history(rhs: tuple[AnnotatedLabel, ...], head: int, start: int, end: int) -> list[str]:
    """A hidden symbol's annotation: the side of its last modifier, and the next one's label."""
    beyond = rhs[end if end < len(rhs) else start - 1]
    return [(LEFT if start < head else RIGHT) + beyond[0].partition(CARET)[0]]
