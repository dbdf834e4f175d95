import dataclasses
import math
import random
import subprocess
import sys

import pytest

from pcfgtool.grammar import analysis
from pcfgtool.grammar.formats.reading import Source, read_grammar
from pcfgtool.grammar.pcfg import Rule, Word
from pcfgtool.models.registry import MODELS
from tests import oracle


def rules(*lines):
    return read_grammar(Source("test", MODELS, lenient=True, text=lines)).rules


def test_rules_of_weight_zero_are_absent():
    given = rules("S -> A [0.5] | B [0.5] | C [0]", "A -> A [1] | [0]", "B -> [1]", "C -> 'c' [1]")
    assert analysis.productive(given) == {"S", "B", "C"}
    assert analysis.reachable(given, "S") == {"S", "A", "B"}
    assert analysis.nullable(given) == {"S", "B"}
    assert analysis.finite_mass(given) == {"S": 0.5, "A": 0, "B": 1, "C": 1}


def test_a_word_spelled_like_a_nullable_symbol_does_not_vanish():
    assert analysis.nullable(rules("S -> 'A' [1]", "A -> [1]")) == {"A"}


@pytest.mark.parametrize("seed", range(30))
def test_components_are_mutually_reachable_and_children_come_first(seed):
    chance = random.Random(seed)
    graph = {node: chance.sample(range(10), chance.randint(0, 2)) for node in range(9)}
    leads = {(a, b) for a in graph for b in graph[a]} | {(a, a) for a in range(10)}
    for _ in range(4):
        leads |= {(a, d) for a, b in leads for c, d in leads if b == c}
    place = {node: at for at, group in enumerate(analysis.components(graph)) for node in group}
    for a, b in [(a, b) for a in graph for b in graph]:
        assert (place[a] == place[b]) == ((a, b) in leads and (b, a) in leads)
        assert (a, b) not in leads or place[b] <= place[a]


@pytest.mark.parametrize("p", [0.1, 0.4999, 0.5, 0.5001, 0.6, 0.99])
def test_branching_has_its_closed_form(p):
    expected = pytest.approx(min(1, (1 - p) / p), rel=1e-11)
    assert analysis.finite_mass(rules(f"S -> S S [{p}] | 'a' [{1 - p}]"))["S"] == expected
    assert analysis.empty_probabilities(rules(f"S -> S S [{p}] | [{1 - p}]"))["S"] == expected


def test_nested_critical_symbols_are_exact():
    given = rules("S -> S S [.5] | A [.5]", "A -> A A [.5] | B [.5]", "B -> B B [.5] | [.5]")
    assert analysis.empty_probabilities(given) == {"S": 1, "A": 1, "B": 1}


def test_weights_above_one_can_diverge():
    assert analysis.finite_mass(rules("S -> S S [0.505] | 'a' [0.5]")) == {"S": math.inf}
    assert analysis.finite_mass(rules("S -> S [1] | 'a' [0.005]")) == {"S": math.inf}


@pytest.mark.parametrize("seed", range(40))
def test_empty_derivations_agree_with_the_oracle(seed):
    grammar = oracle.random_grammar(seed, empty=True, cycles=True)
    total, best = analysis.empty_probabilities(grammar.rules), analysis.best_empty(grammar.rules)
    for symbol in grammar.symbols:
        below = dataclasses.replace(grammar, start=symbol)
        assert total.get(symbol, 0) == pytest.approx(oracle.total_probability(below, []), 1e-12)
    assert best.keys() == total.keys()
    for symbol, (logprob, top) in best.items():
        below = dataclasses.replace(grammar, start=symbol)
        assert math.exp(logprob) == pytest.approx(oracle.best_probability(below, []))
        lhs, rhs, weight = grammar.rules[top]
        assert lhs == symbol
        assert logprob == pytest.approx(math.log(weight) + sum(best[child][0] for child in rhs))


def test_expected_counts_have_their_closed_form():
    given = rules("S -> S S [0.25] | A [0.75]", "A -> 'a' [1]", "B -> B B [0.9] | A [0.1]")
    assert analysis.expected_counts(given, {"S": 2}) == pytest.approx({"S": 4, "A": 3, "B": 0})
    assert analysis.expected_counts(given, {"B": 1}) == {"S": 0, "A": math.inf, "B": math.inf}
    critical = rules("S -> S S [0.5] | 'a' [0.5]")
    assert analysis.expected_counts(critical, {"S": 1}) == {"S": math.inf}


def test_a_ring_of_thousands_of_symbols_is_solved_without_recursion():
    size = 3000
    ring = [Rule(f"X{at}", (f"X{(at + 1) % size}",) * 2, 0.6) for at in range(size)]
    ring += [Rule(f"X{at}", (Word("a"),), 0.4) for at in range(size)]
    assert list(analysis.finite_mass(ring).values()) == pytest.approx([2 / 3] * size)


def test_a_grammar_without_empty_rules_needs_no_numerical_library():
    code = (
        "import sys; from pcfgtool.grammar import analysis as a, pcfg as m;"
        "r = [m.Rule('S', ('S', 'S'), 0.5), m.Rule('S', (m.Word('a'),), 0.5)];"
        "print(a.empty_probabilities(r), a.best_empty(r), 'scipy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "{} {} False\n"
