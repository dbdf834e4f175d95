"""Special labels, and the encoding of tree labels in grammar symbols.

`NP^S` is an NP with the annotation S, and `@NP` is a part of an NP that does not appear in trees.
An `@`, `^` or `%` in the label itself is escaped as `%40`, `%5E` or `%25`.
"""

import functools
import re

ROOT = "ROOT"
ROOT_LABELS = frozenset({"", ROOT, "TOP", "S1", "VROOT"})
"""The labels that treebanks give to the bracket around a whole sentence."""
NOPARSE = "NOPARSE"
"""The root label of the tree that is returned for a failed parse."""
ROOT_RELATION = "root"
"""The label of the one phrase below `ROOT` in a tree whose phrases stand for dependencies."""

VERBS = frozenset({"VB", "VBD", "VBG", "VBN", "VBP", "VBZ", "MD"})
"""Penn's tags for verbs."""
_TAGS = """CC CD DT EX FW IN JJ JJR JJS LS NN NNS NNP NNPS PDT POS PRP PRP$ RB RBR RBS RP SYM TO UH
    WDT WP WP$ WRB . , : `` '' $ # -LRB- -RRB-"""
TAGS = VERBS | frozenset(_TAGS.split())
"""All of Penn's tags."""
TEXTBOOK_TAGS = frozenset({"N", "V", "P", "D", "T", "C", "Det", "Adj", "Adv", "Aux", "Pro"})
"""The tags common in textbook grammars, which use Penn labels for their phrases."""
_PHRASES = """S SBAR SBARQ SINV SQ ADJP ADVP ADVP|PRT CONJP FRAG INTJ LST NAC NML NP NX PP PRN PRT
    QP RRC UCP VP WHADJP WHADVP WHNP WHPP X EDITED"""
PHRASES = frozenset(_PHRASES.split())
"""Penn's labels for phrases."""

HIDDEN = "@"
"""The prefix of a hidden symbol, which is replaced by its children in output trees."""
CARET = "^"
"""The separator before each annotation of a symbol."""

UNTAGGED = f"{HIDDEN}'"
"""The prefix of the hidden tag given to a word that has no tag. The word follows it."""
PIECE = f"{HIDDEN}%+"
"""The prefix of the hidden tag given to each token of a multiword. The multiword's tag follows."""
MARK = "\t"
"""In a tree that is prepared for training, this begins a hidden label, or else an annotation."""
TOP = f"{CARET}+top"
"""The annotation that distinguishes the start symbol from inner nodes with the same label."""

# CCG's S/(S\NP) and NP[case=nom], and TüBa's R-SIMPX, contain no function tag and stay whole.
_BARE_LABEL = re.compile(r"-.*|[RP]-SIMPX|EN-ADD|.(?>-[LR]RB-|\[[^\[\]]*+\]|[^-=])*+", re.DOTALL)
_INDICES = re.compile(r"(?<=.)([-=]\d+)+$")
_RESERVED = re.compile(r"[@^%]")
_CODE = re.compile(r"%(40|5E|25|2B)")  # `binarization.with_plus_escaped` writes the last


def symbol_for(label: str) -> str:
    """The grammar symbol for a tree label, with the reserved characters escaped.

    >>> symbol_for("NP"), symbol_for("@x^2")
    ('NP', '%40x%5E2')
    """
    if label.isalnum():
        return label
    symbol = _RESERVED.sub(lambda match: f"%{ord(match[0]):X}", label)
    return symbol.replace(MARK, HIDDEN if symbol.startswith(MARK) else CARET)


def label_of(symbol: str) -> str | None:
    """The tree label for a grammar symbol, or None if the symbol is hidden.

    >>> label_of("NP^S"), label_of("%40x%5E2^S"), label_of("@NP")
    ('NP', '@x^2', None)
    """
    if symbol.startswith(HIDDEN):
        return None
    label = symbol.partition(CARET)[0] or symbol
    return _CODE.sub(lambda match: chr(int(match[1], 16)), label) if "%" in label else label


def is_part(symbol: str) -> bool:
    """Whether a symbol stands for some of the children of a binarized phrase."""
    return symbol.startswith(HIDDEN) and not symbol.startswith((UNTAGGED, PIECE))


def is_usual_label(text: str) -> bool:
    """Whether `text` is a Penn or textbook label that begins with a letter."""
    return text[:1].isalpha() and (text in PHRASES or text in TAGS or text in TEXTBOOK_TAGS)


def is_from_nltk(label: str) -> bool:
    """Whether a label comes from NLTK's binarization, like `NP|<JJ-NN>` or `NP^<S>`."""
    return label.endswith(">") and ("|<" in label[1:] or "^<" in label[1:])


@functools.lru_cache(1 << 12)
def bare_label(label: str) -> str:
    """A phrase label without function tags and indices.

    >>> [bare_label(label) for label in ("NP-SBJ-1", "NP=2", "ADVP|PRT", "-LRB-", "NP|<JJ-NN>")]
    ['NP', 'NP', 'ADVP|PRT', '-LRB-', 'NP|<JJ-NN>']
    """
    match = None if is_from_nltk(label) else _BARE_LABEL.match(label)
    return match[0] if match else label


@functools.lru_cache(1 << 12)
def phrase_label(label: str, keep_functions: bool) -> str:
    """A phrase label without indices, and without function tags unless `keep_functions`."""
    return _INDICES.sub("", label) if keep_functions else bare_label(label)


def escape(token: str) -> str:
    """A token with its parentheses escaped, for use in a bracketed tree.

    >>> escape("file(s)")
    'file-LRB-s-RRB-'
    """
    return token.replace("(", "-LRB-").replace(")", "-RRB-")


def unescape(token: str) -> str:
    """A token with the parentheses that `escape` replaced."""
    return token.replace("-LRB-", "(").replace("-RRB-", ")")
