import math

import pytest

from pcfgtool import Grammar, Parser, Tree, limits, train
from pcfgtool.errors import TooLarge
from pcfgtool.parsing.cky.chart import Cky


def count(text, length):
    return Parser(Grammar.parse(text)).count(["a"] * length)


def test_counts_of_many_digits_are_exact():
    assert count("S -> S S | 'a'", 120) == math.comb(238, 119) // 120
    assert count("S -> S S S | 'a'", 101) == math.comb(150, 50) // 101
    assert count("S -> A S | A\nA -> B | 'a'\nB -> 'a'", 128) == 2**128


def test_empty_derivations_multiply_a_count():
    # E0 is empty in two ways, and each of the others in the square of those below it.
    lines = ["S -> E7 'a' E6 | 'b' Loop", "E0 -> F |", "F ->", "Loop -> Loop |"]
    text = "\n".join([*lines, *[f"E{n + 1} -> E{n} E{n}" for n in range(7)]])
    assert count(text, 1) == 2 ** (128 + 64)
    assert Parser(Grammar.parse(text)).count("b") == math.inf


def test_too_many_steps_are_refused_unless_a_cycle_settles_the_count(monkeypatch):
    # Each span is a step, and so is each of its split points.
    monkeypatch.setattr(limits, "COUNTED_OPERATIONS", math.comb(11, 2) + math.comb(11, 3))
    assert count("S -> S S | 'a'", 10) == 4862
    with pytest.raises(TooLarge, match="limit of 220 operations"):
        count("S -> S S | 'a'", 11)
    assert count("S -> S S | S | 'a'", 100) == math.inf


@pytest.mark.usefixtures("no_backoff")
def test_a_smoothed_grammar_is_refused_before_its_chart_is_filled(monkeypatch):
    pair = "(X (A a) (A a))"
    parser = Parser(train([Tree.parse(f"(S (X {pair} {pair}) {pair})")]))
    monkeypatch.setattr(limits, "COUNTED_OPERATIONS", 100)
    monkeypatch.delattr(Cky, "viterbi_chart")
    with pytest.raises(TooLarge):
        parser.count(["a"] * 100)
