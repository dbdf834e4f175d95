"""Converting the API's arguments, such as paths and NLTK's objects, to trees and tokens.

An argument of the wrong type raises a `TypeError` that says what was expected.
"""

import functools
import itertools
import numbers
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from typing import Any, TypeAlias, TypeVar

from pcfgtool.errors import PcfgError, excerpt, wrong_type
from pcfgtool.grammar.pcfg import Pcfg
from pcfgtool.parsing.results import Parse
from pcfgtool.prose.sentences import Text, is_likelier_a_sentence
from pcfgtool.prose.tokenizing import Tokenizer
from pcfgtool.text.conllu import as_word
from pcfgtool.text.decoding import normalized_text
from pcfgtool.text.files import Path, check_inputs, is_path
from pcfgtool.text.tokens import split_sentence, split_tokens
from pcfgtool.trees.tree import Tree, is_nltk_tree

Value = TypeVar("Value")

Tokens: TypeAlias = str | Sequence[str]
"""One sentence: a list of tokens, or a string of them."""
Sentences: TypeAlias = Path | Iterable[Tokens]
"""A file or a folder with one sentence per line, or the sentences themselves."""
Trees: TypeAlias = Path | Tree | Parse | Iterable[Any]
"""A path, a `Tree`, an `nltk.Tree` or a `Parse`; or any number of those."""

_TREES = "a path, a Tree or an nltk.Tree, or a list of them"


def is_tree(value: object) -> bool:
    """Whether a value is a `Tree`, an `nltk.Tree` or a `Parse`."""
    return isinstance(value, Tree | Parse) or is_nltk_tree(value)


def as_tree(value: Any) -> Tree:
    """Convert a `Tree`, an `nltk.Tree` or a `Parse` to a `Tree`."""
    if isinstance(value, Parse):
        return value.tree
    if not is_tree(value):
        raise wrong_type(_TREES, value)
    return value if isinstance(value, Tree) else Tree.from_nltk(value)


def tree_items(trees: Trees) -> Iterator[Any]:
    """Yield the paths and trees that an argument contains."""
    for item in [trees] if is_path(trees) or is_tree(trees) else _items(trees, _TREES):
        if isinstance(item, str) and item.lstrip().startswith("(") and not os.path.exists(item):
            raise wrong_type(_TREES, item, "read a tree in brackets with Tree.parse")
        yield item


def _words_in(text: Text) -> Iterator[list[str]]:
    return (sentence.words for sentence in text)


def sentence_items(
    sentences: Any, grammar: Pcfg | None, read: Callable[[Text], Iterable[Any]] = _words_in
) -> Iterator[Any]:
    """Iterate lazily over an argument's sentences. A wrong argument is refused at once.

    In a list, a string is a sentence and a `pathlib.Path` is a file to `read`.
    """
    text = functools.partial(Text, tokenizer=grammar.tokenizer if grammar else Tokenizer())
    if is_path(sentences):
        if isinstance(sentences, str) and is_likelier_a_sentence(sentences):
            problem = f"there is no file {excerpt(sentences)}; to give a sentence, put it in a list"
            raise PcfgError(problem)
        check_inputs([sentences])
        return iter(read(text([sentences])))
    items = _items(sentences, "a path or a list of sentences")
    groups = (read(text([item])) if isinstance(item, os.PathLike) else [item] for item in items)
    return itertools.chain.from_iterable(groups)


def each(convert: Callable[[Any], Value], sentences: Iterable[Any]) -> Iterator[Value]:
    """Convert each sentence, adding its number to the message of any error."""
    for number, sentence in enumerate(sentences, 1):
        try:
            yield convert(sentence)
        except PcfgError as error:
            raise PcfgError(f"sentence {number}: {error.message}") from None
        except TypeError as error:
            raise TypeError(f"sentence {number}: {error}") from None


def tokens_of(sentence: Tokens, grammar: Pcfg | None, noun: str = "token") -> list[str]:
    """The checked tokens of a sentence. A string is split at white space.

    A listed token that contains white space is refused if the `grammar` has no such words, since
    its tree could not be read back.
    """
    if isinstance(sentence, str):
        return split_sentence(normalized_text(sentence))
    expected = f"a string or a list of {noun}s"
    if is_tree(sentence) or isinstance(sentence, Set):
        raise wrong_type(expected, sentence, "give a tree's words" if is_tree(sentence) else "")
    tokens = list(_items(sentence, expected))
    for number, token in enumerate(tokens, 1):
        if not isinstance(token, str):
            raise wrong_type(f"a string as {noun} {number}", token, _token_advice(token))
        if token.isalnum() or (pieces := split_tokens(token)) == [token]:
            continue
        if not pieces:
            raise PcfgError(f"{noun} {number}, {excerpt(token)}, is blank; leave it out")
        if grammar and not takes_whole(grammar, token):
            advice = "split it; or if these are several sentences, see parse_all"
            raise PcfgError(f"{noun} {number}, {excerpt(token)}, has white space in it; {advice}")
    return list(map(as_word if grammar and grammar.has_dependencies else str, map(str, tokens)))


def spans_within(brackets: Any, length: int) -> list[tuple[int, int]]:
    """The brackets as (start, end) pairs, each checked to enclose some of `length` tokens."""
    spans, expected = [], "brackets as pairs of a start and an end"
    for span in _items(brackets, expected):
        pair = list(_items(span, expected))
        if len(pair) != 2 or not all(isinstance(one, numbers.Integral) for one in pair):
            raise wrong_type(expected, span)
        start, end = map(int, pair)
        if not 0 <= start < end <= length:
            raise PcfgError(f"the bracket ({start}, {end}) must have 0 <= start < end <= {length}")
        spans.append((start, end))
    return spans


def takes_whole(grammar: Pcfg, token: str) -> bool:
    """Whether a grammar accepts a token with a space in it as one word.

    A hand-written grammar must have that very word; a trained one need only have some such word.
    """
    return token in grammar.spaced_words if grammar.is_hand_written else bool(grammar.spaced_words)


def _token_advice(token: object) -> str:
    if isinstance(token, tuple):
        return "give the words and their tags as two lists"
    if isinstance(token, list):
        return "give several sentences to parse_all"
    return "give each token's text" if hasattr(token, "text") else ""


def _items(value: Any, expected: str) -> Iterator[Any]:
    """Iterate over an argument, refusing a table, mapping, tree or bytes as a likely mistake."""
    if hasattr(value, "columns"):
        raise wrong_type(expected, value, "give one of its columns")
    if isinstance(value, Mapping | bytes) or is_tree(value):
        raise wrong_type(expected, value)
    try:
        return iter(value)
    except TypeError:
        raise wrong_type(expected, value) from None
