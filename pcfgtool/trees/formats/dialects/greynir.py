"""The Icelandic GreynirCorpus: `( (META (URL ...)) (S0 (no_et Hestur (lemma hestur))))`.

The metadata is left out, and so are the fields in brackets after each word.
"""

from collections.abc import Iterator

from pcfgtool.trees.formats.base import File, Format, Head
from pcfgtool.trees.formats.penn import read_rewritten
from pcfgtool.trees.labels import ROOT
from pcfgtool.trees.tree import Located, Tree, fold


def _fits(head: Head) -> bool:
    if "(ID-" in head.text and head.search(r"\(META\s++\(ID-"):
        return True
    return "(lemma " in head.text and head.search(r"\([a-z]++_\S++ [^()]++\(lemma [^()]++\)")


def _without_fields(node: Tree, children: list[Tree | str]) -> Tree:
    """Rebuild a node without META, and without the fields that follow its words."""
    words = [child for child in children if isinstance(child, str)]
    phrases = [child for child in children if isinstance(child, Tree) and child.label != "META"]
    return Tree(node.label or ROOT, words or phrases)


def _read(file: File) -> Iterator[Located]:
    file = file._replace(on_empty=None)  # empty brackets such as `(COMMENT )` are normal here
    return read_rewritten(file, None, lambda tree, _: fold(tree, _without_fields))


FORMAT = Format("Greynir's format, with fields after each word", _fits, _read)
