"""NLTK's HMM has no end of sentence, so it is given one more state, which emits a last word."""

import math

import numpy as np
import pytest
from nltk.tag.hmm import HiddenMarkovModelTrainer

from pcfgtool import Parser, Tree, Word, limits, read_trees, train
from pcfgtool.models.registry import estimator_for
from pcfgtool.parsing.results import Bracketed

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.fixture(scope="module")
def trees(data):
    return list(read_trees(data / "sample-train.mrg"))


@pytest.fixture(scope="module")
def peer(trees):
    return HiddenMarkovModelTrainer().train_supervised([[*t.tagged(), ("$", "$")] for t in trees])


def test_tags_and_totals_are_nltks(trees, peer):
    parser = Parser(train(trees, model="hmm", plain=True))
    for words in (tree.words() for tree in trees[::5]):
        assert parser.parse(words).tree.tagged() == peer.tag([*words, "$"])[:-1]
        bits = peer.log_probability([(word, None) for word in [*words, "$"]])
        assert parser.logprob(words) == pytest.approx(bits * math.log(2), rel=1e-5)


def test_expected_emissions_are_those_of_nltks_forward_and_backward(trees, peer):
    estimator = estimator_for(grammar := train(trees, model="hmm", plain=True))
    for words in (tree.words() for tree in trees[::15]):
        sequence = [(word, None) for word in [*words, "$"]]
        paths = peer._forward_probability(sequence) + peer._backward_probability(sequence)
        posteriors = np.exp2(paths - peer.log_probability(sequence))
        counts = estimator.expect([Bracketed(words)]).counts
        for (tag, (item, *_), _), count in zip(grammar.rules, counts, strict=True):
            if isinstance(item, Word):
                rows = [at for at, word in enumerate(words) if word == item.text]
                assert count == pytest.approx(
                    posteriors[rows, peer._states.index(tag)].sum(), abs=1e-3
                )


def test_a_line_of_5000_words_is_tagged(trees):
    words = [word for tree in trees * 6 for word in tree.words()][:5000]
    parse = Parser(train(trees, model="hmm")).parse(words)
    assert len(words) == len(parse.tree.children) == 5000 and parse.logprob > -math.inf


@pytest.mark.accuracy
def test_tagging_accuracy_on_craft(shared):
    craft = shared / "treebanks" / "craft"
    parser = Parser(train(read_trees(craft / "train"), model="hmm"))
    right = [
        one == other
        for tree in read_trees(craft / "dev")
        for one, other in zip(tree.tagged(), parser.parse(tree.words()).tree.tagged(), strict=True)
    ]
    assert sum(right) / len(right) >= 0.958


def test_many_tags_are_smoothed_through_one_state_to_the_same_totals(monkeypatch):
    trees = [Tree.parse(f"(S (T{n} a{n}) (T{(n + 1) % 30} b{n}))") for n in range(30)]
    dense = train(trees, model="hmm")
    monkeypatch.setattr(limits, "HMM_TAGS", 29)
    small = train(trees, model="hmm")
    pairs = [sum(len(rule.rhs) == 2 for rule in one.rules) for one in (dense, small)]
    assert pairs == [30 * 30, 4 * 30]
    for text in "a3", "a3 b3", "b7 a2 new a2 b9":
        assert Parser(small).logprob(text) == pytest.approx(Parser(dense).logprob(text))
    assert Parser(small).parse("a3 b3").tree.tagged() == trees[3].tagged()
