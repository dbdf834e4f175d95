"""Viterbi search of a forest under a lexicalized model.

The forest's edges each add a modifier to a head. A node gets an item for each way of being headed
that later events can tell apart.
"""

from typing import NamedTuple

import numpy as np

from pcfgtool.jit.kernels import inlined, kernel
from pcfgtool.jit.memory import record
from pcfgtool.models.lexicalized import backoff
from pcfgtool.models.lexicalized.backoff import LEFT, NONE, RIGHT, STOP, Counts, event_logprob
from pcfgtool.parsing.binarized.derivations import WORD
from pcfgtool.parsing.forest.packed import SAME, Forest

SYMBOL = record("i4 label tag tag_label parent", "? is_part is_base is_verb is_pp")
"""A hidden part of a phrase has the phrase's label."""

ITEM = record(
    "f8 score base",  # `base` is that of `event_logprob`, for its head word
    "i4 label tag word has_verb",
    # In an unfinished phrase, `label` is the head child's, and these are the next event's:
    "i4 side previous distance anchor anchor_tag anchor_word",
    "i4 inner inner_head",  # in a PP, the item of its object, and the label of its head child
    "i4 edge left right is_used",  # how it was made, and whether it is in the best derivation
)


class HeadModel(NamedTuple):
    """The counts of events, and what the grammar's symbols and edges mean to them."""

    counts: Counts
    symbols: np.ndarray
    heads_right: np.ndarray  # [steps] whether the head is the right child


class Sentence(NamedTuple):
    """What the search needs of the words under a forest."""

    words: np.ndarray  # their numbers
    bases: np.ndarray  # [nodes] `word_base`, for those with a word


class Work(NamedTuple):
    """The search's memory, with `event` for the one being scored."""

    items: np.ndarray  # the first two are scratch space
    ends: np.ndarray  # [nodes + 1] a node's items run from `ends[node + 1]` to `ends[node]`
    event: np.ndarray


@kernel
def search(
    model: HeadModel, forest: Forest, sentence: Sentence, work: Work, chosen: np.ndarray
) -> bool:
    """Mark the edges of the best derivation. Returns False if there is no room for the items."""
    items, ends, nodes = work.items, work.ends, forest.nodes
    ends[len(nodes) - 1] = 2
    for node in range(len(nodes) - 2, -1, -1):
        ends[node] = ends[node + 1]
        for index in range(nodes[node].edges, nodes[node + 1].edges):
            if not _follow(model, forest, sentence, work, node, np.int64(index)):
                return False
    best, top, work.event[backoff.GRANDPARENT] = -np.inf, 0, NONE
    for item in range(ends[1], ends[0]):
        nothing = items[0]
        nothing.label = nothing.tag = nothing.word = NONE
        _turn(nothing, RIGHT)
        score = items[item].score + _modify(model, work, NONE, nothing, items[item])
        if score > best:
            best, top = score, item
    # Children were made before their parents, so one pass backward finds them all.
    for item in range(top + 1):
        items[item].is_used = item == top
    for item in range(top, 1, -1):
        if items[item].is_used:
            chosen[items[item].edge] = True
            items[items[item].left].is_used = items[items[item].right].is_used = True
    return True


@inlined
def _follow(
    model: HeadModel, forest: Forest, sentence: Sentence, work: Work, node: int, index: int
) -> bool:
    items, ends, edge = work.items, work.ends, forest.edges[index]
    symbol, opened, new = model.symbols[forest.nodes[node].symbol], items[0], items[1]
    work.event[backoff.GRANDPARENT] = symbol.parent
    if edge.step == WORD:
        new.score, new.base, new.has_verb = 0, sentence.bases[node], symbol.is_verb
        new.label, new.tag, new.inner, new.inner_head = symbol.tag_label, symbol.tag, 0, 0
        new.word = sentence.words[forest.nodes[node].start]
        _turn(new, NONE)
        return _keep(work, node, index, 0, 0)
    from_right = edge.step != SAME and model.heads_right[edge.step]
    head, other = (edge.right, edge.left) if from_right else (edge.left, edge.right)
    for item in range(ends[head + 1], ends[head]):
        items[0] = items[item]
        if edge.step != SAME and opened.side == NONE:
            _set_event(work.event, symbol.label, opened)
            opened.score += event_logprob(model.counts, work.event, 0.0)
            opened.inner = opened.inner_head = 0
            _turn(opened, RIGHT)
        if from_right and opened.side == RIGHT:
            _stop(model, work, symbol.label, opened)
        for second in range(ends[other + 1], ends[other]) if other else range(1):
            items[1] = items[0]
            if other:
                _attach(model, work, symbol, new, second)
            if edge.step != SAME and not symbol.is_part:
                while new.side != NONE:
                    _stop(model, work, symbol.label, new)
                new.label = new.anchor = symbol.label
            if not _keep(work, node, index, item, second):
                return False
    return True


