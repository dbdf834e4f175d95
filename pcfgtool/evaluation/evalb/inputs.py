"""Reading files into evalb's sentences: byte for byte as evalb does, or with our tree readers."""

import codecs
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from pcfgtool.errors import PcfgError
from pcfgtool.evaluation.evalb.sentences import Sentence, read_sentence, unreadable
from pcfgtool.evaluation.settings import Settings
from pcfgtool.text.files import Path, read_bytes, read_lines, source_name
from pcfgtool.trees.brackets import NotATreebank, scan_trees
from pcfgtool.trees.formats.base import ADDED_ROOT, File, Options
from pcfgtool.trees.formats.registry import FORMATS, format_of, read_file
from pcfgtool.trees.formats.treebank import Reader
from pcfgtool.trees.tree import Tree


def raw_lines(path: str, role: str) -> list[str]:
    """Read a file's lines as evalb does: split at line feeds only, and cut at any NUL.

    `raw_bytes` recovers their bytes, whatever the encoding. `role` is gold, test or parameter.
    """
    try:
        data = read_bytes(path)
    except PcfgError:
        raise PcfgError(f"Can't open {role} file ({path})") from None
    if role != "parameter":  # in that file, evalb reads a byte-order mark as part of a key
        data = data.removeprefix(codecs.BOM_UTF8)
    lines = data.decode(errors="surrogateescape").split("\n")
    return [line.partition("\0")[0] for line in (lines if lines[-1] else lines[:-1])]


def raw_bytes(text: str) -> bytes:
    """Return the original bytes of text that came from `raw_lines`."""
    return text.encode(errors="surrogateescape")


def read_treebanks(
    gold: Path, predicted: Path, settings: Settings, options: Options
) -> tuple[Iterator[Sentence], Iterator[Sentence], Settings]:
    """Return both files' sentences, and settings that also delete any root added by a reader."""
    files = []
    for path, how in (gold, options), (predicted, options._replace(format_is_hint=True)):
        lines = list(read_lines(path, options.encoding))
        files.append(Reader(how).opened(lines, source_name(path))._replace(lines=lines))
    if any(FORMATS[format_of(file)[0]].adds_root for file in files):
        settings = replace(settings, deleted=settings.deleted | {ADDED_ROOT})
    return _sentences(files[0], settings), _sentences(files[1], settings), settings


def _sentences(file: File, settings: Settings) -> Iterator[Sentence]:
    """Read one sentence per line, or one per tree if trees are indented or in another format."""
    lines, source = list(file.lines), file.source
    entries: list[Tree | PcfgError] = []
    file = file._replace(on_bad=entries.append)
    trees = read_file(file)  # called for Penn files too, to refuse markup and ambiguous formats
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
    """Raise `NotATreebank` if every line is text of some other kind than trees."""
    first = None
    for number, line in enumerate(lines, 1):
        entries = _entries([line], source, number)
        if not (entries and isinstance(entries[0], NotATreebank)):
            return
        first = first or entries[0]
    if first:
        raise first


def _entries(lines: list[str], source: str, first: int) -> list[Tree | PcfgError]:
    """Read Penn brackets into a list of trees, with an error in place of each malformed one."""
    entries: list[Tree | PcfgError] = []
    try:
        for tree, _ in scan_trees(lines, source, Tree, on_bad=entries.append, first_line=first):
            entries.append(tree)
    except NotATreebank as error:
        entries.append(error)
    return entries


def _of_line(line: str, source: str, number: int, settings: Settings) -> Sentence:
    """Read a line as evalb does, falling back on our reader, as for a tree after a number."""
    sentence = read_sentence(line, settings)
    if sentence.is_readable and not (sentence.is_faulty and "\\" in line):
        return sentence
    ours = _of_entries(_entries([line], source, number), settings)
    return sentence if sentence.is_readable and ours.is_faulty else ours


def _of_entries(entries: list[Tree | PcfgError], settings: Settings) -> Sentence:
    """Make one sentence from some trees, or an unreadable one if any entry is an error."""
    if errors := [entry for entry in entries if isinstance(entry, PcfgError)]:
        return unreadable(str(errors[0]))
    # A tree is printed with a space after an empty phrase's label, and after a backslash.
    return read_sentence(" ".join(map(str, entries)).replace(" )", ")"), settings)
