"""The exact best parse of a large grammar, by branch and bound over a chart of rounded costs.

From the root down, each node gets a budget: the most it may cost in a tree of at most some total.
Since `lower_bounds` never overstates, an edge that is over budget by the chart is in no such tree.
The few edges left are scored in double precision; and if the best of them is within the total, it
is the best of all.
"""

import math
from typing import NamedTuple

import numpy as np

from pcfgtool.jit.kernels import inlined, kernel
from pcfgtool.jit.memory import borrow, record
from pcfgtool.jit.semirings import MAX_COST
from pcfgtool.parsing.binarized.derivations import WORD, build, list_nodes, rooted
from pcfgtool.parsing.binarized.emissions import Emissions, emission, emissions, look_up
from pcfgtool.parsing.binarized.rule_index import RULE, RuleIndex, places
from pcfgtool.parsing.branch_and_bound import lower_bounds
from pcfgtool.parsing.branch_and_bound.lower_bounds import SCALE, Bounds, lower_bound
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.cky.viterbi import RulesByParent, rules_by_parent
from pcfgtool.parsing.results import Parse, Request

_MOST_WORDS = 120  # the costs of a longer sentence seldom fit
_ROOM = 400  # nodes, and edges, for each word

_NODE = record("f8 budget logprob", "u4 symbol next", "i4 step", "u4 left right")


class _Work(NamedTuple):
    """The memory of the search."""

    nodes: np.ndarray  # node 0 stands for no child, and 1 is the root
    edges: np.ndarray  # over nodes, not symbols; each comes before those of its children
    waiting: np.ndarray  # [cells] the first node that has yet to get edges; `next` links the rest
    sizes: np.ndarray  # the nodes and the edges so far
    derivation: np.ndarray  # for `derivations.build`


def bounded_viterbi(cky: Cky, request: Request) -> Parse | None:
    """The most probable parse; or None, which leaves the sentence to the ordinary chart.

    This search gives up where the costs do not fit in 16 bits, or where too many trees tie.
    """
    words = request.words
    if len(words) > _MOST_WORDS or not (costs := cky.derived(lower_bounds.cost_arrays)):
        return None
    emitted, scales = emissions(cky.form, look_up(cky.form.lexicon, request))
    layout, room = cky.layout(len(words)), _ROOM * len(words)
    wanted = {"nodes": (_NODE, room), "edges": (RULE, room), "waiting": ("u4", layout.rows[-1])}
    sizes, derivation = np.empty(2, np.int64), np.empty((12 * len(words), 2), np.int32)
    with lower_bounds.lend_bounds(costs, layout) as bounds, borrow(**wanted) as arrays:
        work = _Work(sizes=sizes, derivation=derivation, **arrays)
        lower_bounds.fill(costs, emitted, bounds)
        if not (size := _search(cky.derived(rules_by_parent), emitted, bounds, work)):
            return None
        tree = rooted(build(cky.form, work.derivation[:size].tolist(), words))
        return Parse(tree, work.nodes["logprob"].item(1) + scales.sum().item())


@kernel
def _search(rules: RulesByParent, words: Emissions, bounds: Bounds, work: _Work) -> int:
    """Write the best derivation to `work.derivation`, and return its size; or 0 on giving up."""
    least = lower_bound(bounds, 0, 0, bounds.length)
    total = least + 1.2 * bounds.length + 4  # what rounding usually takes off
    while total < MAX_COST and _branch(rules, words, bounds, work, total):
        _score(work)
        cost = -SCALE * work.nodes[1].logprob
        if cost <= total - 0.01:
            return list_nodes(work.nodes, 1, work.derivation)
        total = min(cost + 0.02, 2 * total - least)
    return 0


