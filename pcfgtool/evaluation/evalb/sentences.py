"""A line as evalb reads it: words and brackets, which need not form one tree."""

import re
from dataclasses import dataclass, field

from pcfgtool.evaluation.settings import Settings

_QUOTES = ("'", '"', "/")
# An opening bracket with its label, and perhaps a word and its end; or any other character.
_TOKENS = re.compile(r"\(([^\s()]*+)(?:\s++([^\s()]*+)(\))?)?|\S", re.ASCII).finditer


class Complaint(str):
    """A line for standard error, which counts toward MAX_ERROR."""


@dataclass(slots=True, eq=False)
class Bracket:
    """A phrase over the words from `start` up to `end`, which is -1 if it is never closed."""

    label: str
    start: int
    text_start: int  # where its children start in the line
    end: int = -1
    text_end: int = 0
    is_deleted: bool | None = None  # None until the sentence is scored
    partner: "Bracket | None" = None  # the bracket of the other tree that it matches


@dataclass(slots=True)
class Quote:
    """A quote or slash, which one side may have tagged as punctuation and the other as a word."""

    word: str
    tag: str
    position: int
    brackets_before: int
    inside: list[Bracket]


@dataclass
class Sentence:
    """A gold or predicted sentence, without the words whose tags are deleted."""

    text: str = ""
    length: int = 0
    words: list[str] = field(default_factory=list)
    tags: list[str] = field(default_factory=list)
    brackets: list[Bracket] = field(default_factory=list)
    quotes: list[Quote] = field(default_factory=list)
    right_tags: list[bool] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # what evalb prints as it reads the line
    is_readable: bool = True

    @property
    def is_faulty(self) -> bool:
        return any(isinstance(remark, Complaint) for remark in self.remarks)


def unreadable(problem: str) -> Sentence:
    """Return the sentence for a line that cannot be read, with `problem` as its complaint."""
    return Sentence(remarks=[Complaint(problem)], is_readable=False)


def read_sentence(line: str, settings: Settings) -> Sentence:
    """Read a line, which may contain any number of trees and tagged words.

    `(B )` is an empty word, and `(B)` an empty phrase. A word without a tag of its own makes evalb
    print errors endlessly; here it gives one complaint.

    >>> sentence = read_sentence("(S (A a) (B )) (C c)", Settings())
    >>> sentence.words, [(one.label, one.start, one.end) for one in sentence.brackets]
    (['a', '', 'c'], [('S', 0, 2)])
    """
    sentence = Sentence(line)
    words, brackets, remarks = sentence.words, sentence.brackets, sentence.remarks
    stack: list[Bracket] = []
    depth = 0
    for token in _TOKENS(line):
        label, word, closed = token.groups()
        if settings.debug > 1 and word is not None:
            remarks.append(f"label={label}, word={word}, wid={len(words)}")
        if closed:
            sentence.length += label not in settings.deleted_for_length
            if word in _QUOTES and label in settings.quote_labels:
                sentence.quotes.append(Quote(word, label, len(words), len(brackets), stack[:]))
            if label not in settings.deleted:
                words.append(word)
                sentence.tags.append(label)
        elif word:
            return unreadable("More than two elements in a bracket")
        elif label is not None:
            brackets.append(Bracket(label, len(words), token.end(1)))
            stack.append(brackets[-1])
            depth += 1
        elif token[0] == ")":
            # As in evalb, an extra `)` closes the first bracket again; only a second is reported.
            if brackets:
                bracket = stack.pop() if stack else brackets[0]
                bracket.end, bracket.text_end = len(words), token.start()
            if depth < 0:
                remarks.append(Complaint("Bracketing unbalance (too many close bracket)"))
            depth -= 1
        else:
            return unreadable("Reading sentence")
    if depth:
        remarks.append(Complaint("Bracketing is unbalanced (too many open bracket)"))
    return sentence
