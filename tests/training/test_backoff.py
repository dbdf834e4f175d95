"""A grammar from a small treebank allows every tree over its labels, and is still a PCFG."""

import math
import random

import pytest

from pcfgtool import Grammar, Parser, Tree, evaluate, read_trees, train
from pcfgtool.grammar.pcfg import totals
from pcfgtool.models.registry import search_for
from pcfgtool.training import backoff
from pcfgtool.trees.binarization import unbinarize
from tests import oracle

TREES = [
    Tree.parse("(ROOT (S (NP (D the) (N dog)) (VP (V saw) (NP (N cats)))))"),
    Tree.parse("(ROOT (S (NP (N cats)) (VP (V ran))))"),
]
models = pytest.mark.parametrize("options", [{}, {"model": "latent", "cycles": 2}], ids=str)


def random_tree(chance, depth):
    if not depth or chance.random() < 0.3:
        return Tree(chance.choice("DNV"), [chance.choice(["the", "cats", "ran", "Unseen"])])
    children = [random_tree(chance, depth - 1) for _ in range(chance.randint(1, 4))]
    return Tree(chance.choice(["S", "NP", "VP"]), children)


@models
def test_any_tree_over_the_labels_has_a_probability_after_a_round_trip(options):
    search, chance = search_for(Grammar.parse(str(train(TREES, **options)))), random.Random(0)
    for _ in range(30):
        tree = Tree("ROOT", [random_tree(chance, 3) for _ in range(chance.randint(1, 2))])
        assert -math.inf < search.tree_logprob(tree) < math.log(0.02)


@models
def test_a_top_label_may_occur_inside_a_tree(options):
    grammar = train([tree[0] for tree in TREES], **options)
    embedded = Tree.parse("(S (NP (N cats)) (VP (V saw) (S (NP (N cats)) (VP (V ran)))))")
    assert search_for(grammar).tree_logprob(embedded) > -math.inf
    assert Parser(grammar).parse(embedded.words()).tree.words() == embedded.words()


@models
def test_the_grammar_is_proper_and_consistent(options):
    grammar = train(TREES, **options)
    assert list(totals(grammar.rules).values()) == pytest.approx([1] * len(grammar.symbols))
    assert oracle.masses(grammar)[grammar.start] == pytest.approx(1, abs=1e-4)
    for block in (block for table in grammar.tables for block in table.blocks):
        assert block.weights.sum(0) == pytest.approx(1, abs=1e-4)


@models
def test_a_trees_probability_is_the_sum_of_its_enumerated_derivations(options):
    trees = [Tree.parse("(ROOT (S (N cats) (V ran)))")]
    grammar = train(trees, **options | ({"cycles": 0} if options else {}))
    sums, search = {}, search_for(grammar)
    for parse in oracle.enumerate_parses(grammar, ["ran", "cats"]):
        tree = unbinarize(parse.tree)
        sums[tree] = sums.get(tree, 0) + parse.probability
    # The enumerator leaves out the derivations in which a symbol comes twice over one span.
    flat = [tree for tree in sums if len(list(tree.subtrees())) <= 4 and len(tree[0]) == 2]
    assert len(flat) == 4
    for tree in flat:
        assert math.exp(search.tree_logprob(tree)) == pytest.approx(sums[tree], rel=1e-4)


def test_a_latent_parse_has_its_whole_probability():
    grammar = train(TREES, model="latent", cycles=3)
    parse = Parser(grammar).parse("the dog ran cats")
    assert parse.logprob == search_for(grammar).tree_logprob(parse.tree)


@models
def test_a_correction_that_needs_an_unseen_rule_is_kept(options):
    parse = Parser(train(TREES, **options)).parse("the dog saw cats", brackets=[(1, 3)])
    assert parse.logprob > -math.inf and (1, 3) in [span[1:3] for span in parse.tree.spans()]


@models
def test_backing_off_leaves_syntactic_surprisal_its_meaning(options):
    the, saw, _ = Parser(train(TREES * 50, **options)).surprisals("the saw")
    assert the.syntactic == pytest.approx(1, abs=0.3) and saw.syntactic > 5


@models
def test_a_treebank_past_the_limit_gets_no_further_rules(options, monkeypatch):
    sizes = []
    for most in 6, 5:  # the trees have six words
        monkeypatch.setattr(backoff, "_MOST_WORDS", most)
        sizes.append(sum("%any" in symbol for symbol in train(TREES, **options).symbols))
    assert sizes[0] > 0 == sizes[1]


@pytest.mark.accuracy
@pytest.mark.parametrize("model", ["counts", "latent"])
def test_300_trees_of_masc_allow_nine_in_ten_others_at_no_loss(shared, monkeypatch, model):
    masc = shared / "treebanks" / "masc"
    trees = random.Random(0).sample(list(read_trees(masc / "train", skip_bad=True)), 300)
    gold = [tree for tree in read_trees(masc / "dev") if len(tree.words()) <= 40]
    grammar = train(trees, model=model)
    logprobs = list(map(search_for(grammar).tree_logprob, gold))
    assert logprobs.count(-math.inf) <= 0.1 * len(gold)
    monkeypatch.setattr(backoff, "_MOST_WORDS", 0)
    with_backoff, without = (
        evaluate(gold, Parser(one).parse_all(map(Tree.words, gold))).f1
        for one in (grammar, train(trees, model=model))
    )
    assert with_backoff >= without
