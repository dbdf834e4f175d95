"""Forward and inside probabilities over subsymbols, word by word (Stolcke, 1995).

`forward[j, A]` is how often A is expected to begin at position j, given the words before it. Inside
values are divided by the probabilities of their words, each given those before it. So the product
`forward[i, A] * inside[A, i, j]` is the posterior of a phrase, given the first j words and no more,
and pruning is based on it. An unlikely phrase that has been built stays in the chart, where a
later word can make it likely.

A *block* is a run of consecutive start positions, whose values fill one SIMD vector.
"""

from typing import Any, NamedTuple

import numpy as np

from pcfgtool.jit.kernels import inlined, kernel
from pcfgtool.jit.memory import borrow
from pcfgtool.jit.semirings import Real
from pcfgtool.jit.vectors import (
    FLUSH_DENORMALS,
    VECTOR_BYTES,
    above,
    first_lane,
    lanes,
    load,
    possible,
    store,
    summed,
    swap_float_mode,
    where,
    zeros,
)
from pcfgtool.models.latent.prefixes.rows import Rows


class _Work(NamedTuple):
    forward: np.ndarray  # [positions x subsymbols]
    inside: np.ndarray  # [ends x blocks x subsymbols x lanes]
    # outside[i, A -> B C] = sum over the subsymbols of A of forward[i, A] * weight(A -> B C)
    outside: np.ndarray  # [blocks x rules x lanes], with the rules in `left_order`
    has_outside: np.ndarray  # [starts x subsymbols] whether a left child's `outside` is filled
    # waiting[j, A -> B C] = sum over i of outside[i, A -> B C] * inside[B, i, j]
    waiting: np.ndarray  # [positions x rules]
    sums: np.ndarray  # [positions x subsymbols] values waiting for `_close`; otherwise zero
    cell: np.ndarray  # [subsymbols] the inside values of the current span


