"""The descriptions of labels in a pattern: lists of labels, and regular expressions."""

import functools
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from pcfgtool import limits
from pcfgtool.errors import TooLarge, excerpt
from pcfgtool.prose.typography import in_ascii
from pcfgtool.trees.labels import escape

FULL, FUNCTIONS, BARE, BASIC = "full", "functions", "bare", "basic"
"""The views of a label: as it stands; without indices; cleaned; and as `@` tests it."""

_MARKS = r"\-=|#^~_\["
_BASIC = re.compile(rf"(?:([{_MARKS}])(?:[^{_MARKS}]++\1)?)?[^{_MARKS}]*+").match


def basic_category(label: str) -> str:
    """A label up to its first annotation, which is what `@` tests.

    >>> [basic_category(label) for label in ("NP-SBJ-1", "ADVP|PRT", "VP^S", "-LRB-")]
    ['NP', 'ADVP', 'VP', '-LRB-']
    """
    return match[0] if (match := _BASIC(label)) else label


def treebank_spelling(word: str) -> str:
    """A word as the Penn Treebank would spell it, so that patterns fit typeset text too.

    A no-break space in it becomes an ordinary one, as a user would type it.

    >>> treebank_spelling("n’t"), treebank_spelling("(")
    ("n't", '-LRB-')
    """
    return escape(in_ascii(word)).replace("\u00a0", " ")


@dataclass(frozen=True)
class Description:
    """Labels and regular expressions, any of which a label may fit in a `view`."""

    labels: tuple[str, ...] = ()
    expressions: tuple[Any, ...] = ()
    view: str = FULL
    variables: tuple[tuple[int, str], ...] = ()
    """The numbers of groups in the only expression, each with the variable that it stands for."""

    @property
    def text(self) -> str:
        """The description as a pattern would have it, for messages."""
        return "|".join([*self.labels, *(f"/{one.pattern}/" for one in self.expressions)])

    def fitting(self, labels: Collection[str]) -> list[str]:
        """The labels that fit, out of some."""
        found = [one for label in self.labels for one in _spellings(label) if one in labels]
        for expression in self.expressions:
            found += [label for label in labels if _search(expression, label)]
        return found

    def captured(self, label: str) -> dict[str, str]:
        """The values of the variables, given a label that fits."""
        match = next(filter(None, (_search(self.expressions[0], x) for x in _spellings(label))))
        return {name: match[group] for group, name in self.variables if match[group] is not None}


def _spellings(label: str) -> tuple[str, str]:
    return label, treebank_spelling(label)


@functools.lru_cache(1 << 16)
def _search(expression: Any, label: str) -> Any:
    try:
        return expression.search(label, timeout=limits.EXPRESSION_SECONDS)
    except TimeoutError:
        problem = f"the regular expression {excerpt(expression.pattern)} takes too long"
        raise TooLarge(f"{problem} on {excerpt(label)}; simplify it") from None
