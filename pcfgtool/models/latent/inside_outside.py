"""Inside and outside over the subsymbols of a forest: a pruned chart's, or a treebank's trees."""

import math
from typing import Any, NamedTuple

import numpy as np

from pcfgtool.jit.kernels import kernel, step
from pcfgtool.jit.semirings import REAL32
from pcfgtool.jit.vectors import FLUSH_DENORMALS, load, store, summed, swap_float_mode, zeros
from pcfgtool.models.latent.tiles import ROWS, Tables
from pcfgtool.parsing.binarized.derivations import WORD
from pcfgtool.parsing.cky.cells import NEVER, power_of_two
from pcfgtool.parsing.forest.packed import SAME, Forest

# Within these bounds no product of an outside value and a scale overflows single precision.
_LEAST_SHARE, _LEAST_NODE = 1e-15, 1e-22
_LEAST_POSTERIOR = 1e-9


_NOTHING = np.zeros(0, np.float32)


class LexicalRules(NamedTuple):
    """The lexicon's entries for each word."""

    ends: np.ndarray  # [words + 1]
    symbols: np.ndarray
    leaves: np.ndarray
    factors: np.ndarray


class LatentForest(NamedTuple):
    """A forest, with the tables and the lexical rules that weigh its subsymbols."""

    tables: Tables
    forest: Forest
    words: LexicalRules


class Values(NamedTuple):
    """The values of the nodes of one sentence. A last row of `inside` stands for "no child"."""

    inside: np.ndarray  # [nodes + 1 x subsymbols] the largest of a row is near 1
    outside: np.ndarray  # scaled so that inside times outside is a posterior
    exponents: np.ndarray  # [nodes + 1] the power of two taken out of each row
    sums: np.ndarray  # scratch: a vector for each subsymbol, and two more
    live: np.ndarray  # scratch: the subsymbols that matter

    @staticmethod
    def sized(nodes: int, tables: Tables) -> "Values":
        """Room for a sentence of up to this many nodes."""
        size = tables.largest
        both = np.empty((2, nodes + 1, size), np.float32)
        sums, live = np.zeros((size + 2) * ROWS, np.float32), np.empty(size, np.uint32)
        return Values(both[0], both[1], np.empty(nodes + 1, np.int64), sums, live)


class Tally(NamedTuple):
    """What an outside pass records. It passes over any of these that is empty."""

    edges: np.ndarray = _NOTHING  # the posterior of each
    lexical: np.ndarray = _NOTHING  # the posterior of each
    counts: np.ndarray = _NOTHING  # laid out like the weights, which they must be multiplied by


@kernel
def latent_inside(latent: LatentForest, values: Values, root: int, end: int) -> float:
    """The log probability of the sentence whose nodes run from `root` to `end`."""
    # inside[A, a] = sum over A -> B C and rows (b, c) of
    #     weight[b, c, a] * inside[B, b] * inside[C, c]
    mode = swap_float_mode(FLUSH_DENORMALS)
    values.inside[-1, 0], values.exponents[-1] = 1, 0
    for node in range(end - 1, root - 1, -1):
        _gather(latent, values, root, node)
    swap_float_mode(mode)
    if values.exponents[0] == -NEVER:
        return -np.inf
    return math.log(np.float64(values.inside[0, 0])) + math.log(2) * values.exponents[0]


@kernel
def latent_outside(
    latent: LatentForest, values: Values, root: int, end: int, weight: float, tally: Tally
) -> None:
    """Follows `latent_inside` on a sentence that has a parse. It counts as `weight` sentences."""
    mode = swap_float_mode(FLUSH_DENORMALS)
    values.outside[: end - root] = 0
    values.outside[0, 0] = weight / values.inside[0, 0]
    for node in range(root, end):
        _scatter(latent, values, root, node, _LEAST_POSTERIOR * weight, tally)
    swap_float_mode(mode)


@step
def _row(values: Values, root: int, child: int) -> int:
    return np.uint64(child - root if child else len(values.inside) - 1)  # type: ignore[return-value]


@step
def _word_exponent(words: LexicalRules, symbol: int, position: int) -> int:
    largest = 1e-300
    for entry in range(words.ends[position], words.ends[position + 1]):
        if words.symbols[entry] == symbol:
            largest = max(largest, words.factors[entry])
    return int(math.log2(largest))


@step
def _edge_exponent(latent: LatentForest, values: Values, root: int, node: int, index: int) -> int:
    edge, parent = latent.forest.edges[index], latent.forest.nodes[node]
    if edge.step == WORD:
        return _word_exponent(latent.words, parent.symbol, parent.start)
    left, right = _row(values, root, edge.left), _row(values, root, edge.right)
    return values.exponents[left] + values.exponents[right]


@step
def _products(tables: Tables, values: Values, tile: int, rows: int, left: int, right: int) -> Any:
    """The vector of a tile's products of inside values. Past `rows`, the weights are 0."""
    for lane in range(np.uint64(rows)):
        one, other = tables.children[tile, 0, lane], tables.children[tile, 1, lane]
        values.sums[lane] = values.inside[left, one] * values.inside[right, other]
    return load(REAL32, values.sums, 0)


