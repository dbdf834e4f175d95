r"""CCGbank's derivations (Hockenmaier and Steedman, 2005), with the categories as labels.

(<T S[dcl] 1 2> (<L NP NNP NNP Kim NP>) (<L S[dcl]\NP VBZ VBZ runs S[dcl]\NP>) )
"""

import re

from pcfgtool.trees.brackets import unreadable
from pcfgtool.trees.cleaning import is_empty
from pcfgtool.trees.formats.base import Format, Head
from pcfgtool.trees.formats.penn import Rewriter
from pcfgtool.trees.labels import escape

_ROLES = r"(?>\s++\{[^{}>]*+\})*+"  # PropBank roles, as in {sing.01:ARG0}
_PART = (
    rf"(?a)\(<T\s++(?P<phrase>\S++)\s++\d++\s++\d++{_ROLES}>"
    r"|\(<L\s++(?P<tag>\S++)\s++(?P<pos>\S++)\s++\S++\s++(?P<word>\S++)"
    rf"\s++[^\s>]++{_ROLES}>\s*+\)"
    r"|(?P<opens>\()?(?P<stray>[^\s()]++)"
)


def _fits(head: Head) -> bool:
    return "(<" in head.text and head.search(r"^\s*+\(<[TL]\s++\S++\s++\S++\s++\S")


def _as_penn(match: re.Match[str]) -> str:
    """Rewrite a CCGbank node as Penn brackets, or mark stray text as unreadable."""
    if match["phrase"]:
        return f"({escape(match['phrase'])} "
    if match["tag"]:
        tag, pos, word = map(escape, match.group("tag", "pos", "word"))
        # Cleaning would take (NP *) for an empty category, and CCGbank has none.
        return f"({tag} ({pos} {word} ))" if is_empty(tag, word) else f"({tag} {word} )"
    text = match.string[match.start() : match.start() + 50]
    why = "expected <T category head children> or <L category tag tag word category>"
    return (match["opens"] or "") + unreadable(text, why)


def _line(line: str) -> str:
    return "#" if line.startswith(("ID=", "#")) else re.sub(_PART, _as_penn, line)


FORMAT = Format("CCGbank's derivations", _fits, Rewriter(_line).read)
