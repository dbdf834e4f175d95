import itertools
from xml.etree import ElementTree

import pytest
from hypothesis import given

from pcfgtool import limits
from pcfgtool.errors import TooLarge
from pcfgtool.trees.drawing.layout import columns, lay_out
from pcfgtool.trees.drawing.svg import svg
from pcfgtool.trees.drawing.text import ascii_art, latex, pretty
from pcfgtool.trees.tree import Tree
from tests.trees.strategies import quick, trees


def svg_texts(*drawn):
    picture = ElementTree.fromstring(svg(drawn))
    return [text.text for text in picture.iter("{http://www.w3.org/2000/svg}text")]


@quick
@given(trees)
def test_indented_brackets_read_back(tree):
    assert Tree.parse(pretty(tree)) == tree


@quick
@given(trees)
def test_boxes_on_a_row_stay_apart_and_inside_the_picture(tree):
    layout = lay_out(tree)
    for row in range(layout.height):
        boxes = [box for box in layout.boxes if box.row == row]
        assert boxes[0].left >= 0
        assert boxes[-1].left + columns(boxes[-1].text) <= layout.width
        for one, following in itertools.pairwise(boxes):
            assert one.left + columns(one.text) < following.left


@quick
@given(trees)
def test_the_last_line_of_a_drawing_is_the_sentence(tree):
    assert list(filter(None, ascii_art(tree).split("\n")[-1].split(" "))) == tree.words()


def test_wide_characters_take_two_columns():
    drawing = ascii_art(Tree.parse("(S (名詞 犬です) (V a))"))
    assert drawing.split("\n") == ["     S", "  +--+--+", " 名詞   V", "  |     |", "犬です  a"]


def test_a_childless_node_is_drawn_without_a_branch():
    assert ascii_art(Tree.parse("(S a (E ))")).split("\n") == [" S", "++-+", "a  E"]
    assert ascii_art(Tree("S")) == "S"


@pytest.mark.parametrize("draw", [pretty, ascii_art, latex, lambda tree: svg([tree])])
def test_deep_and_wide_trees_are_drawn_whole(draw):
    assert draw(Tree.parse("(Q " * 2000 + "a" + ")" * 2000)).count("Q") == 2000
    assert draw(Tree.parse("(X" + " (Q a)" * 500 + ")")).count("Q") == 500


@pytest.mark.parametrize("draw", [pretty, latex])
def test_indentation_stops_growing_at_the_limit(draw):
    lines = draw(Tree.parse("(Q " * 1000 + "a" + ")" * 1000)).split("\n")
    indents = [len(line) - len(line.lstrip()) for line in lines if "Q" in line]
    assert indents == [2 * min(depth, limits.INDENTED_LEVELS) for depth in range(len(indents))]
    assert len(indents) >= 999


def test_edges_run_down_past_deeper_phrases():
    drawing = ascii_art(Tree.parse("(S a (名 (P (T b))) (T c))")).split("\n")
    assert drawing[2:] == [
        "|  名  |",
        "|  |   |",
        "|  P   |",
        "|  |   |",
        "|  T   T",
        "|  |   |",
        "a  b   c",
    ]


def test_a_drawing_past_the_limit_is_refused(monkeypatch):
    tree = Tree.parse("(S (A a) (B b))")
    monkeypatch.setattr(limits, "DRAWING_CELLS", 20)
    assert ascii_art(tree).endswith("a  b")
    monkeypatch.setattr(limits, "DRAWING_CELLS", 19)
    with pytest.raises(TooLarge, match="5 lines of 4 columns"):
        ascii_art(tree)


def test_svg_keeps_markup_as_text_and_holds_every_tree():
    first, second = Tree("<b>", ["<script>&amp;\"'"]), Tree("A", ["\x01"])
    assert svg_texts(first, second) == ["<b>", "<script>&amp;\"'", "A", "\ufffd"]


def hovers(tree):
    groups = ElementTree.fromstring(svg([Tree.parse(tree)])).iterfind(".//{*}title/..")
    return [(group.findtext("{*}text"), group.findtext("{*}title")) for group in groups]


def test_penns_labels_say_what_they_mean_and_words_do_not():
    assert hovers("(NP-SBJ[<a>] (NNS NNS))") == [
        ("NP-SBJ[<a>]", "noun phrase; -SBJ: subject; [<a>]: head word"),
        ("NNS", "noun, plural"),
    ]
    assert hovers("(NP (Det a) (N dog))") == [("NP", "noun phrase")]


@pytest.mark.parametrize(
    "tree",
    [
        "(S (NP-SB (ART Die) (NN Hunde)) (VVFIN bellen))",
        "(ROOT (IP (NP (NN 狗)) (VP (VV 叫))))",
        "(S (PP he) (VP (VBD saw) (NP Mary)))",
        "(S a (S a b) b)",
    ],
)
def test_another_tagset_gets_no_meanings(tree):
    assert hovers(tree) == []


def test_latex_keeps_commands_as_text():
    line = latex(Tree("PRP$", [r"\input{x}_#&%^~[,=]"])).split("\n")[1]
    assert line == (
        r"[{PRP\$} [{\textbackslash{}input\{x\}\_\#\&\%\textasciicircum{}\textasciitilde{}[,=]}]]"
    )
