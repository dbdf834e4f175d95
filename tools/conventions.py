"""Bringing MASC, GUM and CRAFT to the conventions of the Penn Treebank's Wall Street Journal.

Noun phrases are flat inside, quotes have a direction, brackets stand at the edges of a PRN, and
punctuation has Penn's tags. Each step takes a tree and gives a new one.
"""

import html
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from pcfgtool import Tree, read_trees
from pcfgtool.prose.abbreviations import word_set
from pcfgtool.prose.quotes import CLOSING, OPENING, opens, with_penn_quotes
from pcfgtool.trees.cleaning import bare_label, clean
from pcfgtool.trees.tree import fold

TAGS = word_set(
    "CC CD DT EX FW IN JJ JJR JJS LS MD NN NNS NNP NNPS PDT POS PRP PRP$ RB RBR RBS RP SYM TO UH "
    "VB VBD VBG VBN VBP VBZ WDT WP WP$ WRB $ . , : `` '' -LRB- -RRB- HYPH"
)
PHRASES = word_set(
    "ROOT S SBAR SBARQ SINV SQ ADJP ADVP CONJP FRAG INTJ LST NAC NP PP PRN PRT QP RRC UCP VP "
    "WHADJP WHADVP WHNP WHPP X EDITED"
)

# CRAFT wraps the parts of an article, and MASC the names of speakers and sources.
_SPLICED = {"TITLE", "HEADING", "CAPTION", "CIT", "REF", "NML", "NX"}
_RENAMED = {"ADD": "NN", "PRO$": "PRP$", "BES": "VBZ", "HVS": "VBZ", "NFP": "SYM"}
_BRACKETS = {
    **dict.fromkeys(["-LRB-", "("], ("-LRB-", "-LRB-")),
    **dict.fromkeys(["-RRB-", ")"], ("-RRB-", "-RRB-")),
    **dict.fromkeys(["<bracket>", "-LSB-", "["], ("-LRB-", "-LSB-")),
    **dict.fromkeys(["</bracket>", "-RSB-", "]"], ("-RRB-", "-RSB-")),
    **dict.fromkeys(["<curly>", "{"], ("-LRB-", "-LCB-")),
    **dict.fromkeys(["</curly>", "}"], ("-RRB-", "-RCB-")),
}
_QUOTE_TAGS = {'"', "'", OPENING, CLOSING}
_LOST_APOSTROPHE = re.compile(r"RSQUO|’|(?<=n)\?(?=t$)|^\?(?=(s|d|m|ll|re|ve)$)", re.IGNORECASE)
_DAMAGED = re.compile(r"\w\?|\?\w|[Ã√<]")

_Rebuild = Callable[[Tree, list[Tree]], list[Tree]]


def read(folder: Path) -> Iterator[Tree]:
    """The cleaned trees of a treebank, with MASC's stand-ins for characters put right."""
    for raw in read_trees(folder, raw=True, skip_bad=True):
        is_tagged = sum(node.is_tag for node in raw.subtrees()) == len(raw.words())
        if is_tagged and (tree := clean(_with_leaves(raw, _repaired))):
            yield tree


def reconciled(tree: Tree, join_hyphens: bool = True) -> Tree | None:
    """None for a tree that is damaged, or has a label that Penn's do not."""
    tree = _with_phrases(tree, _hyphenated) if join_hyphens else tree
    tree = _with_phrases(tree, _spliced)
    if len(tree.children) != 1 or tree.children[0].is_tag:
        return None
    tree = _parenthesized(_with_punctuation_raised(_punctuated(tree)))
    for node in tree.subtrees():
        if node.label not in (TAGS if node.is_tag else PHRASES):
            return None
    return None if any(map(_DAMAGED.search, tree.words())) else tree


def respelled(words: list[str]) -> list[str]:
    """Tokens of prose, with quotes, apostrophes and brackets as `reconciled` trees have them."""
    # What is left straight is for inches.
    spellings = {"“": OPENING, "”": CLOSING, "‘": "`", '"': "″"}
    spellings |= {bracket: word for bracket, (_, word) in _BRACKETS.items()}
    words = [
        mark if word == '"' else word
        for word, mark in zip(words, with_penn_quotes(words), strict=True)
    ]
    return [spellings.get(word, word).replace("’", "'") for word in words]


def _like(node: Tree, children: list[Tree]) -> Tree:
    return Tree(node.label, children)


def _with_phrases(tree: Tree, rebuild: _Rebuild) -> Tree:
    """Replace each phrase by some trees, from the words up."""

    def combine(node: Tree, below: list) -> list[Tree]:
        if node.is_tag:
            return [node]
        children = [child for some in below for child in some]
        return rebuild(node, children) if children else []

    return fold(tree, combine)[0]


def _with_leaves(tree: Tree, change: Callable[[str, str], tuple[str, str]]) -> Tree:
    """Replace each tag and word, from left to right."""

    def combine(node: Tree, below: list) -> Tree:
        if not node.is_tag:
            return _like(node, below)
        tag, word = change(node.label, below[0])
        return Tree(tag, [word])

    return fold(tree, combine)


def _repaired(tag: str, word: str) -> tuple[str, str]:
    if tag == "-NONE-":
        return tag, word
    word = html.unescape(word) if word.startswith("&#") else word
    word = _LOST_APOSTROPHE.sub("'", word).replace("$$", "/").replace("O_K", "OK")
    if word in _BRACKETS and tag in ("CODE", "-LRB-", "-RRB-", "-LSB-", "-RSB-"):
        return _BRACKETS[word]
    return bare_label(tag), {("POS", "?"): "'", ("HYPH", "?"): "-"}.get((tag, word), word)


