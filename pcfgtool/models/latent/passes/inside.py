"""The inside pass over the subsymbols of a forest."""

import math

import numpy as np

from pcfgtool.jit.kernels import inlined
from pcfgtool.jit.semirings import REAL32
from pcfgtool.jit.vectors import above, load, store, summed, where, zeros
from pcfgtool.models.latent.packing import LANES, Tables
from pcfgtool.models.latent.passes.values import (
    LatentForest,
    Values,
    add_row,
    dot,
    is_open,
    list_rows,
    row_of,
    scratch_row,
    vectors_of,
)
from pcfgtool.parsing.binarized.derivations import WORD
from pcfgtool.parsing.cky.cells import NEVER, exponent_of, power_of_two
from pcfgtool.parsing.forest.packed import SAME

# Within these bounds no product of an outside value and a scale overflows single precision.
_LEAST_SHARE, _LEAST_NODE = 1e-15, 1e-22

# With priors, a subsymbol is pruned if its estimated posterior is under `_SLIGHT_SUBSYMBOL`, unless
# its estimated share of its node is over `_LARGE_SUBSYMBOL`.
_SLIGHT_SUBSYMBOL, _LARGE_SUBSYMBOL = 3e-5, 0.1


@inlined
def latent_inside(latent: LatentForest, tables: Tables, values: Values, sentence: int) -> float:
    """Run the inside pass on one sentence, and return its log probability."""
    # inside[A, a] = sum over A -> B C and rows (b, c) of
    #     weight[b, c, a] * inside[B, b] * inside[C, c]
    root, end = latent.roots[sentence], latent.roots[sentence + 1]
    values.inside[-1, 0], values.exponents[-1], values.exponents[0] = 1, 0, -NEVER
    listed = 0
    for node in range(end - 1, root - 1, -1):
        listed = _gather(latent, tables, values, root, node, listed)
    if values.exponents[0] == -NEVER:
        return -np.inf
    return math.log(np.float64(values.inside[0, 0])) + math.log(2) * values.exponents[0]


@inlined
def _edge_exponent(latent: LatentForest, values: Values, root: int, node: int, index: int) -> int:
    """The power of two by which an edge's contribution to its node is scaled."""
    edge, parent, words = latent.forest.edges[index], latent.forest.nodes[node], latent.words
    if edge.step != WORD:
        left, right = row_of(values, root, edge.left), row_of(values, root, edge.right)
        return values.exponents[left] + values.exponents[right]
    largest = 1e-300
    for entry in range(words.ends[parent.start], words.ends[parent.start + 1]):
        if words.symbols[entry] == parent.symbol:
            largest = max(largest, words.factors[entry])
    return exponent_of(largest)


@inlined
def _gather(
    latent: LatentForest, tables: Tables, values: Values, root: int, node: int, listed: int
) -> int:
    """Compute a node's inside values. Returns the new number of `listed` rows."""
    forest, words, own = latent.forest, latent.words, values.inside[node - root]
    parent, last, exponent = forest.nodes[node], forest.nodes[node + 1].edges, -NEVER
    vectors = vectors_of(tables, parent.symbol)
    stride = len(vectors) * LANES
    prior = 0.0
    for index in range(parent.edges, last):
        if is_open(latent, index):
            exponent = max(exponent, _edge_exponent(latent, values, root, node, index))
            prior += latent.priors[index] if len(latent.priors) else 0
    for part in vectors:
        store(own, part, zeros(REAL32))
    for index in range(parent.edges, last):
        edge = forest.edges[index]
        if not is_open(latent, index):
            continue
        if edge.step == WORD:
            for entry in range(words.ends[parent.start], words.ends[parent.start + 1]):
                if words.symbols[entry] == parent.symbol:
                    scale = np.float32(words.factors[entry] * power_of_two(-exponent))
                    place = tables.leaves[words.leaves[entry]]
                    add_row(own, 0, tables.weights, place, scale, vectors)
            continue
        left, right = row_of(values, root, edge.left), row_of(values, root, edge.right)
        shift = values.exponents[left] + values.exponents[right] - exponent
        scale = np.float32(power_of_two(shift))
        if edge.step == SAME:
            add_row(own, 0, values.inside[left], 0, scale, vectors)
            continue
        ends = values.ends[index - forest.nodes[root].edges]
        ends[0], ends[1] = listed, list_rows(latent, tables, values, root, index, listed)
        rows, listed = values.rows[listed : ends[1]], min(ends[1], scratch_row(tables, values))
        for part in vectors:
            at, total = tables.steps[edge.step, 0] + part, zeros(REAL32)
            for one in rows:
                total += load(REAL32, tables.weights, at + one.row * stride) * one.product
            store(own, part, load(REAL32, own, part) + total * scale)
    floor = np.float32(min(_SLIGHT_SUBSYMBOL / prior, _LARGE_SUBSYMBOL) if prior else 0)
    shares = tables.shares[parent.symbol]
    values.exponents[node - root] = _rescale(own, shares, vectors, exponent, floor)
    return listed


@inlined
def _rescale(
    own: np.ndarray, shares: np.ndarray, vectors: range, exponent: int, floor: np.float32
) -> int:
    """Scale a node's values to sum to about 1, prune tiny ones, and return its new exponent."""
    total = zeros(REAL32)
    for part in vectors:
        total += where(load(REAL32, shares, part), load(REAL32, own, part), zeros(REAL32))
    alive = summed(total) > _LEAST_NODE and exponent > -NEVER // 2
    shift = exponent_of(summed(total)) if alive else 0
    scale = np.float32(power_of_two(-shift) * alive)
    least = floor * scale * dot(own, shares, 0, vectors)
    for part in vectors:
        value = above(load(REAL32, own, part) * scale, _LEAST_SHARE)
        merit = above(value * load(REAL32, shares, part), least)
        store(own, part, where(merit, value, zeros(REAL32)))
    return exponent + shift if alive else -NEVER
