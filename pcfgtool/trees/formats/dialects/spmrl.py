"""The SPMRL shared task's trees, with features on each tag: `(NC##lem=chat|g=m## chat)`."""

from collections.abc import Iterator

from pcfgtool.trees.formats.base import File, Format, Head
from pcfgtool.trees.formats.penn import read_rewritten
from pcfgtool.trees.tree import Located, Tree, fold


def _fits(head: Head) -> bool:
    return "##" in head.text and head.search(r"\((?:#|[^\s()#]++)##[^\s()]++\s")


def _read(file: File) -> Iterator[Located]:
    def bare(node: Tree, children: list[Tree | str]) -> Tree:
        if (at := node.label.find("##", 1)) < 0:
            return Tree(node.label, children)
        return Tree(file.label(node.label[:at]), children)

    return read_rewritten(file, None, None if file.options.raw else lambda t, _: fold(t, bare))


FORMAT = Format("SPMRL's format, whose tags have features between ##", _fits, _read)
