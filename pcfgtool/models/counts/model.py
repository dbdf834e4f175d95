"""The `counts` model: its trainer, and the choice of branch and bound for a large grammar."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pcfgtool.grammar.pcfg import Pcfg
from pcfgtool.models.base import Model, Options
from pcfgtool.models.plain import train_plain
from pcfgtool.trees.tree import Tree

if TYPE_CHECKING:
    from pcfgtool.parsing.cky.chart import Cky
    from pcfgtool.parsing.search import Search

_LARGE_RULES = 10_000  # a smaller grammar is quick enough with the ordinary chart


class CountsModel(Model):
    """Smoothed, Markovized relative frequencies; or with `--plain`, those of `models.plain`."""

    options = ("plain", "vertical", "horizontal")
    siblings = 1

    def train(self, trees: Sequence[Tree], options: Options) -> Pcfg:
        vertical, horizontal = options.vertical, options.horizontal
        if options.plain:
            return train_plain(trees, vertical or 1, math.inf if horizontal is None else horizontal)
        from pcfgtool.models.counts.training import train_counts

        return train_counts(trees, vertical or 2, 1 if horizontal is None else horizontal)

    def search(self, cky: Cky, exact: bool) -> Search:
        from pcfgtool.parsing.search import Search

        grammar, search = cky.form.grammar, super().search(cky, exact)
        # Branch and bound needs every weight to be at most one.
        if len(grammar.rules) <= _LARGE_RULES or grammar.is_unnormalized or search.automaton:
            return search
        return Search(cky, exact=exact, branch_and_bound=True)
