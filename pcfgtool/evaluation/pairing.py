"""Aligning the trees of a gold file with a parser's output."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pcfgtool import limits
from pcfgtool.errors import PcfgError, counted, excerpt, notice
from pcfgtool.evaluation.spans import bracketing
from pcfgtool.text.files import Path, source_name
from pcfgtool.trees.brackets import SKIP_HINT
from pcfgtool.trees.formats.base import Options
from pcfgtool.trees.formats.treebank import read_located
from pcfgtool.trees.tree import BLANK, Located


class Side(NamedTuple):
    """The gold trees or the predicted trees, with the name of their source for messages."""

    trees: Sequence[Located]
    source: str


def _read(path: Path, options: Options) -> Iterator[Located]:
    """Read trees, without advising --skip-bad, since skipping a tree would misalign the files."""
    try:
        yield from read_located([path], options)
    except PcfgError as error:
        raise PcfgError(error.message.partition(SKIP_HINT)[0], error.source, error.line) from None


def read_gold(path: Path, options: Options) -> Side:
    """Read the uncleaned trees of a file or folder. A malformed tree, or no tree, is an error."""
    return Side(list(_read(path, options)), source_name(path))


def read_predicted(path: Path, gold: Side, options: Options) -> Side:
    """Read a parser's output, uncleaned.

    Blank lines count as failed parses if that brings the number of parses closer to the number of
    gold trees. Otherwise they are dropped.
    """
    options = options._replace(blanks=True, format_is_hint=True)
    wanted, lines = len(gold.trees), []
    blanks = 0
    for located in _read(path, options):
        lines.append(located)
        if located.tree is BLANK and (blanks := blanks + 1) > wanted + limits.SPARE_BLANK_LINES:
            problem = f"there are over {blanks - 1:,} blank lines"
            raise PcfgError(f"{problem}, for {counted(wanted, 'gold tree')}", *located[1:])
    while len(lines) > wanted and lines[-1].tree is BLANK:
        lines.pop()
    trees = [located for located in lines if located.tree is not BLANK]
    # A sentence without words also leaves a blank line, but those are lost between indented trees.
    if wanted not in (len(trees), len(lines)) and len(trees) == _count_with_words(gold):
        lines = trees
    return Side(min(trees, lines, key=lambda some: abs(len(some) - wanted)), source_name(path))


def _count_with_words(side: Side) -> int:
    return sum(bool(bracketing(located.tree).words) for located in side.trees)


def without_wordless(gold: Side, predicted: Side) -> Side:
    """Drop the gold trees that have no words, if there are more gold trees than parses."""
    if len(gold.trees) <= len(predicted.trees):
        return gold
    kept = []
    for located in gold.trees:
        if bracketing(located.tree).words:
            kept.append(located)
        else:
            notice_wordless(located)
    return Side(kept, gold.source)


def notice_wordless(gold: Located) -> None:
    """Warn that a gold tree has only empty elements, and is not scored."""
    notice("this tree has no words, so it is not scored", gold.source, gold.line)


def check_lengths(gold: Side, predicted: Side) -> None:
    """Raise an error at the first unpaired sentence, if the sides differ in length."""
    if len(gold.trees) == len(predicted.trees):
        return
    short, long = sorted([gold, predicted], key=lambda side: len(side.trees))
    tree, source, line = long.trees[len(short.trees)]
    words = excerpt(" ".join(bracketing(tree).words))
    problem = f"sentence {len(short.trees) + 1}, {words}, has no partner"
    raise PcfgError(f"{problem}: {describe_lengths(gold, predicted)}", source, line)


def describe_lengths(gold: Side, predicted: Side) -> str:
    """Return a clause for a message that says how many trees each side has."""
    sizes = [f"{side.source} has {counted(len(side.trees), 'tree')}" for side in (gold, predicted)]
    return " and ".join(sizes)
