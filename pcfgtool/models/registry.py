"""The one table of models, and the way from a grammar to its model's algorithms."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pcfgtool.errors import PcfgError
from pcfgtool.grammar.pcfg import Pcfg
from pcfgtool.models.base import Model
from pcfgtool.models.counts.model import CountsModel
from pcfgtool.models.hmm import HmmModel
from pcfgtool.models.latent.model import LatentModel
from pcfgtool.models.lexicalized.model import LexicalizedModel

if TYPE_CHECKING:
    from pcfgtool.parsing.search import Search
    from pcfgtool.training.em.expectation import Estimator

MODELS = {
    "written": Model(),
    "plain": Model(),
    "counts": CountsModel(),
    "latent": LatentModel(),
    "lexicalized": LexicalizedModel(),
    "hmm": HmmModel(),
}
"""Each model by its name in `Pcfg.model`, which is also that in a file's `%model` line."""


def model_of(grammar: Pcfg) -> Model:
    """The model that parses with a grammar. A program may build a grammar under any name."""
    return MODELS.get(grammar.parsing_model, MODELS["written"])


def refines_rules(grammar: Pcfg) -> bool:
    """Whether a grammar's rules alone are only a coarse form of its model."""
    return grammar.model in MODELS and MODELS[grammar.model].refines_rules


def search_for(grammar: Pcfg, *, exact: bool = False, algorithm: str = "cky") -> Search:
    """The search that parses with a grammar. If `exact`, it prunes nothing."""
    from pcfgtool.parsing.cky.chart import Cky
    from pcfgtool.parsing.earley import EarleySearch

    if algorithm == "cky":
        return model_of(grammar).search(Cky(grammar), exact)
    if algorithm != "earley":
        raise PcfgError(f"there is no algorithm {algorithm!r}; choose cky or earley")
    if refines_rules(grammar):
        raise PcfgError(f"a {grammar.model} grammar cannot be parsed with Earley's algorithm")
    return EarleySearch(Cky(grammar))


def estimator_for(grammar: Pcfg, *, exact: bool = False) -> Estimator:
    """The E-step of EM for a grammar. If `exact`, it prunes nothing."""
    from pcfgtool.parsing.cky.chart import Cky

    return model_of(grammar).estimator(Cky(grammar), exact)
