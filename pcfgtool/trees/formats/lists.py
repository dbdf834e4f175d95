"""Trees as nested JSON lists, `["S", ["NP", "she"], ["VP", "ran"]]`, one by one or in a list.

Python's lists and tuples are read too, and NLTK's `Tree('S', [...])`.
The `json` module would recurse and hold the whole file in memory, so it decodes only the strings.
"""

import ast
import contextlib
import json
import re
import warnings
from collections.abc import Iterator

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.text.openings import LOGPROB_COLUMN
from pcfgtool.trees.formats.base import File, Format, Head, label_in, words_in
from pcfgtool.trees.tree import Located, Tree

_STRING = r"""(?:"(?>[^"\\]|\\.)*+"|'(?>[^'\\]|\\.)*+')"""
_TOKEN = rf"{_STRING}|Tree\(|[\[\](),]|[^\s\[\](),]++"
_OPENER = r"(?:[\[(]|Tree\()\s*+"
_AS_JSON = {"Tree(": "[", "(": "[", ")": "]"}


def _fits(head: Head) -> bool:
    if not re.match(rf"\s*+{LOGPROB_COLUMN}{_OPENER}(?:{_OPENER})?{_STRING}\s*+,", head.text):
        return False
    return head.search(rf"""["']\s*+,\s*+(?:{_OPENER}){{1,2}}["']""")


def _tokens(line: str) -> Iterator[tuple[str, int]]:
    """Yield each token in JSON's spelling, with its column. NLTK's `[` and `]` are dropped."""
    is_nltk = line.lstrip().startswith("Tree(")
    for match in re.finditer(_TOKEN, line):
        if not (is_nltk and match[0] in "[]"):
            yield _AS_JSON.get(match[0], match[0]), match.start()


def _string(token: str) -> str | None:
    """Decode a JSON or Python string token, or return None if it is not a valid one."""
    with contextlib.suppress(ValueError, SyntaxError):
        if token[0] == '"':
            return json.loads(token)
        if re.fullmatch(_STRING, token):
            with warnings.catch_warnings(action="error"):
                return ast.literal_eval(token)
    return None


class _Parser:
    """Builds trees a token at a time. An unlabeled outermost list is a list of trees."""

    def __init__(self, may_be_empty: frozenset[str | None]) -> None:
        self._may_be_empty = may_be_empty
        self.stack: list[tuple[str | None, list[Tree | str]]] = []
        self._empty = ""  # the first list of the open tree that has a label alone
        self.in_list = False
        self.last = ","

    def take(self, token: str) -> Tree | None:
        """Consume a token, and return the tree that it completes, if any."""
        last, self.last = self.last, token
        wants_item, is_item = last in "[,", token not in ",]"
        is_free = token == "[" and not (self.stack or self.in_list)
        if wants_item != is_item and not is_free and last + token != "[]":
            wanted = "a string or a list" if wants_item else "a comma or ]"
            raise PcfgError(f"expected {wanted}, but found {excerpt(token)}")
        if token == "[":
            self._open()
        elif token == "]":
            return self._close()
        elif token != ",":
            self._add(token)
        return None

    def _open(self) -> None:
        self._empty = self._empty if self.stack else ""
        if self.stack and self.stack[-1][0] is None:
            if len(self.stack) > 1 or self.in_list:
                raise PcfgError("a list must begin with its label")
            self.stack, self.in_list = [], True
        self.stack.append((None, []))

    def _close(self) -> Tree | None:
        if not self.stack:
            if not self.in_list:
                raise PcfgError("this ] closes no list")
            self.in_list = False
            return None
        label, children = self.stack.pop()
        if not (children or label in self._may_be_empty):
            self._empty = self._empty or json.dumps([label] if label else [])
        # In a tree without any word, a list of one string is likelier a word than an empty phrase.
        if label is None or (self._empty and not (self.stack or Tree(label, children).words())):
            raise PcfgError(f"the list {'[]' if label is None else self._empty} has no word")
        if not self.stack:
            return Tree(label, children)
        self.stack[-1][1].append(Tree(label, children))
        return None

    def _add(self, token: str) -> None:
        """Add a string to the open list: as its label if it has none yet, or else as words."""
        text = _string(token)
        if text is None or not self.stack:
            raise PcfgError(f"{excerpt(token)} is not a string inside a tree")
        if self.stack[-1] == ("", []):
            raise PcfgError(f"the word {excerpt(text)} has no label over it")
        if self.stack[-1][0] is not None:
            self.stack[-1][1].extend(words_in(text))
        else:
            self.stack[-1] = label_in(text) if text or len(self.stack) > 1 else "", []


def _without_score(line: str) -> str:
    """A line without the number that `parse --kbest` or `--confidence` prints before a tree."""
    return re.sub(rf"^{LOGPROB_COLUMN}(?=\[)", "", line) if "\t[" in line else line


def _read(file: File) -> Iterator[Located]:
    parser = _Parser(file.options.own_labels)
    first, margin, is_lost, number = 0, "", False, 0
    for number, line in enumerate(map(_without_score, file.lines), 1):
        starts_tree = line.startswith(tuple(margin + opener for opener in ("[", "(", "Tree(")))
        ends_list = parser.in_list and line.rstrip() == "]" and margin
        if starts_tree and parser.stack and parser.last not in "[,":
            file.fault("the tree that starts here is never closed", first)
            parser.stack, parser.last = [], ","
        elif is_lost and not (starts_tree or ends_list):
            continue
        parser.last = "]" if is_lost and not starts_tree else parser.last
        is_lost = False
        try:
            for token, place in _tokens(line):
                tree = parser.take(token)
                if token == "[" and len(parser.stack) == 1:
                    first, margin = number, line[: min(place, 100)]
                if tree:
                    yield Located(tree, file.source, first)
        except PcfgError as error:
            if margin.strip():  # the tree began in mid-line, so the next one cannot be found
                raise PcfgError(error.message, file.source, number) from None
            file.fault(error.message, number)
            parser.stack, parser.last, is_lost = [], ",", True
    if parser.in_list:
        raise PcfgError("the list of trees is never closed; is it cut off?", file.source, number)
    if parser.stack:
        file.fault("the tree that starts here is never closed", first)


FORMAT = Format("nested lists", _fits, _read)
