"""One latent grammar as arrays for the forward pass, with its subsymbols numbered consecutively.

The grammar is conditioned on its trees being finite. The derivations to the right of the words read
so far then have total probability one, and can be ignored.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pcfgtool.errors import PcfgError
from pcfgtool.grammar.equations import newton, star
from pcfgtool.jit.memory import aligned, bounds, indices, record
from pcfgtool.jit.semirings import Real
from pcfgtool.jit.vectors import VECTOR_BYTES
from pcfgtool.models.latent.refinement import Refinement
from pcfgtool.parsing.prefixes.forward import ENDLESS

ROW = record("u4 place first width")
"""A row of weights, stored from offset `place`, for the subsymbols from `first` on. It is padded
with zeros to `width`, a whole number of vectors."""

_FIXED_POINT_ITERATIONS = 200  # cheap iterations, so that Newton's method needs only a few


class Rows(NamedTuple):
    """A latent grammar, indexed for the forward pass.

    A *rule* here is a pair of child subsymbols under one symbol. Its row has a weight for each
    subsymbol of the parent.
    """

    weights: np.ndarray
    rules: np.ndarray  # [rules] of `ROW`, in the order of their right children
    by_right: np.ndarray  # [subsymbols + 1] where the rules of each right child begin
    lefts: np.ndarray  # [rules] the left child of each
    left_order: np.ndarray  # [rules] the rule numbers, sorted by left child
    ranks: np.ndarray  # [rules] each rule's index in `left_order`
    by_left: np.ndarray  # [subsymbols + 1] where each left child's rules begin in `left_order`
    unary: np.ndarray  # [subsymbols] of `ROW`: the chains of unary rules that lead down to each
    corners: np.ndarray  # [subsymbols] of `ROW`: the chains of first children that begin at each
    start: int


class _Part(NamedTuple):
    """The phrasal rules of one symbol."""

    parents: slice
    left: np.ndarray
    right: np.ndarray  # for a unary rule, the total number of subsymbols
    weights: np.ndarray  # [rules x parents]


class _Masses(NamedTuple):
    """The equations for each subsymbol's mass: the total weight of its finite trees.

    mass[A] = words[A] + the sum over A -> B C of weight * mass[B] * mass[C]
    """

    parts: Sequence[_Part]
    words: np.ndarray

    def values(self, point: np.ndarray) -> np.ndarray:
        mass = np.append(point, 1)
        sums = [(mass[part.left] * mass[part.right]) @ part.weights for part in self.parts]
        return self.words + np.concatenate(sums)

    def jacobian(self, point: np.ndarray) -> np.ndarray:
        mass = np.append(point, 1)
        lefts = _matrix(self.parts, [(p.left, mass[p.right]) for p in self.parts])
        return lefts + _matrix(self.parts, [(p.right, mass[p.left]) for p in self.parts])

    def solved(self) -> np.ndarray:
        point = np.zeros_like(self.words)
        with np.errstate(all="ignore"):
            for _ in range(_FIXED_POINT_ITERATIONS):
                point = self.values(point)
            point = newton(self, point)
        # Weights of few digits can sum to a little over one, which is enough to diverge.
        return point if np.isfinite(point).all() else np.ones_like(point)


def lay_out(
    refinement: Refinement, start: str, words: np.ndarray, ring: Real
) -> tuple[Rows, np.ndarray]:
    """Pack a grammar into `Rows`, and return them with each subsymbol's mass.

    `words` has the total weight of each subsymbol's lexical rules.
    """
    parts = _parts(refinement)
    mass = np.append(_Masses(parts, words).solved(), 1)
    for parents, left, right, weights in parts:
        weights *= (mass[left] * mass[right])[:, None]
        weights /= np.where(mass[parents] > 0, mass[parents], 1)
    top = int(refinement.firsts[refinement.frame.symbols.index(start)])
    return _rows(parts, top, ring), mass[:-1]


def _rows(parts: Sequence[_Part], start: int, ring: Real) -> Rows:
    size = parts[-1].parents.stop
    left = np.concatenate([part.left for part in parts])
    right = np.concatenate([part.right for part in parts])
    phrasal = [(part.parents.start, row) for part in parts for row in part.weights]
    order = np.lexsort((left, right))[: (right < size).sum()]  # unary rules sort last
    left, right = left[order], right[order]
    unary = _chains(_matrix(parts, [(part.left, part.right == size) for part in parts])).T
    corners = _chains(_matrix(parts, [(part.left, np.ones(len(part.left))) for part in parts]))
    # Only the start symbol and right children are predicted, so only they begin left-corner chains.
    corners[~np.isin(np.arange(size), np.append(right, start))] = 0
    every = [*[phrasal[rule] for rule in order], *map(_trimmed, unary), *map(_trimmed, corners)]
    weights, rows = _packed(every, ring)
    left_order = np.argsort(left, kind="stable")
    return Rows(
        weights,
        rules=rows[: len(order)],
        by_right=bounds(right, size),
        lefts=indices(left),
        left_order=indices(left_order),
        ranks=indices(np.argsort(left_order)),
        by_left=bounds(left[left_order], size),
        unary=rows[len(order) : -size],
        corners=rows[-size:],
        start=start,
    )


def _chains(steps: np.ndarray) -> np.ndarray:
    """The total weight of the chains of one or more derivation steps between two subsymbols."""
    if (series := star(steps)) is None:
        raise PcfgError(ENDLESS)
    return series - np.eye(len(steps))


def _parts(refinement: Refinement) -> list[_Part]:
    parts = []
    for block, first in zip(refinement.blocks, refinement.firsts.tolist(), strict=False):
        phrasal = refinement.frame.sides[block.rules, 1] >= 0
        left, right = refinement.numbered_children(block)[phrasal].T
        parents = slice(first, first + len(block.paths))
        parts.append(_Part(parents, left, right, block.weights[phrasal].astype(float)))
    return parts


def _matrix(parts: Sequence[_Part], sides: Sequence[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """[parents x children] The summed rule weights, given a child and a factor for each rule."""
    size = parts[-1].parents.stop
    rows = [
        np.bincount(children, weights * factors, size + 1)[:size]
        for part, (children, factors) in zip(parts, sides, strict=True)
        for weights in part.weights.T
    ]
    return np.array(rows, float)


def _trimmed(weights: np.ndarray) -> tuple[int, np.ndarray]:
    """The index of a row's first positive weight, and the row without zeros at either end."""
    used = np.flatnonzero(weights > 0)
    return (int(used[0]), weights[used[0] : used[-1] + 1]) if len(used) else (0, weights[:0])


def _packed(rows: Sequence[tuple[int, np.ndarray]], ring: Real) -> tuple[np.ndarray, np.ndarray]:
    """Pack pairs of a first subsymbol and weights into one weight array and one `ROW` array."""
    packed, lanes = np.zeros(len(rows), ROW), VECTOR_BYTES // ring.unit.itemsize
    packed["first"] = [first for first, _ in rows]
    packed["width"] = [len(row) + -len(row) % lanes for _, row in rows]
    packed["place"] = np.cumsum(packed["width"]) - packed["width"]
    weights = aligned(int(packed["width"].sum()), type(ring.unit))
    for place, (_, row) in zip(packed["place"].tolist(), rows, strict=True):
        weights[place : place + len(row)] = row
    return weights, packed
