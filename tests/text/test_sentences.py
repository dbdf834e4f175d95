import os

import pytest

from pcfgtool.errors import PcfgError
from pcfgtool.text.sentences import Sentence, read_sentences
from pcfgtool.text.tokenizing import tokenize


@pytest.fixture
def read(write):
    def sentences(text, **options):
        return [one for batch in read_sentences(write("in.txt", text), **options) for one in batch]

    return sentences


def test_sentences_stay_aligned_with_lines(read):
    assert read("a \t b\n\nc\u2028d\fe\n3\u00a01/4") == [
        Sentence(1, ["a", "b"]),
        Sentence(2, []),
        Sentence(3, ["c\u2028d", "e"]),
        Sentence(4, ["3\u00a01/4"]),
    ]


def test_lines_are_numbered_across_blocks(read):
    assert [one.line for one in read("some words\n" * 9000)] == list(range(1, 9001))


def test_the_last_slash_parts_word_from_tag(read):
    assert read("1/2/CD //SYM", tagged=True) == [Sentence(1, ["1/2", "/"], ["CD", "SYM"])]


def test_a_word_without_a_tag_is_named_with_its_line(read):
    with pytest.raises(PcfgError, match=r"in.txt:2: 'dog' is not word/TAG"):
        read("a/DT\nthe/DT dog", tagged=True)


def test_wrapped_paragraphs_become_sentences_with_their_first_lines(read):
    text = "A title\n \n\nMr. Li left. He\nwon't be back.\nWhy not?\n\nthe end"
    found = read(text, tokenizer=tokenize, split_sentences=True)
    assert [(one.line, " ".join(one.words)) for one in found] == [
        (1, "A title"),
        (4, "Mr. Li left ."),
        (4, "He wo n't be back ."),
        (6, "Why not ?"),
        (8, "the end"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "“Why?” he asked.|“Go.”|(She went.)|3 stayed.",
        "The U.S. Army is in the U.S.|It has tanks, e.g. The Beast.",
        "J. R. Smith et al. (2001) chose plan B.|Then it failed.",
        "See Fig. 2 and No. 5.|She said no.|p53 binds.",
        "Well... I think so...|But no!",
        "1. Boil water.|2. Add salt.",
        "`` Go . ''|He went .",
    ],
)
def test_sentences_end_where_a_reader_would_end_them(read, text):
    found = read(text.replace("|", " "), split_sentences=True)
    assert "|".join(" ".join(one.words) for one in found) == text


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs /dev/fd")
@pytest.mark.parametrize(
    ("typed", "split"), [(b"Go\n", False), (b"Go\n\n", True), (b"Go! We\n", True)]
)
def test_a_sentence_comes_out_while_the_pipe_is_still_open(typed, split):
    reader, writer = os.pipe()
    with open(reader), open(writer, "wb", buffering=0) as pipe:
        pipe.write(typed)
        batches = read_sentences(f"/dev/fd/{reader}", tokenizer=tokenize, split_sentences=split)
        assert next(batches)[0].words[0] == "Go"


@pytest.mark.parametrize("line", ["The dog barked.", "Yes, sir", "I don’t know .", "Who is it?"])
def test_untokenized_text_gets_one_hint(read, caplog, line):
    read(f"fine .\n{line}\n{line}\n", hint=True)
    (message,) = caplog.messages
    assert "in.txt:2:" in message
    assert "--tokenize" in message


def test_tokenized_text_gets_no_hint(read, caplog):
    read("I do n't know Mr. Li of Acme Inc.\n\n1,200 in the U.S.\nsee file(s) :)", hint=True)
    read("The dog barked.", hint=True, tokenizer=tokenize)
    read("The dog barked.")
    assert not caplog.messages


def test_a_real_tokenized_corpus_gets_no_hint(shared, caplog):
    assert sum(map(len, read_sentences(shared / "treebanks/craft/dev40.txt", hint=True))) == 2401
    assert not caplog.messages
