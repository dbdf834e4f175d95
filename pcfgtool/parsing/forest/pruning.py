"""From an inside chart to the forest of its likely edges, for any grammar without empty rules."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from pcfgtool.jit.memory import borrow
from pcfgtool.parsing.binarized.rule_index import bounds, indices, records
from pcfgtool.parsing.cky.cells import Cells
from pcfgtool.parsing.cky.chart import Chart, Cky
from pcfgtool.parsing.forest.outside import CHOICE, ITEM, JOIN, Rules, Work, pruned_outside
from pcfgtool.parsing.forest.packed import EDGE, NODE, Forest


class Pruner:
    def __init__(self, cky: Cky) -> None:
        self._rules = _arrange(cky)

    def forest(self, chart: Chart, threshold: float) -> Forest | None:
        """The trees of a total chart whose every edge has a posterior over `threshold`."""
        if chart.logprob == -np.inf:
            return None
        ring, cells, room = chart.weights.ring, chart.cells, 1 << 17
        while True:
            with _memory(self._rules, cells, room) as (work, forest):
                if pruned_outside(
                    ring, self._rules, cells, chart.is_tag(), threshold, work, forest
                ):
                    _, nodes, edges, _ = work.sizes.tolist()
                    forest = Forest(forest.nodes[: nodes + 1], forest.edges[:edges])
                    return forest.keeping(np.ones(edges, bool))
            room *= 4


@contextlib.contextmanager
def _memory(rules: Rules, cells: Cells, room: int) -> Iterator[tuple[Work, Forest]]:
    spans, symbols = int(cells.rows[-1]), len(cells.first)
    strips = 2 * (cells.length + 1) * symbols
    with borrow(4 * (len(cells.inside) + spans + symbols + strips) + 80 * room) as arena:
        work = Work(
            items=arena.array(room, ITEM),
            item_nodes=arena.array(room, np.uint32),
            item_at=arena.array(len(cells.inside), np.uint32),
            heads=arena.array(spans, np.uint32),
            outside=arena.array(room, np.float64),
            latest=arena.array(symbols, np.uint32),
            tags=np.zeros((cells.length, rules.tags), np.uint32),
            strips=arena.array(room, cells.inside.dtype),
            strip_at=arena.array(strips, np.uint32).reshape(-1, 2, symbols),
            sizes=np.zeros(4, np.int64),
        )
        yield work, Forest(arena.array(room, NODE), arena.array(room, EDGE))


def _arrange(cky: Cky) -> Rules:
    form, wide, symbols = cky.form, cky.pairs.wide, len(cky.form.names)
    edges = cky.pairs.edges
    parent, left, right, _ = form.table[edges].T
    weight, is_join = form.edge_weights[edges], (wide[left] & wide[right]) > 0
    order = np.lexsort((-weight, parent))
    order = order[is_join[order]]
    joins = records(JOIN, weight[order], edges[order], left[order], right[order])
    join_ends = bounds(parent[order], symbols)
    tag_numbers, is_right = np.cumsum(wide == 0) * (wide == 0), wide[left] > wide[right]
    tag, other = np.where(is_right, right, left), np.where(is_right, left, right)
    shape = symbols, tag_numbers.max() + 1, 2
    keys = np.ravel_multi_index((parent, tag_numbers[tag], is_right), shape)
    order = np.lexsort((-weight, keys))
    order = order[~is_join[order]]
    tagged = records(CHOICE, weight[order], edges[order], other[order])
    group_ends = bounds(keys[order], math.prod(shape))
    upper, weight = indices([u.parent for u in form.unaries]), form.unary_weights(best=False)
    order = np.argsort(upper, kind="stable")
    below = [form.unaries[index].child for index in order]
    unary = records(CHOICE, weight[order], len(form.table) + order, below)
    return Rules(
        join_ends,
        joins,
        int(shape[1]),
        indices(tag_numbers),
        group_ends,
        tagged,
        int(np.bincount(parent, minlength=1).max()),
        bounds(upper[order], symbols),
        unary,
    )
