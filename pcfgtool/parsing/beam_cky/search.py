"""Viterbi CKY that keeps only the most promising symbols of each cell (Bodenstab et al., 2011).

Cells then hold a few items each, so children are paired off directly, and most of a large grammar
is never looked at.
"""

import contextlib
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pcfgtool.jit.kernels import kernel, step
from pcfgtool.jit.memory import borrow, record
from pcfgtool.parsing.beam_cky.figure_of_merit import Boundaries, Guides, set_guides
from pcfgtool.parsing.binarized.derivations import WORD, list_nodes
from pcfgtool.parsing.binarized.emissions import Emissions, Emitter, Leaves, gather
from pcfgtool.parsing.binarized.form import BinaryForm
from pcfgtool.parsing.binarized.rule_index import (
    RuleIndex,
    binary_rules,
    places,
    rule_index,
    unary_rules,
)

NODES = 12
"""Room for the nodes of a derivation, for each word."""
_MOST_PAIRS = 1 << 26

_ITEM = record("f8 inside", "u4 symbol", "i4 step", "u4 left right")
CHILD = record("f8 value", "u4 key item")
"""An item as one of a pair, with what the search wants to have at hand of it."""


class BeamRules(NamedTuple):
    """A grammar's rules by their children, for building a chart upward."""

    keys: np.ndarray  # [symbols x 2] as left and right child; they add up to a place in `pairs`
    pairs: np.ndarray  # the number of a pair of children; 0 if it has no rules
    binary: RuleIndex  # by that number
    unary: RuleIndex  # by child


class _Work(NamedTuple):
    items: np.ndarray  # from 1 on
    children: np.ndarray  # for each cell, the items that can be left children, and then right ones
    spans: np.ndarray  # [starts x ends x 3] where those two lists begin and end
    best: np.ndarray  # [symbols] an item for each, in the cell at hand
    touched: np.ndarray  # [symbols + 1] those that `best` has
    placed: np.ndarray  # [symbols] the last item that was kept for each


class Answers(NamedTuple):
    """For each sentence of a batch."""

    lengths: np.ndarray
    rooms: np.ndarray  # the items that it may use, which must not depend on the other sentences
    sizes: np.ndarray  # of its derivation; 0 if it has none
    logprobs: np.ndarray
    nodes: np.ndarray  # the derivations end to end, for `derivations.build`


@contextlib.contextmanager
def workspace(length: int, room: int, symbols: int) -> Iterator[_Work]:
    """For sentences of up to `length` words and `room` items."""
    with borrow(
        items=(_ITEM, room),
        children=(CHILD, 2 * room),
        spans=(np.uint32, length + 1, length + 1, 3),
        best=(_ITEM, symbols),
        touched=(np.uint32, symbols + 1),
        placed=(np.uint32, symbols),
    ) as work:
        yield _Work(**work)


def arrange(form: BinaryForm) -> BeamRules | None:
    """None if the grammar does not suit this search."""
    binary, unary = binary_rules(form), unary_rules(form, best=True)
    left, right = binary["left"], binary["right"]
    lefts, rights = np.unique(left), np.unique(right)
    size = (len(lefts) + 1) * (len(rights) + 1)
    if size > _MOST_PAIRS or form.empty_best:
        return None
    keys = np.zeros((len(form.names), 2), np.uint32)
    keys[lefts, 0] = (1 + np.arange(len(lefts))) * (len(rights) + 1)
    keys[rights, 1] = 1 + np.arange(len(rights))
    used, pair = np.unique(keys[left, 0] + keys[right, 1], return_inverse=True)
    if len(used) >= 1 << 16:
        return None
    pairs = np.zeros(size, np.uint16)
    pairs[used] = 1 + np.arange(len(used))
    by_pair = rule_index(binary, pair + 1, len(used) + 1)
    return BeamRules(keys, pairs, by_pair, rule_index(unary, unary["left"], len(keys)))


@kernel
def search(
    rules: BeamRules,
    model: Boundaries,
    leaves: Leaves,
    emitter: Emitter,
    spare: Guides,
    whole: _Work,
    answers: Answers,
    beams: tuple[tuple[float, float], ...],
) -> None:
    """A whole batch in one call, so that threads seldom meet over the GIL."""
    word, entry, used = 0, 0, 0
    for sentence, length in enumerate(answers.lengths):
        tags, entry = gather(leaves, entry, leaves.sizes[word : word + length], emitter)
        word += length
        words = Emissions(emitter.words.symbols[:tags], emitter.words.weights)
        guides = Guides(spare.left, spare.right, spare.scales[:length], spare.tags)
        work = _Work(whole.items[: answers.rooms[sentence]], *whole[1:])
        if not set_guides(model, words, guides):
            continue
        for in_cell, in_width in beams:
            root = _fill(rules, words, guides, work, in_cell, in_width)
            if root:
                size = list_nodes(work.items, root, answers.nodes[used : used + NODES * length])
                logprob = math.log(work.items[root].inside)
                for position in range(length):
                    logprob += emitter.scales[position] - math.log(guides.scales[position])
                answers.sizes[sentence], answers.logprobs[sentence] = size, logprob
                used += size
                break


