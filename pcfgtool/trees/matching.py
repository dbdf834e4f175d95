"""Finding the subtrees that match a tgrep2 pattern. Importing this module loads NLTK: slow."""

from __future__ import annotations

import functools
import warnings
from typing import Any

import nltk
from pyparsing import ParseBaseException

from pcfgtool import limits
from pcfgtool.errors import PcfgError, TooLarge, excerpt
from pcfgtool.trees.patterns import QUOTE, pattern_problem
from pcfgtool.trees.tree import Tree


class Pattern:
    """A compiled tgrep2 pattern. One that NLTK would reject or misread raises `PcfgError`.

    >>> Pattern("NP < dog").matches(Tree.parse("(S (NP we) (VP saw (NP dog)))"))
    [(Tree.parse('(NP dog)'), 2)]
    """

    def __init__(self, text: str) -> None:
        from nltk import tgrep

        if problem := pattern_problem(text):
            raise PcfgError(problem)
        try:
            with warnings.catch_warnings(action="ignore"):  # NLTK uses pyparsing's old names
                self._fits = tgrep.tgrep_compile(text)
        except ParseBaseException as error:
            if not (rest := text.expandtabs()[error.loc :].strip()):
                raise PcfgError("the pattern ends too soon") from None
            raise PcfgError(f"cannot read the pattern from {excerpt(rest)} on; {QUOTE}") from None
        except RecursionError:
            raise PcfgError("the pattern is too long, or nested too deeply") from None
        except Exception as error:  # a bad link or regular expression; its type varies by release
            raise PcfgError(f"cannot read the pattern: {error}") from None

    def matches(self, tree: Tree) -> list[tuple[Tree, int]]:
        """Each matching subtree with the position of its first word, in preorder.

        If a word matches, its parent node is returned.
        """
        nodes = _nodes(tree)
        try:
            fitting = list(filter(self._fits, nodes))
        except (TimeoutError, RecursionError):
            raise PcfgError("the pattern is too complex for this tree; simplify it") from None
        found = {node.parent() if isinstance(node.source, str) else node for node in fitting}
        return [(node.source, node.start) for node in nodes if node in found]


def _nodes(tree: Tree) -> list[_Node]:
    """The nodes and words of a tree as linked `_Node` objects, in preorder."""
    nodes, words = [], 0
    stack: list[tuple[Tree | str, _Node | None]] = [(tree, None)]
    while stack:
        source, parent = stack.pop()
        nodes.append(node := _Node(source, parent, words))
        if isinstance(source, str):
            words += 1
        else:
            stack += [(child, node) for child in source.children[::-1]]
    return nodes


class _Node(nltk.Tree):
    """A substitute for NLTK's `ParentedTree`, with only the methods that tgrep uses.

    `ParentedTree` is recursive, confuses equal subtrees, and gives words no parent. Here a word is
    a node without children.
    """

    __eq__, __ne__, __hash__ = object.__eq__, object.__ne__, object.__hash__

    def __init__(self, source: Any, parent: _Node | None, start: int) -> None:
        super().__init__(source if isinstance(source, str) else source.label, [])
        self.source, self.start, self._parent, self._index = source, start, parent, 0
        self._root: _Node = self
        if parent:
            self._root, self._index = parent.root(), len(parent)
            parent.append(self)

    def __bool__(self) -> bool:
        return True

    def __getitem__(self, index: Any) -> Any:
        path = index if isinstance(index, list | tuple) else [index]
        return functools.reduce(list.__getitem__, path, self)

    def root(self) -> _Node:
        return self._root

    def parent(self) -> _Node | None:
        return self._parent

    def parent_index(self) -> int:
        return self._index

    def left_sibling(self) -> _Node | None:
        return self._sibling(self._index - 1)

    def right_sibling(self) -> _Node | None:
        return self._sibling(self._index + 1)

    def _sibling(self, index: int) -> _Node | None:
        return self._parent[index] if self._parent and 0 <= index < len(self._parent) else None

    def treeposition(self) -> tuple[int, ...]:
        path, node = [], self
        while node._parent:
            path.append(node._index)
            node = node._parent
        return tuple(reversed(path))

    def treepositions(self) -> list[tuple[int, ...]]:
        """The path to each node from this one. The cost is quadratic in depth, hence the limit."""
        paths = []
        stack: list[tuple[_Node, tuple[int, ...]]] = [(self, ())]
        while stack:
            node, path = stack.pop()
            if len(path) > limits.MATCHED_LEVELS:
                problem = f"this tree is over {limits.MATCHED_LEVELS} levels deep"
                raise TooLarge(f"{problem}, too many for a pattern with <<, . or , in its links")
            paths.append(path)
            stack += [(child, (*path, child._index)) for child in reversed(node)]
        return paths
