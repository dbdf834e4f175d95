"""How a grammar symbol holds a treebank label together with the program's own marks.

`NP^S` is an NP with the mark S, and `@NP` is a part of an NP that does not show in trees. A label's
own `@`, `^` and `%` are written `%40`, `%5E` and `%25`, so they are never taken for marks.
"""

import re

HIDDEN = "@"
MARK = "^"

_RESERVED = re.compile(r"[@^%]")
_CODE = re.compile(r"%(40|5E|25)")


def symbol_for(label: str) -> str:
    """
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
    label = symbol.partition(MARK)[0] or symbol
    return _CODE.sub(lambda match: chr(int(match[1], 16)), label) if "%" in label else label
