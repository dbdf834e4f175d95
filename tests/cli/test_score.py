import math

import pytest

from pcfgtool import Grammar, read_trees, train
from tests import oracle
from tests.conftest import Run

rows = Run.rows


def bits(run):
    return run.column("surprisal")


def test_totals_perplexity_and_impossible_sentences(cli, data):
    run = cli("score", "-g", data / "baaba.pcfg", stdin="b a a b a\n\nb c\n")
    assert run.out.startswith("sentence_id\ttokens\tlogprob\n")
    found = [(row["sentence_id"], row["tokens"], float(row["logprob"])) for row in rows(run)]
    assert found == [("1", "5", pytest.approx(math.log(0.0060912))), ("3", "2", -math.inf)]
    assert f"perplexity {0.0060912 ** (-1 / 6):.6g} (1 sentence, 6 tokens" in run.err
    assert "<stdin>:3: probability zero: the grammar does not have the word 'c'" in run.err
    assert "1 sentence of probability zero" in run.err


def test_a_blank_line_is_the_empty_sentence_of_a_grammar_that_has_it(cli, write):
    run = cli("score", "-g", write("g", "S -> 'a' S [0.5] | [0.5]"), "--words", stdin="\na\n")
    assert [(row["token"], row["surprisal"]) for row in rows(run)] == [
        ("</s>", "1"),
        ("a", "1"),
        ("</s>", "1"),
    ]


def test_each_trees_probability(cli, data):
    grammar, sentence = data / "gunman.pcfg", "the gunman sprayed the building with bullets"
    listed = cli("parse", "-g", grammar, "--all", stdin=sentence).out.split("\n")[:2]
    trees = "\n".join([*[line.split("\t")[1] for line in listed], "(S (NN the))"])
    run = cli("score", "-g", grammar, "--trees", stdin=trees)
    assert [math.exp(float(row["logprob"])) for row in rows(run)] == pytest.approx(
        [0.0045, 0.0015, 0]
    )
    assert "tree 3 has probability zero" in run.err


def test_a_written_grammars_trees_are_taken_as_they_are_and_a_treebanks_are_cleaned(cli, write):
    grammar = write("g", "S -> V-bar E [1]\nV-bar -> V [1]\nV -> 'go' [1]\nE -> [0.5] | 'e' [0.5]")
    trees = cli("parse", "-g", grammar, stdin="go").out
    assert (
        rows(cli("score", "-g", grammar, "--trees", stdin=trees))[0]["logprob"] == "-0.6931471806"
    )
    treebank = write("t", "( (S (NP-SBJ (-NONE- *)) (VP-PRD-1 (VB go))) )")
    for flags in ([], ["--keep-functions"]):
        grammar = write("g", cli("train", "--plain", *flags, treebank).out)
        assert rows(cli("score", "-g", grammar, "--trees", treebank))[0]["logprob"] == "0"


def test_surprisals_and_a_word_of_probability_zero(cli, write):
    grammar = write("g", "S -> S '\"' [0.25] | 'x' [0.75]")
    run = cli("score", "-g", grammar, "--words", stdin='x "\nx x "\nx\n')
    assert run.out.startswith("sentence_id\ttoken_id\ttoken\tsurprisal\n1\t1\tx\t0\n")
    end = math.log2(4 / 3)
    assert bits(run) == pytest.approx([0, 2, end, 0, *[math.inf] * 3, 0, end], abs=1e-9)
    assert rows(run)[1]["token"] == '"'
    assert "<stdin>:2: probability zero: word 2, 'x'" in run.err


@pytest.fixture(scope="module", params=["counts", "latent"])
def grammar_file(data, tmp_path_factory, request):
    options = {"cycles": 2, "grammars": 2} if request.param == "latent" else {}
    path = tmp_path_factory.mktemp("score") / "g.pcfg"
    train(read_trees(data / "sample-train.mrg"), model=request.param, **options).save(path)
    return path


@pytest.fixture
def models(cli, data, tmp_path, grammar_file):
    ngram = tmp_path / "n.arpa"
    cli("ngram", "-o", ngram, stdin=cli("trees", data / "sample-train.mrg", "--to", "words").out)
    return grammar_file, ngram


def test_a_trained_grammars_surprisals_sum_to_the_sentences(cli, data, models):
    arguments = "score", data / "sample-test.txt", "-g", models[0], "--exact"
    total = sum(float(row["logprob"]) for row in rows(cli(*arguments)))
    assert sum(bits(cli(*arguments, "--words"))) * math.log(2) == pytest.approx(-total)


