"""Which engine serves which grammar."""

from pcfgtool.errors import PcfgError
from pcfgtool.grammar.model import Grammar
from pcfgtool.parsing.chart import Cky
from pcfgtool.parsing.earley import EarleyEngine
from pcfgtool.parsing.engine import Engine
from pcfgtool.parsing.linear import LinearEngine, is_right_linear


def engine_for(grammar: Grammar, *, exact: bool = False, algorithm: str = "cky") -> Engine:
    """With `exact`, one that prunes nothing."""
    if algorithm not in ("cky", "earley"):
        raise PcfgError(f"there is no algorithm {algorithm!r}; choose cky or earley")
    cky = Cky(grammar)
    if algorithm == "earley":
        return EarleyEngine(cky)
    if grammar.refinements:
        from pcfgtool.parsing.latent import LatentEngine

        return LatentEngine(cky, exact=exact)
    if grammar.model == "lexicalized":
        from pcfgtool.parsing.lexicalized import LexicalizedEngine

        return LexicalizedEngine(cky, exact=exact)
    return LinearEngine(cky) if is_right_linear(cky.form) else Engine(cky)
