"""The nodes of some trees as arrays. Words are nodes too, and nodes are numbered in preorder."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pcfgtool.trees.labels import ROOT, ROOT_LABELS, ROOT_RELATION, phrase_label
from pcfgtool.trees.matching.heads import head_child
from pcfgtool.trees.matching.labels import (
    BARE,
    BASIC,
    FULL,
    FUNCTIONS,
    Description,
    basic_category,
    treebank_spelling,
)

Numbers: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]


class Labels:
    """A label for each node, as its number in a `numbering` of the different labels."""

    def __init__(self, numbers: Numbers, numbering: dict[str, int]) -> None:
        self.numbers, self.numbering, self.names = numbers, numbering, list(numbering)
        odd = [name for name in self.names if not name.isascii() or "(" in name or ")" in name]
        self._respelled = [(treebank_spelling(name), numbering[name]) for name in odd]

    def __getitem__(self, node: int) -> str:
        return self.names[self.numbers[node]]

    def fit(self, description: Description, nodes: Numbers) -> Mask:
        """Whether the label of each of some nodes fits a description, in either spelling."""
        fits = np.zeros(len(self.names), bool)
        fits[[self.numbering[name] for name in description.fitting(self.numbering)]] = True
        spellings = set(description.fitting({spelling for spelling, _ in self._respelled}))
        fits[[number for spelling, number in self._respelled if spelling in spellings]] = True
        return fits[self.numbers[nodes]]


def _numbered(names: Sequence[str], known: Iterable[str] = ()) -> tuple[Numbers, dict[str, int]]:
    """A number for each name, and the numbering, in which the `known` names come first."""
    count = itertools.count()
    numbering = defaultdict(count.__next__, zip(known, count, strict=False))
    return np.fromiter(map(numbering.__getitem__, names), np.intp, len(names)), dict(numbering)


def _preorder(counts: Numbers, trees: int) -> tuple[Numbers, Numbers, Numbers]:
    """The place in preorder, the size and the depth of nodes that are listed level by level.

    `counts` has each node's number of children, and the first `trees` nodes are roots.
    """
    first_child = trees + np.concatenate([[0], np.cumsum(counts)])
    levels = [0, trees]
    while levels[-1] < len(counts):
        levels.append(int(first_child[levels[-1]]))
    spans = list(itertools.pairwise(levels))
    # below[i] is the total size of the subtrees of node i and of all the nodes listed after it.
    below = np.zeros(len(counts) + 1, np.intp)
    for start, end in reversed(spans):
        sizes = 1 + below[first_child[start:end]] - below[first_child[start + 1 : end + 1]]
        below[start:end] = below[end] + np.cumsum(sizes[::-1])[::-1]
    # A node comes after its parent, and after the subtrees of its left sisters.
    parent, places = np.repeat(np.arange(len(counts)), counts), below[0] - below[:-1]
    places[trees:] = 1 + below[first_child[parent]] - below[trees:-1]
    for start, end in spans[1:]:
        places[start:end] += places[parent[start - trees : end - trees]]
    return places, -np.diff(below), np.repeat(np.arange(len(spans)), np.diff(levels))


class Nodes:
    """The nodes of some trees. Each array has an item for each node.

    `places` has the file and line of each tree, for errors.
    """

    def __init__(self, trees: Sequence[Any], places: Sequence[tuple[Any, Any]] = ()) -> None:
        self.places = places
        # Listing the nodes level by level is quicker in Python than listing them in preorder.
        items, names, counts = list(trees), [], []
        for item in items:
            if isinstance(item, str):
                names.append(item)
                counts.append(-1)
            else:
                names.append(item.label)
                counts.append(len(item.children))
                items += item.children
        is_word = (signed := np.fromiter(counts, np.intp, len(counts))) < 0
        child_count, (numbers, numbering) = signed + is_word, _numbered(names)
        by_level, sizes, depth = _preorder(child_count, len(trees))
        self.all: Numbers = np.arange(len(items))
        self._items, self._listed = items, np.empty_like(self.all)
        self._listed[by_level] = self.all
        self._labels = {FULL: Labels(numbers[self._listed], numbering)}
        self.is_word: Mask = is_word[self._listed]
        self.child_count: Numbers = child_count[self._listed]
        self.depth: Numbers = depth[self._listed]
        self.after: Numbers = self.all + sizes[self._listed]
        """The first node after each one's subtree."""
        self.roots, self._by_parent = by_level[: len(trees)], by_level[len(trees) :]
        self.tree: Numbers = np.repeat(np.arange(len(trees)), sizes[: len(trees)])
        """The number of each node's tree, from 0."""
        self.parent: Numbers = np.full(len(items), -1)
        """Each node's parent; -1 for a root."""
        self.parent[self._by_parent] = np.repeat(by_level, child_count)

    def items(self, some: Numbers) -> list[Any]:
        """Some nodes as the trees and words that they stand for."""
        return list(map(self._items.__getitem__, self._listed[some].tolist()))

    @functools.cached_property
    def root(self) -> Numbers:
        return self.roots[self.tree]

    @functools.cached_property
    def after_tree(self) -> Numbers:
        """The first node after each one's tree."""
        return self.after[self.root]

    def sisters(self, counted: Mask) -> tuple[Numbers, Numbers]:
        """How many `counted` sisters precede each node, and how many follow it."""
        children, before, after = self._by_parent, np.zeros_like(self.all), np.zeros_like(self.all)
        running = np.concatenate([[0], np.cumsum(counted[children])])
        parents = self.parent[children]
        first = np.flatnonzero(children == parents + 1)[np.cumsum(children == parents + 1) - 1]
        before[children] = running[:-1] - running[first]
        after[children] = running[first + self.child_count[parents]] - running[1:]
        return before, after

    @functools.cached_property
    def all_sisters(self) -> tuple[Numbers, Numbers]:
        """How many sisters precede each node, and how many follow it."""
        return self.sisters(self.parent >= 0)

    @functools.cached_property
    def is_head(self) -> Mask:
        """Whether each node is the head child of its parent."""
        heads = np.zeros_like(self.all)
        branching = np.flatnonzero(self.child_count > 1)
        heads[branching] = [
            head_child(item.label, *[getattr(x, "label", x) for x in item.children])
            for item in self.items(branching)
        ]
        # In a dependency tree, which begins `(ROOT (root (`, a head is a tag among phrases.
        labels, roots = self.labels(FULL), self.roots[self.child_count[self.roots] > 0]
        tops = [top for top in roots if (labels[top], labels[top + 1]) == (ROOT, ROOT_RELATION)]
        by_tag = np.isin(self.tree, self.tree[tops]) & (self.child_count[self.parent] > 1)
        return np.where(by_tag, ~self.is_phrase, self.all_sisters[0] == heads[self.parent])

    @functools.cached_property
    def is_phrase(self) -> Mask:
        """Whether each node is neither a word nor a tag."""
        return ~self.is_word & ~((self.child_count == 1) & np.roll(self.is_word, -1))

    def spans(self, counted: Mask) -> tuple[Numbers, Numbers]:
        """How many `counted` nodes of its tree precede each node, and the end of its subtree."""
        before = np.concatenate([[0], np.cumsum(counted)])
        return before[:-1] - before[self.root], before[self.after] - before[self.root]

    @functools.cached_property
    def word_spans(self) -> tuple[Numbers, Numbers]:
        """The start and the end of each node among the words of its tree."""
        return self.spans(self.is_word)

    @functools.cached_property
    def words(self) -> list[list[str]]:
        """The words of each tree."""
        words = self.items(np.flatnonzero(self.is_word))
        ends = np.cumsum(self.word_spans[1][self.roots]).tolist()
        return [words[start:end] for start, end in itertools.pairwise([0, *ends])]

    @functools.cached_property
    def subtree(self) -> Numbers:
        """Each node itself; or for a word, which is no tree, the node above it."""
        return np.where(self.is_word, self.parent, self.all)

    def labels(self, view: str = FULL) -> Labels:
        """The nodes' labels in one of the views."""
        if view not in self._labels:
            changes = self.all if view == BASIC else np.flatnonzero(self.is_phrase)
            self._labels[view] = self._relabelled(changes, view)
        return self._labels[view]

    def _relabelled(self, nodes: Numbers, view: str) -> Labels:
        full = self._labels[FULL]
        shorten = basic_category if view == BASIC else lambda x: phrase_label(x, view == FUNCTIONS)
        old, places = np.unique(full.numbers[nodes], return_inverse=True)
        names = [shorten(full.names[number]) for number in old.tolist()]
        new, numbering = _numbered([*names, ROOT], full.names)
        numbers = full.numbers.copy()
        numbers[nodes] = new[places]
        if view == BARE:  # a treebank's own name for its roots, such as TOP, counts as ROOT
            numbers[[root for root in self.roots if full[root] in ROOT_LABELS]] = new[-1]
        return Labels(numbers, numbering)
