"""Minimum Bayes risk decoding: the tree with the most expected correct brackets (Goodman, 1996).

Each bracket also has a price, or the tree would take every one that does not cross another.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

from pcfgtool.parsing.binarized.derivations import rooted
from pcfgtool.parsing.binarized.form import BinaryForm
from pcfgtool.parsing.results import Brackets
from pcfgtool.trees.tree import Tree

PRICE = 0.4
"""F1 is highest when the price is about half of it."""

_Span = tuple[int, int]
_Chain = list[tuple[str, float]]


class Decoder:
    """Builds a tree from posteriors. The grammar only orders the labels over one span."""

    def __init__(self, form: BinaryForm) -> None:
        self._root = form.labels[0]
        self._above: dict[tuple[str | None, str | None], float] = defaultdict(float)
        weights = form.unary_weights(best=False).tolist()
        for unary, weight in zip(form.unaries, weights, strict=True):
            self._above[form.labels[unary.parent], form.labels[unary.child]] += weight

    def decode(
        self, brackets: Brackets, words: Sequence[str]
    ) -> tuple[Tree, tuple[tuple[str, int, int, float], ...]]:
        """The tree, and its phrases with their posteriors."""
        chains: dict[_Span, _Chain] = defaultdict(list)
        likely = brackets.phrase_posteriors > PRICE
        spans_found, counts = brackets.phrases[likely], brackets.phrase_posteriors[likely]
        for (start, end, label), count in zip(spans_found.tolist(), counts.tolist(), strict=True):
            # A unary cycle can put one label over a span several times.
            for copy in range(min(math.ceil(count - PRICE), 10)):
                chains[start, end].append((brackets.labels[label], min(count - copy, 1.0)))
        whole = 0, len(words)
        gains = {span: sum(p - PRICE for _, p in chain) for span, chain in chains.items()}
        inner = _best_nesting({whole: 0.0} | gains)
        leaves: list[Tree | str] = list(words)
        for position, row in enumerate(brackets.tags):
            if row.max(initial=0) > 1 - row.sum():
                leaves[position] = Tree(brackets.labels[row.argmax()], [words[position]])
        spans = [whole]
        for span in spans:
            spans += inner[span]
        shown: dict[_Span, list[Tree | str]] = {}
        for start, end in reversed(spans):
            children, position = [], start
            for low, high in inner[start, end]:
                children += leaves[position:low] + shown[low, high]
                position = high
            children += leaves[position:end]
            self._order(chains[start, end], (start, end) == whole)
            for name, _ in reversed(chains[start, end]):
                children = [Tree(name, children)]
            shown[start, end] = children
        spans.sort(key=lambda span: (span[0], -span[1]))
        listed = [(name, *span, chance) for span in spans for name, chance in chains[span]]
        return rooted(shown[whole]), tuple(listed)

    def _order(self, chain: _Chain, is_whole: bool) -> None:
        """Put the labels over one span in the order that the unary rules suggest, top first."""
        names, above = [name for name, _ in chain], self._above.get

        def height(name: str) -> float:
            pairs = [(above((name, other), 0), above((other, name), 0)) for other in names]
            return sum((over > under) - (over < under) for over, under in pairs)

        chain.sort(key=lambda pair: (not (is_whole and pair[0] == self._root), -height(pair[0])))


def _best_nesting(gains: dict[_Span, float]) -> dict[_Span, list[_Span]]:
    """For each span, those directly inside it in the set without crossings that gains most."""
    inner: dict[_Span, list[_Span]] = {}
    ending: dict[int, list[tuple[int, float]]] = defaultdict(list)
    for start, end in sorted(gains, key=lambda span: span[1] - span[0]):
        best = {start: (0.0, start, False)}
        for high in range(start + 1, end + 1):
            options = [(best[low][0] + g, low, True) for low, g in ending[high] if low >= start]
            best[high] = max([(best[high - 1][0], high - 1, False), *options])
        chosen, high = [], end
        while high > start:
            _, low, is_span = best[high]
            chosen += [(low, high)] * is_span
            high = low
        inner[start, end] = chosen[::-1]
        ending[end].append((start, gains[start, end] + best[end][0]))
    return inner