@step
def _fill(
    rules: BeamRules, words: Emissions, guides: Guides, work: _Work, in_cell: float, in_width: float
) -> int:
    """The item at the root of the best parse, or 0."""
    length, items, children, floor = len(guides.scales), 1, 0, 0.0
    for symbol in range(len(work.best)):
        work.best[symbol].inside = work.placed[symbol] = 0
    for width in range(1, length + 1):
        highest = 0.0
        for start in range(length - width + 1):
            end = start + width
            if width == 1:
                count = _emit(words, guides, work, start)
            else:
                count = _combine(rules, work, start, end)
            left, right, top = guides.left[start], guides.right[end], 0.0
            for symbol in work.touched[:count]:
                top = max(top, work.best[symbol].inside * left[symbol] * right[symbol])
            highest = max(highest, top)
            least = max(top * in_cell, floor * in_width) if width < length else 0.0
            first, items = items, _select(rules, work, left, right, count, least, items)
            if not items:
                return 0
            cell, values = range(first, items), work.items["inside"]
            children = index_cell(rules.keys, work, values, start, end, cell, children)
        floor = highest if width > 1 and highest > 0 else floor
    root = work.placed[0]
    return np.int64(root) if first <= root < items and work.items[root].symbol == 0 else 0  # type: ignore[return-value]


@step
def _emit(words: Emissions, guides: Guides, work: _Work, position: int) -> int:
    count = 0
    for row, symbol in enumerate(words.symbols):
        weight = words.weights[row * len(guides.scales) + position] * guides.scales[position]
        if weight:
            item = work.best[symbol]
            item.inside, item.step, item.left, item.right = weight, WORD, 0, 0
            work.touched[count], count = symbol, count + 1
    return count


@step
def _combine(rules: BeamRules, work: _Work, start: int, end: int) -> int:
    # best[A] = max over split, items B and C, and A -> B C of weight * inside[B] * inside[C]
    count, children, spans = np.uint64(0), work.children, work.spans
    for split in range(start + 1, end):
        low, high = spans[end, split, 1], spans[end, split, 2]
        if low == high:
            continue
        for one in range(spans[start, split, 0], spans[start, split, 1]):
            left = children[one]
            for other in range(low, high):
                pair = rules.pairs[left.key + children[other].key]
                if not pair:
                    continue
                inside = left.value * children[other].value
                for at in places(rules.binary, pair):
                    rule = rules.binary.rules[at]
                    item, value = work.best[rule.parent], inside * rule.weight
                    if value > item.inside:
                        work.touched[count] = rule.parent
                        count += np.uint64(item.inside == 0)
                        item.inside, item.step = value, rule.step
                        item.left, item.right = left.item, children[other].item
    return np.int64(count)  # type: ignore[return-value]


@step
def _select(
    rules: BeamRules,
    work: _Work,
    left: np.ndarray,
    right: np.ndarray,
    count: int,
    least: float,
    first: int,
) -> int:
    """Keep the items of enough merit, and what unary rules make of them; or return 0, if full."""
    items, size, has_room = work.items, first, first + count < len(work.items)
    for symbol in work.touched[:count]:
        if has_room and work.best[symbol].inside * left[symbol] * right[symbol] > least:
            items[size] = work.best[symbol]
            items[size].symbol, work.placed[symbol] = symbol, size
            size += 1
        work.best[symbol].inside = 0
    child = first
    while child < size:
        symbol = items[child].symbol
        for at in places(rules.unary, symbol):
            rule = rules.unary.rules[at]
            parent, value = rule.parent, items[child].inside * rule.weight
            old = work.placed[parent]
            is_there = first <= old < size and items[old].symbol == parent
            is_beaten = is_there and items[old].inside >= value
            if value * left[parent] * right[parent] > least and not is_beaten:
                if size == len(items):
                    return 0
                item = items[size]
                item.inside, item.symbol, item.step = value, parent, rule.step
                item.left, item.right, work.placed[parent] = child, 0, size
                size += 1
        child += 1
    return size if has_room else 0


@step
def index_cell(
    keys: np.ndarray,
    work: Any,
    values: np.ndarray,
    start: int,
    end: int,
    items: range,
    size: int,
) -> int:
    """List a cell's items as children. Its bounds are kept by start and by end, for locality.

    `work` has the `items`, `placed`, `children` and `spans` of a beam search.
    """
    for side in range(2):
        work.spans[start, end, side] = work.spans[end, start, side] = size
        for item in items:
            symbol = work.items[item].symbol
            if keys[symbol, side] and work.placed[symbol] == item:
                child = work.children[size]
                child.value, child.key, child.item = values[item], keys[symbol, side], item
                size += 1
    work.spans[start, end, 2] = work.spans[end, start, 2] = size
    return size