@inlined
def _branch(
    rules: RulesByParent, words: Emissions, bounds: Bounds, work: _Work, total: float
) -> bool:
    """Collect the edges that may be in a tree of cost at most `total`. False if out of room."""
    work.waiting[:] = 0
    work.sizes[0], work.sizes[1], work.nodes[0].logprob = 1, 0, 0
    _node(work, 0, bounds.rows[bounds.length], total)
    for width in range(bounds.length, 0, -1):
        for start in range(bounds.length - width + 1):
            cell = bounds.rows[width] + start
            while work.waiting[cell]:
                node = work.waiting[cell]
                symbol, budget = work.nodes[node].symbol, work.nodes[node].budget
                work.waiting[cell] = work.nodes[node].next
                for at in places(rules.unary, symbol):
                    rule = rules.unary.rules[at]
                    rest = budget + SCALE * rule.weight
                    if lower_bound(bounds, rule.left, start, width) <= rest:
                        child = _node(work, rule.left, cell, rest)
                        _edge(work, node, rule.step, rule.weight, child, 0)
                if width == 1:
                    _edge(work, node, WORD, emission(words, bounds.length, symbol, start), 0, 0)
                else:
                    _split(rules.binary, bounds, work, node, start, width)
                if max(work.sizes[0], work.sizes[1]) == len(work.nodes) - 1:
                    return False
    return True


@inlined
def _split(
    binary: RuleIndex, bounds: Bounds, work: _Work, node: int, start: int, width: int
) -> None:
    """Add a node's binary edges whose lower bounds are within its budget."""
    symbol, budget = work.nodes[node].symbol, work.nodes[node].budget
    for at in places(binary, symbol):
        rule = binary.rules[at]
        left, right, weight = rule.left, rule.right, rule.weight
        rest, low = budget + SCALE * weight, 1 if bounds.multiword[right] else width - 1
        for split in range(low, width if bounds.multiword[left] else 2):
            left_cell = bounds.rows[np.uint64(split)] + start
            right_cell = bounds.rows[np.uint64(width - split)] + start + split
            left_cost = bounds.values[np.uint64(bounds.bases[left] + left_cell)]
            right_cost = bounds.values[np.uint64(bounds.bases[right] + right_cell)]
            if left_cost + right_cost <= rest:
                one = _node(work, left, left_cell, rest - right_cost)
                other = _node(work, right, right_cell, rest - left_cost)
                _edge(work, node, rule.step, weight, one, other)


@inlined
def _node(work: _Work, symbol: int, cell: int, budget: float) -> int:
    """Find or make a symbol's waiting node in a cell, and raise its budget. 0 if out of room."""
    node = np.int64(work.waiting[cell])
    while node and work.nodes[node].symbol != symbol:
        node = np.int64(work.nodes[node].next)
    if not node and work.sizes[0] < len(work.nodes) - 1:
        node, new = work.sizes[0], work.nodes[work.sizes[0]]
        new.symbol, new.budget, new.logprob, new.next = symbol, 0, -math.inf, work.waiting[cell]
        work.waiting[cell] = node
        work.sizes[0] += 1
    work.nodes[node].budget = max(work.nodes[node].budget, budget)
    return node  # type: ignore[return-value]


@inlined
def _edge(work: _Work, parent: int, step: int, weight: float, left: int, right: int) -> None:
    edge = work.edges[work.sizes[1]]
    edge.parent, edge.step, edge.weight, edge.left, edge.right = parent, step, weight, left, right
    work.sizes[1] = min(work.sizes[1] + 1, len(work.edges) - 1)


@inlined
def _score(work: _Work) -> None:
    """Give each node its best edge, and the exact log probability of its best derivation."""
    for edge in work.edges[: work.sizes[1]][::-1]:
        logprob = edge.weight + work.nodes[edge.left].logprob + work.nodes[edge.right].logprob
        parent = work.nodes[edge.parent]
        if logprob >= parent.logprob:
            parent.logprob, parent.step = logprob, edge.step
            parent.left, parent.right = edge.left, edge.right
