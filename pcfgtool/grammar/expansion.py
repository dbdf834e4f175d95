"""The random choice of a rule to expand a symbol, from which sampling builds its trees."""

import itertools
import math
import random
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from pcfgtool.errors import PcfgError, notice
from pcfgtool.grammar import analysis
from pcfgtool.grammar.pcfg import Pcfg, Rule, Word
from pcfgtool.grammar.quoting import write_symbol

Subsymbol: TypeAlias = tuple[str, int]
"""A symbol and the index of its subsymbol, which is 0 unless the grammar is latent."""


class Choice:
    """A categorical distribution over indices, in proportion to the given weights."""

    def __init__(self, weights: Iterable[float]) -> None:
        self._bounds = list(itertools.accumulate(weights))

    def draw(self, rng: random.Random) -> int | None:
        """A random index, or None if the weights sum to 0. Uses one random number at most."""
        bounds = self._bounds
        at = bisect(bounds, rng.random() * bounds[-1]) if bounds else 0
        return at if at < len(bounds) else None


class Expander:
    """Chooses rules at random for the nodes of a grammar without latent subsymbols."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self.rules = rules
        self.indices: dict[str, list[int]] = defaultdict(list)
        for index, rule in enumerate(rules):
            self.indices[rule.lhs].append(index)
        self._choices: dict[Subsymbol, Choice] = {}

    def choose(self, node: Subsymbol, rng: random.Random) -> int | None:
        """The index of a randomly drawn rule for a node; None if the node has no rules."""
        if node not in self._choices:
            self._choices[node] = Choice(self.weights(*node))
        at = self._choices[node].draw(rng)
        return None if at is None else self.indices[node[0]][at]

    def weights(self, symbol: str, part: int) -> Iterable[float]:
        """The weights of the rules for subsymbol `part` of `symbol`, in the order of `indices`."""
        return [self.rules[index].weight for index in self.indices[symbol]]

    def below(self, index: int, part: int, rng: random.Random) -> list[Subsymbol | Word]:
        """The child nodes that rule number `index` produces, from right to left."""
        return [x if isinstance(x, Word) else (x, 0) for x in self.rules[index].rhs[::-1]]


def checked_mass(grammar: Pcfg, rules: Sequence[Rule]) -> dict[str, float]:
    """The rules' `finite_mass`, after checking that the grammar can be sampled.

    A start symbol of mass 0 or infinity is an error. An inconsistent or unnormalized grammar gets
    a notice.
    """
    mass = analysis.finite_mass(rules)
    if not (finite := mass[grammar.start]):
        start = write_symbol(grammar.start)
        raise PcfgError(f"{start} derives no sentence; see pcfgtool grammar check")
    if finite == math.inf:
        raise PcfgError("cannot sample, since the trees' weights sum to infinity; use --normalize")
    if grammar.is_unnormalized:
        notice(f"drawing trees in proportion to their weights, which add up to {finite:.7g}")
    elif finite < analysis.CONSISTENT:
        which = "the grammar" if grammar.weighted else "with equally likely rules, the grammar"
        problem = f"{which} is inconsistent: its finite trees have total probability {finite:.7g}"
        notice(f"{problem}; drawing from those alone")
    return mass
