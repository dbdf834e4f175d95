"""The lexicalized model's entry in the registry. A file holds its counts as `%record` lines."""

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
    from pcfgtool.parsing.prefixes.language_model import LanguageModel
    from pcfgtool.parsing.search import Search
    from pcfgtool.training.em.expectation import Estimator

_CANNOT_SUM = "a lexicalized grammar cannot sum over all parses; use parse or score --trees"


class LexicalizedModel(Model):
    """A head-driven model. It parses and scores trees, but has no total over all of them."""

    options = ("heads",)
    refines_rules = True

    def train(self, trees: Sequence[Tree], options: Options) -> Pcfg:
        from pcfgtool.models.lexicalized.training import train_lexicalized

        return train_lexicalized(trees, options.heads)

    def search(self, cky: Cky, exact: bool) -> Search:
        from pcfgtool.models.lexicalized.stages import lexicalized_pipeline

        return lexicalized_pipeline(cky, exact)

    def language_model(self, search: Search) -> LanguageModel:
        raise PcfgError(_CANNOT_SUM)

    def estimator(self, cky: Cky, exact: bool) -> Estimator:
        raise PcfgError(_CANNOT_SUM)

    def expanders(self, grammar: Pcfg) -> Sequence[Expander]:
        raise PcfgError("a lexicalized grammar cannot be sampled; use a counts or latent one")
