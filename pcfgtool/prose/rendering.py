"""Extracting the prose of a Word or Markdown file.

Libraries turn both into HTML, whose paragraphs are then read as if they had been typed with a blank
line between them. Offsets refer to that text.
"""

import gc
import io
import re
import zipfile
from collections.abc import Iterable
from html.parser import HTMLParser
from typing import Any, TypeAlias

from pcfgtool import limits
from pcfgtool.errors import PcfgError
from pcfgtool.prose.offsets import Passage
from pcfgtool.text.decoding import OnBad
from pcfgtool.text.files import Path, extension, read_bytes, read_lines, source_name

_Fragments: TypeAlias = Iterable[tuple[int | None, str]]
"""Pieces of HTML, each with its first line in the Markdown source, or None for a Word file."""


def rendered_lines(path: Path, encoding: str | None, on_bad: OnBad | None) -> list[Passage]:
    """The lines of a file's prose, with their ends. For Word, line numbers count paragraphs."""
    if extension(path) == ".docx":
        source = _word_html(path)
        lines = _lines_of_html([(None, source)])
    else:
        source = _markdown_source(path, encoding, on_bad)
        lines = _lines_of_html(_markdown_html(source))
    if source.strip() and not lines:
        problem = "there is no prose here, since pictures, code and indented lines are not read"
        advice = "save its text as a .txt file, or use --skip-bad to leave it out"
        raise PcfgError(f"{problem}; {advice}", source_name(path))
    gc.collect(1)  # the libraries leave cycles, which a command would seldom collect by itself
    return lines


def _markdown_source(path: Path, encoding: str | None, on_bad: OnBad | None) -> str:
    lines, size = [], 0
    for line in read_lines(path, encoding, on_bad=on_bad):
        lines.append(line)
        if (size := size + len(line) + 1) > limits.MARKDOWN_CHARACTERS:
            problem = f"this has more than {limits.MARKDOWN_CHARACTERS:,} characters; split it"
            raise PcfgError(problem, source_name(path))
    return "\n".join(lines)


def _markdown_html(source: str) -> _Fragments:
    """Render CommonMark as HTML, with GitHub's tables, footnotes, task lists and front matter."""
    from markdown_it import MarkdownIt
    from mdit_py_plugins import footnote, front_matter, tasklists

    reader = MarkdownIt("js-default", {"html": True})
    reader.use(footnote.footnote_plugin, inline=False, move_to_end=False)
    reader.use(front_matter.front_matter_plugin).use(tasklists.tasklists_plugin)
    first = 1
    for token in reader.parse(source):
        first = token.map[0] + 1 if token.map else first
        if token.type == "html_block":
            yield first, token.content
        elif token.type == "inline":
            yield first, reader.renderer.render([token], reader.options, {})


# Markup whose text mammoth would drop, or wrongly show, is rewritten as markup that it handles.
_WORD_REWRITES: dict[bytes, Any] = {
    rb"(</?w:)(?:fldSimple|dir|bdo)\b": rb"\1smartTag",  # as in the "Figure 1" of a reference
    rb"<w:cr\b": b"<w:br",
    rb'<w:vanish(?: w:val="(?:1|true|on)")? ?/>': b'<w:highlight w:val="hidden"/>',
    rb"(?s)<m:oMath[ >](?>(?!</?m:oMath[ >]).)*+</m:oMath>": lambda equation: (
        b"<w:r><w:t>%s</w:t></w:r>" % re.sub(rb"<[^<>]*>", b"", equation[0])
    ),
}
# A table of contents repeats the headings, and a page break separates words like a line break.
_WORD_STYLES = """
    p[style-name^='toc '] => !
    highlight[color='hidden'] => !
    br[type='page'] => br
    br[type='column'] => br
"""


