"""The stages of a `Pipeline`: what pruners and rescorers do, and what they hand to one another."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from pcfgtool.parsing.binarized.emissions import Leaves
from pcfgtool.parsing.forest.packed import Forest
from pcfgtool.parsing.results import Nodes, Request
from pcfgtool.trees.tree import Tree


class Forests(NamedTuple):
    """The packed forests of one or more sentences, end to end in one `Forest`.

    Word positions run on from one sentence to the next. A sentence whose search failed has no
    nodes. The best tree of a sentence is the one whose edges have the highest sum of `scores`.
    """

    requests: Sequence[Request]  # the very objects that the pruner was given, not copies
    leaves: Leaves  # the lexicon's entries for all the words
    forest: Forest
    roots: np.ndarray  # [sentences + 1] where the nodes of each sentence begin
    scores: np.ndarray = np.zeros(0)  # [edges] empty until a rescorer has run
    posteriors: np.ndarray | None = None  # [edges] under the grammar alone, if a stage has them

    @classmethod
    def single(cls, request: Request, leaves: Leaves, forest: Forest) -> "Forests":
        """The forest of one sentence, without scores."""
        return cls([request], leaves, forest, np.array([0, len(forest.nodes) - 1]))

    @property
    def offsets(self) -> list[int]:
        """The position of each sentence's first word, and then the number of all the words."""
        return [0, *itertools.accumulate(len(request.words) for request in self.requests)]

    def edge_posteriors(self) -> np.ndarray:
        """The `posteriors`; or if no stage has them, those that follow from the `scores`."""
        known = self.posteriors
        return self.forest.posteriors(self.scores, self.roots) if known is None else known

    def replacing(self, forest: Forest | None) -> "Forests | None":
        """A single sentence with its forest replaced, or None if the new forest is None."""
        return forest and Forests.single(self.requests[0], self.leaves, forest)


class Pruner(Protocol):
    """The first stage, which finds the likely part of each sentence's chart."""

    def forests(self, batch: Sequence[Request]) -> Iterator[Forests]:
        """Forests for the requests, in order, leaving out any that the pruner cannot serve.

        A beam gives one `Forests` for the whole batch. A chart gives one for a single request at
        a time, and another each time that it lowers its threshold.
        """


class Rescorer(Protocol):
    """A later stage, which scores the edges. It may also prune them, or split the nodes."""

    def rescore(self, forests: Forests) -> Forests | None:
        """The forests with new scores, or None if no tree is left in them."""


class ModelScorer(Rescorer, Protocol):
    """The rescorer that stands for the grammar's model, and so knows the probability of a tree."""

    def logprobs(self, derivations: Forests, trees: Sequence[Tree | None]) -> Sequence[float]:
        """The log probability of one tree for each sentence, given also as a derivation."""

    def tree_logprob(self, tree: Tree) -> float:
        """The log probability of any tree."""


class Adviser(Rescorer, Protocol):
    """A rescorer that also reads the sentences before they are pruned, as a neural guide does."""

    def advised(self, batch: Sequence[Request]) -> list[Request]:
        """The requests with the guide's `advice`, and the spans that it is sure of `uncrossed`."""

    def calibrated(
        self, forests: Forests, nodes: Nodes, labels: Sequence[str], posteriors: np.ndarray
    ) -> np.ndarray:
        """How likely each node is, given the grammar's `posteriors`. Nodes go by their starts."""
