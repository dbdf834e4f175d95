"""Input past a stated limit is refused before it takes time or memory, and growth is linear."""

import math
import random

import pytest

from pcfgtool import Grammar, Parser, Tree, limits
from pcfgtool.grammar import checking
from pcfgtool.parsing import earley
from pcfgtool.trees.binarization import binarize, unbinarize

GRAMMAR = "S -> S S [0.4] | 'a' [0.6]"


@pytest.mark.parametrize("flags", [[], ["--tokenize"], ["--split-sentences"]], ids=str)
@pytest.mark.parametrize("line", ["a " * 60, "a" * 120])
def test_a_huge_sentence_is_refused_after_those_before_it(cli, write, monkeypatch, line, flags):
    monkeypatch.setattr(limits, "SENTENCE_CHARACTERS", 100)
    run = cli("parse", "-g", write("g", GRAMMAR), *flags, stdin=f"a\n\n{line}")
    assert run.status == 1 and run.out.strip() == "(S a)"
    assert run.err.startswith("<stdin>:3: this sentence has more than")


@pytest.mark.parametrize("opening", ["(A ", " (A\n", "[A ", '["A", ', "a NN (S*\n"])
def test_brackets_nested_past_the_limit_are_refused_in_any_format(cli, monkeypatch, opening):
    monkeypatch.setattr(limits, "TREE_LEVELS", 50)
    run = cli("trees", "--skip-bad", stdin=opening * 60)
    line = 51 if "\n" in opening else 1
    assert run == (1, "", f"<stdin>:{line}: more than 50 brackets are open here at once\n")
    assert cli("trees", stdin="(S (A a))" * 60).out == "(S (A a))\n" * 60


def test_endless_blank_lines_are_refused(cli, write, monkeypatch):
    for name in ("SPARE_BLANK_LINES", "TREE_LEVELS", "TABLE_LINES"):
        monkeypatch.setattr(limits, name, 50)
    blanks, gold = "\n" * 99, write("gold", "(S (A a))")
    assert "<stdin>:52: there are over 51 blank" in cli("eval", gold, "-", stdin=blanks).err
    assert "<stdin>:1: the tree that starts here has over" in cli("trees", stdin="(S" + blanks).err
    assert "more than 50 lines" in cli("score", "--column", "a", stdin=blanks).err


def test_a_huge_line_of_a_grammar_is_refused(cli, monkeypatch):
    monkeypatch.setattr(limits, "RULE_CHARACTERS", 50)
    assert "<stdin>:1: the line has more" in cli("grammar", "check", stdin="a " * 50).err


def test_the_limit_on_words_holds_once_punctuation_is_cut_off(large_grammar):
    parser = Parser(large_grammar, max_length=3)
    parse = parser.parse(["the", "a," * 500])
    assert "1,001 words" in parse.failure and math.isnan(parse.logprob)
    assert parse.tree.words() == ["the", "a," * 500]
    assert [bool(p.failure) for p in parser.parse_all(["The dog slept.", "a," * 50])] == [0, 1]


def test_a_binarized_tree_grows_as_its_children_do():
    trees = [Tree("S", [Tree("NN", ["a"])] * size) for size in (2000, 4000)]
    small, large = map(binarize, trees)
    assert len(str(large)) < 2.3 * len(str(small)) and unbinarize(large) == trees[1]


def test_the_spans_of_a_very_deep_tree_are_refused(cli):
    run = cli("trees", "--to", "spans", stdin="\n" + "(A a " * 20_000 + ")" * 20_000)
    assert run.status == 1 and run.err.startswith("<stdin>:2: the spans of a tree of 20,000 words")


def test_earley_refuses_a_sentence_long_before_its_limit_is_spent(monkeypatch):
    monkeypatch.setattr(limits, "EARLEY_OPERATIONS", 100_000)
    scanned, scan = [], earley.EarleyChart._scan
    monkeypatch.setattr(earley.EarleyChart, "_scan", lambda *a: scanned.append(scan(*a)))
    parse = Parser(Grammar.parse(GRAMMAR), algorithm="earley").parse("a " * 500)
    assert "over 100,000 operations" in parse.failure and len(scanned) < 50
    assert (
        not Parser(Grammar.parse("S -> S 'a' | 'a'"), algorithm="earley").parse("a " * 500).failure
    )


def tangle(size, rules):
    """Each symbol leads to the next, and to others at random."""
    chance = random.Random(0)
    sides = (
        [f"N{(at + 1) % size}", *[f"N{n}" for n in chance.sample(range(size), 3)]]
        for at in range(size)
    )
    return "\n".join(f"N{at} -> {rules.format(*names)}" for at, names in enumerate(sides))


@pytest.mark.parametrize(
    ("branching", "mass", "length"), [(0.2, 1, 4), (0.25, 1, math.inf), (0.35, 3 / 7, 2.125)]
)
def test_many_recursive_symbols_are_solved_without_elimination(
    monkeypatch, branching, mass, length
):
    """Every symbol has the same equations, so the answers are those of one."""
    monkeypatch.setattr("scipy.sparse.linalg.splu", None)
    rules = f"{{}} {{}} [{branching}] | {{}} {{}} 'b' [{branching}] | 'a' [{1 - 2 * branching:.2f}]"
    found = checking.check(Grammar.parse(tangle(1000, rules)))
    assert (found.mass, found.length) == pytest.approx((mass, length), rel=1e-9)


def test_a_tangle_of_unary_cycles_past_the_limit_is_refused(cli, write, monkeypatch):
    monkeypatch.setattr(limits, "CLOSURE_OPERATIONS", 1000)
    run = cli("parse", "-g", write("g", tangle(200, "{} | {} 'b' | {} {} | 'a'")), "-s", "a")
    assert run.status == 0
    text = tangle(200, "{} | A{} | 'a'") + "".join(f"\nAN{n} -> N{n}" for n in range(200))
    run = cli("parse", "-g", write("g", text), "-s", "a")
    assert run.status == 1 and "would take over 1,000 operations" in run.err
