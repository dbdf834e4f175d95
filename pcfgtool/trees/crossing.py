"""Converting a graph with crossing branches, as in German treebanks, to a tree.

The method is node raising (Kübler, 2005): a discontinuous phrase keeps the part that contains its
head, and its other parts move up to the lowest phrase in which they cross nothing. First,
punctuation attached to the root moves down to the lowest phrase that contains both its neighbours.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from pcfgtool import limits
from pcfgtool.errors import PcfgError, TooLarge
from pcfgtool.trees.labels import ROOT_LABELS
from pcfgtool.trees.tree import Tree

RAISED = "phrases cross (first seen here); the parts without the head are raised to a higher phrase"
"""The notice given for a treebank that has crossing branches."""


class Node(NamedTuple):
    """A node of the graph: a phrase, or a leaf with its word position. The root is node 0."""

    content: str | Tree  # a phrase's label; or a leaf, which is a word or a tag over it
    parent: int
    position: int | None = None
    is_head: bool = False


class _Piece(NamedTuple):
    """A finished subtree or word, over the words from `start` up to `end`."""

    start: int
    end: int
    tree: Tree | str
    rank: int = 0  # 2 for a head, 1 for another child, and 0 for what is raised from below


def without_crossing(nodes: Sequence[Node]) -> tuple[Tree, bool]:
    """The graph as a tree, and whether any phrases crossed. Positions must be 0, 1, 2 and so on.

    >>> leaves = [Node("wake", 1, 0), Node("him", 0, 1), Node("up", 1, 2)]
    >>> print(*without_crossing([Node("S", 0), Node("VP", 0), *leaves]))
    (S (VP wake) him up) True
    """
    below: list[list[_Piece]] = [[] for _ in nodes]
    waiting = Counter(node.parent for node in nodes[1:])
    loose: dict[int, _Piece] = {}
    ready = [at for at in range(1, len(nodes)) if not waiting[at]]
    raised = 0
    for at in ready:
        content, parent, position, is_head = nodes[at]
        if position is None:
            pieces = _phrase(str(content), _with_gaps_filled(below[at], loose), 1 + is_head)
            below[parent] += pieces
            if (raised := raised + len(pieces) - 1) > limits.RAISINGS:
                problem = "this sentence's branches cross so much that its parts would be raised"
                raise TooLarge(f"{problem} more than {limits.RAISINGS:,} times")
        elif not parent and nodes[0].content in ROOT_LABELS and _is_punctuation(content):
            loose[position] = _Piece(position, position + 1, content)
        else:
            below[parent].append(_Piece(position, position + 1, content, 1 + is_head))
        below[at] = []
        waiting[parent] -= 1
        if parent and not waiting[parent]:
            ready.append(parent)
    if len(ready) < len(nodes) - 1:
        raise PcfgError("a phrase is its own ancestor")
    if not (pieces := sorted([*below[0], *loose.values()])):
        raise PcfgError("the sentence has no words")
    return Tree(str(nodes[0].content), [piece.tree for piece in pieces]), bool(raised)


def _is_punctuation(leaf: Tree | str) -> bool:
    word = leaf if isinstance(leaf, str) else "".join(leaf.words())
    return word in ("-LRB-", "-RRB-") or not any(map(str.isalnum, word))


def _with_gaps_filled(pieces: list[_Piece], loose: dict[int, _Piece]) -> list[list[_Piece]]:
    """Group pieces into contiguous runs, filling gaps with punctuation taken from `loose`."""
    runs: list[list[_Piece]] = []
    for piece in sorted(pieces):
        if runs and all(at in loose for at in range(runs[-1][-1].end, piece.start)):
            runs[-1] += [*map(loose.pop, range(runs[-1][-1].end, piece.start)), piece]
        else:
            runs.append([piece])
    return runs


def _phrase(label: str, runs: list[list[_Piece]], rank: int) -> list[_Piece]:
    """The phrase over the run with its head (or else the first run), then the raised pieces."""
    if not runs:
        raise PcfgError(f"the phrase {label} has no words")
    kept = max(runs, key=lambda run: max(piece.rank for piece in run))
    raised = [piece._replace(rank=0) for run in runs if run is not kept for piece in run]
    phrase = Tree(label, [piece.tree for piece in kept])
    return [_Piece(kept[0].start, kept[-1].end, phrase, rank), *raised]
