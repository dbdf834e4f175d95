"""Word and Markdown files are read as their prose."""

import io
import shutil
import zipfile
from pathlib import Path

import pytest

from pcfgtool import Grammar, Parser, PcfgError, limits
from pcfgtool.prose.sentences import Text

ESSAY = Path(__file__).parent / "essay.docx"  # what LibreOffice makes of essay.fodt
ESSAY_SENTENCES = [
    "The harbour at night",
    "The tide rose quickly.",
    "“It’s late,” said Ada.",
    "This was inserted.",
    "The boats came\nhome & <b> stayed.",
    "fresh fish",
    "old rope",
    "Both rows share this.",
    "The first cell",
    "The second cell ends here.",
    "The ferry was moved here.",
    "See the chart for more.¹²",
    "It is free.",
    "A box has words.",
    "It rose by a metre.",
    "Nobody measured it.",
    "There were nine.",
]
MARKDOWN = """\
---
title: Not prose
---
# The *harbour*

It was **very** late.[^1] See [the
chart](https://example.org/a_b) &amp; `tides.txt`. ![A boat](boat.png)

- [x] fresh fish
- old rope

| Boat | Fate |
|---|---|
| Ada | It sank. |

```
not = "prose"
```

<!-- Nor is this. -->
<div>
<p>One.</p><p>Two</p>
</div>

> She left.

[^1]: It was midnight.
"""


def sentences(*paths, **options):
    return [one.text for one in Text(paths, **options)]


def word_file(body, doctype=""):
    schemas = "http://schemas.openxmlformats.org"
    names = f'xmlns:w="{schemas}/wordprocessingml/2006/main"'
    names += f' xmlns:m="{schemas}/officeDocument/2006/math"'
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as package:
        xml = f"{doctype}<w:document {names}><w:body>{body}</w:body></w:document>"
        package.writestr("word/document.xml", xml)
    return data.getvalue()


def run(text):
    return f'<w:r><w:t xml:space="preserve">{text}</w:t></w:r>'


def test_a_word_file_loses_no_sentence_and_invents_none():
    assert sentences(ESSAY) == ESSAY_SENTENCES


def test_fields_equations_and_breaks_keep_their_words(write):
    field = f'<w:fldSimple w:instr="REF a">{run("Figure 1")}</w:fldSimple>'
    equation = "<m:oMath><m:r><m:t>x</m:t></m:r></m:oMath>"
    page, lines = '<w:r><w:br w:type="page"/></w:r>', "<w:r><w:br/><w:cr/></w:r>"
    parts = [field, run(" has "), equation, run(" in"), page, run("red"), lines, run("so")]
    body = f"<w:p>{''.join(parts)}</w:p>"
    assert sentences(write("a.docx", word_file(body))) == ["Figure 1 has x in\nred", "so"]


def test_markdown_gives_its_prose_with_the_lines_of_the_file(write):
    found = Text([write("a.md", MARKDOWN.replace("\n", "\r\n").encode("utf-16"))])
    assert [(one.line, one.text) for one in found] == [
        (4, "The harbour"),
        (6, "It was very late."),
        (6, "See the\nchart & tides.txt."),
        (9, "fresh fish"),
        (10, "old rope"),
        (12, "Boat"),
        (12, "Fate"),
        (14, "Ada"),
        (14, "It sank."),
        (22, "One."),
        (22, "Two"),
        (25, "She left."),
        (27, "It was midnight."),
    ]


def test_places_count_in_the_paragraphs_with_a_blank_line_after_each(write):
    path = write("a.md", "# A *title*\n\nGo **home**. Now.")
    parses = Parser(Grammar.parse("S -> 'x'")).parse_text(path)
    assert parses[0].text == "A title\n\nGo home. Now.\n\n"
    assert [p.offsets[0][0] for p in parses] == [one.start for one in Text([path])] == [0, 9, 18]


