"""TIGER-XML (Mengel and Lezius, 2000): each sentence is a graph of terminals and nonterminals.

Nothing outside the file is fetched, and no entity is expanded but XML's own five.
"""

import functools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.trees.crossing import Node
from pcfgtool.trees.formats.base import File, Format, Head, label_in, words_in
from pcfgtool.trees.labels import ROOT_LABELS
from pcfgtool.trees.tree import Located, Tree

_ENTITY = r"&(?!(?:lt|gt|amp|quot|apos);)[^\s#&;<>\"']++;"


class _Element(NamedTuple):
    name: str
    values: dict[str, str]
    line: int

    def value(self, key: str) -> str:
        if key not in self.values:
            raise PcfgError(f"this <{self.name}> has no {key}", line=self.line)
        return self.values[key]


def _fits(head: Head) -> bool:
    if not head.text.lstrip().startswith("<") or head.has_round_trees:
        return False
    return head.search(r"<(?:terminals\b|subcorpus\b|feature\s[^>]*domain=)")


def _read(file: File) -> Iterator[Located]:
    for first, *elements in _graphs(file):
        yield from file.located(functools.partial(_tree, file, elements, first.line), first.line)


def _graphs(file: File) -> Iterator[list[_Element]]:
    """Each `graph`, followed by the elements inside it. XML has no way to go on after a fault."""
    from xml.parsers import expat

    parser = expat.ParserCreate()
    finished: list[list[_Element]] = []
    graph: list[_Element] = []
    skipped = 0  # blank lines at the top, which XML does not allow before its declaration

    def start(name: str, values: dict[str, str]) -> None:
        line = parser.CurrentLineNumber + skipped
        if graph or name == "graph":
            graph.append(_Element(name, values, line))
        elif name in ("t", "nt"):
            raise PcfgError(f"this <{name}> is not inside a <graph>", file.source, line)
        elif name == "subcorpus" and "external" in values:
            problem = "a subcorpus in another file is not read from here; name that file itself"
            file.remark(problem, file.source, line)

    def end(name: str) -> None:
        if name == "graph":
            finished.append(graph[:])
            graph.clear()

    def refuse(*_: Any) -> None:
        problem = "XML entities are not expanded; write the characters themselves"
        raise PcfgError(problem, file.source, number)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler = refuse
    number = 0
    try:
        for number, line in enumerate(file.lines, 1):
            if number == skipped + 1 and not (line := line.lstrip()):
                skipped += 1
                continue
            # With an external DTD, which it does not fetch, expat would drop one in silence.
            if "&" in line and re.search(_ENTITY, line):
                refuse()
            for at in range(0, len(line := line + "\n"), 1 << 16):
                parser.Parse(line[at : at + (1 << 16)])
                yield from finished
                finished.clear()
        parser.Parse("", True)
    except expat.ExpatError as error:
        problem = f"the XML is damaged or cut off ({expat.ErrorString(error.code)})"
        raise PcfgError(problem, file.source, min(error.lineno + skipped, number) or 1) from None
    yield from finished


def _tree(file: File, elements: list[_Element], first: int) -> Tree:
    own: dict[str, _Element] = {}
    edges: dict[str, tuple[str, _Element]] = {}  # by child: the parent, and the edge
    parent = None
    for element in elements:
        if element.name in ("t", "nt"):
            if own.setdefault(name := element.value("id"), element) is not element:
                raise PcfgError(f"two nodes have the id {excerpt(name)}", line=element.line)
            parent = name if element.name == "nt" else None
        elif element.name == "edge" and parent is not None:
            if (child := element.value("idref")) in edges:
                raise PcfgError(f"{excerpt(child)} has two parents", line=element.line)
            edges[child] = parent, element
    for child, (_, edge) in edges.items():
        if child not in own:
            raise PcfgError(f"this sentence has no node {excerpt(child)}", line=edge.line)
    tops = [n for n, e in own.items() if n not in edges and e.values.get("cat", "-") in ROOT_LABELS]
    nodes = [Node(own.pop(tops[0]).values["cat"] if tops else "VROOT", 0)]
    places = {name: at for at, name in enumerate(own, 1)}
    position = 0
    for name, element in own.items():
        above, edge = edges.get(name, ("", _Element("edge", {}, first)))
        function = edge.values.get("label", "")
        node = Node("", places.get(above, 0), None, function.upper() in ("HD", "H", "HEAD"))
        if element.name == "nt":
            nodes.append(node._replace(content=label_in(element.value("cat"), function)))
        else:
            leaf = Tree(label_in(element.value("pos")), words_in(element.value("word")))
            nodes.append(node._replace(content=leaf, position=position))
            position += 1
    return file.tree_of(nodes, first)


FORMAT = Format("TIGER-XML", _fits, _read)
