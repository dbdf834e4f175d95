"""The lines of CoNLL-U, the file format of Universal Dependencies: comments, words and tokens.

    # text = do mar
    1-2  do   _  _     ...      a multiword token, which stands for the next two words
    1    de   _  ADP   ...
    2    o    _  DET   ...
    3    mar  _  NOUN  ...

Heads and relations are only text here, so a file that has none yet can be read and parsed.
"""

import itertools
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pcfgtool.errors import PcfgError, counted, excerpt
from pcfgtool.text.decoding import UNREADABLE
from pcfgtool.text.tokens import SPACE, split_tokens

FAILED = "# parse = failed"
"""The comment of a sentence whose arcs only join the fragments of a failed parse."""

_NO_SPACE = "SpaceAfter=No"
_MARGIN = SPACE + "\ufeff"  # files that were joined with `cat` have byte-order marks inside
_ID = re.compile(r"([0-9]{1,9})(?:([-.])([0-9]{1,9}))?").fullmatch
_OPENS_SENTENCE = re.compile(r"(?:1|1-[0-9]++|0\.1)\s").match
_ROW = re.compile(
    r"""[0-9][-.0-9]*+ (?: (?>\t[^\t]*+){2} \t(?:_|[A-Za-z][^\t]*+) (?>\t[^\t]*+){4}
    | (?=.*\ _) (?>\ ++\S++){2} \ ++(?:_|[A-Z]++) (?>\ ++\S++){6} $ )""",
    re.VERBOSE,
).match
_OWN_COMMENT = re.compile(r"# ?(?:(?:sent_id|text|generator|global\.columns) ?=|new(?:doc|par)\b)")


class Row(NamedTuple):
    """The ten fields of a word or a multiword token. `_` is an empty field."""

    id: str
    form: str
    lemma: str = "_"
    upos: str = "_"
    xpos: str = "_"
    feats: str = "_"
    head: str = "_"
    deprel: str = "_"
    deps: str = "_"
    misc: str = "_"

    @property
    def is_word(self) -> bool:
        return "-" not in self.id


class Token(NamedTuple):
    """A piece of a sentence's text, and the one or more words that it stands for."""

    form: str
    words: Sequence[str]
    space: str  # the white space after it


class Record(NamedTuple):
    """A sentence of a CoNLL-U file, without its empty nodes."""

    comments: Sequence[str]
    rows: Sequence[Row]
    lines: Sequence[int] = ()  # the line number of each word, if it was read from a file

    @property
    def words(self) -> list[Row]:
        """The rows that are no multiword tokens."""
        return [row for row in self.rows if row.is_word]

    def file_lines(self) -> list[str]:
        """The sentence as it is written in a file, without the blank line after it."""
        return [*self.comments, *map("\t".join, self.rows)]

    def tokens(self) -> list[Token]:
        """The sentence as it was written. The last token has no space after it."""
        found, rows = [], iter(self.rows)
        for row in rows:
            first, _, last = row.id.partition("-")
            own = itertools.islice(rows, int(last) - int(first) + 1) if last else [row]
            space = "" if _NO_SPACE in row.misc.split("|") else " "
            found.append(Token(row.form, [as_word(one.form) for one in own], space))
        return [*found[:-1], found[-1]._replace(space="")]


def as_word(form: str) -> str:
    """A form with no-break spaces, so that `New York` is one word of a tree or of a line."""
    return "\u00a0".join(split_tokens(form)) if " " in form else form


def words_and_forms(tokens: Sequence[Token]) -> tuple[list[str], list[str]]:
    """The words of some tokens; and for each word its token's form, or "" if it is not the first.

    >>> words_and_forms([Token("do", ["de", "o"], " "), Token("mar", ["mar"], "")])
    (['de', 'o', 'mar'], ['do', '', 'mar'])
    """
    forms = ["" if at else token.form for token in tokens for at in range(len(token.words))]
    return [word for token in tokens for word in token.words], forms


def text_of(tokens: Iterable[Token]) -> str:
    """The text that some tokens were cut from."""
    return "".join(token.form + token.space for token in tokens)


def record_of(tokens: Sequence[Token]) -> Record:
    """The rows of some tokens, with only their forms and spacing, and their text as a comment."""
    rows, number = [], 0
    for at, (form, words, space) in enumerate(tokens, 1):
        misc = "_" if space or at == len(tokens) else _NO_SPACE
        if len(words) == 1:
            rows.append(Row(str(number + 1), form, misc=misc))
        else:
            rows.append(Row(f"{number + 1}-{number + len(words)}", form, misc=misc))
            rows += [Row(str(own), word) for own, word in enumerate(words, number + 1)]
        number += len(words)
    return Record([f"# text = {text_of(tokens)}"], rows)


