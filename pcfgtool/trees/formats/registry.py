"""The table of treebank formats, and detection of a file's format from its content."""

import contextlib
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.trees.cleaning import clean, is_phrase
from pcfgtool.trees.formats import conll, conllu, export, lists, penn, sinica, square, xml
from pcfgtool.trees.formats.base import HEAD_CHARACTERS, SAMPLED_TREES, File, Fit, Head
from pcfgtool.trees.formats.dialects import (
    ccgbank,
    discontinuous,
    floresta,
    greynir,
    lemmas,
    parses,
    sejong,
    spmrl,
    untagged,
    wrapped,
)
from pcfgtool.trees.formats.dialects.markup import is_as_parsed, markup_in, may_have_markup
from pcfgtool.trees.labels import ROOT_LABELS
from pcfgtool.trees.tree import Located, Tree

_SHOWN_CHARACTERS = 120

FORMATS = {
    "tiger": xml.TIGER,
    "alpino": xml.ALPINO,
    "export": export.FORMAT,
    "conll": conll.FORMAT,
    "conllu": conllu.FORMAT,
    "parses": parses.FORMAT,
    "json": lists.FORMAT,
    "forest": square.FOREST,
    "qtree": square.QTREE,
    "sinica": sinica.FORMAT,
    "ccgbank": ccgbank.FORMAT,
    "greynir": greynir.FORMAT,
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
"""The formats by their `--from` names. The first that fits a file reads it; `penn` fits any."""


def head_of(lines: Iterable[str]) -> tuple[Head, Iterator[str]]:
    """Return a file's `Head`, and an iterator over all its lines from the start.

    In a LaTeX document with a long preamble, the head starts at the first tree.
    """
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
        lines = _failing(error)  # raised only after the trees before it are read
    head, lines = Head(first), itertools.chain(first, lines)
    if square.is_latex_prose(head):
        prose, rest = square.before_first_tree(lines)
        head, lines = head_of(rest) if rest else (head, iter(()))
        return head, itertools.chain(prose, lines)
    return head, lines


def _failing(error: PcfgError) -> Iterator[str]:
    """Return an iterator that raises `error` when it is first advanced."""
    yield from ()
    raise error


def _detect(head: Head) -> tuple[str, list[str]]:
    """Return the first format that surely fits a head, and the earlier ones that may fit."""
    doubts = []
    for name, one in FORMATS.items():
        if (fit := one.fits(head)) == Fit.YES:
            break
        if fit == Fit.MAYBE:
            doubts.append(name)
    return name, doubts


def format_of(file: File) -> tuple[str, list[str] | None]:
    """Return the name of a file's format, and the names of other formats that it may be in.

    The second value is None if the options decide the format, so that nothing was detected.
    """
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
    """Read a file's trees, with a notice if a format other than Penn's was detected.

    Unless the format was named, a file that can be read in two ways is refused.
    """
    name, doubts = format_of(file)
    if doubts is None:
        return FORMATS[name].read(file)
    if name != "penn":
        if FORMATS[name].has_brackets:
            _refuse_markup(file, _trial(file, name, file.head.lines, 1), name)
        file.remark(f"read as {FORMATS[name].title} (--from {name})", file.source, 0)
        return FORMATS[name].read(file)
    head = file.head
    for other in doubts if doubts and not all(map(is_as_parsed, head.trees)) else ():
        _refuse_two_readings(file, head, other, 1)
    if may_have_markup(head):
        _refuse_markup(file, _trial(file, "penn", head.lines, 1), "penn")

    def look_again(text: str, trees: list[Tree], line: int) -> None:
        """Check an unusual record, since files in different formats may be concatenated."""
        _refuse_missing_brackets(file, text, trees, line)
        record = Head(text.split("\n"), trees)
        if (other := _detect(record)[0]) != "penn":
            _refuse_two_readings(file, record, other, line)
        if line > len(head.lines):
            _refuse_markup(file, [Located(tree, file.source, line) for tree in trees], "penn")

    return penn.FORMAT.read(file._replace(on_odd=look_again))


def _trial(file: File, name: str, lines: Sequence[str], line: int) -> list[Located]:
    """Silently read the first trees of `lines` in the format `name`, numbered from `line`."""
    options = file.options._replace(blanks=False, observer=None)
    quiet = File(Head(lines), lines, file.source, options, _ignore, _ignore, None)
    found: list[Located] = []
    with contextlib.suppress(PcfgError):
        found += itertools.islice(FORMATS[name].read(quiet), SAMPLED_TREES)
    return [one._replace(line=one.line + line - 1) for one in found]


def _ignore(*_: object) -> None:
    """Discard an error or a notice of a trial reading."""


def _refuse_two_readings(file: File, head: Head, name: str, line: int) -> None:
    """Raise an error at the first tree that the format `name` and Penn's read differently."""
    theirs = {one.line: clean(one.tree) for one in _trial(file, name, head.lines, line)[::-1]}
    for tree, _, at in _trial(file, "penn", head.lines, line):
        if (other := theirs.pop(at, None)) and other != clean(tree):
            readings = f"{_shown(clean(tree))} (--from penn) or {_shown(other)} (--from {name})"
            raise PcfgError(f"this tree may be {readings}; choose one", file.source, at)


def _refuse_markup(file: File, found: list[Located], name: str) -> None:
    """Raise an error if many leaves of the trees look like markup rather than words."""
    trees = [one.tree for one in found if not is_as_parsed(one.tree)]
    if leaf := markup_in(trees):
        line = next((one.line for one in found if leaf in str(one.tree)), found[0].line)
        problem = f"many leaves look like the markup of an unknown format, as {excerpt(leaf)} does"
        raise PcfgError(f"{problem}; if they are words, use --from {name}", file.source, line)


def _refuse_missing_brackets(file: File, text: str, trees: list[Tree], line: int) -> None:
    """Raise an error if the text before a tree looks like a phrase label, not an identifier."""
    match = re.match(r"\s*+([^\W\d][^\s\d():]*+) *+\(", text)
    if match and (len(trees) > 1 or is_phrase(match[1]) or match[1] in ROOT_LABELS):
        whole, parts = _shown(Tree(match[1], trees)), " and ".join(map(_shown, trees[:2]))
        readings = f"{whole} without its outer brackets, or a name and then {parts} (--from penn)"
        advice = "add the brackets, or give that option"
        raise PcfgError(f"this may be {readings}; {advice}", file.source, line)


def _shown(tree: Tree | None) -> str:
    text = str(tree or "()")
    return text if len(text) <= _SHOWN_CHARACTERS else f"{text[:_SHOWN_CHARACTERS]}..."
