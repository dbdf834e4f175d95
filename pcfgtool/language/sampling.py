"""Drawing sentences and trees from a grammar."""

import itertools
import random
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from pcfgtool import limits
from pcfgtool.errors import PcfgError, counted, notice
from pcfgtool.grammar import analysis
from pcfgtool.grammar.model import Grammar, Rule, Word, normalized
from pcfgtool.grammar.quoting import write_symbol
from pcfgtool.trees.tree import Tree

_Node: TypeAlias = tuple[str, int]
"""A symbol and its subsymbol, which is 0 unless the grammar is latent."""

_Brackets: TypeAlias = list[str | Word | None]
"""A tree as it is written: a label opens a bracket, and None closes it."""


class _Choice:
    """Draws an index in proportion to its weight; None if there is no weight at all."""

    def __init__(self, weights: Iterable[float]) -> None:
        self._bounds = list(itertools.accumulate(weights))

    def draw(self, chance: random.Random) -> int | None:
        bounds = self._bounds
        at = bisect(bounds, chance.random() * bounds[-1]) if bounds else 0
        return at if at < len(bounds) else None


class _Rules:
    """Expands the nodes of an ordinary grammar."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self.rules = rules
        self.indices: dict[str, list[int]] = defaultdict(list)
        for index, rule in enumerate(rules):
            self.indices[rule.lhs].append(index)
        self._choices: dict[_Node, _Choice] = {}

    def choose(self, node: _Node, chance: random.Random) -> int | None:
        """The index of a rule for a node, if it has any."""
        if node not in self._choices:
            self._choices[node] = _Choice(self.weights(*node))
        at = self._choices[node].draw(chance)
        return None if at is None else self.indices[node[0]][at]

    def weights(self, symbol: str, part: int) -> Iterable[float]:
        return [self.rules[index].weight for index in self.indices[symbol]]

    def below(self, index: int, part: int, chance: random.Random) -> list[_Node | Word]:
        """A rule's right side, from right to left."""
        return [x if isinstance(x, Word) else (x, 0) for x in self.rules[index].rhs[::-1]]


class _LatentRules(_Rules):
    """Expands the nodes of a latent grammar: first a rule, then its children's subsymbols."""

    def __init__(self, grammar: Grammar) -> None:
        super().__init__(grammar.rules)
        self._refinement = grammar.refinements[0]
        self._sums: dict[str, list[list[float]]] = {}
        self._cells: dict[tuple[int, int], tuple[_Choice, tuple[int, ...]]] = {}

    def weights(self, symbol: str, part: int) -> Iterable[float]:
        if symbol not in self._sums:
            tables = map(self._refinement.table, self.indices[symbol])
            self._sums[symbol] = [t.reshape(len(t), -1).sum(axis=1).tolist() for t in tables]
        return [row[part] for row in self._sums[symbol]]

    def below(self, index: int, part: int, chance: random.Random) -> list[_Node | Word]:
        if (index, part) not in self._cells:
            table = self._refinement.table(index)[part]
            self._cells[index, part] = (_Choice(table.ravel().tolist()), table.shape)
        choice, shape = self._cells[index, part]
        cell, sizes = choice.draw(chance) or 0, reversed(shape)
        nodes: list[_Node | Word] = []
        for item in self.rules[index].rhs[::-1]:
            if isinstance(item, Word):
                nodes.append(item)
            else:
                cell, child = divmod(cell, next(sizes))
                nodes.append((item, child))
        return nodes


class Sampler:
    """An endless, seeded source of trees of at most `max_length` words.

    >>> print(next(Sampler(Grammar.parse("S -> 'a' B\\nB -> 'b'")).trees()))
    (S a (B b))
    """

    def __init__(self, grammar: Grammar, seed: int = 0, max_length: int = limits.SAMPLE_WORDS):
        if grammar.model == "lexicalized":
            raise PcfgError("a lexicalized grammar cannot be sampled; use a counts or latent one")
        self.max_length = max_length
        self.redrawn = 0
        """How many draws have been given up, for being too long."""
        self._start = grammar.start
        self._chance = random.Random(seed)
        self._rules = _expander(grammar)
        self._labels = {symbol: grammar.label(symbol) for symbol in grammar.symbols}
        # Each word and each symbol that cannot vanish adds to the length that a draw must reach.
        vanishing = analysis.nullable(self._rules.rules)
        self._least = int(grammar.start not in vanishing)
        self._growth = [
            sum(item not in vanishing for item in rhs) - (lhs not in vanishing)
            for lhs, rhs, _ in self._rules.rules
        ]

    def sentences(self) -> Iterator[list[str]]:
        while True:
            yield [item.text for item in self._draw() if isinstance(item, Word)]

    def trees(self) -> Iterator[Tree]:
        while True:
            labels: list[str] = []
            levels: list[list[Tree | str]] = [[]]
            for item in self._draw():
                if item is None:
                    children = levels.pop()
                    levels[-1].append(Tree(labels.pop(), children))
                elif isinstance(item, Word):
                    levels[-1].append(item.text)
                else:
                    labels.append(item)
                    levels.append([])
            top = levels[0]
            yield top[0] if len(top) == 1 and isinstance(top[0], Tree) else Tree(self._start, top)

    def _draw(self) -> _Brackets:
        """Expand the leftmost symbol until none is left, starting again if that gets too long."""
        rules, chance = self._rules, self._chance
        brackets: _Brackets = []
        stack: list[_Node | Word | None] = [(self._start, 0)]
        length = self._least
        steps = limits.SAMPLE_STEPS + 10 * self.max_length
        while stack:
            node = stack.pop()
            if node is None or isinstance(node, Word):
                brackets.append(node)
                continue
            if (steps := steps - 1) < 0:
                words = counted(self.max_length, "word")
                problem = f"gave up looking for a sentence of at most {words}"
                raise PcfgError(f"{problem}; raise --max-length, or see pcfgtool grammar check")
            index = rules.choose(node, chance)
            if index is None or (length := length + self._growth[index]) > self.max_length:
                self.redrawn += index is not None
                brackets, stack, length = [], [(self._start, 0)], self._least
                continue
            if (label := self._labels[node[0]]) is not None:
                brackets.append(label)
                stack.append(None)
            stack += rules.below(index, node[1], chance)
        return brackets


def _expander(grammar: Grammar) -> _Rules:
    rules = normalized(grammar.rules)
    mass = analysis.finite_mass(rules)
    if not (finite := mass[grammar.start]):
        start = write_symbol(grammar.start)
        raise PcfgError(f"{start} derives no sentence; see pcfgtool grammar check")
    if finite < analysis.CONSISTENT:
        which = "the grammar" if grammar.weighted else "with equally likely rules, the grammar"
        problem = f"{which} is inconsistent: its finite trees have total probability {finite:.7g}"
        notice(f"{problem}; drawing from those alone")
    if grammar.model == "lexicalized":
        notice("drawing from the unlexicalized rules of this grammar")
    if len(grammar.refinements) > 1:
        notice(f"drawing from the first of the {len(grammar.refinements)} latent grammars")
    if grammar.refinements:
        return _LatentRules(grammar)
    return _Rules(analysis.given_finite(rules, mass))
