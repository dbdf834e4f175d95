"""Any grammar as numbered symbols and edges of one or two children, which is what a chart needs.

Long rules are binarized with hidden symbols for their prefixes, and a word inside a rule gets a
hidden symbol. Where one child of an edge can be empty, a unary edge stands for that case. An edge
records its rule, so derivations map one to one onto the user's own trees.
"""

import math
from collections.abc import Hashable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from pcfgtool.errors import PcfgError
from pcfgtool.grammar.analysis import (
    best_empty,
    components,
    cycle_above_one,
    empty_logprobs,
    log_mass,
)
from pcfgtool.grammar.lexicon import Lexicon
from pcfgtool.grammar.pcfg import Pcfg, Rule, Word
from pcfgtool.grammar.quoting import write_symbol
from pcfgtool.jit.memory import indices
from pcfgtool.runtime.pickling import lasting_state, transient
from pcfgtool.trees.binarization import binarized

NONE = -1
"""No symbol, or no rule. Arrays that it may index have a spare last element for it."""

VISIBLE, HIDDEN, GATE, OVER_PHRASE = KINDS = range(4)
"""The kinds of symbols. A visible one appears in trees; the last two occur only in `gates`."""


class Edge(NamedTuple):
    """`parent -> left right`, from rule number `rule`. An edge with rule NONE has weight one.

    `right` is NONE in a unary rule, and `left` too in an empty one.
    """

    parent: int
    left: int
    right: int
    rule: int


class Unary(NamedTuple):
    """A way for `parent` to cover the same span as `child`, by way of `edge`.

    If that edge is binary, its other child `empty` derives the empty string; if not, it is NONE.
    """

    parent: int
    child: int
    edge: int
    empty: int
    empty_first: bool