@pytest.fixture
def folder(write, tmp_path):
    write("essays/a.txt", "The dog slept.\n")
    write("essays/b.docx", word_file(f"<w:p>{run('We left. The cat ran.')}</w:p>"))
    write("essays/c.md", "# The *end*\n")
    for name in ("README.md", "~$b.docx", "d.pdf", "e.odt", "f.svg", "g.html"):
        write(f"essays/{name}", "Not read.")
    return tmp_path / "essays"


@pytest.mark.parametrize(
    "command", ["parse", "score", "ngram", "em --iterations 1 --nonterminals 2 --preterminals 2"]
)
def test_every_command_reads_a_mixed_folder_and_names_what_it_leaves(
    cli, data, folder, write, command
):
    command = command.split()
    if command[0] in ("parse", "score"):
        command += ["-g", write("g", cli("train", data / "sample-train.mrg").out)]
    found = cli(*command, "--split-sentences", folder)
    wanted = cli(*command, stdin="The dog slept .\nWe left .\nThe cat ran .\nThe end\n")
    assert found[:2] == wanted[:2] and found.status == 0
    assert all(name in found.err for name in ("d.pdf", "e.odt", "f.svg", "g.html"))
    assert (
        cli(*command, folder / "b.docx")[:2] == cli(*command, stdin="We left .\nThe cat ran .")[:2]
    )


def test_documents_beside_tokenized_text_or_trees_are_notes(cli, folder, write, data):
    assert sentences(folder) == ["The dog slept."]
    (folder / "a.txt").unlink()
    assert sentences(folder) == ["We left.", "The cat ran.", "The end"]
    shutil.copy(data / "sample-test.mrg", folder / "a.txt")
    write("essays/c.md", "(S (X example))")
    assert cli("trees", folder).out == cli("trees", data / "sample-test.mrg").out


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("a.pdf", b"\0", "pdftotext"),
        ("a.txt", b"%PDF-1.7\n%\xe2\xe3\n\0", "pdftotext"),
        ("a.txt", ESSAY.read_bytes(), "ends in .docx"),
        ("a.md", b"\tAn indented essay.\n", "indented lines are not read"),
        ("a.DOC", b"\0", "save it as .docx"),
        ("a.rtf", b"{\\rtf1 Go.}", "save it as .docx"),
        ("a.docx", b"", "damaged"),
        ("a.docx", ESSAY.read_bytes()[:-200], "damaged"),
        ("a.docx", word_file("<w:p>"), "damaged"),
        ("a.docx", word_file("<w:sdt>" * 5000 + "</w:sdt>" * 5000), "damaged"),
        ("a.docx", word_file(run("&a;"), '<!DOCTYPE a [<!ENTITY a "b">]>'), "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_named_with_what_to_do(cli, write, name, content, advice):
    path = write(name, content)
    found = cli("ngram", "--split-sentences", path)
    assert found.status == 1 and found.err.startswith(f"{path}: ") and advice in found.err


@pytest.mark.parametrize(
    ("limit", "name", "content"),
    [
        ("WORD_BYTES", "a.docx", word_file(" " * 1000)),
        ("WORD_TAGS", "a.docx", word_file("<w:p/>" * 1000)),
        ("MARKDOWN_CHARACTERS", "a.md", "Go.\n" * 251),
    ],
    ids=["bytes", "tags", "characters"],
)
def test_a_document_past_a_limit_is_refused(write, monkeypatch, limit, name, content):
    monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(PcfgError, match=f"{name}: .*more than.*split it"):
        sentences(write(name, content))


def test_a_blank_document_has_no_sentences_and_is_no_error(write):
    assert sentences(write("a.md", " \n"), write("b.docx", word_file("<w:p/>"))) == []


def test_a_damaged_file_may_be_skipped(folder, write, caplog):
    write("essays/b.docx", b"PK")
    assert sentences(folder, split_sentences=True, skip_bad=True) == ["The dog slept.", "The end"]
    assert "b.docx: left out this file" in caplog.text
