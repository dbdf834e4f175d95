"""Every exact job, at weights down to 1e-300 and on sentences of hundreds of words."""

import dataclasses
import math
import os
from decimal import Decimal

import numpy as np
import pytest

from pcfgtool import Grammar, Parser, Tree, read_trees, train
from pcfgtool.grammar.normal_form import normal_form
from pcfgtool.jit.semirings import REAL64
from pcfgtool.models.registry import estimator_for, search_for
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.results import Bracketed, Request
from pcfgtool.training.em.dense import DenseModel
from tests import oracle, wide_oracle
from tests.algorithms import language_model
from tests.parsing.test_search import any_grammar
from tests.wide_oracle import log, total

ROUNDS = int(os.environ.get("PCFGTOOL_FUZZ", 0)) // 10
kinds = pytest.mark.parametrize("kind", [*oracle.KINDS, "linear"], ids=str)
seeds = pytest.mark.parametrize("seed", range(ROUNDS or 4))
SENTENCES = [[], ["a"], ["b", "a"], ["a", "b", "b"]]
RIVALS = """S -> A [0.5] | B [0.5]
A -> A 'a' [0.001] | A 'b' [0.9] | 'c' [0.099]
B -> B 'a' [0.9] | B 'b' [0.001] | 'c' [0.099]"""


def close(expected):
    return pytest.approx(expected, rel=1e-11, abs=1e-9)


def extreme(seed, kind):
    grammar = wide_oracle.extreme(any_grammar(seed, kind), seed)
    return grammar, wide_oracle.in_decimals(grammar)


@kinds
@seeds
def test_totals_and_best_parses_at_any_weights(seed, kind):
    grammar, exact = extreme(seed, kind)
    searches = search_for(grammar), search_for(grammar, algorithm="earley")
    for words in SENTENCES:
        assert language_model(grammar).logprob(words) == close(log(total(exact, words)))
        best = log(total(exact, words, max))
        for search in searches:
            parses = search.viterbi(Request(words)), next(search.ranked(Request(words)), None)
            assert [parse.logprob if parse else -math.inf for parse in parses] == close([best] * 2)
            for parse in filter(None, parses):
                assert log(oracle.tree_probability(exact, parse.tree)) == close(best)
                assert search.tree_logprob(parse.tree) == close(best)


@kinds
@seeds
def test_prefix_probabilities_at_any_weights(seed, kind):
    grammar, exact = extreme(seed, kind)
    prefixes, words = wide_oracle.prefix_grammar(exact), SENTENCES[-1]
    expected = [total(prefixes, words[:end]) for end in (1, 2, 3)] + [total(exact, words)]
    assert language_model(grammar).forecast(words).logprobs == close(list(map(log, expected)))


@kinds
@seeds
def test_expected_counts_at_any_weights(seed, kind):
    grammar, exact = extreme(seed, kind)
    for words in [words for words in SENTENCES[::2] if total(exact, words)]:
        counts = estimator_for(grammar).expect([Bracketed(words)]).counts
        assert counts.tolist() == pytest.approx(wide_oracle.expected_counts(exact, words), abs=1e-8)


@kinds
@seeds
def test_the_normal_form_keeps_probabilities_at_any_weights_or_says_what_is_lost(
    seed, kind, cli, tmp_path
):
    grammar, exact = extreme(seed, kind)
    grammar.save(path := tmp_path / "extreme.pcfg")
    run = cli("grammar", "cnf", "--as-written", path)
    normal = wide_oracle.in_decimals(Grammar.parse(run.out)) if run.status == 0 else None
    for words in SENTENCES:
        if total(exact, words) > Decimal("1e-290") or "1e-308" not in run.err:
            assert log(total(normal, words)) == close(log(total(exact, words)))


