"""Each kind of error, written by hand into a treebank that has no other."""

import itertools
import time

import pytest

from pcfgtool.linting.ranking import lint
from pcfgtool.linting.reading import read_sentences
from pcfgtool.trees.formats.base import Options

NOUNS = ["dog", "cat", "bird", "fox", "hen"]
CLEAN = [
    f"(S (NP-SBJ (DT the) (NN {one})) (VP (VBD {verb}) (NP (DT a) (NN {other}))"
    f" (PP (IN near) (NP (DT the) (NN barn)))) (. .))"
    for one, other, verb in itertools.product(NOUNS, NOUNS, ["saw", "fed", "met", "bit"])
]
"""100 trees. Each noun is a subject 20 times and an object 20 times."""
FIRST = CLEAN[0]


@pytest.fixture
def rows(write):
    """Lint some lines, and return the rows."""
    return lambda lines: list(lint(read_sentences([write("a.mrg", "\n".join(lines))], Options())))


@pytest.fixture(params=["{}", "(ROOT {})", "( {} )"])
def wrapped(request):
    return lambda trees: [request.param.format(tree) for tree in trees]


def test_a_consistent_treebank_has_no_rows(rows, wrapped):
    assert rows(wrapped(CLEAN)) == []


@pytest.mark.parametrize(
    ("right", "wrong", "kind", "suggestion"),
    [
        ("(NP (DT a", "(NPP (DT a", "slip", "NP: NP occurs 302 times, and NPP only here"),
        ("(VP", "(VO", "slip", "VP: VP occurs 100 times, and VO only here"),
        ("(VP", "(PV", "slip", "VP: VP occurs 100 times, and PV only here"),
        ("(NN barn)", "(nn barn)", "slip", "NN: NN occurs 302 times, and nn only here"),
        ("(NP-SBJ", "(NP-SJB", "slip", "SBJ: SBJ occurs 100 times, and SJB only here"),
        ("(DT a)", "(NN a)", "tag", "DT: 'a' is DT 100 times, and NN only here"),
        ("(NN barn)", "(VBD pen)", "tag", "NN: a word in NP is NN 302 times, and VBD only here"),
        ("(PP", "(VP", "label", "PP: a phrase of IN NP is PP 100 times, and VP only here"),
        ("(DT a)", "(a DT)", "slip", "(DT a): DT is a tag "),
        ("(DT a)", "a", "untagged", "(DT a): 'a' is DT 100 times, and bare here"),
        ("(NN barn)", "(barn)", "untagged", "(NN barn): 'barn' is NN 100 times, and bare"),
        ("(NP-SBJ (DT the) (NN dog))", "(NP-SBJ it)", "untagged", "add a tag: 'it' has none"),
    ],
)
def test_one_error_gives_one_row(rows, wrapped, right, wrong, kind, suggestion):
    [row] = rows(wrapped([*CLEAN[:50], FIRST.replace(right, wrong), *CLEAN[50:]]))
    assert (row.line, row.sentence_id, row.kind) == (51, 51, kind)
    assert row.text.startswith(wrong) and row.suggestion.startswith(suggestion)


def test_a_slip_that_is_made_three_times_is_found_each_time(rows):
    found = rows([tree.replace("(VP", "(VPP") for tree in CLEAN[:3]] + CLEAN[3:])
    assert [(row.line, row.kind) for row in found] == [(1, "slip"), (2, "slip"), (3, "slip")]


def test_a_mistyped_or_missing_wrapper_is_no_cut(rows):
    trees = [f"(ROOT {tree})" for tree in CLEAN]
    found = rows([*trees, f"(ROTO {FIRST})", trees[0], FIRST])
    assert [(row.line, row.kind) for row in found] == [(101, "slip")]


def test_a_variation_names_the_other_bracketing(rows):
    [row] = rows([*CLEAN, FIRST.replace("(NP (DT the) (NN barn))", "(DT the) (NN barn)")])
    assert (row.line, row.kind) == (101, "variation")
    assert row.suggestion.startswith("(PP near (NP the barn)): bracketed so 100 times, as at ")
    assert row.suggestion.endswith("a.mrg:1, and (PP near the barn) only here")


