"""`--as-written` and `--normalize`, on every command that takes a grammar."""

import json
import math
import random

import pytest

from pcfgtool import Grammar, Parser, PcfgError, Rule
from pcfgtool.grammar.pcfg import write_rule
from tests import oracle

FRAGMENT = """S -> NP VP [.80]
NP -> Det N [.30]
VP -> V NP [.20]
V -> 'includes' [.05]
Det -> 'the' [.40] | 'a' [.40]
N -> 'meal' [.01] | 'flight' [.02]
"""
SENTENCE = "the flight includes a meal"
EXPECTED = {"--as-written": 2.304e-8, "--normalize": 1 / 2 * 2 / 3 * 1 / 2 * 1 / 3}
COMMANDS = ["parse", "score", "em", "sample", "chart -", "grammar check", "grammar cnf"]


@pytest.fixture
def run(cli, write):
    def on(command, *flags, text=FRAGMENT, stdin=SENTENCE):
        path = [write("g", text)] if command.startswith("grammar") else ["-g", write("g", text)]
        return cli(*command.split(), *path, *flags, stdin=stdin)

    return on


@pytest.mark.parametrize("command", [*COMMANDS, "grammar convert"])
def test_the_error_offers_both_flags_and_either_will_do(run, command):
    status, _, err = run(command)
    assert status == 1 and all(flag in err for flag in EXPECTED)
    assert [run(command, flag).status for flag in EXPECTED] == [0, 0]
    assert run(command, *EXPECTED).status == 2


@pytest.mark.parametrize("flag", EXPECTED)
def test_each_command_gives_the_fragments_probability(run, flag):
    logprob = pytest.approx(math.log(EXPECTED[flag]))
    for more in ([], ["--algorithm", "earley"], ["--kbest", 2], ["--decode", "mbr"]):
        parsed = json.loads(run("parse", flag, "--format", "json", *more).out)
        assert parsed["parses"][0]["logprob"] == logprob
    assert run("score", flag).column("logprob") == [logprob]
    assert run("score --trees", flag, stdin=run("parse", flag).out).column("logprob") == [logprob]
    assert -math.log(2) * sum(run("score --words", flag).column("surprisal")) == logprob
    for command in ("grammar cnf", "grammar convert", "em --iterations 0"):
        assert Parser(Grammar.parse(run(command, flag).out)).logprob(SENTENCE) == logprob


def test_check_reports_on_the_weights_as_they_stand(run):
    noun_phrase = 0.3 * 0.8 * 0.03
    line = f"probability of finite trees: {0.8 * 0.2 * 0.05 * noun_phrase**2:.7g} (by the weights"
    assert line in run("grammar check").out
    assert run("grammar check").out == run("grammar check", "--as-written").out
    assert "expected sentence length: 5," in run("grammar check").out


def test_trees_are_sampled_in_proportion_to_their_weights(run):
    text = "S -> A [0.5] | 'b' [0.5]\nA -> 'a' [0.25]"
    for flag, share in ("--as-written", 0.2), ("--normalize", 0.5):
        drawn = run("sample", flag, "-n", 2000, text=text).out.split()
        assert drawn.count("a") / 2000 == pytest.approx(share, abs=0.04)


def test_em_goes_on_from_counts_to_a_grammar_that_needs_no_flag(run, write):
    text, data = "S -> S A [30] | A S [10] | A [10]\nA -> 'a' [20] | 'b' [5]", "a b\nb a a\n"
    flags = "--dev", write("dev", data), "--iterations", 2, "--prior", 1
    learned = run("em", "--as-written", *flags, text=text, stdin=data).out
    assert "em-iterations 2" in learned and "as-written" not in learned
    assert Grammar.parse(learned).rules[-1].weight < 1


def test_a_large_grammar_is_cached_apart_for_each_flag(cli, write):
    path = write("g", "".join(f"S -> 'word{n}' [2]\n" for n in range(12_000)))
    for _ in range(2):
        for flag, weight in ("--as-written", 2), ("--normalize", 1 / 12_000):
            scored = cli("score", "-g", path, flag, "--words", "-s", "word7")
            assert sum(scored.column("surprisal")) == pytest.approx(-math.log2(weight))
        assert cli("score", "-g", path, "-s", "word7").status == 1


@pytest.mark.parametrize("algorithm", ["cky", "earley"])
@pytest.mark.parametrize("seed", range(12))
def test_weights_above_one_give_the_enumerators_parses(seed, algorithm):
    chance = random.Random(seed)
    rules = oracle.random_grammar(seed, empty=seed % 2).rules
    lines = [write_rule(Rule(a, b, chance.choice([0.1, 0.7, 3, 40]))) for a, b, _ in rules]
    parser = Parser(
        grammar := Grammar.parse("\n".join(lines), as_written=True), algorithm=algorithm
    )
    for words in oracle.sentences(3, shortest=1):
        expected = [parse.probability for parse in oracle.enumerate_parses(grammar, words)]
        found = zip(parser.parses(words), range(5), strict=False)
        assert [math.exp(parse.logprob) for parse, _ in found] == pytest.approx(expected[:5])
        assert math.exp(parser.parse(words).logprob) == pytest.approx(max(expected, default=0))
        assert math.exp(parser.logprob(words)) == pytest.approx(sum(expected))


@pytest.mark.parametrize(
    "text", ["S -> S [2] | 'a' [1]", "S -> S E [0.5] | 'a' [1]\nE -> [3]", "S -> S S [0.5] | [3]"]
)
def test_a_cycle_that_gains_weight_is_refused(text):
    with pytest.raises(PcfgError, match="no best parse"):
        Parser(Grammar.parse(text, as_written=True))


@pytest.mark.parametrize("command", ["sample", "score --words"])
def test_what_needs_a_finite_total_says_so(run, command):
    status, _, err = run(command, "--as-written", text="S -> S S [2] | 'a' [2]", stdin="a")
    assert status == 1 and "--normalize" in err


def test_no_probability_is_above_one(cli, write):
    heavy = write("g", "S -> 'a' [1.009]")
    assert "g:1: the rules for S sum to 1.009" in cli("score", "-g", heavy, "-s", "a").err
    assert cli("grammar", "check", heavy).status == 1
    stored = write("g", "%format pcfgtool 1\nS -> 'a' [1.009]\n%end")  # as 1.1.0 could write it
    assert cli("parse", "-g", stored, "-s", "a").out == "(S a)\n"
    arguments = "score", "-g", write("g", "S -> 'a' [0.51] | 'a' 'b' [0.5]"), "--words", "-s", "a"
    assert cli(*arguments).column("surprisal") == pytest.approx([0, -math.log2(0.51)])
    twice = write("g", "S -> 'a' [0.51] | A [0.5]\nA -> 'a' [1]")
    assert "a probability of 1.01" in cli("score", "-g", twice, "-s", "a").err
