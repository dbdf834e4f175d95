"""The stimuli of a reading experiment, through `score`."""

import math

import pytest

GRAMMAR = """S -> W S [0.5] | W [0.5]
W -> 'a' [0.5] | 'b' [0.25] | '.' [0.125] | 'é' [0.0625] | '<unk>' [0.0625]"""
# So the first word costs 1, 2, 3 or 4 bits, each later one a bit more, and the end 1.
WIDE = "item,cond,r1,r2,r3\n1,x,a b,,b.\n1,y,NA,e\u0301 zz, a \n"
LONG = (
    "item,cond,region,text,rt\n1,x,1,a b,300\n1,x,2,,310\n1,x,3,b.,320\n1,y,1,a,330\n1,y,3,a,340\n"
)
COLUMNS = "--column", "r1", "--column", "R2", "--column", "r3"
JOINED = "--column", "text", "--join", "item,cond"


@pytest.fixture
def score(cli, write):
    grammar = write("g.pcfg", GRAMMAR)
    return lambda text, *flags: cli(
        "score", "-g", grammar, write("t.csv", text), "--tokenize", *flags
    )


def cells(run, *names):
    return [tuple(row[name] for name in names) for row in run.rows()]


def test_columns_are_regions_of_one_sentence_and_an_empty_one_has_a_row(score):
    run = score(WIDE, *COLUMNS, "--words", "--by", "region", "--measures", "unknown,entropy")
    assert cells(run, "sentence_id", "token", "surprisal", "unknown", "region", "cond") == [
        ("1", "a b", "4", "0", "r1", "x"),
        ("1", "", "0", "0", "R2", "x"),
        ("1", "b.", "7", "0", "r3", "x"),
        ("1", "</s>", "1", "0", "", "x"),
        ("2", "", "0", "0", "r1", "y"),
        ("2", "é zz", "9", "1", "R2", "y"),
        ("2", "a", "2", "0", "r3", "y"),
        ("2", "</s>", "1", "0", "", "y"),
    ]
    entropies = run.column("entropy")
    assert entropies[0] == entropies[1] > 0 and math.isnan(entropies[4])
    assert "nothing under" not in run.err


def test_rows_are_regions_and_keep_their_own_cells(score):
    run = score(LONG, *JOINED, "--words", "--by", "region")
    assert cells(run, "sentence_id", "token", "surprisal", "cond", "region", "rt") == [
        ("1", "a b", "4", "x", "1", "300"),
        ("1", "", "0", "x", "2", "310"),
        ("1", "b.", "7", "x", "3", "320"),
        ("1", "</s>", "1", "x", "", ""),
        ("2", "a", "1", "y", "1", "330"),
        ("2", "a", "2", "y", "3", "340"),
        ("2", "</s>", "1", "y", "", ""),
    ]


@pytest.mark.parametrize(
    ("by", "expected"),
    [("token", "a 1 b 1 b 3 . 3 </s> "), ("word", "a 1 b 1 b. 3 </s> ")],
)
def test_a_word_or_a_token_has_the_cells_of_its_region(score, by, expected):
    rows = score(LONG, *JOINED, "--words", "--by", by).rows()
    own = [f"{row['token']} {row['region']}" for row in rows if row["sentence_id"] == "1"]
    assert " ".join(own) == expected


def test_a_whole_sentence_has_only_the_cells_that_its_rows_share(score):
    run = score(LONG, *JOINED)
    assert list(run.rows()[0]) == ["sentence_id", "tokens", "logprob", "item", "cond"]
    assert run.column("logprob") == pytest.approx([-12 * math.log(2), -4 * math.log(2)])


@pytest.mark.parametrize(
    ("text", "join", "line", "cause"),
    [
        (LONG + "1,x,4,a,1\n", "item,cond", 7, "line 4 have item '1' and cond 'x', but are not"),
        (LONG, "item", 5, "the regions start again here, where 'cond' changes"),
        (LONG + ",,4,a,1\n", "item,cond", 7, "belongs to no sentence"),
        (LONG + "1,y,2,a,1\n", "item,cond", 7, "region 2 comes after 3"),
        (LONG + ",y,4,a,1\n", "item,cond", 7, "nothing under 'item'"),
        ("n,c,ROI,text\n1,a,x,a\n1,b,x,a\n1,a,y,a\n1,b,y,b\n", "n", 3, "every value of 'c'"),
        ("n,wordnum,text\n1,1,a\n1,2,a\n1,1,a\n1,2,b\n", "n", 4, "wordnum 1 comes after 2"),
        (LONG, "item,list", None, "no column is called 'list'"),
    ],
)
def test_rows_that_may_not_be_one_sentence_are_an_error(score, text, join, line, cause):
    run = score(text, "--column", "text", "--join", join)
    assert (run.status, run.out) == (1, "") and cause in run.err
    assert f"t.csv:{line}:" in run.err or not line


