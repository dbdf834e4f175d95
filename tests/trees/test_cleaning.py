import pytest

from pcfgtool.evaluation.spans import bracketing
from pcfgtool.trees.cleaning import clean
from pcfgtool.trees.formats.treebank import read_trees
from pcfgtool.trees.tree import Tree

CLEANED = {
    "( (S (NP-SBJ-1 (NP (-NONE- *))) (VP=2 (VB go))) )": "(ROOT (S (VP (VB go))))",
    "(TOP (S (VB go)))": "(TOP (S (VB go)))",
    "( (ROOT (S (VB go))) )": "(ROOT (S (VB go)))",
    "(S+VP (ADVP|PRT (RB up)) (-LRB- -LRB-) (PRP$ my) (NP-SBJ (NN-X a)))": (
        "(S+VP (ADVP|PRT (RB up)) (-LRB- -LRB-) (PRP$ my) (NP (NN-X a)))"
    ),
    "(@S (N^P (名詞 犬)))": "(@S (N^P (名詞 犬)))",
    "( (IP-MAT (NP-SBJ *pro*) (VB went)) (ID story,.12))": "(ROOT (IP (VB went)))",
    "(CP (CODE <P_2>) (NP *T*-1) (C 0) (VB went))": "(CP (VB went))",
    "( (IP (WADVP-1 0) (TO *) (NUM 0)) (ID a))": "(ROOT (IP (NUM 0)))",
    "(NP (CD 0) (SYM *) (NN *P*) (ID id))": "(NP (CD 0) (SYM *) (NN *P*) (ID id))",
    "(E (E x) and (E y))": "(E (E x) and (E y))",
    "(NP-SBJ Ada (X (-NONE- *)))": "(NP Ada)",
}


@pytest.mark.parametrize("raw", CLEANED)
def test_cleaning_leaves_the_phrases_of_the_words_said(raw):
    assert str(clean(Tree.parse(raw))) == CLEANED[raw]


@pytest.mark.parametrize("raw", list(CLEANED)[:-1])
def test_scoring_sees_a_raw_tree_as_its_cleaned_form(raw):
    assert bracketing(Tree.parse(raw)) == bracketing(Tree.parse(CLEANED[raw]))


def test_function_tags_can_be_kept_without_their_indices():
    tree = Tree.parse("(S (NP-SBJ-1 (NN a)) (PP-LOC=2-3 (NN b)) (NP=2 (NN c)))")
    expected = "(S (NP-SBJ (NN a)) (PP-LOC (NN b)) (NP (NN c)))"
    assert str(clean(tree, keep_functions=True)) == expected


def test_trees_without_words_are_left_out_and_counted(write, caplog):
    path = write("in.mrg", "(UH hi)\n( (S (-NONE- *)) )\n( (CODE <P_2>) (ID a) )\n(())\n")
    assert [str(tree) for tree in read_trees(path)] == ["(UH hi)"]
    assert "in.mrg:2: left out 3 trees with no words" in caplog.text


def test_cleaned_craft_is_the_published_development_set(shared):
    craft = shared / "treebanks/craft"
    short = [tree for tree in read_trees(craft / "dev") if len(tree.words()) <= 40]
    expected = (craft / "dev40.mrg").read_text(encoding="utf-8").split("\n")[:-1]
    assert ["".join(str(tree).split()) for tree in short] == ["".join(e.split()) for e in expected]


@pytest.mark.parametrize(
    "leaf", ["(NP-OB1 *を*)", "(NP-SBJ *speaker*)", "(NP *2s*)", "(NP (NONE *E*))", "(WNP-1 0)"]
)
def test_an_empty_element_needs_no_none(leaf):
    assert str(clean(Tree.parse(f"(S {leaf} (V go))"))) == "(S (V go))"


@pytest.mark.parametrize("leaf", ["(C 0)", "(NP 0)", "(ADJD *sehr*)", "(NN *T*)", "(X *)"])
def test_a_word_like_an_empty_element_is_kept_outside_a_historical_corpus(leaf):
    assert str(clean(Tree.parse(f"(S {leaf} (V go))"))) == f"(S {leaf} (V go))"
    assert str(clean(Tree.parse(f"( (S {leaf} (V go)) (ID a))"))) == "(ROOT (S (V go)))"
