"""The bracket notation: lines of text to trees.

`Tree.parse` is built on this, so the caller says how a node is made.
"""

import contextlib
import functools
import itertools
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from pcfgtool import limits
from pcfgtool.errors import PcfgError, Remark, TooLarge, counted, excerpt, notice
from pcfgtool.text.tokens import COMMENT_MARKS, SPACE
from pcfgtool.trees.labels import ROOT_LABELS

_ATOM = r"[^\s()]++"
# A whole part of speech, an opening bracket with its label, a closing bracket, a word, a line end.
_TOKENS = re.compile(rf"\({_ATOM} {_ATOM}\)|\(\s*+[^\s()]*+|\)|{_ATOM}|\n", re.ASCII).findall
_OPENS_ROOT = re.compile(r"\((?:ROOT|TOP|S1|VROOT)?\s*\(|\((?:ROOT|TOP|VROOT)\s*$", re.ASCII).match
_OPENS_PHRASE = re.compile(r"\([^\s()]*+\s*+\(", re.ASCII).search
_FAILED_PARSE = re.compile(r"\((ROOT|TOP|S1|VROOT|NOPARSE)?(\((NOPARSE)?\))?\)").fullmatch
_OPENS_PROSE = re.compile(r"\([^()]*\)\s*[^\s()#;/%]+\s+[^\s()]", re.ASCII).match
_OPENS_COLUMNS = re.compile(r"\d+\t[^\t]+\t[^\t]+\t|([^\s()]+\s+){4}", re.ASCII).match
_LACKS_BRACKETS = re.compile(r"[A-Z]++(?> *+\([A-Z]++ [^()]++\)){2,}+\s*+").fullmatch
_RANKED = re.compile(r"(?:-inf|NaN|-?\d[-+.e\d]*+)\t(?=\([^\t]*+$)", re.ASCII).match
_PROBABILITY = re.compile(r"p=[-+.e\d]++", re.ASCII).fullmatch  # NLTK's, after a tree
_FAULT = re.compile(r"\0fault((?>[0-9a-f]{2})++)").search
_COMMENT = "|".join(map(re.escape, COMMENT_MARKS))
_BRACKETS = re.compile(
    rf"(?P<gap>\n(?:(?P<comment>{_COMMENT})[^\n]*+|[ \t]*+)(?=\n[ \t]*+\())?(?P<margin>\n[ \t]*+)?"
    r"\((?P<label>[^\s()]*+)|\)",
    re.ASCII,
).finditer
_STRAY_LINES_KEPT = 20
_MOST_LINES_AT_THE_MARGIN = 10_000

SKIP_HINT = "; use --skip-bad to leave it out"
"""What follows the error for a malformed tree in a file."""

MakeNode = Callable[[str, Sequence[Any]], Any]
"""From a label and children to a node, which has that `label`."""


class NotATreebank(PcfgError):
    """A file with text in it, but no trees."""


def scan_trees(
    lines: Iterable[str],
    source: str,
    node: MakeNode,
    *,
    on_bad: Callable[[PcfgError], None] | None = None,
    on_empty: Callable[[list[int]], None] | None = None,
    blanks: bool = False,
    first_line: int = 1,
    on_odd: Callable[[str, list[Any], int], None] | None = None,
    remark: Remark = notice,
) -> Iterator[tuple[Any, int]]:
    """Each tree as written, and its line. `(())`, a parser's sign of failure, is an empty node.

    A malformed tree is an error, unless `on_bad` is there to be told of it. `(A )` is an empty
    phrase, as an empty rule gives; `on_empty` is told the lines of a tree's.
    With `blanks`, a blank line gives None, for as long as the trees have come one to a line.
    `on_odd` is given the text, trees and line of a record that may be in a dialect of its own.
    `remark` is told of text outside the trees.
    """
    records = _Records(lines, source, node, first_line)
    trees, phrases = 0, False
    for line, text in records:
        if not text:
            if blanks:
                yield None, line
            continue
        blanks = blanks and "\n" not in text
        try:
            found = records.trees_of(line, text)
        except PcfgError as error:
            if not phrases and records.stray_lines > trees + 1:
                raise records.not_a_treebank(trees) from None
            if on_bad is None:
                hint = SKIP_HINT * (source != "<string>")
                raise PcfgError(error.message + hint, source, error.line) from None
            if len(pieces := _pieces(line, text)) > 1:
                records.pieces.extendleft(reversed(pieces))
            else:
                on_bad(error)
            continue
        if on_odd and (records.has_bare_words or _has_odd_signs(text)):
            on_odd(text, [tree for tree, _ in found], line)
        if on_empty and records.empty_lines:
            on_empty(records.empty_lines)
        trees += len(found)
        phrases = phrases or bool(_OPENS_PHRASE(text))
        yield from found
    # A remark in brackets may pass for a tree, but seldom for one with a phrase inside it.
    if not phrases and records.stray_lines > 2 * trees:
        raise records.not_a_treebank(trees)
    if records.first_stray:
        remark("text outside the trees is skipped, here first", source, records.first_stray)


