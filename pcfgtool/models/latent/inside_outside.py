"""Inside and outside over the subsymbols of a forest: a pruned chart's, or a treebank's trees."""

import math
from typing import NamedTuple

import numpy as np

from pcfgtool.jit.kernels import kernel, step
from pcfgtool.jit.memory import aligned, record
from pcfgtool.jit.semirings import REAL32
from pcfgtool.jit.vectors import (
    FLUSH_DENORMALS,
    above,
    load,
    store,
    summed,
    swap_float_mode,
    where,
    zeros,
)
from pcfgtool.models.latent.packing import LANES, Tables
from pcfgtool.parsing.binarized.derivations import WORD
from pcfgtool.parsing.cky.cells import NEVER, exponent_of, power_of_two
from pcfgtool.parsing.forest.packed import SAME, Forest

# Within these bounds no product of an outside value and a scale overflows single precision.
_LEAST_SHARE, _LEAST_NODE = 1e-15, 1e-22

# With priors, the least posterior that is worth the work: of a node, and as guessed from the priors
# and the inside values, of a subsymbol and of a row. Neither goes if it is much of its node.
_SLIGHT_NODE, _SLIGHT_SUBSYMBOL, _SLIGHT_ROW = 3e-4, 3e-5, 3e-7
_LARGE_SUBSYMBOL, _LARGE_ROW = 0.1, 0.01

_LISTED = record("u4 row", "f4 product share")
"""A row of a rule's table, the product of its children's inside values, and its outside value."""
_KEPT_ROWS = 1 << 17  # from the inside pass for the outside pass
_NOTHING = np.zeros(0, np.float32)


class LexicalRules(NamedTuple):
    """The lexicon's entries for each word."""

    ends: np.ndarray  # [words + 1]
    symbols: np.ndarray
    leaves: np.ndarray
    factors: np.ndarray


class LatentForest(NamedTuple):
    """The forests of some sentences end to end, and the lexical rules of their words.

    With `priors`, the posteriors of the edges under another grammar, time is saved on what those
    make unlikely. An edge whose prior is 0 is left out, and what is found is then no exact sum.
    """

    forest: Forest
    roots: np.ndarray  # [sentences + 1] where the nodes of each begin
    words: LexicalRules
    priors: np.ndarray = _NOTHING  # [edges] or empty
    least: float = 1e-9  # the posterior that a row needs to hand anything down; if negative, all do


class Values(NamedTuple):
    """The values of the nodes of one sentence. A last row of `inside` stands for "no child"."""

    inside: np.ndarray  # [nodes + 1 x subsymbols] the sum of a row is near 1
    outside: np.ndarray  # scaled so that inside times outside is a posterior
    exponents: np.ndarray  # [nodes + 1] the power of two taken out of each row
    around: np.ndarray  # scratch: the outside values of a node's possible subsymbols
    rows: np.ndarray  # of `_LISTED`; the last `most_rows` are scratch for edges that find no room
    ends: np.ndarray  # [edges x 2] where each edge's rows are listed

    @staticmethod
    def sized(latent: LatentForest, tables: Tables) -> "Values":
        """Room for the largest of the sentences."""
        bounds = latent.roots, latent.forest.nodes["edges"][latent.roots]
        nodes, edges = (int(np.diff(some).max(initial=0)) + 1 for some in bounds)
        width = tables.shares.shape[1]
        both = aligned((2 * nodes + 1) * width, np.float32).reshape(-1, width)
        rows = np.empty(min(edges * tables.most_rows, _KEPT_ROWS) + tables.most_rows + 1, _LISTED)
        exponents, ends = np.empty(nodes, np.int64), np.empty((edges, 2), np.uint32)
        return Values(both[:nodes], both[nodes:-1], exponents, both[-1], rows, ends)


class Tally(NamedTuple):
    """What an outside pass records. It passes over any of these that is empty."""

    edges: np.ndarray = _NOTHING  # the posterior of each
    lexical: np.ndarray = _NOTHING  # the posterior of each
    counts: np.ndarray = _NOTHING  # laid out like the weights, which they must be multiplied by


