import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcfgtool.trees.binarization import binarize, unbinarize
from pcfgtool.trees.tree import Tree
from tests.trees.strategies import quick, trees


@quick
@given(trees, st.integers(1, 3), st.sampled_from([0, 1, 2, math.inf]))
def test_binarization_is_undone_exactly_even_through_text(tree, vertical, horizontal):
    binary = Tree.parse(str(binarize(tree, vertical, horizontal)))
    assert all(len(node.children) <= 2 for node in binary.subtrees())
    assert unbinarize(binary) == tree


@pytest.mark.parametrize(
    "text",
    [
        "(UH hi)",
        "(E (E x) and (E y))",
        "(NP Ada Byron King)",
        "( (S (VB go)) (S (VB stop)) (S (VB wait)))",
        "( (ROOT (S (VB go))))",
        "(X " * 2000 + "(A a)" + ")" * 2000,
        "(X" + " (A a)" * 500 + ")",
    ],
    ids=lambda text: text[:20],
)
def test_unusual_shapes_are_undone_exactly(text):
    tree = Tree.parse(text)
    assert unbinarize(Tree.parse(str(binarize(tree, 2)))) == tree


@pytest.mark.parametrize(
    ("horizontal", "added"),
    [(0, ["@X", "@X"]), (1, ["@X^<A", "@X^<B"]), (math.inf, ["@X^<A", "@X^<A^<B"])],
)
def test_added_nodes_remember_the_children_before_them(horizontal, added):
    binary = binarize(Tree.parse("(X (A a) (B b) (C c) (D d))"), 1, horizontal)
    assert [node.label for node in binary.subtrees() if not node.is_tag] == ["X", *added]


def test_phrases_remember_their_nearest_ancestors():
    binary = binarize(Tree.parse("(A (B (C (D (T t)))))"), 3)
    assert str(binary) == "(A (B^A (C^B^A (D^C^B (T t)))))"
