"""From an inside chart to the forest of its likely edges."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pcfgtool.jit.memory import borrow, indices
from pcfgtool.parsing.binarized.form import NONE
from pcfgtool.parsing.binarized.gates import GatedForm
from pcfgtool.parsing.binarized.rule_index import binary_rules, rule_index, unary_rules
from pcfgtool.parsing.cky.chart import Chart, Cky
from pcfgtool.parsing.forest.outside import ITEM, PruningRules, Work, pruned_outside
from pcfgtool.parsing.forest.packed import EDGE, NODE, SAME, Forest
from pcfgtool.parsing.forest.stages import Forests
from pcfgtool.parsing.results import Request

_GROUPS = 1 << 21  # the most pairs of a parent and a tag's number; past that, tags share numbers


class ChartPruner:
    """Fills a chart, and keeps the edges whose posterior is high (Charniak and Johnson, 2005).

    It gives a forest for each of its `thresholds` in turn. A threshold of 0 prunes nothing. A
    model may prune each forest further with `refine`, which is also given the threshold.
    """

    def __init__(
        self,
        cky: Cky,
        thresholds: Sequence[float],
        refine: Callable[[Forests, float], Forests | None] | None = None,
    ) -> None:
        self._cky, self._thresholds, self._refine = cky, thresholds, refine
        cky.derived(_arrange)  # now, so that it is cached with the grammar

    def forests(self, batch: Sequence[Request]) -> Iterator[Forests]:
        for request in [request for request in batch if request.words]:
            with self._cky.pruning_chart(request, exact=not self._thresholds[0]) as chart:
                for threshold in self._thresholds:
                    forest = pruned_forest(chart, threshold)
                    found = forest and Forests.single(request, chart.leaves, forest)
                    if found and threshold and self._refine:
                        found = self._refine(found, threshold)
                    if found:
                        yield found


def pruned_forest(chart: Chart, threshold: float) -> Forest | None:
    """The trees of an inside chart whose every edge has a posterior over `threshold`, if any."""
    if chart.logprob == -np.inf:
        return None
    rules, room = chart.cky.derived(_arrange), 1 << 17
    while True:
        with _work(rules, chart, threshold, room) as work:
            if pruned_outside(chart.weights.ring, rules, chart.cells, work):
                _, nodes, edges, _ = work.sizes.tolist()
                forest = Forest(work.forest.nodes[: nodes + 1], work.forest.edges[:edges])
                if isinstance(chart.form, GatedForm):
                    _remove_gates(chart.form, forest)
                return forest.keeping(np.ones(edges, bool))
        room *= 4


def _remove_gates(form: GatedForm, forest: Forest) -> None:
    """Renumber a forest in the original grammar's terms. A gate's rule becomes a SAME edge."""
    symbols, steps = forest.nodes["symbol"][:-1], forest.edges["step"]
    symbols[:] = form.original_symbols[symbols]
    originals = np.where(form.original_steps == NONE, SAME, form.original_steps)
    steps[steps >= 0] = originals[steps[steps >= 0]]


@contextlib.contextmanager
def _work(rules: PruningRules, chart: Chart, threshold: float, room: int) -> Iterator[Work]:
    """Borrow the memory for `pruned_outside`, with `room` for that many nodes, edges and items."""
    cells, symbols = chart.cells, len(chart.cells.first)
    tags = np.zeros((cells.length, 1 + np.count_nonzero(rules.tag_numbers)), np.uint32)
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


def _arrange(cky: Cky) -> PruningRules:
    """Index a grammar's rules for pruning. `Cky.derived` keeps the result."""
    multiword, symbols = cky.pairs.multiword, len(cky.form.names)
    binary, unary = binary_rules(cky.form, cky.pairs.edges), unary_rules(cky.form, best=False)
    is_join = (multiword[binary["left"]] & multiword[binary["right"]]) > 0
    joins, tagged = binary[is_join], binary[~is_join]
    tag_numbers = (1 + (np.cumsum(multiword == 0) - 1) % (1 + _GROUPS // symbols)) * (
        multiword == 0
    )
    is_right = multiword[tagged["left"]] > multiword[tagged["right"]]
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
