"""Looking up a sentence's words in the lexicon, to get the weights at the bottom of a chart."""

import math
from typing import NamedTuple

import numpy as np

from pcfgtool.grammar.lexicon import ENTRY, Lexicon
from pcfgtool.jit.kernels import brief_kernel, inlined
from pcfgtool.parsing.binarized.form import BinaryForm
from pcfgtool.parsing.results import Request


class Emissions(NamedTuple):
    """The weight of each tag for each word of a sentence. A word's best weight is scaled to 1."""

    symbols: np.ndarray  # [tags] the symbols that produce some word of the sentence
    weights: np.ndarray  # [tags x length]


class Leaves(NamedTuple):
    """The lexical rules (leaves) that match some words, listed word after word."""

    leaves: np.ndarray  # indices among the lexicon's leaves
    factors: np.ndarray  # this and the next are each leaf's fields of `lexicon.ENTRY`
    class_rule: np.ndarray
    sizes: np.ndarray  # [words] how many leaves each word has


def look_up(lexicon: Lexicon, *requests: Request) -> Leaves:
    """The lexicon's entries for the words of sentences, limited to the given tags, if any."""
    packed: list[bytes] = []
    for words, tags, *_ in requests:
        packed += map(lexicon.entries, words, tags) if tags else map(lexicon.entries, words)
    entries, sizes = np.frombuffer(b"".join(packed), ENTRY), np.fromiter(map(len, packed), np.int32)
    count = _count_leaves(entries)
    found = Leaves(np.empty(count, np.int32), np.empty(count), np.empty(count, np.int32), sizes)
    _list_leaves(entries, found)
    return found


def emissions(form: BinaryForm, found: Leaves) -> tuple[Emissions, np.ndarray]:
    """Each tag's weight for each word, and the log of what each word's weights were divided by."""
    length, room = len(found.sizes), min(len(found.leaves), len(form.names))
    words, scales = Emissions(np.empty(room, np.uint32), np.empty(room * length)), np.empty(length)
    places = np.zeros(len(form.names), np.int32)
    tags = _gather(found, form.leaf_symbols, form.leaf_weights, places, words, scales)
    return Emissions(words.symbols[:tags], words.weights[: tags * length]), scales


def add_word_counts(
    form: BinaryForm, found: Leaves, words: Emissions, posteriors: np.ndarray, counts: np.ndarray
) -> None:
    """Add expected counts of lexical rules, given tag posteriors laid out like `words.weights`."""
    length = len(found.sizes)
    rows = np.zeros(len(form.names), np.intp)
    rows[words.symbols] = np.arange(len(words.symbols)) * length
    cells = rows[form.leaf_symbols[found.leaves]] + np.repeat(np.arange(length), found.sizes)
    weights = form.leaf_weights[found.leaves] * found.factors
    shares = posteriors[cells] * (weights / np.maximum(np.bincount(cells, weights)[cells], 1e-308))
    # NONE, which is no rule, indexes a spare last element of `counts`.
    np.add.at(counts, form.leaf_rules[found.leaves], shares)
    np.add.at(counts, found.class_rule, shares)


@brief_kernel
def _count_leaves(entries: np.ndarray) -> int:
    """The number of leaves in some entries. NumPy would add microseconds to every sentence."""
    count = 0
    for entry in entries:
        count += entry.last - entry.first
    return count


@brief_kernel
def _list_leaves(entries: np.ndarray, found: Leaves) -> None:
    """Expand entries into `found`, and convert `found.sizes` from bytes of entries to leaves."""
    first, at = 0, 0
    for position, size in enumerate(found.sizes):
        last, before = first + size // entries.itemsize, at
        for entry in entries[first:last]:
            for leaf in range(entry.first, entry.last):
                found.leaves[at], found.factors[at] = leaf, entry.factor
                found.class_rule[at] = entry.class_rule
                at += 1
        first, found.sizes[position] = last, at - before


@brief_kernel
def _gather(
    found: Leaves,
    symbols: np.ndarray,
    weights: np.ndarray,
    places: np.ndarray,
    words: Emissions,
    scales: np.ndarray,
) -> int:
    """Fill `words` and `scales`, and return the number of tags. `places` starts as all zeros."""
    length, tags, entry = len(found.sizes), 0, 0
    for position, size in enumerate(found.sizes):
        largest = 0.0
        for _ in range(size):
            leaf = found.leaves[entry]
            if not places[symbols[leaf]]:
                words.symbols[tags] = symbols[leaf]
                for at in range(tags * length, (tags + 1) * length):
                    words.weights[at] = 0
                tags += 1
                places[symbols[leaf]] = tags
            at = (places[symbols[leaf]] - 1) * length + position
            words.weights[at] += weights[leaf] * found.factors[entry]
            largest = max(largest, words.weights[at])
            entry += 1
        largest = largest or 1.0
        scales[position] = math.log(largest)
        for tag in range(tags):
            words.weights[tag * length + position] /= largest
    return tags


@inlined
def emission(words: Emissions, length: int, symbol: int, position: int) -> float:
    """The log weight with which a symbol produces the word at a position."""
    for tag, other in enumerate(words.symbols):
        if other == symbol:
            return math.log(words.weights[tag * length + position])
    return -np.inf
