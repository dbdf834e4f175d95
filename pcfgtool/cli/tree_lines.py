"""Whole trees as the input of `parse --brackets`, one on each line."""

import itertools
import re
from collections.abc import Container

from pcfgtool.errors import PcfgError
from pcfgtool.prose.sentences import TreeLine
from pcfgtool.text.openings import LOGPROB_COLUMN
from pcfgtool.trees.cleaning import clean, is_failed_parse
from pcfgtool.trees.labels import bare_label
from pcfgtool.trees.tree import Tree, spans_of

_ONE_BRACKET = re.compile(rf"{LOGPROB_COLUMN}(\(.*\(.*)").fullmatch
_FIRST_ITEMS = re.compile(r"\(\s*+(?=[^\s()]*?[^\W\d_])([^\s()]++)").findall  # that have a letter


def read_tree_line(labels: Container[str | None], line: str) -> TreeLine | None:
    """The words, tags and phrases of a tree; or None, for a line of words and bare brackets.

    A line is a tree if it is one bracket with others inside, and most of them open with one of the
    grammar's `labels`, or with capitals as `NP` does.

    >>> read_tree_line({"S"}, "(S (NP (NN rain)) (VB falls))")
    (['rain', 'falls'], ['NN', 'VB'], [(0, 1), (0, 2)])
    >>> read_tree_line({"CD"}, "(CD players) are (cheap)")
    """
    if not (match := _ONE_BRACKET(line)):
        return None
    *depths, last = itertools.accumulate((sign == "(") - (sign == ")") for sign in match[1])
    firsts = list(map(bare_label, _FIRST_ITEMS(match[1])))
    like_labels = sum(one in labels or (one.isupper() and len(one) > 1) for one in firsts)
    if 0 in depths or 2 * like_labels <= len(firsts):
        return None
    if last:
        advice = "give each tree on one line, as pcfgtool trees prints them"
        raise PcfgError(f"the brackets of this tree do not balance; {advice}")
    if not (tree := clean(Tree.parse(match[1]))):
        return [], [], []
    nodes = [] if is_failed_parse(tree) else spans_of(tree)
    spans = dict.fromkeys((start, end) for node, start, end in nodes if not node.is_tag)
    return tree.words(), [tag for _, tag in tree.tagged()], list(spans)