def _has_odd_signs(text: str) -> bool:
    """Whether a tree may have features, numbers or lemmas joined to its tags or words."""
    return "##" in text or "0=" in text or "-.)" in text or "}{" in text


def unreadable(text: str, why: str) -> str:
    """Stands for a fault in a line rewritten from another notation, and spoils just its tree."""
    problem = f"cannot read {excerpt(text)}: {why}"
    return f" \0fault{problem.encode().hex()} "


def fault_in(text: str) -> str:
    """The first that `unreadable` has put into a text; empty if there is none."""
    return bytes.fromhex(found[1]).decode(errors="replace") if (found := _FAULT(text)) else ""


def first_trees(lines: Iterable[str], node: MakeNode, most: int) -> list[Any]:
    """The first that are well formed. Nothing is said of the rest."""
    records, found = _Records(lines, "", node, 1), []
    for line, text in records:
        with contextlib.suppress(PcfgError):
            found += [tree for tree, _ in records.trees_of(line, text)]
        if len(found) >= most:
            break
    return found[:most]


class _Records:
    """Groups lines by bracket depth, so that a fault spoils one tree and not its neighbours."""

    def __init__(self, lines: Iterable[str], source: str, node: MakeNode, first_line: int) -> None:
        self.source, self._node = source, node
        self.first_stray = 0
        self.stray_lines = 0
        self.has_bare_words = False
        """Whether the last record had a word that was not alone with its tag, or was outside."""
        self.empty_lines: list[int] = []
        """The line of each of its empty phrases."""
        self.pieces: deque[tuple[int, str]] = deque()
        """The parts of a malformed record, with their lines, which are read before the next."""
        self._stray_sample: list[str] = []
        self._lines = enumerate(lines, first_line)
        self._returned: deque[tuple[int, str]] = deque()
        self._trust_indentation = False
        self._fault: PcfgError | None = None

    def _next_line(self) -> tuple[int, str] | None:
        try:
            return self._returned.popleft() if self._returned else next(self._lines, None)
        except PcfgError as error:  # it waits for the tree before it, if that is whole
            self._fault = error
            return None

    def _note_stray(self, number: int, text: str) -> None:
        self.first_stray = self.first_stray or number
        self.stray_lines += 1
        if self.stray_lines <= _STRAY_LINES_KEPT:
            self._stray_sample.append(text)

    def not_a_treebank(self, trees: int) -> PcfgError:
        """Only a file that has given no tree at all can be passed over in a folder."""
        kind = _kind_of_text(self._stray_sample)
        problem = f"this looks like {kind}; a treebank holds trees such as (S (NP (PRP I)) ...)"
        return (PcfgError if trees else NotATreebank)(problem, self.source, self.first_stray)

    def __iter__(self) -> Iterator[tuple[int, str]]:
        while item := self._next_line():
            number, line = item
            body = line.lstrip(SPACE)
            if not body or body.isspace():
                yield number, ""
                continue
            if body.startswith(COMMENT_MARKS):
                continue
            if body[0] != "(" and (rank := _RANKED(body)):  # as `parse --kbest` prints
                line = body = body[rank.end() :]
            if body[0] not in "()" or _OPENS_PROSE(body):
                self._note_stray(number, body)
                if not _holds_tree(body):
                    continue
            yield number, "\n".join(self._lines_of_record(number, line))
            while self.pieces:
                yield self.pieces.popleft()
        if self._fault:
            raise self._fault

    def _lines_of_record(self, first: int, line: str) -> list[str]:
        lines, depth, margin = [line], _depth(line), len(line) - len(line.lstrip(SPACE))
        escaped = line.count("\\)")
        at_margin = size = height = 0  # the last two are those of the tree that is open
        while at_margin < _MOST_LINES_AT_THE_MARGIN and (item := self._next_line()):
            line = item[1]
            indent = len(line) - len(line.lstrip(SPACE))
            if depth <= 0 and (indent <= margin or depth + escaped <= 0):
                # An indented line after the last bracket shows that the tree was closed too soon.
                ends = indent <= margin or _OPENS_ROOT(line, indent) or line[indent:][:1] != "("
                ends = ends and line[indent:][:1] != ")"
            else:
                ends = indent <= margin and self._opens_tree(line, indent, len(lines), lines[0])
            if ends:
                self._returned.appendleft(item)
                return lines
            lines.append(line)
            size, height = (size + len(line), height + 1) if depth > 0 else (0, 0)
            if size > limits.LINE_CHARACTERS or height > limits.TREE_LEVELS:
                most = f"{limits.TREE_LEVELS:,} lines or {limits.LINE_CHARACTERS:,} characters"
                raise TooLarge(f"the tree that starts here has over {most}", self.source, first)
            at_margin += indent <= margin and line.startswith("(", indent)
            depth += line.count("(") - line.count(")")
            if "\\" in line:
                depth, escaped = depth - line.count("\\("), escaped + line.count("\\)")
        if depth > 0 and self._fault:
            raise self._fault
        if depth > 0 and not self._trust_indentation:
            # The tree has swallowed what follows it. Read that again, a tree to each margin.
            self._trust_indentation = True
            self._returned.extendleft(reversed(list(enumerate(lines[1:], first + 1))))
            return self._lines_of_record(first, lines[0])
        return lines

    def _opens_tree(self, line: str, indent: int, lines_so_far: int, first_line: str) -> bool:
        if self._trust_indentation:
            return line.startswith("(", indent)
        return bool(_OPENS_ROOT(line, indent)) and (lines_so_far > 1 or ")" in first_line)

    def trees_of(self, line: int, text: str) -> list[tuple[Any, int]]:
        self.has_bare_words, self.empty_lines = False, []
        if "\0" in text and (fault := _FAULT(text)):
            raise PcfgError(fault_in(text), self.source, line + text.count("\n", 0, fault.start()))
        failed = len(text) < 30 and _FAILED_PARSE("".join(text.split()))
        if failed and not ((failed[1] or failed[3]) and failed[2] != "()"):
            return [(self._node("", ()), line)]
        if "\\" in text:
            # `\)` is a bracket inside a word, unless only a word that ends in `\` makes sense.
            try:
                return self._build(line, _unescape(text))
            except PcfgError:
                pass
        return self._build(line, text)

    def _build(self, line: int, text: str) -> list[tuple[Any, int]]:
        make, tag = self._node, _tag_maker(self._node)
        found: list[tuple[Any, int]] = []
        stack: list[tuple[str, list[Any]]] = []
        top: list[Any] = []
        label, children, first = "", top, line
        self.has_bare_words, self.empty_lines = False, []
        for token in _TOKENS(text):
            if token == ")":
                if not stack:
                    raise PcfgError("this ')' closes no bracket", self.source, line)
                if not children:
                    if not label:
                        raise PcfgError("the bracket () has no word", self.source, line)
                    if found and len(stack) == 1 and _PROBABILITY(label):
                        label, children = stack.pop()
                        continue
                    self.empty_lines.append(line)
                node = make(label, children)
                label, children = stack.pop()
                if not node.label and stack and label not in ROOT_LABELS:
                    raise PcfgError(f"a bracket inside {label} has no label", self.source, line)
                children.append(node)
            elif token[0] == "(":
                if not stack:
                    first = line
                if token[-1] == ")":
                    children.append(tag(token))
                else:
                    stack.append((label, children))
                    label, children = token[1:], []
                    if label[:1] in SPACE:
                        line += label.count("\n")
                        label = label.lstrip(SPACE)
            elif token == "\n":
                line += 1
            elif stack:
                children.append(token)
                self.has_bare_words = True
            else:
                self.first_stray, self.has_bare_words = self.first_stray or line, True
            if top:
                found.append((top.pop(), first))
        if stack:
            last = line - (len(text) - len(text.rstrip("\n")))
            still_open = f"{counted(len(stack), 'bracket')} still open at line {last}"
            problem = f"the tree that starts here is never closed ({still_open})"
            raise PcfgError(problem, self.source, first)
        return found


