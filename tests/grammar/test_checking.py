import math

import pytest

from pcfgtool.grammar.checking import check
from pcfgtool.grammar.formats.reading import Source, read_grammar
from pcfgtool.models.registry import MODELS
from tests.latent_example import latent_example


def findings(*lines):
    return check(read_grammar(Source("test", MODELS, lenient=True, text=lines)))


def test_each_kind_of_useless_symbol_is_told_apart():
    found = findings("S -> 'a' | A | dog", "A -> A 'a'", "B -> 'b' |")
    assert (found.undefined, found.unproductive, found.unreachable) == (["dog"], ["A"], ["B"])
    assert found.nullable == ["B"]
    assert (found.mass, found.length) == (pytest.approx(1 / 3), pytest.approx(1))


def test_cycles_count_neighbours_that_can_vanish_but_not_plain_recursion():
    found = findings("S -> E A E | S 'x' | B", "A -> S", "E -> | 'e'", "B -> B | 'b' | B B")
    assert sorted(map(sorted, found.cycles)) == [["A", "S"], ["B"]]


@pytest.mark.parametrize(
    ("p", "mass", "length"), [(0.25, 1, 1.5), (0.5, 1, math.inf), (0.6, 2 / 3, 3)]
)
def test_branching_has_its_closed_forms(p, mass, length):
    found = findings(f"S -> S S [{p}] | 'a' [{1 - p}]")
    assert (found.mass, found.length) == pytest.approx((mass, length))
    assert found.faults == (["it is inconsistent"] if mass < 1 else [])


def test_a_sum_close_enough_to_load_is_listed_but_is_no_fault():
    found = findings("S -> 'a' [0.33] | 'b' [0.33] | 'c' [0.33]")
    assert (found.sums, found.faults) == ({"S": pytest.approx(0.99)}, [])


def test_an_unweighted_grammar_fails_only_without_sentences():
    assert findings("S -> S S | S S S | 'a'").faults == []
    assert findings("S -> S 'a'").faults == ["it derives no sentence"]


def test_subsymbols_list_their_own_words_together_with_their_classes():
    assert list(MODELS["latent"].describe(latent_example()))[-6:] == [
        "likeliest words of each subsymbol:",
        "  N[0]: 'dog' 0.9 'sheep' 0.1",
        "  N[1]: 'dog' 0.5 'sheep' 0.5",
        "  V[0]: 'barks' 1",
        "  V[1]: 'barks' 0.5 'bark' 0.5",
        "  V[2]: 'bark' 1",
    ]
