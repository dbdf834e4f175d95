"""Files that a release wrote open, whole, in every later one. Never write `frozen/` again."""

import gzip
import json
import math
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pcfgtool import Grammar, Parse, Parser, PcfgError, Rule, Scores, Tree, Word
from pcfgtool.parsing.earley import EarleyEngine

FROZEN = Path(__file__).parent / "frozen" / "format-1"
RECORDED = json.loads((FROZEN / "parses.json").read_text())
RELEASE = FROZEN.parent / "1.0.0"
RUNS = json.loads((RELEASE / "runs.json").read_text())


def text_of(path):
    return gzip.decompress(path.read_bytes()).decode()


def assert_parses_as_recorded(parser, name):
    assert type(parser) is Parser and isinstance(parser.grammar, Grammar)
    assert f"{parser.grammar}\n" == text_of(FROZEN / name)
    for sentence, (tree, logprob) in RECORDED[name].items():
        parse = parser.parse(sentence)
        assert (str(parse.tree), parse.logprob) == (tree, pytest.approx(logprob, rel=1e-4))


@pytest.mark.parametrize("name", RECORDED)
def test_a_frozen_grammar_loses_no_line_and_parses_as_it_did(name):
    assert_parses_as_recorded(Parser(Grammar.load(FROZEN / name)), name)


def test_a_frozen_grammar_with_its_weights_as_written_needs_no_flag():
    parser = Parser(Grammar.load(FROZEN / "as-written.pcfg.gz"))
    assert f"{parser.grammar}\n" == text_of(FROZEN / "as-written.pcfg.gz")
    assert math.exp(parser.logprob("the flight includes a meal")) == pytest.approx(
        2.304e-8, 1e-9, 0
    )


def test_a_frozen_em_checkpoint_resumes(cli, tmp_path):
    saved = shutil.copy(FROZEN / "em-checkpoint.pcfg.gz", tmp_path)
    arguments = "em", FROZEN / "text.txt", "-g", FROZEN / "written.pcfg.gz", "--variational"
    resumed = cli(*arguments, "--iterations", 4, "--checkpoint", saved)
    assert "resuming after iteration 2" in resumed.err
    whole = cli(*arguments, "--iterations", 4)
    weights = [[rule.weight for rule in Grammar.parse(run.out).rules] for run in (resumed, whole)]
    assert weights[0] == pytest.approx(weights[1])


def test_a_frozen_latent_checkpoint_resumes(cli, tmp_path):
    saved = shutil.copy(FROZEN / "latent-checkpoint.pcfg.gz", tmp_path)
    flags = "--model", "latent", "--cycles", 3, "--grammars", 2, "--checkpoint", saved
    run = cli("train", FROZEN / "trees.mrg", *flags)
    assert "grammar 2 of 2" in run.err and "grammar 1 of 2" not in run.err
    first, old = Grammar.parse(run.out).tables[0], Grammar.load(FROZEN / Path(saved).name)
    assert first.table(0).tolist() == old.tables[0].table(0).tolist()


@pytest.mark.parametrize("name", RUNS)
def test_a_run_goes_on_from_a_frozen_checkpoint_to_the_releases_result(
    cli, tmp_path, monkeypatch, name
):
    saved = shutil.copy(RELEASE / f"{name}.checkpoint.gz", tmp_path)
    monkeypatch.chdir(FROZEN)
    run = cli(*RUNS[name].split(), "--checkpoint", saved)
    assert run.status == 0 and "iteration 0:" not in run.err and "cycle 1:" not in run.err
    found, wanted = Grammar.parse(run.out), Grammar.load(RELEASE / f"{name}.result.gz")
    assert [rule[:2] for rule in found.rules] == [rule[:2] for rule in wanted.rules]
    weights = [[rule.weight for rule in grammar.rules] for grammar in (found, wanted)]
    # The work that is left is done with today's smoothing and pruning of latent grammars.
    tolerance = {"latent-dev": 0.05, "em-latent": 1e-4}.get(name, 1e-6)
    assert weights[0] == pytest.approx(weights[1], rel=0.01, abs=tolerance)


def unpickled(name):
    return pickle.loads(gzip.decompress((RELEASE / f"{name}.pickle.gz").read_bytes()))


def test_pickled_values_load_as_the_public_classes():
    values, tree = unpickled("values"), Tree.parse("(S (NP (DT the) (NN dog)) (VP (VBD ran)))")
    assert values["tree"] == tree
    assert values["parse"] == Parse(tree, -1.5, None, (("NP", 0, 2, 0.75),))
    assert type(values["word"]) is type(values["rule"].rhs[1]) is Word
    assert (type(values["rule"]), str(values["rule"])) == (Rule, "NP -> DT 'dog' [0.5]")
    scores = values["scores"]
    assert (type(scores), scores.precision, scores.recall, scores.failed) == (Scores, 100, 50, 1)
    assert all(isinstance(values[n], PcfgError) for n in ("error", "too_large", "not_a_treebank"))
    assert str(values["error"]) == "g.pcfg:7: bad"


@pytest.mark.parametrize("name", RECORDED)
def test_a_pickled_parser_and_its_grammar_work_as_they_did(name):
    parser = unpickled("parsers")[name]
    assert_parses_as_recorded(parser, name)
    assert_parses_as_recorded(Parser(parser.grammar), name)


def test_a_pickled_parser_keeps_its_options_and_a_grammar_that_came_from_the_cache():
    parsers = unpickled("special-parsers")
    assert_parses_as_recorded(parsers["cached"], "counts.pcfg.gz")
    assert_parses_as_recorded(parsers["exact"], "latent.pcfg.gz")
    assert [parsers[name]._options[0] for name in ("cached", "exact")] == [False, True]
    earley = parsers["earley"]
    assert isinstance(earley._parser.engine, EarleyEngine)
    assert earley.count("a a a") == 2 and "--max-length 3" in earley.parse("a a a a").failure


def test_a_parser_pickled_in_the_oldest_protocol_works():
    assert_parses_as_recorded(unpickled("protocol-0"), "latent.pcfg.gz")


def test_a_module_that_is_gone_has_only_what_pickles_name():
    with pytest.raises(ImportError):
        from pcfgtool.grammar.model import normalized  # noqa: F401


def test_a_pickle_loads_in_a_program_that_has_imported_nothing():
    program = "import gzip, pickle, sys; print(pickle.load(gzip.open(sys.argv[1]))['rule'])"
    command = [sys.executable, "-c", program, RELEASE / "values.pickle.gz"]
    assert subprocess.check_output(command, text=True) == "NP -> DT 'dog' [0.5]\n"
