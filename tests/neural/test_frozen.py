"""A guide and a checkpoint of format 1 open in every later release. Never write them again."""

import json
import re
import shutil

import pytest

from pcfgtool import Parser
from pcfgtool.text.files import read_bytes
from tests.test_frozen import FROZEN

pytestmark = pytest.mark.extras
GUIDE = FROZEN.parent / "guide-1"


def test_a_frozen_guide_gives_the_scores_that_it_did(extra):
    extra("torch")
    from pcfgtool.neural.files import read_guide

    recorded = json.loads((GUIDE / "scores.json").read_text())
    network = read_guide(read_bytes(GUIDE / "toy.guide.gz"), "toy", False)
    tags, phrases = network.scores(
        network.words(network.splitter.inputs([recorded["words"]]))[None]
    )
    assert tags[0, :, 0].tolist() == pytest.approx(recorded["tags"], abs=1e-3)
    assert phrases[0, :, -1].tolist() == pytest.approx(recorded["phrases"], abs=1e-3)
    parser = Parser(FROZEN / "latent.pcfg.gz", guide=GUIDE / "toy.guide.gz")
    assert parser.parse("The dog slept .").failure is None


def test_a_frozen_checkpoint_resumes_to_the_frozen_guide(extra, cli, tmp_path):
    extra("transformers")
    from safetensors.torch import load

    saved, output = shutil.copy(GUIDE / "checkpoint.gz", tmp_path), tmp_path / "guide"
    flags = "--encoder", GUIDE / "encoder", "--epochs", 40, "--checkpoint", saved, "-o", output
    assert re.findall(r"epoch (\d+)", cli("guide", FROZEN / "trees.mrg", *flags).err) == [
        "39",
        "40",
    ]
    found, wanted = (load(read_bytes(path)) for path in (output, GUIDE / "toy.guide.gz"))
    assert found.keys() == wanted.keys()
    assert max((found[name] - wanted[name]).abs().max() for name in wanted) < 0.02
