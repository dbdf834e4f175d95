"""Tagged text, whose tokens are `word/TAG` or `word_TAG`."""

import re
from collections.abc import Container

from pcfgtool.errors import PcfgError, excerpt

_SEPARATORS = "/_"
_LONGEST_TAG = 200
_LIKE_TAG = re.compile(r"[A-Z][A-Z$*+-]{1,9}|-[LR].B-|[$#.,:;()`']{1,2}").fullmatch


def untagged(tokens: list[str], labels: Container[str | None]) -> tuple[list[str], list[str]]:
    """Split tagged tokens into words and tags. If both `/` and `_` fit, `labels` decides.

    >>> untagged(["1/2_CD", "and/or_CC"], ())
    (['1/2', 'and/or'], ['CD', 'CC'])
    >>> untagged(["a_b/NP_SBJ"], {"NP_SBJ"})
    (['a_b'], ['NP_SBJ'])
    """
    pairs = _pairs(tokens, labels)
    for token, (word, tag) in zip(tokens, pairs, strict=True):
        if not word or not tag:
            problem = f"{excerpt(token)} is not word/TAG (or word_TAG, if the whole line uses _)"
            raise PcfgError(f"{problem}; tag every word, or leave out --tagged")
    return [word for word, _ in pairs], [tag for _, tag in pairs]


def refuse_tagged(tokens: list[str], labels: Container[str | None], known: Container[str]) -> None:
    """Refuse a line that is tagged, unless its tokens are `known` as words.

    Prose has tokens such as `TCP/IP` and `and/or` too, so every token must look tagged.
    """
    if len(tokens) < 2 or not all("/" in token or "_" in token for token in tokens):
        return
    pairs = _pairs(tokens, labels)
    have_tags = all(word and (tag in labels or _LIKE_TAG(tag)) for word, tag in pairs)
    are_names = all(word.isupper() and tag not in labels for word, tag in pairs)
    if have_tags and not are_names and not all(token in known for token in tokens):
        problem = f"this is tagged text, as {excerpt(tokens[0])} shows"
        raise PcfgError(f"{problem}; give it to parse --tagged, or take the tags off")


def _pairs(tokens: list[str], labels: Container[str | None]) -> list[tuple[str, str]]:
    """The word and tag of each token, by the separator that fits the line best."""

    def merit(pairs: list[tuple[str, str]]) -> tuple[int, ...]:
        tags = [tag for word, tag in pairs if word and tag]
        return len(tags), sum(tag in labels for tag in tags), -sum(map(len, tags))

    splits = ([_split_token(token, one, labels) for token in tokens] for one in _SEPARATORS)
    return max(splits, key=merit)


def _split_token(token: str, separator: str, labels: Container[str | None]) -> tuple[str, str]:
    word, _, tag = token.rpartition(separator)
    if separator in word:  # the longest tag that the grammar has, such as CCG's S/NP
        for at in range(max(1, len(token) - _LONGEST_TAG), len(word)):
            if token[at] == separator and token[at + 1 :] in labels:
                return token[:at], token[at + 1 :]
    return word, tag