def is_row(line: str) -> bool:
    """Whether a line looks like a word of CoNLL-U, with tabs or spaces between its fields."""
    return bool(_ROW(line.strip(_MARGIN)))


def is_conllu(lines: Iterable[str]) -> bool:
    """Whether a file is CoNLL-U, judged by its first line that is no comment.

    After a comment such as `# sent_id = 1`, that line may be damaged, or be yet to come.
    """
    is_announced = False
    for line in filter(None, (line.strip(_MARGIN) for line in lines)):
        if not line.startswith("#"):
            return is_row(line) or (is_announced and ("\t" in line or line[:2] in ("1 ", "1-")))
        is_announced = is_announced or bool(_OWN_COMMENT.match(line))
    return is_announced


class Gatherer:
    """Gathers the lines of a file into those of each sentence, as they arrive."""

    def __init__(self) -> None:
        self._lines: list[str] = []
        self._first = 1  # the number of the first of those lines
        self._end = 0  # how many of them there are, up to the last that is no comment

    def sentences(self, lines: Iterable[str], is_last: bool) -> Iterator[tuple[int, list[str]]]:
        """Yield the first line number and the lines of each sentence that `lines` complete."""
        for line in itertools.chain(lines, [""] if is_last else ()):
            line = line.strip(_MARGIN)
            # Files that were joined may lack the blank line before a new word 1.
            restarts = self._end and _OPENS_SENTENCE(line) and not self._awaits_first_word()
            if self._end and (restarts or not line):
                yield self._first, self._lines[: self._end]
                del self._lines[: self._end]
                self._first, self._end = self._first + self._end, 0
            if not (line or self._lines):
                self._first += 1
                continue
            self._lines.append(line)
            if line and not line.startswith("#"):
                self._end = len(self._lines)

    def _awaits_first_word(self) -> bool:
        return self._lines[self._end - 1].startswith(("1-", "0."))


def read_record(first: int, lines: Sequence[str]) -> Record:
    """Read the lines of a sentence, of which the first has the number `first`."""
    comments: list[str] = []
    rows: list[Row] = []
    places: list[int] = []
    reach = reach_line = 0  # the last word of the latest multiword token, and that token's line
    for number, line in enumerate(lines, first):
        if UNREADABLE in line or "\0" in line:
            raise PcfgError("this line has bytes that cannot be read", line=number)
        if line.startswith("#") or not line:
            comments += [_checked_comment(line, number)] if line else []
            continue
        row = _row(line, number)
        if not (match := _ID(row.id)):
            raise PcfgError(f"{excerpt(row.id)} is not an ID, such as 3, 3-4 or 3.1", line=number)
        if match[2] == ".":
            continue
        if match[1] != str(len(places) + 1):
            problem = f"the ID {row.id} is out of sequence, since word {len(places) + 1} comes next"
            raise PcfgError(problem, line=number)
        if match[2] and not reach < int(match[1]) < int(match[3]):
            problem = f"the multiword token {row.id} overlaps another, or has under two words"
            raise PcfgError(problem, line=number)
        if match[2]:
            reach, reach_line = int(match[3]), number
        else:
            places.append(number)
        rows.append(row)
    if reach > len(places):
        raise PcfgError("this multiword token goes past the sentence's last word", line=reach_line)
    if not places:
        raise PcfgError("this sentence has only empty nodes", line=first)
    return Record(comments, rows, places)


def _checked_comment(line: str, number: int) -> str:
    name, _, columns = line.lstrip("# ").partition("=")
    if name.strip() == "global.columns" and columns.lower().split() != [*Row._fields]:
        problem = "this is CoNLL-U Plus; keep just the ten columns of CoNLL-U, without this line"
        raise PcfgError(problem, line=number)
    return line


def _row(line: str, number: int) -> Row:
    fields = [field.strip(" ") for field in line.split("\t")] if "\t" in line else line.split()
    if len(fields) != len(Row._fields):
        problem = (
            f"this line has {counted(len(fields), 'field')}, and CoNLL-U has ten, between tabs"
        )
        raise PcfgError(problem, line=number)
    if not fields[1].strip():
        raise PcfgError("this word's FORM is empty", line=number)
    return Row._make([sys.intern(field or "_") for field in fields])
