import copy

import nltk
import pytest
from hypothesis import given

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
