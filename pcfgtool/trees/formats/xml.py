"""Treebanks in XML: TIGER-XML (Mengel and Lezius, 2000), and the format of Alpino and Lassy.

In TIGER-XML, a sentence is a graph of terminals and nonterminals. In Alpino's, it is nested nodes.
Nothing outside the file is fetched, and no entity is expanded but XML's own five.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.trees.crossing import Node
from pcfgtool.trees.formats.base import ADDED_ROOT, File, Format, Head, label_in, words_in
from pcfgtool.trees.labels import ROOT_LABELS
from pcfgtool.trees.tree import Located, Tree

_ENTITY = r"&(?!(?:lt|gt|amp|quot|apos);)[^\s#&;<>\"']++;"


class _Element(NamedTuple):
    name: str
    values: dict[str, str]
    line: int
    depth: int = 0

    def value(self, key: str) -> str:
        if key not in self.values:
            raise PcfgError(f"this <{self.name}> has no {key}", line=self.line)
        return self.values[key]


def _format(
    title: str, pattern: str, top: str, nodes: Callable[[list[_Element]], list[Node]]
) -> Format:
    """Make an XML format, detected by `pattern`, in which each element `top` is a sentence."""

    def fits(head: Head) -> bool:
        is_xml = head.text.lstrip().startswith("<") and not head.has_round_trees
        return is_xml and head.search(pattern)

    def read(file: File) -> Iterator[Located]:
        def tree(elements: list[_Element], line: int) -> Tree:
            return file.tree_of(nodes(elements), line)

        for first, *elements in _sentences(file, top):
            yield from file.located(first.line, tree, elements, first.line)

    return Format(title, fits, read, has_brackets=False, adds_root=True)


def _sentences(file: File, top: str) -> Iterator[list[_Element]]:
    """Yield each element `top` in a list with its descendants. An XML error ends the file."""
    from xml.parsers import expat

    parser = expat.ParserCreate()
    finished: list[list[_Element]] = []
    graph: list[_Element] = []
    depth = 0
    skipped = 0  # blank lines at the top, which XML does not allow before its declaration

    def start(name: str, values: dict[str, str]) -> None:
        nonlocal depth
        line, depth = parser.CurrentLineNumber + skipped, depth + 1
        if graph or name == top:
            graph.append(_Element(name, values, line, depth))
        elif name in ("t", "nt"):
            raise PcfgError(f"this <{name}> is not inside a <{top}>", file.source, line)
        elif name == "subcorpus" and "external" in values:
            problem = "a subcorpus in another file is not read; name that file itself"
            file.remark(problem, file.source, line)

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        if name == top:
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
            # With an external DTD, which it does not fetch, expat would drop an entity silently.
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


def _tiger_nodes(elements: list[_Element]) -> list[Node]:
    """Convert the terminals, nonterminals and edges of a TIGER graph to nodes."""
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
    nodes = [Node(own.pop(tops[0]).values["cat"] if tops else ADDED_ROOT, 0)]
    places = {name: at for at, name in enumerate(own, 1)}
    position = 0
    for name, element in own.items():
        above, edge = edges.get(name, ("", _Element("edge", {}, 0)))
        function = edge.values.get("label", "")
        place, is_head = places.get(above, 0), function.upper() in ("HD", "H", "HEAD")
        if element.name == "nt":
            nodes.append(Node(label_in(element.value("cat"), function), place, None, is_head))
        else:
            leaf = Tree(label_in(element.value("pos")), words_in(element.value("word")))
            nodes.append(Node(leaf, place, position, is_head))
            position += 1
    return nodes


def _alpino_nodes(elements: list[_Element]) -> list[Node]:
    """Convert Alpino's elements to nodes, omitting index-only nodes and phrases without words."""
    elements = [one for one in elements if one.name == "node" and one.values.get("cat") != "top"]
    begins = [element.value("begin") for element in elements if "word" in element.values]
    if sorted(begins) != sorted(map(str, range(len(begins)))):
        raise PcfgError("the words must begin at 0, 1 and so on, with none left out or repeated")
    nodes = [Node(ADDED_ROOT, 0)]
    path: list[_Element] = []  # the open phrases, outermost first
    places = [0]  # the indices in `nodes` of the root, and of the open phrases that have a word yet
    for element in elements:
        while path and path[-1].depth >= element.depth:
            path.pop()
        del places[len(path) + 1 :]
        if "word" not in element.values:
            if not {"cat", "index"} & {*element.values}:
                raise PcfgError("this <node> has no cat, word or index", line=element.line)
            path.append(element)
            continue
        for phrase in path[len(places) - 1 :]:
            function = phrase.values.get("rel", "")
            label = label_in(phrase.value("cat"), function)
            nodes.append(Node(label, places[-1], None, function == "hd"))
            places.append(len(nodes) - 1)
        tag = label_in(element.values.get("pt") or element.value("pos"))
        leaf = Tree(tag, words_in(element.value("word")))
        is_head = element.values.get("rel") == "hd"
        nodes.append(Node(leaf, places[-1], int(element.value("begin")), is_head))
    return nodes


_TIGER = r"<(?:terminals\b|subcorpus\b|feature\s[^>]*domain=|corpus\b[^<>]*+>\s*+<head\b)"
TIGER = _format("TIGER-XML", _TIGER, "graph", _tiger_nodes)
ALPINO = _format("Alpino's XML", r"<alpino_ds\b", "alpino_ds", _alpino_nodes)
