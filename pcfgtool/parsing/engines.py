"""Which engine serves which grammar."""

from pcfgtool.grammar.model import Grammar
from pcfgtool.parsing.engine import Engine
from pcfgtool.parsing.exact import ExactEngine


def engine_for(grammar: Grammar, *, exact: bool = False) -> Engine:
    """With `exact`, one that prunes nothing."""
    if grammar.model == "latent":
        from pcfgtool.parsing.latent import LatentEngine

        return LatentEngine(grammar, exact=exact)
    if grammar.model == "lexicalized":
        from pcfgtool.parsing.lexicalized import LexicalizedEngine

        return LexicalizedEngine(grammar, exact=exact)
    return ExactEngine(grammar)
