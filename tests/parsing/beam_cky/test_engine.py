import math
import random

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


NOTHING_KEPT, ONLY_THE_BEST = (2.0, 0.0), (0.99, 0.0)


@pytest.fixture(scope="module")
def unseen(data):
    """An engine, and sentences that it was not trained on, each with its best log probability."""
    exact = Engine(cky := Cky(train(read_trees(data / "sample-train.mrg"))))
    lines = (data / "sample-test.txt").read_text().splitlines()
    chance = random.Random(0)
    # Scrambled sentences have close rivals to their best parse, for a beam to go wrong on.
    sentences = [chance.sample(words, len(words)) for words in map(str.split, lines)]
    best = [(words, exact.best(words)) for words in [*map(str.split, lines), *sentences]]
    return BeamEngine(cky), [(words, parse.logprob) for words, parse in best if parse]


def losses(engine, sentences):
    """What the beam alone loses on each, with no exact search to fall back on."""
    parses = engine.quick_parses([(words, None) for words, _ in sentences])
    pairs = zip(sentences, parses, strict=True)
    return [best - parse.logprob if parse else math.inf for (_, best), parse in pairs]


def test_the_usual_beam_keeps_best_parses_that_a_narrow_one_loses(monkeypatch, unseen):
    usual = losses(*unseen)
    monkeypatch.setattr("pcfgtool.parsing.beam_cky.engine._BEAMS", (ONLY_THE_BEST,) * 2)
    narrow = losses(*unseen)
    assert sum(loss > 1e-4 for loss in usual[:20]) <= 1
    assert min(usual + narrow) > -1e-4
    assert sum(loss > 1e-4 for loss in narrow) > 5 + sum(loss > 1e-4 for loss in usual)


def test_a_wider_beam_is_tried_after_one_that_leaves_no_parse(monkeypatch, unseen):
    monkeypatch.setattr("pcfgtool.parsing.beam_cky.engine._BEAMS", (NOTHING_KEPT, (0.0, 0.0)))
    assert losses(*unseen)[:20] == pytest.approx([0] * 20, abs=1e-4)


def test_the_exact_search_takes_over_when_no_beam_leaves_a_parse(monkeypatch, unseen):
    monkeypatch.setattr("pcfgtool.parsing.beam_cky.engine._BEAMS", (NOTHING_KEPT,) * 2)
    engine, sentences = unseen
    assert set(losses(engine, sentences)) == {math.inf}
    found = [engine.best(words).logprob for words, _ in sentences]
    assert found == pytest.approx([best for _, best in sentences])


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


def test_a_long_line_without_a_parse_is_cut_where_a_sentence_ends(monkeypatch):
    monkeypatch.setattr("pcfgtool.parsing.beam_cky.engine._PART_WORDS", 4)
    text = "ROOT -> S\nS -> N V\nN -> A N | 'n'\nV -> B C\nA -> 'a'\nB -> 'b'\nC -> 'c'"
    parse = BeamEngine(Cky(Grammar.parse(text))).best_or_parts(list("anbcnbc"))
    assert [(part.label, "".join(part.words())) for part in parse.tree.children] == [
        ("S", "anbc"),
        ("S", "nbc"),
    ]
    assert parse.logprob == -math.inf


def test_the_rarest_of_many_tags_share_a_column(monkeypatch):
    monkeypatch.setattr("pcfgtool.parsing.beam_cky.figure_of_merit._MOST_LABELS", 1)
    text = "S -> A P [0.25] | P C [0.75]\nP -> B B [1]\nA -> 'a' [1]\nB -> 'b' [1]\nC -> 'c' [1]"
    form = Cky(Grammar.parse(text)).form
    # The columns are the edge of the sentence, A and C together, and B.
    assert boundaries(form).before[:, form.numbers["P"]] == pytest.approx([0.25, 0.75, 0], abs=1e-3)
