"""The same words bracketed in two ways: the variation nuclei of Dickinson and Meurers (2003).

Words that are a phrase in both places vary if they are divided differently. Words that are a phrase
in only one place vary if they have the same neighbours too. Either may be a true ambiguity, so the
odds also depend on how usual each bracketing's labels are. Few words recur in a small treebank, so
the same labels grouped in two ways are compared as well.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pcfgtool.linting.counts import Array, Counts, Runs, joined
from pcfgtool.linting.findings import LEAST_LOG_ODDS, Finding, here, times
from pcfgtool.linting.nodes import NONE, PHRASE, Nodes

_LONGEST_NUCLEUS = 6  # words; a longer run seldom recurs unless it is a phrase in both places
_SHOWN_WORDS = 10
_OWN_SUPPORT, _RIVAL_SUPPORT = -0.5, 0.15  # the weights of the two bracketings' log `_support`


class _Comparison(NamedTuple):
    """A kind of finding, its prior log odds, and the weights of three logarithms.

    These are of the two bracketings' counts, and of the number of words: a long phrase is seldom
    ambiguous by chance.
    """

    kind: str
    prior: float
    own: float = -3.0
    rival: float = 0.6
    length: float = 0


_BOTH_PHRASES = _Comparison("variation", -1.4, length=0.7)
_SAME_WORDS_BESIDE = _Comparison("variation", -1.5)
_SAME_TAGS_BESIDE = _Comparison("variation", -1.9)
_SAME_LABELS = _Comparison("grouping", -3.7, -0.8, 0.5)


class _Spans(NamedTuple):
    """Runs of words. Those with the same `key` should have the same `bracketing`."""

    start: Array
    end: Array
    node: Array  # the lowest over all the words
    key: Array
    bracketing: Array


def variations(nodes: Nodes, has_tags: bool) -> Iterator[Finding]:
    """Find the rarer bracketings of recurring words, and of labels if words have tags."""
    support = _support(nodes)
    for how, spans in _comparisons(nodes):
        if not has_tags and how in (_SAME_LABELS, _SAME_TAGS_BESIDE):
            continue
        both = joined(spans.key, spans.bracketing)
        _, example, bracketing = np.unique(both, return_index=True, return_inverse=True)
        counts = Counts(spans.key, bracketing)
        rows = np.flatnonzero(counts.total > counts.same)
        rival = counts.rival(rows)
        ours, theirs, others = counts.same[rows] + 1, counts.count(rows, rival), example[rival]
        own, other = support[spans.node[rows]], support[spans.node[others]]
        length = spans.end[rows] - spans.start[rows]
        weights = how.own, how.rival, how.length, _OWN_SUPPORT, _RIVAL_SUPPORT
        odds = how.prior + np.dot(weights, np.log([ours, theirs, length, own, other]))
        # Of two bracketings that are equally frequent, only the odder one is reported.
        is_odder = (own < other) | ((own == other) & (rows > others))
        found = np.flatnonzero((odds >= LEAST_LOG_ODDS) & (theirs + is_odder > ours))
        found = found[np.argsort(-odds[found], kind="stable")]
        for at in found[np.unique(spans.node[rows[found]], return_index=True)[1]]:  # one a node
            node, model = spans.node[rows[at]], spans.node[others[at]]
            if how is _SAME_LABELS:
                usual, odd = (f"({nodes.name(n)} {nodes.child_names(n)})" for n in (model, node))
            else:
                usual, odd = (_shown(nodes, spans, row) for row in (others[at], rows[at]))
            source, line, _ = nodes.place(model)
            evidence = f"so {times(theirs[at])}, as at {source}:{line}, and {odd} {here(ours[at])}"
            suggestion = f"{usual}: bracketed {evidence}"
            yield Finding(odds[at], node, how.kind, suggestion, list(nodes.children(node)))


def _comparisons(nodes: Nodes) -> Iterator[tuple[_Comparison, _Spans]]:
    """Yield each way of comparing, with its spans."""
    words, tags = nodes.folded[nodes.leaf_at], nodes.label[nodes.leaf_at]
    text = Runs(words)
    spoken = np.flatnonzero((nodes.end > nodes.start) & (nodes.parent != NONE))
    offset = nodes.start[spoken] - nodes.start[nodes.parent[spoken]]
    division = np.zeros(len(nodes.parent), np.uint64)
    np.add.at(division, nodes.parent[spoken], joined(offset, nodes.sort[spoken] == PHRASE))
    joint = np.zeros(len(words), int)  # the lowest node over each word and the one before it
    joint[nodes.start[spoken[offset > 0]]] = nodes.parent[spoken[offset > 0]]

    node = np.unique(joint)[1:]
    start, end = nodes.start[node], nodes.end[node]
    yield _BOTH_PHRASES, _Spans(start, end, node, text(start, end), division[node])

    # Each phrase's children, as they are and with the brackets of each child removed in turn.
    inner = spoken[(nodes.sort[spoken] == PHRASE) & ~nodes.is_wrapper[nodes.parent[spoken]]]
    flat = np.append(nodes.child_labels[node], nodes.spliced_labels[inner])
    node = np.append(node, nodes.parent[inner])
    key, rule = joined(nodes.label[node], flat), nodes.child_labels[node]
    yield _SAME_LABELS, _Spans(nodes.start[node], nodes.end[node], node, key, rule)

    # Every short run of words within a sentence, whether or not it is a phrase.
    node = joint[1:]
    for length in range(2, _LONGEST_NUCLEUS + 1):
        start = np.flatnonzero(node)
        end, over = start + length, node[start]
        is_phrase = (nodes.start[over] == start) & (nodes.end[over] == end)
        for how, beside in (_SAME_WORDS_BESIDE, words), (_SAME_TAGS_BESIDE, tags):
            key = joined(text(start, end), beside[start - 1], beside[end])
            kept = np.isin(key, key[is_phrase], kind="sort")  # NumPy 2.0 overflows with a table
            yield how, _Spans(*(column[kept] for column in (start, end, over, key, is_phrase)))
        node = np.minimum(node[:-1], joint[length:])  # in preorder, an ancestor comes first


def _support(nodes: Nodes) -> Array:
    """For each phrase, the count of the rarest pair of sisters in it or in its children."""
    parent, label = nodes.label[nodes.parent], nodes.label
    pairs = [Counts(joined(parent, label[side]), label).same for side in (nodes.left, nodes.right)]
    own = np.full(len(parent), len(parent))
    np.minimum.at(own, nodes.parent, np.minimum(*pairs))
    deeper = own.copy()
    np.minimum.at(deeper, nodes.parent, own)
    return deeper + 0.5


def _shown(nodes: Nodes, spans: _Spans, row: int) -> str:
    """A span's words in the brackets of the lowest node over them, and of its children."""
    start, end, node = spans.start[row], spans.end[row], spans.node[row]

    def words(low: int, high: int) -> str:
        found = [nodes.words[nodes.word[leaf]] for leaf in nodes.leaf_at[low:high][:_SHOWN_WORDS]]
        return " ".join(found if high - low <= _SHOWN_WORDS else [*found, "..."])

    def bracket(at: int, text: str) -> str:
        before = "... " if nodes.start[at] < start else ""
        after = " ..." if nodes.end[at] > end else ""
        return f"({nodes.name(at)} {before}{text}{after})"

    child, parts = nodes.leaf_at[start], []
    while nodes.parent[child] != node:
        child = nodes.parent[child]
    while child != NONE and nodes.start[child] < min(end, start + 2 * _SHOWN_WORDS):
        if text := words(max(start, nodes.start[child]), min(end, nodes.end[child])):
            parts.append(bracket(child, text) if nodes.sort[child] == PHRASE else text)
        child = nodes.right[child]
    has_more = child != NONE and nodes.start[child] < end
    return bracket(node, " ".join([*parts, "..."] if has_more else parts))
