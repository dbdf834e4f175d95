"""NEGRA's export format, versions 3 and 4 (Brants, 1997): a line for each word, then each phrase.

For example:

    #BOS 1
    Sie    PPER   --  SB  500
    kommt  VVFIN  --  HD  500
    #500   S      --  --  0
    #EOS 1
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.text.tokens import split_tokens
from pcfgtool.trees.crossing import Node
from pcfgtool.trees.formats.base import ADDED_ROOT, File, Format, Head, label_in, words_in
from pcfgtool.trees.tree import Located, Tree


class _Row(NamedTuple):
    line: int
    name: str  # a word, or # and the number of a phrase
    label: str
    function: str
    parent: str
    has_lemma: bool


def _fits(head: Head) -> bool:
    sentence = r"BOS\s.*\n(?:\s*+%%.*\n)*\s*+(?:\S++[ \t]++){4,}[0-9]++(?!\S)"
    header = r"FORMAT\s++[34]\s*$|BOT\s++[A-Z]+\s*$"
    return "#" in head.text and head.search(rf"^#(?:{sentence}|{header})")


def _read(file: File) -> Iterator[Located]:
    rows: list[tuple[int, str]] = []
    first, in_table = 0, False
    for number, line in enumerate(file.lines, 1):
        key = [*split_tokens(line), ""][0]
        if key == "#BOS":
            if first:
                file.fault("the sentence that starts here has no #EOS", first)
            first, rows = number, []
        elif not key or (key.startswith("%%") and not (first and _is_row(line))):
            continue
        elif first and key == "#EOS":
            yield from file.located(first, _tree, file, rows, first)
            first = 0
        elif first:
            rows.append((number, line))
        elif key in ("#FORMAT", "#BOT", "#EOT"):
            in_table = key == "#BOT"
        elif key == "#EOS":
            file.fault("the sentence that ends here has no #BOS", number)
        elif not in_table:
            problem = "text outside #BOS and #EOS is skipped (first seen here)"
            file.remark(problem, file.source, number)
    if first:
        file.fault("the sentence that starts here has no #EOS; is the file cut off?", first)


def _is_row(line: str) -> bool:
    """Whether a line that starts with `%%` is a word's row rather than a comment."""
    return line.count("\t") >= 4 and line.rstrip()[-1].isdecimal()


def _row(number: int, line: str) -> _Row:
    """Parse a row. Secondary edges come in pairs, so an even field count means a lemma (v4)."""
    text = re.split(r"(?<=[0-9])\s++%%", line)[0]
    if len(fields := [field.strip(" ") for field in text.split("\t") if field.strip()]) < 5:
        fields = split_tokens(text)
    own = fields[:1] + fields[2 - len(fields) % 2 :]
    if len(own) < 5 or not all(parent.isdecimal() for parent in own[4::2]):
        shape = "a word, its tag, morphology, function and parent"
        raise PcfgError(f"{excerpt(line)} is not {shape}", line=number)
    return _Row(number, own[0], own[1], own[3], f"#{own[4]}", len(own) < len(fields))


def _tree(file: File, lines: Sequence[tuple[int, str]], first: int) -> Tree:
    """Build a tree from the numbered lines between #BOS and #EOS."""
    rows = [_row(*line) for line in lines]
    usual = 2 * sum(row.has_lemma for row in rows) > len(rows)
    if odd := next((row for row in rows if row.has_lemma != usual), None):
        raise PcfgError("this line has one field more or fewer than the others", line=odd.line)
    parents = {row.parent for row in rows}
    phrases = {"#0": 0}
    for at, row in enumerate(rows, 1):
        # A word may look like a phrase's number too.
        is_last = all(re.fullmatch("#[0-9]{3,}", after.name) for after in rows[at - 1 : at + 1])
        is_phrase = row.name in parents or (is_last and row.name >= "#500")
        if is_phrase and row.name != "#0" and phrases.setdefault(row.name, at) != at:
            raise PcfgError(f"there are two phrases {row.name}", line=row.line)
    nodes, position = [Node(ADDED_ROOT, 0)], 0
    for at, row in enumerate(rows, 1):
        if row.parent not in phrases:
            raise PcfgError(f"this sentence has no phrase {row.parent}", line=row.line)
        parent, is_head = phrases[row.parent], row.function.upper() == "HD"
        if phrases.get(row.name) == at:
            nodes.append(Node(label_in(row.label, row.function), parent, None, is_head))
        else:
            leaf = Tree(label_in(row.label), words_in(row.name))
            nodes.append(Node(leaf, parent, position, is_head))
            position += 1
    return file.tree_of(nodes, first)


FORMAT = Format("NEGRA's export format", _fits, _read, has_brackets=False, adds_root=True)