@pytest.mark.parametrize(
    "flags",
    [
        "--column r1 --words --by region",
        "--join item",
        "--column r1 --column r2 --words --condition cond",
        "--column r1 --column r2 --split-sentences",
    ],
)
def test_flags_that_do_not_make_regions_are_a_usage_error(score, flags):
    assert score(WIDE, *flags.split()).status == 2


def test_regions_that_cannot_be_matched_are_not_plotted(score, tmp_path):
    flags = *JOINED, "--words", "--html", tmp_path / "page.html", "--condition"
    assert "cannot be matched" in score(LONG.replace("region", "other"), *flags, "cond").err
    assert "t.csv:3: 'rt' changes within a sentence" in score(LONG, *flags, "rt").err
    assert not (tmp_path / "page.html").exists()


def test_the_page_plots_each_conditions_mean_with_its_interval(score, tab, tmp_path):
    hostile = "</text><script>document.title='ran'</script>"
    items = [("x", "a", "a"), ("x", "a", "b"), ("x", "a", "."), (hostile, "", "b")]
    rows = [
        f"{at},{c},{r},{w}"
        for at, (c, *own) in enumerate(items)
        for r, w in zip("PQ", own, strict=True)
    ]
    page, text = tmp_path / "page.html", "\n".join(["item,cond,region,text", *rows])
    assert score(text, *JOINED, "--words", "--condition", "cond", "--html", page).status == 0
    tab.goto(page.as_uri())
    # The values 2, 3 and 4 have a standard error of 1/√3, and t is 4.303 for two degrees.
    assert [row.split("\t") for row in tab.locator("tr").all_inner_texts()[1:]] == [
        ["x", "P", "3", "1.00", "1.00", "1.00"],
        ["x", "Q", "3", "3.00", "0.52", "5.48"],
        [hostile, "Q", "1", "2.00", "NaN", "NaN"],
    ]
    boxes = [one.bounding_box() for one in tab.locator("#means svg :has(> title)").all()]
    first, second, other, *_ = (box["y"] + box["height"] / 2 for box in boxes)
    assert other == pytest.approx((first + second) / 2, abs=1) and second < first
    assert tab.title() == "Surprisal"


def test_a_missing_word_is_an_error_and_a_length_is_no_regions_number(score):
    text = "n,region_length,position,text\n1,3,1,a b\n1,1,2,a\n1,2,4,b.\n"
    flags = "--column", "text", "--join", "n"
    run = score(text, *flags)
    assert (run.status, run.out) == (1, "") and "t.csv:4: position 4 comes after 2" in run.err
    for whole in text.replace(",4,", ",3,"), text.replace("position", "region"):
        assert score(whole, *flags).column("tokens") == [5]


def test_a_stimulus_counts_once_however_many_have_read_it(score, tmp_path):
    rows = [f"{reader},{item},x,a,{word}" for reader in "pqr" for item, word in enumerate("aab")]
    flags = "--column", "r1", "--column", "r2", "--words", "--condition", "c", "--html"
    score("\n".join(["reader,item,c,r1,r2", *rows]), *flags, tmp_path / "page.html")
    assert "r2</td><td>3</td><td>2.33</td>" in (tmp_path / "page.html").read_text()


def test_a_sentence_of_probability_zero_is_left_out_of_the_means(cli, write, tmp_path):
    flags = "--words", "--condition", "c", "--html", tmp_path / "page.html"
    grammar, text = write("g", "S -> 'a' 'b'"), "c,r1,r2\nx,a,b\nx,a,a\n"
    run = cli("score", "-g", grammar, "--column", "r1", "--column", "r2", *flags, stdin=text)
    assert "the means leave out 1 sentence" in run.err
    assert "<td>1</td><td>0.00</td>" in (tmp_path / "page.html").read_text()
