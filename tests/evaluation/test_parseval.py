import random

import nltk
import pytest

from pcfgtool import Scores, evaluate
from pcfgtool.errors import PcfgError
from pcfgtool.trees.cleaning import clean
from pcfgtool.trees.tree import Tree
from tests.evaluation.damage import damaged, random_tree

S = "(S (NP (DT the) (NN dog)) (VP (VBD ran)) (. .))"


def score(gold, predicted, **options):
    return evaluate([Tree.parse(gold)], [Tree.parse(predicted)], **options)


def brackets(scores):
    return scores.matched, scores.gold, scores.predicted


def test_scores_are_a_table_in_a_notebook_with_or_without_sentence_f1():
    assert "Mean sentence F1</th><td>100.00" in score(S, S)._repr_html_()
    html = Scores(*[50.0] * 7, 1, 2, 2, 1, 0, "<b>")._repr_html_()
    assert "Recall</th><td>50.00" in html and "&lt;b&gt;" in html and "sentence F1" not in html


def test_gold_tags_decide_what_is_punctuation():
    gold = "(S (NP (NNS dogs) (POS ')) (VP (VBD ran) (: --)))"
    scores = score(gold, "(S (NP (NNS dogs) ('' ')) (VP (VBD ran)) (SYM --))")
    assert brackets(scores) == (3, 3, 3)
    assert scores.tagging_accuracy == pytest.approx(200 / 3)


@pytest.mark.parametrize("gold", ["(ROOT {})", "(TOP {})", "( {} )", "(S1 {})", "{}"])
@pytest.mark.parametrize("predicted", ["(VROOT {})", "( (ROOT {}))", "{}"])
def test_the_kind_of_root_makes_no_difference(gold, predicted):
    assert brackets(score(gold.format(S), predicted.format(S))) == (3, 3, 3)


def test_traces_and_function_tags_make_no_difference():
    gold = "( (S\n  (NP-SBJ-1 (DT the) (NN dog))\n  (VP (VBD ran) (NP (-NONE- *-1)))\n  (. .)) )"
    assert score(gold, S).exact_match == 100


def test_a_word_tagged_like_an_empty_category_is_still_a_word():
    assert score("(S (CD 0) (NN x))", "(S (NP 0) (NN x))").tagging_accuracy == 50


def test_two_brackets_over_one_span_both_count():
    twice, once = "(NP (NP (NN a)))", "(NP (NN a))"
    assert brackets(score(twice, twice)) == (2, 2, 2)
    assert brackets(score(twice, once)) == (1, 2, 1)
    assert brackets(score(once, twice)) == (1, 1, 2)


def test_particles_equal_adverb_phrases():
    assert score("(PRT (RP up))", "(ADVP (RB up))").f1 == 100


@pytest.mark.parametrize(
    "failure", [None, "(())", "(NOPARSE (NP (DT the) (NN dog)) ran .)", "(ROOT (NOPARSE the))"]
)
def test_a_failed_parse_counts_against_recall(failure):
    tree = Tree.parse(S)
    scores = evaluate([tree, tree], [tree, failure and Tree.parse(failure)])
    assert (scores.sentences, scores.failed, *brackets(scores)) == (2, 1, 3, 6, 3)
    assert (scores.exact_match, scores.tagging_accuracy, scores.no_crossing) == (50, 50, 50)


def test_no_match_gives_zero_unless_labels_are_ignored():
    assert score("(A (N a))", "(B (N a))").f1 == 0
    assert score("(A (N a))", "(B (N a))", labeled=False).f1 == 100


@pytest.mark.parametrize(
    ("tree", "count"),
    [
        ("(UH hi)", 0),
        ("(E (E x) and (E y))", 1),
        ("(S" + " (NP (NN a))" * 250 + ")", 251),
        ("(S (NN a) " * 2000 + ")" * 2000, 2000),
    ],
    ids=["tag", "bare word", "wide", "deep"],
)
def test_trees_of_any_shape_and_size_are_scored(tree, count):
    scores = score(tree, tree)
    assert (*brackets(scores), scores.exact_match) == (count, count, count, 100)


def test_spellings_of_one_word_are_the_same_word():
    gold = Tree("S", [Tree("X", ["-LRB-"]), Tree("X", ["café"])])
    assert evaluate([gold], [Tree("S", [Tree("X", ["("]), Tree("X", ["cafe\u0301"])])]).f1 == 100


def test_sides_that_part_ways_are_refused():
    tree = Tree.parse(S)
    with pytest.raises(PcfgError, match=r"sentence 2 differs from word 2 on: 'cat ran \.'"):
        evaluate([tree, tree], [tree, Tree.parse(S.replace("dog", "cat"))])
    with pytest.raises(PcfgError, match=r"sentence 2, 'the dog ran \.', has no partner"):
        evaluate([tree, tree], [tree])


def constituents(tree, punctuation):
    """By the definition: each phrase as its label and the set of the words it covers."""
    tree = clean(tree).to_nltk()
    leaves = [path for n, path in enumerate(tree.treepositions("leaves")) if n not in punctuation]
    for path in tree.treepositions()[1:]:
        covered = {n for n, leaf in enumerate(leaves) if leaf[: len(path)] == path}
        if covered and isinstance(tree[path], nltk.Tree) and tree[path].height() > 2:
            yield tree[path].label().replace("PRT", "ADVP"), covered


def test_matches_and_crossings_agree_with_their_definitions():
    chance = random.Random(0)
    crossings = 0
    for _ in range(300):
        gold = random_tree(chance)
        predicted = damaged(gold, chance)
        tags = [tag for _, tag in clean(gold).tagged()]
        punctuation = {n for n, tag in enumerate(tags) if tag in (",", ".", ":", "''")}
        wanted, found = (list(constituents(tree, punctuation)) for tree in (gold, predicted))
        matched = sum(min(wanted.count(one), found.count(one)) / found.count(one) for one in found)
        crossing = sum(any(a & b and a - b and b - a for _, b in wanted) for _, a in found)
        scores = evaluate([gold], [predicted])
        assert brackets(scores) == (round(matched), len(wanted), len(found))
        assert scores.average_crossing == crossing
        crossings += crossing
    assert crossings > 30
