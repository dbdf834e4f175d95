import pytest


def test_wildcards_are_expanded_where_the_shell_has_not(cli, write, tmp_path):
    write("wsj/b.mrg", "(S (B b))"), write("wsj/a.mrg", "(S (A a))"), write("[ab].mrg", "(S (C c))")
    assert cli("trees", tmp_path / "wsj" / "*.mrg").out == "(S (A a))\n(S (B b))\n"
    assert cli("trees", tmp_path / "[ab].mrg").out == "(S (C c))\n"
    assert "*.psd: cannot be read" in cli("trees", tmp_path / "*.psd").err
    assert cli("eval", tmp_path / "wsj/a*", tmp_path / "wsj/a.mrg").status == 0
    assert "matches 2 files" in cli("eval", tmp_path / "wsj/*", tmp_path / "wsj/a.mrg").err


@pytest.mark.parametrize(
    "line", ["score --join a --join b", "train --dev a --dev b", "parse -g a --grammar b"]
)
def test_a_second_value_or_file_under_one_flag_is_not_dropped(cli, line):
    run = cli(*line.split())
    assert run.status == 2 and "is given twice" in run.err


@pytest.mark.parametrize("line", ["sample -n", "parse --max-length", "trees --binarize --vertical"])
def test_a_count_beyond_all_counting_is_bad_usage(cli, line):
    assert cli(*line.split(), 10**20).status == 2


def test_all_of_a_folder_is_read_and_the_rest_is_named_in_one_notice(cli, write):
    names = ["copying_in_exams.txt", "license-renewal.txt", "LICENSE", "sub/notes.pdf", "z.csv"]
    folder = write("in/a.txt", "a").parent
    for name in names:
        write(f"in/{name}", "a")
    run = cli("parse", "-g", write("g", "S -> 'a'"), folder)
    assert run.out == "(S a)\n" * 3
    assert run.err == f"passed over {', '.join(str(folder / name) for name in names[2:])}\n"


@pytest.mark.parametrize("command", ["score", "parse", "em", "ngram"])
@pytest.mark.parametrize(
    ("name", "text", "flag"),
    [
        ("b.mrg", "# a comment\n( (S (A a)))", "--trees"),
        ("b.mrg", "(\n  (S\n    (A a)))", "--trees"),
        ("b.mrg", "-1.5\t(s a (s b))", "--trees"),
        ("b.txt", "Item No,Sentence\n1,a", "--column"),
        ("b.csv", "n,words\n1,a", "--column"),
        ("b.txt", "item\tSentence\n1\ta", "--column"),
    ],
)
def test_a_treebank_or_a_table_is_not_taken_for_sentences(cli, write, command, name, text, flag):
    grammar = [] if command == "ngram" else ["-g", write("g", "S -> 'a'")]
    run = cli(command, *grammar, write("a.txt", "a"), write(name, text))
    assert run.status == 1 and flag in run.err.splitlines()[-1] and "perplexity" not in run.err


def test_words_that_look_like_a_tree_are_words_to_a_grammar_that_has_them(cli, write):
    assert cli("parse", "-g", write("g", "S -> '(A' '(B'"), "--strict", stdin="(A (B").status == 0


@pytest.mark.parametrize("line", ["(A (B) is false) and so on.", "images, text, and video"])
def test_prose_is_not_taken_for_a_treebank_or_a_table(cli, line):
    assert cli("ngram", "--tokenize", stdin=line).status == 0
