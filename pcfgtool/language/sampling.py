"""Sampling sentences and trees from a grammar."""

import itertools
import random
from collections.abc import Iterator
from typing import Any, TypeAlias

from pcfgtool import limits
from pcfgtool.errors import PcfgError, counted, notice
from pcfgtool.grammar import analysis
from pcfgtool.grammar.expansion import Expander, Subsymbol
from pcfgtool.grammar.pcfg import Pcfg, Word
from pcfgtool.models.registry import model_of
from pcfgtool.trees.tree import Tree

_Brackets: TypeAlias = list[str | Word | None]
"""A tree as a flat sequence: a label opens a bracket, and None closes it."""


class Sampler:
    """An endless, seeded source of trees of at most `max_length` words.

    >>> from pcfgtool import Grammar
    >>> print(next(Sampler(Grammar.parse("S -> 'a' B\\nB -> 'b'")).trees()))
    (S a (B b))
    """

    def __init__(self, grammar: Pcfg, seed: int = 0, max_length: int = limits.SAMPLE_WORDS):
        self.max_length = max_length
        self.redrawn = 0
        """The number of samples discarded so far for being too long."""
        self._start = grammar.start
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
        """Yield `count` trees or sentences, then give a notice if any were too long to keep."""
        yield from itertools.islice(self.trees() if trees else self.sentences(), count)
        if self.redrawn:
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

    def _draw(self) -> _Brackets:
        """Expand the leftmost symbol until none is left, starting again if that gets too long."""
        rules, rng = self._expander(), self._chance
        brackets: _Brackets = []
        stack: list[Subsymbol | Word | None] = [(self._start, 0)]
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
            index = rules.choose(node, rng)
            if index is None or (length := length + self._growth[index]) > self.max_length:
                self.redrawn += index is not None
                brackets, stack, length = [], [(self._start, 0)], self._least
                rules = self._expander()
                continue
            if (label := self._labels[node[0]]) is not None:
                brackets.append(label)
                stack.append(None)
            stack += rules.below(index, node[1], rng)
        return brackets
