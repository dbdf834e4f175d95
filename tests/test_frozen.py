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

from pcfgtool import (
    Grammar,
    Parse,
    Parser,
    PcfgError,
    Rule,
    Scores,
    Tree,
    Word,
    read_trees,
    tokenize,
)
from pcfgtool.models.registry import search_for
from pcfgtool.parsing.earley import EarleySearch

FROZEN = Path(__file__).parent / "frozen" / "format-1"
RECORDED = json.loads((FROZEN / "parses.json").read_text())
RELEASE = FROZEN.parent / "1.0.0"
PICKLES = FROZEN.parent / "1.1.0"
RUNS = json.loads((RELEASE / "runs.json").read_text())


def text_of(path):
    return gzip.decompress(path.read_bytes()).decode()


def assert_parses_as_recorded(parser, name, folder=FROZEN):
    assert type(parser) is Parser and isinstance(parser.grammar, Grammar)
    assert f"{parser.grammar}\n" == text_of(folder / name)
    for sentence, (tree, logprob) in json.loads((folder / "parses.json").read_text())[name].items():
        parse = parser.parse(sentence)
        assert (str(parse.tree), parse.logprob) == (tree, pytest.approx(logprob, rel=1e-4))


@pytest.mark.parametrize("name", RECORDED)
def test_a_frozen_grammar_loses_no_line_and_parses_as_it_did(name):
    assert_parses_as_recorded(Parser(Grammar.load(FROZEN / name)), name)


@pytest.mark.parametrize("name", ["counts.pcfg.gz", "latent.pcfg.gz"])
def test_so_does_one_with_backoff_rules(name):
    folder = FROZEN.parent / "backoff"
    assert_parses_as_recorded(Parser(Grammar.load(folder / name)), name, folder)


def test_so_does_one_from_conllu_with_its_tokenizer():
    folder, name = FROZEN.parent / "dependencies", "latent.pcfg.gz"
    assert_parses_as_recorded(Parser(grammar := Grammar.load(folder / name)), name, folder)
    found = tokenize("O Sr. Reis lavou-se no mar. Pelo sol!", grammar, split_sentences=True)
    assert [*map(" ".join, found)] == ["O Sr. Reis lavou se em o mar .", "Por o sol !"]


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


@pytest.mark.usefixtures("no_backoff")
def test_a_frozen_latent_checkpoint_resumes(cli, tmp_path):
    saved = shutil.copy(FROZEN / "latent-checkpoint.pcfg.gz", tmp_path)
    flags = "--model", "latent", "--cycles", 3, "--grammars", 2, "--checkpoint", saved
    run = cli("train", FROZEN / "trees.mrg", *flags)
    assert "grammar 2 of 2" in run.err and "grammar 1 of 2" not in run.err
    before, after = Grammar.load(FROZEN / Path(saved).name).tables, Grammar.parse(run.out).tables
    assert [one.cycles for one in after] == [3, 3] != [one.cycles for one in before]
    assert after[0].table(0).tolist() == before[0].table(0).tolist()


def resumed(cli, tmp_path, monkeypatch, name):
    """The checkpoint's grammar, what a run makes of it, and what the release made of it."""
    saved = shutil.copy(RELEASE / f"{name}.checkpoint.gz", tmp_path)
    before = Grammar.load(saved)
    monkeypatch.chdir(FROZEN)
    run = cli(*RUNS[name].split(), "--checkpoint", saved)
    assert run.status == 0 and "iteration 0:" not in run.err and "cycle 1:" not in run.err
    found, wanted = Grammar.parse(run.out), Grammar.load(RELEASE / f"{name}.result.gz")
    assert [rule[:2] for rule in found.rules] == [rule[:2] for rule in wanted.rules]
    return before, found, wanted


@pytest.mark.parametrize("name", [name for name in RUNS if name.startswith("em")])
def test_em_goes_on_from_a_frozen_checkpoint_to_the_releases_result(
    cli, tmp_path, monkeypatch, name
):
    grammars = resumed(cli, tmp_path, monkeypatch, name)
    before, found, wanted = ([rule.weight for rule in grammar.rules] for grammar in grammars)
    # The work that is left is done with today's pruning of latent grammars.
    close = pytest.approx(wanted, rel=0.01, abs=1e-4 if name == "em-latent" else 1e-6)
    assert found == close
    assert before != close or name == "em-random"  # which was saved after its last step


@pytest.mark.usefixtures("no_backoff")
def test_latent_training_goes_on_from_a_frozen_checkpoint(cli, tmp_path, monkeypatch):
    """Today's steps reach another optimum, which must fit the trees as well as the release's."""
    grammars = _, found, wanted = resumed(cli, tmp_path, monkeypatch, "latent-dev")
    assert [grammar.tables[0].cycles for grammar in grammars] == [1, 2, 2]

    def logprob(grammar):
        return sum(map(search_for(grammar).tree_logprob, read_trees(RELEASE / "more-trees.mrg")))

    # The checkpoint is 184 nats behind the release's result, and a run from the start 24.
    assert logprob(found) > logprob(wanted) - 10


def unpickled(name):
    return pickle.loads(gzip.decompress((PICKLES / f"{name}.pickle.gz").read_bytes()))


def test_pickled_values_load_as_the_public_classes():
    values, tree = unpickled("values"), Tree.parse("(S (NP (DT the) (NN dog)) (VP (VBD ran)))")
    assert values["tree"] == tree and values["spans"][1].text == "the dog"
    assert values["parse"] == Parse(tree, -1.5, None, (("NP", 0, 2, 0.75),))
    assert type(values["word"]) is type(values["rule"].rhs[1]) is Word
    assert (type(values["rule"]), str(values["rule"])) == (Rule, "NP -> DT 'dog' [0.5]")
    scores = values["scores"]
    assert (type(scores), scores.precision, scores.recall, scores.failed) == (Scores, 100, 50, 1)
    assert all(isinstance(values[n], PcfgError) for n in ("error", "too_large"))
    assert str(values["error"]) == "g.pcfg:7: bad"


@pytest.mark.parametrize("name", RECORDED)
def test_a_pickled_parser_and_its_grammar_work_as_they_did(name):
    parser = unpickled("parsers")[name]
    assert_parses_as_recorded(parser, name)
    assert_parses_as_recorded(Parser(parser.grammar), name)


def test_a_pickled_parser_keeps_its_options():
    parsers = unpickled("parsers")
    assert_parses_as_recorded(parsers["exact"], "latent.pcfg.gz")
    assert parsers["exact"]._parser.search.exact
    earley = parsers["earley"]
    assert isinstance(earley._parser.search, EarleySearch)
    assert earley.count("a a a") == 2 and "--max-length 3" in earley.parse("a a a a").failure


def test_a_pickle_loads_in_a_program_that_has_imported_nothing():
    program = "import gzip, pickle, sys; print(pickle.load(gzip.open(sys.argv[1]))['rule'])"
    command = [sys.executable, "-c", program, PICKLES / "values.pickle.gz"]
    assert subprocess.check_output(command, text=True) == "NP -> DT 'dog' [0.5]\n"


def test_a_frozen_checkpoint_without_a_prior_also_resumes_under_prior_0(cli, tmp_path, monkeypatch):
    saved = shutil.copy(RELEASE / "em-latent.checkpoint.gz", tmp_path)
    monkeypatch.chdir(FROZEN)
    run = cli(*RUNS["em-latent"].split(), "--prior", 0, "--checkpoint", saved)
    assert run.status == 0 and "resuming after iteration 1" in run.err
