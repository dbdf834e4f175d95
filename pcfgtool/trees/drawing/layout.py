"""Laying out the labels and words of a tree on a grid of character cells."""

import itertools
import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

_GAP = 2


class Node(Protocol):
    """The part of the `Tree` interface that drawing uses."""

    @property
    def label(self) -> str: ...

    @property
    def children(self) -> Sequence["Node | str"]: ...

    @property
    def is_tag(self) -> bool: ...


@dataclass(slots=True, eq=False)
class Box:
    """A label or a word placed on the grid. It spans the words from `start` up to `end`."""

    text: str
    row: int
    start: int
    is_word: bool = False
    is_tag: bool = False
    end: int = 0
    centre: int = 0
    children: list["Box"] = field(default_factory=list, repr=False)

    @property
    def left(self) -> int:
        """The column at which its text starts."""
        return self.centre - (columns(self.text) - 1) // 2 if self.text else self.centre


@dataclass(frozen=True)
class Layout:
    """A tree on the grid, with its boxes in preorder. No boxes overlap, and no edges cross."""

    boxes: list[Box]
    width: int
    height: int


def columns(text: str) -> int:
    """How many cells some text takes in a terminal.

    >>> columns("dog"), columns("犬")
    (3, 2)
    """
    return len(text) if text.isascii() else sum(map(_cells, text))


def _cells(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def lay_out(tree: Node) -> Layout:
    """Give each subtree a band of columns to itself, and line up the words on the last row."""
    boxes = _boxes(tree)
    own = {box: max(columns(box.text), 1) for box in boxes}
    below: dict[Box, int] = {}
    band: dict[Box, int] = {}
    for box in reversed(boxes):
        below[box] = sum(band[child] + _GAP for child in box.children) - _GAP
        band[box] = max(own[box], below[box])
    left = {boxes[0]: 0}
    for box in boxes:
        column = left[box] + (band[box] - 1) // 2 - (below[box] - 1) // 2
        for child in box.children:
            left[child] = column
            column += band[child] + _GAP
    height = max(box.row for box in boxes) + 1
    for box in reversed(boxes):
        lowest = left[box] + (own[box] - 1) // 2
        middle = (box.children[0].centre + box.children[-1].centre) // 2 if box.children else 0
        box.centre = min(max(middle, lowest), lowest + band[box] - own[box])
        box.end = box.children[-1].end if box.children else box.start + box.is_word
        if box.is_word or box.is_tag:
            box.row = height - 1 - box.is_tag
    return Layout(boxes, band[boxes[0]], height)


def _boxes(tree: Node) -> list[Box]:
    """A box for each node and word, in preorder, with no column assigned yet."""
    boxes = []
    words = 0
    stack: list[tuple[Node | str, Box]] = [(tree, Box("", -1, 0))]
    while stack:
        node, parent = stack.pop()
        if isinstance(node, str):
            box = Box(node, parent.row + 1, words, is_word=True)
            words += 1
        else:
            box = Box(node.label, parent.row + 1, words, is_tag=node.is_tag)
            stack.extend([(child, box) for child in node.children[::-1]])
        parent.children.append(box)
        boxes.append(box)
    return boxes


def aligned_lines(
    rows: Sequence[Sequence[str]], gap: str, flush_left: float = math.inf
) -> list[str]:
    """Format a table as lines. The first `flush_left` columns align left, and the rest right."""
    widths = [max(map(columns, column)) for column in zip(*rows, strict=True)]

    def padded(index: int, text: str) -> str:
        padding = " " * (widths[index] - columns(text))
        return text + padding if index < flush_left else padding + text

    return [gap.join(itertools.starmap(padded, enumerate(row))).rstrip() for row in rows]