@pytest.mark.parametrize("mixed", [False, True])
def test_next_word_probabilities_sum_to_one(cli, models, mixed):
    text = "".join(
        f"The dog {word}\n" for word in ["", *oracle.vocabulary(Grammar.load(models[0]))]
    )
    mix = ["--ngram", models[1], "--mix", 0.3] * mixed
    found = rows(cli("score", "-g", models[0], "--words", *mix, stdin=text))
    total = sum(2 ** -float(row["surprisal"]) for row in found if row["token_id"] == "3")
    assert total == pytest.approx(1, abs=1e-4)


def test_a_mixture_is_taken_word_by_word(cli, models):
    grammar = bits(cli("score", "-g", models[0], "--words", stdin="The <unk> slept ."))
    ngram = bits(cli("score", "--ngram", models[1], "--words", stdin="The zork slept ."))
    flags = "-g", models[0], "--ngram", models[1], "--mix", 0.25, "--words"
    expected = [
        -math.log2(0.25 * 2**-g + 0.75 * 2**-n) for g, n in zip(grammar, ngram, strict=True)
    ]
    assert bits(cli("score", *flags, stdin="The zork slept .")) == pytest.approx(expected)


@pytest.mark.parametrize(
    "flags",
    [
        "--mix 0.5",
        "--trees --words",
        "--ngram n -g g",
        "--mix nan",
        "--by word",
        "--html page",
        "--measures unknown",
        "--words --measures lexical,length",
        "--words --measures ,",
        "--words --measures entropy --ngram n",
        "--column text --trees",
        "--column text -s a",
    ],
)
def test_flags_that_do_not_fit_are_bad_usage(cli, flags):
    assert cli("score", *flags.split()).status == 2


def test_rows_by_word_are_the_sums_of_their_tokens(cli, models):
    flags = "-g", models[0], "--words", "--tokenize", "--measures", "entropy,unknown,lexical"
    text = "The  zork\u00a0didn't \u200b fall."
    tokens, words = (cli("score", *flags, "--by", by, stdin=text) for by in ("token", "word"))
    assert [*words.rows()[0]][2:] == ["token", "surprisal", "entropy", "unknown", "lexical"]
    assert [(row["token_id"], row["token"]) for row in rows(words)] == [
        *zip("12345", ["The", "zork", "didn't", "fall.", "</s>"], strict=True)
    ]
    spans = [slice(0, 1), slice(1, 2), slice(2, 4), slice(4, 6), slice(6, 7)]
    for name, join in {"surprisal": sum, "lexical": sum, "unknown": max}.items():
        assert words.column(name) == pytest.approx([join(tokens.column(name)[s]) for s in spans])
    assert words.column("entropy") == [tokens.column("entropy")[s.stop - 1] for s in spans]
    assert words.err == tokens.err


def test_a_word_is_unknown_if_either_model_lacks_it(cli, write, tmp_path):
    grammar = write("g", "S -> W S | W\nW -> 'a' | 'b' | '<unk>'")
    cli("ngram", "-o", ngram := tmp_path / "n", stdin="a c")
    for flags, expected in [
        (["-g", grammar], [0, 0, 1, 1, 0]),
        (["--ngram", ngram], [0, 1, 0, 1, 0]),
        (["-g", grammar, "--ngram", ngram, "--mix", 0.5], [0, 1, 1, 1, 0]),
    ]:
        run = cli("score", *flags, "--words", "--measures", "unknown", stdin="a b c <unk>")
        assert run.column("unknown") == expected


def test_a_tables_other_columns_follow_ours_on_every_row(cli, write):
    grammar = write("g", "S -> 'a' S [0.5] | 'a' [0.5]")
    table = write("t.csv", 'token,text,note\nx,a a,"1\t""2""\n3"\n,,\ny,,\nz,b,\n')
    run = cli("score", "-g", grammar, table, "--column", "text", "--words")
    assert [list(row.values()) for row in rows(run)] == [
        ["1", "1", "a", "0", "x", '1\t"2"\n3'],
        ["1", "2", "a", "1", "x", '1\t"2"\n3'],
        ["1", "3", "</s>", "1", "x", '1\t"2"\n3'],
        ["3", "1", "b", "inf", "z", ""],
        ["3", "2", "</s>", "inf", "z", ""],
    ]
    assert run.out.startswith("sentence_id\ttoken_id\ttoken\tsurprisal\ttoken.1\tnote\n")
    assert "t.csv:5: the row has nothing under 'text'" in run.err
    assert "t.csv:6: probability zero" in run.err and "the table's is 'token.1'" in run.err
    assert "--column" not in run.err and "--column" in cli("score", "-g", grammar, table).err


