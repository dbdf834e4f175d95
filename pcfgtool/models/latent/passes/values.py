"""What the inside and outside passes work on, and the steps that they share."""

from typing import NamedTuple

import numpy as np

from pcfgtool.jit.kernels import inlined
from pcfgtool.jit.memory import aligned, record
from pcfgtool.jit.semirings import REAL32
from pcfgtool.jit.vectors import load, store, summed, zeros
from pcfgtool.models.latent.packing import LANES, Tables
from pcfgtool.parsing.forest.packed import Forest

# With priors, a row goes if they and its children's inside values suggest a posterior under the
# first of these, unless the product of those values is over the second.
_SLIGHT_ROW, _LARGE_ROW = 3e-7, 0.01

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


@inlined
def vectors_of(tables: Tables, symbol: int) -> range:
    """The first of each vector of a symbol's subsymbols."""
    return range(0, np.int64(tables.sizes[symbol]), LANES)


@inlined
def row_of(values: Values, root: int, child: int) -> int:
    """Where a node's values are, or those of no child."""
    return np.uint64(child - root if child else len(values.inside) - 1)  # type: ignore[return-value]


@inlined
def is_open(latent: LatentForest, index: int) -> bool:
    """Whether an edge is searched."""
    return not len(latent.priors) or latent.priors[index] > 0


@inlined
def scratch_row(tables: Tables, values: Values) -> int:
    """Where in `values.rows` the room that is kept ends."""
    return len(values.rows) - tables.most_rows - 1


@inlined
def list_rows(
    latent: LatentForest, tables: Tables, values: Values, root: int, index: int, at: int
) -> int:
    """Write from `at` on the rows of an edge whose children are likely enough. Returns the end."""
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
    """Add a multiple of the row that starts `at` one place to that which starts at another."""
    for part in vectors:
        more = load(REAL32, row, at + part) * factor
        store(total, to + part, load(REAL32, total, to + part) + more)


@inlined
def dot(around: np.ndarray, row: np.ndarray, at: int, vectors: range) -> np.float32:
    """The product of a node's values and the row that starts `at` a place."""
    total = zeros(REAL32)
    for part in vectors:
        total += load(REAL32, around, part) * load(REAL32, row, at + part)
    return summed(total)
