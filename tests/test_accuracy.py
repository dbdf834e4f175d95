"""A floor under each model's F1 on real data, a little below what it measures.

The bundled grammar's floor is in test_bundled.py, and that of the HMM's tags in models/test_hmm.py.
"""

import conllu
import pytest

from pcfgtool import Parser, evaluate, read_trees, tokenize, train
from tests.test_frozen import text_of

pytestmark = pytest.mark.accuracy


@pytest.fixture(scope="module")
def craft(shared):
    folder = shared / "treebanks" / "craft"
    return list(read_trees(folder / "train")), list(read_trees(folder / "dev40.mrg"))


# A latent grammar gets a wider margin, since rounding takes its training to other optima.
@pytest.mark.parametrize(
    ("model", "floors"),
    [
        ("counts", {"viterbi": 82.1, "mbr": 83.6}),
        ("lexicalized", {"viterbi": 85.0, "mbr": 85.6}),
        ("latent", {"viterbi": 86.6, "mbr": 87.0}),
    ],
)
def test_a_model_keeps_its_f1_on_craft(craft, model, floors):
    trees, gold = craft
    parser = Parser(train(trees, model=model))
    for decode, floor in floors.items():
        scores = evaluate(gold, parser.parse_all((tree.words() for tree in gold), decode=decode))
        assert scores.f1 >= floor and not scores.failed, decode


def test_the_plain_grammar_keeps_its_f1_on_craft_with_gold_tags(craft):
    trees, gold = craft
    parser = Parser(train(trees, plain=True))
    parses = [parser.parse(*zip(*tree.tagged(), strict=True)) for tree in gold]
    assert evaluate(gold, parses).f1 >= 73.5


def test_a_latent_grammar_keeps_its_las_on_bosque_and_its_tokenizer_the_words(shared):
    folder = shared / "treebanks" / "bosque"
    grammar = train(folder / "train.conllu.gz", model="latent")
    gold = list(read_trees(folder / "dev.conllu.gz"))
    scores = evaluate(gold, Parser(grammar).parse_all(tree.words() for tree in gold))
    assert scores.las >= 83.0 and not scores.failed
    texts = [
        sentence.metadata["text"] for sentence in conllu.parse(text_of(folder / "dev.conllu.gz"))
    ]
    same = [tokenize(text, grammar) == tree.words() for text, tree in zip(texts, gold, strict=True)]
    assert sum(same) >= 0.96 * len(same)
