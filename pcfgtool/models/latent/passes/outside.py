"""The outside pass over the subsymbols of a forest, with posteriors and expected counts."""

import math

import numpy as np

from pcfgtool.jit.kernels import inlined
from pcfgtool.jit.semirings import REAL32
from pcfgtool.jit.vectors import load, store, where, zeros
from pcfgtool.models.latent.packing import LANES, Tables
from pcfgtool.models.latent.passes.values import (
    LatentForest,
    LexicalRules,
    Tally,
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
from pcfgtool.parsing.cky.cells import power_of_two
from pcfgtool.parsing.forest.packed import SAME

_SLIGHT_NODE = 3e-4  # with priors, a node with a lower posterior passes nothing to its children


@inlined
def latent_outside(
    latent: LatentForest, tables: Tables, values: Values, sentence: int, weight: float, tally: Tally
) -> None:
    """Run the outside pass on one sentence, recording posteriors and counts in `tally`.

    `latent_inside` must just have found a parse for it. The sentence counts `weight` times.
    """
    root, end = latent.roots[sentence], latent.roots[sentence + 1]
    for node in range(root, end):
        for part in vectors_of(tables, latent.forest.nodes[node].symbol):
            store(values.outside[node - root], part, zeros(REAL32))
    values.outside[0, 0] = weight / values.inside[0, 0]
    least = np.float32(weight * latent.least)
    for node in range(root, end):
        _scatter(latent, tables, values, root, node, least, tally)
    for node in range(root + 1, end if len(tally.losses) else 0):
        _add_losses(tables, values, node - root, latent.forest.nodes[node].symbol, tally)


@inlined
def _add_losses(tables: Tables, values: Values, row: int, symbol: int, tally: Tally) -> None:
    """Record the log probability lost if each pair of subsymbols were merged at one node alone."""
    inside, outside, shares = values.inside[row], values.outside[row], tables.shares[symbol]
    for one in range(0, tables.sizes[symbol] - 1, 2):
        other = one + 1
        mean = shares[one] * inside[one] + shares[other] * inside[other]
        mean /= shares[one] + shares[other]
        gain = outside[one] * (mean - inside[one]) + outside[other] * (mean - inside[other])
        tally.losses[symbol, one] -= math.log(max(1 + gain, 1e-9))


@inlined
def _scatter(
    latent: LatentForest,
    tables: Tables,
    values: Values,
    root: int,
    node: int,
    least: np.float32,
    tally: Tally,
) -> None:
    """Pass one node's outside values to its children, along each of its edges."""
    forest, parent = latent.forest, latent.forest.nodes[node]
    own, outside = values.inside[node - root], values.outside[node - root]
    vectors, exponent = vectors_of(tables, parent.symbol), values.exponents[node - root]
    around = values.around[: len(vectors) * LANES]
    for part in vectors:
        value = load(REAL32, outside, part)
        store(around, part, where(load(REAL32, own, part), value, zeros(REAL32)))
    if not dot(around, own, 0, vectors) > (_SLIGHT_NODE if len(latent.priors) else least):
        return
    for index in range(parent.edges, forest.nodes[node + 1].edges):
        if not is_open(latent, index):
            continue
        edge = forest.edges[index]
        left, right = row_of(values, root, edge.left), row_of(values, root, edge.right)
        shift = values.exponents[left] + values.exponents[right] - exponent
        scale = np.float32(power_of_two(shift))
        if edge.step == WORD:
            posterior = _word_edge(latent.words, tables, parent, around, exponent, tally)
        elif edge.step == SAME:
            add_row(values.outside[left], 0, around, 0, scale, vectors)
            posterior = scale * dot(around, values.inside[left], 0, vectors)
        else:
            ends = values.ends[index - forest.nodes[root].edges]
            if ends[1] > scratch_row(tables, values):
                ends[0] = scratch_row(tables, values)
                ends[1] = list_rows(latent, tables, values, root, index, ends[0])
            rows = values.rows[ends[0] : ends[1]]
            posterior = _rule_edge(tables, values, root, edge, rows, around, scale, least, tally)
        if len(tally.edges):
            tally.edges[index] = posterior


@inlined
def _word_edge(
    words: LexicalRules,
    tables: Tables,
    parent: np.record,
    around: np.ndarray,
    exponent: int,
    tally: Tally,
) -> np.float32:
    """Record the counts and posteriors of a tag's lexical rules, and return its posterior."""
    total, vectors = np.float32(0), vectors_of(tables, parent.symbol)
    for entry in range(words.ends[parent.start], words.ends[parent.start + 1]):
        if words.symbols[entry] == parent.symbol:
            scale = np.float32(words.factors[entry] * power_of_two(-exponent))
            at = tables.leaves[words.leaves[entry]]
            posterior = scale * dot(around, tables.weights, at, vectors)
            if len(tally.counts):
                add_row(tally.counts, at, around, 0, scale, vectors)
            if len(tally.lexical):
                tally.lexical[entry] += posterior
            total += posterior
    return total


@inlined
def _select_rows(
    table: np.ndarray, rows: np.ndarray, around: np.ndarray, scale: np.float32, least: np.float32
) -> tuple[np.float32, int]:
    """Move the rows with a posterior over `least` to the front.

    Returns the posterior of the whole edge, and the number of those rows.
    """
    total, count, vectors = np.float32(0), np.uint64(0), range(0, len(around), LANES)
    for one in rows:
        row, product, kept = one.row, one.product, rows[count]
        share = scale * dot(around, table, row * len(around), vectors)
        kept.row, kept.product, kept.share = row, product, share
        count += np.uint64(share * product > least)
        total += share * product
    return total, count  # type: ignore[return-value]


@inlined
def _rule_edge(
    tables: Tables,
    values: Values,
    root: int,
    edge: np.record,
    rows: np.ndarray,
    around: np.ndarray,
    scale: np.float32,
    least: np.float32,
    tally: Tally,
) -> np.float32:
    """Pass a node's outside values to the children of one edge, and return the edge's posterior."""
    left, right = row_of(values, root, edge.left), row_of(values, root, edge.right)
    place, first = tables.steps[edge.step, 0], tables.steps[edge.step, 1]
    posterior, count = _select_rows(tables.weights[place:], rows, around, scale, least)
    for one in rows[:count]:
        pair = tables.children[first + one.row]
        values.outside[left, pair.left] += one.share * values.inside[right, pair.right]
        values.outside[right, pair.right] += one.share * values.inside[left, pair.left]
        if len(tally.counts):
            at, vectors = place + one.row * len(around), range(0, len(around), LANES)
            add_row(tally.counts, at, around, 0, scale * one.product, vectors)
    return posterior
