"""What `parse --format json` writes: an object a line, with its trees in brackets."""

import json
from collections.abc import Iterator

from pcfgtool.text.decoding import compose
from pcfgtool.trees.brackets import unreadable
from pcfgtool.trees.formats.base import File, Format, Head
from pcfgtool.trees.formats.penn import read_rewritten
from pcfgtool.trees.tree import Located


def _fits(head: Head) -> bool:
    """Keys may have been sorted, and the head may end within a long first line."""
    keys = sum(f'"{key}":' in head.text for key in ("line", "tokens", "parses"))
    return head.text.startswith('{"') and keys > 1


def _best(line: str) -> str:
    """The tree that `parse` would have printed."""
    try:
        fields = json.loads(line) if line.strip() else {"parses": []}
        tree = fields["parses"][0]["tree"] if fields["parses"] else fields.get("fallback", "")
        if isinstance(tree, str) and tree[:1] in "(" and not {"\n", "\r", "\0"} & {*tree}:
            return compose(tree.encode().decode())  # half a character is a ValueError
    except (ValueError, LookupError, TypeError, RecursionError):
        pass
    return f"(S (S {unreadable(line, 'it is not a line of parse --format json')}))"


def _read(file: File) -> Iterator[Located]:
    return read_rewritten(file, map(_best, file.lines))


FORMAT = Format("the best parse on each line of JSON", _fits, _read, has_brackets=False)
