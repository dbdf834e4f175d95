"""Whether a grammar may be written over the file that it came from without losing anything."""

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
    """Refuse `lines` that lack a name, a number or a comment of the file, in whatever notation.

    A grammar that is `reweighted` is meant to have other numbers.
    """
    kept = {part for line in lines for part in _parts(line)} | _EMPTY_SIDES
    for number, line in enumerate(read_lines(path, encoding), 1):
        lost = (part for part in _parts(line) if part not in kept)
        is_commented = "#" in line and has_comment(line)
        if is_commented or any(not (reweighted and isinstance(part, float)) for part in lost):
            raise would_lose(f"all or part of {excerpt(line.strip())}", path, number)


def _parts(line: str) -> Iterator[str | float]:
    return (float(match[0]) if match["number"] else match[0] for match in _PARTS(line))
