"""The output of `parse --format json`: one object per line, with its trees in brackets."""

import json

from pcfgtool.text.decoding import compose
from pcfgtool.trees.brackets import unreadable
from pcfgtool.trees.formats.base import Format, Head
from pcfgtool.trees.formats.penn import Rewriter


def _fits(head: Head) -> bool:
    """Look for any two of the keys, as they may be sorted and the head may end in mid-line."""
    keys = sum(f'"{key}":' in head.text for key in ("line", "tokens", "parses"))
    return head.text.startswith('{"') and keys > 1


def _best(line: str) -> str:
    """Return a line's best parse or its fallback, in brackets, as `parse` would have printed it."""
    try:
        fields = json.loads(line) if line.strip() else {"parses": []}
        tree = fields["parses"][0]["tree"] if fields["parses"] else fields.get("fallback", "")
        if isinstance(tree, str) and tree[:1] in "(" and not {"\n", "\r", "\0"} & {*tree}:
            return compose(tree.encode().decode())  # a lone surrogate raises ValueError
    except (ValueError, LookupError, TypeError, RecursionError):
        pass
    return f"(S (S {unreadable(line, 'it is not a line of parse --format json')}))"


_read = Rewriter(_best).read
FORMAT = Format("the best parse on each line of JSON", _fits, _read, has_brackets=False)
