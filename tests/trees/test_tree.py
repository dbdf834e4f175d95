import copy
from xml.etree import ElementTree

import nltk
import numpy as np
import pandas as pd
import pytest
from hypothesis import given

from pcfgtool import Parse
from pcfgtool.errors import PcfgError
from pcfgtool.trees.tree import Tree
from tests.trees.strategies import quick, trees


@quick
@given(trees)
def test_a_written_tree_reads_back(tree):
    assert Tree.parse(str(tree)) == tree


@quick
@given(trees)
def test_words_tags_and_subtrees_are_those_of_nltk(tree):
    theirs = tree.to_nltk()
    assert tree.tagged() == theirs.pos()
    assert [node.label for node in tree.subtrees()] == [node.label() for node in theirs.subtrees()]
    assert Tree.from_nltk(theirs) == tree


def test_conversion_agrees_with_nltk_on_the_same_text():
    text = "(S (NP (PRP I)) and (VP (VBD ran) (X )))"
    assert Tree.parse(text).to_nltk() == nltk.Tree.fromstring(text)


def test_brackets_in_words_are_escaped():
    tree = Tree("S", [Tree("X", [word]) for word in ["see", "file(s)", ":)"]])
    assert Tree.parse(str(tree)).words() == ["see", "file-LRB-s-RRB-", ":-RRB-"]


def test_equality_sees_structure_and_tells_words_from_labels():
    texts = ["(A (B b) (C c))", "(A (B b (C c)))", "(A B)", "(A (B ))"]
    assert len({Tree.parse(text) for text in texts * 2}) == 4


def test_a_deep_tree_can_be_printed_compared_and_copied():
    text = "(X " * 5000 + "a" + ")" * 5000
    tree = Tree.parse(text)
    assert str(copy.deepcopy(tree)) == text
    assert Tree.from_nltk(tree.to_nltk()) == tree


@pytest.mark.parametrize("text", ["", "(A a) (B b)", "(A a", "words"])
def test_parse_wants_exactly_one_tree(text):
    with pytest.raises(PcfgError):
        Tree.parse(text)


@quick
@given(trees)
def test_indexing_and_spans_agree_with_nltk(tree):
    theirs = tree.to_nltk()
    leaves, expected = theirs.treepositions("leaves"), []
    for place in theirs.treepositions():
        if isinstance(node := theirs[place], str):
            assert tree[place] == node
            continue
        assert tree[place] == Tree.from_nltk(node) and len(tree[place]) == len(node)
        start = sum(leaf < place for leaf in leaves)
        expected.append((node.label(), start, start + len(node.leaves()), " ".join(node.leaves())))
    assert tree.spans() == expected
    assert tuple(tree) == tree[:] == tree.children


def test_an_index_past_a_word_is_an_error():
    with pytest.raises(IndexError, match="past the word 'dog'"):
        Tree.parse("(NP (NN dog))")[0, 0, 0]


def test_a_tree_is_one_value_to_numpy_and_pandas():
    some = [Tree.parse("(S (A a) (B b))"), Tree.parse("(T (A a) (B c))")]
    assert Tree("Empty") and np.array(some).tolist() == some
    assert list(pd.DataFrame(some)[0]) == some
    assert "(T (A a) (B c))" in str(pd.DataFrame(Parse(tree, 0.0) for tree in some))
    assert list(pd.DataFrame(some[0].spans()).columns) == ["label", "start", "end", "text"]


def test_trees_and_parses_draw_themselves_unless_they_are_huge():
    tree = Tree.parse("(S (A <b>) (B &))")
    picture = ElementTree.fromstring(Parse(tree, 0.0)._repr_svg_())
    texts = [node.text for node in picture.findall(".//{*}text")]
    assert sorted(texts) == ["&", "<b>", "A", "B", "S"]
    assert Tree("S", [tree] * 2000)._repr_svg_() is None
