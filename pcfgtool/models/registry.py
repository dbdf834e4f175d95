"""The one table of models, and the way from a grammar to its model's engine."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pcfgtool.errors import PcfgError, notice
from pcfgtool.grammar.pcfg import Pcfg
from pcfgtool.models.base import Model
from pcfgtool.models.counts.model import CountsModel
from pcfgtool.models.hmm import HmmModel
from pcfgtool.models.latent.model import LatentModel
from pcfgtool.models.lexicalized.model import LexicalizedModel

if TYPE_CHECKING:
    from pcfgtool.parsing.cky.chart import Cky
    from pcfgtool.parsing.engine import Engine

MODELS = {
    "written": Model(),
    "plain": Model(),
    "counts": CountsModel(),
    "latent": LatentModel(),
    "lexicalized": LexicalizedModel(),
    "hmm": HmmModel(),
}
"""By the name in `Pcfg.model`, which is also that in a file's `%model` line."""


def model_of(grammar: Pcfg) -> Model:
    """The one that a grammar names; but tables go with the model that made them, by any name."""
    return _named(grammar.tables[0].model if grammar.tables else grammar.model)


def _named(name: str) -> Model:
    return MODELS.get(name, MODELS["written"])  # a program may build a grammar under any name


def engine_for(grammar: Pcfg, *, exact: bool = False, algorithm: str = "cky") -> Engine:
    """What parses and scores with a grammar; if `exact`, with nothing pruned."""
    from pcfgtool.parsing.cky.chart import Cky
    from pcfgtool.parsing.earley import EarleyEngine

    if algorithm == "cky":
        return model_of(grammar).engine(Cky(grammar), exact)
    if algorithm != "earley":
        raise PcfgError(f"there is no algorithm {algorithm!r}; choose cky or earley")
    if refines_rules(grammar):
        raise PcfgError(f"a {grammar.model} grammar cannot be parsed with Earley's algorithm")
    return EarleyEngine(Cky(grammar))


def refines_rules(grammar: Pcfg) -> bool:
    """Whether its rules alone are only a coarse form of its model."""
    return _named(grammar.model).refines_rules


def textbook_engine(cky: Cky, algorithm: str) -> Engine:
    """One that fills the whole table over the rules alone, for people to look at."""
    from pcfgtool.parsing.engine import Engine

    if algorithm != "cky":
        return engine_for(cky.form.grammar, algorithm=algorithm)
    if refines_rules(grammar := cky.form.grammar):
        rules = f"the rules that this {grammar.model} grammar refines"
        notice(f"showing {rules}, which parse less well")
    return Engine(cky)
