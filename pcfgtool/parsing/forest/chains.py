"""Keeping a chain of unary rules from collecting the gain for one label twice.

A guide or a posterior says that a span has a label, but not how often. If every phrase gained, then
(S (VP (S (VP to go)))) would gain twice as much as (S (VP to go)).
"""

import numpy as np

from pcfgtool.jit.kernels import brief_kernel
from pcfgtool.parsing.forest.packed import SAME, Forest


def with_gains(
    forest: Forest, scores: np.ndarray, gains: np.ndarray, labels: np.ndarray
) -> np.ndarray:
    """[edges] The sums of `scores` and `gains`, except that no cycle of unary rules gains anything.

    `labels` numbers the label of each node, with -1 for one that never gains.
    """
    gains, size = gains.copy(), len(forest.nodes)
    _cancel_cycles(forest, scores, gains, labels, np.zeros(size), np.zeros(size, np.int64))
    return scores + gains


@brief_kernel
def _cancel_cycles(
    forest: Forest,
    scores: np.ndarray,
    gains: np.ndarray,
    labels: np.ndarray,
    best: np.ndarray,
    choices: np.ndarray,
) -> None:
    """Find each node's best edge, from the leaves up, and lower `gains` on the way.

    A unary edge closes a cycle if its label is also in the best chain below it. That edge then
    gains nothing, and gives back what the edges between the two have gained.
    """
    nodes, edges = forest
    for node in range(len(nodes) - 2, -1, -1):
        top, choices[node] = -np.inf, nodes[node].edges
        for index in range(nodes[node].edges, nodes[node + 1].edges):
            edge = edges[index]
            if edge.step != SAME and not edge.right and labels[node] >= 0:
                below, between = edge.left, 0.0
                while below and labels[below] != labels[node]:
                    between += max(gains[choices[below]], 0.0)
                    lower = edges[choices[below]]
                    below = np.uint32(0) if lower.right else lower.left
                if below:
                    gains[index] = min(gains[index], 0.0) - between
            score = scores[index] + gains[index] + best[edge.left] + best[edge.right]
            if score > top:
                top, choices[node] = score, index
        best[node] = top
