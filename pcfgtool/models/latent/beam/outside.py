"""The outside pass over a beam's items, which follows only the edges that reach a threshold."""

from typing import Any, NamedTuple

import numpy as np

from pcfgtool.jit.kernels import inlined
from pcfgtool.jit.semirings import REAL32
from pcfgtool.jit.vectors import load, store, summed
from pcfgtool.models.latent.beam.inside import SUM, Chart, by_left, list_joins
from pcfgtool.models.latent.beam.rules import PARTS, DenseRules
from pcfgtool.models.latent.packing import LANES
from pcfgtool.parsing.binarized.derivations import WORD
from pcfgtool.parsing.binarized.rule_index import places
from pcfgtool.parsing.forest.packed import SAME, Forest

_LARGE_EDGE = 0.2  # an edge with this share of its node's posterior stays, whatever the threshold


class Output(NamedTuple):
    """The forests of a batch so far, with the outside pass's scratch space."""

    forest: Forest
    posteriors: np.ndarray  # [edges] its length limits the current sentence's edges
    sizes: np.ndarray  # the nodes, edges and words so far
    outside: np.ndarray  # [items x PARTS] for the current sentence
    lanes: np.ndarray  # scratch: a vector


@inlined
def descend(rules: DenseRules, chart: Chart, root: int, threshold: float, found: Output) -> None:
    """Run the outside pass, and add the sentence's forest to `found` if its edges fit."""
    (nodes, edges), node, first = found.forest, found.sizes[0], found.sizes[1]
    start, end, joins = np.int64(0), np.int64(0), np.uint64(0)
    found.outside[: root + 1] = 0
    found.outside[root, 0] = 1 / chart.inside[root * LANES]
    for item in range(root, 0, -1):
        own = chart.items[item]
        if not own.node and item < root:
            continue
        posterior = _posterior(chart, found, item, item)
        new, own.node, node = nodes[node], node, node + 1
        new.symbol, new.edges = own.symbol, found.sizes[1]
        new.start, new.end = found.sizes[2] + own.start, found.sizes[2] + own.end
        least = min(threshold, _LARGE_EDGE * posterior)
        if own.chain:
            _add_chains(rules, chart, item, least, found)
        elif own.end - own.start == 1:
            _add_edge(chart, found, WORD, 0, 0, posterior)
        else:
            if (own.start, own.end) != (start, end):
                start, end = np.int64(own.start), np.int64(own.end)
                joins = list_joins(rules, chart, start, end, 0.0)
            _add_joins(rules, chart, item, chart.joins[:joins], least, found)
        if found.sizes[1] >= len(found.posteriors):
            found.sizes[1] = first
            return
    chart.items[0].node = 0
    for edge in edges[first : found.sizes[1]]:
        edge.left, edge.right = chart.items[edge.left].node, chart.items[edge.right].node
    found.sizes[0] = node


@inlined
def _posterior(chart: Chart, found: Output, outer: int, inner: int) -> np.float32:
    """The dot product of one item's outside values and another's inside values."""
    total = np.float32(0)
    for part in range(PARTS):
        total += found.outside[outer, part] * chart.inside[inner * LANES + part * PARTS]
    return total


@inlined
def _add_edge(
    chart: Chart, found: Output, step: int, left: int, right: int, posterior: float
) -> None:
    """Add an edge between items if there is room, and mark its children as needing nodes."""
    if found.sizes[1] < len(found.posteriors):
        edge, found.posteriors[found.sizes[1]] = found.forest.edges[found.sizes[1]], posterior
        edge.step, edge.left, edge.right = step, left, right
        chart.items[left].node = chart.items[right].node = 1
        found.sizes[1] += 1


@inlined
def _around(found: Output, item: int) -> Any:
    """An item's outside values, laid out like a parent's in a table."""
    for lane in range(LANES):
        found.lanes[lane] = found.outside[item, lane % PARTS]
    return load(REAL32, found.lanes, 0)


@inlined
def _hand_down(found: Output, item: int, values: Any) -> None:
    """Add to the outside values of a right or only child, from a vector laid out like a table."""
    store(found.lanes, 0, values)
    for lane in range(LANES):
        found.outside[item, lane // PARTS] += found.lanes[lane]


@inlined
def _add_chains(rules: DenseRules, chart: Chart, item: int, least: float, found: Output) -> None:
    """Add an item's likely unary or SAME edges, which lead to earlier items of the same cell."""
    own, around, unary = chart.items[item], _around(found, item), rules.by_child
    for child in range(item - 1, 0, -1):
        other = chart.items[child]
        if other.start != own.start or other.end != own.end:
            break
        if own.chain == SUM and other.symbol == own.symbol:
            posterior = _posterior(chart, found, item, child)
            if posterior > least:
                for part in range(PARTS):
                    found.outside[child, part] += found.outside[item, part]
                _add_edge(chart, found, SAME, child, 0, posterior)
        elif other.chain == own.chain - 1:
            inside = load(REAL32, chart.inside, child * LANES)
            for at in places(unary, other.symbol):
                values = load(REAL32, rules.unary, at * LANES) * around
                if unary.rules[at].parent == own.symbol and summed(values * inside) > least:
                    _hand_down(found, child, values)
                    _add_edge(chart, found, unary.rules[at].step, child, 0, summed(values * inside))


@inlined
def _add_joins(
    rules: DenseRules, chart: Chart, item: int, joins: np.ndarray, least: float, found: Output
) -> None:
    """Add an item's likely binary edges, and pass its outside values to their children."""
    rule_of, around = rules.by_parent[chart.items[item].symbol], _around(found, item)
    for join in joins:
        at = rule_of[join.pair]
        if at < 0:
            continue
        values = by_left(rules, chart, at, join.left) * around
        right = load(REAL32, chart.inside, join.right * LANES)
        posterior = summed(values * right)
        if posterior > least:
            _hand_down(found, join.right, values)
            for part in range(PARTS):
                weights = load(REAL32, rules.binary, (at * PARTS + part) * LANES)
                found.outside[join.left, part] += summed(weights * around * right)
            _add_edge(chart, found, rules.by_pair.rules[at].step, join.left, join.right, posterior)
