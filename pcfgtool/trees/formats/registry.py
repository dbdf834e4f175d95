"""The one table of treebank formats, and the way from a file's content to its format."""

import itertools
from collections.abc import Iterable, Iterator

from pcfgtool.errors import PcfgError
from pcfgtool.trees.formats import ccgbank, conll, export, lists, penn, sinica, square, tiger
from pcfgtool.trees.formats.base import HEAD_CHARACTERS, File, Fit, Head
from pcfgtool.trees.formats.dialects import (
    discontinuous,
    floresta,
    lemmas,
    parses,
    sejong,
    spmrl,
    untagged,
    wrapped,
)
from pcfgtool.trees.tree import Located, Tree

FORMATS = {
    "tiger": tiger.FORMAT,
    "export": export.FORMAT,
    "conll": conll.FORMAT,
    "parses": parses.FORMAT,
    "json": lists.FORMAT,
    "forest": square.FOREST,
    "qtree": square.QTREE,
    "sinica": sinica.FORMAT,
    "ccgbank": ccgbank.FORMAT,
    "spmrl": spmrl.FORMAT,
    "discbracket": discontinuous.FORMAT,
    "sejong": sejong.FORMAT,
    "wrapped": wrapped.FORMAT,
    "floresta": floresta.FORMAT,
    "lemmas": lemmas.FORMAT,
    "icepahc": lemmas.HYPHENATED,
    "prd": untagged.FORMAT,
    "penn": penn.FORMAT,
}
"""By the names that `--from` takes. The first that fits a file reads it, and the last fits all."""


def head_of(lines: Iterable[str]) -> tuple[Head, Iterator[str]]:
    """A file's head, and all its lines. The head is the same however the lines arrive."""
    lines = iter(lines)
    first, size = [], 0
    try:
        for line in lines:
            first.append(line)
            if (size := size + len(line) + 1) > HEAD_CHARACTERS:
                break
    except PcfgError as error:
        if not Head(first).trees:
            raise
        lines = _failing(error)  # in its turn, after the trees before it
    return Head(first), itertools.chain(first, lines)


def _failing(error: PcfgError) -> Iterator[str]:
    yield from ()
    raise error


def _detect(head: Head) -> tuple[str, list[str]]:
    doubts = []
    for name, one in FORMATS.items():
        if (fit := one.fits(head)) == Fit.YES:
            break
        doubts += [name] * (fit == Fit.MAYBE)
    return name, doubts


def format_of(file: File) -> tuple[str, list[str] | None]:
    """The name of a file's format. If its options do not give that, any others that it may be."""
    name = file.options.format
    if name is not None and name not in FORMATS:
        raise PcfgError(f"there is no treebank format {name!r}; choose {', '.join(FORMATS)}")
    try:
        if name and (not file.options.format_is_hint or FORMATS[name].fits(file.head)):
            return name, None
        own = file.options.own_labels
        if own and file.head.has_round_trees and {node.label for node in file.head.nodes} <= own:
            return "penn", None
        return _detect(file.head)
    except PcfgError as error:
        raise PcfgError(error.message, file.source, error.line) from None


def read_file(file: File) -> Iterator[Located]:
    """The trees of a file, with a notice of its format unless that is Penn's, or was named."""
    name, doubts = format_of(file)
    if doubts is None:
        return FORMATS[name].read(file)
    if name != "penn":
        file.remark(f"read as {FORMATS[name].title} (--from {name})", file.source, 0)
        return FORMATS[name].read(file)
    for other in doubts:
        _doubt(file, "this", other, 0)

    def look_again(text: str, trees: list[Tree], line: int) -> None:
        """Files are joined with `cat`, so the head need not speak for the rest."""
        if (other := _detect(Head(text.split("\n"), trees))[0]) != "penn":
            _doubt(file, "this tree", other, line)

    return penn.FORMAT.read(file._replace(on_odd=None if doubts else look_again))


def _doubt(file: File, what: str, name: str, line: int) -> None:
    problem = f"{what} is read as plain brackets, but may be {FORMATS[name].title}"
    file.remark(f"{problem}; choose --from {name} or --from penn", file.source, line)
