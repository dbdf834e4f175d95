import pytest

from pcfgtool import train
from pcfgtool.cli import main

SMALLEST = "sentence-transformers/all-MiniLM-L6-v2"


@pytest.fixture(scope="session")
def trained(extra, tmp_path_factory, data):
    """The files of a weak grammar, and of a guide from a real encoder, for the same trees."""
    extra("transformers")
    folder, trees = tmp_path_factory.mktemp("trained"), data / "sample-train.mrg"
    train(trees, model="latent", cycles=0).save(folder / "my.pcfg")
    # One thread: each worker of the tests may train its own guide, and more would fight for cores.
    flags = "--encoder", SMALLEST, "--epochs", "20", "-j", "1", "-q", "-o", str(folder / "my.guide")
    assert main(["guide", str(trees), *flags]) == 0
    return folder / "my.pcfg", folder / "my.guide"
