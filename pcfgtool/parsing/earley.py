"""Earley's algorithm on the rules as written, with the best probability of each state.

States wait in a priority queue, narrowest first and then likeliest, so each is settled once, even
with cycles (Knuth, 1977), unless a weight is above one. A dot passes over a symbol that can be
empty as soon as it reaches it (Aycock and Horspool, 2002). It is plain Python, made to be read: CKY
is the fast one.
"""

import contextlib
import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from pcfgtool import limits
from pcfgtool.errors import PcfgError, TooLarge
from pcfgtool.grammar.analysis import best_empty
from pcfgtool.grammar.pcfg import Word
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.kbest.hypergraph import Hyperedge, Hypergraph
from pcfgtool.parsing.results import Parse, Request, Tags, Words
from pcfgtool.parsing.search import Search


class State(NamedTuple):
    """A dotted rule, and the position at which it began."""

    rule: int
    dot: int
    origin: int


class Column:
    """The Earley state set at one position, with its indexes."""

    def __init__(self) -> None:
        self.states: dict[State, tuple[float, str]] = {}
        """Each state's best log probability, and the operation that gave it."""
        self.waiting: dict[str | Word, list[State]] = defaultdict(list)
        """The states by the symbol after their dot."""
        self.scanned: dict[str | Word, float] = {}
        """The expected symbols that produce the word before this position."""
        self.complete: dict[str | Word, dict[int, float]] = defaultdict(dict)
        """By symbol and origin, the best log probability of a constituent that ends here."""


class EarleySearch(Search):
    """Finds, lists and counts parses with Earley's state sets. Posteriors still come from CKY."""

    def __init__(self, cky: Cky) -> None:
        super().__init__(cky)
        rules = self.grammar.token_rules
        self.rules_of: dict[str | Word, list[int]] = defaultdict(list)
        for index in self.lexicon.phrasal:
            self.rules_of[rules[index].lhs].append(index)
        self.empty: dict[str | Word, float] = {s: p for s, (p, _) in best_empty(rules).items()}

    def viterbi(self, request: Request) -> Parse | None:
        return next(self.ranked(request), None)

    @contextlib.contextmanager
    def hypergraph(self, request: Request) -> Iterator[tuple[Hypergraph, Hashable] | None]:
        if request.brackets:
            raise PcfgError("Earley's algorithm does not take brackets; use CKY")
        chart = EarleyChart(self, request.words, request.tags)
        accepted = 0 in chart.columns[-1].complete[self.grammar.start]
        yield (chart, (self.grammar.start, 0, len(request.words))) if accepted else None


