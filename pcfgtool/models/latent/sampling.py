"""Sampling trees from a latent grammar."""

import random
from collections.abc import Iterable
from typing import Any

from pcfgtool.grammar.expansion import Choice, Expander, Subsymbol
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
