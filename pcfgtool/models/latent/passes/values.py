"""The arrays that the inside and outside passes work on, and the helpers that they share."""

from typing import NamedTuple

import numpy as np

from pcfgtool.jit.kernels import inlined
from pcfgtool.jit.memory import aligned, record
from pcfgtool.jit.semirings import REAL32
from pcfgtool.jit.vectors import load, store, summed, zeros
from pcfgtool.models.latent.packing import LANES, Tables
from pcfgtool.parsing.forest.packed import Forest

# With priors, a row is pruned if its edge's prior times its children's inside values is under
# `_SLIGHT_ROW`, unless the product of the inside values alone is over `_LARGE_ROW`.
_SLIGHT_ROW, _LARGE_ROW = 3e-7, 0.01

_LISTED = record("u4 row", "f4 product share")
"""A row of a rule's table, the product of its children's inside values, and its outside value."""
_KEPT_ROWS = 1 << 17  # the most listed rows that the inside pass keeps for the outside pass
_NOTHING = np.zeros(0, np.float32)


class LexicalRules(NamedTuple):
    """The lexicon's entries for each word."""

    ends: np.ndarray  # [words + 1]
    symbols: np.ndarray
    leaves: np.ndarray
    factors: np.ndarray


class LatentForest(NamedTuple):
    """The concatenated forests of some sentences, and the lexical rules of their words.

    `priors` are the posteriors of the edges under another grammar, and are used for pruning. With
    them, edges of prior 0 and unlikely rows and subsymbols are skipped, so the sums are
    approximate.
    """

    forest: Forest
    roots: np.ndarray  # [sentences + 1] the index of each sentence's first node
    words: LexicalRules
    priors: np.ndarray = _NOTHING  # [edges] or empty
    least: float = 1e-9  # the outside pass skips rows of lower posterior; none if this is negative


class Values(NamedTuple):
    """The inside and outside values of one sentence. The last row of `inside` means "no child"."""

    inside: np.ndarray  # [nodes + 1 x subsymbols] the sum of a row is near 1
    outside: np.ndarray  # scaled so that inside times outside is a posterior
    exponents: np.ndarray  # [nodes + 1] the power of two taken out of each row
    around: np.ndarray  # scratch: the outside values of a node's possible subsymbols
    rows: np.ndarray  # of `_LISTED`; the last `most_rows` are scratch for edges that find no room
    ends: np.ndarray  # [edges x 2] where each edge's rows are listed

    @staticmethod
    def sized(latent: LatentForest, tables: Tables) -> "Values":
        """Allocate arrays large enough for the largest of the sentences."""
        bounds = latent.roots, latent.forest.nodes["edges"][latent.roots]
        nodes, edges = (int(np.diff(some).max(initial=0)) + 1 for some in bounds)
        width = tables.shares.shape[1]
        both = aligned((2 * nodes + 1) * width, np.float32).reshape(-1, width)
        rows = np.empty(min(edges * tables.most_rows, _KEPT_ROWS) + tables.most_rows + 1, _LISTED)
        exponents, ends = np.empty(nodes, np.int64), np.empty((edges, 2), np.uint32)
        return Values(both[:nodes], both[nodes:-1], exponents, both[-1], rows, ends)


class Tally(NamedTuple):
    """The output arrays of an outside pass. An empty array is not filled in."""

    edges: np.ndarray = _NOTHING  # the posterior of each edge
    lexical: np.ndarray = _NOTHING  # the posterior of each entry of `LexicalRules`
    counts: np.ndarray = _NOTHING  # expected counts once multiplied by `Tables.weights`
    losses: np.ndarray = np.zeros((0, 0))  # [symbols x width] the cost of undoing each split


@inlined
def vectors_of(tables: Tables, symbol: int) -> range:
    """The offsets of the SIMD vectors that cover a symbol's subsymbols."""
    return range(0, np.int64(tables.sizes[symbol]), LANES)


@inlined
def row_of(values: Values, root: int, child: int) -> int:
    """The row of `values` for a child node; the last row if `child` is 0, meaning no child."""
    return np.uint64(child - root if child else len(values.inside) - 1)  # type: ignore[return-value]


@inlined
def is_open(latent: LatentForest, index: int) -> bool:
    """Whether an edge survives pruning: its prior is positive, or there are no priors."""
    return not len(latent.priors) or latent.priors[index] > 0


@inlined
def scratch_row(tables: Tables, values: Values) -> int:
    """The index in `values.rows` where the kept rows end and the scratch space begins."""
    return len(values.rows) - tables.most_rows - 1


@inlined
def list_rows(
    latent: LatentForest, tables: Tables, values: Values, root: int, index: int, at: int
) -> int:
    """List an edge's unpruned rows in `values.rows`, starting at `at`. Returns the end index."""
    edge, least = latent.forest.edges[index], np.float32(min(latent.least, 0))
    if len(latent.priors):
        least = np.float32(min(_SLIGHT_ROW / latent.priors[index], _LARGE_ROW))
    lefts = values.inside[row_of(values, root, edge.left)]
    rights = values.inside[row_of(values, root, edge.right)]
    end, first = np.uint64(at), tables.steps[edge.step, 1]
    for row in range(first, tables.steps[edge.step, 2]):
        pair = tables.children[row]
        product = lefts[pair.left] * rights[pair.right]
        values.rows[end].row, values.rows[end].product = row - first, product
        end += np.uint64(product > least)
    return np.int64(end)  # type: ignore[return-value]


@inlined
def add_row(
    total: np.ndarray, to: int, row: np.ndarray, at: int, factor: np.float32, vectors: range
) -> None:
    """Add `factor * row[at:]` to `total[to:]`, over the width of `vectors`."""
    for part in vectors:
        more = load(REAL32, row, at + part) * factor
        store(total, to + part, load(REAL32, total, to + part) + more)


@inlined
def dot(around: np.ndarray, row: np.ndarray, at: int, vectors: range) -> np.float32:
    """The dot product of `around` and `row[at:]`, over the width of `vectors`."""
    total = zeros(REAL32)
    for part in vectors:
        total += load(REAL32, around, part) * load(REAL32, row, at + part)
    return summed(total)
