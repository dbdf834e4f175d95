"""The probability that a sentence has some words in a row: their infix probability.

The grammar is intersected with a deterministic automaton that stays in its last state once it has
read the words (Nederhof and Satta, 2011). So a sentence that has them twice counts once.
`total[A, p, q]` is the probability that A derives a string which leads from state p to state q:

    total[A] = leaves[A] + sum over A -> B C of weight(A -> B C) * total[B] @ total[C]

The least solution is found by Newton's method. Its linear systems are solved by GMRES, for the
relative change of each unknown, so that a tiny probability gets as many digits as a large one.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres

from pcfgtool import limits
from pcfgtool.errors import TooLarge, counted
from pcfgtool.grammar.lexicon import Lexicon, exact_token
from pcfgtool.grammar.pcfg import UNKNOWN
from pcfgtool.parsing.binarized.form import NONE, BinaryForm
from pcfgtool.parsing.results import Words

_LEAST = 1e-290  # a smaller unknown has too few digits for its relative change to be solved for
_LEAST_RESULT = 1e-250
_MOST_NODES = 1e9  # rounding errors grow with the expected size of a tree that has the words
_NEWTON_ITERATIONS = 100
_GMRES_RESTART, _GMRES_CYCLES = 100, 5
_TOO_DEEP = "the trees that have these words are too deep or too large to sum over"


def substring_logprob(form: BinaryForm, words: Words) -> float:
    """The log probability of all the sentences that have some words in a row."""
    letters = [_letters(form.lexicon, word) for word in words]
    if not all(letters) or form.log_masses[0] == -math.inf:
        return -math.inf
    if not words:
        return form.log_masses.item(0)
    _check_size(form, len(words), len(words) + 1)
    moves, others = _automaton(letters)
    _check_size(form, len(words), len(others))
    return _Intersection(form, moves, others).logprob() + form.log_masses.item(0)


def _check_size(form: BinaryForm, length: int, states: int) -> None:
    if (len(form.table) + len(form.names)) * states**3 > limits.SUBSTRING_OPERATIONS:
        limit = f"{limits.SUBSTRING_OPERATIONS:,} operations in each pass over this grammar"
        raise TooLarge(f"a substring of {counted(length, 'word')} would take over {limit}")


def _letters(lexicon: Lexicon, word: str) -> list[str]:
    """The different words of the grammar that a token matches, as a straight quote does two."""
    spellings = lexicon.spellings(word)
    if not spellings and lexicon.is_smoothed:
        return [lexicon.plain(word)]
    spellings = spellings or lexicon.spellings(UNKNOWN)
    return list(dict.fromkeys(lexicon.own_spellings(one)[0] for one in spellings))


def _automaton(letters: Sequence[list[str]]) -> tuple[dict[str, list[int]], list[int]]:
    """The next state from each state: for each of the letters, and for all other words.

    A state is the set of the lengths of the substring's prefixes that have just been read.

    >>> _automaton([["a"], ["a"], ["b"]])
    ({'a': [1, 2, 2, 3], 'b': [0, 0, 3, 3]}, [0, 0, 0, 3])
    """
    moves: dict[str, list[int]] = {letter: [] for some in letters for letter in some}
    states = [frozenset([0])]
    for state in states:
        for letter, targets in moves.items():
            following = frozenset([0, *[at + 1 for at in state if letter in letters[at]]])
            if len(letters) not in following and following not in states:
                states.append(following)
            targets.append(states.index(following) if following in states else NONE)
        if len(states) ** 3 > limits.SUBSTRING_OPERATIONS:
            break
    last = len(states)
    moves = {x: [last if to == NONE else to for to in [*row, NONE]] for x, row in moves.items()}
    return moves, [0] * last + [last]


class _Intersection:
    """The equations for `total`, an array of [symbols + 1 x states x states].

    The weights are conditioned on finite trees, so that every symbol's total is 1. The last symbol
    is NONE, the missing child of a unary or empty edge, whose matrix is the identity.
    """

    def __init__(self, form: BinaryForm, moves: dict[str, list[int]], others: list[int]) -> None:
        mass, size, states = form.log_masses, len(form.names) + 1, np.arange(len(others))
        self._is_productive = mass > -np.inf
        is_used = self._is_productive[form.table[:, :3]].all(axis=1)
        parents, self._lefts, self._rights, _ = form.table[is_used].T
        shifts = mass[self._lefts] + mass[self._rights] - mass[parents]
        weights = np.exp(np.log(form.edge_weights[is_used]) + shifts)
        entries = weights, (parents, np.arange(len(parents)))
        self._weights = sparse.csr_array(entries, (size, len(parents)))
        self._leaves = np.zeros((size, len(states), len(states)))
        rest = np.append(form.lexical_totals, 0)
        for letter, targets in moves.items():
            own = np.zeros(size)
            for symbol, weight in form.lexicon.weights(exact_token(letter)).items():
                own[form.numbers[symbol]] = weight
            self._leaves[:, states, targets] += own[:, None]
            rest -= own
        self._leaves[:, states, others] += np.maximum(rest, 0)[:, None]
        self._leaves *= np.exp(-np.maximum(mass, -700))[:, None, None]
        self._leaves[NONE] = np.eye(len(states))

    def logprob(self) -> float:
        """The log probability that the start symbol leads from the first state to the last."""
        total, is_possible = self._first_estimate()
        if not is_possible:
            return -math.inf
        for _ in range(_NEWTON_ITERATIONS):
            values = self._values(total)
            is_open = total > _LEAST
            is_open[:, -1] = is_open[NONE] = False  # these are known from the start
            solve, gap = self._solver(total, is_open), values[is_open] / total[is_open] - 1
            change = solve(gap) if abs(gap).max(initial=0) > 1e-15 else np.zeros_like(gap)
            values[is_open] = np.minimum(total[is_open] * np.maximum(1 + change, 0.5), 1)
            total = values
            if abs(change).max(initial=0) < 1e-8 and abs(gap).max(initial=0) < 1e-8:
                break
        else:
            raise TooLarge(_TOO_DEEP)
        if not total[0, 0, -1] > _LEAST_RESULT:
            raise TooLarge(f"the probability is under {_LEAST_RESULT}, but not zero")
        # These sizes are all positive only at the least solution.
        sizes = solve(np.ones_like(gap))
        if not 0 < sizes.min() <= sizes.max() < _MOST_NODES:
            raise TooLarge(_TOO_DEEP)
        return math.log(total[0, 0, -1])

    def _first_estimate(self) -> tuple[np.ndarray, bool]:
        """A `total` from the lowest trees, with every entry that is positive in the end.

        Also whether any sentence has the substring, which is decided without underflow.
        """
        total, found = self._leaves, self._leaves > 0
        for _ in range(_GMRES_RESTART * _GMRES_CYCLES):  # GMRES takes an iteration for each level
            total, grown = self._values(total), self._values(found.astype(float)) > 0
            if (grown == found).all():
                return total, found.item(0, 0, -1)
            found = grown
        raise TooLarge(_TOO_DEEP)

    def _values(self, total: np.ndarray) -> np.ndarray:
        """The right sides of the equations."""
        values = self._leaves + self._summed(total[self._lefts] @ total[self._rights])
        values[:, -1, -1] = self._is_productive
        return values

    def _summed(self, products: np.ndarray) -> np.ndarray:
        """Each symbol's weighted sum of some matrices, of which each edge has one."""
        flat = products.reshape(len(products), self._leaves[0].size)
        return (self._weights @ flat).reshape(self._leaves.shape)

    def _solver(self, total: np.ndarray, is_open: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """A solver of (I - J) x = b, where J is the Jacobian for relative changes of `total`."""
        lefts, rights, places = total[self._lefts], total[self._rights], np.flatnonzero(is_open)
        scales, change = total.take(places), np.zeros_like(total)

        def times(vector: np.ndarray) -> np.ndarray:
            change.put(places, vector * scales)
            products = change[self._lefts] @ rights + lefts @ change[self._rights]
            return vector - self._summed(products).take(places) / scales

        def solve(side: np.ndarray) -> np.ndarray:
            system = LinearOperator((len(places), len(places)), times, dtype=float)
            found, has_failed = gmres(
                system, side, rtol=1e-5, restart=_GMRES_RESTART, maxiter=_GMRES_CYCLES
            )
            if has_failed:
                raise TooLarge(_TOO_DEEP)
            return found

        return solve