@step
def _gather(latent: LatentForest, values: Values, root: int, node: int) -> None:
    tables, forest, words = latent
    parent, sums, own = forest.nodes[node], values.sums, values.inside[node - root]
    size, last = np.int64(tables.sizes[parent.symbol]), forest.nodes[node + 1].edges
    exponent = -NEVER
    for index in range(parent.edges, last):
        exponent = max(exponent, _edge_exponent(latent, values, root, node, index))
    for part in range(size):
        own[part] = 0
        store(sums, (part + 2) * ROWS, zeros(REAL32))
    for index in range(parent.edges, last):
        edge = forest.edges[index]
        if edge.step == WORD:
            for entry in range(words.ends[parent.start], words.ends[parent.start + 1]):
                if words.symbols[entry] == parent.symbol:
                    scale = np.float32(words.factors[entry] * power_of_two(-exponent))
                    table = tables.weights[tables.leaves[words.leaves[entry]] :]
                    for part in range(size):
                        own[part] += scale * table[part]
            continue
        left, right = _row(values, root, edge.left), _row(values, root, edge.right)
        shift = values.exponents[left] + values.exponents[right] - exponent
        scale = np.float32(power_of_two(shift))
        if edge.step == SAME:
            for part in range(size):
                own[part] += scale * values.inside[left, part]
            continue
        at = np.int64(tables.steps[edge.step, 0])
        first, rows = np.int64(tables.steps[edge.step, 1]), np.int64(tables.steps[edge.step, 2])
        for row in range(0, rows, ROWS):
            tile = np.uint64(first + row // ROWS)
            products = _products(tables, values, tile, min(ROWS, rows - row), left, right) * scale
            for slot in range(2 * ROWS, (size + 2) * ROWS, ROWS):
                weights = load(REAL32, tables.weights, at)
                store(sums, slot, load(REAL32, sums, slot) + weights * products)
                at += ROWS
    largest = np.float32(0)
    for part in range(size):
        own[part] += summed(load(REAL32, sums, (part + 2) * ROWS))
        largest = max(largest, own[part])
    alive = largest > _LEAST_NODE and exponent > -NEVER // 2
    shift = int(math.log2(largest)) if alive else 0
    values.exponents[node - root] = exponent + shift if alive else -NEVER
    scale = np.float32(power_of_two(-shift) * alive)
    for part in range(size):
        own[part] = own[part] * scale if own[part] * scale > _LEAST_SHARE else 0


@step
def _scatter(
    latent: LatentForest, values: Values, root: int, node: int, least: float, tally: Tally
) -> None:
    tables, forest, parent = latent.tables, latent.forest, latent.forest.nodes[node]
    around, count = values.outside[node - root, : tables.sizes[parent.symbol]], 0
    for part in range(len(around)):
        values.live[count] = part
        count += around[part] * values.inside[node - root, part] > least
    live, exponent = values.live[:count], values.exponents[node - root]
    for index in range(parent.edges, forest.nodes[node + 1].edges):
        edge, posterior = forest.edges[index], np.float32(0)
        left, right = _row(values, root, edge.left), _row(values, root, edge.right)
        shift = values.exponents[left] + values.exponents[right] - exponent
        scale = np.float32(power_of_two(shift))
        if not count:
            pass
        elif edge.step == WORD:
            posterior = _read(latent, parent, around, live, exponent, tally)
        elif edge.step == SAME:
            for part in live:
                values.outside[left, part] += scale * around[part]
                posterior += scale * around[part] * values.inside[left, part]
        else:
            posterior = _divide(tables, values, edge, left, right, around, live, scale, tally)
        if len(tally.edges):
            tally.edges[index] = posterior


@step
def _read(
    latent: LatentForest,
    parent: np.record,
    around: np.ndarray,
    live: np.ndarray,
    exponent: int,
    tally: Tally,
) -> np.float32:
    tables, words, total = latent.tables, latent.words, np.float32(0)
    for entry in range(words.ends[parent.start], words.ends[parent.start + 1]):
        if words.symbols[entry] == parent.symbol:
            scale = np.float32(words.factors[entry] * power_of_two(-exponent))
            at, posterior = tables.leaves[words.leaves[entry]], np.float32(0)
            for part in live:
                posterior += around[part] * scale * tables.weights[at + part]
                if len(tally.counts):
                    tally.counts[at + part] += around[part] * scale
            if len(tally.lexical):
                tally.lexical[entry] += posterior
            total += posterior
    return total


@step
def _divide(
    tables: Tables,
    values: Values,
    edge: np.record,
    left: int,
    right: int,
    around: np.ndarray,
    live: np.ndarray,
    scale: np.float32,
    tally: Tally,
) -> np.float32:
    """Hand a node's outside values to the children of one edge, and return its posterior."""
    at, total = np.int64(tables.steps[edge.step, 0]), zeros(REAL32)
    first, rows = np.int64(tables.steps[edge.step, 1]), np.int64(tables.steps[edge.step, 2])
    for row in range(0, rows, ROWS):
        tile, used = np.uint64(first + row // ROWS), min(ROWS, int(rows - row))
        products, shares = _products(tables, values, tile, used, left, right), zeros(REAL32)
        for part in live:
            shares += load(REAL32, tables.weights, at + part * ROWS) * around[part]
        if len(tally.counts):
            scaled = products * scale
            for part in live:
                slot = at + part * ROWS
                store(tally.counts, slot, load(REAL32, tally.counts, slot) + scaled * around[part])
        shares *= scale
        total += shares * products
        store(values.sums, ROWS, shares)
        for lane in range(np.uint64(used)):
            one, other = tables.children[tile, 0, lane], tables.children[tile, 1, lane]
            share = values.sums[np.uint64(ROWS) + lane]
            values.outside[left, one] += share * values.inside[right, other]
            values.outside[right, other] += share * values.inside[left, one]
        at += len(around) * ROWS
    return summed(total)
