"""The binary trees that a model learns from in place of the flat phrases of dependency trees.

A head takes its dependents one at a time, nearest first, on one side and then on the other (as in
Eisner, 1996). Each step is a hidden node, named for the head's tag and the side of the next step,
so a noun has the same rules whatever its relation, and every derivation has one head in a phrase:

    (nsubj (det ...) (NOUN dog) (acl ...))   ->   (nsubj (det ...) (@NOUN< (NOUN dog) (acl ...)))

Tags are annotated with a few morphological features. Parses show neither those nor the steps.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from pcfgtool.trees.dependencies import Annotated, head_child
from pcfgtool.trees.labels import MARK
from pcfgtool.trees.tree import Tree, fold

_FEATURES = ("Case", "VerbForm", "PronType")  # the universal features that bear most on attachment
_LEAST_ANNOTATED = 30  # a tag that is seen less often with some features does without them


def head_outward(trees: Sequence[Tree], siblings: int) -> list[Tree]:
    """Binarize dependency trees. A hidden node names the next `siblings` dependents on its side."""
    counts = Counter(tag for tree in trees for tag in _annotated_tags(tree))
    is_left_last = _is_left_last(trees)
    return [_binarized(tree, counts, is_left_last, siblings) for tree in trees]


def _annotated_tags(tree: Tree) -> Iterator[str]:
    """The tag of each word, followed by the values of its `_FEATURES`."""
    columns = iter([row.feats for row in tree.record.words] if isinstance(tree, Annotated) else [])
    for _, tag in tree.tagged():
        features = (feature.partition("=") for feature in next(columns, "").split("|"))
        values = [value for name, _, value in features if name in _FEATURES and value.isalnum()]
        yield tag + MARK + "+".join(values) if values else tag


def _is_left_last(trees: Sequence[Tree]) -> bool:
    """Whether more dependents of one word precede their heads than follow them.

    Those are mostly function words, such as prepositions or postpositions. They show a phrase's
    relation, so their side is attached last, next to the label. Punctuation is not counted.
    """
    balance = 0
    for phrase in (node for tree in trees for node in tree.subtrees() if len(node.children) > 1):
        head = head_child(phrase)
        for at, child in enumerate(phrase.children):
            if at != head and len(child) == 1 and not _is_punctuation(child):
                balance += 1 if at < head else -1
    return balance >= 0


def _is_punctuation(child: Tree | str) -> bool:
    return isinstance(child, Tree) and child.label == "punct"


def _binarized(tree: Tree, counts: Mapping[str, int], is_left_last: bool, siblings: int) -> Tree:
    tags = _annotated_tags(tree)

    def rebuild(node: Tree, children: list[Tree]) -> Tree:
        if node.is_tag:
            annotated = next(tags)
            return Tree(annotated, children) if counts[annotated] >= _LEAST_ANNOTATED else node
        head = head_child(node)
        order = _order(children, head, is_left_last)
        built, name = children[head], MARK + children[head].label.partition(MARK)[0]
        for step, at in enumerate(order, 1):
            pair = [children[at], built] if at < head else [built, children[at]]
            if step == len(order):
                return Tree(node.label, pair)
            is_left = order[step] < head
            ahead = [one for one in order[step : step + siblings] if (one < head) == is_left]
            history = "+".join([children[one].label.partition(":")[0] for one in ahead])
            built = Tree(f"{name}{'<' if is_left else '>'}{history}", pair)
        return Tree(node.label, children)

    return fold(tree, rebuild)


def _order(children: Sequence[Tree], head: int, is_left_last: bool) -> list[int]:
    """The dependents in the order of attachment. Punctuation that ends the first side is last."""
    left, right = list(range(head - 1, -1, -1)), list(range(head + 1, len(children)))
    first, second = (right, left) if is_left_last else (left, right)
    cut = len(first)
    while cut and _is_punctuation(children[first[cut - 1]]):
        cut -= 1
    return [*first[:cut], *second, *first[cut:]]
