"""Trees in square brackets, as linguists type them.

In `qtree`, words follow their label: `[S [NP a dog] [VP ran]]`, or `[.S [.NP a dog ] [.VP ran ] ]`.
In `forest`, they have brackets of their own: `[S [NP [a dog]] [VP [ran]]]`.
"""

import functools
import re
from collections.abc import Iterator

from pcfgtool.errors import PcfgError
from pcfgtool.trees.formats.base import File, Format, Head
from pcfgtool.trees.formats.dialects.wrapped import unwrapped
from pcfgtool.trees.formats.latex import OPENS_FOREST, OPENS_QTREE, Rounder
from pcfgtool.trees.formats.penn import read_rewritten
from pcfgtool.trees.labels import PHRASES, TAGS
from pcfgtool.trees.tree import Located, Tree, fold

_TEXTBOOK_TAGS = frozenset({"N", "V", "P", "D", "T", "C", "Det", "Adj", "Adv", "Aux", "Pro"})
_NESTED = r'^[ \t]*+(?:\(?\w{1,3}[.)][ \t]++)?\[[ \t]*+[._]?[^\s\[\]",]++[^\[\]]*+\['
_FLAT = r"(?:\s*+\[\.?[A-Z][A-Z$'-]*+[ \t][^\[\]\n]++\])++\s*+".replace("(?:", "(?>")


@functools.lru_cache(1)
def _kind(head: Head) -> str | None:
    if "[" not in head.text or head.has_round_trees:
        return None
    if head.search(OPENS_FOREST):
        return "forest"
    if head.search(OPENS_QTREE):
        return "qtree"
    if not (head.search(_NESTED) or re.fullmatch(_FLAT, head.text)):
        return None
    if head.search(r"\[\.[^\s.\]]"):
        return "qtree"
    seen = Head(list(map(Rounder(is_forest=False, is_latex=False), head.lines)))
    phrases = {node.label for node in seen.nodes if not all(map(_is_word, node.children))}
    labels = phrases | PHRASES | TAGS | _TEXTBOOK_TAGS
    is_label = [leaf.label in labels and leaf.label[:1].isalpha() for leaf in seen.leaves]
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


def _is_word(child: Tree | str) -> bool:
    return isinstance(child, str)


def _read(file: File, is_forest: bool) -> Iterator[Located]:
    is_latex = file.head.search(f"{OPENS_FOREST}|{OPENS_QTREE}")
    lines = map(Rounder(is_forest, is_latex), file.lines)
    return read_rewritten(file, lines, _of_forest if is_forest else None, childless=is_forest)


def _of_forest(tree: Tree, line: int) -> Tree:
    def with_whole_label(node: Tree, children: list[Tree | str]) -> Tree:
        """All the text before a node's first child is its label."""
        words = [child for child in children if isinstance(child, str)]
        if len(words) == len(children):
            return node
        if not all(map(_is_word, children[: len(words)])):
            raise PcfgError(f"in {node.label}, a word after a bracket needs brackets of its own")
        return Tree("_".join([node.label, *words]), children[len(words) :])

    return unwrapped(fold(tree, with_whole_label))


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
