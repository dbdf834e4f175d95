"""Which engine serves which grammar."""

from pcfgtool.errors import PcfgError
from pcfgtool.grammar.model import Grammar
from pcfgtool.parsing.beam_cky.engine import BeamEngine
from pcfgtool.parsing.branch_and_bound.engine import BranchAndBoundEngine
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.earley import EarleyEngine
from pcfgtool.parsing.engine import Engine
from pcfgtool.parsing.right_linear import RightLinearEngine, is_right_linear

_LARGE_RULES = 10_000


def engine_for(grammar: Grammar, *, exact: bool = False, algorithm: str = "cky") -> Engine:
    """With `exact`, one that prunes nothing."""
    if algorithm not in ("cky", "earley"):
        raise PcfgError(f"there is no algorithm {algorithm!r}; choose cky or earley")
    cky = Cky(grammar)
    if algorithm == "earley":
        return EarleyEngine(cky)
    if grammar.refinements:
        from pcfgtool.models.latent.engine import LatentEngine

        return LatentEngine(cky, exact=exact)
    if grammar.model == "lexicalized":
        from pcfgtool.models.lexicalized.engine import LexicalizedEngine

        return LexicalizedEngine(cky, exact=exact)
    if is_right_linear(cky.form):
        return RightLinearEngine(cky)
    if not _is_large(grammar):
        return Engine(cky)
    return BranchAndBoundEngine(cky) if exact else BeamEngine(cky, exact=False)


def _is_large(grammar: Grammar) -> bool:
    """A small grammar is quick enough as it is, and its sparse statistics would guide badly."""
    return grammar.model == "counts" and len(grammar.rules) > _LARGE_RULES