class EarleyChart:
    """A sentence's state sets, and a hypergraph of nodes (symbol, start, end) and (state, end)."""

    def __init__(self, search: EarleySearch, words: Words, tags: Tags = None) -> None:
        self._search, self._rules, self._words = search, search.grammar.token_rules, words
        self._agenda: list[tuple[int, float, int, State, str]] = []
        self._tickets = itertools.count()
        self.columns: list[Column] = []
        self._operations, totals = 0, []
        for position in range(len(words) + 1):
            self.columns.append(Column())
            if position:
                self._scan(words[position - 1], tags[position - 1] if tags else None)
            else:
                self._predict(search.grammar.start)
            while self._agenda:
                self._settle(*heapq.heappop(self._agenda))
            totals.append(self._operations)
            if _projected(totals, len(words)) > limits.EARLEY_OPERATIONS:
                cost = f"Earley's algorithm would take over {limits.EARLEY_OPERATIONS:,} operations"
                raise TooLarge(f"{cost}; use CKY for a sentence of this length")

    def _propose(self, state: State, logprob: float, operation: str) -> None:
        """Put a state on the agenda, if it is new."""
        self._operations += 1
        if self._is_new(state, logprob):
            entry = (-state.origin, -logprob, next(self._tickets), state, operation)
            heapq.heappush(self._agenda, entry)

    def _is_new(self, state: State, logprob: float) -> bool:
        """Whether a state is not yet settled, or is now improved by weights above one."""
        if known := self.columns[-1].states.get(state):
            return self._search.grammar.is_unnormalized and logprob > known[0] + 1e-9
        return True

    def _settle(self, _: int, cost: float, __: int, state: State, operation: str) -> None:
        """Enter a state from the agenda in the last column, and complete or predict from it."""
        column, (lhs, rhs, _weight) = self.columns[-1], self._rules[state.rule]
        if not self._is_new(state, -cost):
            return
        is_first = state not in column.states
        column.states[state] = -cost, operation
        if state.dot == len(rhs):
            self._complete(lhs, state.origin, -cost)
            return
        self._predict(rhs[state.dot])
        if is_first:
            column.waiting[rhs[state.dot]].append(state)
        if (empty := self._search.empty.get(rhs[state.dot])) is not None:
            self._propose(state._replace(dot=state.dot + 1), empty - cost, "completer")

    def _predict(self, symbol: str | Word) -> None:
        # A -> ... . B ...  gives  B -> . ...
        if symbol not in self.columns[-1].waiting:
            self.columns[-1].waiting[symbol] = []
            for rule in self._search.rules_of.get(symbol, ()):
                state = State(rule, 0, len(self.columns) - 1)
                self._propose(state, math.log(self._rules[rule].weight), "predictor")

    def _scan(self, word: str, tag: str | None) -> None:
        # A -> ... . T ...  and the word w  give  T -> w .
        before, column = self.columns[-2:]
        for symbol, weight in self._search.lexicon.weights(word, tag).items():
            if symbol in before.waiting:
                column.scanned[symbol] = math.log(weight)
                self._complete(symbol, len(self.columns) - 2, math.log(weight))

    def _complete(self, symbol: str | Word, origin: int, logprob: float) -> None:
        # A -> ... . B ...  and  B -> ... .  give  A -> ... B . ...
        ending, earlier = self.columns[-1].complete[symbol], self.columns[origin]
        if logprob > ending.get(origin, -math.inf):
            ending[origin] = logprob
            operation = "scanner" if isinstance(symbol, Word) else "completer"
            for state in () if earlier is self.columns[-1] else earlier.waiting.get(symbol, ()):
                moved = State(state.rule, state.dot + 1, state.origin)
                self._propose(moved, earlier.states[state][0] + logprob, operation)

    def label(self, node: tuple) -> str | None:
        return self._search.grammar.label(node[0]) if isinstance(node[0], str) else None

    def hyperedges(self, node: tuple) -> Iterator[Hyperedge]:
        hyperedges = self._into_state(*node) if len(node) == 2 else self._into_symbol(*node)
        return iter(sorted(hyperedges, key=lambda edge: -edge.best))

    def _into_symbol(self, symbol: str | Word, start: int, end: int) -> Iterator[Hyperedge]:
        column = self.columns[end]
        if end - start == 1 and (weight := column.scanned.get(symbol)) is not None:
            yield Hyperedge(weight, weight, (), self._words[start])
        for rule in self._search.rules_of.get(symbol, ()):
            if (state := State(rule, len(self._rules[rule].rhs), start)) in column.states:
                yield Hyperedge(column.states[state][0], 0.0, ((state, end),))

    def _into_state(self, state: State, end: int) -> Iterator[Hyperedge]:
        if not state.dot:
            weight = math.log(self._rules[state.rule].weight)
            yield Hyperedge(weight, weight, ())
            return
        before = state._replace(dot=state.dot - 1)
        symbol = self._rules[state.rule].rhs[before.dot]
        for middle, logprob in self.columns[end].complete[symbol].items():
            if known := self.columns[middle].states.get(before):
                yield Hyperedge(known[0] + logprob, 0.0, ((before, middle), (symbol, middle, end)))


def _projected(totals: list[int], length: int) -> float:
    """The operations that a whole sentence will take, extrapolated from the totals so far."""
    done = len(totals) - 1
    if done < 8 or totals[-1] < limits.EARLEY_OPERATIONS / 100:  # too few to go by
        return totals[-1]
    power = math.log(totals[-1] / totals[done // 2], done / (done // 2))
    return totals[-1] * (length / done) ** min(power, 3)
