"""Sampling sentences and trees from a grammar."""

import itertools
import random
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from pcfgtool import limits
from pcfgtool.errors import counted, notice
from pcfgtool.grammar import analysis
from pcfgtool.grammar.expansion import Brackets, Expander, Subsymbol
from pcfgtool.grammar.pcfg import Pcfg, Word
from pcfgtool.models.registry import model_of
from pcfgtool.trees.tree import Tree

if TYPE_CHECKING:
    from pcfgtool.grammar.lengths import LengthSampler

_MOST_MISSES = 1000  # after so many draws in a row of a wrong length, a table of lengths pays


class Sampler:
    """An endless, seeded source of trees of `min_length` to `max_length` words.

    >>> from pcfgtool import Grammar
    >>> print(next(Sampler(Grammar.parse("S -> 'a' B\\nB -> 'b'")).trees()))
    (S a (B b))
    """

    def __init__(
        self,
        grammar: Pcfg,
        seed: int = 0,
        max_length: int = limits.SAMPLE_WORDS,
        min_length: int = 0,
    ) -> None:
        self.min_length, self.max_length = min_length, max_length
        self._by_length: LengthSampler | None = None
        self.redrawn = 0
        """The number of samples discarded so far for being too long."""
        self._grammar, self._start = grammar, grammar.start
        self._chance = random.Random(seed)
        self._expanders = model_of(grammar).expanders(grammar)
        rules = self._expanders[0].rules
        self._labels = {symbol: grammar.label(symbol) for symbol in grammar.symbols}
        # Each word and each non-nullable symbol adds one to a sample's minimum length.
        nullable = analysis.nullable(rules)
        self._least = int(grammar.start not in nullable)
        self._growth = [
            sum(item not in nullable for item in rhs) - (lhs not in nullable)
            for lhs, rhs, _ in rules
        ]

    def draws(self, count: int, trees: bool) -> Iterator[Any]:
        """Yield `count` trees or sentences, and give a notice if some were too long to keep."""
        yield from itertools.islice(self.trees() if trees else self.sentences(), count)
        if self.redrawn and not (self.min_length or self._by_length):
            longer = f"longer than {counted(self.max_length, 'word')}"
            notice(f"left out {counted(self.redrawn, 'draw')} {longer}; see --max-length")

    def sentences(self) -> Iterator[list[str]]:
        """Yield sampled sentences endlessly, without the cost of building their trees."""
        while True:
            yield [item.text for item in self._draw() if isinstance(item, Word)]

    def trees(self) -> Iterator[Tree]:
        """Yield sampled trees endlessly, without annotations or hidden symbols, as in a parse."""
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

    def _expander(self) -> Expander:
        """Choose one grammar of the mixture at random, for one sample."""
        some = self._expanders
        return self._chance.choice(some) if len(some) > 1 else some[0]

    def _draw(self) -> Brackets:
        """A tree of an allowed length: by trying again, until those lengths prove to be rare."""
        steps = limits.SAMPLE_STEPS + 10 * self.max_length
        for _ in range(0 if self._by_length else _MOST_MISSES):
            brackets, steps = self._attempt(steps)
            if brackets is not None:
                return brackets
            if steps < 0:
                break
        if not self._by_length:
            from pcfgtool.grammar.lengths import LengthSampler

            grammars = [expander.edges(self._grammar) for expander in self._expanders]
            self._by_length = LengthSampler(grammars, self.min_length, self.max_length)
        return self._by_length.draw(self._chance)

    def _attempt(self, steps: int) -> tuple[Brackets | None, int]:
        """Expand the leftmost symbol until none is left, and say how many `steps` remain.

        There is no tree if its length is not allowed, or if the steps run out.
        """
        rules, rng = self._expander(), self._chance
        brackets: Brackets = []
        stack: list[Subsymbol | Word | None] = [(self._start, 0)]
        length = self._least
        while stack:
            node = stack.pop()
            if node is None or isinstance(node, Word):
                brackets.append(node)
                continue
            if (steps := steps - 1) < 0 or (index := rules.choose(node, rng)) is None:
                return None, steps
            if (length := length + self._growth[index]) > self.max_length:
                self.redrawn += 1
                return None, steps
            if (label := self._labels[node[0]]) is not None:
                brackets.append(label)
                stack.append(None)
            stack += rules.below(index, node[1], rng)
        return brackets if length >= self.min_length else None, steps
