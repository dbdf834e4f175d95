"""Minimum Bayes risk among the trees that a grammar can make.

A grammar that is not smoothed says which trees are well formed, so a tree that is put together
from likely brackets may mean nothing. Here each edge of a forest gains its node's posterior, less
the price of a bracket, and the derivation with the highest total wins (Goodman, 1996).
"""

import math

import numpy as np

from pcfgtool.parsing.binarized.derivations import build, rooted
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.forest.chains import with_gains
from pcfgtool.parsing.forest.pruning import ChartPruner
from pcfgtool.parsing.posteriors.mbr import PRICE
from pcfgtool.parsing.posteriors.reading import SpanReader
from pcfgtool.parsing.posteriors.spans import SpanPosteriors
from pcfgtool.parsing.results import Request
from pcfgtool.trees.tree import Tree

_THRESHOLDS = 1e-6, 1e-9  # the posterior that an edge needs, until some tree is left
_TIE = 1e-9  # the weight of a rule's log probability, which decides between equal gains


def own_tree(cky: Cky, found: SpanPosteriors, request: Request, usual: Tree) -> Tree:
    """The grammar's tree of least risk. It is the `usual` one, unless another is better."""
    if not (forests := next(ChartPruner(cky, _THRESHOLDS).forests([request]), None)):
        return usual
    forest, steps = forests.forest, forests.forest.edges["step"]
    nodes, shows = cky.derived(SpanReader).nodes_of(forest)
    gains = np.zeros(len(steps))
    gains[shows] = found.of_nodes(nodes) - PRICE
    ties = _TIE * np.log(np.append(cky.form.step_weights, [1, 1])[steps])
    scores = with_gains(forest, ties, gains, forest.nodes["symbol"][:-1].astype(int))
    best, _ = forest.best_trees(scores, forests.roots)
    tree = rooted(build(cky.form, best.derivation, request.words))
    return tree if _gain(found, tree) > _gain(found, usual) + _TIE else usual


def _gain(found: SpanPosteriors, tree: Tree) -> float:
    """The expected number of a tree's correct nodes, less their price. Empty ones do not count."""
    return math.fsum(value - PRICE for value in found.of_tree(tree) if not math.isnan(value))