def _word_html(path: Path) -> str:
    """A Word file as HTML: its text with tracked changes accepted, then footnotes and endnotes."""
    import mammoth

    data = read_bytes(path)
    try:
        package = _text_parts(zipfile.ZipFile(io.BytesIO(data)), source_name(path))
        options = {"style_map": _WORD_STYLES, "include_embedded_style_map": False}
        pictures = mammoth.images.img_element(lambda image: {})  # their data is not in the copy
        return mammoth.convert_to_html(package, convert_image=pictures, **options).value
    except PcfgError:
        raise
    except Exception:  # zipfile, zlib, expat and mammoth each have errors of their own
        problem = "this Word file is damaged, or has a password; open it and save it again"
        raise PcfgError(problem, source_name(path)) from None


def _text_parts(package: zipfile.ZipFile, source: str) -> io.BytesIO:
    """A copy of a Word file with only its XML, if that is within the limits."""
    parts = [part for part in package.infolist() if part.filename.endswith((".xml", ".rels"))]
    if sum(part.file_size for part in parts) > limits.WORD_BYTES:
        problem = f"this Word file unpacks to more than {limits.WORD_BYTES >> 20} MB of text"
        raise PcfgError(f"{problem} and markup; split it, or save it as .txt", source)
    tags = 0
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as kept:
        for name, part in {part.filename: part for part in parts}.items():
            with package.open(part) as file:
                xml = file.read(part.file_size)
            if b"<!DOCTYPE" in xml.replace(b"\0", b""):  # its entities could expand without end
                raise ValueError(name)
            if (tags := tags + xml.count(b"<")) > limits.WORD_TAGS:
                problem = f"this Word file has more than {limits.WORD_TAGS:,} tags of markup"
                raise PcfgError(f"{problem}; split it, or save it as .txt", source)
            for pattern, replacement in _WORD_REWRITES.items():
                xml = re.sub(pattern, replacement, xml)
            kept.writestr(name, xml)
    return copy


def _lines_of_html(fragments: _Fragments) -> list[Passage]:
    lines, start = [], 0
    for first, html in fragments:
        for number, (skipped, paragraph) in enumerate(_Paragraphs(html).found, 1):
            for line in f"{paragraph}\n\n".splitlines(True):
                lines.append(Passage(line, start, first + skipped if first else number, True))
                start, skipped = start + len(line), skipped + 1
    return lines


class _Paragraphs(HTMLParser):
    """Collects the visible paragraphs of HTML, without code blocks and footnote markers."""

    _BLOCKS = re.compile(r"p|h\d|[dou]l|li|d[dt]|t[dhr]|div|hr|pre|summary|\w*caption").fullmatch
    _NOTE_LINK = re.compile(r"#(?:footnote-|endnote-|fn)(?:ref-?)?\d").match
    _RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")

    def __init__(self, html: str) -> None:
        super().__init__()
        self.found: list[tuple[int, str]] = []
        """Each paragraph, with the number of lines of the HTML before it."""
        self._pieces: list[str] = []
        self._skipped = 0
        self._hidden_by: str | None = None
        self._is_raised = False
        self.feed(html + "\n")  # unlike `close`, this takes linear time over tags left open
        self._end_paragraph()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("pre", "script", "style") or self._NOTE_LINK(dict(attrs).get("href") or ""):
            self._hidden_by = self._hidden_by or tag
        if self._BLOCKS(tag):
            self._end_paragraph()
        elif tag == "br" and self._pieces and not self._hidden_by:
            self._pieces.append("\n")
        self._is_raised = self._is_raised or tag == "sup"

    def handle_endtag(self, tag: str) -> None:
        if tag == self._hidden_by:
            self._hidden_by = None
        if self._BLOCKS(tag):
            self._end_paragraph()
        self._is_raised = self._is_raised and tag != "sup"

    def handle_data(self, data: str) -> None:
        if self._hidden_by:
            return
        if not self._pieces:
            text = data.lstrip()
            self._skipped = self.getpos()[0] - 1 + data.count("\n", 0, len(data) - len(text))
            data = text
        elif self._pieces[-1].endswith("\n"):  # Markdown's `<br>` comes with a line end
            data = data.removeprefix("\n")
        if data:
            self._pieces.append(data.translate(self._RAISED) if self._is_raised else data)

    def _end_paragraph(self) -> None:
        if text := "".join(self._pieces).rstrip():
            self.found.append((self._skipped, text))
        self._pieces = []
