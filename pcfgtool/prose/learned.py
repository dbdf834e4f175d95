"""A tokenizer that follows a treebank of any language, by what `training.tokenizer` learned.

Text is cut into *atoms*: runs of letters, runs of digits, and single signs. In a script without
spaces, each character is an atom. A linear classifier decides at each gap whether the atoms on its
two sides belong to one token, and at each period whether the sentence goes on. Two tables then give
the words of multiword tokens: one by the whole token, and one by its ending.
"""

import dataclasses
import functools
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

import regex

from pcfgtool.errors import PcfgError
from pcfgtool.prose.tokenizing import Tokenizer
from pcfgtool.prose.typography import as_typed, in_ascii
from pcfgtool.text.conllu import Token, as_word, words_and_forms

Window: TypeAlias = tuple[str, str, str, str]
"""The two atoms before a gap and the two after it. An atom that follows a space begins with one."""

PRIOR = 100
"""The weight of the usual answer, which holds unless the treebank's own weights outdo it."""
LONGEST_ENDING = 6
"""The most characters at the end of a new token by which it is split into words."""

_PUNCTUATION = ".,;:?!¿¡()[]\"'"
_IN_WORDS = frozenset("-'.·\u05f3\u05f4")  # the last are Hebrew's geresh and gershayim
_IN_NUMBERS = frozenset(",:．\u066b\u066c")  # the last are Arabic's separators
_UNSPACED = r"[\p{Han}\p{Hiragana}\p{Katakana}ー\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\p{Tibetan}]"
_ATOM = regex.compile(
    rf"""
      (?i:https?://|www\.)(?>[.,;:!?']{{0,2}}+[^\s<>"()\[\]«»“”’.,;:!?'\u3000-\u303f\uff00-\uffef])++
    | (?>[A-Za-z0-9_+]|[-.](?=\w)){{1,64}}+@[\w-]{{1,63}}+(?>\.[\w-]{{1,63}}+)++
    | -[LR]RB-
    | [\p{{L}}--{_UNSPACED}][[\p{{L}}\p{{M}}\u00ad\u200c\u200d]--{_UNSPACED}]*+
    | [\U0001f1e6-\U0001f1ff]{{2}}                                        # a flag
    | \p{{Nd}}++\p{{M}}*+ | \.{{2,}}+ | -{{2,}}+ | `` | ''
    | [^\s\p{{Cf}}\p{{Cc}}](?>[\p{{M}}\u00ad\U0001f3fb-\U0001f3ff]|\u200d\p{{So}})*+
    """,
    regex.VERBOSE | regex.VERSION1,
)
_WRAP = regex.compile(rf"(?<={_UNSPACED})\r?\n(?={_UNSPACED})")  # which may fall inside a word


def atoms_of(text: str) -> tuple[list[str], list[tuple[int, int]]]:
    """A text's atoms as in a `Window`, with their punctuation in ASCII; and their offsets."""
    spans = [match.span() for match in _ATOM.finditer(text)]
    atoms, end = [], -1
    for start, stop in spans:
        atom = in_ascii(text[start:stop]) or text[start:stop]
        is_wrapped = 0 < end < start and text[end] in "\r\n" and _WRAP.match(text, end)
        atoms.append(atom if start == end or is_wrapped else f" {atom}")
        end = stop
    return atoms, spans


def windows(atoms: Sequence[str], following: str = "") -> Iterator[Window]:
    """The window of the gap after each atom. After the last comes the atom `following`.

    By default that is the first atom again. So a sentence's end looks as it would in a paragraph.
    """
    padded = ["", *atoms, *[following or atoms[0], ""]] if atoms else []
    return zip(padded, padded[1:], padded[2:], padded[3:], strict=False)


@functools.lru_cache(1 << 16)
def _shape(atom: str) -> str:
    """The class of an atom: a sign is itself, and a word has its case, or else its script."""
    text = atom.lstrip(" ")
    if not text[:1].isalnum():
        return atom if text.isascii() else atom.replace(text, unicodedata.category(text[0]))
    if text[0].isdigit():
        kind = "0"
    elif text[0].lower() != text[0].upper():
        kind = "a" if text[0].islower() else "A"
    else:
        kind = unicodedata.name(text[0], "?").split()[0].title()
    return atom[: len(atom) - len(text)] + kind


def gap_features(window: Window) -> list[str]:
    """The features by which a gap is judged. None has a word that lies beyond a further space."""
    a, b, c, d = window
    a = "" if b[0] == " " else a
    before, left, right, after = map(_shape, (a, b.lstrip(" "), c, d))
    one, other, size = b.lstrip(" ").lower(), c.lower(), min(len(b.lstrip(" ")), 5)
    found = [f"s:{left}|{right}", f"n:{left}{size}|{right}{after}", f"b:{one}|{right}"]
    found += [f"w:{before}{left}|{right}{after}", f"c:{left}|{other}", f"bc:{one}|{other}"]
    found += [f"B:{b}|{right}", f"m:{before}{left}|{right}{min(len(c), 4)}"]
    if a:
        found += [f"a:{a.lstrip(' ').lower()} {left}|{right}", f"abc:{a.lower()} {one}|{other}"]
    if d and d[0] != " ":
        found += [f"d:{left}|{right} {d.lower()}", f"bcd:{one}|{other} {d.lower()}"]
    return found


