"""From an inside chart to the forest of its likely edges, for any grammar without empty rules."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from pcfgtool.jit.memory import borrow
from pcfgtool.parsing.binarized.rule_index import binary_rules, indices, rule_index, unary_rules
from pcfgtool.parsing.cky.cells import Cells
from pcfgtool.parsing.cky.chart import Chart, Cky
from pcfgtool.parsing.forest.outside import ITEM, PruningRules, Work, pruned_outside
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
def _memory(rules: PruningRules, cells: Cells, room: int) -> Iterator[tuple[Work, Forest]]:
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


def _arrange(cky: Cky) -> PruningRules:
    wide, symbols = cky.pairs.wide, len(cky.form.names)
    binary, unary = binary_rules(cky.form, cky.pairs.edges), unary_rules(cky.form, best=False)
    is_join = (wide[binary["left"]] & wide[binary["right"]]) > 0
    joins, tagged = binary[is_join], binary[~is_join]
    tag_numbers = np.cumsum(wide == 0) * (wide == 0)
    is_right = wide[tagged["left"]] > wide[tagged["right"]]
    tags = tag_numbers[np.where(is_right, tagged["right"], tagged["left"])]
    shape = symbols, int(tag_numbers.max()) + 1, 2
    keys = np.ravel_multi_index((tagged["parent"], tags, is_right), shape)
    return PruningRules(
        rule_index(joins, joins["parent"], symbols, ranked=True),
        shape[1],
        indices(tag_numbers),
        rule_index(tagged, keys, math.prod(shape), ranked=True),
        int(np.bincount(binary["parent"], minlength=1).max()),
        rule_index(unary, unary["parent"], symbols),
    )
