import csv
import itertools
import math
import time

import pytest

from pcfgtool import Grammar, Parser, em, train
from tests import oracle

GUNMAN = "the gunman sprayed the building with bullets\n"


def weights(text):
    return {str(rule).rpartition(" [")[0]: rule.weight for rule in Grammar.parse(text).rules}


def column(path, name):
    header, *rows = [line.split("\t") for line in path.read_text().splitlines()]
    assert header[:2] == ["iteration", "logprob"]
    return [float(row[header.index(name)]) for row in rows]


def never_falls(values):
    return all(after >= before - 1e-6 * abs(before) for before, after in itertools.pairwise(values))


@pytest.fixture
def drawn(cli, data, write):
    return write("drawn.txt", cli("sample", "-g", data / "rods.pcfg", "-n", 300).out)


def test_one_step_is_the_textbooks(cli, data, tmp_path):
    log = tmp_path / "log"
    run = cli(
        "em", "-g", data / "gunman.pcfg", "--iterations", 1, "--log", log, stdin=GUNMAN + "the\n"
    )
    found = weights(run.out)
    expected = {"VP -> VP PP": 3 / 7, "VP -> VBD NP": 4 / 7, "NP -> DT NN": 8 / 13}
    expected |= {"NP -> NNS": 4 / 13, "NP -> NP PP": 1 / 13}
    assert {rule: found[rule] for rule in expected} == pytest.approx(expected)
    assert column(log, "iteration") == [0, 1]
    assert column(log, "logprob")[0] == pytest.approx(math.log(0.006))
    assert "1 of 2 sentences had no parse; 0 rules fell to zero" in run.err