def inside_outside(
    latent: LatentForest, tables: Tables, tally: Tally | None = None, weight: float = 1.0
) -> np.ndarray:
    """The log probability of each sentence. In the `tally`, one counts as `weight` sentences."""
    logprobs, values = np.empty(len(latent.roots) - 1), Values.sized(latent, tables)
    _sweep(latent, tables, values, tally or Tally(), weight if tally else 0.0, logprobs)
    return logprobs


@kernel
def _sweep(
    latent: LatentForest,
    tables: Tables,
    values: Values,
    tally: Tally,
    weight: float,
    logprobs: np.ndarray,
) -> None:
    mode = swap_float_mode(FLUSH_DENORMALS)
    for sentence in range(len(logprobs)):
        logprobs[sentence] = latent_inside(latent, tables, values, sentence)
        if weight and logprobs[sentence] > -np.inf:
            latent_outside(latent, tables, values, sentence, weight, tally)
    swap_float_mode(mode)


@step
def latent_inside(latent: LatentForest, tables: Tables, values: Values, sentence: int) -> float:
    """The log probability of one of the sentences."""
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


@step
def latent_outside(
    latent: LatentForest, tables: Tables, values: Values, sentence: int, weight: float, tally: Tally
) -> None:
    """Follows `latent_inside` on a sentence that has a parse."""
    root, end = latent.roots[sentence], latent.roots[sentence + 1]
    for node in range(root, end):
        for part in _vectors(tables, latent.forest.nodes[node].symbol):
            store(values.outside[node - root], part, zeros(REAL32))
    values.outside[0, 0] = weight / values.inside[0, 0]
    least = np.float32(weight * latent.least)
    for node in range(root, end):
        _scatter(latent, tables, values, root, node, least, tally)


@step
def _vectors(tables: Tables, symbol: int) -> range:
    """The first of each vector of a symbol's subsymbols."""
    return range(0, np.int64(tables.sizes[symbol]), LANES)


@step
def _row(values: Values, root: int, child: int) -> int:
    return np.uint64(child - root if child else len(values.inside) - 1)  # type: ignore[return-value]


@step
def _is_open(latent: LatentForest, index: int) -> bool:
    return not len(latent.priors) or latent.priors[index] > 0


@step
def _edge_exponent(latent: LatentForest, values: Values, root: int, node: int, index: int) -> int:
    edge, parent, words = latent.forest.edges[index], latent.forest.nodes[node], latent.words
    if edge.step != WORD:
        left, right = _row(values, root, edge.left), _row(values, root, edge.right)
        return values.exponents[left] + values.exponents[right]
    largest = 1e-300
    for entry in range(words.ends[parent.start], words.ends[parent.start + 1]):
        if words.symbols[entry] == parent.symbol:
            largest = max(largest, words.factors[entry])
    return exponent_of(largest)


@step
def _scratch(tables: Tables, values: Values) -> int:
    return len(values.rows) - tables.most_rows - 1


@step
def _list_rows(
    latent: LatentForest, tables: Tables, values: Values, root: int, index: int, at: int
) -> int:
    """Write from `at` on the rows of an edge whose children are likely enough. Returns the end."""
    edge, least = latent.forest.edges[index], np.float32(min(latent.least, 0))
    if len(latent.priors):
        least = np.float32(min(_SLIGHT_ROW / latent.priors[index], _LARGE_ROW))
    lefts = values.inside[_row(values, root, edge.left)]
    rights = values.inside[_row(values, root, edge.right)]
    end, first = np.uint64(at), tables.steps[edge.step, 1]
    for row in range(first, tables.steps[edge.step, 2]):
        pair = tables.children[row]
        product = lefts[pair.left] * rights[pair.right]
        values.rows[end].row, values.rows[end].product = row - first, product
        end += np.uint64(product > least)
    return np.int64(end)  # type: ignore[return-value]


