"""The table of posteriors for a sentence's labelled spans."""

import math

import numpy as np

from pcfgtool.parsing.results import Nodes
from pcfgtool.trees.tree import Tree, preorder_spans


class SpanPosteriors:
    """The probability that a sentence's tree has a phrase, or a tag, of some label over some span.

    `counts` has the expected count of each of the `nodes`, which may repeat. The words may be those
    of several sentences, end to end.
    """

    def __init__(
        self, numbers: dict[str, int], words: int, nodes: Nodes, counts: np.ndarray
    ) -> None:
        self.labels, self._numbers = list(numbers), numbers
        self._shape = words + 1, words + 1, len(numbers) + 1, 2
        self._keys, places = np.unique(self._keys_of(nodes), return_inverse=True)
        self.values = np.minimum(np.bincount(places, counts), 1.0)
        """The posterior of each of `nodes`."""

    def _keys_of(self, nodes: Nodes) -> np.ndarray:
        return np.ravel_multi_index(nodes, self._shape)

    @property
    def nodes(self) -> Nodes:
        """The distinct nodes that have a posterior, in the order of their starts."""
        starts, ends, labels, is_tag = np.unravel_index(self._keys, self._shape)
        return Nodes(starts, ends, labels, is_tag > 0)

    def of_nodes(self, nodes: Nodes) -> np.ndarray:
        """The posterior of each node; 0 for one that was pruned."""
        keys = self._keys_of(nodes)
        places = np.minimum(self._keys.searchsorted(keys), len(self._keys) - 1)
        return self.values[places] * (self._keys[places] == keys)

    def of_tree(self, tree: Tree, offset: int = 0) -> tuple[float, ...]:
        """The posterior of each node of a tree, in preorder. The tree begins at word `offset`.

        A phrase of no words gets NaN. A root that stands for a hidden start symbol gets 1.
        """
        hidden = len(self._numbers)
        rows = [
            (offset + start, offset + end, self._numbers.get(node.label, hidden), node.is_tag)
            for node, start, end in preorder_spans(tree)
        ]
        nodes = Nodes(*np.array(rows).T)
        values = self.of_nodes(nodes)
        if not values.all():  # what looks like a tag may be a phrase over a hidden tag
            as_phrases = nodes._replace(is_tag=np.zeros_like(nodes.is_tag))
            values = np.where(values, values, self.of_nodes(as_phrases))
        values[nodes.labels == hidden] = 1
        values[nodes.starts == nodes.ends] = math.nan
        return tuple(values.tolist())
