"""The random choice of a rule to expand a symbol, from which sampling builds its trees."""

import itertools
import math
import random
from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from pcfgtool.errors import PcfgError, notice
from pcfgtool.grammar import analysis
from pcfgtool.grammar.pcfg import Pcfg, Rule, Word
from pcfgtool.grammar.quoting import write_symbol
from pcfgtool.trees.binarization import binarized

if TYPE_CHECKING:
    import numpy as np

Subsymbol: TypeAlias = tuple[str, int]
"""A symbol and the index of its subsymbol, which is 0 unless the grammar is latent."""


Brackets: TypeAlias = list[str | Word | None]
"""A tree as a flat sequence: a label opens a bracket, and None closes it."""

EMPTY, WORD, START = range(3)
"""The first symbols of `Edges`: a missing child, any word, and the start symbol."""


class Edges(NamedTuple):
    """A grammar as arrays of edges `parent -> left right`. Words are numbered after all symbols."""

    parents: "np.ndarray"
    lefts: "np.ndarray"
    rights: "np.ndarray"
    weights: "np.ndarray"
    labels: Sequence[str | Word | None]  # of the symbols, None if hidden; then the words
    empty: "np.ndarray"  # [symbols] the probability of deriving the empty string
    has_words: "np.ndarray"  # [symbols] whether the symbol can derive any other string

    def by_parent(self) -> "Edges":
        """The same edges in the order of their parents."""
        order = self.parents.argsort(stable=True)
        return self._replace(**{name: getattr(self, name)[order] for name in self._fields[:4]})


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

    def edges(self, grammar: Pcfg) -> Edges:
        """The same distribution over a grammar's trees, as arrays."""
        return edges_of(self.rules, grammar.start, grammar.label)


def edges_of(rules: Sequence[Rule], start: str, label: Callable[[str], str | None]) -> Edges:
    """The `Edges` of the rules that occur in a tree, with hidden symbols to binarize them."""
    import numpy as np

    rules = analysis.useful(rules, start)
    symbols = {name: at for at, name in enumerate({start: 0} | {r.lhs: 0 for r in rules}, START)}
    labels: list[str | Word | None] = [None, None, *map(label, symbols)]
    words: dict[Word, int] = {}  # from -1 downward, until the number of symbols is known
    hidden: dict[tuple[int, ...], int] = {}

    def join(pair: tuple[int, ...], *_: int) -> int:
        return hidden.setdefault(pair, len(labels) + len(hidden))

    rows = []
    for lhs, rhs, _ in rules:
        items = [
            symbols[x] if isinstance(x, str) else words.setdefault(x, ~len(words)) for x in rhs
        ]
        rows.append((symbols[lhs], *binarized(items, 0, join), EMPTY, EMPTY)[:3])
    table = np.array(rows + [(parent, *pair) for pair, parent in hidden.items()])
    weights = np.append([rule.weight for rule in rules], np.ones(len(hidden)))
    size, worded = len(labels) + len(hidden), analysis.derives_words(rules)
    table = np.where(table < 0, size + ~table, table)
    chances = analysis.empty_probabilities(rules)
    empty = [1.0, 0.0, *[chances.get(symbol, 0.0) for symbol in symbols]]
    has_words = [False, True, *[symbol in worded for symbol in symbols]]
    for pair in hidden:  # children come before their parents
        left, right = (WORD if child < 0 else child for child in pair)
        empty.append(empty[left] * empty[right])
        has_words.append(has_words[left] or has_words[right])
    labels += [*[None] * len(hidden), *words]
    parents, lefts, rights = table.T
    return Edges(parents, lefts, rights, weights, labels, np.array(empty), np.array(has_words))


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
