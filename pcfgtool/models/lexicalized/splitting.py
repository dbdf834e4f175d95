"""Splitting the nodes of a forest by their head words, so that its edges have scores of their own.

Each edge of the forest adds a modifier to a head, and the probability of that depends on the head
word, the side, the previous modifier and more. So a node becomes one *item* for each such state,
and an edge becomes one *link* for each pair of its children's items. The items and links are an
ordinary scored forest again, for any decoder.
"""

from typing import NamedTuple

import numpy as np

from pcfgtool.jit.kernels import inlined, kernel
from pcfgtool.jit.memory import borrow, record
from pcfgtool.models.lexicalized import backoff
from pcfgtool.models.lexicalized.backoff import LEFT, NONE, RIGHT, STOP, Counts, event_logprob
from pcfgtool.models.lexicalized.events import Event
from pcfgtool.parsing.binarized.derivations import WORD
from pcfgtool.parsing.forest.packed import EDGE, SAME, Forest

SYMBOL = record("i4 label tag tag_label parent", "? is_part is_base is_verb is_pp")
"""A symbol as the head model sees it. A hidden part of a phrase has the phrase's label."""

ITEM = record(
    "f8 score",  # of the events that the link being made adds; only for the two scratch items
    "f8 base",  # the base probability of its head word, for `event_logprob`
    "i4 label tag word has_verb",
    # In an unfinished phrase, `label` is the head child's, and these are the next event's:
    "i4 side previous distance anchor anchor_tag anchor_word",
    "i4 inner inner_head",  # in a PP, the item of its object, and the label of its head child
    "i4 node",
)
_LINK = record("f8 score", "i4 step item left right")


class HeadModel(NamedTuple):
    """The counts of events, and what the grammar's symbols and edges mean to them."""

    counts: Counts
    symbols: np.ndarray
    heads_right: np.ndarray  # [steps] whether the head is the right child


class Sentence(NamedTuple):
    """The words under a forest, as the head model numbers them."""

    words: np.ndarray  # [words] the number of each word
    bases: np.ndarray  # [nodes] `word_base`, for the nodes directly above a word


class Work(NamedTuple):
    """The kernel's memory, with `event` for the event that is being scored."""

    items: np.ndarray  # children come before their parents; the first two are scratch space
    ends: np.ndarray  # [nodes + 1] a node's items run from `ends[node + 1]` to `ends[node]`
    links: np.ndarray
    size: np.ndarray  # [1] how many links there are
    event: np.ndarray


def split_by_heads(
    model: HeadModel, forest: Forest, sentence: Sentence
) -> tuple[Forest, np.ndarray]:
    """The forest of items and links, and the log probability of the events of each link."""
    items = links = 32 * (nodes := len(forest.nodes))
    while True:
        with borrow(items=(ITEM, items), ends=(int, nodes), links=(_LINK, links)) as arrays:
            work = Work(size=np.zeros(1, int), event=np.empty(len(Event._fields), "i4"), **arrays)
            if _split(model, forest, sentence, work):
                return _as_forest(forest, work)
        items, links = (items, 4 * links) if work.size[0] == links else (4 * items, links)


def _as_forest(forest: Forest, work: Work) -> tuple[Forest, np.ndarray]:
    """Number the items backward from the root, since a `Forest` has parents first."""
    root, links = work.ends.item(0), work.links[: work.size.item()]
    order = np.argsort(-links["item"], stable=True)
    nodes = forest.nodes[work.items["node"][root:0:-1]]
    nodes["edges"] = np.searchsorted(root - links["item"][order], np.arange(root))
    edges = np.empty(len(links), EDGE)
    edges["step"] = links["step"][order]
    for side in ("left", "right"):
        edges[side] = (root - links[side][order]) % root  # no child is 0 in both numberings
    return Forest(nodes, edges), links["score"][order]


@kernel
def _split(model: HeadModel, forest: Forest, sentence: Sentence, work: Work) -> bool:
    """Fill the items and links, with the root last. Returns False if there is no room."""
    items, ends, nodes = work.items, work.ends, forest.nodes
    ends[len(nodes) - 1] = 2
    for node in range(len(nodes) - 2, -1, -1):
        ends[node] = ends[node + 1]
        for index in range(nodes[node].edges, nodes[node + 1].edges):
            if not _follow(model, forest, sentence, work, node, np.int64(index)):
                return False
    # The whole tree is generated as the one modifier of nothing.
    root, nothing, work.event[backoff.GRANDPARENT] = ends[0], items[0], NONE
    nothing.label = nothing.tag = nothing.word = NONE
    _turn(nothing, RIGHT)
    for item in range(ends[1], root):
        if not _link(work, _modify(model, work, NONE, nothing, items[item]), SAME, root, item, 0):
            return False
    items[root].node = items[1].node = 0
    return True


