import random

import pytest
from nltk.tokenize import NLTKWordTokenizer

from pcfgtool.errors import PcfgError
from pcfgtool.prose.offsets import typed_words
from pcfgtool.prose.tokenizing import tokenize

CASES = {
    "I can't, won’t and cannot.": "I ca n't , wo n’t and can not .",
    "We'd've met Jo's and the boys' DOG'S.": "We 'd 've met Jo 's and the boys ' DOG 'S .",
    "O'Brien left at five o'clock in the '90s": "O'Brien left at five o'clock in the '90s",
    "“Stop!” he said, ‘now’.": "“ Stop ! ” he said , ‘ now ’ .",
    "\"Go,\" she said. 'Very well.'": "\" Go , \" she said . ' Very well . '",
    "see file(s) [1] {x} :)": "see file ( s ) [ 1 ] { x } :)",
    "(at https://a.org/x_(y)?q=1&r=2#z).": "( at https://a.org/x_(y)?q=1&r=2#z ) .",
    "Try www.a.org, or a.org/b-c.": "Try www.a.org , or a.org/b-c .",
    "Write to <a.b+c@d-e.example>.": "Write to < a.b+c@d-e.example > .",
    "Dr. J. Li of Acme Inc. is in the U.S.": "Dr. J. Li of Acme Inc. is in the U.S.",
    "No. 5 said no. We chose plan B.": "No. 5 said no . We chose plan B .",
    "Pens, e.g., red ones, etc., cost more.": "Pens , e.g. , red ones , etc. , cost more .",
    "It fell 3.5% to 1,200 at 10:30 on 1/2/24.": "It fell 3.5 % to 1,200 at 10:30 on 1/2/24 .",
    "from -5 to .5 in 1,2 or 10km": "from -5 to .5 in 1 , 2 or 10 km",
    "$5, US$4.50, €3 or 7£": "$ 5 , US$ 4.50 , € 3 or 7 £",
    "Well... no…yes?!": "Well ... no … yes ?!",
    "one--two—three – four 5–6": "one -- two — three – four 5–6",
    "AT&T and/or C++ #tag @name": "AT&T and / or C++ #tag @name",
    "It ended.Then 10\u00a0km more": "It ended . Then 10 km more",
    "café, हिन्दी। 👍🏽ok": "café , हिन्दी । 👍🏽 ok",
    "`` do n't -LRB- it 's -RRB- ''": "`` do n't -LRB- it 's -RRB- ''",
    "use\u200bful infor\u00admation.\u200b \u200e": "use\u200bful infor\u00admation .",
    "MR. LI CAN'T PAY ACME INC. TODAY.": "MR. LI CA N'T PAY ACME INC. TODAY .",
    "rock\u00ad'n'roll": "rock\u00ad'n'roll",
    "She doesn´t, he won`t.": "She does n´t , he wo n`t .",
    "'Tis true, ’twas more'n enough.": "'T is true , ’t was more 'n enough .",
    "He was goin' in ’89, 'cause d'you see?": "He was goin' in ’89 , 'cause d' you see ?",
    "the word 'begin' and the 'cause'": "the word ' begin ' and the ' cause '",
    "Add 5 lbs. and 3 in. of it (Fig. S2).": "Add 5 lbs. and 3 in. of it ( Fig. S2 ) .",
    "See a.org/b—or site—Amazon.com…then": "See a.org/b — or site — Amazon.com … then",
    "See https://xn--a.org/x--y/z--2.": "See https://xn--a.org/x--y/z--2 .",
    "1.We use -g, so A -> B, as shown.12": "1 . We use -g , so A -> B , as shown . 12",
    "We saw 北京大学 and 東京。": "We saw 北京大学 and 東京 。",
    "私 は 猫 が 好き です。": "私 は 猫 が 好き です 。",
    " \t": "",
}


@pytest.mark.parametrize(("prose", "expected"), CASES.items())
def test_prose_is_cut_as_the_penn_treebank_cuts_it(prose, expected):
    assert tokenize(prose) == expected.split()


@pytest.mark.parametrize(
    "prose",
    [
        "She doesn't think they'll pay $3.88 (or 5%) for Mr. Lee's well-made muffins.",
        "Wait... I'm gonna ask: isn't it 1,000 -- or more?",
    ],
)
def test_plain_ascii_agrees_with_nltk(prose):
    assert tokenize(prose) == NLTKWordTokenizer().tokenize(prose)


def test_hyphens_are_split_on_request_but_not_after_prefixes_or_in_addresses():
    prose = "a state-of-the-art non-profit's once-a-day e-mail 555-0100 http://a.org/b-c"
    expected = "a state - of - the - art non-profit 's once - a - day e-mail 555-0100"
    assert tokenize(prose, split_hyphens=True) == [*expected.split(), "http://a.org/b-c"]


@pytest.mark.parametrize(
    "prose",
    ["私は猫が好きです。", "我爱你。", "他在2020年去了北京大学", "ฉันชอบกินข้าวผัดกับไข่ดาวทุกเช้า"],
)
def test_a_script_without_spaces_must_be_segmented_first(cli, prose):
    with pytest.raises(PcfgError, match="segment the text first"):
        tokenize(prose)
    for flag in ("--tokenize", "--split-sentences"):
        run = cli("ngram", flag, stdin=f"Fine.\n\n{prose}\n")
        assert run.status == 1 and run.err.startswith("<stdin>:3: ") and "segment" in run.err


def test_no_character_is_lost_or_rewritten():
    pieces = [
        *"aZ19 .,-'’\"“()@/:$&é\u0301👍",
        *"—…`´ﬁ",
        "n't",
        "'s",
        "http://",
        "Mr",
        "co",
        "km",
        "cannot",
    ]
    chance = random.Random(0)
    for _ in range(3000):
        line = "".join(chance.choices(pieces, k=chance.randrange(12)))
        tokens = tokenize(line, split_hyphens=chance.random() < 0.5)
        assert all(tokens)
        assert "".join(tokens) == line.replace(" ", "")


@pytest.mark.parametrize("unit", ["a.", "a-", "a's", "a@", "1,", "co-", "http://a(", ". ", "'"])
def test_a_long_run_of_one_pattern_comes_through(unit):
    line = unit * (30_000 // len(unit))
    assert "".join(tokenize(line, split_hyphens=True)) == line.replace(" ", "")


def test_tokens_go_back_into_the_words_that_were_typed():
    chance = random.Random(0)
    pieces = [
        "don",
        "'t",
        "’s",
        ".",
        "-",
        '"',
        "a",
        "1",
        ",",
        "\u00ad",
        "\u200d",
        "😀",
        " ",
        "\u00a0",
    ]
    for _ in range(2000):
        line = "".join(chance.choices(pieces, k=8))
        tokens = tokenize(line, split_hyphens=chance.random() < 0.5)
        words = typed_words(line, tokens)
        typed = [word.strip("\u00ad") for word in line.split()]
        assert [word.strip("\u00ad") for word, _ in words] == [word for word in typed if word]
        assert sum(size for _, size in words) == len(tokens)