def test_a_sentence_with_two_attachments_gives_one_row(rows):
    low = FIRST.replace("(NP (DT a)", "(NP (NP (DT a)").replace("barn))))", "barn)))))")
    [row] = rows([*CLEAN, low])
    assert (row.line, row.kind) == (101, "variation")


def test_a_missing_bracket_is_found_by_its_labels_among_new_words(rows):
    wrong = "(PP (IN in) (DT some) (NN hut))"
    [row] = rows([*CLEAN, FIRST.replace("(PP (IN near) (NP (DT the) (NN barn)))", wrong)])
    assert (row.line, row.kind) == (101, "grouping")
    assert row.suggestion.startswith("(PP IN NP): bracketed so 100 times")


@pytest.mark.parametrize("gap", [" ", "\n  ", "\n"])
def test_a_tree_that_is_cut_in_three_gives_one_row(rows, wrapped, gap):
    pieces = [*wrapped(["(S (NP-SBJ (DT the) (NN hen)))"]), "(VP (VBD fed))", "(. .)"]
    [row] = rows([*wrapped(CLEAN), gap.join(pieces), *wrapped(CLEAN)])
    assert (row.line, row.sentence_id, row.kind) == (101, 101, "cut")
    assert row.text.startswith("(NN hen)))")


def test_a_sentence_that_ends_early_inside_its_wrapper_is_cut(rows):
    early = FIRST.replace(" (. .))", ") (. .)")
    [row] = rows([f"( {tree} )" for tree in [*CLEAN, early]])
    assert (row.line, row.kind) == (101, "cut")


def test_each_malformed_tree_is_a_row_and_keeps_its_number(rows, wrapped):
    trees = wrapped(CLEAN)
    trees[9] = trees[9].replace("barn)", "barn")
    trees[19] = trees[19].replace(" (VP", ") (VP")
    trees[29] = trees[29].replace("(DT a)", "(NN a)")
    found = rows(trees)
    assert [(row.line, row.sentence_id) for row in found] == [(10, 10), (20, 20), (30, 30)]
    assert [row.kind for row in found] == ["brackets", "brackets", "tag"]
    assert found[1].text.startswith("(NN dog))) (VP")


@pytest.mark.parametrize("wrong", ["(NN a)", "a", "(a)"])
def test_in_an_indented_file_the_line_is_the_nodes(rows, wrong):
    def indented(tree):
        return tree.replace(" (VP", "\n  (VP").replace("(NP (DT a)", "(NP\n    (DT a)")

    [row] = rows([indented(FIRST).replace("(DT a)", wrong), *map(indented, CLEAN)])
    assert (row.line, row.sentence_id) == (3, 1) and row.text.startswith(f"{wrong} (NN dog))")


def test_traces_indices_notes_and_failed_parses_are_no_errors(rows):
    traced = FIRST.replace("NP-SBJ", "NP-SBJ-1").replace("(DT a) (NN dog)", "(-NONE- *-1)")
    others = [FIRST.replace("(DT a)", "(DT-2 a)"), "( (CODE <p>))", "(NOPARSE (X a) dog)", "(())"]
    assert rows([*CLEAN, traced, *others]) == []


def test_a_treebank_without_tags_has_no_untagged_rows(rows):
    assert rows([f"(S (NP the {noun}) (VP saw (NP it)) .)" for noun in NOUNS * 10]) == []


def test_words_with_spaces_are_no_errors_where_they_are_usual(rows):
    assert rows(["(S (NP (N học sinh)) (VP (V đọc) (NP (N sách))) (. .))"] * 20) == []


@pytest.mark.parametrize(
    "lines",
    [
        [FIRST] * 10_000,
        ["(A (N a) " * 20_000 + ")" * 20_000],
        ["(A " + "(N a) (P (M b) (N a)) " * 20_000 + ")"],
        [f"(S (P{n} (T{n} w{n})) (V v))" for n in range(10_000)],
        ["(N a)"],
        ["(S (-NONE- *))"],
        ["(())"],
    ],
    ids=["repeated", "deep", "flat", "many labels", "one word", "no word", "no tree"],
)
def test_extreme_treebanks_are_quick_and_quiet(rows, lines):
    start = time.process_time()
    assert rows(lines) == []
    assert time.process_time() - start < 10