@step
def _gather(
    latent: LatentForest, tables: Tables, values: Values, root: int, node: int, listed: int
) -> int:
    """Fill a node's inside values. Returns how many rows are `listed` after it."""
    forest, words, own = latent.forest, latent.words, values.inside[node - root]
    parent, last, exponent = forest.nodes[node], forest.nodes[node + 1].edges, -NEVER
    vectors = _vectors(tables, parent.symbol)
    stride = len(vectors) * LANES
    prior = 0.0
    for index in range(parent.edges, last):
        if _is_open(latent, index):
            exponent = max(exponent, _edge_exponent(latent, values, root, node, index))
            prior += latent.priors[index] if len(latent.priors) else 0
    for part in vectors:
        store(own, part, zeros(REAL32))
    for index in range(parent.edges, last):
        edge = forest.edges[index]
        if not _is_open(latent, index):
            continue
        if edge.step == WORD:
            for entry in range(words.ends[parent.start], words.ends[parent.start + 1]):
                if words.symbols[entry] == parent.symbol:
                    scale = np.float32(words.factors[entry] * power_of_two(-exponent))
                    _add(own, 0, tables.weights, tables.leaves[words.leaves[entry]], scale, vectors)
            continue
        left, right = _row(values, root, edge.left), _row(values, root, edge.right)
        shift = values.exponents[left] + values.exponents[right] - exponent
        scale = np.float32(power_of_two(shift))
        if edge.step == SAME:
            _add(own, 0, values.inside[left], 0, scale, vectors)
            continue
        ends = values.ends[index - forest.nodes[root].edges]
        ends[0], ends[1] = listed, _list_rows(latent, tables, values, root, index, listed)
        rows, listed = values.rows[listed : ends[1]], min(ends[1], _scratch(tables, values))
        for part in vectors:
            at, total = tables.steps[edge.step, 0] + part, zeros(REAL32)
            for one in rows:
                total += load(REAL32, tables.weights, at + one.row * stride) * one.product
            store(own, part, load(REAL32, own, part) + total * scale)
    floor = np.float32(min(_SLIGHT_SUBSYMBOL / prior, _LARGE_SUBSYMBOL) if prior else 0)
    values.exponents[node - root] = _rescale(
        own, tables.shares[parent.symbol], vectors, exponent, floor
    )
    return listed


@step
def _add(
    total: np.ndarray, to: int, row: np.ndarray, at: int, factor: np.float32, vectors: range
) -> None:
    """Add a multiple of the row that starts `at` one place to that which starts at another."""
    for part in vectors:
        more = load(REAL32, row, at + part) * factor
        store(total, to + part, load(REAL32, total, to + part) + more)


@step
def _dot(around: np.ndarray, row: np.ndarray, at: int, vectors: range) -> np.float32:
    total = zeros(REAL32)
    for part in vectors:
        total += load(REAL32, around, part) * load(REAL32, row, at + part)
    return summed(total)


@step
def _rescale(
    own: np.ndarray, shares: np.ndarray, vectors: range, exponent: int, floor: np.float32
) -> int:
    """Bring a node's sum near 1, drop its slight subsymbols, and return its new exponent."""
    total = zeros(REAL32)
    for part in vectors:
        total += where(load(REAL32, shares, part), load(REAL32, own, part), zeros(REAL32))
    alive = summed(total) > _LEAST_NODE and exponent > -NEVER // 2
    shift = exponent_of(summed(total)) if alive else 0
    scale = np.float32(power_of_two(-shift) * alive)
    least = floor * scale * _dot(own, shares, 0, vectors)
    for part in vectors:
        value = above(load(REAL32, own, part) * scale, _LEAST_SHARE)
        merit = above(value * load(REAL32, shares, part), least)
        store(own, part, where(merit, value, zeros(REAL32)))
    return exponent + shift if alive else -NEVER


