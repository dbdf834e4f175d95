"""Splitting every subsymbol in two, merging back the least useful splits, and smoothing."""

import itertools

import numpy as np

from pcfgtool.models.latent.refinement import Block, Refinement

_DECAY = 0.5  # the factor on another subsymbol's influence for each cycle since the two split


def split(grammar: Refinement, start: str, noise: float, rng: np.random.Generator) -> Refinement:
    """Split every subsymbol in two, except the start symbol, and perturb the weights by `noise`.

    Without noise, every tree keeps its probability.
    """
    frame = grammar.frame
    splits = np.array([*[symbol != start for symbol in frame.symbols], False])
    blocks = []
    for block, is_split in zip(grammar.blocks, splits, strict=False):
        rules, children, weights = block.rules, block.children, block.weights
        for side in (0, 1):
            copies = 1 + splits[frame.sides[rules, 1 + side]]
            rows = np.repeat(np.arange(len(rules)), copies)
            rules, children = rules[rows], children[rows]
            children[:, side] = children[:, side] * copies[rows] + (np.diff(rows, prepend=-1) == 0)
            weights = weights[rows] / copies[rows, None].astype(np.float32)
        sides = "01" if is_split else "-"
        weights = np.repeat(weights, len(sides), axis=1)
        weights *= 1 + noise * (2 * rng.random(weights.shape, np.float32) - 1)
        paths = tuple(path + side for path in block.paths for side in sides)
        shares = np.repeat(block.shares, len(sides)) / len(sides)
        weights /= weights.sum(0, dtype=float)
        blocks.append(Block(paths, shares, rules, children, weights))
    return Refinement(frame, blocks)


def merge(grammar: Refinement, losses: np.ndarray, share: float) -> Refinement:
    """Undo the least useful `share` of the latest splits.

    `losses` has the cost of undoing each split, indexed by its first half as `firsts` numbers it.
    """
    paths = [path for block in grammar.blocks for path in block.paths]
    pairs = np.flatnonzero([path.endswith("0") for path in paths])
    for first in pairs[np.argsort(losses[pairs], kind="stable")[: int(share * len(pairs))]]:
        paths[first] = paths[first + 1] = paths[first][:-1] + "-"
    return grammar.renamed([paths[low:high] for low, high in itertools.pairwise(grammar.firsts)])


def smoothing(paths: tuple[str, ...], amounts: np.ndarray) -> np.ndarray:
    """[subsymbols x subsymbols] A matrix whose column a is the mixture that replaces subsymbol a.

    The share `amounts[a]` of it is an average over all subsymbols, weighted toward those that split
    from a most recently.
    """
    sides = np.array([list(path) for path in paths], "U1").reshape(len(paths), -1)
    apart = np.logical_or.accumulate(sides[:, None] != sides[None], axis=2).sum(2)
    kinship = _DECAY**apart
    return (np.diag(1 - amounts) + amounts * kinship / kinship.sum(0)).astype(np.float32)


def smoothed_counts(counts: np.ndarray, prior: float) -> np.ndarray:
    """[rows x subsymbols] Counts in which rare rows are spread over similar subsymbols.

    Two subsymbols are similar to the extent that they use the same rows (after Essen and Steinbiss,
    1992).
    """
    uses = counts.sum(1, keepdims=True, dtype=float) + 1e-9
    alike = counts.T @ (counts / uses) + 1e-6 * np.eye(counts.shape[1])
    given = prior / (prior + uses)
    return (1 - given) * counts + given * (counts @ (alike / alike.sum(1, keepdims=True)))
