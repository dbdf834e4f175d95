"""Floresta's trees, in which punctuation has no tag: `(STA+fcl (P+v-fin chove) (.))`.

A punctuation mark becomes its own tag, as in Penn's trees.
"""

import re
from collections.abc import Iterator

from pcfgtool.trees.formats.base import File, Format, Head, share
from pcfgtool.trees.formats.penn import read_rewritten
from pcfgtool.trees.tree import Located

_SIGN = r"(?:[^\s()\w\\]++|-[LR][RSC]B-)"


def _fits(head: Head) -> bool:
    """Whether most punctuation is untagged. If only a little is, those are tags without words."""
    if head.is_regular or not re.search(rf"\({_SIGN}\)", head.text) or head.has_loose_words:
        return False
    roots = set(map(id, head.trees))
    signs = [
        leaf for leaf in head.leaves if re.fullmatch(_SIGN, leaf.label) and id(leaf) not in roots
    ]
    return share(not sign.children for sign in signs) > 0.5 and bool(head.words)


def _read(file: File) -> Iterator[Located]:
    return read_rewritten(file, (re.sub(rf"\(({_SIGN})\)", r"(\1 \1)", x) for x in file.lines))


FORMAT = Format("Floresta's format, whose punctuation has no tags", _fits, _read)
