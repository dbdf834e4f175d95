import csv
import io
import random

import pytest

from pcfgtool import PcfgError
from pcfgtool.text.tables import read_table, tsv_line

SAID = 'He said "no, thanks"; she left.'
ROWS = [(SAID, "1", "a"), ("Café closed.", "2", "b")]


def read(path, column="text"):
    table = read_table([path], column)
    rows = table.rows[str(path)]
    return table.columns, [(row.text, *row.cells.values()) for row in rows.values()]


def saved(separator, **options):
    stream = io.StringIO()
    rows = [["item", "text", "list"], *[[item, text, name] for text, item, name in ROWS]]
    csv.writer(stream, delimiter=separator, **options).writerows(rows)
    return stream.getvalue()


FILES = {
    "Excel, UTF-8": saved(",").encode("utf-8-sig"),
    "Excel, in Europe": saved(";").encode("cp1252"),
    "Excel, Unicode text": saved("\t").encode("utf-16"),
    "Excel, on an old Mac": saved(",", lineterminator="\r"),
    "Excel, with touched cells": ",,,,\n" + saved(",").replace("\r\n", ",,\n") + ",,,,\n\n,,,,",
    "Excel, with a hint": "sep=;\n" + saved(";"),
    "R, write.csv2": saved(";", quoting=csv.QUOTE_ALL),
    "R, write.table": saved("\t", quoting=csv.QUOTE_ALL, doublequote=False, escapechar="\\"),
    "without quotes": saved("\t", quoting=csv.QUOTE_NONE, quotechar=None),
    "in capitals": saved(",").replace("text", "TEXT"),
    "under a title": "Stimuli; list 1, final\n\n" + saved(","),
    "under a title that Excel saved": "Stimuli;;\nMay;;\n;;\n" + saved(";"),
    "under its own name": "Text,,\n" + saved(","),
    "spaced": 'item, text, list\n1, "He said ""no, thanks""; she left.", a\n2, Café closed. , b',
    "by hand": 'item , text, list\n\n1, "He said ""no, thanks""; she left." ,a\n2,Café closed.,b',
}


@pytest.mark.parametrize("name", FILES)
def test_tables_as_programs_save_them(write, name):
    assert read(write("t", FILES[name])) == (["item", "list"], ROWS)


@pytest.mark.parametrize(
    "text",
    [
        '"","text"\n"1","a, b"\n"7",NA\n"9","NA"\n',
        '"text"\n"1","a, b"\n"7",NA\n"9","NA"\n',
        '"text"\n"1"\t"a, b"\n"7"\tNA\n"9"\t"NA"\n',
    ],
)
def test_the_row_names_and_missing_values_of_r(write, text):
    assert read(write("t", text)) == (["column_1"], [("a, b", "1"), ("", "7"), ("NA", "9")])


def test_a_missing_sentence_beside_a_cell_that_says_na(write):
    assert read(write("t", '"region","text"\n"NA",NA\n')) == (["region"], [("", "NA")])


def test_backslashes_survive_beside_the_escaped_quotes_of_r(write):
    text = '"text","tag"\n"Say \\" no \\" , sir","S\\NP"\n'
    assert read(write("t", text)) == (["tag"], [('Say " no " , sir', "S\\NP")])


def test_a_cell_may_hold_a_long_passage(write):
    passage = "It ran.\n" * 20_000
    assert read(write("t", f'item,text\n1,"{passage}"\n')) == (["item"], [(passage, "1")])


def test_a_table_of_one_column_keeps_its_commas_and_quotes(write):
    text = 'text\nYes, he did; no.\n"Well," she said.\n"One, ""two"""\n;\n'
    expected = ["Yes, he did; no.", '"Well," she said.', 'One, "two"', ";"]
    assert read(write("t", text)) == ([], [(sentence,) for sentence in expected])


def test_other_separators_in_the_header_short_rows_and_names_that_repeat(write):
    text = 'RT (ms, mean, raw);text;x;x\n1,5;"Hi;\nthere"\n'
    assert read(write("t", text)) == (
        ["RT (ms, mean, raw)", "x", "x.1"],
        [("Hi;\nthere", "1,5", "", "")],
    )


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (
            "\nitem;Texts;list\n1;a;b",
            2,
            "no column is called 'text'; there are 'item', 'Texts', 'list'",
        ),
        ("text,text\na,b", 1, "more than one column"),
        ('item,text\n1,"a\nb"\n2,Hello, world', 4, "3 fields, and the header 2"),
        ("item,text\n1,Hello, world", 2, "3 fields, and the header 2"),
        ('item,text\n1,"never closed\n2,"b"', 2, "do not enclose"),
        ('item,text\n1,"Hi" she said', 2, "do not enclose"),
        ('"item,text\n1,a', 1, "no column"),
        ('item\ttext\n1\t"Stop that.\n2\tI mean it."\n3\tIt ran.', 2, "the quote in '\"Stop that"),
        ('text\n"Stop that.\nI mean it."\nIt ran.', 2, "each line may be a row"),
        ('item\ttext\tc\n1\t"Stop.\ta\n2\tI mean it."', 2, "each line may be a row"),
        ("item,words,kind\n\n1,a,text\n2,b,c", 1, "no column is called"),
        ("\n \n", None, "no header"),
    ],
)
def test_a_bad_table_gets_its_line_and_cause(write, text, line, cause):
    with pytest.raises(PcfgError, match=cause) as error:
        read(write("t", text))
    assert error.value.line == line


def test_a_workbook_is_refused_with_advice(write):
    with pytest.raises(PcfgError, match="save its sheet as CSV"):
        read(write("t.xlsx", b"PK\3\4\0\0"))


@pytest.mark.parametrize("separator", ",;\t")
def test_random_cells_survive_reading_and_writing(write, separator):
    chance = random.Random(0)
    for _ in range(200):
        cells = ["".join(chance.choices(',;\t\n" a\\', k=chance.randrange(5))) for _ in range(9)]
        cells = [cell.strip(" ") for cell in cells]
        rows = [(f"{cells[at]}x", *cells[at + 1 : at + 3]) for at in (0, 3, 6)]
        csv.writer(stream := io.StringIO(), delimiter=separator).writerows([["text", *"ab"], *rows])
        try:
            assert read(write("t", stream.getvalue())) == (["a", "b"], rows)
        except PcfgError as error:  # the lines of a cell may look just like rows
            assert separator == "\t" and "may be a row" in error.message
            assert stream.getvalue().split("\n")[error.line].count("\t") <= 2
        written = io.StringIO("".join(map(tsv_line, rows)))
        assert list(map(tuple, csv.reader(written, delimiter="\t"))) == rows


def test_spaces_inside_a_cells_quotes_are_kept(write):
    table = read_table([write("t.csv", 'sentence,a,b\nHi. , x ," y "\n')], "sentence")
    ((row,),) = [rows.values() for rows in table.rows.values()]
    assert (row.text, row.cells) == ("Hi.", {"a": "x", "b": " y "})
