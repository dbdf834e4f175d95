"""The labels that mean something to the program, and how a grammar's symbols hold labels.

`NP^S` is an NP with the annotation S, and `@NP` is a part of an NP that does not show in trees. A
label's own `@`, `^` and `%` are written `%40`, `%5E` and `%25`, so they are never taken for those
signs.
"""

import re

ROOT = "ROOT"
ROOT_LABELS = frozenset({"", ROOT, "TOP", "S1", "VROOT"})
"""What treebanks call the bracket around a whole sentence."""
NOPARSE = "NOPARSE"
"""The label at the top of what a failed parse leaves."""


VERBS = frozenset({"VB", "VBD", "VBG", "VBN", "VBP", "VBZ", "MD"})
"""Penn's tags for verbs."""
_TAGS = """CC CD DT EX FW IN JJ JJR JJS LS NN NNS NNP NNPS PDT POS PRP PRP$ RB RBR RBS RP SYM TO UH
    WDT WP WP$ WRB . , : `` '' $ # -LRB- -RRB-"""
TAGS = VERBS | frozenset(_TAGS.split())
"""All of Penn's tags."""
TEXTBOOK_TAGS = frozenset({"N", "V", "P", "D", "T", "C", "Det", "Adj", "Adv", "Aux", "Pro"})
"""The tags of grammars on slides, whose phrases have Penn's labels."""
_PHRASES = """S SBAR SBARQ SINV SQ ADJP ADVP ADVP|PRT CONJP FRAG INTJ LST NAC NML NP NX PP PRN PRT
    QP RRC UCP VP WHADJP WHADVP WHNP WHPP X EDITED"""
PHRASES = frozenset(_PHRASES.split())
"""Penn's labels for phrases."""


HIDDEN = "@"
"""How a symbol begins if its children take its place in trees."""
CARET = "^"
"""What stands before each annotation."""

UNTAGGED = f"{HIDDEN}'"
"""How the hidden tag of a word that stands beside phrases begins. The word follows."""
PIECE = f"{HIDDEN}%+"
"""How the hidden tag of a token of a longer word begins. The word's own tag follows."""
TOP = f"{CARET}+top"
"""The annotation that keeps a start symbol apart from a treebank's own use of its label."""

_RESERVED = re.compile(r"[@^%]")
_CODE = re.compile(r"%(40|5E|25)")


def symbol_for(label: str) -> str:
    """The symbol that shows a label, with the reserved signs escaped.

    >>> symbol_for("NP"), symbol_for("@x^2")
    ('NP', '%40x%5E2')
    """
    if label.isalnum():
        return label
    return _RESERVED.sub(lambda match: f"%{ord(match[0]):X}", label)


def label_of(symbol: str) -> str | None:
    """The label that a symbol shows in trees, or None for a hidden one.

    >>> label_of("NP^S"), label_of("%40x%5E2^S"), label_of("@NP")
    ('NP', '@x^2', None)
    """
    if symbol.startswith(HIDDEN):
        return None
    label = symbol.partition(CARET)[0] or symbol
    return _CODE.sub(lambda match: chr(int(match[1], 16)), label) if "%" in label else label


def is_usual_label(text: str) -> bool:
    """Whether Penn or the textbooks have this label, and it is no sign."""
    return text[:1].isalpha() and (text in PHRASES or text in TAGS or text in TEXTBOOK_TAGS)


def is_from_nltk(label: str) -> bool:
    """Whether NLTK's binarization made a label: `NP|<JJ-NN>` is an added node, `NP^<S>` in an S."""
    return label.endswith(">") and ("|<" in label[1:] or "^<" in label[1:])


def escape(token: str) -> str:
    """A token as it is written between brackets.

    >>> escape("file(s)")
    'file-LRB-s-RRB-'
    """
    if "(" in token or ")" in token:
        return token.replace("(", "-LRB-").replace(")", "-RRB-")
    return token