def usually_joined(window: Window) -> bool:
    """Whether most treebanks have no token boundary at a gap, as in `3.5`, `B12` and `e-mail`."""
    a, b, c, d = window
    if c[0] == " ":
        return False
    if b[-1].isalnum() and c[0].isalnum():
        return True
    left, sign, right = (b, c, d) if b[-1].isalnum() else (a, b, c)
    if not (left[-1:].isalnum() and right[:1].isalnum()):
        return False
    return sign in _IN_WORDS or (sign in _IN_NUMBERS and (left[-1] + right[0]).isdigit())


def stop_features(window: Window) -> list[str]:
    """The features by which to judge whether a sentence goes on after the period in a window."""
    return [f"stop {feature}" for feature in gap_features(window)]


def is_stop(window: Window) -> bool:
    """Whether the third atom of a window is a period or an ellipsis, with a space after it."""
    return window[2][0] == "." and window[3][:1] == " "


@dataclasses.dataclass(frozen=True)
class LearnedTokenizer(Tokenizer):
    """Splits sentences and tokens as a treebank does."""

    weights: Mapping[str, int] = dataclasses.field(default_factory=dict)
    """By feature: for joining the atoms at a gap, or for going on after a period."""
    multiwords: Mapping[str, Sequence[str]] = dataclasses.field(default_factory=dict)
    """The words of each token for which its ending, or its lower case, gives the wrong ones."""
    endings: Mapping[str, Sequence[str]] = dataclasses.field(default_factory=dict)
    """What replaces a token's ending: the end of its first word after a `-`, and further words."""

    is_learned = True

    def split(self, text: str) -> tuple[list[str], list[str]]:
        atoms, spans = atoms_of(text)
        found, first = [], 0
        for at, window in enumerate(windows(atoms), 1):
            if at < len(atoms) and self._joins(window):
                continue
            form, first = text[spans[first][0] : spans[at - 1][1]], at
            found.append(Token(form, self.words_of(form), ""))
        return words_and_forms(found)

    def attached(self, chunk: str, is_last: bool) -> list[str]:
        """Only punctuation is split off, since a parse could not do without any other piece."""
        pieces = [form for form in self.split(chunk)[1] if form]
        words = [piece for piece in pieces if piece.strip(_PUNCTUATION)]
        return pieces if len(words) == 1 < len(pieces) else []

    def goes_on(self, chunk: str, following: str) -> bool:
        atoms, (ahead, _) = atoms_of(chunk)[0], atoms_of(following)
        last = [*windows(atoms, ahead[0] if ahead else " .")][-2:-1]
        return any(
            is_stop(window) and self._score(stop_features(window)) > PRIOR for window in last
        )

    def words_of(self, form: str) -> Sequence[str]:
        """The words that a token stands for."""
        plain = in_ascii(word := as_word(" ".join(_unwrapped(form).split())))
        words = self.multiwords.get(plain) or _recased(plain, self._words_in_lower_case(plain))
        if len(words) == 1:
            return [word]
        return as_typed(word, words) if "".join(words) == plain else words

    def _words_in_lower_case(self, token: str) -> Sequence[str]:
        if words := self.multiwords.get(token := token.lower()):
            return words
        for size in range(min(LONGEST_ENDING, len(token) - 2), 1, -1):
            if words := self.endings.get(token[-size:]):
                return [token[:-size] + words[0][1:], *words[1:]]
        return [token]

    @functools.cached_property
    def _has_spaced_tokens(self) -> bool:
        return any("| " in feature for feature in self.weights)

    def _joins(self, window: Window) -> bool:
        if window[2][0] == " " and not self._has_spaced_tokens:
            return False
        return self._score(gap_features(window)) > (-PRIOR if usually_joined(window) else PRIOR)

    def _score(self, features: Sequence[str]) -> int:
        return sum([self.weights.get(feature, 0) for feature in features])

    def rows(self) -> tuple[tuple[str, ...], ...]:
        """The tokenizer as the rows of a grammar's record, which `of_rows` reads."""
        return (
            *[("weight", feature, str(weight)) for feature, weight in self.weights.items()],
            *[("token", token, *words) for token, words in self.multiwords.items()],
            *[("ending", ending, *words) for ending, words in self.endings.items()],
        )

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[str]]) -> "LearnedTokenizer":
        tables: dict[str, dict[str, Sequence[str]]] = {"weight": {}, "token": {}, "ending": {}}
        try:
            for kind, key, first, *rest in rows:
                tables[kind][key] = [first, *rest]
            weights = {feature: int(value) for feature, (value,) in tables["weight"].items()}
        except (KeyError, ValueError):
            raise PcfgError("the grammar's tokenizer is damaged; train the grammar again") from None
        return cls(False, weights, tables["token"], tables["ending"])


def _unwrapped(form: str) -> str:
    return _WRAP.sub("", form) if "\n" in form else form


def _recased(token: str, words: Sequence[str]) -> Sequence[str]:
    """The words of a token in lower case, with the token's own capitals.

    >>> _recased("Do", ["de", "o"]), _recased("McCoy's", ["mccoy", "'s"])
    (['De', 'o'], ['McCoy', "'s"])
    """
    if len(words) == 1 or token.islower():
        return words
    if token.isupper() and len(token) > 1:
        return [word.upper() for word in words]
    first = [own if own.lower() == new else new for own, new in zip(token, words[0], strict=False)]
    first[0] = first[0].upper() if token[0].isupper() else first[0]
    return ["".join(first) + words[0][len(first) :], *words[1:]]
