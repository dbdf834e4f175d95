import gzip

import nltk
import pytest

from pcfgtool.errors import PcfgError
from pcfgtool.trees.brackets import scan_trees
from pcfgtool.trees.formats.treebank import read_trees
from pcfgtool.trees.tree import Tree

GOOD = "(S (NP (PRP I)) (VP (VBD ran)))"
ROOTED = f"(ROOT {GOOD})"
INDENTED = "( (S\n    (NP (PRP I))\n    (VP (VBD ran))) )"


@pytest.fixture
def read(write):
    def trees(text, **options):
        return [str(tree) for tree in read_trees(write("in.mrg", text), **options)]

    return trees


@pytest.mark.parametrize(
    "text",
    [
        GOOD,
        "(S(NP(PRP I))(VP(VBD ran)))",
        "( S ( NP ( PRP I ) ) ( VP ( VBD ran ) ) )",
        "(S\n(NP\n(PRP\nI\n)\n)\n(VP\n(VBD ran)))",
        "(\nS (NP (PRP\tI))\r\n\r\n\t(VP (VBD   ran))\r\n)\r\n",
        "  (S (NP (PRP I))\r(VP (VBD ran)))",
        "\ufeff" + GOOD,
        GOOD.encode("utf-16"),
        gzip.compress(GOOD.encode(), mtime=0),
    ],
)
def test_any_layout_and_encoding_gives_the_same_tree(read, text):
    assert read(text) == [GOOD]


@pytest.mark.parametrize("between", ["", " ", "\n", "\n\n", "\n  ", "\n \t\n"])
@pytest.mark.parametrize("tree", [GOOD, ROOTED, INDENTED, "(UH hi)"])
def test_trees_may_be_parted_by_anything(read, tree, between):
    assert read(between.join([tree] * 3)) == read(tree) * 3


def test_a_root_keeps_all_its_children(read):
    assert read("( (S (VB go)) (S (VB stop)) )") == ["(ROOT (S (VB go)) (S (VB stop)))"]


@pytest.mark.parametrize("text", ["(UH hi)", "(E (E x) and (E y))", "(NP Ada Byron)"])
def test_words_need_no_tag_and_trees_no_phrase(read, text):
    assert read(text) == [text]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (r"(S (SYM :\)) (NN x))", [":-RRB-", "x"]),
        (r"(SYM :\))", [":-RRB-"]),
        (r"(S (SYM \() (NN x))", ["-LRB-", "x"]),
        (r"(S (SYM \) (NN x))", ["\\", "x"]),
        (r"(S (NN x) (SYM \))", ["x", "\\"]),
        (r"(S (SYM \ ) (CD 1\/2))", ["\\", r"1\/2"]),
        ("(CD 3\u00a01/4)", ["3\u00a01/4"]),
        ("(CD 3\u20091/4)", ["3\u20091/4"]),
        ("(S (X \u00a0) (# #))", ["\u00a0", "#"]),
    ],
)
def test_odd_words_survive_writing_and_reading(read, text, words):
    first, second = read(f"{text}\n{GOOD}\n")
    assert Tree.parse(first).words() == words
    assert second == GOOD


BAD = {
    "(S (VP (VB go)": "never closed",
    "(ROOT (S (VP (VB go)": "never closed",
    "(S (VB go)))": "closes no bracket",
    "(NP (NN tax) () (NN cut))": "has no word",
    "(S (NP (NN a)) ( (VB go)))": "has no label",
}


@pytest.mark.parametrize("good", [GOOD, ROOTED, INDENTED])
@pytest.mark.parametrize("bad", BAD)
def test_a_malformed_tree_is_an_error_on_its_line(read, good, bad):
    with pytest.raises(PcfgError, match=BAD[bad]) as error:
        read("\n".join([good, bad, good, good]))
    assert error.value.line == good.count("\n") + 2


@pytest.mark.parametrize("good", [GOOD, ROOTED, INDENTED])
@pytest.mark.parametrize("bad", [bad for bad in BAD if "ROOT" not in bad])
def test_skip_bad_loses_only_the_malformed_trees(read, good, bad, caplog):
    assert read("\n".join([good, bad, good, bad, good]), skip_bad=True) == read(good) * 3
    assert "left out 2 trees as malformed" in caplog.text


@pytest.mark.parametrize("good", [GOOD, ROOTED])
def test_an_unclosed_tree_is_found_without_reading_on(good):
    lines = iter(["(S (VP (VB go)", *[good] * 100_000])
    with pytest.raises(PcfgError, match="never closed"):
        list(scan_trees(lines, "in.mrg", Tree))
    assert len(list(lines)) > 80_000


