"""Minimum Bayes risk decoding: the tree with the most expected correct brackets (Goodman, 1996).

Each bracket also has a price, or the tree would take every one that does not cross another.
"""

from collections import defaultdict

import numpy as np

from pcfgtool.parsing.binarized.derivations import rooted
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.posteriors.spans import SpanPosteriors
from pcfgtool.parsing.results import Request, Words
from pcfgtool.trees.tree import Tree

PRICE = 0.4
"""The posterior that a bracket must exceed. F1 is highest where this is about half of F1."""

_Span = tuple[int, int]


class MbrDecoder:
    """Builds a smoothed grammar's tree from posteriors. Its rules only order a span's labels."""

    def __init__(self, cky: Cky) -> None:
        form = cky.form
        self._root = form.labels[0]
        self._above: dict[tuple[str | None, str | None], float] = defaultdict(float)
        weights = form.unary_weights(best=False).tolist()
        for unary, weight in zip(form.unaries, weights, strict=True):
            self._above[form.labels[unary.parent], form.labels[unary.child]] += weight

    def decode(self, found: SpanPosteriors, request: Request) -> Tree:
        """The tree of least risk."""
        leaves, (starts, ends, labels, is_tag) = _tagged(found, request.words), found.nodes
        taken = (found.values > PRICE) & ~is_tag & (labels < len(found.labels))
        # A required phrase gets its likeliest label, even if no label is worth the price.
        for start, end in request.brackets:
            here = (starts == start) & (ends == end) & ~is_tag
            if here.any():
                taken[(found.values * here).argmax()] = True
        whole = 0, len(leaves)
        chains: dict[_Span, list[str]] = defaultdict(list)
        gains: dict[_Span, float] = defaultdict(float, {whole: 0.0})
        columns = (column[taken].tolist() for column in (starts, ends, labels, found.values))
        for start, end, label, posterior in zip(*columns, strict=True):
            chains[start, end].append(found.labels[label])
            gains[start, end] += abs(posterior - PRICE)
        inner, spans = _best_nesting(gains), [whole]
        for span in spans:
            spans += inner[span]
        shown: dict[_Span, list[Tree | str]] = {}
        for start, end in reversed(spans):
            children, position = [], start
            for low, high in inner[start, end]:
                children += leaves[position:low] + shown[low, high]
                position = high
            children += leaves[position:end]
            for label in reversed(self._ordered(chains[start, end], (start, end) == whole)):
                children = [Tree(label, children)]
            shown[start, end] = children
        return rooted(shown[whole])

    def _ordered(self, labels: list[str], is_whole: bool) -> list[str]:
        """The labels over one span in the order that the unary rules suggest, top first."""
        above = self._above.get

        def height(label: str) -> float:
            pairs = [(above((label, other), 0), above((other, label), 0)) for other in labels]
            return sum((over > under) - (over < under) for over, under in pairs)

        return sorted(labels, key=lambda one: (not (is_whole and one == self._root), -height(one)))


def _tagged(found: SpanPosteriors, words: Words) -> list[Tree | str]:
    """Each word under its likeliest tag; or bare, if it is likelier to have none."""
    starts, _, labels, is_tag = found.nodes
    is_tag = is_tag & (labels < len(found.labels))
    tags = np.zeros((len(words), len(found.labels)))
    tags[starts[is_tag], labels[is_tag]] = found.values[is_tag]
    return [
        Tree(found.labels[row.argmax()], [word]) if row.max(initial=0) > 1 - row.sum() else word
        for word, row in zip(words, tags, strict=True)
    ]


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
