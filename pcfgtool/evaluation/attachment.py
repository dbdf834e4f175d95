"""Attachment scores of dependency trees, as in the CoNLL 2018 shared task (Zeman et al., 2018).

Every word counts, even punctuation, and a relation is compared without its subtype.
"""

from collections.abc import Sequence

from pcfgtool.text.conllu import FAILED
from pcfgtool.trees.dependencies import Annotated, Arc, arcs_of
from pcfgtool.trees.tree import Tree
from pcfgtool.version import VERSION

SIGNATURE = f"pcfgtool:{VERSION}|rules:conll18"
"""The signature of attachment scores, which no setting changes."""
ATTACHMENT_NAMES = {"upos": "UPOS", "uas": "UAS", "las": "LAS"}
"""The heading of each attachment score in reports."""


def scored_arcs(tree: Tree | None) -> list[Arc]:
    """The arcs of a tree as they are compared. A tree from CoNLL-U has those before lifting."""
    if isinstance(tree, Annotated):
        arcs = [Arc(row.upos, int(row.head), row.deprel) for row in tree.record.words]
    else:
        arcs = arcs_of(tree) if tree else []
    return [Arc(tag, head, relation.partition(":")[0]) for tag, head, relation in arcs]


def count_right(gold: Sequence[Arc], predicted: Sequence[Arc]) -> tuple[int, int, int]:
    """How many words have the right tag; the right head; and both that head and the relation."""
    pairs = list(zip(gold, predicted, strict=False))
    tags = sum(wanted.tag == given.tag for wanted, given in pairs)
    heads = sum(wanted.head == given.head for wanted, given in pairs)
    return tags, heads, sum(wanted[1:] == given[1:] for wanted, given in pairs)


def is_marked_failed(tree: Tree | None) -> bool:
    """Whether a tree is a failed parse that was written as CoNLL-U. Its arcs are still scored."""
    return isinstance(tree, Annotated) and FAILED in tree.record.comments
