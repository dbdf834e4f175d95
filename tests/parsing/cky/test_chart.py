import math

import numpy as np
import pytest

from pcfgtool import Grammar, Parser, PcfgError
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.results import Request
from tests import oracle


@pytest.mark.parametrize("kind", oracle.KINDS, ids=str)
@pytest.mark.parametrize("seed", range(8))
def test_every_inside_value_is_the_enumerators(seed, kind):
    grammar = oracle.random_grammar(seed, **kind)
    cky = Cky(grammar)
    for words in oracle.sentences(4, shortest=3):
        with cky.inside_chart(Request(words)) as chart:
            for (symbol, start, end), value in oracle.span_probabilities(grammar, words).items():
                if start < end:
                    found = chart.inside(start, end)[cky.form.numbers[symbol]]
                    assert math.exp(found) == pytest.approx(value, rel=1e-8)


@pytest.mark.parametrize("length", [1, 7, 8, 9, 16, 17, 33, 70])
def test_totals_and_counts_are_right_on_either_side_of_a_vectors_length(length):
    cky = Cky(Grammar.parse("S -> S S [0.3] | 'a' [0.7]"))
    catalan = math.comb(2 * length - 2, length - 1) // length
    counts = np.zeros(1)
    with cky.inside_chart(Request(["a"] * length), outside=True) as chart:
        assert chart.logprob == pytest.approx(math.log(catalan * 0.3 ** (length - 1) * 0.7**length))
        chart.fill_outside(counts)
    assert counts[0] == pytest.approx(length - 1)


def test_a_long_sentence_does_not_underflow():
    grammar = Grammar.parse("S -> 'a' S [0.001] | 'a' [0.999]")
    expected = 149 * math.log(0.001) + math.log(0.999)
    assert Parser(grammar).parse(["a"] * 150).logprob == pytest.approx(expected)
    with Cky(grammar).inside_chart(Request(["a"] * 150)) as chart:
        assert chart.logprob == pytest.approx(expected)


def test_a_useful_symbol_does_not_underflow_beside_a_useless_one():
    grammar = Grammar.parse(
        "S -> 'a' S [1e-9] | 'a' [0.5] | U 'b' [0.5]\nU -> 'a' U [0.9] | 'a' [0.1]"
    )
    with Cky(grammar).inside_chart(Request(["a"] * 100)) as chart:
        assert chart.logprob == pytest.approx(99 * math.log(1e-9) + math.log(0.5))


def test_a_grammar_of_many_tiles_gives_the_closed_form():
    names = [f"A{number}" for number in range(15)]
    lines = [f"{a} -> {b} {c} [{0.4 / 225}]" for a in names for b in names for c in names]
    cky = Cky(Grammar.parse("\n".join([*lines, *[f"{a} -> 'a' [0.6]" for a in names]])))
    with cky.inside_chart(Request(["a"] * 6)) as chart:
        assert chart.logprob == pytest.approx(math.log(42 * 0.4**5 * 0.6**6))


def test_a_unary_chain_reappears_in_the_tree():
    parser = Parser(Grammar.parse("S -> A [1]\nA -> B [0.6] | S [0.4]\nB -> 'x' [0.5] | A [0.5]"))
    assert str(parser.parse("x").tree) == "(S (A (B x)))"


def test_diverging_unary_weights_are_an_error_for_sums():
    cky = Cky(Grammar.parse("S -> S [1] | 'x' [0.005]"))
    with pytest.raises(PcfgError, match="diverge"), cky.inside_chart(Request(["x"])):
        pass


def test_single_precision_leaves_out_only_slight_counts():
    cky = Cky(
        Grammar.parse(
            "S -> A [1e-9] | B [1e-4] | 'a' 'a' [1]\nA -> C C [1]\nB -> C C [1]\nC -> 'a' [1]"
        )
    )
    parents = [cky.form.names[parent] for parent in cky.pairs.parents]
    for single, slight in [(False, 1e-9), (True, 0)]:
        with cky.inside_chart(Request(["a", "a"]), outside=True, single=single) as chart:
            chart.fill_outside(counts := np.zeros(3))
        found = dict(zip(parents, counts * (1 + 1e-4), strict=True))
        assert found == pytest.approx({"S": 1, "B": 1e-4, "A": slight}, rel=1e-5, abs=0)
