"""From an inside chart to the forest of its likely edges, for any grammar without empty rules."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from pcfgtool.jit.memory import borrow, indices
from pcfgtool.parsing.binarized.derivations import WORD
from pcfgtool.parsing.binarized.rule_index import binary_rules, rule_index, unary_rules
from pcfgtool.parsing.cky.chart import Chart, Cky
from pcfgtool.parsing.forest.outside import ITEM, PruningRules, Work, pruned_outside
from pcfgtool.parsing.forest.packed import EDGE, NODE, Forest

_GROUPS = 1 << 21  # pairs of a parent and a tag's number; past that, tags share numbers


class Pruner:
    """Prunes the charts of one grammar by posterior (Charniak and Johnson, 2005)."""

    def __init__(self, cky: Cky) -> None:
        self._rules = _arrange(cky)

    def forest(self, chart: Chart, threshold: float) -> Forest | None:
        """The trees of a total chart whose every edge has a posterior over `threshold`."""
        if chart.logprob == -np.inf:
            return None
        room = 1 << 17
        while True:
            with self._work(chart, threshold, room) as work:
                if pruned_outside(chart.weights.ring, self._rules, chart.cells, work):
                    _, nodes, edges, _ = work.sizes.tolist()
                    forest = Forest(work.forest.nodes[: nodes + 1], work.forest.edges[:edges])
                    return forest.keeping(np.ones(edges, bool))
            room *= 4

    @contextlib.contextmanager
    def _work(self, chart: Chart, threshold: float, room: int) -> Iterator[Work]:
        cells, symbols = chart.cells, len(chart.cells.first)
        tags = np.zeros((cells.length, 1 + np.count_nonzero(self._rules.tag_numbers)), np.uint32)
        sizes = np.zeros(4, np.int64)
        with borrow(
            nodes=(NODE, room),
            edges=(EDGE, room),
            items=(ITEM, room),
            item_nodes=(np.uint32, room),
            item_at=(np.uint32, len(cells.inside)),
            heads=(np.uint32, cells.rows.item(-1)),
            outside=(np.float64, room),
            latest=(np.uint32, symbols),
            strips=(cells.inside.dtype, room),
            strip_at=(np.uint32, cells.length + 1, 2, symbols),
        ) as arrays:
            forest = Forest(arrays.pop("nodes"), arrays.pop("edges"))
            yield Work(forest, threshold, chart.is_tag(), tags=tags, sizes=sizes, **arrays)


def edge_logprobs(chart: Chart, forest: Forest) -> np.ndarray:
    """The log weight of each edge's rule or word, in a forest of the chart's."""
    form, steps = chart.form, forest.edges["step"]
    weights = np.where(steps < 0, 1.0, form.step_weights[steps])
    leaves = forest.nodes[forest.parents[steps == WORD]]
    rows = np.zeros(len(form.names), np.intp)
    rows[chart.emissions.symbols] = np.arange(len(chart.emissions.symbols)) * len(chart.words)
    weights[steps == WORD] = chart.emissions.weights[rows[leaves["symbol"]] + leaves["start"]]
    logprobs = np.log(weights)
    logprobs[steps == WORD] += chart.word_scales[leaves["start"]]
    return logprobs


def _arrange(cky: Cky) -> PruningRules:
    wide, symbols = cky.pairs.wide, len(cky.form.names)
    binary, unary = binary_rules(cky.form, cky.pairs.edges), unary_rules(cky.form, best=False)
    is_join = (wide[binary["left"]] & wide[binary["right"]]) > 0
    joins, tagged = binary[is_join], binary[~is_join]
    tag_numbers = (1 + (np.cumsum(wide == 0) - 1) % (1 + _GROUPS // symbols)) * (wide == 0)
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
