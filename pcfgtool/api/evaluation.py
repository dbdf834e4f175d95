"""Scoring parses against gold trees, from files or from memory."""

from dataclasses import replace

from pcfgtool.api.arguments import Trees, as_tree, tree_items
from pcfgtool.evaluation.pairing import Side, read_gold, read_predicted
from pcfgtool.evaluation.parseval import Scores, count, pair_up, total
from pcfgtool.evaluation.settings import COLLINS, for_induction
from pcfgtool.text.files import is_path
from pcfgtool.trees.formats.base import Options
from pcfgtool.trees.tree import BLANK, Located


def evaluate(
    gold: Trees,
    predicted: Trees,
    *,
    labeled: bool = True,
    induction: bool = False,
    keep_functions: bool = False,
) -> Scores:
    """Score parses under Collins's conventions. None, like a `NOPARSE` tree, is a failed parse.

    Both sides are cleaned first. If they differ in number or in words, `PcfgError` says where.
    Dependency trees also get `upos`, `uas` and `las`.

    >>> from pcfgtool import Tree
    >>> gold = Tree.parse("(S (NP (DT the) (NN dog)) (VP (VBD ran)) (. .))")
    >>> scores = evaluate([gold, gold], [gold, None])
    >>> scores.precision, scores.recall, scores.failed
    (100.0, 50.0, 1)
    """
    settings = for_induction(None) if induction else replace(COLLINS, labeled=labeled)
    settings = replace(settings, functions=keep_functions)
    reading = Options(keep_functions=keep_functions, counts_lifted=settings != COLLINS)
    truth = _side(gold, "<gold>", reading)
    parses = _side(predicted, "<predicted>", reading, truth)
    return total([count(pair, settings) for pair in pair_up(truth, parses, settings)], settings)


def _side(trees: Trees, source: str, reading: Options, gold: Side | None = None) -> Side:
    """Read the gold trees; or, given those, the parses. `source` names them in messages."""
    items = list(tree_items(trees))
    if len(items) == 1 and is_path(items[0]):
        return read_predicted(items[0], gold, reading) if gold else read_gold(items[0], reading)
    located: list[Located] = []
    for item in items:
        if is_path(item):
            located += read_gold(item, reading).trees
        else:
            tree = BLANK if item is None else as_tree(item)
            located.append(Located(tree, source, len(located) + 1))
    return Side(located, source)