@pytest.mark.parametrize("seed", range(ROUNDS // 10 or 2))
def test_an_analysis_that_is_far_behind_halfway_still_counts(seed):
    grammar, words = wide_oracle.rivals(seed)
    search, chart = search_for(grammar), wide_oracle.LogChart(grammar, words)
    assert search.viterbi(Request(words)).logprob == close(
        wide_oracle.LogChart(grammar, words, True).logprob
    )
    assert language_model(grammar).logprob(words) == close(chart.logprob)
    assert language_model(normal_form(grammar)).logprob(words) == close(chart.logprob)
    assert language_model(grammar).forecast(words).logprobs[-3] == close(
        chart.prefix(len(words) - 1)
    )
    shares = [math.log(0.5) + chart.values[name][0, -2] - chart.logprob for name in "AB"]
    assert min(shares) > -5
    assert estimator_for(grammar).expect([Bracketed(words)]).counts[:2] == pytest.approx(
        np.exp(shares), rel=1e-7
    )


@pytest.mark.parametrize("length", [15, 200])
@pytest.mark.parametrize("form", ["written", "normal"])
def test_each_command_has_both_rivals(cli, write, form, length):
    path = write("rivals.pcfg", RIVALS)
    if form == "normal":
        path = write("normal.pcfg", cli("grammar", "cnf", path).out)
    text = " ".join(["c", *"a" * length, *"b" * length])
    expected = math.log(0.099) + length * math.log(0.0009)  # with 200, it is -1404.935794
    assert cli("score", "-g", path, stdin=text).column("logprob") == [pytest.approx(expected)]
    surprisals = cli("score", "--words", "-g", path, stdin=text).column("surprisal")
    assert -math.log(2) * sum(surprisals) == pytest.approx(expected)
    run = cli(
        "em", "-g", path, "--iterations", 1, "--log", log_path := path.parent / "log", stdin=text
    )
    assert float(log_path.read_text().split("\n")[1].split("\t")[1]) == pytest.approx(expected)
    if form == "written":
        assert [rule.weight for rule in Grammar.parse(run.out).rules[:2]] == close([0.5, 0.5])


def test_a_small_trained_grammar_has_both_rivals():
    def chain(label, tags):
        leaves = " ".join(f"({tag} {tag.lower()}))" for tag in tags)
        return Tree.parse(f"(ROOT {f'({label} ' * len(tags)}(C c) {leaves})")

    grammar = train([chain("X", "A" * 99 + "BAB"), chain("Y", "AA" + "B" * 99)] * 3)
    words = ["c", *"a" * 60, *"b" * 60]
    search, trees = search_for(grammar), [chain(label, "A" * 60 + "B" * 60) for label in "XY"]
    each = [search.tree_logprob(tree) for tree in trees]
    assert abs(each[0] - each[1]) < 2
    assert language_model(grammar).logprob(words) >= np.logaddexp(*each) - 1e-9


def test_empty_derivations_may_weigh_less_than_any_double(cli, write):
    path = write("g", "S -> A A 'x' [1]\nA -> [1e-200] | 'a' [1]")
    expected = 2 * math.log(1e-200)  # -921.034037
    assert cli("score", "-g", path, stdin="x").column("logprob") == [pytest.approx(expected)]
    rows = cli("score", "--words", "--measures", "syntactic", "-g", path, stdin="x")
    assert rows.column("surprisal") == pytest.approx([-expected / math.log(2), 0])
    assert math.isnan(rows.column("syntactic")[0])
    parse = Parser(Grammar.load(path)).parse("x")
    assert (str(parse.tree), parse.logprob) == ("(S (A ) (A ) x)", close(expected))
    assert "1e-400" in cli("chart", "--show", "inside", "-g", path, "x").out
    assert "such as S -> 'x'" in cli("grammar", "cnf", path).err


def test_the_better_of_two_close_parses_wins_however_unlikely_both_are():
    for better, worse in ["AB", "BA"]:
        rules = [f"S -> {better} [0.5001] | {worse} [0.4999]"]
        rules += [f"{name} -> {name} 'a' [1e-300] | 'a' [1]" for name in "AB"]
        assert (
            Parser(Grammar.parse("\n".join(rules))).parse(["a"] * 200).tree.children[0].label
            == better
        )


def test_weights_far_above_one_do_not_overflow():
    grammar = Grammar.parse(
        "S -> S A [1e90] | 'a' [1]\nA -> B [1e90]\nB -> 'a' [1]", as_written=True
    )
    assert language_model(grammar).logprob(["a"] * 4) == close(540 * math.log(10))


def test_induction_has_both_rivals():
    shape = DenseModel.random(2, 2, "ab", np.random.default_rng(0)).grammar
    weights = dict.fromkeys([rule[:2] for rule in shape.rules], 0.0)
    for phrase, tag, liked, other in [("N1", "T1", "a", "b"), ("N2", "T2", "b", "a")]:
        text = f"ROOT -> {phrase} [0.5]\n{phrase} -> {phrase} {tag} [0.5] | {tag} {tag} [0.5]\n"
        text += f"{tag} -> '{liked}' [1] | '{other}' [1e-9]"
        weights |= {rule[:2]: rule.weight for rule in Grammar.parse(text, as_written=True).rules}
    model = DenseModel(2, 2, "ab", np.array(list(weights.values())))
    counts, (logprob,) = model.expect([Bracketed([*"a" * 20, *"b" * 20])])
    assert logprob == close(39 * math.log(0.5) + 20 * math.log(1e-9))
    assert counts[:2] == close([0.5, 0.5])


@pytest.mark.parametrize("seed", range(ROUNDS or 12))
def test_sums_just_off_one_keep_their_probabilities_in_every_command(cli, write, tmp_path, seed):
    grammar = oracle.random_grammar(seed, empty=True, cycles=seed % 2)
    factors = dict(zip(grammar.symbols, [1.009, [0.991, 1.009][seed % 3 > 0], 1.005], strict=True))
    rules = tuple(rule._replace(weight=rule.weight * factors[rule.lhs]) for rule in grammar.rules)
    (grammar := dataclasses.replace(grammar, rules=rules)).save(path := tmp_path / "off.pcfg")
    normal, text = write("normal.pcfg", cli("grammar", "cnf", path).out), "a b a\nb\n"
    totals = [oracle.total_probability(grammar, line.split()) for line in text.splitlines()]
    for one in (path, normal):
        assert np.exp(cli("score", "-g", one, stdin=text).column("logprob")) == pytest.approx(
            totals
        )
        if "diverge" not in (run := cli("score", "--words", "-g", one, stdin="a b a")).err:
            assert 2 ** -sum(run.column("surprisal")) == pytest.approx(totals[0])


def test_a_normal_form_of_sums_above_one_still_sums_to_one_if_it_can(cli, write):
    path = write("g", "S -> A S [0.5] | 'a' [0.5]\nA -> [0.5] | 'a' [0.509]")
    normal = write("normal", cli("grammar", "cnf", path).out)
    assert "as-written" not in normal.read_text()
    for one in (path, normal):
        assert cli("score", "-g", one, stdin="a " * 100).column("logprob") == [
            pytest.approx(-107.401930, abs=1e-6)
        ]


def test_ordinary_sentences_take_one_pass_in_doubles(data, monkeypatch):
    trees = list(read_trees(data / "sample-train.mrg"))
    grammar, rings, fill = train(trees, plain=True), [], Cky.fill
    estimator, model = estimator_for(grammar), language_model(grammar)

    def noted(self, ring, *rest, **more):
        rings.append(ring)
        return fill(self, ring, *rest, **more)

    monkeypatch.setattr(Cky, "fill", noted)
    for tree in trees[:20]:
        estimator.expect([Bracketed(tree.words())])
        model.forecast([*tree.words(), "unseen"])
    assert [ring is REAL64 for ring in rings] == [True] * 40


@pytest.mark.parametrize("rare", [1e-13, 1e-20, 1e-300])
def test_weights_that_sum_to_one_within_rounding_have_all_the_mass(cli, write, rare):
    path = write("g", f"S -> 'a' S [{1 - rare!r}] | 'b' [{rare}]")
    surprisals = cli("score", "--words", "-g", path, stdin="a b").column("surprisal")
    assert surprisals == pytest.approx([0, -math.log2(rare), 0], abs=1e-7)
    assert "finite trees: 1 (consistent)" in cli("grammar", "check", path).out


@pytest.mark.parametrize("rule", ["S", "S 'a'"])
def test_a_recursion_so_near_one_that_digits_are_lost_gets_a_notice(cli, write, rule):
    path = write("g", f"S -> {rule} [0.99999999999] | 'a' [1e-11]")
    assert "within 1e-11 of 1" in cli("score", "--words", "-g", path, stdin="a").err


def test_a_critical_symbol_that_derives_no_word_does_not_diverge(cli, write):
    path = write("g", "S -> A 'x' [1]\nA -> A A [0.5] | [0.5]")
    assert cli("score", "-g", path, stdin="x").column("logprob") == close([0])
    assert cli("score", "--words", "-g", path, stdin="x").column("surprisal") == close([0, 0])
