"""Shrinking a latent grammar's file by dropping negligible weights and insignificant digits.

A weight estimated from a count of n has a relative error of about 1 / sqrt(n).
"""

import numpy as np

from pcfgtool.models.latent.refinement import Block, to_digits

_LEAST_ROW = 0.005  # the expected count that a row needs to be kept
_LEAST_OWN = 0.3  # a word's own weight is kept if it is this fraction of its weight via its class
_TWO_DIGITS, _ONE_DIGIT = 10, 0.3  # the least counts for these precisions; below, a power of ten
_LARGE, _SMALL = 0.01, 0.001  # whatever their counts, weights above these get 3 digits and 1 digit
_LEAST_LEFT = 0.1  # the least share of their sum that large weights keep when they absorb rounding


def without_unused_rows(block: Block, counts: np.ndarray, strictness: float = 1.0) -> Block:
    """A phrase's block without the rows of very low expected count. Every rule keeps a row."""
    uses = counts.sum(1)
    most = np.zeros(block.rules.max() + 1, np.float32)
    np.maximum.at(most, block.rules, uses)
    kept = uses >= strictness * _LEAST_ROW * np.minimum(most[block.rules], 1)
    weights = block.weights[kept]
    weights /= np.maximum(weights.sum(0, dtype=float), 1e-30).astype(np.float32)
    return Block(block.paths, block.shares, block.rules[kept], block.children[kept], weights)


def without_slight_words(block: Block, through_class: np.ndarray) -> Block:
    """A tag's block with zeros where a word's own weight adds little to that of its class."""
    weights = block.weights.copy()
    own = weights[: len(through_class)]
    own *= own >= np.minimum(_LEAST_OWN * through_class, own.max(1, keepdims=True))
    return block._replace(weights=weights / weights.sum(0))


def with_few_digits(block: Block, totals: np.ndarray) -> Block:
    """A block with each weight rounded to the number of digits that its count justifies.

    `totals` has the count of each subsymbol. Large weights absorb the rounding of the small ones,
    so that each subsymbol's weights still sum to one.
    """
    weights = block.weights.astype(float)
    counts = weights * totals
    is_large = (counts >= _TWO_DIGITS) | (weights >= np.minimum(_LARGE, weights.max(0)))
    powers = 10 ** np.round(np.log10(weights + 1e-30))
    is_tiny = (counts < _ONE_DIGIT) & (weights < _SMALL)
    small = to_digits(np.where(is_tiny, powers, weights), 1) * ~is_large
    # Among thousands of small weights, the few large ones cannot make up for all that rounding.
    is_flat = 1 - small.sum(0) < _LEAST_LEFT * (weights * is_large).sum(0)
    small, large = small * ~is_flat, weights * (is_large | is_flat)
    large *= (1 - small.sum(0)) / large.sum(0)
    weights = small + to_digits(large, np.where((large >= _LARGE) | is_flat, 3, 2))
    return block._replace(shares=to_digits(block.shares), weights=weights.astype(np.float32))
