"""The Penn Treebank's format: trees in brackets, with comments and headers between them."""

from collections.abc import Iterable, Iterator
from typing import Any

from pcfgtool.trees.brackets import scan_trees
from pcfgtool.trees.tree import BLANK, Located, Tree


def read_brackets(lines: Iterable[str], source: str, **options: Any) -> Iterator[Located]:
    """The trees in some lines, with `BLANK` for a blank one. See `scan_trees` for the options."""
    for tree, line in scan_trees(lines, source, Tree, **options):
        yield Located(BLANK if tree is None else tree, source, line)
