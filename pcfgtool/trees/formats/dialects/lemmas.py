"""Trees with a lemma after each word, which is left out.

CESS and AnCora have `(vmis3s0 cayó caer)`, and the Icelandic corpus IcePaHC `(VBDI fór-fara)`.
"""

import re
import unicodedata
from collections.abc import Iterator

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.trees.cleaning import bare_label, is_empty
from pcfgtool.trees.formats.base import File, Fit, Format, Head, share
from pcfgtool.trees.formats.penn import read_rewritten
from pcfgtool.trees.labels import PHRASES, TAGS
from pcfgtool.trees.tree import Located, Tree, fold


def _are_alike(word: Tree | str, lemma: Tree | str) -> bool:
    """Whether they begin alike, as most words and their lemmas do."""
    one, other = (unicodedata.normalize("NFD", str(text).casefold()) for text in (word, lemma))
    return one[:2] == other[:2]


def _said(head: Head) -> list[Tree]:
    """The leaves that hold a sentence's words."""
    leaves = [leaf for leaf in head.leaves if leaf.children and leaf.label != "ID"]
    return [leaf for leaf in leaves if not is_empty(leaf.label, str(leaf.children[0]))]


def _fits(head: Head) -> int:
    """`(NP Ada Byron)` has the same shape, so it takes the words or the tags to be sure."""
    if head.is_regular or head.has_loose_words:
        return Fit.NO
    leaves = _said(head)
    pairs = [leaf for leaf in leaves if len(leaf.children) == 2]
    if not pairs or share(bare_label(leaf.label) in PHRASES for leaf in pairs) > 0.5:
        return Fit.NO
    alike = share(_are_alike(*leaf.children) for leaf in pairs)
    if len(pairs) < 0.9 * len(leaves):
        return Fit.MAYBE if alike > 0.5 and len(pairs) > 0.4 * len(leaves) else Fit.NO
    # The EAGLES tags of those corpora have a digit for each feature that does not apply.
    if any(re.fullmatch("[a-z]{2}[a-z0-9]{3,}", x.label) and "0" in x.label for x in pairs):
        return Fit.YES
    inflected = sum(_are_alike(*x.children) and x.children[0] != x.children[1] for x in pairs)
    if alike > 0.5 and (inflected > 1 or TAGS.issuperset(leaf.label for leaf in pairs)):
        return Fit.YES
    return Fit.MAYBE if alike or len(pairs) > 3 else Fit.NO


def _without_lemma(node: Tree, children: list[Tree | str]) -> Tree:
    words = [child for child in children if isinstance(child, str)]
    if len(words) > 2 or 0 < len(words) < len(children):
        raise PcfgError(f"expected a word and its lemma, but found {excerpt(' '.join(words))}")
    return Tree(node.label, words[:1] or children)


def _halves(text: str) -> tuple[str, str] | None:
    """A word and its lemma have as many hyphens as each other, if any."""
    hyphens = [at for at in range(1, len(text) - 1) if text[at] == "-"]
    if not hyphens or text[0] == "*":
        return None
    at = hyphens[len(hyphens) // 2]
    return text[:at], text[at + 1 :]


def _fits_hyphenated(head: Head) -> bool:
    if not head.search(r" ([.,]|[a-z]++)-\1\)"):
        return False
    halves = [_halves(str(leaf.children[0])) for leaf in _said(head)]
    return len(halves) > 2 and share(halves) > 0.9


def _without_second_half(node: Tree, children: list[Tree | str]) -> Tree:
    word = str(children[0]) if node.is_tag else ""
    if node.label in ("ID", "CODE") or not (halves := _halves(word)):
        return Tree(node.label, children)
    return Tree(node.label, halves[:1])


def _read(file: File) -> Iterator[Located]:
    return read_rewritten(file, None, lambda tree, _: fold(tree, _without_lemma))


def _read_hyphenated(file: File) -> Iterator[Located]:
    return read_rewritten(file, None, lambda tree, _: fold(tree, _without_second_half))


FORMAT = Format("trees with a lemma after each word", _fits, _read)
HYPHENATED = Format("trees with a lemma after a hyphen", _fits_hyphenated, _read_hyphenated)
