"""Which engine serves which grammar."""

from pcfgtool.grammar.model import Grammar
from pcfgtool.parsing.engine import Engine
from pcfgtool.parsing.exact import ExactEngine


def engine_for(grammar: Grammar, *, exact: bool = False) -> Engine:
    """With `exact`, one that prunes nothing."""
    return ExactEngine(grammar)
