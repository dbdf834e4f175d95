"""Checking that overwriting a treebank file with new trees loses none of its content."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from pcfgtool.errors import excerpt
from pcfgtool.text.overwriting import would_lose
from pcfgtool.trees.labels import ROOT
from pcfgtool.trees.tree import Tree

_TOKENS = re.compile(r"[()]|[^\s()]+", re.ASCII).finditer
_SHOWN = 100  # characters


class FileContents:
    """The trees, comments and other text of a file that the output has not yet reproduced."""

    def __init__(self, lines: Iterable[str], path: str) -> None:
        self._path = path
        self._missing: Counter[int] = Counter()
        self._firsts: dict[int, tuple[int, str]] = {}
        for line, text in _records(lines):
            self._missing[hash(text)] += 1
            self._firsts.setdefault(hash(text), (line, text[:_SHOWN]))

    def written(self, *forms: Tree) -> None:
        """Record one output tree in any of its forms, such as before and after binarizing."""
        for _, text in _records(map(str, forms)):
            if self._missing[hash(text)] > 0:
                self._missing[hash(text)] -= 1
                return

    def check(self) -> None:
        """Raise an error if the output lacks any of the file's content."""
        for key, (line, text) in self._firsts.items():
            if self._missing[key]:
                shown = excerpt(text.replace("( ", "(").replace(" )", ")"))
                raise would_lose(f"all or part of {shown}", self._path, line)


def _records(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """The line number and normalized text of each top-level bracket and each other line."""
    tokens: list[str] = []
    first = depth = 0
    for number, line in enumerate(lines, 1):
        for token in map(re.Match.group, _TOKENS(line)):
            first = first if tokens else number
            if tokens == ["("] and token == "(":  # labelling an unlabelled root loses nothing
                tokens.append(ROOT)
            tokens.append(token)
            depth += (token == "(") - (token == ")")
            if depth <= 0 and token == ")":
                yield first, " ".join(tokens)
                tokens, depth = [], 0
        if tokens and not depth:
            yield first, " ".join(tokens)
            tokens = []
    if tokens:
        yield first, " ".join(tokens)
