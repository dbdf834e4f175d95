"""Lines that are tokenized already, as those of treebanks and grammars are."""

import re
from collections.abc import Container

SPACE = " \t\n\r\f\v"
"""The characters that separate tokens. Only ASCII: treebanks have no-break spaces inside words."""

split_tokens = re.compile(f"[^{SPACE}]+").findall
"""The tokens of a line that is tokenized already."""

COMMENT_MARKS = ("#", ";;", "*x*", "%%", "//")
"""The prefixes that mark a comment line in a treebank."""


def split_characters(line: str) -> list[str]:
    """The characters of a line that are not white space, each with its combining marks.

    >>> split_characters("ab (c)"), len(split_characters("t\u032aa"))
    (['a', 'b', '(', 'c', ')'], 2)
    """
    if line.isascii():
        return list("".join(line.split()))
    import regex

    visible = line.replace("\ufeff", " ").replace("\u200b", " ").split()
    return [character for run in visible for character in regex.findall(r"\X", run)]


def split_sentence(line: str, vocabulary: Container[str] = ()) -> list[str]:
    """The tokens of a line, split at Unicode spaces too if it would be one unknown word otherwise.

    >>> split_sentence("dogs\u00a0bark"), split_sentence("3\u00a01/4")
    (['dogs', 'bark'], ['3\\xa01/4'])
    """
    tokens = split_tokens(line)
    is_joined = len(tokens) == 1 and any(map(str.isalpha, line)) and tokens[0] not in vocabulary
    return line.split() if is_joined else tokens
