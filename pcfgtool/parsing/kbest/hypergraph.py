"""All the parses of a sentence, listed best first or counted, whichever algorithm found them."""

import heapq
import itertools
import math
from collections.abc import Generator, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeAlias

from pcfgtool.trees.tree import Tree

Shown: TypeAlias = tuple[Tree | str, ...]
"""The output of a derivation: one tree, or the children of a hidden symbol."""
_Ranks: TypeAlias = tuple[int, ...]
"""For each tail of a hyperedge, the rank of its derivation; 0 is the best."""


class Hyperedge(NamedTuple):
    """One way to derive a node: from other nodes, its `tails`, or from a word."""

    best: float  # the log probability of its best derivation; it only sets the order of trying
    weight: float  # the log weight of the hyperedge itself
    tails: tuple[Any, ...]
    word: str | None = None
    number: int = 0  # in a forest, the index of the edge


class Hypergraph(Protocol):
    """A packed set of derivations. Every node has at least one, and there may be cycles."""

    def hyperedges(self, node: Any) -> Iterator[Hyperedge]:
        """The hyperedges into a node, best first."""

    def label(self, node: Any) -> str | None:
        """A node's label in trees, or None if its children take its place."""


def count_derivations(
    graph: Hypergraph, root: Hashable, counts: dict[Hashable, int] | None = None
) -> int | float:
    """The number of a node's derivations, or `math.inf` if one can go round a cycle.

    `counts` caches the number for each node, for further calls.
    """
    counts = {} if counts is None else counts
    unfinished: dict[Hashable, list[tuple[Hashable, ...]]] = {}
    stack = [root]
    while stack:
        if (node := stack[-1]) in unfinished:
            counts[node] = sum(math.prod([counts[t] for t in e]) for e in unfinished.pop(node))
        if node in counts:
            stack.pop()
            continue
        unfinished[node] = [edge.tails for edge in graph.hyperedges(node)]
        below = {tail for edge in unfinished[node] for tail in edge if tail not in counts}
        if any(tail in unfinished for tail in below):
            return math.inf
        stack += below
    return counts[root]


@dataclass
class _Progress:
    """How far the listing of one node's derivations has got."""

    untried: Iterator[Hyperedge]
    found: list[tuple[float, Shown]] = field(default_factory=list)
    sources: list[tuple[Hyperedge, _Ranks]] = field(default_factory=list)  # of `found`
    seen: set[tuple[int | str, ...]] = field(default_factory=set)
    candidates: list[tuple[float, int, Hyperedge, _Ranks]] = field(default_factory=list)
    last: tuple[Hyperedge, _Ranks] | None = None
    busy: bool = False


class KBest:
    """Lazy k-best (Huang and Chiang, 2005), without recursion.

    Where annotations let several derivations yield one tree, only the best of them is listed.
    """

    def __init__(self, graph: Hypergraph) -> None:
        self._graph = graph
        self._progress: dict[Hashable, _Progress] = {}
        self._trees: dict[tuple[int | str, ...], Tree] = {}  # one object for each distinct tree
        self._tickets = itertools.count()

    def derivations(self, root: Hashable) -> Iterator[tuple[float, Shown]]:
        """The log probability and the trees of each derivation of a node, best first."""
        found = self._of(root).found
        for rank in itertools.count():
            stack = [self._find_next(root)] if rank == len(found) else []
            while stack:
                if (wanted := next(stack[-1], None)) is None:
                    stack.pop()
                else:
                    stack.append(self._find_next(wanted))
            if rank == len(found):
                return
            yield found[rank]

    def hyperedges(self, root: Hashable, rank: int) -> Iterator[Hyperedge]:
        """The hyperedges of the derivation that `derivations` has given at a rank."""
        stack = [(root, rank)]
        while stack:
            node, rank = stack.pop()
            edge, ranks = self._progress[node].sources[rank]
            yield edge
            stack += zip(edge.tails, ranks, strict=True)

    def _of(self, node: Hashable) -> _Progress:
        if (progress := self._progress.get(node)) is None:
            progress = self._progress[node] = _Progress(self._graph.hyperedges(node))
            self._admit(progress)
        return progress

    def _admit(self, progress: _Progress) -> None:
        """Make a node's next untried hyperedge a candidate, with each tail's best derivation."""
        if edge := next(progress.untried, None):
            candidate = (-edge.best, next(self._tickets), edge, (0,) * len(edge.tails))
            heapq.heappush(progress.candidates, candidate)

    def _fetch(self, edge: Hyperedge, ranks: _Ranks) -> Generator[Hashable, None, list | None]:
        """Return the tails' derivations at `ranks`, or None. Yield each tail that lacks one."""
        derivations = []
        for tail, rank in zip(edge.tails, ranks, strict=True):
            progress = self._of(tail)
            if rank == len(progress.found) and not progress.busy:
                yield tail
            if rank == len(progress.found):
                return None
            derivations.append(progress.found[rank])
        return derivations

    def _find_next(self, node: Hashable) -> Iterator[Hashable]:
        """Find a node's next derivation, if any. Yield each node that must first find its own."""
        own = self._of(node)
        own.busy, size = True, len(own.found)
        circular = []  # rounding can put an edge first that leads back to a busy node
        while len(own.found) == size:
            if own.last:
                yield from self._add_successors(own, *own.last)
                own.last = None
            if not own.candidates:
                break
            _, _, edge, ranks = candidate = heapq.heappop(own.candidates)
            if not any(ranks):
                self._admit(own)
            if (tails := (yield from self._fetch(edge, ranks))) is None:
                circular.append(candidate)
            else:
                own.last = edge, ranks
                self._record(own, self._graph.label(node), edge, ranks, tails)
        for candidate in circular:
            heapq.heappush(own.candidates, candidate)
        own.busy = False

    def _add_successors(self, own: _Progress, edge: Hyperedge, ranks: _Ranks) -> Iterator[Any]:
        """Add the candidates that differ from a derivation by one rank of one tail."""
        for at, rank in enumerate(ranks):
            higher = (*ranks[:at], rank + 1, *ranks[at + 1 :])
            if tails := (yield from self._fetch(edge, higher)):
                score = edge.weight + sum(logprob for logprob, _ in tails)
                heapq.heappush(own.candidates, (-score, next(self._tickets), edge, higher))
            if rank:  # so that each combination has one predecessor
                break

    def _record(
        self, own: _Progress, label: str | None, edge: Hyperedge, ranks: _Ranks, tails: list
    ) -> None:
        """Add a derivation to those found, unless an earlier one has the same trees."""
        shown = sum([some for _, some in tails], ()) + (() if edge.word is None else (edge.word,))
        key = tuple([child if isinstance(child, str) else id(child) for child in shown])
        if key not in own.seen:
            own.seen.add(key)
            own.sources.append((edge, ranks))
            if label is not None:
                shown = (self._trees.setdefault((label, *key), Tree(label, shown)),)
            own.found.append((edge.weight + sum(logprob for logprob, _ in tails), shown))
