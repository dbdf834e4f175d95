import json
import subprocess
import sys

import pytest

from pcfgtool.trees.drawing.text import pretty
from pcfgtool.trees.tree import Tree

A = "(S (NP (DT the) (NN dog)) (VP (VBD ran)) (. .))"
B = "(S (NP (PRP we)) (VP (VBD left)))"
INDENTED = pretty(Tree.parse(A))


@pytest.fixture
def run(cli, write):
    def evaluate(gold, predicted, *flags):
        return cli("eval", write("gold.mrg", gold), write("pred.mrg", predicted), *flags)

    return evaluate


@pytest.fixture
def scores(run):
    return lambda *arguments: json.loads(run(*arguments, "--format", "json").out)


def test_the_textbook_example(cli, shared):
    files = [shared / f"examples/parseval.{side}.mrg" for side in ("gold", "pred")]
    found = json.loads(cli("eval", *files, "--format", "json").out)
    expected = {"precision": 300 / 7, "recall": 300 / 8, "f1": 40, "tagging_accuracy": 100}
    assert {name: found[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(("parser", "f1"), [("berkeley", "84.53"), ("stanford", "74.63")])
def test_real_parsers_get_their_known_f1(cli, shared, parser, f1):
    files = shared / "treebanks/craft/dev40.mrg", shared / f"peer-output/{parser}.dev40.mrg"
    assert ["F1", f1, f1] in [line.split() for line in cli("eval", *files).out.split("\n")]


@pytest.mark.parametrize(
    "failure", ["", "  ", "(())", "()", "(ROOT)", "(TOP ())", "(NOPARSE)", "( (NOPARSE a b) )"]
)
@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_failed_line_keeps_its_place(scores, failure, place):
    lines = [A, A, B]
    predicted = [*lines[:place], failure, *lines[place + 1 :]]
    found = scores("\n".join(lines), "\n".join(predicted) + "\n")
    assert (found["failed"], found["matched"], found["gold"], found["predicted"]) == (1, 6, 9, 6)


@pytest.mark.parametrize(
    "predicted",
    [f"{A}\n\n{A}\n\n{B}\n\n", f"\n{INDENTED}\n\n{INDENTED}\n\n\n{B}", f"{A}{A}{B}\n\n"],
)
def test_blank_lines_that_only_part_trees_mean_nothing(scores, predicted):
    assert scores(f"{A}\n\n{A}\n{B}", predicted)["exact_match"] == 100


def test_a_blank_line_after_an_indented_tree_does_not_hide_a_cut_off_file(run):
    assert "sentence 2, 'we left', has no partner" in run(f"{A}\n{B}", f"{INDENTED}\n\n").err


@pytest.mark.parametrize("predicted", [f"{A}\n{B}", f"{A}\n\n{B}"])
def test_a_gold_tree_without_words_is_left_out_with_a_notice(run, predicted):
    done = run(f"{A}\n(S (-NONE- *))\n{B}", predicted, "--format", "json")
    assert (json.loads(done.out)["sentences"], json.loads(done.out)["f1"]) == (2, 100)
    assert "gold.mrg:2: this tree has no words" in done.err


@pytest.mark.parametrize(
    ("gold", "predicted", "message"),
    [
        (f"{A}\n{B}", A, "gold.mrg:2: sentence 2, 'we left', has no partner"),
        (A, f"{A}\n{B}", "pred.mrg:2: sentence 2, 'we left', has no partner"),
        (f"{A}\n{B}\n{A}", f"{A}\n{A}", "pred.mrg:2: sentence 2 differs from word 1 on"),
        (B, B.replace("left", "sat"), "word 2 on: 'sat' here, but 'left' in "),
        (A, A[:-1], "pred.mrg:1: the tree that starts here is never closed"),
        (A, "the dog ran .", "pred.mrg:1: this looks like plain sentences"),
        ("", "", "gold.mrg: there are no trees"),
    ],
)
def test_bad_input_gets_one_line_that_says_where(run, gold, predicted, message):
    done = run(gold, predicted)
    assert (done.status, done.out, done.err.count("\n")) == (1, "", 1)
    assert message in done.err
    assert "--skip-bad" not in done.err


def test_forty_words_are_short_and_punctuation_counts_toward_them(scores):
    trees = "".join(f"(S{' (NN a)' * words} (. .) (-NONE- *))\n" for words in (39, 40))
    found = scores(trees, trees)
    assert (found["sentences"], found["cutoff"]["sentences"]) == (2, 1)


def test_labels_and_tags_are_broken_down(run, scores):
    predicted = A.replace("NP", "ADJP").replace("NN", "JJ") + "\n" + B
    found = scores(f"{A}\n{B}", predicted, "--by-label")
    figures = {"precision": 100, "recall": 50, "f1": pytest.approx(200 / 3)}
    assert found["phrases"][2] == {"label": "NP", "matched": 1, "gold": 2, "predicted": 1} | figures
    assert found["phrase_confusions"] == [{"gold": "NP", "predicted": "ADJP", "times": 1}]
    assert found["tag_confusions"] == [{"gold": "NN", "predicted": "JJ", "times": 1}]
    text = run(f"{A}\n{B}", predicted, "--by-label").out
    assert ["NP", "ADJP", "1"] in [line.split() for line in text.split("\n")]


def test_a_parameter_file_sets_what_is_ignored_and_equal(run, scores, write):
    gold, predicted = "(IP (VP (VV a) (PU 。)))", "(S (VP (VV b)) (NN 。))"
    parameters = write("a.prm", "DELETE_LABEL PU\nEQ_LABEL IP S\nEQ_WORD a b\nCUTOFF_LEN 1")
    found = scores(gold, predicted, "-p", parameters)
    assert (found["f1"], found["tagging_accuracy"], found["cutoff"]["sentences"]) == (100, 100, 0)
    assert "punctuation tagged PU is scored" in run(gold, gold).err


def test_the_signature_ends_the_text_and_tells_unlabeled_scores_apart(run):
    assert "|labeled:yes|" in run(A, A).out.split("\n")[-2]
    assert "|labeled:no|" in run(A, A, "--unlabeled").out.split("\n")[-2]


def test_sentence_f1_is_a_mean_in_which_a_failure_is_0_and_no_brackets_are_100(run, scores):
    gold = f"{A}\n{B}\n(UH hi)\n(UH hi)\n"
    predicted = f"{A.replace('NP', 'X')}\n(())\n(UH hi)\n(())\n"
    assert scores(gold, predicted)["sentence_f1"] == pytest.approx((200 / 3 + 0 + 100 + 0) / 4)
    assert "Mean sentence F1 41.67" in " ".join(run(gold, predicted).out.split())


@pytest.mark.parametrize("signs", [("($ $)", "(. .)"), ("", "")])
def test_induction_counts_distinct_spans_between_a_word_and_the_sentence(scores, signs):
    gold = "(S (S (NP (N a)) (VP (VP (V b) (NP ($ $) (N c) (N d))))) (. .))\n(S (N a) (N b))"
    predicted = "(1 (2 (T a) (T b)) (3 {} (T c) (T d)) {})\n(1 (T a) (T b))".format(*signs)
    found = scores(gold, predicted, "--induction")
    # Gold has bcd and cd, and the parse has ab and cd. The second sentence has nothing to find.
    assert [found[name] for name in ("matched", "gold", "predicted")] == [1, 2, 2]
    assert (found["f1"], found["sentence_f1"]) == (50, 75)
    assert "|labeled:no|spans:induction|" in found["signature"]


def test_induction_is_no_rule_of_evalbs_and_no_part_of_other_signatures(run):
    assert run(A, A, "--induction", "--format", "evalb").status == 2
    assert "|labeled:no|delete:" in run(A, A, "--unlabeled").out


def test_two_systems_are_compared(run, scores, write):
    gold = f"{A}\n" * 20
    assert "p = 1.0000" in run(gold, gold, "--compare", write("same.mrg", gold)).out
    test = scores(gold, gold, "--compare", write("failed.mrg", "\n" * 20))["comparison"]
    assert (test["difference"], test["difference_interval"]) == (100, [100, 100])
    assert test["p_value"] < 0.001


def test_parses_can_be_piped_in(cli, write):
    assert "100.00" in cli("eval", write("gold.mrg", A), "-", stdin=A).out
    assert cli("eval", "-", "-", stdin=A).status == 2


def test_scoring_and_drawing_load_no_heavy_library(write, data):
    path = str(write("gold.mrg", A))
    code = (
        "import sys; from pcfgtool.cli import main;"
        f"assert main(['eval', {path!r}, {path!r}]) == main(['trees', '--to=svg', {path!r}]) == 0;"
        "assert not {'numpy', 'numba', 'nltk'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=data.parent, check=True, capture_output=True)


def test_there_are_no_scores_for_short_sentences_that_there_are_not(cli, write):
    gold = write("gold", "(S " + "(NN a) " * 41 + ")")
    found = json.loads(cli("eval", gold, gold, "--format", "json").out)
    assert (found["f1"], found["cutoff"]["f1"], found["cutoff"]["sentences"]) == (100, None, 0)
    assert "NaN" in cli("eval", gold, gold).out


def test_function_tags_are_scored_on_request(scores, run):
    gold = "(S (NP-SBJ-1 (N a)) (VP (V b) (PP-LOC-CLR (P c)) (ADVP-TMP (R d)) (NP-TMP (N e))))"
    parse = "(S (NP-OB1 (N a)) (VP (V b) (PP-CLR-LOC=2 (P c)) (PRT-TMP (R d)) (X-TMP (N e))))"
    plain, kept = scores(gold, parse), scores(gold, parse, "--keep-functions")
    assert (plain["matched"], plain["gold"], "function_f1" in plain) == (5, 6, False)
    assert (kept["matched"], kept["gold"]) == (4, 6) and "functions:kept" in kept["signature"]
    assert kept["function_f1"] == 75  # three of the four on each side; NP and X do not match
    assert "Function tag F1" in run(gold, parse, "--keep-functions").out
    assert "Function" not in run(gold, parse).out


@pytest.mark.parametrize(
    ("gold", "word"), [(r"3\/8", "3/8"), (r"\*\*", "**"), ("``", '"'), ("''", "”"), ("-LCB-", "{")]
)
def test_penns_spellings_are_the_same_words(scores, gold, word):
    assert scores(*[f"(S (NP (X {one})) (V b))" for one in (gold, word)])["f1"] == 100


def test_the_probabilities_that_nltk_prints_are_no_trees(scores):
    assert scores(f"{A}\n{B}", f"{INDENTED} (p=0.0625)\n{B} (p=1e-09)")["f1"] == 100


def test_a_root_that_the_reader_added_is_not_scored_as_evalb_would(run):
    gold = "#BOS 1\na A -- HD 500\nb B -- -- 500\n#500 S -- -- 0\n#EOS 1"
    for label, f1 in ("S", "100.00"), ("NP", "  0.00"):
        report = run(gold, f"(VROOT ({label} (A a) (B b)))", "--format", "evalb").out
        assert f"Bracketing FMeasure       = {f1}" in report


@pytest.mark.parametrize("label", ["ROOT", "TOP", "NOPARSE", "X", "@", "^", "<unk>"])
@pytest.mark.parametrize("old", ["S", "NP", "DT"])
def test_a_users_label_is_scored_as_any_other(scores, label, old):
    if old == "S" and label in ("ROOT", "TOP"):  # just under the root, it is a root
        old = "VP"
    trees = [f"(ROOT {A})", "(ROOT (S (NP (NN the)) (VP (DT dog) (VBD ran)) (. .)))"]
    assert scores(*[tree.replace(f"({old} ", f"({label} ") for tree in trees]) == scores(*trees)


def test_a_word_of_several_tokens_is_scored_as_one_word(scores):
    gold = "(S (NP (N học sinh)) (VP (V đọc) (NP (N báo chí))))"
    same = scores(gold, gold)
    assert (same["gold"], same["f1"], same["tagging_accuracy"]) == (4, 100, 100)
    split = scores(gold, gold.replace("(N báo chí)", "(N báo) (N chí)"))
    assert (split["f1"], split["tagging_accuracy"]) == (100, pytest.approx(200 / 3))
    assert scores(*["(S (NP a dog) (Pred saw (Obj a cat)))"] * 2)["gold"] == 4