@pytest.mark.parametrize("kind", oracle.KINDS, ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_the_likelihood_never_falls_and_the_rules_stay_as_written(cli, write, tmp_path, seed, kind):
    grammar, log = oracle.random_grammar(seed, **kind), tmp_path / "log"
    text = "".join(" ".join(words) + "\n" for words in oracle.sentences(4, shortest=1))
    run = cli("em", "-g", write("g", str(grammar)), "--iterations", 8, "--log", log, stdin=text)
    assert never_falls(logprobs := column(log, "logprob")) and logprobs[-1] > logprobs[0]
    assert [rule[:2] for rule in Grammar.parse(run.out).rules] == [r[:2] for r in grammar.rules]


def test_em_on_a_grammars_own_text_comes_back_to_its_likelihood(cli, data, write, drawn, tmp_path):
    true = Grammar.load(data / "rods.pcfg")
    even = write("even.cfg", "\n".join(weights(str(true))))
    cli("em", drawn, "-g", even, "--iterations", 60, "--log", tmp_path / "log")
    wanted = sum(map(Parser(true).logprob, drawn.read_text().splitlines()))
    first, *_, last = column(tmp_path / "log", "logprob")
    assert first < wanted - 100 and wanted <= last < wanted + 20


def test_a_prior_adds_the_starting_weights_to_the_counts(cli, write):
    grammar = write("g", "S -> 'a' [0.5] | 'b' [0.5]")
    plain = cli("em", "-g", grammar, stdin="a\na\n")
    assert weights(plain.out) == {"S -> 'a'": 1, "S -> 'b'": 0}
    assert "1 rule fell to zero" in plain.err and "within --tolerance" in plain.err
    assert weights(cli("em", "-g", grammar, "--prior", 2, stdin="a\na\n").out)["S -> 'b'"] == 0.25


def test_without_hidden_structure_the_variational_bound_is_the_evidence(cli, write, tmp_path):
    grammar, log = write("g", "S -> 'a' [0.5] | 'b' [0.5]"), tmp_path / "log"
    run = cli("em", "-g", grammar, "--variational", "--log", log, stdin="a\na\n")
    assert column(log, "objective")[-1] == pytest.approx(math.log(1 / 3))
    # digamma(3) - digamma(1) = 1 + 1/2
    assert weights(run.out)["S -> 'a'"] == pytest.approx(1 / (1 + math.exp(-1.5)))


@pytest.mark.parametrize(
    "flags", [["--variational"], ["--prior", 3], ["--variational", "--prior", 3]]
)
def test_the_objective_never_falls(cli, data, drawn, tmp_path, flags):
    cli("em", drawn, "-g", data / "rods.pcfg", *flags, "--iterations", 6, "--log", tmp_path / "log")
    first, *rest = column(tmp_path / "log", "objective")
    assert math.isnan(first) == ("--variational" in flags)
    assert never_falls(rest if math.isnan(first) else [first, *rest])


def test_a_falling_dev_likelihood_keeps_the_grammar_before_it(cli, write):
    grammar, dev = write("g", "S -> 'a' [0.5] | 'b' [0.5]"), write("dev", "a\nb\n")
    for text, reason in [("a\na\nb\n", "lower the dev logprob"), ("a\n", "try --prior")]:
        run = cli("em", "-g", grammar, "--dev", dev, stdin=text)
        assert weights(run.out)["S -> 'a'"] == 0.5 and reason in run.err


@pytest.mark.parametrize(
    "text",
    [
        "the gunman sprayed (the building with bullets)",
        "( ( the gunman ) ( sprayed ( ( the building ) ( with bullets ) ) ) )",
        "(S (NP the gunman) (VP sprayed (NP the building with bullets)))",
        "( (s (d the) (n gunman) (v sprayed)\n (np (d the) (n building) (p with) (n bullets))))",
    ],
)
def test_brackets_rule_out_the_parse_that_crosses_them(cli, data, text):
    run = cli("em", "-g", data / "gunman.pcfg", "--brackets", "--iterations", 1, stdin=text)
    assert weights(run.out)["VP -> VP PP"] == 0
    assert f"logprob {math.log(0.0015):.10g}" in run.err


@pytest.mark.parametrize("text", ["a b c a\nb\nc a\n", "a (b c) a\n(b b) (c a b)\n"])
def test_matrix_products_take_the_step_that_the_chart_does(cli, write, text):
    random = ["--nonterminals", 3, "--preterminals", 2, "--brackets"]
    start = write("start", cli("em", *random, "--iterations", 0, stdin=text).out)
    dense = cli("em", *random, "--iterations", 2, stdin=text)
    chart = cli("em", "-g", start, "--brackets", "--iterations", 2, stdin=text)
    assert weights(dense.out) == pytest.approx(weights(chart.out))


def test_restarts_keep_the_likeliest(cli, drawn, tmp_path):
    flags = ["--nonterminals", 3, "--preterminals", 3, "--restarts", 3, "--iterations", 4]
    run = cli("em", drawn, *flags, "--log", tmp_path / "log")
    finals = column(tmp_path / "log", "logprob")[4::5]
    total = sum(map(Parser(Grammar.parse(run.out)).logprob, drawn.read_text().splitlines()))
    assert len(set(finals)) == 3 and total == pytest.approx(max(finals))


@pytest.mark.parametrize(
    "flags",
    [
        ["--nonterminals", 4, "--preterminals", 4, "--restarts", 2],
        ["-g", "data/rods.pcfg", "--variational"],
    ],
)
def test_a_killed_run_resumes_to_the_same_bytes(
    cli, spawn, drawn, tmp_path, flags, data, monkeypatch
):
    monkeypatch.chdir(data.parent)
    flags = ["em", drawn, *flags, "--iterations", 12, "--tolerance", 0, "--log", tmp_path / "log"]
    whole, log = cli(*flags, "--jobs", 1).out, (tmp_path / "log").read_text()
    process = spawn(*flags, "--checkpoint", saved := tmp_path / "saved")
    while not saved.exists() and process.poll() is None:
        time.sleep(0.005)
    process.kill()
    process.wait()
    resumed = cli(*flags, "--checkpoint", saved, "--jobs", 2)
    assert "resuming after" in resumed.err
    assert (resumed.out, (tmp_path / "log").read_text()) == (whole, log)


@pytest.mark.parametrize("model", ["counts", "latent", "hmm"])
def test_trained_grammars_adapt_and_resume(cli, data, tmp_path, model):
    grammar, log, saved = tmp_path / "g", tmp_path / "log", tmp_path / "saved"
    cli("train", data / "sample-train.mrg", "--model", model, "-o", grammar)
    flags = ["em", data / "sample-test.txt", "-g", grammar, "--prior", 20, "--log", log]
    whole = cli(*flags, "--iterations", 3)
    assert "; 0 rules fell to zero" in whole.err and Grammar.parse(whole.out).model == model
    assert never_falls(column(log, "objective"))
    assert column(log, "logprob")[-1] > column(log, "logprob")[0] + 10
    cli(*flags, "--iterations", 1, "--checkpoint", saved)
    assert cli(*flags, "--iterations", 3, "--checkpoint", saved).out == whole.out


@pytest.mark.parametrize(
    ("grammar", "flags", "text", "cause"),
    [
        ("S -> 'a' 'b'", [], "b a\n", "a parse for none of the sentences"),
        ("S -> 'a'", [], "\n", "no sentences"),
        ("S -> S [1] | 'a' [0.005]", [], "a\n", "diverge"),
        ("S -> 'a'", ["--brackets"], "a\n(a a\n", "<stdin>:2: a ( is never closed"),
    ],
)
def test_hopeless_input_is_an_error(cli, write, grammar, flags, text, cause):
    run = cli("em", "-g", write("g", grammar), *flags, stdin=text)
    assert (run.status, run.out) == (1, "") and cause in run.err


def test_a_random_grammar_past_the_limit_is_refused(cli):
    run = cli("em", "--nonterminals", 5000, "--preterminals", 5000, stdin="a b\n")
    assert run.status == 1 and "ask for fewer symbols" in run.err


@pytest.mark.parametrize("model", ["counts", "latent"])
@pytest.mark.usefixtures("no_backoff")
def test_a_smoothed_grammar_keeps_its_own_sentences_unless_the_prior_is_0(cli, data, write, model):
    trees = data / "sample-train.mrg"
    grammar, seen = (
        write("g", cli("train", trees, "--model", model).out),
        cli("trees", trees, "--to", "words").out,
    )

    def impossible(*flags):
        run = cli("em", "-g", grammar, data / "sample-test.txt", "--iterations", 2, *flags)
        scores = cli("score", "-g", write("new", run.out), stdin=seen)
        return scores.column("logprob").count(-math.inf)

    assert impossible() == 0 and impossible("--prior", 0) > 0


def test_a_plain_grammar_takes_the_textbook_step(cli, write):
    grammar = write("g", cli("train", "--plain", stdin="(S a) (S b)").out)
    assert [
        rule.weight for rule in Grammar.parse(cli("em", "-g", grammar, stdin="a").out).rules
    ] == [1, 0]


def test_the_log_has_no_value_for_held_out_text_that_there_is_not(cli, write, tmp_path):
    run = cli("em", "-g", write("g", "S -> 'a'"), "--log", tmp_path / "log", stdin="a\nb")
    assert all(map(math.isnan, column(tmp_path / "log", "dev_logprob")))
    assert "logprob 0 (without 1 sentence that had no parse)" in run.err


def counts_in(path):
    header, *rows = csv.reader(path.read_text().splitlines(), delimiter="\t")
    assert header == ["rule", "count"]
    return {rule: float(count) for rule, count in rows}


@pytest.mark.parametrize("iterations", [0, 1])
def test_the_counts_are_those_that_a_step_by_hand_gives(cli, data, tmp_path, iterations):
    flags = "--iterations", iterations, "--counts", tmp_path / "counts"
    assert cli("em", "-g", data / "gunman.pcfg", *flags, stdin=GUNMAN).status == 0
    found = counts_in(tmp_path / "counts")
    expected = {"VP -> VP PP": 0.75, "VP -> VBD NP": 1, "NP -> NP PP": 0.25, "DT -> 'the'": 2}
    assert {rule: found[rule] for rule in expected} == pytest.approx(expected) and len(found) == 13


def test_the_counts_give_the_weights_of_the_best_restart_even_when_resumed(cli, drawn, tmp_path):
    start = "em", drawn, "--nonterminals", 2, "--preterminals", 2, "--iterations", 2
    flags = "--restarts", 3, "--checkpoint", tmp_path / "saved", "--counts"
    found = weights(cli(*start, *flags, tmp_path / "first").out)
    counts = counts_in(tmp_path / "first")
    for rule, count in counts.items():
        total = sum(n for other, n in counts.items() if other.split()[0] == rule.split()[0])
        assert found[rule] == pytest.approx(count / total)
    assert "resuming" in cli(*start, *flags, tmp_path / "again").err
    assert counts_in(tmp_path / "again") == counts


def test_a_finished_checkpoint_without_counts_cannot_give_them(cli, data, tmp_path):
    start = "em", "-g", data / "gunman.pcfg", "--iterations", 1, "--checkpoint", tmp_path / "saved"
    cli(*start, stdin=GUNMAN)
    run = cli(*start, "--counts", tmp_path / "counts", stdin=GUNMAN)
    assert run.status == 1 and "saved without --counts" in run.err


@pytest.mark.parametrize("options", [{}, {"model": "latent", "cycles": 1, "grammars": 2}])
def test_the_counts_of_a_trained_grammar_are_for_its_rules(data, tmp_path, options):
    grammar = train(data / "sample-train.mrg", **options)
    em(["the dog saw the cat ."] * 3, grammar, iterations=1, counts=tmp_path / "counts")
    counts = counts_in(tmp_path / "counts")
    roots = [count for rule, count in counts.items() if rule.startswith(f"{grammar.start} ->")]
    articles = [count for rule, count in counts.items() if rule.endswith("-> 'the'")]
    assert (sum(roots), sum(articles)) == pytest.approx((3, 6), 1e-3)