@inlined
def _follow(
    model: HeadModel, forest: Forest, sentence: Sentence, work: Work, node: int, index: int
) -> bool:
    """Make the links of one edge. Returns False if there is no room for them."""
    items, ends, edge = work.items, work.ends, forest.edges[index]
    symbol, opened, new = model.symbols[forest.nodes[node].symbol], items[0], items[1]
    work.event[backoff.GRANDPARENT] = symbol.parent
    if edge.step == WORD:
        new.score, new.base, new.has_verb = 0, sentence.bases[node], symbol.is_verb
        new.label, new.tag, new.inner, new.inner_head = symbol.tag_label, symbol.tag, 0, 0
        new.word = sentence.words[forest.nodes[node].start]
        _turn(new, NONE)
        return _keep(work, node, WORD, 0, 0)
    from_right = edge.step != SAME and model.heads_right[edge.step]
    head, other = (edge.right, edge.left) if from_right else (edge.left, edge.right)
    for item in range(ends[head + 1], ends[head]):
        items[0] = items[item]
        opened.score = 0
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
            left, right = (second, item) if from_right else (item, second)
            if not _keep(work, node, edge.step, left, right):
                return False
    return True


@inlined
def _turn(item: np.record, side: int) -> None:
    """Begin to generate the modifiers on one side of the head."""
    item.side, item.previous = side, NONE
    item.distance = backoff.BESIDE if side != NONE else NONE
    item.anchor, item.anchor_tag, item.anchor_word = item.label, item.tag, item.word


@inlined
def _set_event(event: np.ndarray, parent: int, item: np.record) -> None:
    """Fill `event` with an item's context, and with STOP as the outcome."""
    event[backoff.PARENT], event[backoff.HEAD] = parent, item.anchor
    event[backoff.TAG], event[backoff.WORD] = item.anchor_tag, item.anchor_word
    event[backoff.SIDE], event[backoff.PREVIOUS] = item.side, item.previous
    event[backoff.DISTANCE], event[backoff.MODIFIER] = item.distance, STOP
    event[backoff.MODIFIER_TAG] = event[backoff.MODIFIER_WORD] = event[backoff.GOVERNOR] = NONE


@inlined
def _stop(model: HeadModel, work: Work, parent: int, item: np.record) -> None:
    """Score the STOP that ends the modifiers on one side, and turn to the next side."""
    _set_event(work.event, parent, item)
    item.score += event_logprob(model.counts, work.event, 0.0)
    _turn(item, LEFT if item.side == RIGHT else NONE)


@inlined
def _modify(
    model: HeadModel, work: Work, parent: int, item: np.record, modifier: np.record
) -> float:
    """The log probability that an item takes a modifier next."""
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
    """Score a modifier, and update the state of the item that takes it."""
    modifier = work.items[child]
    item.score += _modify(model, work, symbol.label, item, modifier)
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
    """The fields of an item that later events depend on, besides `base`."""
    head = item.word, item.tag, item.label, item.has_verb, item.inner, item.inner_head
    anchor = item.anchor, item.anchor_tag, item.anchor_word
    return head + anchor + (item.side, item.previous, item.distance)


@inlined
def _keep(work: Work, node: int, step: int, left: int, right: int) -> bool:
    """Link two children to a node's item in the state of item 1. Returns False if out of room."""
    items, new, item = work.items, work.items[1], work.ends[node + 1]
    while item < work.ends[node]:
        if _state(items[item]) == _state(new) and items[item].base == new.base:
            break
        item += 1
    if item == work.ends[node]:
        if item + 1 == len(items):  # the last place is for the root
            return False
        new.node = node
        items[item] = new
        work.ends[node] += 1
    return _link(work, new.score, step, item, left, right)


@inlined
def _link(work: Work, score: float, step: int, item: int, left: int, right: int) -> bool:
    """Add a link, or return False if there is no room for it."""
    if work.size[0] == len(work.links):
        return False
    link = work.links[work.size[0]]
    link.score, link.step, link.item, link.left, link.right = score, step, item, left, right
    work.size[0] += 1
    return True
