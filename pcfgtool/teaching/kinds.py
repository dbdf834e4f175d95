"""The charts that can be shown, with the titles and legend of each."""

from typing import NamedTuple


class Kind(NamedTuple):
    """One kind of chart. `plain_title` is for the page of a grammar without weights."""

    title: str
    plain_title: str
    numbers: str  # the legend's sentence on what the numbers mean
    is_summed: bool = False  # whether values are sums over all parses
    is_used: bool = False  # whether a cell has only the symbols that occur in some parse


KINDS = {
    "viterbi": Kind(
        "Best probabilities",
        "CKY chart",
        "A number is the probability of the symbol's best tree over these words.",
    ),
    "inside": Kind(
        "Inside probabilities",
        "CKY chart",
        "A number is the total probability of all the symbol's trees over these words.",
        is_summed=True,
    ),
    "outside": Kind(
        "Outside probabilities",
        "Symbols in some parse",
        "A number is the total probability of the rest of the sentence, around the symbol.",
        is_summed=True,
        is_used=True,
    ),
    "posterior": Kind(
        "Posteriors",
        "Symbols in some parse",
        "A number is how often a parse has the symbol here, with parses weighted by probability.",
        is_summed=True,
        is_used=True,
    ),
    "earley": Kind(
        "Earley's states",
        "Earley's states",
        "“Best” is the probability of the rule with the best trees for what is before its dot.",
    ),
    "derivation": Kind(
        "Best derivation",
        "A derivation",
        "“Probability” is the product of the weights so far.",
    ),
}
"""The kinds of chart, keyed by their names in `--show`."""
