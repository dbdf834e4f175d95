"""The Penn Treebank's format: trees in brackets, with comments and headers between them.

Many other formats use this reader, rewriting their lines before it or their trees after it.
"""

import functools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from pcfgtool.trees.brackets import scan_trees
from pcfgtool.trees.formats.base import File, Format
from pcfgtool.trees.tree import BLANK, Located, Tree


def read_brackets(lines: Iterable[str], source: str, **options: Any) -> Iterator[Located]:
    """Yield the trees in some lines. See `scan_trees` for the options; its None becomes `BLANK`."""
    for tree, line in scan_trees(lines, source, Tree, **options):
        yield Located(BLANK if tree is None else tree, source, line)


def _read(file: File) -> Iterator[Located]:
    kinds = {"on_empty": file.on_empty, "blanks": file.options.blanks, "remark": file.remark}
    return read_brackets(file.lines, file.source, on_bad=file.on_bad, on_odd=file.on_odd, **kinds)


FORMAT = Format("Penn brackets", lambda head: True, _read)


def read_rewritten(
    file: File,
    lines: Iterable[str] | None = None,
    rewrite: Callable[[Tree, int], Tree] | None = None,
) -> Iterator[Located]:
    """Read a file as Penn brackets, rewriting its lines or its trees.

    `lines`, if given, replace the file's lines one for one. `rewrite` maps each tree and its line
    number to a new tree, and may raise an error for a malformed one.
    """
    for found in _read(file._replace(lines=lines or file.lines)):
        if rewrite and found.tree.children:
            yield from file.located(functools.partial(rewrite, found.tree, found.line), found.line)
        else:
            yield found
