"""Rules grouped by their parent, a child or any other key, for a kernel to look up."""

from typing import Any, NamedTuple

import numpy as np

from pcfgtool.jit.kernels import inlined
from pcfgtool.jit.memory import bounds, record
from pcfgtool.parsing.binarized.form import NONE, BinaryForm

RULE = record("f8 weight", "i4 step", "u4 parent left right")
"""`step` is what a derivation calls the rule. A unary rule has its child on both sides."""


class RuleIndex(NamedTuple):
    """The rules that have the key k are `rules[ends[k] : ends[k + 1]]`."""

    ends: np.ndarray
    rules: np.ndarray


def rule_index(rules: np.ndarray, keys: np.ndarray, size: int, ranked: bool = False) -> RuleIndex:
    """Keys are below `size`. Rules that share one keep their order, or are `ranked` best first."""
    order = np.lexsort((-rules["weight"], keys) if ranked else (keys,))
    return RuleIndex(bounds(keys[order], size), rules[order])


@inlined
def places(index: RuleIndex, key: int) -> range:
    """Where in `index.rules` those with a key lie."""
    return range(index.ends[np.uint64(key)], index.ends[np.uint64(key) + np.uint64(1)])


def binary_rules(form: BinaryForm, edges: np.ndarray | None = None) -> np.ndarray:
    """Some edges of two children, or all of them, as an array of `RULE`."""
    edges = np.flatnonzero(form.table[:, 2] != NONE) if edges is None else edges
    return _rules(form.edge_weights[edges], edges, *form.table[edges, :3].T)


def unary_rules(form: BinaryForm, *, best: bool) -> np.ndarray:
    """`form.unaries` as an array of `RULE`, weighted as `unary_weights` says."""
    parents, children = ([unary[side] for unary in form.unaries] for side in (0, 1))
    steps = len(form.table) + np.arange(len(parents))
    return _rules(form.unary_weights(best=best), steps, parents, children, children)


def _rules(*columns: Any) -> np.ndarray:
    rules = np.zeros(len(columns[0]), RULE)
    for name, column in zip(RULE.names or (), columns, strict=True):
        rules[name] = column
    return rules
