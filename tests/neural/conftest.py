import pytest

from pcfgtool import read_trees, train
from pcfgtool.cli import main

SMALLEST = "sentence-transformers/all-MiniLM-L6-v2"


@pytest.fixture(scope="session")
def toy_encoder(extra, tmp_path_factory, data):
    """The folder of an untrained BERT, whose window is 14 pieces."""
    transformers, folder = extra("transformers"), tmp_path_factory.mktemp("encoder")
    words = {w.lower() for tree in read_trees(data / "sample-test.mrg") for w in tree.words()}
    letters = "abcdefghijklmnopqrstuvwxyz"
    marks = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]"]
    pieces = [*marks, *sorted({*words, *letters, *'()[]"', *[f"##{one}" for one in letters]})]
    vocabulary = {piece: number for number, piece in enumerate(pieces)}
    transformers.BertTokenizer(vocab=vocabulary).save_pretrained(folder)
    sizes = {"hidden_size": 16, "intermediate_size": 16, "max_position_embeddings": 16}
    layers = {"num_hidden_layers": 1, "num_attention_heads": 2}
    config = transformers.BertConfig(vocab_size=len(pieces), **sizes, **layers)
    transformers.set_seed(0)
    transformers.BertModel(config).save_pretrained(folder)
    return folder


@pytest.fixture(scope="session")
def trained(extra, tmp_path_factory, data):
    """The files of a latent grammar, and of a guide from a real encoder, for the same trees."""
    extra("transformers")
    folder, trees = tmp_path_factory.mktemp("trained"), data / "sample-train.mrg"
    train(trees, model="latent").save(folder / "my.pcfg")
    flags = "--encoder", SMALLEST, "--epochs", "12", "-q", "-o", str(folder / "my.guide")
    assert main(["guide", str(trees), *flags]) == 0
    return folder / "my.pcfg", folder / "my.guide"
