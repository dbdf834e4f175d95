"""Which child of a phrase is its head (see docs/formats.md for the file of rules)."""

import os
from collections.abc import Iterable, Sequence

from pcfgtool.errors import PcfgError, excerpt, notice
from pcfgtool.text.files import Path, read_lines, source_name
from pcfgtool.text.tokenizing import split_tokens
from pcfgtool.trees.cleaning import bare_label
from pcfgtool.trees.labels import ROOT_LABELS
from pcfgtool.trees.tree import Tree, fold

_PENN = os.path.join(os.path.dirname(__file__), "penn.heads")
_DIRECTIONS = ("left", "right", "left-any", "right-any")
_NAMED_PUNCTUATION = frozenset({"-LRB-", "-RRB-", "HYPH", "PU", "PUNC", "PUNCT"})


class HeadRules:
    """Each row is a label, a direction, and the labels to look for."""

    def __init__(self, rows: Iterable[Sequence[str]]) -> None:
        self.rows = tuple(map(tuple, rows))
        self._searches: dict[str, list[tuple[bool, Sequence[str]]]] = {}
        for label, direction, *wanted in self.rows:
            groups = [wanted] if direction.endswith("-any") else [[one] for one in wanted] or [[]]
            searches = self._searches.setdefault(label, [])
            searches += [(direction.startswith("right"), group) for group in groups]
        self._missing: set[str] = set()

    @staticmethod
    def load(path: Path | None = None) -> "HeadRules":
        """Without a path, the rules for Penn labels."""
        rows = []
        for number, line in enumerate(read_lines(path or _PENN), 1):
            if (row := split_tokens(line)) and not row[0].startswith("#"):
                if problem := misfit(row):
                    raise PcfgError(problem, source_name(path or _PENN), number)
                rows.append(row)
        if not rows:
            problem = "there are no head rules, such as: VP left VBD"
            raise PcfgError(problem, source_name(path or ""))
        return HeadRules(rows)

    def head(self, label: str, children: Sequence[str]) -> int:
        """The place of the head among children's labels.

        >>> HeadRules([["VP", "left", "V"]]).head("VP", ["ADV", "V", "NP"])
        1
        """
        if len(children) == 1:
            return 0
        searches = self._searches.get(label) or self._searches.get(bare_label(label))
        if not searches:
            self._missing.add(label)
        places = range(len(children))
        for from_right, wanted in searches or ():
            for place in places[::-1] if from_right else places:
                if children[place] in wanted or bare_label(children[place]) in wanted:
                    # Of two conjuncts, the first is the head.
                    joined = place > 1 and children[place - 1] == "CC"
                    return place - 2 * (joined and children[place - 2] == children[place])
        order = places[::-1] if searches and searches[0][0] else places
        return next((place for place in order if not _is_punctuation(children[place])), order[0])

    def notice_missing(self) -> None:
        """Name the labels that `head` has met and had no rule for."""
        if labels := sorted(self._missing - ROOT_LABELS):
            named = ", ".join(labels[:8]) + f" and {len(labels) - 8} more" * (len(labels) > 8)
            notice(f"no head rule for {named}; taking the first child that is not punctuation")


def misfit(row: Sequence[str]) -> str | None:
    """What is wrong with the fields of a head rule, if anything."""
    if len(row) < 2 or row[1] not in _DIRECTIONS:
        found = excerpt(" ".join(row))
        return f"expected a label and then one of {', '.join(_DIRECTIONS)}, but found {found}"
    return None


def _is_punctuation(label: str) -> bool:
    return label in _NAMED_PUNCTUATION or (bool(label) and not any(map(str.isalnum, label)))


def with_heads(tree: Tree, rules: HeadRules) -> Tree:
    """The tree with each phrase's head word in its label.

    >>> print(with_heads(Tree.parse("(S (NP (PRP we)) (VP (VBD ate)))"), HeadRules.load()))
    (S[ate] (NP[we] (PRP we)) (VP[ate] (VBD ate)))
    """

    def mark(node: Tree, below: list[str | tuple[Tree, str]]) -> tuple[Tree, str]:
        pairs = [(child, child) if isinstance(child, str) else child for child in below]
        if node.is_tag or not pairs:
            return node, pairs[0][1] if pairs else ""
        labels = ["" if isinstance(child, str) else child.label for child in node.children]
        word = pairs[rules.head(node.label, labels)][1]
        return Tree(f"{node.label}[{word}]", [child for child, _ in pairs]), word

    return fold(tree, mark)[0]
