"""Every token leads back to the text as it was typed."""

import json
import random
from unicodedata import normalize

import pytest

from pcfgtool import Grammar, Parse, Parser
from pcfgtool.prose.sentences import Text
from pcfgtool.text import files

GRAMMAR = "S -> NP 'barked' '.'\nNP -> 'The' 'dog' | 'Zoé'"
WORDS = [
    *[
        "The",
        "dog",
        "didn’t",
        "Mr.",
        "cafe\u0301",
        "Zoe\u0301.",
        "\u1112\u1161\u11ab",
        "𝒜𝓁",
        "👍🏽",
    ],
    *["“Go!”", "said", "it.Then", "a\u0323\u0301", "=\u0338", "in\u00adto", "—", "…", "$4.50", "-"],
    *["\u2126", "\u200b", "\ufeff", "(", "1.", "?"],
]
SPACES = [" "] * 6 + ["", "\r\n", "\n", "\r", "\r\n\r\n", "\t", "\u00a0", "\u2028", "\f", "  "]


def documents(count):
    chance = random.Random(0)
    for _ in range(count):
        words = chance.choices(WORDS, k=chance.randrange(25))
        yield "A " + "".join(word + chance.choice(SPACES) for word in words)


def nfc(texts):
    return [normalize("NFC", text) for text in texts]


def visible(text):
    return "".join(c for c in normalize("NFD", text) if c.isprintable() and c != " ")


def test_slicing_a_string_gives_its_tokens_back_and_misses_nothing():
    parser = Parser(Grammar.parse(GRAMMAR))
    for text in documents(300):
        parses = parser.parse_text(text, jobs=1)
        places = [place for parse in parses for place in parse.offsets]
        slices = [text[start:end] for start, end in places]
        assert nfc(slices) == nfc(word for parse in parses for word in parse.tree.words())
        assert visible("".join(slices)) == visible(text) and places == sorted(places)


@pytest.mark.parametrize("flag", ["--tokenize", "--split-sentences"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_has_the_sentence_as_typed_and_the_place_of_each_token(cli, write, flag, encoding):
    text = "".join(documents(100))
    path = write("in.txt", text.encode(encoding))
    run = cli("parse", "-g", write("g", GRAMMAR), "--format", "json", flag, path)
    rows = list(map(json.loads, run.out.split("\n")[:-1]))
    for row in rows:
        assert text[row["start"] :].startswith(row["text"])
        assert nfc(row["text"][start:end] for start, end in row["offsets"]) == nfc(row["tokens"])
    assert visible("".join(row["text"] for row in rows)) == visible(text)


@pytest.mark.parametrize("how", [{"tokenize": True}, {"split_sentences": True}])
def test_places_do_not_depend_on_how_the_bytes_arrive(write, monkeypatch, how):
    text = Text([write("in.txt", "".join(documents(40)) + "end\r\n")], **how)
    wanted = list(text)
    for size in (1, 2, 7):
        monkeypatch.setattr(files, "_CHUNK", size)
        assert list(text) == wanted


def test_a_line_that_is_left_out_still_counts(write):
    path = write("in.txt", "é é é\n".encode() + b"ab\xff\xfe c\r\n\r\nGo.")
    for how in ("tokenize", "split_sentences"):
        *_, last = Text([path], skip_bad=True, **{how: True})
        assert (last.text, last.start, last.line) == ("Go.", 16, 4)


@pytest.mark.parametrize(
    ("flags", "text", "wanted"),
    [
        (
            ["--split-sentences"],
            "The\r\ndog barked. Zoe\u0301 barked.",
            ["The\r\ndog", "Zoe\u0301"],
        ),
        ([], "  The  dog barked .\nZoé barked .", ["The  dog", "Zoé"]),
    ],
)
def test_spans_name_the_file_and_the_characters_of_each_phrase(cli, write, flags, text, wanted):
    path = write("in.txt", text)
    rows = cli(
        "parse", "-g", write("g", GRAMMAR), "--format", "spans", "--offsets", *flags, path
    ).rows()
    assert list(rows[0])[5:] == ["file", "char_start", "char_end"]
    assert {row["file"] for row in rows} == {str(path)}
    places = [(row["char_start"], row["char_end"]) for row in rows if row["label"] == "NP"]
    assert [text[int(start) : int(end)] for start, end in places] == wanted
    assert cli("parse", "--offsets").status == 2


def test_a_tagged_word_is_placed_without_its_tag(write):
    (sentence,) = Text([write("in.txt", "a/NN N/N")], tagged=True)
    assert sentence.offsets == [(0, 1), (5, 6)]


def test_a_parse_of_prose_gives_its_phrases_as_typed():
    text = "Zoé barked.  The\ndog barked."
    _, parse = Parser(Grammar.parse(GRAMMAR)).parse_text(text)
    assert isinstance(parse, Parse) and parse.text == text and text not in repr(parse)
    phrases = [parse.phrase(span.start, span.end) for span in parse.tree.spans()]
    assert phrases == ["The\ndog barked.", "The\ndog"] and parse.phrase() == phrases[0]
