"""Splitting prose into the tokens that a grammar expects."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Literal, overload

from pcfgtool.api.grammar import GrammarLike, grammar_of
from pcfgtool.errors import PcfgError, wrong_type
from pcfgtool.prose import tokenizing
from pcfgtool.prose.documents import lines_of_string
from pcfgtool.prose.newlines import NEWLINES
from pcfgtool.prose.offsets import Block, Passage
from pcfgtool.prose.paragraphs import sentences_of_paragraphs
from pcfgtool.text.decoding import compose


@overload
def tokenize(
    text: str, grammar: GrammarLike | None = None, *, split_sentences: Literal[False] = False
) -> list[str]: ...


@overload
def tokenize(
    text: str,
    grammar: GrammarLike | None = None,
    *,
    split_sentences: Literal[True],
    newlines: str = "auto",
) -> list[list[str]]: ...


def tokenize(
    text: str,
    grammar: GrammarLike | None = None,
    *,
    split_sentences: bool = False,
    newlines: str = "auto",
) -> list[str] | list[list[str]]:
    """Tokenize an English sentence; or with `split_sentences`, each sentence of a text.

    Hyphens are treated as in the `grammar`'s treebank. The bundled grammar keeps compounds whole.

    >>> tokenize("Dr. Li didn't call.")
    ['Dr.', 'Li', 'did', "n't", 'call', '.']
    >>> tokenize("Stop! Who is it?", split_sentences=True)
    [['Stop', '!'], ['Who', 'is', 'it', '?']]
    """
    if not isinstance(text, str):
        raise wrong_type("text, as a string", text)
    splits = grammar is not None and grammar_of(grammar).splits_hyphens
    if not split_sentences:
        return tokenizing.tokenize(compose(text), split_hyphens=splits)
    return [tokens for _, tokens in tokenized(lines_of_string(text), newlines, splits)]


def tokenized(
    lines: Iterable[Block], newlines: str, split_hyphens: bool, source: str | None = None
) -> Iterator[tuple[Passage, list[str]]]:
    """Yield each sentence of a document, with its tokens."""
    if newlines not in NEWLINES:
        raise PcfgError(f"newlines cannot be {newlines!r}; choose one of {', '.join(NEWLINES)}")
    for one in itertools.chain.from_iterable(sentences_of_paragraphs(lines, newlines, source)):
        try:
            yield one, tokenizing.tokenize(compose(one.text), split_hyphens=split_hyphens)
        except PcfgError as error:
            raise PcfgError(error.message, source, one.line) from None
