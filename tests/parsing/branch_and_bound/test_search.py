import math
import os
import subprocess
import sys

import pytest

from pcfgtool import Grammar, read_trees, train
from pcfgtool.parsing.branch_and_bound.search import bounded_viterbi
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.results import Request
from pcfgtool.parsing.search import Search
from tests import oracle


@pytest.mark.parametrize("cycles", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_it_finds_the_enumerators_best(seed, cycles):
    cky = Cky(grammar := oracle.random_grammar(seed, cycles=cycles))
    for words in oracle.sentences(4, shortest=1):
        parse = bounded_viterbi(cky, Request(words))
        found = (
            (parse.logprob, math.log(oracle.tree_probability(grammar, parse.tree))) if parse else ()
        )
        best = oracle.best_probability(grammar, words)
        assert list(found) == pytest.approx([math.log(best)] * 2 if best else [], abs=1e-9)


@pytest.mark.parametrize("length", [2, 17, 40])
def test_rounding_does_not_pick_the_tree(length):
    """In whole units each A costs 100 and each B 101; but to be an A at all costs nearly 2 more."""
    a, b, top = (math.exp(-units / 128) for units in (100.99, 101.01, 0.99))
    words = ["w"] * length
    text = f"""
        S -> A [{top / 2}] | B [0.5] | 'z' [{0.5 - top / 2}]
        A -> W A [{a}] | W [0.25] | 'z' [{0.75 - a}]
        B -> W B [{b}] | W [0.25] | 'z' [{0.75 - b}]
        W -> 'w' [1]"""
    expected = math.log(0.5 * b ** (length - 1) * 0.25)
    assert expected > math.log(top / 2 * a ** (length - 1) * 0.25)
    parse = bounded_viterbi(Cky(Grammar.parse(text)), Request(words))
    assert (parse.tree.children[0].label, parse.logprob) == ("B", pytest.approx(expected, abs=1e-9))


@pytest.mark.parametrize(
    ("text", "length", "logprob"),
    [
        ("S -> S S [0.5] | 'a' [0.5]", 100, 199 * math.log(0.5)),
        ("S -> S S [1e-100] | 'a' [1]", 4, 3 * math.log(1e-100)),
        ("S -> S S [0.25] | 'a' [0.5] | [0.25]", 2, math.log(1 / 16)),
        ("S -> S [1] | 'a' 'a' [0.001]", 2, math.log(0.001)),
    ],
    ids=["every tree ties", "past 16 bits", "an empty rule", "a cycle that costs nothing"],
)
def test_what_it_cannot_do_goes_to_the_ordinary_chart(text, length, logprob):
    cky, request = Cky(Grammar.parse(text)), Request(["a"] * length)
    assert bounded_viterbi(cky, request) is None
    assert Search(cky, branch_and_bound=True).viterbi(request).logprob == pytest.approx(logprob)


def test_it_agrees_with_the_ordinary_chart_on_a_trained_grammar(data):
    trees = list(read_trees(data / "sample-train.mrg"))
    plain = Search(cky := Cky(train(trees)))
    sentences = [tree.words() for tree in trees[:40]]
    sentences += [[*one[:-1], "and", *two[:-1], "because", *one] for one, two in [sentences[:2]]]
    for words in sentences:
        assert bounded_viterbi(cky, Request(words)).logprob == pytest.approx(
            plain.viterbi(Request(words)).logprob
        )


def test_a_processor_without_wide_vectors_finds_the_enumerators_best_too(data):
    program = f"import runpy; runpy.run_path({__file__!r})['test_it_finds_the_enumerators_best']"
    environment = {**os.environ, "NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    command = [sys.executable, "-c", f"{program}(seed=1, cycles=True)"]
    assert subprocess.run(command, env=environment, cwd=data.parent).returncode == 0
