import math
import os
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest

from pcfgtool import Grammar, Parser, read_trees, train
from pcfgtool.models.latent.beam import pruning
from pcfgtool.models.latent.beam.inside import Beam
from pcfgtool.models.latent.beam.rules import dense_rules
from pcfgtool.models.latent.passes import values
from pcfgtool.models.registry import search_for
from pcfgtool.parsing.results import Request
from tests import oracle
from tests.latent_example import random_latent


def unsplit(rule):
    return rule.lhs[0], tuple(item[0] if isinstance(item, str) else item for item in rule.rhs)


@pytest.mark.parametrize("seed", range(8))
def test_without_pruning_the_posteriors_are_those_of_the_enumerated_parses(seed):
    text, (spelled,) = random_latent(seed, finite=True, most=4)
    search = search_for(Grammar.parse(text))
    form, scorer = search.form, search.stages.model
    batch = list(map(Request, oracle.sentences(4, "abc", shortest=1)))
    beam = pruning.BeamPruner(
        form, dense_rules(form, scorer.packings[0].tables), Beam(0.0, 0.0, 0.0), 0.0
    )
    (forests,) = beam.forests(batch)
    totals = scorer.logprobs(forests)

    wanted, found = Counter(), Counter()
    for (words, *_), logprob in zip(batch, totals, strict=True):
        parses = oracle.enumerate_parses(spelled, words)
        total = sum(parse.probability for parse in parses)
        assert math.exp(logprob) == pytest.approx(total, rel=1e-4)
        for _, probability, rules in parses:
            for rule, times in rules.items():
                wanted[unsplit(rule)] += times * probability / total * isinstance(rule.rhs[0], str)
    for step, posterior in zip(forests.forest.edges["step"], forests.posteriors, strict=True):
        if step >= 0:
            found[search.grammar.rules[form.table[form.step_edges[step], 3]][:2]] += posterior
    assert found and dict(found) == pytest.approx(dict(+wanted), rel=1e-4)


@pytest.fixture(scope="module")
def product(data):
    return train(read_trees(data / "sample-train.mrg"), model="latent", cycles=3, grammars=3)


@pytest.fixture(scope="module")
def batch(data):
    return [Request(tree.words()) for tree in read_trees(data / "sample-test.mrg")]


def test_a_sentences_parse_does_not_depend_on_its_batch(product, batch):
    search = search_for(product)
    mixed = [*batch[:9], Request(["the", "the"], ["DT", "no such tag"]), *batch[9:]]
    together = search._best_in_narrow(mixed)
    assert together == [search._best_in_narrow([sentence])[0] for sentence in mixed]
    assert together.pop(9) is None and all(together)


def test_the_logprob_is_the_trees_whole_probability(product, batch):
    search, exact = search_for(product), search_for(product, exact=True)
    parses = search._best_in_narrow(batch)
    for parse in parses:
        assert parse.logprob == pytest.approx(exact.tree_logprob(parse.tree), rel=1e-6)
    best = [parse.tree for parse in exact.best(batch)]
    assert sum(parse.tree == tree for parse, tree in zip(parses, best, strict=True)) >= 18


@pytest.mark.parametrize("room", ["_EDGES", "_LONGEST", "_JOINS"])
def test_a_search_without_room_leaves_the_sentence_to_the_chart(product, batch, monkeypatch, room):
    search, words = (
        search_for(product),
        [*batch[0][0][:-1], "in", "the", "city", "with", "a", "dog", "."],
    )
    assert search._best_in_narrow([Request(words)])[0]
    monkeypatch.setattr(pruning, room, 1)
    assert search._best_in_narrow([Request(words)]) == [None]
    assert search.best([Request(words)])[0].tree.words() == words


def test_no_node_of_a_forest_crosses_a_span_that_may_not_be_crossed(product):
    beam, words = search_for(product).stages.narrow, "She saw the man in the park .".split()  # noqa: SIM905

    def crossing(request):
        nodes = next(beam.forests([request])).forest.nodes[:-1].tolist()
        return {start < 2 < end < 7 or 2 < start < 7 < end for _, start, end, _ in nodes}

    assert crossing(Request(words)) == {True, False}
    assert crossing(Request(words, uncrossed=[(2, 7)])) == {False}


def test_rows_that_find_no_room_are_listed_again(product, batch, monkeypatch):
    search = search_for(product)
    parses, brackets = search._best_in_narrow(batch), search.min_bayes_risk(batch[:1])
    monkeypatch.setattr(values, "_KEPT_ROWS", 50)
    assert search._best_in_narrow(batch) == parses
    assert search.min_bayes_risk(batch[:1]) == brackets


def test_first_cycles_that_give_over_four_subsymbols_are_left_to_the_chart():
    paths = ["000", "010", "100", "110", "0-0"]
    splits = " ".join(f"{path}=0.2" for path in paths)
    rows = "; ".join(f"{part} {part}: 0.2" for part in range(5))
    grammar = Grammar.parse(
        f"%model latent\n%marked\n%split 1 S ---=1\n%split 1 A {splits}\nS -> A A [1] {{{rows}}}\n"
        "A -> 'a' [0.8] {1 1 1 1 0}\nA -> 'b' [0.2] {0 0 0 0 1}"
    )
    assert Parser(grammar).parse("b b").logprob == pytest.approx(math.log(0.2))


@pytest.mark.accuracy
@pytest.mark.parametrize("features", ["", "+avx,+avx2,+fma"], ids=["no AVX", "AVX2"])
def test_narrower_vectors_give_the_same_trees(cli, data, features):
    from llvmlite import binding

    if features and not binding.get_host_cpu_features().get("avx2"):
        pytest.skip("needs a processor with AVX2")
    arguments = "parse", str(data / "sample-test.txt")
    environment = {**os.environ, "NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features}
    command = [sys.executable, "-m", "pcfgtool", *arguments]
    run = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert run.stdout == cli(*arguments).out != ""


def test_a_subtag_that_is_never_used_is_not_expected():
    grammar = Grammar.parse(
        "%model latent\n%marked\n%split 1 S ---=1\n%split 1 A 0--=1 1--=0\n"
        "S -> A A [1] {0 0: 1}\nA -> 'a' [0.5] {0.5 1}\nA -> 'b' [0.5] {0.5 0}"
    )
    model = search_for(grammar).stages.narrow._rules.boundaries
    # After the edge comes the first subtag, and after that, it again or the edge.
    assert model.bigrams[:2] == pytest.approx(np.array([[0, 1, 0], [0.5, 0.5, 0]]), abs=1e-3)
    assert model.after.max() < 2.01 and model.bigrams[:, 2].max() < 1e-20
