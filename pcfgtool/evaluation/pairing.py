"""Lining up the trees of a gold file with a parser's output."""

from collections.abc import Sequence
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
    """The gold trees or the predicted ones, with what messages call them."""

    trees: Sequence[Located]
    source: str


def read_gold(path: Path, options: Options) -> Side:
    """The trees of a file or folder, uncleaned. There must be some, and none malformed."""
    try:
        trees = list(read_located([path], options))
    except PcfgError as error:
        raise _without_hint(error) from None
    return Side(trees, source_name(path))


def read_predicted(path: Path, gold: Side, options: Options) -> Side:
    """A parser's output. Its blank lines are failed parses where the gold trees call for them."""
    options = options._replace(blanks=True, format_is_hint=True)
    wanted, lines = len(gold.trees), []
    blanks = 0
    try:
        for located in read_located([path], options):
            lines.append(located)
            if located.tree is BLANK and (blanks := blanks + 1) > wanted + limits.SPARE_BLANK_LINES:
                problem = f"there are over {blanks - 1:,} blank lines"
                raise PcfgError(f"{problem}, for {counted(wanted, 'gold tree')}", *located[1:])
    except PcfgError as error:
        raise _without_hint(error) from None
    while len(lines) > wanted and lines[-1].tree is BLANK:
        lines.pop()
    trees = [located for located in lines if located.tree is not BLANK]
    # Sentences of no words leave blank lines too, but between indented trees those are not counted.
    if wanted not in (len(trees), len(lines)) and len(trees) == _with_words(gold):
        lines = trees
    return Side(min(trees, lines, key=lambda some: abs(len(some) - wanted)), source_name(path))


def _with_words(side: Side) -> int:
    return sum(bool(bracketing(located.tree).words) for located in side.trees)


def _without_hint(error: PcfgError) -> PcfgError:
    """Leaving out a malformed tree would put the two files out of step, so it is not offered."""
    return PcfgError(error.message.partition(SKIP_HINT)[0], error.source, error.line)


def without_wordless(gold: Side, predicted: Side) -> Side:
    """The gold trees, less those without words if the parser was never shown them."""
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
    """Say that a tree of nothing but empty elements is passed over."""
    notice("this tree has no words, so it is not scored", gold.source, gold.line)


def check_lengths(gold: Side, predicted: Side) -> None:
    """Refuse files of different lengths, showing the first sentence that has no partner."""
    if len(gold.trees) == len(predicted.trees):
        return
    short, long = sorted([gold, predicted], key=lambda side: len(side.trees))
    tree, source, line = long.trees[len(short.trees)]
    words = excerpt(" ".join(bracketing(tree).words))
    problem = f"sentence {len(short.trees) + 1}, {words}, has no partner"
    raise PcfgError(f"{problem}: {describe_lengths(gold, predicted)}", source, line)


def describe_lengths(gold: Side, predicted: Side) -> str:
    """How many trees each side has, as a clause for a message."""
    sizes = [f"{side.source} has {counted(len(side.trees), 'tree')}" for side in (gold, predicted)]
    return " and ".join(sizes)
