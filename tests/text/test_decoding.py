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
        ("Łódź leży nad rzeką", "cp1250"),
        ("Poszła do sklepu po świeży chleb i mąkę", "iso8859-2"),
        ("Öğrenciler dün sınava girdi .", "cp1254"),
        ("собака лает", "cp1251"),
        ("собака лает", "koi8-r"),
        ("ο σκύλος", "cp1253"),
        ("犬が吠える", "shift_jis"),
        ("その犬は毎朝大きな声で吠える", "euc-jp"),
        ("小狗在叫", "gbk"),
        ("개가 짖는다", "euc-kr"),
        *[(text, "cp1252") for text in ("Il va à Paris .", "Ele é bom .", "Þetta er góður dagur")],
        *[(text, "cp1252") for text in ("naïve", "(NN café)", "£20", "½", "«oui»", "a — b")],
    ],
)
@pytest.mark.parametrize("size", [1, 1 << 16])
def test_code_pages_are_told_apart(text, encoding, size):
    assert decode(f"plain\n{text}\n".encode(encoding), size=size) == ["plain", text]


def test_two_likely_readings_are_both_shown_and_the_flag_decides():
    data = "plain\nİstanbul çok güzel bir şehir".encode("cp1254")
    with pytest.raises(PcfgError, match=r"in:2: this may be .*--encoding") as error:
        decode(data)
    assert "'İstanbul' in Windows-1254" in error.value.message and "Ýstanbul" in error.value.message
    assert decode(data, "cp1254", size=1)[1].startswith("İstanbul")


@pytest.mark.parametrize("encoding", ["cp1250", "utf-8", "utf-16-le"])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_line_is_given_before_the_next_is_asked_for(end, encoding):
    def pipe():
        yield from ((line + end).encode(encoding) for line in ("plain", "Łódź leży nad rzeką"))
        pytest.fail("read ahead")

    blocks = decode_blocks(pipe(), "in")
    assert next(blocks) + next(blocks) == ["plain", "Łódź leży nad rzeką"]


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_short_line_of_wide_characters_needs_no_mark(encoding):
    assert decode("a b\n".encode(encoding)) == ["a b"]


@pytest.mark.parametrize("actual", ["utf-16", "utf-16-le", "utf-16-be"])
def test_utf16_may_be_named_without_its_byte_order(actual):
    assert decode(TEXT.encode(actual), "UTF16") == LINES


@pytest.mark.parametrize("order", [("utf-8", "cp1252"), ("cp1252", "utf-8")])
def test_a_file_of_two_encodings_is_refused(order):
    with pytest.raises(PcfgError, match=r"in:2: this (line looks like|is not valid) UTF-8"):
        decode(b"".join("café\n".encode(name) for name in order), size=1)
    with pytest.raises(PcfgError, match=f"in:{order.index('cp1252') + 1}: this is not valid"):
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


def test_a_quote_does_not_settle_the_code_page():
    lines = ["It’s a list.", *["plain"] * 50, "Łódź leży nad rzeką"]
    assert decode("\n".join(lines).encode("cp1250"), size=64) == lines
