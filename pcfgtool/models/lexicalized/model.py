"""What sets the lexicalized model apart. In a file, its counts are ordinary `%record` lines."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pcfgtool.errors import PcfgError
from pcfgtool.grammar.expansion import Expander
from pcfgtool.grammar.pcfg import Pcfg
from pcfgtool.models.base import Model, Options
from pcfgtool.trees.tree import Tree

if TYPE_CHECKING:
    from pcfgtool.parsing.cky.chart import Cky
    from pcfgtool.parsing.engine import Engine


class LexicalizedModel(Model):
    """It parses and scores trees, but cannot sum over them."""

    options = ("heads",)
    refines_rules = True

    def train(self, trees: Sequence[Tree], options: Options) -> Pcfg:
        from pcfgtool.models.lexicalized.training import train_lexicalized

        return train_lexicalized(trees, options.heads)

    def engine(self, cky: Cky, exact: bool) -> Engine:
        from pcfgtool.models.lexicalized.engine import LexicalizedEngine

        return LexicalizedEngine(cky, exact=exact)

    def expanders(self, grammar: Pcfg) -> Sequence[Expander]:
        raise PcfgError("a lexicalized grammar cannot be sampled; use a counts or latent one")
