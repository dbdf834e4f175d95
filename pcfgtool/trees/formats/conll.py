"""The columns of the CoNLL-2012 shared task (OntoNotes), or just the word, tag and tree.

Each word's line has a piece of the tree, in which `*` stands for the word and its tag. These are in
the two preceding columns.

    doc 0 0 I   PRP (TOP(S(NP*) -
    doc 0 1 ran VBD (VP*)))     -
"""

import itertools
import re
from collections.abc import Iterator, Sequence

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.text.tokens import split_tokens
from pcfgtool.trees.formats.base import File, Format, Head, label_in, words_in
from pcfgtool.trees.tree import Located, Tree

_PIECE = re.compile(r"((?>\([^()*]++)*+)\*(\)*+)").fullmatch
_COLUMN_IN_2012 = 5

_Row = tuple[int, list[str]]


def _column(fields: Sequence[str]) -> int | None:
    """Find the tree column from a sentence's first row. Outside the 2012 layout it is a guess."""
    if len(fields) > _COLUMN_IN_2012 and fields[1].isdecimal() and fields[2].isdecimal():
        at = _COLUMN_IN_2012
    else:
        at = 3 if fields[0] in ("0", "1") and not _opens_tree(fields[2:3]) else 2
    return at if _opens_tree(fields[at : at + 1]) else None


def _opens_tree(fields: Sequence[str]) -> bool:
    return any(field[0] == "(" and _PIECE(field) for field in fields)


def _is_word(fields: Sequence[str]) -> bool:
    """Whether a line is neither blank nor a comment."""
    return bool(fields) and (fields[0][0] != "#" or any(map(_PIECE, fields[2:])))


def _fits(head: Head) -> bool:
    fields = next(filter(_is_word, map(split_tokens, head.lines)), [])
    # Penn's own lines, such as `( (S (X*)`, have brackets before any such field.
    before = itertools.takewhile(lambda field: not _opens_tree([field]), fields)
    return _opens_tree(fields[2:]) and not any(re.match(r"\([^/]", field) for field in before)


def _read(file: File) -> Iterator[Located]:
    rows = enumerate(map(split_tokens, file.lines), 1)
    for has_words, run in itertools.groupby(rows, lambda row: _is_word(row[1])):
        if has_words:
            sentence = list(run)
            yield from file.located(sentence[0][0], _tree, sentence)


def _tree(rows: Sequence[_Row]) -> Tree:
    """Build a tree from a sentence's rows, each a line number and its fields."""
    if (column := _column(rows[0][1])) is None:
        layouts = "document, part, number, word and tag, or after just word and tag"
        raise PcfgError(f"expected the start of a tree, such as (TOP(S(NP*, after {layouts}")
    stack: list[tuple[str, list[Tree]]] = [("", [])]
    for position, (line, fields) in enumerate(rows):
        if not (piece := _PIECE(fields[column]) if column < len(fields) else None):
            problem = f"column {column + 1} of {excerpt(' '.join(fields))} is not a piece of a tree"
            raise PcfgError(problem, line=line)
        if stack[0][1]:
            problem = "the tree is closed above this word; is a blank line missing?"
            raise PcfgError(problem, line=line)
        if column == _COLUMN_IN_2012 and fields[2] != str(position + (rows[0][1][2] == "1")):
            raise PcfgError(f"the word number {fields[2]} is out of sequence", line=line)
        word, tag = fields[column - 2 : column]
        if word == "[WORD]":
            raise PcfgError("the words are masked; fill them in from OntoNotes first", line=line)
        stack += [(label, []) for label in piece[1].split("(")[1:]]
        stack[-1][1].append(Tree(label_in(tag), words_in(word)))
        if len(piece[2]) >= len(stack):
            raise PcfgError("this ')' closes no bracket", line=line)
        for _ in piece[2]:
            phrase = Tree(*stack.pop())
            stack[-1][1].append(phrase)
    if len(stack) > 1:
        raise PcfgError("the tree that starts here is never closed")
    return stack[0][1][0]


FORMAT = Format("CoNLL columns", _fits, _read, has_brackets=False)