class BinaryForm:
    """A grammar's symbols and edges. The start symbol is number 0."""

    __getstate__ = lasting_state

    def __init__(self, grammar: Pcfg) -> None:
        if grammar.is_unnormalized and (gainer := cycle_above_one(grammar.rules)):
            problem = f"{write_symbol(gainer)} derives itself by a step that weighs more than 1"
            raise PcfgError(f"{problem}, so there may be no best parse; use --normalize")
        self.grammar = grammar
        self.lexicon = Lexicon(grammar)
        self.numbers: dict[Hashable, int] = {grammar.start: 0}
        """The number of each symbol, `Word` inside a rule, and prefix (a pair of numbers)."""
        self.edges = []
        for index in self.lexicon.phrasal:
            self._add_rule(index)
        for symbol in self.lexicon.symbols:
            self.numbers.setdefault(symbol, len(self.numbers))
        own = np.array([self.numbers[symbol] for symbol in self.lexicon.symbols], np.int32)
        self.leaf_symbols = own[self.lexicon.leaf_symbols]
        self.names = list(self.numbers)
        self.labels = [grammar.label(s) if isinstance(s, str) else None for s in self.names]
        """Each symbol's label in trees; None for a hidden one, which its children replace."""
        self.rule_weights, self.leaf_rules = self.lexicon.rule_weights, self.lexicon.leaf_rules
        self.leaf_weights = self.rule_weights[self.leaf_rules]
        self._tabulate_edges()
        self.unaries = self._find_unaries()

    def _tabulate_edges(self) -> None:
        """Compute the arrays and the derivations of the empty string that follow from `edges`."""
        self.table = np.fromiter(chain.from_iterable(self.edges), np.int32).reshape(-1, 4)
        """The edges as an array."""
        self.edge_weights = self.rule_weights[self.table[:, 3]]
        self.empty_total: dict[int, float] = {}
        """For each nullable symbol, the total log probability that it derives the empty string."""
        self.empty_best: dict[int, tuple[float, int]] = {}
        """For each nullable symbol, the log probability and top edge of its best empty tree."""
        if (self.table[:, 1] == NONE).any():
            rules = self.as_rules()
            self.empty_total = {int(s): p for s, p in empty_logprobs(rules).items()}
            self.empty_best = {int(s): best for s, best in best_empty(rules).items()}

    @transient
    def kinds(self) -> np.ndarray:
        """[symbols] The kind of each symbol. Constraints on spans forbid symbols by their kind."""
        return np.array([HIDDEN if label is None else VISIBLE for label in self.labels], np.uint8)

    @transient
    def edges(self) -> list[Edge]:
        """The rows of `table`, for Python to read."""
        return list(map(Edge._make, self.table.tolist()))

    @transient
    def preterminals(self) -> np.ndarray:
        """The symbols that have lexical rules, in ascending order."""
        return np.unique(self.leaf_symbols)

    @property
    def empty_logprob(self) -> float:
        """The total log probability of the empty sentence."""
        return self.empty_total.get(0, -math.inf)

    def _add_rule(self, index: int) -> None:
        lhs, rhs, _ = self.grammar.token_rules[index]
        numbers = self.numbers
        parent = numbers.setdefault(lhs, len(numbers))
        children = [numbers.setdefault(item, len(numbers)) for item in rhs]
        left, right, *_ = *binarized(children, 0, self._prefix), NONE, NONE
        self.edges.append(Edge(parent, left, right, index))

    def _prefix(self, pair: tuple[int, ...], start: int, end: int) -> int:
        """The hidden symbol over a pair of symbols. Its edge is added on first use."""
        if pair not in self.numbers:
            self.numbers[pair] = len(self.numbers)
            self.edges.append(Edge(self.numbers[pair], pair[0], pair[1], NONE))
        return self.numbers[pair]

    @property
    def step_edges(self) -> list[int]:
        """The edge that each step of a derivation uses: all edges, then those of `unaries`."""
        return [*range(len(self.table)), *[unary.edge for unary in self.unaries]]

    @transient
    def step_weights(self) -> np.ndarray:
        """The weight of each of `step_edges`."""
        return self.edge_weights[self.step_edges]

    def as_rules(self) -> list[Rule]:
        """The edges as rules for `grammar.analysis`, then one summed lexical rule for each tag."""
        pairs = zip(self.edges, self.edge_weights.tolist(), strict=True)
        rules = [Rule(str(e[0]), tuple([str(c) for c in e[1:3] if c != NONE]), w) for e, w in pairs]
        tags, totals = self.preterminals.tolist(), self.lexical_totals
        return rules + [Rule(str(tag), (Word("w"),), totals.item(tag)) for tag in tags]

    @property
    def lexical_totals(self) -> np.ndarray:
        """[symbols] The total weight with which each symbol produces one word directly."""
        weights = self.leaf_weights * (self.leaf_rules != NONE)
        is_word = [isinstance(name, Word) for name in self.names]
        return np.where(is_word, 1.0, np.bincount(self.leaf_symbols, weights, len(self.names)))

    @transient
    def log_masses(self) -> np.ndarray:
        """The total log probability of each symbol's finite trees; and last, for NONE, zero."""
        masses, size = log_mass(self.as_rules()), len(self.names)
        found = np.array([*[masses.get(str(symbol), -math.inf) for symbol in range(size)], 0.0])
        if not (found < math.inf).all():
            problem = "the weights sum to more than 1, and diverge"
            raise PcfgError(f"{problem}; use --normalize")
        return found

    def _find_unaries(self) -> list[Unary]:
        found = []
        empty = self.empty_best
        for index, (parent, left, right, _) in enumerate(self.edges):
            if left != NONE and (right == NONE or right in empty):
                found.append(Unary(parent, left, index, right, False))
            if right != NONE and left in empty:
                found.append(Unary(parent, right, index, left, True))
        return found

    def with_unary_ancestors(self, symbols: Sequence[int] | np.ndarray) -> np.ndarray:
        """[symbols] 1 for the given symbols, and for those above them by chains of `unaries`."""
        found = np.zeros(len(self.names), np.uint8)
        found[symbols] = 1
        parents = indices([unary.parent for unary in self.unaries])
        children = indices([unary.child for unary in self.unaries])
        while len(gained := parents[found[children] > found[parents]]):
            found[gained] = 1
        return found

    @transient
    def unary_order(self) -> tuple[np.ndarray, np.ndarray]:
        """The symbols with children of `unaries` before parents; and [symbols] which are cyclic."""
        children: dict[int, list[int]] = {}
        for unary in self.unaries:
            children.setdefault(unary.parent, []).append(unary.child)
        is_cyclic, ranks = np.zeros(len(self.names), bool), np.zeros(len(self.names))
        for rank, members in enumerate(components(children)):
            ranks[members] = rank
            is_cyclic[members] = len(members) > 1 or members[0] in children.get(members[0], ())
        return indices(np.argsort(ranks)), is_cyclic

    def unary_weights(self, *, best: bool) -> np.ndarray:
        """The weight of each of `unaries`, times its empty child's `best` or total probability."""
        own, beside = self._unary_parts(best)
        return own * np.exp(beside)

    def unary_logprobs(self, *, best: bool) -> np.ndarray:
        """The logarithms of `unary_weights`, computed so that they cannot underflow."""
        own, beside = self._unary_parts(best)
        return np.log(own) + beside

    def _unary_parts(self, best: bool) -> tuple[np.ndarray, list[float]]:
        """For each of `unaries`, its edge's weight and its empty child's log probability."""
        empty = {s: top[0] for s, top in self.empty_best.items()} if best else self.empty_total
        beside = [0.0 if unary.empty == NONE else empty[unary.empty] for unary in self.unaries]
        return self.edge_weights[[unary.edge for unary in self.unaries]], beside
