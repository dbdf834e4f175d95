"""Unary chains and cycles in closed form.

A cell's values x must satisfy x = b + U x, where b is what binary rules and words gave and U holds
the unary weights. Gaussian elimination solves that in any semiring, and doing it once for the
grammar leaves a list of updates that each cell runs in place. Weights are logarithms here, since a
chain can weigh less than any double.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from pcfgtool import limits
from pcfgtool.errors import PcfgError, notice
from pcfgtool.grammar.analysis import components

Update = tuple[int, int, float]
"""`x[parent] += weight * x[child]`; where parent and child are the same, `x[parent] *= weight`."""


class Diverges(Exception):
    """The weights of the cycles through a symbol sum to one or more."""


def log_add(one: float, other: float) -> float:
    """log(exp(one) + exp(other)). Kernels use `cells.log_sum` instead."""
    high, low = (one, other) if one > other else (other, one)
    return high + math.log1p(math.exp(low - high)) if -math.inf < low <= high < math.inf else high


def closure_updates(
    unaries: Iterable[Update], *, best: bool, rank: Callable[[int], int] = lambda symbol: 0
) -> list[Update]:
    """The updates that apply every chain of `unaries`: the best one, or all of them summed.

    Within a cycle, symbols of lower `rank` are eliminated first.

    >>> updates = closure_updates([(0, 1, math.log(0.5)), (1, 1, math.log(0.75))], best=False)
    >>> [(parent, child, round(math.exp(weight), 9)) for parent, child, weight in updates]
    [(1, 1, 4.0), (0, 1, 0.5)]
    """
    plus = max if best else log_add
    rows: dict[int, dict[int, float]] = defaultdict(dict)
    for parent, child, weight in unaries:
        rows[parent][child] = plus(rows[parent].get(child, -math.inf), weight)
    updates: list[Update] = []
    for members in components(rows):
        inner = set(members)
        for parent in members:
            row = rows[parent]
            updates += [
                (parent, child, row.pop(child)) for child in list(row) if child not in inner
            ]
        order = sorted(members, key=lambda symbol: (rank(symbol), len(rows[symbol]), symbol))
        updates += _eliminate(order, rows, best)
    return updates


def notice_rounding(series: float) -> None:
    """Warn if a recursion loses digits. `series` is the log of the largest 1 / (1 - weight)."""
    if series > math.log(1e9):
        problem = f"a recursion has a weight within {math.exp(-series):.0e} of 1"
        digits = round(16 - series / math.log(10))
        notice(f"{problem}, so rounding leaves its sums only about {digits} digits")


def _eliminate(order: list[int], rows: dict[int, dict[int, float]], best: bool) -> Iterator[Update]:
    """The updates for one strongly connected component, by Gaussian elimination in `order`."""
    plus = max if best else log_add
    places = {symbol: place for place, symbol in enumerate(order)}
    parents: dict[int, set[int]] = defaultdict(set)
    for parent in order:
        for child in rows[parent]:
            parents[child].add(parent)
    work = 0
    for done, pivot in enumerate(order):
        row = rows[pivot]
        # Going round a cycle never improves the best chain; in a sum it is a geometric series.
        if (loop := row.pop(pivot, None)) is not None and not best:
            if loop >= -1e-12:
                raise Diverges(pivot)
            yield pivot, pivot, (series := -math.log(-math.expm1(loop)))
            for child in row:
                row[child] += series
        later = [order[at] for at in sorted(places[one] for one in parents[pivot]) if at > done]
        if (work := work + len(later) * len(row)) > limits.CLOSURE_OPERATIONS:
            problem = f"{len(order):,} symbols lead to one another by unary rules or first children"
            limit = f"{limits.CLOSURE_OPERATIONS:,} operations"
            raise PcfgError(f"{problem}, and solving that would take over {limit}")
        for child in row:
            parents[child].update(later)
        for parent in later:
            yield parent, pivot, (weight := rows[parent].pop(pivot))
            for child, onward in row.items():
                rows[parent][child] = plus(rows[parent].get(child, -math.inf), weight + onward)
    for pivot in reversed(order):
        for child, weight in rows[pivot].items():
            yield pivot, child, weight
