"""Telling from a text's first line that it is a treebank, a table or FASTA, and not sentences."""

import re
from collections.abc import Container

from pcfgtool.errors import PcfgError
from pcfgtool.text import conllu
from pcfgtool.text.tokens import split_tokens

LOGPROB_COLUMN = r"(?:(?:-inf|NaN|-?[0-9][-+.e0-9]*+)\t)?"
"""A pattern for what `parse --kbest` may print before a tree."""

TABLE_AS_TEXT = (
    "this is a table, not sentences; score one of its columns with score --column NAME, or save "
    "the sentences alone, one on each line, in a .txt file"
)
"""The error message for a table that is given where sentences are expected."""

_OPENING = 1000  # the characters of a file's first sentence that are checked for markup
_OPENS_TREE = re.compile(rf"{LOGPROB_COLUMN}(?:\( ?)?\([A-Z][^\s()]*+ *+(?:\([A-Z]|$)").match
_OPENS_BRACKET = re.compile(rf"{LOGPROB_COLUMN}(?:\( ?)?\([^\s()]++ ").match
_FASTA_HEADER = re.compile(r"> ?\w[^<>]*+(?!<)").match
# A table's header: column names of one word each, or with no space after the separators.
_HEADER = re.compile(r"\w++(?>[\t,;] ?\w++)++|\w[\w ]*+(?>[\t,;]\w[\w ]*+)++").fullmatch
_SENTENCE_COLUMNS = {"sentence", "text", "stimulus"}
_TREEBANK_AS_TEXT = (
    "this is a treebank, not sentences; score its trees with score --trees, learn from them with "
    "train or em --brackets, or get their sentences with trees --to words"
)


class IsATreebank(PcfgError):
    """A treebank that is given where sentences are expected."""


def check_opening(
    text: str, vocabulary: Container[str], characters: bool, source: str, line: int
) -> None:
    """Refuse a file's first sentence if it is markup. With `characters`, each one is a token."""
    opening = (text := text.strip())[:_OPENING]
    is_open = text.count("(") > text.count(")")
    is_tree = _OPENS_TREE(opening) and (is_open or text.endswith(")"))
    is_tree = is_tree or (_OPENS_BRACKET(opening) and text.endswith("))"))
    labels = (token for token in split_tokens(opening) if token[0] == "(" and token[1:])
    if characters:
        refuse_fasta(opening, vocabulary, source, line)
    if is_tree and ("(" if characters else next(labels, "")) not in vocabulary:
        raise IsATreebank(_TREEBANK_AS_TEXT, source, line)
    if conllu.is_row(opening):
        problem = "this is CoNLL-U, but the lines above were read as text; remove them"
        raise PcfgError(problem, source, line)
    names = opening.replace('"', "").lower()
    if _HEADER(names) and _SENTENCE_COLUMNS & {*map(str.strip, re.split("[\t,;]", names))}:
        raise PcfgError(TABLE_AS_TEXT, source, line)


def refuse_fasta(text: str, vocabulary: Container[str], source: str, line: int) -> None:
    """Refuse sequences that begin with a FASTA header, which would be read as characters."""
    if _FASTA_HEADER(text) and ">" not in vocabulary:
        advice = "put each sequence whole on one line, without the lines that begin with >"
        raise PcfgError(f"this is FASTA; {advice}", source, line)
