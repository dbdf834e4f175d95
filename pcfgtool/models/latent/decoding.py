"""Max-rule-product decoding of forests, with one latent grammar or the product of several."""

import math
from collections.abc import Sequence

import numpy as np

from pcfgtool.models.latent.packing import Tables
from pcfgtool.models.latent.passes.sweep import inside_outside
from pcfgtool.models.latent.passes.values import LatentForest, Tally
from pcfgtool.parsing.forest.packed import SAME, Forest

_AGREED = (3e-3, 2e-2)  # the mean posterior that takes an edge on to the second grammar, and beyond
_UNMEASURED = 1e-3  # is added to each posterior, since a search with priors takes slight ones as 0


def best_trees(latent: LatentForest, grammars: Sequence[Tables]) -> LatentForest:
    """Those of forests that have priors, as `Forest.best_trees` lays them out."""
    scores = rule_scores(latent.forest, _in_turn(latent, grammars) + np.float32(_UNMEASURED))
    return LatentForest(*latent.forest.best_trees(scores, latent.roots), latent.words)


def logprobs_in(latent: LatentForest, grammars: Sequence[Tables]) -> np.ndarray:
    """That of each sentence, under the grammars' even mixture."""
    return mixed(np.array([inside_outside(latent, tables) for tables in grammars]))


def posteriors_in(
    latent: LatentForest, grammars: Sequence[Tables]
) -> tuple[np.ndarray, np.ndarray]:
    """In each grammar, the log probability of each sentence and the posterior of each edge."""
    edges = np.zeros((len(grammars), len(latent.forest.edges)), np.float32)
    pairs = zip(grammars, edges, strict=True)
    return np.array([inside_outside(latent, one, Tally(edges=own)) for one, own in pairs]), edges


def _in_turn(latent: LatentForest, grammars: Sequence[Tables]) -> np.ndarray:
    """Those of the edges, where each grammar searches only what those before it found likely."""
    edges = np.zeros((len(grammars), len(latent.priors)), np.float32)
    for number, tables in enumerate(grammars):
        if number:
            mean = edges[:number].mean(0)
            latent = latent._replace(priors=mean * (mean > _AGREED[number > 1]))
        inside_outside(latent, tables, Tally(edges=edges[number]))
    return edges


def rule_scores(forest: Forest, posteriors: np.ndarray) -> np.ndarray:
    """The mean log of each edge's posteriors. A SAME edge is no rule, so it is free."""
    logs = np.log(posteriors + np.float32(1e-30)).mean(0, dtype=float)
    return np.where(forest.edges["step"] == SAME, 0, logs)


def mixed(logprobs: np.ndarray) -> np.ndarray:
    """The log of the mean probability over the first axis, which is that of the grammars."""
    return np.logaddexp.reduce(logprobs) - math.log(len(logprobs))