def test_tables_of_paragraphs_with_different_columns(cli, write):
    grammar = write("g", "S -> 'Go' '.' | 'Go'")
    tables = write("1.csv", "item,text\n1,Go. Go\n2,Go.\n"), write("2.tsv", "text\tlist\nGo\tB")
    run = cli("score", "-g", grammar, *tables, "--column", "text", "--split-sentences")
    found = [[row[name] for name in ("sentence_id", "tokens", "item", "list")] for row in rows(run)]
    assert found == [[*"121", ""], [*"211", ""], [*"322", ""], [*"41", "", "B"]]


def test_a_unary_cycle_that_diverges_is_named(cli, write):
    run = cli("score", "-g", write("g", "S -> S [1] | 'a' [1e-20]"), "--words", stdin="a")
    assert run.status == 1 and "the unary cycles through S" in run.err


def test_a_perplexity_too_large_for_a_double_is_a_power_of_ten(cli, write):
    path = write("g", "S -> A A A A 'x' [1]\nA -> [1e-250] | 'a' [1]")
    assert "perplexity 1e+500 " in cli("score", "-g", path, stdin="x").err


@pytest.mark.parametrize("flags", [[], ["--words"], ["--tokenize"], ["--split-sentences"]], ids=str)
def test_the_marks_around_a_sentence_are_not_words_to_an_ngram_model(cli, write, flags):
    texts = "a b\n\nb\n", "<s> a b </s>\n<s> </s>\nb </s>\n"
    bare, marked = (cli("ngram", *{*flags} - {"--words"}, stdin=text) for text in texts)
    assert bare == marked
    score = ["score", "--ngram", write("lm", bare.out), *flags]
    assert cli(*score, stdin=texts[0]) == cli(*score, stdin=texts[1])
    assert "<stdin>:1: <s> and </s> may only" in cli(*score, stdin="a </s> <s> b").err


def test_output_for_a_spreadsheet_has_no_formula(cli, write):
    words = ["=1+1", "@x", "+x", "-x", "＝1", "a,=1", "-2.5", "it's", "-LRB-", "--", "+", "+3"]
    grammar = write("g", "S -> " + " ".join(f'"{word}"' for word in words))
    table = write("t.csv", f'text,=h,rt\n"{" ".join(words)}"," =cmd|x",-1e-3\n')
    arguments = ["score", "-g", grammar, "--words", "--column", "text", table]
    assert [row["token"] for row in cli(*arguments, "--no-spreadsheet").rows()[:-1]] == words
    rows = (run := cli(*arguments)).rows()[:-1]
    assert run == cli(*arguments, "--spreadsheet")
    assert [row["token"] for row in rows] == [f"'{word}" for word in words[:5]] + words[5:]
    assert {(row["'=h"], row["rt"]) for row in rows} == {("' =cmd|x", "-1e-3")}
    assert '"a,=1"' in run.out


@pytest.mark.parametrize(
    ("tree", "cause"),
    [
        ("(S (NP (N dogs)) (XP (V ran)))", "does not have the label 'XP'"),
        ("(S (VP (V ran)) (NP (N dogs)))", "has no rule S -> VP NP for 'ran dogs'"),
        ("(S (NP (N ran)) (VP (V ran)))", "has no rule N -> 'ran'"),
        ("(S (NP (N owls)) (VP (V ran)))", "does not have the word 'owls'"),
        ("(NP (N dogs))", "starts with 'S', not with 'NP'"),
    ],
)
def test_an_impossible_tree_gets_its_label_or_rule_named(cli, write, tree, cause):
    grammar = write("g", cli("train", "--plain", stdin="(S (NP (N dogs)) (VP (V ran)))").out)
    run = cli("score", "--trees", "-g", grammar, stdin=tree)
    assert f"<stdin>:1: tree 1 has probability zero: the grammar {cause}\n" in run.err


def test_a_rule_that_an_annotated_grammar_has_elsewhere_is_named_with_its_place(cli, write):
    seen = "(S (NP (N dogs)) (VP (V saw) (NP (D the) (N dogs))))"
    grammar = write("g", cli("train", "--plain", "--vertical", 2, stdin=seen).out)
    unseen = "(S (NP (N dogs)) (VP (V saw) (NP (N dogs))))"
    run = cli("score", "--trees", "-g", grammar, stdin=unseen)
    assert "has the rule NP -> N, but not in VP -> V NP" in run.err


@pytest.mark.parametrize("model", ["counts", "latent", "lexicalized"])
def test_every_model_names_a_label_that_it_lacks(cli, write, model):
    seen = "(ROOT (S (NP (N dogs)) (VP (V ran))))"
    grammar = write("g", cli("train", "--model", model, stdin=seen).out)
    run = cli("score", "--trees", "-g", grammar, stdin=seen.replace("VP", "XP"))
    assert "does not have the label 'XP'" in run.err
