"""Brackets whose words are numbered, so that phrases may cross: `(VP (VB 0=wake) (RP 2=up))`.

An older form has only the numbers in the tree, and the sentence after a tab.
"""

import re
from collections.abc import Iterator

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.text.tokens import split_tokens
from pcfgtool.trees.brackets import unreadable
from pcfgtool.trees.crossing import Node
from pcfgtool.trees.formats.base import File, Fit, Format, Head, share
from pcfgtool.trees.formats.penn import Rewriter
from pcfgtool.trees.labels import escape
from pcfgtool.trees.tree import Located, Tree

_NUMBERED = r"(?s)([0-9]{1,9})=(.+)"


def _fits(head: Head) -> int:
    if ")\t" in head.text and head.search(r"\s[01]\).*\t[^\s(#]"):
        return share(map(str.isdecimal, head.words)) > 0.9
    if not any(f"{space}{first}=" in head.text for space in " \t" for first in "01"):
        return False
    if share(re.match(_NUMBERED, word) for word in head.words) <= 0.75:
        return Fit.NO
    return Fit.MAYBE if all(word.replace("=", "").isdecimal() for word in head.words) else Fit.YES


def _with_words(line: str) -> str:
    """Convert a line of the older form to the newer. In the newer, a tab starts a comment."""
    text, tab, rest = line.partition(")\t")
    if not tab or text.count("(") != text.count(")") + 1 or rest.lstrip().startswith("("):
        return line
    words = split_tokens(escape(rest))
    numbers = r"(?<=\s)[0-9]{1,9}(?=[\s)]|$)"
    places = list(map(int, re.findall(numbers, text)))
    if len(places) not in (0, len(words)):
        return f"(X{unreadable(rest, 'the tree has a different number of words')})"
    found = dict(enumerate(words, min(places, default=0)))
    return re.sub(numbers, lambda m: f"{m[0]}={found.get(int(m[0]), '')} ", text) + ")"


def _line(line: str) -> str:
    """A line in the newer form, with Penn's spellings for disco-dop's `#LRB#` and `#RRB#`."""
    return _with_words(line).replace("#LRB#", "-LRB-").replace("#RRB#", "-RRB-")


def _read(file: File) -> Iterator[Located]:
    def rewrite(tree: Tree, line: int) -> Tree:
        nodes = _graph(tree)
        places = sorted(node.position for node in nodes if node.position is not None)
        if not places or places[0] > 1 or places != [*range(places[0], places[0] + len(places))]:
            problem = "the words' numbers must run from 0 or 1, with none left out or repeated"
            raise PcfgError(problem)
        if tree.is_tag:
            return Tree(tree.label, [nodes[1].content])
        return file.tree_of(nodes, line)

    return Rewriter(_line, tree=rewrite).read(file)


def _graph(tree: Tree) -> list[Node]:
    """Convert a tree with numbered words to nodes that carry the words' positions."""
    nodes = [Node(tree.label, 0)]
    stack = [(child, 0) for child in tree.children]
    while stack:
        node, parent = stack.pop()
        is_head = isinstance(node, Tree) and "HD" in re.split("[-/]", node.label)[1:]
        if isinstance(node, Tree) and not node.is_tag:
            stack += [(child, len(nodes)) for child in node.children]
            nodes.append(Node(node.label, parent, None, is_head))
            continue
        text = node if isinstance(node, str) else str(node.children[0])
        if not (match := re.fullmatch(_NUMBERED, text)):
            raise PcfgError(f"the word {excerpt(text)} needs a number, as in 0=wake")
        leaf = match[2] if isinstance(node, str) else Tree(node.label, [match[2]])
        nodes.append(Node(leaf, parent, int(match[1]), is_head))
    return nodes


FORMAT = Format("discontinuous brackets, with numbered words", _fits, _read)
