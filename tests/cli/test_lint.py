"""`pcfgtool lint`."""

GOOD = "(S (NP (DT the) (NN dog)) (VP (VBD ran)) (. .))\n"
HEADER = "file\tline\tsentence_id\tkind\ttext\tsuggestion\n"


def test_trees_are_numbered_through_all_files_as_spans_are(cli, write):
    write("bank/a.mrg", GOOD * 30 + "(())\n")
    path = write("bank/b.mrg", "\n" + GOOD + GOOD.replace("(VP", "(Vp"))
    [row] = cli("lint", path.parent).rows()
    assert (row["file"], row["line"], row["text"]) == (str(path), "3", "(Vp (VBD ran)) (. .))")
    spans = cli("trees", path.parent, "--to", "spans").rows()
    assert row["sentence_id"] == spans[-1]["sentence_id"] == "33"


def test_top_keeps_the_first_rows_and_the_notice_counts_all(cli):
    text = GOOD * 30 + GOOD.replace("(VP", "(Vp") + GOOD.replace("(DT the)", "the") + GOOD[:-2]
    whole, top = cli("lint", stdin=text), cli("lint", "--top", 2, stdin=text)
    assert len(whole.rows()) == 3 and top.rows() == whole.rows()[:2]
    assert top.err == "3 likely errors in 33 trees\n"


def test_a_clean_treebank_gives_only_the_header(cli, write, tmp_path):
    output = tmp_path / "out.tsv"
    assert cli("lint", write("a.mrg", GOOD * 3), "-q", "-o", output) == (0, "", "")
    assert output.read_text() == HEADER


def test_the_sample_treebank_has_few_rows(cli, data):
    assert len(cli("lint", data / "sample-train.mrg").rows()) <= 2


def test_a_file_or_folder_of_only_malformed_trees_is_reported(cli, write):
    path = write("bank/a.mrg", "(S (NP (DT the) (NN dog))")
    for given in path, path.parent:
        assert [(row["line"], row["kind"]) for row in cli("lint", given).rows()] == [
            ("1", "brackets")
        ]


def test_input_without_trees_is_an_error(cli):
    assert cli("lint", stdin="").status == cli("lint", stdin="Some words.\nMore.\n").status == 1


def test_a_format_without_round_brackets_gives_the_trees_line(cli):
    good = '["S", ["NP", ["N", "dogs"]], ["V", "ran"]]\n'
    [row] = cli("lint", "--from", "json", stdin=good * 30 + good.replace("NP", "Np")).rows()
    assert (row["line"], row["text"]) == ("31", "(Np (N dogs)) (V ran))")


def test_a_word_that_a_spreadsheet_would_run_is_escaped_unless_asked(cli):
    text = (GOOD * 30 + GOOD.replace("(NN dog)", "=café+1")).encode("latin-1")
    for flags, start in ([], "'=café+1"), (["--no-spreadsheet"], "=café+1"):
        [row] = cli("lint", "--encoding", "latin-1", *flags, stdin=text).rows()
        assert row["text"].startswith(start)


def test_a_common_tag_over_two_words_is_no_slip(cli, data):
    trees = cli("trees", data / "sample-train.mrg").out.splitlines()[:60]
    trees.append("(ROOT (S (NP (DT the) (NN big dog)) (VP (VBD ran)) (. .)))")
    kinds = [row["kind"] for row in cli("lint", stdin="\n".join(trees)).rows()]
    assert "untagged" in kinds and "slip" not in kinds
