import gzip
import math
import random
import re

import pytest

from pcfgtool.errors import PcfgError
from pcfgtool.language.arpa import read_arpa

MODEL = """\\data\\
ngram 1=5
ngram 2=3
ngram 3=1

\\1-grams:
-99\t<s>\t-0.5
-1\t</s>
-2\t<unk>
-0.25\ta\t-0.125
-0.75\tb

\\2-grams:
-0.1\t<s> a\t0.05
-0.2\ta b
-0.3\t<unk> </s>

\\3-grams:
-0.01\t<s> a b

\\end\\
"""
SCORES = {
    "a b": [-0.1, -0.01, -1],
    "a a": [-0.1, 0.05 - 0.125 - 0.25, -0.125 - 1],
    "b new": [-0.5 - 0.75, -2, -0.3],
    "<s>": [-0.5 - 2, -0.3],
    "": [-0.5 - 1],
}


@pytest.fixture
def read(write):
    return lambda text: read_arpa(write("lm.arpa", text))


def log10s(model, sentence):
    return [logprob / math.log(10) for logprob in model.logprobs(sentence.split())]


@pytest.mark.parametrize(
    "text",
    [
        MODEL,
        "Made by some tool\nngram counts follow\n\n" + MODEL,
        MODEL.replace("\t", "  ").replace("\n", " \r\n").replace("=", "=   "),
        MODEL.replace("\n\n", "\n").rstrip(),
        MODEL.replace("<unk>", "<UNK>"),
        MODEL.replace("-99", "0").replace("\tb\n", "\tb\t0\n").replace("-0.01", "-1e-2"),
        gzip.compress(MODEL.encode("utf-16"), mtime=0),
    ],
    ids=["plain", "preamble", "spaces", "compact", "capitals", "kenlm", "compressed"],
)
def test_each_tools_dialect_gives_the_scores_of_the_back_off_rule(read, text):
    model = read(text)
    for sentence, expected in SCORES.items():
        assert log10s(model, sentence) == pytest.approx(expected)


def test_the_vocabulary_is_the_words_among_the_unigrams(read):
    model = read(MODEL)
    assert [word for word in ("a", "b", "a b", "new", "<s>", "</s>") if word in model] == ["a", "b"]


def test_without_unk_only_the_unknown_word_is_impossible(read):
    model = read(MODEL.replace("<unk>", "c"))
    assert log10s(model, "new a") == pytest.approx([-math.inf, -0.25, -1.125])


@pytest.mark.parametrize("zero", ["-99", "-99.99", "-inf"])
def test_minus_99_is_probability_zero(read, zero):
    assert read(MODEL.replace("-0.75", zero)).logprobs(["b"])[0] == -math.inf


def test_text_after_the_end_gets_a_notice(read, caplog):
    read(MODEL * 2)
    assert "lm.arpa:22: the text after" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\\data\\", "data", ": this is not an ARPA file"),
        ("\\data\\", "iARPA\n\\data\\", ":1: this is IRSTLM's iARPA"),
        ("ngram 2=3", "ngram 2=x", ":3: expected ngram 2=COUNT"),
        ("ngram 2=3", "ngram 2=4", ":13: this section has 3 2-grams, but the header says 4"),
        ("ngram 3=1\n", "", ":17: expected \\end\\"),
        ("\\2-grams:", "\\3-grams:", ":13: expected \\2-grams:"),
        ("-0.2\ta b", "-0.2\ta", ":15: expected a log probability, 2 words"),
        ("-0.2\ta b", "-0.2\ta c", ":15: 'c' is not among the 1-grams"),
        ("-0.2\ta b", "-0.2\t<s> a", ":15: '<s> a' is listed twice"),
        ("-0.75", "0.75", ":11: '0.75' is not the base-10 logarithm of a probability"),
        ("-0.75", "-0,75", ":11: '-0,75' is not"),
        ("-0.125", "nan", ":10: 'nan' is not the base-10 logarithm of a back-off"),
        ("</s>", "end", ":6: the 1-grams lack </s>"),
        ("\n\\end\\\n", "", ":19: the file is cut off"),
    ],
)
def test_a_malformed_file_gets_its_line_and_cause(read, old, new, message):
    with pytest.raises(PcfgError, match=re.escape(f"lm.arpa{message}")):
        read(MODEL.replace(old, new))


def test_any_damage_gives_a_usable_model_or_our_own_error(read):
    chance = random.Random(0)
    scraps = [b"", b"\n", b" ", b"\\", b"-", b"9" * 5000, b"e999", b"nan", b"inf", b"\0", b"\xff"]
    models = 0
    for _ in range(1000):
        data = bytearray(MODEL.encode())
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(data))
            data[at : at + chance.randrange(4)] = chance.choice([*scraps, chance.randbytes(2)])
        try:
            model = read(bytes(data))
        except PcfgError as error:
            assert "\n" not in str(error)
        else:
            models += 1
            assert all(logprob < math.inf for logprob in model.logprobs(["a", "b", "a", "new"]))
    assert models


def test_a_small_positive_log_probability_is_zero_with_a_notice(read, caplog):
    assert log10s(read(MODEL.replace("-0.1\t", "0.02\t")), "a b") == pytest.approx([0, -0.01, -1])
    assert "lm.arpa:14: a log probability above 0 is read as 0" in caplog.text


@pytest.mark.parametrize("word", ["x\vy", "x\fy", "x\v-3"])
def test_only_tabs_and_spaces_part_the_fields(read, word):
    model = read(MODEL.replace("b\n", f"{word}\n"))
    expected = [math.log(10) * value for value in SCORES["a b"]]
    assert model.logprobs(["a", word]) == pytest.approx(expected)


def test_two_spellings_of_a_word_stay_two_words(read, caplog):
    text = re.sub(r"\bb\b", "e\u0301", re.sub(r"\ba\b", "é", MODEL))
    assert log10s(read(text), "é é") == pytest.approx(SCORES["a a"])
    assert "two Unicode spellings of 1 word" in caplog.text


def test_a_word_with_its_accents_apart_still_matches_text(read, caplog):
    assert log10s(read(re.sub(r"\bb\b", "e\u0301", MODEL)), "a é") == pytest.approx(SCORES["a b"])
    assert not caplog.text
