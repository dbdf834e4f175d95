import math

import pytest

from pcfgtool import Grammar, read_trees, train
from pcfgtool.parsing.beam_cky.engine import BeamEngine
from pcfgtool.parsing.beam_cky.figure_of_merit import boundaries
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.engine import Engine
from tests import oracle


@pytest.mark.parametrize("cycles", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_a_beam_that_drops_nothing_finds_the_enumerators_best(monkeypatch, seed, cycles):
    monkeypatch.setattr("pcfgtool.parsing.beam_cky.engine._BEAMS", ((0.0, 0.0),) * 2)
    engine = BeamEngine(Cky(grammar := oracle.random_grammar(seed, cycles=cycles)))
    for words in oracle.sentences(4, shortest=1):
        parse = engine.quick_parses([(words, None)])[0]
        found = (
            (math.exp(parse.logprob), oracle.tree_probability(grammar, parse.tree))
            if parse
            else (0, 0)
        )
        assert found == pytest.approx([oracle.best_probability(grammar, words)] * 2, rel=1e-5)


def test_the_neighbours_of_a_symbol_follow_from_the_rules():
    text = "S -> A P [0.25] | P C [0.75]\nP -> B B [1]\nA -> 'a' [1]\nB -> 'b' [1]\nC -> 'c' [1]"
    form = Cky(Grammar.parse(text)).form
    model, phrase = boundaries(form), form.numbers["P"]
    # The columns are the edge of the sentence, A, B and C.
    assert model.before[:, phrase] == pytest.approx([0.25, 0, 0, 0.75], abs=1e-3)
    assert model.after[:, phrase] == pytest.approx([0.75, 1, 0, 0], abs=1e-3)
    assert model.bigrams[2] == pytest.approx([0.125, 0, 0.5, 0.375], abs=1e-3)


@pytest.mark.parametrize(
    "beams", [None, ((2.0, 0.0),) * 2], ids=["usual", "one that keeps nothing"]
)
def test_pruning_seldom_costs_the_best_parse_and_never_every_parse(monkeypatch, data, beams):
    if beams:
        monkeypatch.setattr("pcfgtool.parsing.beam_cky.engine._BEAMS", beams)
    trees = list(read_trees(data / "sample-train.mrg"))
    exact, pruned = Engine(cky := Cky(train(trees))), BeamEngine(cky)
    losses = [exact.best(t.words()).logprob - pruned.best(t.words()).logprob for t in trees[:50]]
    assert min(losses) > -1e-4 and sum(loss > 1e-4 for loss in losses) <= 1


def test_a_parse_does_not_depend_on_the_rest_of_its_batch(data):
    trees = list(read_trees(data / "sample-train.mrg"))
    engine = BeamEngine(Cky(train(trees)))
    batch = [(tree.words(), None) for tree in trees[:30]]
    batch[3], batch[7] = (
        (["the"] * 3, ["no such tag"] * 3),
        tuple(zip(*trees[7].tagged(), strict=True)),
    )
    together = engine.quick_parses(batch)
    assert together == [engine.quick_parses([sentence])[0] for sentence in batch]
    assert [at for at, parse in enumerate(together) if parse is None] == [3]
