"""The Penn Treebank's format: trees in brackets, with comments and headers between them.

Many other formats use this reader, rewriting their lines before it or their trees after it.
"""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from pcfgtool.trees.brackets import scan_trees
from pcfgtool.trees.formats.base import File, Format, Head, share
from pcfgtool.trees.tree import BLANK, Located, Tree, fold


def _top_labels(head: Head) -> frozenset[str]:
    """The labels that start trees, if nearly every bracket at the margin starts a whole tree.

    Without them, a missing `)` and a stray one further down would join all the trees between.
    """
    parts = re.split(r"\n(?=\()", head.text)
    are_whole = share(part.count("(") == part.count(")") > 1 for part in parts) > 2 / 3
    return frozenset(re.findall(r"(?m)^\(([^\s()]*)", head.text) if are_whole else ())


def _read(file: File) -> Iterator[Located]:
    observer = file.options.observer
    trees = scan_trees(
        file.lines,
        file.source,
        Tree,
        on_bad=file.on_bad,
        on_empty=file.on_empty,
        blanks=file.options.blanks,
        on_odd=file.on_odd,
        on_record=observer.record if observer else None,
        top_labels=_top_labels(file.head) if observer else (),
        remark=file.remark,
    )
    for tree, line in trees:
        yield Located(BLANK if tree is None else tree, file.source, line)


FORMAT = Format("Penn brackets", lambda head: True, _read)


class Rewriter(NamedTuple):
    """Reads a file as Penn brackets, rewriting its lines before and its trees after.

    `line` rewrites each line. `node` rebuilds each node from its new children, from the bottom up,
    and then `tree` maps each tree and its line number to a new tree. Both may raise an error for a
    malformed tree. With `allows_empty`, brackets without a word are normal and get no notice.
    """

    line: Callable[[str], str] = str
    node: Callable[[Tree, list[Tree | str]], Tree] | None = None
    tree: Callable[[Tree, int], Tree] = lambda tree, line: tree
    allows_empty: bool = False

    def read(self, file: File) -> Iterator[Located]:
        """Yield the rewritten trees of a file."""
        on_empty = None if self.allows_empty else file.on_empty
        for found in _read(file._replace(lines=map(self.line, file.lines), on_empty=on_empty)):
            yield from file.located(found.line, self._rewritten, found)

    def _rewritten(self, found: Located) -> Tree:
        if not found.tree.children:  # a blank line or a failed parse
            return found.tree
        return self.tree(fold(found.tree, self.node) if self.node else found.tree, found.line)
