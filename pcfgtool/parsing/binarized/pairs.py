"""A grammar as the arrays that the vectorized chart reads: its pairs of children, and weights."""

from typing import NamedTuple

import numpy as np

from pcfgtool.errors import PcfgError
from pcfgtool.grammar.analysis import derives_words
from pcfgtool.jit.memory import indices
from pcfgtool.jit.semirings import MaxPlus, Real, Semiring
from pcfgtool.parsing.binarized.form import NONE, BinaryForm
from pcfgtool.parsing.binarized.unary_closure import (
    Diverges,
    Update,
    closure_updates,
    notice_rounding,
)

TILE = 96
"""The most pairs in a tile: few enough for their totals to stay in the L1 cache."""


class Pairs(NamedTuple):
    """The binary edges grouped by their pair of children, and the pairs grouped into tiles.

    Split points are searched once for a pair, however many parents it has.
    """

    lefts: np.ndarray  # [pairs] the left child
    rights: np.ndarray  # [pairs] the right child
    pair_ends: np.ndarray  # [tiles + 1] the offsets of each tile's pairs
    edge_ends: np.ndarray  # [tiles + 1] the offsets of each tile's edges
    parents: np.ndarray  # [binary edges]
    slots: np.ndarray  # [binary edges] the index of the edge's pair within its tile
    edges: np.ndarray  # [binary edges] the index in `BinaryForm.edges`
    kinds: np.ndarray  # [symbols] `BinaryForm.kinds`
    multiword: np.ndarray  # [symbols] 1 if the symbol can cover more than one word


class Weighted(NamedTuple):
    """Unary rules or updates, as parallel arrays of parents, children and weights."""

    parents: np.ndarray
    children: np.ndarray
    weights: np.ndarray


class Weights(NamedTuple):
    """A grammar's weights in one semiring."""

    ring: Semiring
    binary: np.ndarray  # in the order of `Pairs.parents`
    unaries: Weighted  # in the order of `BinaryForm.unaries`
    closure: Weighted  # the updates of `closure_updates`
    first_multiword: int  # updates before this one matter only over a single word


def pair_arrays(form: BinaryForm) -> Pairs:
    """Sort a grammar's binary edges into pairs and tiles, which do not depend on the weights."""
    edges = np.flatnonzero(form.table[:, 2] != NONE)
    multiword = form.with_unary_ancestors(form.table[edges, 0])
    parent, left, right, _ = form.table[edges].T
    # The pairs of a tile have the same split points, so that the processor can predict its loops.
    kind = 2 * multiword[left] + multiword[right]
    first = np.where(kind == 2, right, left)
    order = np.lexsort((parent, right, left, first, kind))
    parent, left, right, kind = parent[order], left[order], right[order], kind[order]
    is_new = (np.diff(left, prepend=-1) | np.diff(right, prepend=-1)) != 0
    pairs, pair_of = np.flatnonzero(is_new), np.cumsum(is_new) - 1
    slots = (pair_of - pair_of[np.searchsorted(kind, kind)]) % TILE
    tiles = np.flatnonzero(is_new & (slots == 0))
    return Pairs(
        indices(left[pairs]),
        indices(right[pairs]),
        indices(np.append(pair_of[tiles], len(pairs))),
        indices(np.append(tiles, len(edges))),
        indices(parent),
        indices(slots),
        indices(edges[order]),
        form.kinds,
        multiword,
    )


def weighted_updates(updates: list[Update]) -> Weighted:
    """The updates of a closure, as arrays."""
    parents, children, weights = zip(*updates, strict=True) if updates else ((), (), ())
    return Weighted(indices(parents), indices(children), np.array(weights, float))


def weight_arrays(form: BinaryForm, pairs: Pairs, ring: Semiring) -> Weights:
    """The weights of a grammar's edges, and its unary closure, in one semiring."""

    def convert(logs: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            values = np.exp(logs) if isinstance(ring, Real) else logs
            return values.astype(type(ring.unit))

    def weighted(updates: list[Update]) -> Weighted:
        found = weighted_updates(updates)
        return found._replace(weights=convert(found.weights))

    best = isinstance(ring, MaxPlus)
    weights = form.unary_logprobs(best=best).tolist()
    unaries = [(u.parent, u.child, w) for u, w in zip(form.unaries, weights, strict=True)]
    updates = _closure(form, pairs, unaries, best)
    notice_rounding(
        max([weight for parent, child, weight in updates if parent == child], default=0)
    )
    multiword = pairs.multiword.tolist()
    updates.sort(key=lambda update: (multiword[update[0]], multiword[update[1]]))
    narrow = sum(not multiword[child] for _, child, _ in updates)
    binary = convert(np.log(form.edge_weights[pairs.edges]))
    return Weights(ring, binary, weighted(unaries), weighted(updates), narrow)


def _closure(form: BinaryForm, pairs: Pairs, unaries: list[Update], best: bool) -> list[Update]:
    """The updates of the unary closure. Raises `PcfgError` if a cycle makes sums diverge."""

    def updates(usable: list[Update]) -> list[Update]:
        # With hidden symbols first, no update of one goes through a symbol that a bracket forbids.
        return closure_updates(usable, best=best, rank=lambda symbol: -int(pairs.kinds[symbol]))

    try:
        return updates(unaries)
    except Diverges:
        # A cycle that never reaches a word does no harm.
        alive = derives_words(form.as_rules())
    try:
        return updates([unary for unary in unaries if str(unary[1]) in alive])
    except Diverges as cycle:
        name = form.names[cycle.args[0]]
        through = f" through {name}" if isinstance(name, str) else ""
        problem = f"the unary cycles{through} have a total weight of 1 or more, to 12 digits"
        raise PcfgError(f"{problem}, so sums diverge; lower their weights") from None
