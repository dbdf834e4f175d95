"""Dependency trees as phrase trees, and back.

Each word heads one phrase, which is labelled with the word's relation, and holds the word under its
tag and the phrases of its dependents. So a phrase's head is its one child that is a tag:

    (ROOT (root (nsubj (det (DET the)) (NOUN dog)) (VERB barks)))

A phrase has no gaps, so an arc that crosses another is lifted to the nearest ancestor from which it
does not (Nivre and Nilsson, 2005). Nothing else is lost.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pcfgtool.text.conllu import Record
from pcfgtool.trees.crossing import Node, without_crossing
from pcfgtool.trees.head_rules import HeadRules
from pcfgtool.trees.labels import ROOT, ROOT_RELATION
from pcfgtool.trees.tree import Tree, fold

UNKNOWN_TAG, UNKNOWN_RELATION = "X", "dep"
"""The tag and the relation that Universal Dependencies gives where no other can be determined."""


class Arc(NamedTuple):
    """A word's place in a dependency tree. Words count from 1, and the root's head is 0."""

    tag: str
    head: int
    relation: str


class Annotated(Tree):
    """The phrase tree of a CoNLL-U sentence, with that `record`, whose arcs are not lifted."""

    __slots__ = ("record",)

    def __init__(self, tree: Tree, record: Record) -> None:
        super().__init__(tree.label, tree.children)
        self.record = record


def is_dependency_tree(tree: Tree) -> bool:
    """Whether a tree's phrases stand for dependencies: it begins `(ROOT (root (`."""
    top = tree.children[0] if tree.label == ROOT and tree.children else ""
    return isinstance(top, Tree) and top.label == ROOT_RELATION and not top.is_tag


def phrase_tree(words: Sequence[str], arcs: Sequence[Arc]) -> tuple[Tree, int]:
    """The phrase tree of some arcs that form a tree, and the number of arcs that were lifted.

    >>> print(*phrase_tree(["we", "ran"], [Arc("PRON", 2, "nsubj"), Arc("VERB", 0, "root")]))
    (ROOT (root (nsubj (PRON we)) (VERB ran))) 0
    """
    # Node n is the phrase of word n, so a word's head is also its phrase's parent.
    nodes = [Node(ROOT, 0), *[Node(arc.relation, arc.head) for arc in arcs]]
    for at, (word, arc) in enumerate(zip(words, arcs, strict=True)):
        nodes.append(Node(Tree(arc.tag, [word]), at + 1, at, is_head=True))
    tree, crossed = without_crossing(nodes)
    if not is_dependency_tree(tree):  # the root word has a relation of its own, as `pred`
        tree = Tree(ROOT, [Tree(ROOT_RELATION, tree.children)])
    return tree, sum(map(Arc.__ne__, arcs, arcs_of(tree))) if crossed else 0


def head_child(phrase: Tree) -> int:
    """The index of a phrase's head: its tag. The fragments of a failed parse may lack one."""
    is_word = (isinstance(child, str) or child.is_tag for child in phrase.children)
    return next((at for at, found in enumerate(is_word) if found), 0)


def head_rules_of(trees: Iterable[Tree]) -> HeadRules:
    """Head rules that find each `head_child` of some dependency trees."""
    labels = {(node.label, node.is_tag) for tree in trees for node in tree.subtrees()}
    tags = sorted(label for label, is_tag in labels if is_tag)
    return HeadRules([label, "left-any", *tags] for label, is_tag in sorted(labels) if not is_tag)


def arcs_of(tree: Tree) -> list[Arc]:
    """The arc of each word of a tree, or of a phrase, that `phrase_tree` or a parser made.

    >>> arcs_of(Tree.parse("(ROOT (root (nsubj (PRON we)) (VERB ran)))"))
    [Arc(tag='PRON', head=2, relation='nsubj'), Arc(tag='VERB', head=0, relation='root')]
    """
    arcs: list[Arc] = []

    def number(word: str) -> int:
        arcs.append(Arc(UNKNOWN_TAG, 0, ""))
        return len(arcs)

    def attach(node: Tree, heads: list[int]) -> int:
        """Attach the head words of a node's children to its own, and return that."""
        head = heads[head_child(node)] if heads else 0
        if node.is_tag:
            arcs[head - 1] = Arc(node.label, 0, "")
        elif head and not arcs[head - 1].relation:
            arcs[head - 1] = Arc(arcs[head - 1].tag, 0, node.label)
        for word in heads:
            if word and word != head:
                tag, _, relation = arcs[word - 1]
                is_fragment = node is tree and relation in (ROOT, ROOT_RELATION)
                arcs[word - 1] = Arc(tag, head, "" if is_fragment else relation)
        return head

    if (root := fold(tree, attach, number)) and not is_dependency_tree(tree):
        arcs[root - 1] = arcs[root - 1]._replace(relation=ROOT_RELATION)
    return [arc if arc.relation else arc._replace(relation=UNKNOWN_RELATION) for arc in arcs]
