"""The one table of treebank formats, and the way from a file's content to its format."""

import contextlib
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.trees.cleaning import clean, is_phrase
from pcfgtool.trees.formats import ccgbank, conll, export, lists, penn, sinica, square, xml
from pcfgtool.trees.formats.base import HEAD_CHARACTERS, SAMPLED_TREES, File, Fit, Head
from pcfgtool.trees.formats.dialects import (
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
    head, lines = Head(first), itertools.chain(first, lines)
    if square.is_latex_prose(head):
        prose, rest = square.before_first_tree(lines)
        head, lines = head_of(rest) if rest else (head, iter(()))
        return head, itertools.chain(prose, lines)
    return head, lines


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
    """The trees of a file, with a notice of its format unless that is Penn's, or was named.

    Unless the format was named, a file that may be read in two ways is refused.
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
        """Files are joined with `cat`, so the head need not speak for the rest."""
        _refuse_missing_brackets(file, text, trees, line)
        record = Head(text.split("\n"), trees)
        if (other := _detect(record)[0]) != "penn":
            _refuse_two_readings(file, record, other, line)
        if line > len(head.lines):
            _refuse_markup(file, [Located(tree, file.source, line) for tree in trees], "penn")

    return penn.FORMAT.read(file._replace(on_odd=look_again))


def _trial(file: File, name: str, lines: Sequence[str], line: int) -> list[Located]:
    """The first trees that a format finds in some lines from `line` on. Nothing is said of them."""
    options = file.options._replace(blanks=False)
    quiet = File(Head(lines), lines, file.source, options, _ignore, _ignore, None)
    found = []
    with contextlib.suppress(PcfgError):
        for one in itertools.islice(FORMATS[name].read(quiet), SAMPLED_TREES):
            found.append(one._replace(line=one.line + line - 1))
    return found


def _ignore(*_: object) -> None:
    return None


def _refuse_two_readings(file: File, head: Head, name: str, line: int) -> None:
    """Refuse the first tree that a format reads otherwise than Penn's does, if there is one."""
    theirs = {one.line: clean(one.tree) for one in _trial(file, name, head.lines, line)[::-1]}
    for tree, _, at in _trial(file, "penn", head.lines, line):
        if (other := theirs.pop(at, None)) and other != clean(tree):
            readings = f"{_shown(clean(tree))} (--from penn) or {_shown(other)} (--from {name})"
            raise PcfgError(f"this tree may be {readings}; choose one", file.source, at)


def _refuse_markup(file: File, found: list[Located], name: str) -> None:
    trees = [one.tree for one in found if not is_as_parsed(one.tree)]
    if leaf := markup_in(trees):
        line = next((one.line for one in found if leaf in str(one.tree)), found[0].line)
        problem = f"many leaves look like the markup of an unknown format, as {excerpt(leaf)} does"
        raise PcfgError(f"{problem}; if they are words, use --from {name}", file.source, line)


def _refuse_missing_brackets(file: File, text: str, trees: list[Tree], line: int) -> None:
    """What stands before a tree is its name, unless it is more like the label of a phrase."""
    match = re.match(r"\s*+([^\W\d][^\s\d():]*+) *+\(", text)
    if match and (len(trees) > 1 or is_phrase(match[1]) or match[1] in ROOT_LABELS):
        whole, parts = _shown(Tree(match[1], trees)), " and ".join(map(_shown, trees[:2]))
        readings = f"{whole} without its outer brackets, or a name and then {parts} (--from penn)"
        raise PcfgError(f"this may be {readings}; add the brackets, or choose", file.source, line)


def _shown(tree: Tree | None) -> str:
    text = str(tree or "()")
    return text if len(text) <= _SHOWN_CHARACTERS else f"{text[:_SHOWN_CHARACTERS]}..."
