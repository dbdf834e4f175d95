import math

import nltk
import pytest

from pcfgtool import Grammar, Parser, Tree, Word, read_trees, train
from pcfgtool.grammar.pcfg import totals
from pcfgtool.models.registry import search_for

MODELS = [{}, {"plain": True}, {"model": "latent"}, {"model": "lexicalized"}]


@pytest.fixture(scope="module")
def trees(data):
    return list(read_trees(data / "sample-train.mrg"))


def test_plain_is_nltks_estimate(trees):
    productions = [rule for tree in trees for rule in tree.to_nltk().productions()]
    expected = {
        (
            str(rule.lhs()),
            tuple(Word(i) if isinstance(i, str) else str(i) for i in rule.rhs()),
        ): rule.prob()
        for rule in nltk.induce_pcfg(nltk.Nonterminal("ROOT"), productions).productions()
    }
    assert {rule[:2]: rule.weight for rule in train(trees, plain=True).rules} == pytest.approx(
        expected
    )


def test_markovization_that_forgets_nothing_changes_no_probability(trees):
    whole, split = (search_for(train(trees, plain=True, horizontal=h)) for h in (None, 99))
    assert list(map(split.tree_logprob, trees)) == pytest.approx(
        list(map(whole.tree_logprob, trees))
    )


@pytest.mark.parametrize("model", ["counts", "latent", "lexicalized", "hmm"])
def test_each_symbols_rules_sum_to_one_and_unknown_words_get_their_tag(trees, model):
    grammar = Grammar.parse(str(train(trees, model=model)))
    assert all(total == pytest.approx(1, abs=1e-6) for total in totals(grammar.rules).values())
    tagged = Parser(grammar).parse("The zorks blicked a florp .").tree.tagged()
    assert [tag for _, tag in tagged] == ["DT", "NNS", "VBD", "DT", "NN", "."]


@pytest.mark.parametrize("options", MODELS, ids=str)
@pytest.mark.parametrize(
    "texts",
    [
        ["(UH hi)"],
        ["(E (E x) and (E y))", "(E z)"],
        ["(NP Ada Byron)"],
        ["(ROOT (S (VB go)) (S (VB stop)))"],
        ["(@S^1 (%41 a) (@ @) (^ <unk>) (-> |))"],
        ["(ROOT (ROOT (X a)) (X b))"],
        ["(X " + " ".join(f"(T{n % 7} w{n})" for n in range(60)) + ")"],
    ],
    ids=lambda texts: texts[0][:20],
)
def test_odd_trees_are_learned_and_come_back(texts, options):
    trees = [Tree.parse(text) for text in texts]
    parser = Parser(Grammar.parse(str(train(trees * 3, **options))))
    for tree in trees:
        parse = parser.parse(tree.words())
        assert parse.tree == tree
        assert -math.inf < parse.logprob <= search_for(parser.grammar).tree_logprob(tree) + 1e-4


@pytest.mark.parametrize("options", MODELS, ids=str)
def test_deep_and_wide_trees_train(options):
    deep = Tree.parse("(X (A a) " * 2000 + "(A a)" + ")" * 2000)
    wide = Tree.parse("(X " + "(A a) " * 500 + ")")
    assert search_for(train([deep, wide], **options)).tree_logprob(deep) > -math.inf


@pytest.mark.accuracy
def test_the_default_grammar_parses_the_longest_sentence_of_craft(shared):
    parser = Parser(train(trees := list(read_trees(shared / "treebanks/craft/train"))))
    longest = max(map(Tree.words, trees), key=len)
    assert len(longest) == 376 and parser.parse(longest).logprob > -math.inf


@pytest.mark.parametrize("model", ["counts", "hmm"])
def test_rare_words_are_counted_as_the_unknown_word(cli, model):
    trees = (
        "(S (N dogs) (V bark)) (S (N dogs) (V sleep)) (S (N cats) (V bark)) (S (N dogs) (V run))"
    )
    grammar = Grammar.parse(cli("train", "--model", model, "--plain", "--rare", 2, stdin=trees).out)
    words = {item.text for rule in grammar.rules for item in rule.rhs if isinstance(item, Word)}
    assert words == {"dogs", "bark", "<unk>"}
    parse = Parser(grammar).parse("owls hoot")
    assert parse.tree.tagged() == [("owls", "N"), ("hoot", "V")]
    assert math.exp(parse.logprob) == pytest.approx(1 / 4 * 2 / 4)
    run = cli("train", "--model", model, "--rare", 2, stdin=trees)
    assert run.status == 2 and "--rare goes with --plain" in run.err
