"""Rules grouped by their parent, a child or any other key, for a kernel to look up."""

from typing import Any, NamedTuple

import numpy as np

from pcfgtool.jit.kernels import inlined
from pcfgtool.jit.memory import bounds, record
from pcfgtool.parsing.binarized.form import NONE, BinaryForm

RULE = record("f8 weight", "i4 step", "u4 parent left right")
"""A rule, with its number as a `step` of a derivation. A unary rule has `right` equal to `left`."""


class RuleIndex(NamedTuple):
    """Rules grouped by a key. The rules with key k are `rules[ends[k] : ends[k + 1]]`."""

    ends: np.ndarray
    rules: np.ndarray


def rule_index(rules: np.ndarray, keys: np.ndarray, size: int, ranked: bool = False) -> RuleIndex:
    """Group rules by `keys`, which are below `size`. If `ranked`, each group is best first."""
    order = np.lexsort((-rules["weight"], keys) if ranked else (keys,))
    return RuleIndex(bounds(keys[order], size), rules[order])


@inlined
def places(index: RuleIndex, key: int) -> range:
    """The indices in `index.rules` of the rules that have a key."""
    return range(index.ends[np.uint64(key)], index.ends[np.uint64(key) + np.uint64(1)])


def binary_rules(form: BinaryForm, edges: np.ndarray | None = None) -> np.ndarray:
    """The binary edges with the given indices, or all of them, as an array of `RULE`."""
    edges = np.flatnonzero(form.table[:, 2] != NONE) if edges is None else edges
    return _rules(form.edge_weights[edges], edges, *form.table[edges, :3].T)


def unary_rules(form: BinaryForm, *, best: bool) -> np.ndarray:
    """`form.unaries` as an array of `RULE`, with the weights of `form.unary_weights`."""
    parents, children = ([unary[side] for unary in form.unaries] for side in (0, 1))
    steps = len(form.table) + np.arange(len(parents))
    return _rules(form.unary_weights(best=best), steps, parents, children, children)


def _rules(*columns: Any) -> np.ndarray:
    """An array of `RULE` from one column for each field."""
    return np.rec.fromarrays(columns, RULE).view(RULE, np.ndarray)
