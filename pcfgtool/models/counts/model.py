"""What sets the `counts` model apart: its estimator, and a quicker search for a large one."""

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
    from pcfgtool.parsing.engine import Engine

_LARGE_RULES = 10_000  # a smaller grammar is quick enough with the ordinary chart


class CountsModel(Model):
    """With `--plain`, it leaves the training to `models.plain`."""

    options = ("plain", "vertical", "horizontal")

    def train(self, trees: Sequence[Tree], options: Options) -> Pcfg:
        vertical, horizontal = options.vertical, options.horizontal
        if options.plain:
            return train_plain(trees, vertical or 1, math.inf if horizontal is None else horizontal)
        from pcfgtool.models.counts.training import train_counts

        return train_counts(trees, vertical or 2, 1 if horizontal is None else horizontal)

    def engine(self, cky: Cky, exact: bool) -> Engine:
        from pcfgtool.parsing.branch_and_bound.engine import BranchAndBoundEngine
        from pcfgtool.parsing.right_linear import is_right_linear

        grammar = cky.form.grammar
        # The search counts on no weight's being above one.
        if (
            len(grammar.rules) <= _LARGE_RULES
            or grammar.is_unnormalized
            or is_right_linear(cky.form)
        ):
            return super().engine(cky, exact)
        return BranchAndBoundEngine(cky, exact=exact)
