import os

import pytest

from pcfgtool.errors import PcfgError
from pcfgtool.prose.sentences import Text


@pytest.fixture
def read(write):
    def sentences(text, **options):
        return list(Text([write("in.txt", text)], **options))

    return sentences


def test_sentences_stay_aligned_with_lines(read):
    assert [(one.line, one.words) for one in read("a \t b\n\nc\u2028d\fe\n3\u00a01/4")] == [
        (1, ["a", "b"]),
        (2, []),
        (3, ["c\u2028d", "e"]),
        (4, ["3\u00a01/4"]),
    ]


def test_lines_are_numbered_across_blocks(read):
    assert [one.line for one in read("some words\n" * 9000)] == list(range(1, 9001))


def test_the_last_slash_parts_word_from_tag(read):
    assert read("1/2/CD //SYM", tagged=True)[0][:2] == (["1/2", "/"], ["CD", "SYM"])


def test_a_word_without_a_tag_is_named_with_its_line(read):
    with pytest.raises(PcfgError, match=r"in.txt:2: 'dog' is not word/TAG"):
        read("a/DT\nthe/DT dog", tagged=True)


def test_wrapped_paragraphs_become_sentences_with_their_first_lines(read):
    text = "A title\n \n\nMr. Li left. He\nwon't be back.\nWhy not?\n\nthe end"
    found = read(text, tokenize=True, split_sentences=True)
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
        "He left.[1]|She stayed.[2][13]|“Why?”²|Nobody knows.",
        "It costs 5 dollars.|no way.|really?|yes!|it was 1990.|so what",
        "The U.S. Senate met at No. 10 with pens etc. and ink.",
        "Add 2 lbs. of flour, 5 min. later.|it is 3 in. long.|i said no.|come in.|sit",
        "Yahoo! is in Boston, Mass. and E. coli is not.",
        "MR. LI OF ACME INC. PAID AT NO. 10.|HE LEFT.",
        "mr. li met dr. lee.|they talked.",
        "He left.[citation needed]|She stayed.[1, 2]|Hello!|how are you?|I called Mary.|she came.",
        "The tide rose (see Fig. S2).|It fell.|See Suppl. Table 1 and Sect. IV (Pg. 9).",
        '"Yes!" Mara said.|"Why?" I asked her.|"Go!"|Mara left.|"No!"|Mr. Li said nothing.',
        "She asked: « And you? »|Tom waved.|« Oui. »|« Non ! »",
        "“ ‘Go.’ ”|“ ‘Why?’ said I.”|Mary knew.|So did I.|Tom did not.",
        "“But I ought—”|Dorcas stopped.|“Oh! my dear, no! never,” she said.|Oh! how it hurt.",
        "It takes foresight . . . and luck.|It ended with World War I.|Farms grew.",
        "It was shown before.12|Nobody believed it.¹,²|IV. Results",
        "He is five ft. seven in. in height, and 90 kg. (14 stone).",
        "We want the rep.|He met Rep. Li and the admin. staff.",
        "We use System.Out and os.Path in Node.Js, as in Fig.A here.",
        "Call java.lang.String or Amazon.Com or a.org/b.Then or Mr.Li now.",
    ],
)
def test_sentences_end_where_a_reader_would_end_them(read, text):
    found = read(text.replace("|", " "), split_sentences=True)
    assert "|".join(one.text for one in found) == text


@pytest.mark.parametrize(
    "text",
    [
        "This is it.|Then we left.",
        "Who?|I did!|Don't go.",
        "(So.)|We",
        "In the cafe\u0301.|Jo came.",
        "He left.[1]|She stayed.",
        'Say "go."|We did.',
        "In the USA.|Then at home.|Jo came.",
    ],
)
def test_sentences_that_lack_the_space_between_them_are_parted(read, text):
    found = read(text.replace("|", ""), split_sentences=True)
    assert "|".join(one.text for one in found) == text


@pytest.mark.parametrize("space", ["\u00a0", "\u00a0 ", "\u2009", "\u3000", "\u200b "])
def test_any_space_that_parts_tokens_parts_sentences(read, space):
    found = read("Mr. Li left. We stayed.".replace(" ", space), split_sentences=True)
    assert [one.words for one in found] == [["Mr.", "Li", "left", "."], ["We", "stayed", "."]]


def test_files_and_folders_are_read_in_order_and_no_sentence_runs_from_one_to_the_next(write):
    names = ["z.txt", "texts/b/c.txt", "texts/a.txt", "texts/README.md"]
    z, c, a, _ = (write(name, "No stop\nhere") for name in names)
    found = list(Text([z, a.parent], split_sentences=True, tokenize=True))
    assert [(one.number, one.source) for one in found] == [(1, str(z)), (2, str(a)), (3, str(c))]


def test_a_folder_without_text_is_an_error(tmp_path):
    with pytest.raises(PcfgError, match="no text in this folder"):
        list(Text([tmp_path]))


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs /dev/fd")
@pytest.mark.parametrize(
    ("typed", "split"), [(b"Go\n", False), (b"Go\n\n", True), (b"Go! We\n", True)]
)
def test_a_sentence_comes_out_while_the_pipe_is_still_open(typed, split):
    reader, writer = os.pipe()
    with open(reader), open(writer, "wb", buffering=0) as pipe:
        pipe.write(typed)
        text = Text([f"/dev/fd/{reader}"], tokenize=True, split_sentences=split)
        assert next(text.batches())[0].words[0] == "Go"


@pytest.mark.parametrize("space", ["\u00a0", "\u202f", "\u3000"])
def test_a_line_whose_only_spaces_are_unusual_ones_has_its_words(read, space):
    assert read(f"the{space}dog{space}barked{space}. \n")[0].words == ["the", "dog", "barked", "."]


@pytest.mark.parametrize(
    "line", ["the\u00a0dog barked .", "The dog barked.", "Yes, sir", "I don’t know .", "Who is it?"]
)
def test_untokenized_text_gets_one_hint(read, caplog, line):
    read(f"fine .\n{line}\n{line}\n")
    (message,) = caplog.messages
    assert "in.txt:2:" in message
    assert "--tokenize" in message


def test_tokenized_text_gets_no_hint(read, caplog):
    read("I do n't know Mr. Li of Acme Inc.\n\n1,200 in the U.S.\nsee file(s) :)")
    read("The dog barked.", tokenize=True)
    assert not caplog.messages


def test_a_real_tokenized_corpus_gets_no_hint(shared, caplog):
    assert len(list(Text([shared / "treebanks/craft/dev40.txt"]))) == 2401
    assert not caplog.messages
