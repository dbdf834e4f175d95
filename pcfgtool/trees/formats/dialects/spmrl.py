"""The SPMRL shared task's trees, with features on each tag: `(NC##lem=chat|g=m## chat)`."""

from collections.abc import Iterator

from pcfgtool.trees.formats.base import File, Format, Head
from pcfgtool.trees.formats.penn import Rewriter
from pcfgtool.trees.tree import Located, Tree


def _fits(head: Head) -> bool:
    return "##" in head.text and head.search(r"\((?:#|[^\s()#]++)##[^\s()]++\s")


def _read(file: File) -> Iterator[Located]:
    def bare(node: Tree, children: list[Tree | str]) -> Tree:
        at = node.label.find("##", 1)
        return Tree(node.label if at < 0 else file.label(node.label[:at]), children)

    return Rewriter(node=None if file.options.raw else bare).read(file)


FORMAT = Format("SPMRL's format, whose tags have features between ##", _fits, _read)
