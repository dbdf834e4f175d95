"""Sampling trees from a latent grammar."""

import random
from collections.abc import Iterable
from typing import Any

from pcfgtool.grammar.expansion import EMPTY, Choice, Edges, Expander, Subsymbol
from pcfgtool.grammar.pcfg import Pcfg, Word


class LatentExpander(Expander):
    """Expands the nodes of a latent grammar: first a rule, then its children's subsymbols."""

    def __init__(self, grammar: Pcfg, refinement: Any) -> None:
        super().__init__(grammar.rules)
        self._refinement = refinement
        self._sums: dict[str, list[list[float]]] = {}
        self._cells: dict[tuple[int, int], tuple[Choice, tuple[int, ...]]] = {}

    def weights(self, symbol: str, part: int) -> Iterable[float]:
        if symbol not in self._sums:
            tables = map(self._refinement.table, self.indices[symbol])
            self._sums[symbol] = [t.reshape(len(t), -1).sum(axis=1).tolist() for t in tables]
        return [row[part] for row in self._sums[symbol]]

    def below(self, index: int, part: int, rng: random.Random) -> list[Subsymbol | Word]:
        if (index, part) not in self._cells:
            table = self._refinement.table(index)[part]
            self._cells[index, part] = (Choice(table.ravel().tolist()), table.shape)
        choice, shape = self._cells[index, part]
        cell, sizes = choice.draw(rng) or 0, reversed(shape)
        nodes: list[Subsymbol | Word] = []
        for item in self.rules[index].rhs[::-1]:
            if isinstance(item, Word):
                nodes.append(item)
            else:
                cell, child = divmod(cell, next(sizes))
                nodes.append((item, child))
        return nodes

    def edges(self, grammar: Pcfg) -> Edges:
        """The edges between subsymbols. A word class is not split, so it has one number."""
        import numpy as np

        frame, blocks = self._refinement.frame, self._refinement.blocks
        sizes = {name: len(block.paths) for name, block in zip(frame.symbols, blocks, strict=True)}
        labels: list[str | Word | None] = [None, None]
        firsts: dict[str | Word | None, int] = {None: EMPTY}
        for symbol in grammar.symbols:  # the start comes first
            firsts[symbol] = len(labels)
            labels += [grammar.label(symbol)] * sizes.get(symbol, 1)
        size = len(labels)
        for word in {x: 0 for rule in frame.rules for x in rule.rhs if isinstance(x, Word)}:
            firsts[word] = len(labels)
            labels.append(word)
        sides = np.array([[firsts[x] for x in (a, *b, None, None)[:3]] for a, b, _ in frame.rules])
        unsplit = np.flatnonzero(frame.sides[:, 0] < 0)
        tables, weights = [sides[unsplit]], [[frame.rules[at].weight for at in unsplit.tolist()]]
        for block in blocks:
            rows, parts = block.weights.nonzero()
            tables.append(sides[block.rules[rows]] + np.column_stack([parts, block.children[rows]]))
            weights.append(block.weights[rows, parts])
        is_empty = np.arange(size) == EMPTY
        parents, lefts, rights = np.concatenate(tables, dtype=np.int32).T
        return Edges(
            parents, lefts, rights, np.concatenate(weights), labels, is_empty * 1.0, ~is_empty
        )
