"""The textbook estimate: the relative frequency of each rule in the trees."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence

from pcfgtool.grammar.pcfg import Pcfg, Rule, Word, normalized
from pcfgtool.trees.binarization import annotate_ancestors, binarize
from pcfgtool.trees.labels import ROOT_LABELS, TOP
from pcfgtool.trees.tree import Tree


def train_plain(trees: Sequence[Tree], vertical: int, horizontal: float) -> Pcfg:
    """Estimate a PCFG by relative frequency. Rules are binarized only if `horizontal` is finite."""
    top = trees[0].label
    # A label such as ROOT is kept distinct from inner nodes of that name; a top S is an ordinary S.
    inner = (node for tree in trees for node in itertools.islice(tree.subtrees(), 1, None))
    mark = TOP if top in ROOT_LABELS and any(node.label == top for node in inner) else ""
    markovized = horizontal < math.inf
    counts: Counter[tuple[str, tuple[str | Word, ...]]] = Counter()
    for tree in trees:
        if markovized:
            tree = binarize(tree, vertical, horizontal)
        elif vertical > 1 or mark:
            tree = annotate_ancestors(tree, vertical)
        if mark and not tree.is_tag:
            tree = Tree(top + mark, tree.children)
        counts.update(
            (node.label, tuple([Word(c) if isinstance(c, str) else c.label for c in node.children]))
            for node in tree.subtrees()
        )
    order = {lhs: place for place, lhs in enumerate(dict.fromkeys(lhs for lhs, _ in counts))}
    ranked = sorted(counts.items(), key=lambda item: (order[item[0][0]], -item[1]))
    rules = normalized(Rule(lhs, rhs, count) for (lhs, rhs), count in ranked)
    return Pcfg(rules[0].lhs, rules, "plain", annotated=markovized or vertical > 1 or bool(mark))
