"""The Icelandic GreynirCorpus: `( (META (URL ...)) (S0 (no_et Hestur (lemma hestur))))`.

The metadata is left out, and so are the fields in brackets after each word.
"""

from pcfgtool.trees.formats.base import Format, Head
from pcfgtool.trees.formats.penn import Rewriter
from pcfgtool.trees.labels import ROOT
from pcfgtool.trees.tree import Tree


def _fits(head: Head) -> bool:
    if "(ID-" in head.text and head.search(r"\(META\s++\(ID-"):
        return True
    return "(lemma " in head.text and head.search(r"\([a-z]++_\S++ [^()]++\(lemma [^()]++\)")


def _without_fields(node: Tree, children: list[Tree | str]) -> Tree:
    """Rebuild a node without META, and without the fields that follow its words."""
    words = [child for child in children if isinstance(child, str)]
    phrases = [child for child in children if isinstance(child, Tree) and child.label != "META"]
    return Tree(node.label or ROOT, words or phrases)


_read = Rewriter(node=_without_fields, allows_empty=True).read  # as in `(COMMENT )`
FORMAT = Format("Greynir's format, with fields after each word", _fits, _read)