def _pieces(line: int, text: str) -> list[tuple[int, str]]:
    """A malformed record, cut where another tree seems to begin, with the line of each part.

    A bracket that was closed too soon leaves whole phrases outside it, and those are no trees. So
    in a record with a stray `)`, a tree begins only after that. In others, it begins outside all
    brackets. If a bracket is left open, a tree also begins at a second root, under a comment at the
    margin, and with a sentence's label after a blank line. What follows such a tree stays with it,
    since that may be the rest of the open one.
    """
    unclosed = text.count("(") - text.count(")")
    starts, depth, top, is_inside = [], 0, None, False
    for match in _BRACKETS(text):
        if match[0] == ")":
            depth -= 1
            continue
        label = match["label"]
        is_outside = depth < 0 and label == top if unclosed < 0 else depth <= 0 and not is_inside
        is_root = label == top and label in ROOT_LABELS and (label or match["margin"])
        is_set_off = match["comment"] or (match["gap"] and label in {top, "S", *ROOT_LABELS})
        if top is None or is_outside or (unclosed and (is_root or is_set_off)):
            starts.append(match.start("label") - 1)
            depth, top, is_inside = 0, label, is_inside or depth > 0
        depth += 1
    found = []
    for start, end in itertools.pairwise([0, *starts[1:], len(text)]):
        lines = text[start:end].split("\n")
        own = ["" if one.lstrip(SPACE).startswith(COMMENT_MARKS) else one for one in lines]
        found.append((line, "\n".join(own).rstrip(SPACE)))
        line += text.count("\n", start, end)
    return found


