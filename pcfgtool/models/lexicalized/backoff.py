"""Kernels that give the probabilities of a lexicalized model's events, by Witten-Bell back-off.

An event is a row of numbers, one for each field of `Event`. Counts are stored in a hash table,
keyed by a 64-bit digest of the fields that each back-off level uses.
"""

import math
from typing import NamedTuple

import numpy as np

from pcfgtool.jit.kernels import brief_kernel, inlined, kernel
from pcfgtool.jit.memory import record
from pcfgtool.models.lexicalized.events import Event

PARENT, HEAD, TAG, WORD, SIDE, PREVIOUS, DISTANCE = range(7)
MODIFIER, MODIFIER_TAG, MODIFIER_WORD, GOVERNOR, GRANDPARENT = range(7, 12)
NONE, STOP, LEFT, RIGHT, BESIDE, APART, PAST_VERB = range(7)
"""The fixed numbers of the special field values, which every lexicalized model has."""

HEAD_CHOICE, MODIFIER_CHOICE, WORD_CHOICE = range(3)

# For each choice, the fields of its outcome. Under those, each back-off level from the most general
# up: the fields that it adds to the context, and its `caution`, a factor on the Witten-Bell weight
# of the more general levels.
_CHOICES = {
    "head": {"parent": 1, "grandparent": 3, "tag": 3, "word": 10},
    "modifier modifier_tag": {
        "parent side": 1,
        "head distance": 1,
        "previous": 3,
        "grandparent": 3,
        "tag": 5,
        "word": 10,
    },
    "modifier_word": {
        "modifier_tag": 1,
        "modifier parent": 10,
        "head tag side": 15,
        "previous": 20,
        "word": 5,
        "governor": 5,
    },
}
_LEVEL = record("u4 context outcome", "f8 caution")
_ENTRY = record("u8 key", "f4 count kinds")


class Counts(NamedTuple):
    """How often each context, and each outcome in it, was seen at each level of back-off."""

    ends: np.ndarray  # [choices + 1] the boundaries of each choice's entries in `levels`
    levels: np.ndarray  # `context` and `outcome` have a bit for each field
    table: np.ndarray  # the hash table, whose length is a power of two
    uniform: np.ndarray  # [choices] the base probability; for words, the caller gives it instead


def count_events(events: np.ndarray, counts: np.ndarray, labels: int, tags: int) -> Counts:
    """Build the back-off counts from distinct `events` and their `counts`.

    `labels` and `tags` are the numbers of distinct labels and tags, for the uniform distributions.
    """

    def bits(fields: str) -> int:
        return sum(1 << Event._fields.index(field) for field in fields.split())

    levels = [
        (bits(fields), bits(outcome), caution)
        for outcome, own in _CHOICES.items()
        for fields, caution in own.items()
    ]
    ends = np.cumsum([0, *map(len, _CHOICES.values())])
    uniform = np.array([1 / labels, 1 / (labels * tags + 1), 0])
    size = 1 << (10 * len(events)).bit_length()
    while True:
        found = Counts(ends, np.array(levels, _LEVEL), np.zeros(size, _ENTRY), uniform)
        if _learn(found, events, counts):
            return found
        size *= 2


@inlined
def _digest(key: np.uint64, event: np.ndarray, fields: int) -> np.uint64:
    """Extend a hash key with the event's fields whose bits are set in `fields`. Never zero."""
    for field in range(len(event)):
        if fields >> field & 1:
            key = (key + np.uint64(event[field] * 16 + field)) * np.uint64(0x9E3779B97F4A7C15)
            key ^= key >> np.uint64(29)
    return key | np.uint64(1)


@inlined
def _entry(table: np.ndarray, key: np.uint64) -> np.record:
    """The hash table's entry for a key, or the empty entry where the key would be inserted."""
    last = np.uint64(len(table) - 1)
    at = key >> np.uint64(24) & last
    while table[at].key and table[at].key != key:
        at = at + np.uint64(1) & last
    return table[at]


@inlined
def _choices(event: np.ndarray) -> range:
    """The choices that an event makes: a head child, or a modifier and (unless STOP) its word."""
    if event[SIDE] == NONE:
        return range(HEAD_CHOICE, HEAD_CHOICE + 1)
    return range(MODIFIER_CHOICE, (MODIFIER_CHOICE if event[MODIFIER] == STOP else WORD_CHOICE) + 1)


@inlined
def _last_level(counts: Counts, choice: int, event: np.ndarray) -> int:
    """The end of a choice's levels. The governor's level is skipped if there is no governor."""
    return counts.ends[choice + 1] - (choice == WORD_CHOICE and event[GOVERNOR] == NONE)


@kernel
def _learn(counts: Counts, events: np.ndarray, numbers: np.ndarray) -> bool:
    """Add events to the hash table, each `numbers` times. Returns False if it runs out of room."""
    used = 0
    for row in range(len(events)):
        if used + 2 * len(counts.levels) > 0.7 * len(counts.table):
            return False
        for choice in _choices(events[row]):
            key, last = np.uint64(choice + 1 << 40), _last_level(counts, choice, events[row])
            for level in counts.levels[counts.ends[choice] : last]:
                key = _digest(key, events[row], level.context)
                context = _entry(counts.table, key)
                used += not context.key
                context.key, context.count = key, context.count + numbers[row]
                full = _digest(key, events[row], level.outcome)
                outcome = _entry(counts.table, full)
                used += not outcome.key
                context.kinds += not outcome.key
                outcome.key, outcome.count = full, outcome.count + numbers[row]
    return True


@inlined
def _probability(counts: Counts, choice: int, event: np.ndarray, base: float) -> float:
    # P(outcome | context) = (count(context, outcome) + spare * P(outcome | less context))
    #     / (count(context) + spare), where spare = caution * the kinds of outcome in the context
    key, seen = np.uint64(choice + 1 << 40), True
    for level in counts.levels[counts.ends[choice] : _last_level(counts, choice, event)]:
        key = _digest(key, event, level.context)
        context = _entry(counts.table, key)
        if not context.key:
            break
        count = _entry(counts.table, _digest(key, event, level.outcome)).count if seen else 0.0
        spare, seen = level.caution * context.kinds, count > 0
        base = (count + spare * base) / (context.count + spare)
    return base


@brief_kernel
def event_logprob(counts: Counts, event: np.ndarray, word_base: float) -> float:
    """The log probability of an event.

    `word_base` is the probability of the modifier's word in the word class of its tag.
    """
    total = 1.0
    for choice in _choices(event):
        base = word_base if choice == WORD_CHOICE else counts.uniform[choice]
        total *= _probability(counts, choice, event, base)
    return math.log(total)
