import codecs
import random
import unicodedata

import pytest

from pcfgtool import limits
from pcfgtool.errors import PcfgError
from pcfgtool.text.decoding import decode_blocks

LINES = ["(NN café) (JJ naïve)", "", "(NNP Ångström)"]
TEXT = "\n".join(LINES) + "\n"


def decode(data, encoding=None, size=1 << 16):
    chunks = [data[at : at + size] for at in range(0, len(data), size)]
    return [line for block in decode_blocks(chunks, "in", encoding) for line in block]


@pytest.mark.parametrize("size", [1, 3, 1 << 16])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        *[("", name) for name in ("utf-8", "utf-16-le", "utf-16-be", "latin-1", "cp1252")],
        *[("\ufeff", f"utf-{name}") for name in ("8", "16-le", "16-be", "32-le", "32-be")],
    ],
)
def test_encodings_and_line_ends_give_the_same_lines(mark, encoding, end, size):
    assert decode((mark + TEXT.replace("\n", end)).encode(encoding), size=size) == LINES


def test_windows_quotes_are_read_with_one_notice(caplog):
    assert decode("a\n“don’t”\n€5".encode("cp1252")) == ["a", "“don’t”", "€5"]
    assert [message[:38] for message in caplog.messages] == [
        "in:2: not UTF-8, so read as Windows-12"
    ]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("собака лает", "cp1251"),
        ("собака лает", "koi8-r"),
        ("ο σκύλος", "iso8859-7"),
        ("犬が吠える", "shift_jis"),
        ("小狗在叫", "gbk"),
        ("개가 짖는다", "euc-kr"),
    ],
)
def test_other_code_pages_ask_for_the_flag_that_reads_them(text, encoding):
    data = f"plain\n{text}\n".encode(encoding)
    with pytest.raises(PcfgError, match=r"in:2: .*--encoding"):
        decode(data)
    assert decode(data, encoding, size=1) == ["plain", text]


def test_a_code_page_that_passes_for_western_is_not_misread_silently(caplog):
    decode("żółw".encode("iso8859-2"))
    assert "--encoding" in caplog.text


@pytest.mark.parametrize("actual", ["utf-16", "utf-16-le", "utf-16-be"])
def test_utf16_may_be_named_without_its_byte_order(actual):
    assert decode(TEXT.encode(actual), "UTF16") == LINES


@pytest.mark.parametrize("order", [("utf-8", "cp1252"), ("cp1252", "utf-8")])
def test_a_file_of_two_encodings_is_refused(order):
    with pytest.raises(PcfgError, match=r"in:2: this line looks like"):
        decode(b"".join("café\n".encode(name) for name in order))


@pytest.mark.parametrize("size", [1, 4, 100])
@pytest.mark.parametrize("end", [b"\n", b"\r\n", b"\r"])
def test_a_byte_that_the_named_encoding_lacks_is_located(end, size):
    with pytest.raises(PcfgError, match=r"in:3: this is not valid utf-8"):
        decode(end.join([b"one", b"two", b"\xff", b""]), "utf-8", size)


@pytest.mark.parametrize("name", ["klingon", "base64", "rot13", "undefined"])
def test_an_unknown_encoding_is_named(name):
    with pytest.raises(PcfgError, match=f"no text encoding called '{name}'"):
        decode(b"a", name)


def test_accents_are_composed_but_signs_stay_as_typed():
    assert decode(unicodedata.normalize("NFD", TEXT + "한글").encode()) == [*LINES, "한글"]
    assert decode("5 \u2126 e\u0301".encode()) == ["5 \u2126 é"]


def test_marks_left_by_joining_files_are_dropped():
    assert decode("a\n".encode("utf-8-sig") * 2) == ["a", "a"]


@pytest.mark.parametrize("data", [b"", codecs.BOM_UTF8, codecs.BOM_UTF16_LE])
def test_an_empty_file_has_no_lines(data):
    assert decode(data) == []


def test_only_line_feeds_and_returns_end_a_line():
    assert decode("a\u2028b\fc\x85d\x1ce".encode()) == ["a\u2028b\fc\x85d\x1ce"]


def test_a_binary_file_is_called_one():
    with pytest.raises(PcfgError, match="binary file"):
        decode(b"\x7fELF\x02\x01\x01" + bytes(100))


def test_an_endless_line_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "LINE_CHARACTERS", 1000)
    with pytest.raises(PcfgError, match="in:1: the line is longer than 1,000"):
        list(decode_blocks(iter(lambda: b"word ", None), "in"))


def test_any_bytes_give_clean_lines_or_our_own_error():
    chance = random.Random(0)
    pieces = [b"a", b"\n", b"\r", b"\0", b"\xff\xfe", b"\xd8", b"\x81", b"\xe9", "é\u2126".encode()]
    for _ in range(3000):
        data = b"".join(chance.choices(pieces, k=chance.randrange(8)))
        try:
            lines = decode(data, chance.choice([None, None, "utf-16", "gbk"]), chance.randint(1, 9))
        except PcfgError as error:
            assert "--encoding" in error.message
        else:
            assert not set("".join(lines)) & set("\n\r\0")
