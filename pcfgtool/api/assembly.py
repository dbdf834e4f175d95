"""Putting a parser together from a grammar and its options, for `Parser` and for `parse`."""

from typing import TYPE_CHECKING

from pcfgtool.grammar.pcfg import Pcfg
from pcfgtool.models.prepared import prepared_search
from pcfgtool.parsing.robust import RobustParser

if TYPE_CHECKING:
    from pcfgtool.neural.decoding import GuideFile


def robust_parser(
    grammar: Pcfg, exact: bool, algorithm: str, max_length: int | None, guide: "GuideFile | None"
) -> RobustParser:
    """Build the parser that both `Parser` and the `parse` command use."""
    search = prepared_search(grammar, exact, algorithm)
    if guide:
        from pcfgtool.neural.decoding import GuideStage
        from pcfgtool.parsing.pipeline import with_guide

        search = with_guide(search, GuideStage(search.form, guide, exact), exact)
    # Tags alone settle the tree of an automaton, so bending its rules would gain nothing.
    return RobustParser(search, max_length, bends_tags=not (exact or search.automaton))
