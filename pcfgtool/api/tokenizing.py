"""Splitting prose into the tokens that a grammar expects."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Literal, overload

from pcfgtool.api.grammar import GrammarLike, grammar_of
from pcfgtool.errors import PcfgError, wrong_type
from pcfgtool.prose.documents import lines_of_string
from pcfgtool.prose.newlines import NEWLINES
from pcfgtool.prose.offsets import Block, Passage
from pcfgtool.prose.paragraphs import sentences_of_paragraphs
from pcfgtool.prose.tokenizing import Tokenizer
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
    """Tokenize a sentence; or with `split_sentences`, each sentence of a text.

    A `grammar` from CoNLL-U has its treebank's way, in any language. Any other is for English, with
    hyphens as in its treebank. The bundled grammar keeps compounds whole.

    >>> tokenize("Dr. Li didn't call.")
    ['Dr.', 'Li', 'did', "n't", 'call', '.']
    >>> tokenize("Stop! Who is it?", split_sentences=True)
    [['Stop', '!'], ['Who', 'is', 'it', '?']]
    """
    if not isinstance(text, str):
        raise wrong_type("text, as a string", text)
    tokenizer = Tokenizer() if grammar is None else grammar_of(grammar).tokenizer
    if not split_sentences:
        return tokenizer.split(compose(text))[0]
    return [words for _, words, _ in tokenized(lines_of_string(text), newlines, tokenizer)]


def tokenized(
    lines: Iterable[Block], newlines: str, tokenizer: Tokenizer, source: str | None = None
) -> Iterator[tuple[Passage, list[str], list[str]]]:
    """Yield each sentence of a document, with the words and forms of `Tokenizer.split`."""
    if newlines not in NEWLINES:
        raise PcfgError(f"newlines cannot be {newlines!r}; choose one of {', '.join(NEWLINES)}")
    blocks = sentences_of_paragraphs(lines, newlines, source, tokenizer)
    for one in itertools.chain.from_iterable(blocks):
        try:
            yield one, *tokenizer.split(compose(one.text))
        except PcfgError as error:
            raise PcfgError(error.message, source, one.line) from None
