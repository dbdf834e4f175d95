"""Trees with a lemma after each word, which is left out.

CESS and AnCora have `(vmis3s0 cayó caer)`, and the Icelandic corpus IcePaHC `(VBDI fór-fara)`.
"""

import re
import unicodedata
from collections.abc import Iterator

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.trees.cleaning import is_empty, is_phrase
from pcfgtool.trees.formats.base import File, Fit, Format, Head, share
from pcfgtool.trees.formats.penn import Rewriter
from pcfgtool.trees.labels import TAGS
from pcfgtool.trees.tree import Located, Tree, fold


def _are_alike(word: Tree | str, lemma: Tree | str) -> bool:
    """Whether a word and a possible lemma start with the same two characters, ignoring case."""
    one, other = (unicodedata.normalize("NFD", str(text).casefold()) for text in (word, lemma))
    return one[:2] == other[:2]


def _word_leaves(head: Head) -> list[Tree]:
    """Return the leaves that contain real words, not empty elements or identifiers."""
    leaves = [x for x in head.leaves if x.children not in ((), ("*",)) and x.label != "ID"]
    return [leaf for leaf in leaves if not is_empty(leaf.label, str(leaf.children[0]))]


def _fits(head: Head) -> int:
    """Detect `(tag word lemma)` from the words and tags, as `(NP Ada Byron)` has that shape too."""
    if head.is_regular or head.has_loose_words:
        return Fit.NO
    leaves = _word_leaves(head)
    pairs = [leaf for leaf in leaves if len(leaf.children) == 2]
    if len(pairs) <= 0.4 * len(leaves) or share(is_phrase(x.label) for x in pairs) > 0.5:
        return Fit.NO
    # The EAGLES tags of those corpora have a 0 for each feature that does not apply.
    if any(re.fullmatch("[a-z]{2}[a-z0-9]{3,}", x.label) and "0" in x.label for x in pairs):
        return Fit.YES
    alike = sum(_are_alike(*leaf.children) for leaf in pairs)
    if len(pairs) < 0.9 * len(leaves):
        return Fit.MAYBE if 2 * alike > len(pairs) else Fit.NO
    same = sum(len({str(word).casefold() for word in leaf.children}) == 1 for leaf in pairs)
    has_tags = len(pairs) > 1 and TAGS.issuperset(leaf.label for leaf in pairs)
    if same and 2 * alike > len(pairs) and (alike > same + 1 or has_tags):
        return Fit.YES
    return Fit.MAYBE if alike or len(pairs) > 3 else Fit.NO


def _without_lemma(node: Tree, children: list[Tree | str]) -> Tree:
    """Rebuild a node without its lemma. A phrase over two dissimilar words keeps both."""
    words = [child for child in children if isinstance(child, str)]
    if words == ["*"] and node.label != "-NONE-":  # a real star would have a lemma
        return Tree(node.label, [Tree("-NONE-", words)])
    if len(words) > 2 or 0 < len(words) < len(children):
        raise PcfgError(f"expected a word and its lemma, but found {excerpt(' '.join(words))}")
    if len(words) == 2 and is_phrase(node.label) and not _are_alike(*words):
        return node
    return Tree(node.label, words[:1] or children)


def _halves(text: str) -> tuple[str, str] | None:
    """Split `word-lemma` at its middle hyphen, since both halves have equally many hyphens."""
    hyphens = [at for at in range(1, len(text) - 1) if text[at] == "-"]
    if not hyphens or text[0] == "*":
        return None
    at = hyphens[len(hyphens) // 2]
    return text[:at], text[at + 1 :]


def _is_doubled_sign(leaf: Tree) -> bool:
    """Whether a leaf is punctuation with itself as lemma, as in `(, ,-,)`."""
    return bool(re.fullmatch(r"([^\w-]++)-\1", str(leaf.children[0])))


def _fits_hyphenated(head: Head) -> int:
    is_marked = ".-.)" in head.text or "(ID " in head.text
    if not is_marked and not head.search(r" ([,a-z]++)-\1\)"):
        return Fit.NO
    leaves = _word_leaves(head)
    # Some corpora give a lemma only to punctuation.
    if share(_is_doubled_sign(leaf) for leaf in leaves if not leaf.label[:1].isalnum()) > 0.5:
        return Fit.YES
    halves = [_halves(str(leaf.children[0])) for leaf in leaves]
    if len(halves) < 2 or share(halves) < 0.9:
        return Fit.NO
    return Fit.YES if is_marked or len(halves) > 10 else Fit.MAYBE


def _have_halves(head: Head) -> list[bool]:
    """List whether each word, punctuation aside, can be split as `word-lemma`."""
    words = (str(leaf.children[0]) for leaf in _word_leaves(head))
    return [bool(_halves(word)) for word in words if any(map(str.isalnum, word))]


def _read_hyphenated(file: File) -> Iterator[Located]:
    are_usual = share(_have_halves(file.head)) > 0.5

    def rewrite(tree: Tree, _: int) -> Tree:
        # A tree has lemmas if most of its words split. The file's head counts as one more word.
        has_lemmas = share([are_usual, *_have_halves(Head([], [tree]))]) > 0.5

        def first_half(node: Tree, children: list[Tree | str]) -> Tree:
            is_word = node.is_tag and node.label not in ("ID", "CODE")
            halves = is_word and (has_lemmas or _is_doubled_sign(node)) and _halves(str(node[0]))
            return Tree(node.label, halves[:1] if halves else children)

        return fold(tree, first_half)

    return Rewriter(tree=rewrite).read(file)


FORMAT = Format("trees with a lemma after each word", _fits, Rewriter(node=_without_lemma).read)
HYPHENATED = Format("trees with a lemma after a hyphen", _fits_hyphenated, _read_hyphenated)