@inlined
def _turn(item: np.record, side: int) -> None:
    item.side, item.previous = side, NONE
    item.distance = backoff.BESIDE if side != NONE else NONE
    item.anchor, item.anchor_tag, item.anchor_word = item.label, item.tag, item.word


@inlined
def _set_event(event: np.ndarray, parent: int, item: np.record) -> None:
    event[backoff.PARENT], event[backoff.HEAD] = parent, item.anchor
    event[backoff.TAG], event[backoff.WORD] = item.anchor_tag, item.anchor_word
    event[backoff.SIDE], event[backoff.PREVIOUS] = item.side, item.previous
    event[backoff.DISTANCE], event[backoff.MODIFIER] = item.distance, STOP
    event[backoff.MODIFIER_TAG] = event[backoff.MODIFIER_WORD] = event[backoff.GOVERNOR] = NONE


@inlined
def _stop(model: HeadModel, work: Work, parent: int, item: np.record) -> None:
    _set_event(work.event, parent, item)
    item.score += event_logprob(model.counts, work.event, 0.0)
    _turn(item, LEFT if item.side == RIGHT else NONE)


@inlined
def _modify(
    model: HeadModel, work: Work, parent: int, item: np.record, modifier: np.record
) -> float:
    event = work.event
    _set_event(event, parent, item)
    event[backoff.MODIFIER], event[backoff.MODIFIER_TAG] = modifier.label, modifier.tag
    event[backoff.MODIFIER_WORD] = modifier.word
    return event_logprob(model.counts, event, modifier.base)


@inlined
def _govern(model: HeadModel, work: Work, governor: int, phrase: np.record) -> float:
    """What a PP's score gains, now that it is known which word it modifies."""
    event, inner = work.event, work.items[phrase.inner]
    event[backoff.PARENT], event[backoff.HEAD] = phrase.label, phrase.inner_head
    event[backoff.TAG], event[backoff.WORD] = phrase.tag, phrase.word
    event[backoff.SIDE], event[backoff.PREVIOUS] = RIGHT, NONE
    event[backoff.DISTANCE] = backoff.BESIDE
    event[backoff.MODIFIER], event[backoff.MODIFIER_TAG] = inner.label, inner.tag
    event[backoff.MODIFIER_WORD], event[backoff.GOVERNOR] = inner.word, NONE
    before = event_logprob(model.counts, event, inner.base)
    event[backoff.GOVERNOR] = governor
    return event_logprob(model.counts, event, inner.base) - before


@inlined
def _attach(model: HeadModel, work: Work, symbol: np.record, item: np.record, child: int) -> None:
    modifier = work.items[child]
    item.score += modifier.score + _modify(model, work, symbol.label, item, modifier)
    if modifier.inner:
        item.score += _govern(model, work, item.anchor_word, modifier)
    if symbol.is_pp and item.side == RIGHT and item.previous == NONE:
        item.inner, item.inner_head = child, item.anchor
    item.previous, item.has_verb = modifier.label, item.has_verb | modifier.has_verb
    is_past_verb = modifier.has_verb or item.distance == backoff.PAST_VERB
    item.distance = backoff.PAST_VERB if is_past_verb else backoff.APART
    if symbol.is_base:
        item.anchor, item.anchor_tag, item.anchor_word = modifier.label, modifier.tag, modifier.word


@inlined
def _state(item: np.record) -> tuple[int, ...]:
    head = item.word, item.tag, item.label, item.has_verb, item.inner, item.inner_head
    return head + (item.side, item.previous, item.distance, item.anchor, item.anchor_word)  # noqa: RUF005


@inlined
def _keep(work: Work, node: int, edge: int, left: int, right: int) -> bool:
    """Add item 1 to a node, unless that has a better one in the same state."""
    items, new = work.items, work.items[1]
    new.edge, new.left, new.right = edge, left, right
    for item in range(work.ends[node + 1], work.ends[node]):
        if _state(items[item]) == _state(new) and items[item].base == new.base:
            if new.score > items[item].score:
                items[item] = new
            return True
    if work.ends[node] == len(items):
        return False
    items[work.ends[node]] = new
    work.ends[node] += 1
    return True
