"""The Penn Treebank's format: trees in brackets, with comments and headers between them.

Other formats are read through it, by rewriting their lines before it or their trees after it.
"""

import functools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.trees.brackets import scan_trees
from pcfgtool.trees.formats.base import File, Format
from pcfgtool.trees.tree import BLANK, Located, Tree


def read_brackets(lines: Iterable[str], source: str, **options: Any) -> Iterator[Located]:
    """The trees in some lines, with `BLANK` for a blank one. See `scan_trees` for the options."""
    for tree, line in scan_trees(lines, source, Tree, **options):
        yield Located(BLANK if tree is None else tree, source, line)


def _read(file: File) -> Iterator[Located]:
    kinds = {"childless": file.options.childless, "blanks": file.options.blanks}
    return read_brackets(file.lines, file.source, on_bad=file.on_bad, on_odd=file.on_odd, **kinds)


FORMAT = Format("Penn brackets", lambda head: True, _read)


def read_rewritten(
    file: File,
    lines: Iterable[str] | None = None,
    rewrite: Callable[[Tree, int], Tree] | None = None,
    childless: bool = False,
) -> Iterator[Located]:
    """The trees of a file, or of `lines` that stand for its own one for one.

    `rewrite` gets each tree and its line, and may raise an error for a malformed one.
    """

    def build(tree: Tree, line: int) -> Tree:
        for node in tree.subtrees() if lines else ():
            for text in (node.label, *node.children):
                if isinstance(text, str) and "\0" in text:
                    raise PcfgError(bytes.fromhex(text.split("\0")[1]).decode())
        return rewrite(tree, line) if rewrite and tree.children else tree

    options = file.options._replace(childless=file.options.childless or childless)
    for found in _read(file._replace(lines=lines or file.lines, options=options)):
        yield from file.located(functools.partial(build, found.tree, found.line), found.line)


def unreadable(text: str, why: str) -> str:
    """What a rewritten line has in place of a fault, which then spoils just the tree around it."""
    problem = f"cannot read {excerpt(text)}: {why}"
    return f" \0{problem.encode().hex()}\0 "
