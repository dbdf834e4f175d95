"""Reading the lines of a text, Word, Markdown or CoNLL-U file, each with its offset and number."""

import io
import itertools
from collections.abc import Iterable, Iterator

from pcfgtool.errors import PcfgError, Remark
from pcfgtool.prose.offsets import Block, Passage
from pcfgtool.text import conllu
from pcfgtool.text.decoding import OnBad
from pcfgtool.text.files import Path, extension, is_document, read_blocks, source_name
from pcfgtool.text.tables import WORKBOOKS

_SAVE_AS_TEXT = "save it as .docx or .txt"
_OTHER_FORMATS = {
    ".pdf": "this is a PDF; save its text as a .txt file, for instance with pdftotext",
    ".doc": f"this is a Word file in the old .doc format; {_SAVE_AS_TEXT}",
    ".odt": f"this is an OpenDocument file; {_SAVE_AS_TEXT}",
    ".pages": "this is a Pages file; export it as .docx or .txt",
    ".rtf": f"this is rich text; {_SAVE_AS_TEXT}",
    **dict.fromkeys([".html", ".htm"], f"this is a web page; {_SAVE_AS_TEXT}"),
    ".epub": "this is an e-book; convert it to .docx or .txt, for instance with pandoc",
    **dict.fromkeys([".ppt", ".pptx", ".odp"], "these are slides; save their text as a .txt file"),
    **WORKBOOKS,
    ".zip": "this is an archive; unpack it, and name the folder",
}
_SIGNATURES = {"%PDF-": ".pdf", "{\\rtf": ".rtf"}


def refusal(path: Path) -> str | None:
    """The error message if a file's extension is that of an unreadable format, or else None."""
    return _OTHER_FORMATS.get(extension(path))


def lines_of_file(
    path: Path,
    encoding: str | None = None,
    on_bad: OnBad | None = None,
    remark: Remark | None = None,
) -> Iterator[Block]:
    """The lines of a file, with their line ends, in blocks that end where input pauses."""
    if problem := refusal(path):
        raise PcfgError(problem, source_name(path))
    if is_document(path):
        from pcfgtool.prose.rendering import rendered_lines  # commands start sooner without it

        return iter([rendered_lines(path, encoding, on_bad)])
    return _with_offsets(read_blocks(path, encoding, "typed", on_bad, remark), source_name(path))


def lines_of_string(text: str) -> Iterator[Block]:
    """The lines of a string, in the form that `lines_of_file` returns."""
    return _with_offsets([io.StringIO(text, newline="").readlines()], None)


def detect_conllu(blocks: Iterable[Block]) -> tuple[bool, Iterable[Block]]:
    """Whether the lines of a file are CoNLL-U, and those lines again."""
    blocks = iter(blocks)
    first = list(next(blocks, ()))
    return conllu.is_conllu(line.text for line in first), itertools.chain([first], blocks)


def sentences_of_conllu(blocks: Iterable[Block]) -> Iterator[Block]:
    """A passage with the lines of each sentence, as soon as the blank line after it has come."""
    gatherer = conllu.Gatherer()
    for block in itertools.chain(blocks, [None]):
        found = gatherer.sentences((line.text for line in block or ()), is_last=block is None)
        yield [Passage("\n".join(lines), 0, first) for first, lines in found]


def _with_offsets(blocks: Iterable[list[str]], source: str | None) -> Iterator[Block]:
    """Give each line its offset and number, and refuse a file that begins like PDF or RTF."""
    number = start = 0
    for lines in blocks:
        if source and not number and lines and lines[0][:5] in _SIGNATURES:
            raise PcfgError(_OTHER_FORMATS[_SIGNATURES[lines[0][:5]]], source)
        block = []
        for line in lines:
            block.append(Passage(line, start, number := number + 1))
            start += len(line)
        yield block
