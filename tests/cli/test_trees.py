import pytest

RAW = "( (S (NP-SBJ-1 (DT the) (JJ old) (-LRB- -LRB-) (NN dog)) (VP (VBD ran) (NP (-NONE- *)))) )\n"
CLEAN = "(ROOT (S (NP (DT the) (JJ old) (-LRB- -LRB-) (NN dog)) (VP (VBD ran))))\n"


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ([], CLEAN),
        (["--raw"], RAW.replace(" )", ")")),
        (["--keep-functions"], CLEAN.replace("NP", "NP-SBJ")),
        (["--to", "words"], "the old -LRB- dog ran\n"),
        (["--to", "tagged"], "the/DT old/JJ -LRB-/-LRB- dog/NN ran/VBD\n"),
        (["--max-length", "5"], CLEAN),
        (["--max-length", "4"], ""),
    ],
)
def test_trees_are_cleaned_and_printed(cli, flags, expected):
    assert cli("trees", *flags, stdin=RAW) == (0, expected, "")


@pytest.mark.parametrize("cleaning", [[], ["--raw"], ["--keep-functions"]])
@pytest.mark.parametrize("orders", ["", "--vertical 3 --horizontal 1", "--horizontal inf"])
def test_binarization_is_undone_through_a_pipe(cli, cleaning, orders):
    plain = cli("trees", *cleaning, stdin=RAW).out
    binary = cli("trees", "--binarize", *cleaning, *orders.split(), stdin=RAW).out
    assert "@NP" in binary
    assert ("VP^S" in binary) == ("vertical" in orders)
    assert cli("trees", "--unbinarize", stdin=binary).out == plain


def test_indented_trees_are_read_back(cli):
    indented = cli("trees", "--to", "pretty", stdin=RAW * 2).out
    assert cli("trees", stdin=indented).out == CLEAN * 2


@pytest.mark.parametrize(
    ("form", "mark", "times"), [("ascii", "\n\n", 1), ("latex", "{forest}", 4), ("svg", "<svg", 1)]
)
def test_several_trees_are_drawn(cli, form, mark, times):
    drawn = cli("trees", "--to", form, stdin=RAW * 2).out
    assert (drawn.count("dog"), drawn.count(mark)) == (2, times)


@pytest.mark.parametrize(
    "flags", ["--binarize --unbinarize", "--vertical 2", "--binarize --horizontal -1"]
)
def test_flags_that_make_no_sense_are_bad_usage(cli, flags):
    assert cli("trees", *flags.split(), stdin=RAW).status == 2


def test_a_malformed_tree_leaves_no_output_file(cli, write, tmp_path):
    path = write("in.mrg", RAW + "(S (VB go)\n" + RAW)
    run = cli("trees", path, "-o", tmp_path / "out.mrg")
    assert run.status == 1
    assert run.err.startswith(f"{path}:2: the tree that starts here is never closed")
    assert not (tmp_path / "out.mrg").exists()
    assert cli("trees", path, "--skip-bad").out == CLEAN * 2


def test_the_verb_heads_a_textbooks_verb_phrase(cli):
    run = cli("trees", "--heads", stdin="(VP (V saw) (NP (Det a) (N dog)))")
    assert run.out == "(VP[saw] (V saw) (NP[dog] (Det a) (N dog)))\n"