def _spliced(node: Tree, children: list[Tree]) -> list[Tree]:
    """A script's name for the speaker goes too, if no colon parts it from the speech."""
    if len(children) > 1 and children[0].label == "REF" and children[1].label != ":":
        children = children[1:]
    inner = [c.children if c.label in _SPLICED and not c.is_tag else [c] for c in children]
    return [_like(node, [child for some in inner for child in some])]


def _hyphenated(node: Tree, children: list[Tree]) -> list[Tree]:
    """Join each compound into one word: `(NML (JJ long) (HYPH -) (NN term))` is a JJ."""
    tagged = _like(node, children).tagged()
    is_compound = len(tagged) % 2 and {*tagged[1::2]} == {("-", "HYPH")}
    if is_compound and node.label in ("NML", "ADJP"):
        tags = {tag for _, tag in tagged[::2]}
        tag = tags.pop() if tags in ({"CD"}, {"NNP"}) else "JJ"
        return [Tree(f"{node.label}-compound", [Tree(tag, ["".join(w for w, _ in tagged)])])]
    joined: list[Tree] = []
    for at, child in enumerate(children):
        if child.label.endswith("-compound"):  # before a noun, one word needs no phrase
            label = bare_label(child.label)
            is_bare = label == "NML" or (node.label in ("NP", "NML") and at + 1 < len(children))
            child = child.children[0] if is_bare else Tree(label, child.children)
        before = joined[-2:]
        if child.is_tag and before[1:] == [Tree("HYPH", ["-"])] and before[0].is_tag:
            tag = before[0].label if child.label in ("RP", "IN", "CD") else child.label
            joined[-2:] = [Tree(tag, [f"{before[0].children[0]}-{child.children[0]}"])]
        else:
            joined.append(child)
    return [_like(node, joined)]


def _punctuated(tree: Tree) -> Tree:
    """MASC tags punctuation by its place in the sentence, where Penn goes by the sign."""
    tagged = tree.tagged()
    words = ['"' if tag in _QUOTE_TAGS else word for word, tag in tagged]
    places = iter(enumerate(opens(words)))

    def change(tag: str, word: str) -> tuple[str, str]:
        at, is_opening = next(places)
        if tag in _QUOTE_TAGS:
            tag = tag if tag in (OPENING, CLOSING) else OPENING if is_opening else CLOSING
            return tag, word.replace("‘", "`") if word in ("'", "`", "‘") else tag
        if tag == "HYPH" and word != "-":
            return "SYM", word
        if tag not in (".", ",", ":", "NFP") or word.strip(".,;:!?…-–—"):
            return _RENAMED.get(tag, tag), word
        if word == "?" and tag != "." and words[at + 1 : at + 2] not in (['"'], ["-RRB-"]):
            return ":", "--"  # a dash that an encoding lost
        return "," if word == "," else "." if word == "." or {*word} & {*"?!"} else ":", word

    return _with_leaves(tree, change)


def _with_punctuation_raised(tree: Tree) -> Tree:
    """Punctuation at the edge of a phrase belongs outside it, but for a pair of quotes."""

    def raised(node: Tree, children: list[Tree]) -> list[Tree]:
        labels = [child.label for child in children]
        if node is tree or node is tree.children[0] or node.label in ("PRN", "LST"):
            return [_like(node, children)]
        is_paired = OPENING in labels and CLOSING in labels[labels.index(OPENING) :]
        loose = {",", ":"} if is_paired else {",", ":", OPENING, CLOSING}
        if not (kept := [at for at, label in enumerate(labels) if label not in loose]):
            return children
        start, end = kept[0], kept[-1] + 1
        return [*children[:start], _like(node, children[start:end]), *children[end:]]

    return _with_phrases(tree, raised)


def _parenthesized(tree: Tree) -> Tree:
    """MASC hangs a bracket wherever the next word begins. Each pair is moved round its words."""
    waiting = []
    for at, (_, tag) in enumerate(tree.tagged()):
        if tag == "-LRB-":
            waiting.append(at)
        elif tag == "-RRB-" and waiting:
            tree = _with_pair_moved(tree, waiting.pop(), at)
    return tree


def _with_pair_moved(tree: Tree, first: int, last: int) -> Tree:
    leaves = [node for node in tree.subtrees() if node.is_tag]
    opening, closing = leaves[first], leaves[last]
    if last == first + 1:
        return tree

    def without(node: Tree, children: list[Tree]) -> list[Tree]:
        kept = [child for child in children if child is not opening and child is not closing]
        return [_like(node, kept)] if kept else []

    def enclosed(node: Tree, start: int, end: int) -> Tree | None:
        """None if the words from `start` to `end` are not some children of one node."""
        children, edges = list(node.children), [0]
        for at, child in enumerate(children):
            edges.append(edges[-1] + len(child.words()))
            if edges[-2] <= start and end <= edges[-1] and end - start < edges[-1] - edges[-2]:
                inner = enclosed(child, start - edges[-2], end - edges[-2])
                return inner and _like(node, [*children[:at], inner, *children[at + 1 :]])
        if start not in edges or end not in edges:
            return None
        inside = slice(edges.index(start), edges.index(end))
        label, held = "PRN", children[inside]
        if len(held) == 1 and (node.label == "ROOT" or held[0].label in ("PRN", "LST")):
            label, held = held[0].label, held[0].children
        children[inside] = [Tree(label, [opening, *held, closing])]
        return _like(node, children)

    return enclosed(_with_phrases(tree, without), first, last - 1) or tree
