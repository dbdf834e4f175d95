"""A treebank prepared for latent training: its X-bar grammar, and its trees as one forest."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from pcfgtool.grammar.lexicon import class_symbol
from pcfgtool.grammar.pcfg import Rule, Word, rounded
from pcfgtool.jit.memory import indices
from pcfgtool.models.latent.passes.values import LexicalRules
from pcfgtool.models.latent.refinement import Block, Frame, Refinement
from pcfgtool.parsing.binarized.derivations import WORD
from pcfgtool.parsing.forest.packed import EDGE, NODE, Forest
from pcfgtool.training.backoff import backoff_rules
from pcfgtool.training.lexicon import SmoothedLexicon
from pcfgtool.trees.binarization import binarized
from pcfgtool.trees.labels import CARET, HIDDEN, ROOT_LABELS, TOP, symbol_for
from pcfgtool.trees.tree import Tree, fold, tag_of

_BACKOFF = 5.0
_CLASS_WORDS = 15
_OPEN_COUNT = 200


class XBar:
    """The unsplit binary grammar of a treebank, and the treebank's trees as a forest over it.

    A tag has one rule for each word that it was seen with, followed by one for each word class.
    """

    def __init__(self, trees: Sequence[Tree]) -> None:
        self.start, sides, edges, roots = _binarized(trees)
        counts = Counter(sides)
        leaves = {(tag, word): n for (tag, word), n in counts.items() if isinstance(word, str)}
        self.words = SmoothedLexicon(
            leaves, backoff=_BACKOFF, class_words=_CLASS_WORDS, open_count=_OPEN_COUNT
        )
        rules = [Rule(*side, counts[side]) for side in sorted(counts.keys() - leaves.keys())]
        self.backoff = backoff_rules(rules, leaves)
        """The rules that a finished grammar gains if the treebank is small."""
        for tag, words in self.words.tags.items():
            rules += [Rule(tag, (Word(word),), 1.0) for word in words.words[: len(words.kept)]]
            rules += [Rule(tag, (class_symbol(tag, name),), 1.0) for name in words.classes]
        numbers = {
            (lhs, rhs[0].text if isinstance(rhs[0], Word) else rhs): number
            for number, (lhs, rhs, _) in enumerate(rules)
        }
        self.frame = Frame.of([*rules, *rounded(self.words.class_rules())])
        self.roots = np.array([*roots, len(sides)])
        """The index of each tree's first node, followed by the total number of nodes."""

        steps = np.array([numbers[side] for side in sides])
        symbols, lefts, _ = self.frame.sides[steps].T
        is_word, size = lefts < 0, sum(leaves.values())
        self.forest = Forest(np.zeros(len(sides) + 1, NODE), np.zeros(len(sides), EDGE))
        self.forest.edges["left"], self.forest.edges["right"] = np.array(edges).T
        self.forest.edges["step"] = np.where(is_word, WORD, steps)
        self.forest.nodes["symbol"][:-1] = symbols
        self.forest.nodes["start"][1:] = np.cumsum(is_word)
        self.forest.nodes["edges"] = np.arange(len(sides) + 1)
        self.lexical = LexicalRules(
            indices(np.arange(size + 1)),
            indices(symbols[is_word]),
            indices(steps[is_word]),
            np.ones(size),
        )

    def unsplit(self) -> Refinement:
        """The initial latent grammar: one subsymbol per symbol, and uniform rule probabilities."""
        blocks = []
        for number in range(len(self.frame.symbols)):
            rules = np.flatnonzero(self.frame.sides[:, 0] == number).astype(np.int32)
            weights = np.full((len(rules), 1), 1 / len(rules), np.float32)
            blocks.append(Block(("",), np.ones(1), rules, np.zeros((len(rules), 2), "u1"), weights))
        return Refinement(self.frame, blocks)


def _binarized(
    trees: Sequence[Tree],
) -> tuple[str, list[tuple[str, Any]], list[tuple[int, int]], list[int]]:
    """Binarize trees into flat lists, with each tree's nodes in breadth-first order.

    Returns the start symbol, each node's symbol with its word or its children's symbols, each
    node's children (0 for none), and each tree's root.
    """
    tags, phrases = set(), set()
    for tree in trees:
        for node in tree.subtrees():
            if node.is_tag:
                tags.add(node.label)
            elif node is not tree:
                phrases.add(node.label)
    # The start symbol is never split, so it must occur only at the root.
    top = trees[0].label
    is_inside = top in tags or top in phrases
    wrapped = is_inside and (top not in ROOT_LABELS or any(tree.is_tag for tree in trees))
    start = HIDDEN if wrapped else symbol_for(top) + (TOP if is_inside else "")
    names = {label: f"{symbol_for(label)}{CARET}+phrase" for label in {top, *phrases}}
    names |= {label: symbol_for(label) for label in phrases - tags}
    sides: list[tuple[str, Any]] = []
    edges: list[tuple[int, int]] = []
    roots: list[int] = []

    def binary(node: Tree, below: list[Any]) -> tuple[str, Any]:
        """A node's symbol, with its word or its one or two binarized children."""
        if node.is_tag:
            return tag_of(node)
        symbol = start if node is tree and not wrapped else names[node.label]
        children = [tag_of(child) if isinstance(child, str) else child for child in below]
        return symbol, binarized(children, 0, lambda pair, *_: (HIDDEN + symbol, pair))

    for tree in trees:
        roots.append(len(sides))
        queue = [(start, [fold(tree, binary)]) if wrapped else fold(tree, binary)]
        for symbol, below in queue:
            if isinstance(below, str):
                edges.append((0, 0))
                sides.append((symbol, below))
            else:
                first = roots[-1] + len(queue)
                edges.append((first, first + 1 if len(below) > 1 else 0))
                sides.append((symbol, tuple([child for child, _ in below])))
                queue += below
    return start, sides, edges, roots
