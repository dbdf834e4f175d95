"""Measures of syntactic complexity: Lu's (2010), and the depth, Yngve and Frazier measures."""

import math
import tomllib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcfgtool.searching.batches import Batch
from pcfgtool.text.markup import resource
from pcfgtool.trees.cleaning import is_failed_parse
from pcfgtool.trees.dependencies import is_dependency_tree
from pcfgtool.trees.labels import ROOT, ROOT_LABELS
from pcfgtool.trees.matching.labels import BARE, Description
from pcfgtool.trees.matching.nodes import Numbers
from pcfgtool.trees.matching.pattern import Pattern
from pcfgtool.trees.outputs import Entry
from pcfgtool.trees.tree import Tree

_DEFINITIONS = tomllib.loads(resource(__package__, "complexity.toml"))
_STRUCTURES, _RATIOS = _DEFINITIONS["structures"], _DEFINITIONS["ratios"]
_SENTENCE_NODES = Description(("S", "SBAR", "SBARQ", "SINV", "SQ"))

PATTERNS = {
    key: [Pattern(_DEFINITIONS["macros"] + text, sees_functions=False) for text in one["patterns"]]
    for key, one in _STRUCTURES.items()
}
"""The patterns of each structure that is counted."""
NAMES: dict[str, str] = {key: one["name"] for key, one in (_STRUCTURES | _RATIOS).items()}
"""The measures in the order of their columns, each with what it stands for."""
NAMES["unparsed"] = "sentences without a parse"
SUMS = [*_STRUCTURES, "depth", "yngve", "frazier", "unparsed"]
"""The quantities that add up over sentences, from which the measures follow."""
_NEED_PENN = [key not in ("W", "S", "depth", "yngve", "unparsed") for key in SUMS]


def rooted(entries: Sequence[Entry]) -> Batch:
    """A batch in which each parse has a root above its phrases, as the patterns expect."""

    def under_root(tree: Tree) -> Tree:
        return tree if tree.label in ROOT_LABELS or is_failed_parse(tree) else Tree(ROOT, [tree])

    return Batch([entry._replace(tree=under_root(entry.tree)) for entry in entries])


def sentence_sums(batch: Batch) -> NDArray[Any]:
    """A row of `SUMS` for each sentence. One without a parse counts only as `unparsed`.

    A dependency tree has NaN for what is defined by Penn's phrases.
    """
    found = {key: list(map(batch.find, some)) for key, some in PATTERNS.items()}
    found["W"] = [nodes[batch.nodes.is_word[nodes]] for nodes in found["W"]]  # no empty phrases
    counts = [batch.sums(np.concatenate(nodes)) for nodes in found.values()]
    failed = np.array([is_failed_parse(entry.tree) for entry in batch.entries])
    sums = np.array([*counts, *_shape_sums(batch, found["W"][0])])
    rows = np.vstack([np.where(failed, 0, sums), failed]).T.astype(float)
    rows[np.ix_([is_dependency_tree(entry.tree) for entry in batch.entries], _NEED_PENN)] = np.nan
    return rows


def _shape_sums(batch: Batch, words: Numbers) -> list[NDArray[Any]]:
    """Each tree's depth, and the Yngve and Frazier scores of all its `words`.

    A word's Yngve score counts the right sisters of the nodes above it. Its Frazier score counts
    the phrases that it begins, a sentence node as 1.5, so each phrase counts for exactly one word.
    """
    nodes = batch.nodes
    start, end = nodes.spans(np.isin(nodes.all, words))
    _, waiting = nodes.sisters(end > start)
    phrases = np.flatnonzero(nodes.is_phrase & (end > start) & (nodes.depth > 0))
    depth = np.zeros(len(batch.entries), int)
    np.maximum.at(depth, nodes.tree[phrases], nodes.depth[phrases])
    weights = np.where(nodes.labels(BARE).fit(_SENTENCE_NODES, phrases), 1.5, 1)
    return [depth, batch.sums(nodes.all, waiting * (end - start)), batch.sums(phrases, weights)]


def measures(row: NDArray[Any]) -> dict[str, int | float | None]:
    """The value of each of `NAMES`, given a row of `SUMS`. None for NaN, or a ratio over zero."""
    sums = dict(zip(SUMS, row.tolist(), strict=True))

    def value(key: str) -> int | float | None:
        if ratio := _RATIOS.get(key):
            found = sums[ratio["of"]] / (sums[ratio["per"]] or math.nan)
            return None if math.isnan(found) else found
        return None if math.isnan(sums[key]) else int(sums[key])

    return {key: value(key) for key in NAMES}