@step
def _scatter(
    latent: LatentForest,
    tables: Tables,
    values: Values,
    root: int,
    node: int,
    least: np.float32,
    tally: Tally,
) -> None:
    forest, parent = latent.forest, latent.forest.nodes[node]
    own, outside = values.inside[node - root], values.outside[node - root]
    vectors, exponent = _vectors(tables, parent.symbol), values.exponents[node - root]
    around = values.around[: len(vectors) * LANES]
    for part in vectors:
        value = load(REAL32, outside, part)
        store(around, part, where(load(REAL32, own, part), value, zeros(REAL32)))
    if not _dot(around, own, 0, vectors) > (_SLIGHT_NODE if len(latent.priors) else least):
        return
    for index in range(parent.edges, forest.nodes[node + 1].edges):
        if not _is_open(latent, index):
            continue
        edge = forest.edges[index]
        left, right = _row(values, root, edge.left), _row(values, root, edge.right)
        shift = values.exponents[left] + values.exponents[right] - exponent
        scale = np.float32(power_of_two(shift))
        if edge.step == WORD:
            posterior = _read(latent.words, tables, parent, around, exponent, tally)
        elif edge.step == SAME:
            _add(values.outside[left], 0, around, 0, scale, vectors)
            posterior = scale * _dot(around, values.inside[left], 0, vectors)
        else:
            ends = values.ends[index - forest.nodes[root].edges]
            if ends[1] > _scratch(tables, values):
                ends[0] = _scratch(tables, values)
                ends[1] = _list_rows(latent, tables, values, root, index, ends[0])
            rows = values.rows[ends[0] : ends[1]]
            posterior = _divide(tables, values, root, edge, rows, around, scale, least, tally)
        if len(tally.edges):
            tally.edges[index] = posterior


@step
def _read(
    words: LexicalRules,
    tables: Tables,
    parent: np.record,
    around: np.ndarray,
    exponent: int,
    tally: Tally,
) -> np.float32:
    total, vectors = np.float32(0), _vectors(tables, parent.symbol)
    for entry in range(words.ends[parent.start], words.ends[parent.start + 1]):
        if words.symbols[entry] == parent.symbol:
            scale = np.float32(words.factors[entry] * power_of_two(-exponent))
            at = tables.leaves[words.leaves[entry]]
            posterior = scale * _dot(around, tables.weights, at, vectors)
            if len(tally.counts):
                _add(tally.counts, at, around, 0, scale, vectors)
            if len(tally.lexical):
                tally.lexical[entry] += posterior
            total += posterior
    return total


@step
def _sift(
    table: np.ndarray, rows: np.ndarray, around: np.ndarray, scale: np.float32, least: np.float32
) -> tuple[np.float32, int]:
    """An edge's posterior, and how many rows have over `least` of it. Those come first."""
    total, count, vectors = np.float32(0), np.uint64(0), range(0, len(around), LANES)
    for one in rows:
        row, product, kept = one.row, one.product, rows[count]
        share = scale * _dot(around, table, row * len(around), vectors)
        kept.row, kept.product, kept.share = row, product, share
        count += np.uint64(share * product > least)
        total += share * product
    return total, count  # type: ignore[return-value]


@step
def _divide(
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
    """Hand a node's outside values to the children of one edge, and return its posterior."""
    left, right = _row(values, root, edge.left), _row(values, root, edge.right)
    place, first = tables.steps[edge.step, 0], tables.steps[edge.step, 1]
    posterior, count = _sift(tables.weights[place:], rows, around, scale, least)
    for one in rows[:count]:
        pair = tables.children[first + one.row]
        values.outside[left, pair.left] += one.share * values.inside[right, pair.right]
        values.outside[right, pair.right] += one.share * values.inside[left, pair.left]
        if len(tally.counts):
            at, vectors = place + one.row * len(around), range(0, len(around), LANES)
            _add(tally.counts, at, around, 0, scale * one.product, vectors)
    return posterior
