"""Files to sentences: byte for byte as evalb reads them, or with our own reader's help."""

import codecs
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from pcfgtool.errors import PcfgError
from pcfgtool.evaluation.evalb.sentences import Sentence, read_sentence, unreadable
from pcfgtool.evaluation.settings import Settings
from pcfgtool.text.files import Path, read_bytes, read_lines, source_name
from pcfgtool.trees.brackets import NotATreebank
from pcfgtool.trees.formats.base import ADDED_ROOT, File, Options
from pcfgtool.trees.formats.penn import read_brackets
from pcfgtool.trees.formats.registry import FORMATS, format_of, read_file
from pcfgtool.trees.formats.treebank import Reader
from pcfgtool.trees.tree import Tree


def raw_lines(path: str, role: str) -> list[str]:
    """Lines that only a line feed ends. `raw_bytes` gives back their bytes, in any encoding."""
    try:
        data = read_bytes(path)
    except PcfgError:
        raise PcfgError(f"Can't open {role} file ({path})") from None
    if role != "parameter":  # there evalb takes the mark for part of a key, and goes on
        data = data.removeprefix(codecs.BOM_UTF8)
    lines = data.decode(errors="surrogateescape").split("\n")
    return [line.partition("\0")[0] for line in (lines if lines[-1] else lines[:-1])]


def raw_bytes(text: str) -> bytes:
    """The bytes that a piece of `raw_lines` was read from."""
    return text.encode(errors="surrogateescape")


def read_treebanks(
    gold: Path, predicted: Path, settings: Settings, options: Options
) -> tuple[Iterator[Sentence], Iterator[Sentence], Settings]:
    """The sentences of both files, and settings that delete any root that a reader has added."""
    files = []
    for path, how in (gold, options), (predicted, options._replace(format_is_hint=True)):
        lines = list(read_lines(path, options.encoding))
        files.append(Reader(how).opened(lines, source_name(path))._replace(lines=lines))
    if any(FORMATS[format_of(file)[0]].adds_root for file in files):
        settings = replace(settings, deleted=settings.deleted | {ADDED_ROOT})
    return _sentences(files[0], settings), _sentences(files[1], settings), settings


def _sentences(file: File, settings: Settings) -> Iterator[Sentence]:
    """A sentence for each line; or for each tree, if they are indented or in another format."""
    lines, source = list(file.lines), file.source
    entries: list[Tree | PcfgError] = []
    file = file._replace(on_bad=entries.append)
    trees = read_file(file)  # which refuses markup, and a file that may be read in two ways
    if format_of(file)[0] != "penn":
        for located in trees:
            entries.append(located.tree)
    elif _has_indented_trees(lines):
        entries = _entries(lines, source, 1)
    else:
        _refuse_other_text(lines, source)
        return (_of_line(line, source, number, settings) for number, line in enumerate(lines, 1))
    return (_of_entries([entry], settings) for entry in entries)


def _has_indented_trees(lines: list[str]) -> bool:
    return any(
        line.find("(") > before.find("(") and before.count("(") > before.count(")")
        for before, line in pairwise(lines)
        if line[:1].isspace()
    )


def _refuse_other_text(lines: list[str], source: str) -> None:
    first = None
    for number, line in enumerate(lines, 1):
        entries = _entries([line], source, number)
        if not (entries and isinstance(entries[0], NotATreebank)):
            return
        first = first or entries[0]
    if first:
        raise first


def _entries(lines: list[str], source: str, first: int) -> list[Tree | PcfgError]:
    entries: list[Tree | PcfgError] = []
    trees = read_brackets(lines, source, on_bad=entries.append, first_line=first)
    try:
        for located in trees:
            entries.append(located.tree)
    except NotATreebank as error:
        entries.append(error)
    return entries


def _of_line(line: str, source: str, number: int, settings: Settings) -> Sentence:
    """A line that evalb faults may be one that we can read, such as a tree behind a number."""
    sentence = read_sentence(line, settings)
    if sentence.is_readable and not (sentence.is_faulty and "\\" in line):
        return sentence
    ours = _of_entries(_entries([line], source, number), settings)
    return sentence if sentence.is_readable and ours.is_faulty else ours


def _of_entries(entries: list[Tree | PcfgError], settings: Settings) -> Sentence:
    for entry in entries:
        if isinstance(entry, PcfgError):
            return unreadable(str(entry))
    # A tree is printed with a space after an empty phrase's label, and after a backslash.
    return read_sentence(" ".join(map(str, entries)).replace(" )", ")"), settings)
