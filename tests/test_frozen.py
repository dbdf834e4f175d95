"""Files that a release wrote open, whole, in every later one. Never write `frozen/` again."""

import gzip
import json
import shutil
from pathlib import Path

import pytest

from pcfgtool import Grammar, Parser

FROZEN = Path(__file__).parent / "frozen" / "format-1"
RECORDED = json.loads((FROZEN / "parses.json").read_text())


@pytest.mark.parametrize("name", RECORDED)
def test_a_frozen_grammar_loses_no_line_and_parses_as_it_did(name):
    grammar = Grammar.load(FROZEN / name)
    assert f"{grammar}\n" == gzip.decompress((FROZEN / name).read_bytes()).decode()
    for sentence, (tree, logprob) in RECORDED[name].items():
        parse = Parser(grammar).parse(sentence)
        assert (str(parse.tree), parse.logprob) == (tree, pytest.approx(logprob, rel=1e-4))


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
    first, old = Grammar.parse(run.out).refinements[0], Grammar.load(FROZEN / Path(saved).name)
    assert first.table(0).tolist() == old.refinements[0].table(0).tolist()
