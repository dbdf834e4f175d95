"""Trees in square brackets, as linguists type them.

In `qtree`, words follow their label: `[S [NP a dog] [VP ran]]`, or `[.S [.NP a dog ] [.VP ran ] ]`.
In `forest`, they have brackets of their own: `[S [NP [a dog]] [VP [ran]]]`.
"""

import functools
import itertools
import re
from collections.abc import Iterator

from pcfgtool.errors import PcfgError
from pcfgtool.trees.formats.base import File, Format, Head
from pcfgtool.trees.formats.dialects.wrapped import unwrapped
from pcfgtool.trees.formats.latex import OPENS_FOREST, OPENS_QTREE, SquareToRound
from pcfgtool.trees.formats.penn import Rewriter
from pcfgtool.trees.labels import PHRASES, is_usual_label
from pcfgtool.trees.tree import Located, Tree, fold

_NESTED = r'^[ \t]*+(?:\(?\w{1,3}[.)][ \t]++)?\[[ \t]*+[._]?[^\s\[\]",]++[^\[\]]*+\['
_OPENS_COMMAND = r"^[ \t]*+\\(?:Tree\b|[A-Za-z]++\*?[\[{])"
_OPENS_TREE = f"{OPENS_FOREST}|{OPENS_QTREE}"
_LATEX_GROUP = r"\\(?:qroof|text[a-z]++|emph)\{|\s\{[^{}\s][^{}]*+\}"
_FLAT = r"(?>\s*+\[\.?[A-Z][A-Z$'-]*+[ \t][^\[\]\n]++\])++\s*+"


def is_latex_prose(head: Head) -> bool:
    """Whether a head is from a LaTeX document, and ends before any `forest` or `qtree` tree."""
    return "\\" in head.text and head.search(_OPENS_COMMAND) and not head.search(_OPENS_TREE)


def before_first_tree(lines: Iterator[str]) -> tuple[list[str], Iterator[str] | None]:
    """Split a LaTeX document's lines at its first tree. The second part is None if it has none."""
    prose: list[str] = []
    for line in lines:
        if match := re.search(_OPENS_TREE, line):
            is_commented = re.search(r"(?<!\\)%", line[: match.start()])
            if not is_commented:
                return prose, itertools.chain([line[match.start() :]], lines)
        prose.append(line)
    return prose, None


@functools.lru_cache(1)
def _kind(head: Head) -> str | None:
    """Detect "forest", "qtree" or neither (None). Raise an error if it could be either."""
    if "[" not in head.text or (head.has_round_trees and not head.search(_OPENS_COMMAND)):
        return None
    if head.search(OPENS_FOREST):
        return "forest"
    if head.search(OPENS_QTREE):
        return "qtree"
    if head.has_round_trees or not (head.search(_NESTED) or re.fullmatch(_FLAT, head.text)):
        return None
    if head.search(r"\[\.[^\s.\]]"):
        return "qtree"
    seen = Head(list(map(SquareToRound(is_forest=False, is_latex=False), head.lines)))
    phrases = {node.label for node in seen.nodes if Tree in map(type, node.children)}
    is_label = [leaf.label in phrases or is_usual_label(leaf.label) for leaf in seen.leaves]
    pairs = list(zip(seen.leaves, is_label, strict=True))
    tagged = sum(known and bool(leaf.children) for leaf, known in pairs) + seen.has_loose_words
    bare = sum(not known and not leaf.children for leaf, known in pairs)
    alone = {id(node.children[0]) for node in seen.nodes if len(node.children) == 1}
    is_wrapped = bool(pairs) and all(id(leaf) in alone and not known for leaf, known in pairs)
    if bare > 3 * tagged:
        return "forest"
    if not bare and not is_wrapped:
        return "qtree"
    problem = "in these brackets, [a dog] may be two words (--from forest)"
    raise PcfgError(f"{problem} or a label and a word (--from qtree); choose one", line=1)


def _read(file: File, is_forest: bool) -> Iterator[Located]:
    has_openers = file.head.search(_OPENS_TREE)
    is_latex = has_openers or file.head.search(_LATEX_GROUP)
    own_labels = file.options.own_labels
    is_sure = has_openers or file.options.format is not None

    def of_qtree(tree: Tree, line: int) -> Tree:
        for node in tree.subtrees():
            if not (node.children or is_usual_label(node.label) or node.label in own_labels):
                raise PcfgError(f"[{node.label}] has no word; if it is one, take its brackets off")
        return tree

    def of_forest(tree: Tree, line: int) -> Tree:
        for node in () if is_sure else tree.subtrees():
            if node.is_tag and node.label in PHRASES:
                problem = f"[{node.label} {node.children[0]}] is unlike the other leaves"
                raise PcfgError(f"{problem}; give the word brackets, or use --from forest")
        return unwrapped(fold(tree, _with_whole_label))

    as_round = SquareToRound(is_forest, is_latex, has_openers)
    rewrite = of_forest if is_forest else of_qtree
    # In forest, each word is a bracket with only a label, so these are not empty phrases.
    return Rewriter(as_round, tree=rewrite, allows_empty=is_forest).read(file)


def _with_whole_label(node: Tree, children: list[Tree | str]) -> Tree:
    """Join all the text before a node's first subtree into its label, as `forest` does."""
    words = [child for child in children if isinstance(child, str)]
    if len(words) == len(children):
        return node
    if children[: len(words)] != words:
        raise PcfgError(f"in {node.label}, a word after a bracket needs brackets of its own")
    return Tree("_".join([node.label, *words]), children[len(words) :])


QTREE = Format(
    "square brackets, with words after their label",
    lambda head: _kind(head) == "qtree",
    functools.partial(_read, is_forest=False),
)
FOREST = Format(
    "square brackets, with words in brackets of their own",
    lambda head: _kind(head) == "forest",
    functools.partial(_read, is_forest=True),
)
