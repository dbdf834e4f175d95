"""Floresta's trees, in which punctuation has no tag: `(STA+fcl (P+v-fin chove) (.))`.

A punctuation mark becomes its own tag, as in Penn's trees.
"""

import re

from pcfgtool.trees.formats.base import Format, Head, share
from pcfgtool.trees.formats.penn import Rewriter

_SIGN = r"(?:[^\s()\w\\]++|-[LR][RSC]B-)"


def _fits(head: Head) -> bool:
    """Whether most punctuation is untagged. If only a little is, those are tags without words."""
    if head.is_regular or not re.search(rf"\({_SIGN}\)", head.text) or head.has_loose_words:
        return False
    inner = (leaf for leaf in head.leaves if all(leaf is not root for root in head.trees))
    signs = [leaf for leaf in inner if re.fullmatch(_SIGN, leaf.label)]
    return share(not sign.children for sign in signs) > 0.5 and bool(head.words)


def _line(line: str) -> str:
    return re.sub(rf"\(({_SIGN})\)", r"(\1 \1)", line)


FORMAT = Format("Floresta's format, whose punctuation has no tags", _fits, Rewriter(_line).read)