@functools.cache
def _tag_maker(node: MakeNode) -> Callable[[str], Any]:
    """Shared nodes for words that recur halve the time and memory that a treebank takes."""
    return functools.lru_cache(1 << 16)(lambda t: node((parts := t[1:-1].split(" "))[0], parts[1:]))


def _unescape(text: str) -> str:
    return text.replace("\\(", "-LRB-").replace("\\)", "-RRB-")


def _depth(line: str) -> int:
    return line.count("(") - line.count(")") - line.count("\\(")


def _holds_tree(line: str) -> bool:
    """A tree behind an identifier is still a tree, and a title is still a title."""
    closes = line.rstrip(SPACE).endswith(")")
    if _OPENS_COLUMNS(line) and not (closes and _depth(line) == 0):
        return False
    return bool(_OPENS_PHRASE(line) or _LACKS_BRACKETS(line)) or (closes and _depth(line) < 0)


def _kind_of_text(lines: list[str]) -> str:
    if lines[0].startswith("<"):
        return "XML or HTML, and not TIGER-XML (--from tiger)"
    if lines[0].startswith(("{", "[")):
        return "JSON or the like, and not trees in lists (--from json) or brackets (--from qtree)"
    if any(" -> " in line for line in lines):
        return "a grammar"
    if all("\t" in line or re.match(r"(\S+ +)?\d+ +\S+ +\S+ +\S+ +\S", line) for line in lines):
        return "CoNLL columns, and none with phrases (--from conll)"
    return "plain sentences"
