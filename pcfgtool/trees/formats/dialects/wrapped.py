"""Trees whose words have brackets of their own, as in the Indonesian Treebank: `(PRP (Dia))`."""

from pcfgtool.errors import PcfgError
from pcfgtool.trees.cleaning import is_empty, is_phrase
from pcfgtool.trees.formats.base import Fit, Format, Head, share
from pcfgtool.trees.formats.dialects.untagged import with_nulls
from pcfgtool.trees.formats.penn import Rewriter
from pcfgtool.trees.labels import TAGS
from pcfgtool.trees.tree import Tree, fold


def _fits(head: Head) -> int:
    """Detect wrapped words by label, as `(NN (nasi goreng))` has the shape of `(NP (NN rice))`."""
    if head.is_regular and not head.search(r"\((?:NN|VB|JJ|PRP)[A-Z]?\s*+\("):
        return False
    above = {id(n.children[0]): n.label for n in head.nodes if len(n.children) == 1}
    # Any null element can occur under a wh-phrase.
    leaves = [leaf for leaf in head.leaves if not is_empty("WHNP", leaf.label)]
    if head.has_loose_words or share(id(leaf) in above for leaf in leaves) < 0.9:
        return False
    worded = [leaf for leaf in leaves if leaf.children]
    tags = [above.get(id(leaf), "") for leaf in worded]
    if share(leaf.label.isupper() for leaf in worded) > 0.5 and not TAGS.issuperset(tags):
        return False
    if len(worded) == len(leaves):
        if not TAGS.issuperset(tags) or share(leaf.label in TAGS for leaf in worded) >= 0.5:
            return False
        pairs = zip(worded, tags, strict=True)
        return Fit.YES if any(x.label.islower() or tag == "NNP" for x, tag in pairs) else Fit.MAYBE
    # `(B)` may be a word, but `(B )` is how pcfgtool writes an empty phrase.
    has_words = head.search(r"\([^\s()]++\)")
    return has_words and share(map(is_phrase, tags)) < 0.5


def unwrapped(tree: Tree) -> Tree:
    """Replace each innermost bracket with its contents, reading its label as a word too.

    >>> print(unwrapped(Tree.parse("(NP (NN (nasi goreng)) (PRP (Dia)))")))
    (NP (NN nasi goreng) (PRP Dia))
    """

    def lifted(node: Tree, below: list[list[Tree | str]]) -> list[Tree | str]:
        if all(isinstance(child, str) for child in node.children):
            if not node.label:
                raise PcfgError("a bracket has no word")
            return [node.label, *node.children]
        return [Tree(node.label, [child for part in below for child in part])]

    if not isinstance(top := fold(tree, lifted, lambda word: [word])[0], Tree):
        raise PcfgError("these words have no label over them")
    return top


_read = Rewriter(tree=lambda tree, _: fold(unwrapped(tree), with_nulls), allows_empty=True).read
FORMAT = Format("trees whose words have brackets of their own", _fits, _read)
