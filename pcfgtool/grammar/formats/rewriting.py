"""The check that writing a grammar over its own source file loses nothing."""

import re
from collections.abc import Iterable, Iterator

from pcfgtool.errors import excerpt
from pcfgtool.grammar.formats.syntax import has_comment
from pcfgtool.text.files import read_lines
from pcfgtool.text.overwriting import would_lose

_PARTS = re.compile(r"(?P<number>[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?)|\w+").finditer
_EMPTY_SIDES = {"ε", "λ"}


def check_rewrite(
    path: str, encoding: str | None, lines: Iterable[str], *, reweighted: bool = False
) -> None:
    """Raise an error if replacing the file with `lines` would lose a name, number or comment.

    The file may be in any notation. With `reweighted`, its numbers are allowed to change.
    """
    kept = {part for line in lines for part in _names_and_numbers(line)} | _EMPTY_SIDES
    for number, line in enumerate(read_lines(path, encoding), 1):
        lost = (part for part in _names_and_numbers(line) if part not in kept)
        if has_comment(line) or any(not (reweighted and isinstance(part, float)) for part in lost):
            raise would_lose(f"all or part of {excerpt(line.strip())}", path, number)


def _names_and_numbers(line: str) -> Iterator[str | float]:
    return (float(match[0]) if match["number"] else match[0] for match in _PARTS(line))