def forward_pass(
    ring: Real, rows: Rows, words: np.ndarray, threshold: float
) -> tuple[np.ndarray, np.ndarray]:
    """Compute a sentence's forward values, pruning steps whose posterior is at most `threshold`.

    `words` is [words x subsymbols], the weight with which each subsymbol generates each word.
    Returns the forward values, [words + 1 x subsymbols], and the probability that the sentence ends
    at each position. Both are zero after an impossible word.
    """
    (length, size), number = words.shape, type(ring.unit)
    width, rules = VECTOR_BYTES // ring.unit.itemsize, len(rows.rules)
    blocks, padded = -(-length // width), size + width + -size % width
    with borrow(
        forward=(number, length + 1, padded),
        inside=(number, length + 1, blocks * size * width),
        outside=(number, blocks, rules * width),
        has_outside=(np.bool_, length, size),
        waiting=(number, length + 1, rules + width + -rules % width),
        sums=(number, length + 1, padded),
        cell=(number, padded),
    ) as arrays:
        for name in ("forward", "outside", "has_outside", "sums"):
            arrays[name].fill(0)
        ends = np.zeros(length + 1)
        _read(ring, rows, words, number(threshold), _Work(**arrays), ends)
        return arrays["forward"][:, :size].astype(float), ends


@kernel
def _read(
    ring: Real, rows: Rows, words: np.ndarray, least: float, work: _Work, ends: np.ndarray
) -> None:
    """Scan, complete and predict for each word in turn, filling `work.forward` and `ends`."""
    mode = swap_float_mode(FLUSH_DENORMALS)
    work.sums[0, rows.start] = 1
    _close(ring, rows, rows.corners, work.sums[0], work.forward[0])
    for end in range(1, len(words) + 1):
        before, word, probability = work.forward[end - 1], words[end - 1], 0.0
        for tag, weight in enumerate(word):
            probability += before[tag] * weight
        if not probability > 0:
            break
        for tag, weight in enumerate(word):
            work.sums[end - 1, tag] = weight / probability if before[tag] else 0
        for at in range(0, _place(ring, rows, _blocks(ring, end), 0), lanes(ring)):
            store(work.inside[end], at, zeros(ring))
        for start in range(end - 1, -1, -1):
            _complete(ring, rows, work, start, end, least)
        ends[end] = work.inside[end, _place(ring, rows, 0, rows.start)]
        _predict(ring, rows, work, end)
    swap_float_mode(mode)


@inlined
def _blocks(ring: Real, end: int) -> Any:
    """The number of blocks that cover the start positions before `end`."""
    return (end - 1) // lanes(ring) + 1


@inlined
def _place(ring: Real, rows: Rows, block: int, symbol: int) -> Any:
    """The offset in a row of `inside` of the vector for a block and a subsymbol."""
    return (block * len(rows.unary) + symbol) * lanes(ring)


@inlined
def _add(ring: Real, rows: Rows, row: np.record, factor: float, sums: np.ndarray) -> None:
    """Add `factor` times a `ROW` of weights to `sums`."""
    for at in range(0, row.width, lanes(ring)):
        weights = load(ring, rows.weights, row.place + at)
        store(sums, row.first + at, load(ring, sums, row.first + at) + weights * factor)


@inlined
def _close(ring: Real, rows: Rows, chains: np.ndarray, sums: np.ndarray, into: np.ndarray) -> None:
    """Set `into` to the closure of `sums` under unary or left-corner `chains`, and clear `sums`."""
    for at in range(0, len(into), lanes(ring)):
        store(into, at, load(ring, sums, at))
    for at in range(0, len(chains), lanes(ring)):
        found = possible(load(ring, sums, at))
        while found:
            symbol = np.uint64(at + first_lane(found))
            found &= found - 1
            _add(ring, rows, chains[symbol], sums[symbol], into)
        store(sums, at, zeros(ring))


@inlined
def _complete(ring: Real, rows: Rows, work: _Work, start: int, end: int, least: float) -> None:
    """Finish the span from `start` to `end`. All shorter spans with that end are finished."""
    block, lane = divmod(start, lanes(ring))
    forward, sums = work.forward[start], work.sums[start]
    for at in range(0, len(rows.unary), lanes(ring)):
        inside = load(ring, sums, at)
        store(sums, at, where(above(inside * load(ring, forward, at), least), inside, zeros(ring)))
    _close(ring, rows, rows.unary, sums, work.cell)
    for at in range(0, len(rows.unary), lanes(ring)):
        likely = possible(above(load(ring, work.cell, at) * load(ring, forward, at), least))
        while likely:
            symbol = at + first_lane(likely)
            likely &= likely - 1
            work.inside[end, _place(ring, rows, block, symbol) + lane] = work.cell[symbol]
            if not work.has_outside[start, symbol]:
                _open(ring, rows, work, start, symbol)
            if start:
                _attach(ring, rows, work, start, symbol, least)


@inlined
def _open(ring: Real, rows: Rows, work: _Work, start: int, left: int) -> None:
    """Compute `outside` for the rules whose left child has just been found at `start`."""
    block, lane = divmod(start, lanes(ring))
    forward, outside = work.forward[start], work.outside[block]
    work.has_outside[start, left] = True
    for rank in range(rows.by_left[left], rows.by_left[left + 1]):
        row, total = rows.rules[rows.left_order[rank]], zeros(ring)
        for at in range(0, row.width, lanes(ring)):
            total += load(ring, rows.weights, row.place + at) * load(ring, forward, row.first + at)
        outside[np.uint64(rank * lanes(ring) + lane)] = summed(total)


@inlined
def _attach(ring: Real, rows: Rows, work: _Work, split: int, right: int, least: float) -> None:
    """Combine a finished right child with the left children that end at `split`."""
    # inside[A, i, j] += weight(A -> B C) * inside[B, i, split] * inside[C, split, j]
    value, before, last = work.cell[right], work.inside[split], np.int64(rows.by_right[right + 1])
    for at in range(np.int64(rows.by_right[right]), last, lanes(ring)):
        likely = possible(above(load(ring, work.waiting[split], at) * value, least))
        likely &= (1 << min(last - at, lanes(ring))) - 1
        while likely:
            rule = np.uint64(at + first_lane(likely))
            likely &= likely - 1
            for block in range(_blocks(ring, split)):
                left = _place(ring, rows, block, rows.lefts[rule])
                outside = load(ring, work.outside[block], rows.ranks[rule] * lanes(ring))
                starts = possible(above(outside * load(ring, before, left) * value, least))
                while starts:
                    lane = first_lane(starts)
                    starts &= starts - 1
                    sums = work.sums[np.uint64(block * lanes(ring) + lane)]
                    _add(ring, rows, rows.rules[rule], before[np.uint64(left + lane)] * value, sums)


@inlined
def _predict(ring: Real, rows: Rows, work: _Work, end: int) -> None:
    """Compute the forward values at position `end`."""
    # forward[j, C] = sum over A -> B C of waiting[j, A -> B C],
    #     and then the same for each left corner of C
    waiting, sums = work.waiting[end], work.sums[end]
    for at in range(0, len(waiting), lanes(ring)):
        store(waiting, at, zeros(ring))
    for block in range(_blocks(ring, end)):
        for left in range(len(rows.unary)):
            inside = load(ring, work.inside[end], _place(ring, rows, block, left))
            if possible(inside):
                for rank in range(rows.by_left[left], rows.by_left[left + 1]):
                    outside = load(ring, work.outside[block], rank * lanes(ring))
                    waiting[rows.left_order[rank]] += summed(outside * inside)
    for right in range(len(rows.unary)):
        total = 0.0
        for weight in waiting[rows.by_right[right] : rows.by_right[right + 1]]:
            total += weight
        sums[right] = total
    _close(ring, rows, rows.corners, sums, work.forward[end])