def test_a_stray_bracket_on_a_line_of_its_own_is_an_error(read):
    with pytest.raises(PcfgError, match="closes no bracket") as error:
        read(f"{GOOD}\n)\n{GOOD}")
    assert error.value.line == 2


def test_a_tree_closed_too_soon_is_not_read_as_two(read):
    with pytest.raises(PcfgError, match="closes no bracket"):
        read("(S (NP (PRP I)))\n   (VP (VBD ran)))")


def test_comments_are_skipped_without_a_notice(read, caplog):
    text = f"*x* Copyright (C) *x*\n# one (\n{GOOD}\n;; two )\n{GOOD}\n"
    assert read(text) == [GOOD, GOOD]
    assert not caplog.text


def test_stray_text_gets_one_notice(read, caplog):
    text = f"Chapter 1 (draft)\n{GOOD}\nChapter 2\n{GOOD}\n17\t{GOOD}\n"
    assert read(text) == [GOOD] * 3
    assert [message.split("in.mrg:")[1][:2] for message in caplog.messages] == ["1:"]


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("The dog ran .\nIt was (very) quick .\n", "plain sentences"),
        ("(See below) for more .\nThe dog ran .\n", "plain sentences"),
        ("1\tThe\tthe\tDET\n2\t(\t(\tPUNCT\n3\tdog\tdog\tNOUN\n\n", "CoNLL"),
        ("( A ) The dog ran .\n(See below.)\nIt sat .\nIt slept .\n", "plain sentences"),
        ('{"tree": "S"}\n', "JSON"),
        ("S -> NP VP [1.0]\n", "a grammar"),
        ('<?xml version="1.0"?>\n<corpus/>\n', "XML"),
        (bytes(range(256)) * 4, "binary"),
    ],
)
def test_another_kind_of_file_is_named(read, content, kind):
    with pytest.raises(PcfgError, match=kind):
        read(content)


def test_deep_and_wide_trees_are_read(read):
    deep = "(X " * 2000 + "(A a)" + ")" * 2000
    wide = "(X" + " (A a)" * 500 + ")"
    assert read(f"{deep}\n{wide}") == [deep, wide]


def test_a_folder_is_read_in_sorted_order_without_its_other_files(write, tmp_path, caplog):
    write("b/1.mrg", "(A second)")
    write("a.mrg", "(A first)")
    write("README", "(not a tree")
    write("notes.txt", "Some notes.")
    assert [tree.words() for tree in read_trees(tmp_path)] == [["first"], ["second"]]
    assert "notes.txt (it holds no trees)" in caplog.text


def test_real_treebanks_are_read_as_nltk_reads_them(shared):
    paths = sorted(path for path in (shared / "treebanks/craft/dev").iterdir())[:1]
    text = paths[0].read_text(encoding="utf-8")
    patterns = dict.fromkeys(["node_pattern", "leaf_pattern"], r"[^ \t\n\r()]+")
    expected = nltk.Tree.fromstring(f"(ALL {text})", **patterns)
    assert [tree.to_nltk() for tree in read_trees(*paths, raw=True)] == list(expected)


@pytest.mark.parametrize(
    "between",
    [
        "(NP (NN a)\n\n# 2\n  GOOD\n\n# 3\nGOOD",
        "(NP (NN a)\n; no\n\n  GOOD\n  GOOD",
        "(ROOT (NP (NN a)\n  (ROOT GOOD)\n  (ROOT GOOD)",
        "GOOD GOOD (NP (NN a)",
        "(S (NN a))) GOOD GOOD",
        "GOOD\n  (S ())\n  GOOD",
    ],
)
def test_a_malformed_tree_takes_no_good_one_with_it(write, caplog, between):
    good = "(S (NP (NNS Birds)) (VP (VBP sing)))"
    trees = list(read_trees(write("in", between.replace("GOOD", good)), skip_bad=True))
    assert [good in str(tree) for tree in trees] == [True, True]
    assert len(caplog.messages) == 1 and "left out 1 tree as malformed" in caplog.text


@pytest.mark.parametrize(
    "broken",
    [
        "(S (NP (N a)))\n  (S (N x))\n  (. .))",
        "(S (NP (N a))\n  ;; note\n\n  (VP (V b) (N c))",
        "( (S (N a)\n  (SBAR\n    ( (S (N b))))\n  (. .)))",
        "( (S (N a)\n  (SBAR\n    ( (S (N b))))\n  (. .))",
        "(S (N a) ()\n\n  (S (N b))\n  (. .))",
    ],
)
def test_no_part_of_a_malformed_tree_passes_for_a_tree(write, broken):
    trees = read_trees(write("in", f"{broken}\n(S (N d))"), skip_bad=True)
    assert list(map(str, trees)) == ["(S (N d))"]
