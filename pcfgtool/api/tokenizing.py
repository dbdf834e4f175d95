"""Cutting prose into the tokens that a grammar expects."""

from typing import Literal, overload

from pcfgtool.api.grammar import GrammarLike, grammar_of, underlying
from pcfgtool.errors import wrong_type
from pcfgtool.prose import tokenizing
from pcfgtool.prose.paragraphs import sentences_of_paragraphs
from pcfgtool.text.decoding import as_read


@overload
def tokenize(
    text: str, grammar: GrammarLike | None = None, *, split_sentences: Literal[False] = False
) -> list[str]: ...


@overload
def tokenize(
    text: str, grammar: GrammarLike | None = None, *, split_sentences: Literal[True]
) -> list[list[str]]: ...


def tokenize(
    text: str, grammar: GrammarLike | None = None, *, split_sentences: bool = False
) -> list[str] | list[list[str]]:
    """The tokens of an English sentence; or with `split_sentences`, of each in some paragraphs.

    Hyphens are treated as in the `grammar`'s treebank. The bundled grammar keeps compounds whole.

    >>> tokenize("Dr. Li didn't call.")
    ['Dr.', 'Li', 'did', "n't", 'call', '.']
    >>> tokenize("Stop! Who is it?", split_sentences=True)
    [['Stop', '!'], ['Who', 'is', 'it', '?']]
    """
    if not isinstance(text, str):
        raise wrong_type("text, as a string", text)
    text = as_read(text)
    splits = grammar is not None and underlying(grammar_of(grammar)).splits_hyphens
    if not split_sentences:
        return tokenizing.tokenize(text, split_hyphens=splits)
    blocks = sentences_of_paragraphs([enumerate(text.splitlines(), 1)])
    return [tokenizing.tokenize(one, split_hyphens=splits) for block in blocks for _, one in block]
