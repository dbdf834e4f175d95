"""Minimum Bayes risk decoding: the tree with the most expected correct brackets (Goodman, 1996).

Each bracket also has a price, or the tree would take every one that does not cross another.
"""

import math
from collections import defaultdict

from pcfgtool.parsing.binarized.derivations import rooted
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.results import Request, SpanPosteriors
from pcfgtool.trees.tree import Tree

PRICE = 0.4
"""The posterior that a bracket must exceed. F1 is highest where this is about half of F1."""

_Span = tuple[int, int]
_Chain = list[tuple[str, float]]


class MbrDecoder:
    """Builds a tree from posteriors. The grammar only orders the labels over one span."""

    def __init__(self, cky: Cky) -> None:
        form = cky.form
        self._root, self._tags_are_phrases = form.labels[0], form.grammar.is_hand_written
        self._above: dict[tuple[str | None, str | None], float] = defaultdict(float)
        weights = form.unary_weights(best=False).tolist()
        for unary, weight in zip(form.unaries, weights, strict=True):
            self._above[form.labels[unary.parent], form.labels[unary.child]] += weight

    def decode(
        self, found: SpanPosteriors, request: Request
    ) -> tuple[Tree, tuple[tuple[str, int, int, float], ...]]:
        """The tree of least risk, and the label, start, end and posterior of each phrase in it."""
        leaves: list[Tree | str] = list(request.words)
        for position, row in enumerate(found.tags):
            if row.max(initial=0) > 1 - row.sum():
                leaves[position] = Tree(found.labels[row.argmax()], [leaves[position]])
        taken = found.phrase_posteriors > PRICE
        # A required phrase gets its likeliest label, even if no label is worth the price.
        for start, end in request.brackets:
            here = (found.phrases[:, :2] == (start, end)).all(1)
            is_met = self._tags_are_phrases and end == start + 1 and isinstance(leaves[start], Tree)
            if here.any() and not is_met:
                taken[(found.phrase_posteriors * here).argmax()] = True
        chains: dict[_Span, _Chain] = defaultdict(list)
        phrases, counts = found.phrases[taken].tolist(), found.phrase_posteriors[taken].tolist()
        for (start, end, label), count in zip(phrases, counts, strict=True):
            # A unary cycle can put one label over a span several times.
            for copy in range(min(math.ceil(max(count, 1) - PRICE), 10)):
                chains[start, end].append((found.labels[label], min(count - copy, 1.0)))
        whole = 0, len(leaves)
        gains = {span: sum(abs(p - PRICE) for _, p in chain) for span, chain in chains.items()}
        inner = _best_nesting({whole: 0.0} | gains)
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
    """Choose the non-crossing spans of highest total gain, and give each span's children."""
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
            if is_span:
                chosen.append((low, high))
            high = low
        inner[start, end] = chosen[::-1]
        ending[end].append((start, gains[start, end] + best[end][0]))
    return inner
