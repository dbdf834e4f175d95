"""Tokenizing English prose by the Penn Treebank's conventions.

Text is only split, never rewritten, at the points where its ASCII spelling would be split. Every
repetition in the patterns is possessive or bounded, which keeps the time linear in a line's length.
"""

import dataclasses
import re
from collections.abc import Sequence
from typing import ClassVar

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.prose.abbreviations import ABBREVIATIONS, is_abbreviated, word_set
from pcfgtool.prose.typography import as_typed, in_ascii

# These prefixes stay attached even in treebanks that split other compounds at hyphens.
_PREFIXES = word_set(
    "a anti bi co counter cross de e ex extra hyper hypo inter intra macro micro mid mini multi "
    "neo non over post pre pro pseudo quasi re semi sub super trans tri ultra un uni vice"
)
# Fused words, each with the length of its first token.
_FUSED = {"cannot": 3, "gonna": 3, "wanna": 3, "gotta": 3, "gimme": 3, "lemme": 3}
_FUSED |= {"d'you": 2, "d'ye": 2, "y'all": 2, "y'know": 2}

_CURRENCY = "$¢£¤¥\u20a0-\u20cf"
_EMOJI = "\u2600-\u27bf\U0001f000-\U0001faff"
_SIGNS = (
    r"!-/:-@\[-^`{-~¡-©«¬®°±´¶»¿×÷،؛؟।\u2010-\u2027\u2030-\u205e\u20a0-\u20cf™\u2190-\u2bff"
    rf"\u3001-\u3003\u3008-\u3011！（），：；？{_EMOJI}"
)
# Defined by what it is not, since `\w` leaves out the vowel signs and accents of many scripts.
_LETTER = f"[^{_SIGNS}]"
_CLITIC = "(?i:n't|'(?:s|m|d|re|ve|ll|n))"
# Words with an elided beginning, such as `'cause`, but not the quotation `'cause'`.
_SHORTENED = r"'(?:\d\ds?|[Ee]m|[Tt]il|n'|[Cc]ause|[Bb]out|[Pp]on|[Ee]re|ave|im|un|ud|twixt|tween)"
OPENERS = "\"'`([{¿¡*_"
CLOSERS = "\"')]}*_"
"""The ASCII characters that can precede a sentence's first word, and follow its final stop."""
_URL_PART = r"""(?>[^-<>"()\[\]{}.,;:!?']|--(?=[^\W\d_]{0,40}+(?:[-/=_\d]|\.\w))|-(?!-))"""
_URL_REST = rf"(?>[.,;:!?']{{0,2}}+(?:{_URL_PART}++|\([\w%.,'-]{{1,80}}+\)))*+"

_TOKEN = re.compile(
    rf"""
      (?i:[a-z]{{2,8}}+://|mailto:|www\.(?=\w)|doi:(?=\d)){_URL_REST}
    | \w(?>[\w+%']|[-.](?=\w)){{0,63}}+@\w[\w-]{{0,62}}+(?>\.\w[\w-]{{0,62}}+)++        # e-mail
    | (?:\w(?>\w|-(?=\w)){{0,62}}+\.){{1,4}}(?:com|org|net|edu|gov|io)\b(?:/{_URL_REST})?
    | -[LR][RSC]B- | `` | ''                                              # Penn's own spellings
    | <unk>                                                               # and ours
    | ^-[a-z](?![\w'])                                                    # a program's flag
    | ^[:;]-?[()DP]$                                                      # a smiley
    | (?<!\w)(?: {_SHORTENED}(?!{_LETTER}|'|[.,:/-]\d) | (?i:'t(?=(?:is|was|were|will|would)\b)) )
    | {_CLITIC}(?!{_LETTER})
    | [A-Z]{{1,3}}[{_CURRENCY}] | [A-Z]\+\+ | [A-Z]\#(?!\w)
    | (?P<word>
        (?:(?<![\w.)\]%'"-])(?:[-+]?\.|[-+])(?=\d) | (?<!\w)[@\#](?=[^\W\d]))?
        {_LETTER}++
        (?>
          (?: [-']
            | (?<=\d)[:/](?=\d)
            | (?<=\d),(?=\d{{2,3}}(?!\d))
            | (?<=[A-Z])&(?=[A-Z])
            | \.(?! (?<=[a-z]{{2}}\.)[A-Z][a-z]                            # not "end.Next",
                | (?<=\d\.)[A-Z][A-Za-z]++(?!\d)                          # "1.Next"
                | (?<=[a-z]{{4}}\.)\d )                                   # or a footnote
          ) {_LETTER}++
        )*+
      ) (?P<period>\.(?!\.))?
    | -{{1,2}}> | => | \.{{2,}}+ | -{{2,}}+ | [?!]++ | [<>!]= | \*++ | =++
    | [\U0001f1e6-\U0001f1ff]{{2}}                                        # a flag
    | .(?>[\u0300-\u036f\ufe0f\U0001f3fb-\U0001f3ff]|\u200d[{_EMOJI}])*+
    """,
    re.VERBOSE | re.DOTALL,
)
_ENDS_IN_CLITIC = re.compile(f"(?<=[^-]){_CLITIC}$")
_MEASURE = re.compile(r"([\d.,:]++)([kcm]?m|[km]g|ml|lbs?|oz|ft|mph|[ap]m|[KMGT]B|[kMG]?Hz)")
_HYPHEN = re.compile("(?<=.)(-)")
_PHONE = re.compile(r"(?:\d{3}-){1,2}\d{4}")
_GRAVE = re.compile(r"(?<=[^\W\d])`(?=[^\W\d])")  # for an apostrophe
_ELIDED = re.compile(r"[A-Za-z][a-z]++(?<=in)|an|ol|o|th").fullmatch  # as in goin'
_STUCK = re.compile(
    rf"[{re.escape(OPENERS)}]*+\w(?>\w|[-'.,](?=\w))*+[.,;:?!{re.escape(CLOSERS)}]*+"
)
_GLUED = re.compile(r"[A-Za-z][a-z]++(?:[,;?!]|(?<=n)['’]t|\s[a-z]{2,}+)")
# Chinese and Japanese, with their punctuation; then Thai, Lao, Burmese and Khmer.
unspaced_characters = re.compile(
    "[、。，！？\u3005\u3040-\u30ff\u3400-\u9fff\U00020000-\U0003ffff"
    "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff]"
).findall
"""The characters of a text that are of a script without spaces."""
_LONGEST_WORD = 4  # on average, in Chinese characters; three Thai characters count as one


@dataclasses.dataclass(frozen=True)
class Tokenizer:
    """How a grammar's treebank splits prose. This base class follows the Penn Treebank."""

    split_hyphens: bool = False
    is_learned: ClassVar[bool] = False
    """Whether it was learned from the treebank, so that no rule of English may be added to it."""

    def split(self, text: str) -> tuple[list[str], list[str]]:
        """The words of a sentence, and the `forms` that `token_offsets` finds them by."""
        words = tokenize(text, split_hyphens=self.split_hyphens)
        return words, words

    def attached(self, chunk: str, is_last: bool) -> list[str]:
        """The tokens of an ASCII word that has punctuation or a contraction attached; or else [].

        >>> [Tokenizer().attached(one, False) for one in ("(Well,", "don't", "Inc.", "f(x)", "'S")]
        [['(', 'Well', ','], ['do', "n't"], [], [], []]
        """
        if not _STUCK.fullmatch(chunk):
            return []
        pieces = tokenize(chunk) if is_last else tokenize(f"{chunk} and")[:-1]
        return pieces if len(pieces) > 1 else []

    def goes_on(self, chunk: str, following: str) -> bool:
        """If `is_learned`: whether a sentence goes on after a word and its period."""
        raise NotImplementedError


def tokenize(line: str, *, split_hyphens: bool = False) -> list[str]:
    """The tokens of a sentence, each spelled as it was typed.

    `split_hyphens` is for treebanks that have the tag HYPH, such as GUM and CRAFT.

    >>> tokenize("“Dr. Li won’t pay $4.50 (really).”")
    ['“', 'Dr.', 'Li', 'wo', 'n’t', 'pay', '$', '4.50', '(', 'really', ')', '.', '”']
    >>> tokenize("a well-known co-author", split_hyphens=True)
    ['a', 'well', '-', 'known', 'co-author']
    """
    typed = chunks = line.split()
    if not line.isascii():
        _check_spaced(typed)
        typed = [chunk for chunk in typed if in_ascii(chunk)]
        chunks = list(map(in_ascii, typed))
    last = max((at for at, chunk in enumerate(chunks) if chunk.strip(CLOSERS)), default=0)
    tokens: list[str] = []
    is_quoting = False
    for at, chunk in enumerate(chunks):
        if chunk.isalpha() and chunk.lower() not in _FUSED:
            pieces = [chunk]
        else:
            neighbours = chunks[at - 1] if at else "", chunks[at + 1] if at < last else ""
            pieces = _split_chunk(chunk, *neighbours, split_hyphens, is_quoting)
            is_quoting = is_quoting or "'" in pieces[:2]
        tokens += pieces if "".join(pieces) == typed[at] else as_typed(typed[at], pieces)
    return tokens


def _check_spaced(chunks: Sequence[str]) -> None:
    """Refuse a sentence in a script without spaces. A short name or phrase in one is allowed."""
    runs = [run for chunk in chunks if (run := "".join(unspaced_characters(chunk)))]
    size = sum(1 if character >= "\u3000" else 1 / 3 for run in runs for character in run)
    is_minority = 2 * sum(map(len, runs)) < sum(map(len, chunks))
    if not runs or is_minority or size < _LONGEST_WORD * len(runs):
        return
    if size >= 2 * _LONGEST_WORD or any(mark in run for run in runs for mark in "。、，！？"):
        problem = f"{excerpt(max(runs, key=len), 20)} has no spaces between its words"
        advice = "segment the text first, as MeCab does Japanese and jieba Chinese"
        raise PcfgError(f"{problem}; {advice}, and give its tokens with spaces between them")


def _split_chunk(
    chunk: str, before: str, after: str, split_hyphens: bool, is_quoting: bool
) -> list[str]:
    """The tokens of the text between two spaces. `is_quoting` says that a single quote is open."""
    chunk = _GRAVE.sub("'", chunk) if "`" in chunk else chunk
    tokens: list[str] = []
    for match in _TOKEN.finditer(chunk):
        if not (word := match["word"]):
            is_elision = match[0] == "'" and not is_quoting and tokens and _ELIDED(tokens[-1])
            tokens.append(tokens.pop() + "'" if is_elision else match[0])
            is_quoting = is_quoting or tokens[-1] == "'"
            continue
        following = chunk[match.end() : match.end() + 8].strip(CLOSERS) or after
        if match["period"] and is_abbreviated(word, following, before):
            tokens.append(match[0])
            continue
        tokens += _split_word(word, split_hyphens)
        if match["period"]:
            tokens.append(".")
    return tokens


def _split_word(word: str, split_hyphens: bool) -> list[str]:
    """Split off a word's clitics, and split fused words, measures and optionally compounds."""
    clitics: list[str] = []
    while len(clitics) < 3 and (clitic := _ENDS_IN_CLITIC.search(word, max(len(word) - 3, 0))):
        word = word[: clitic.start()]
        clitics.insert(0, clitic[0])
    if cut := _FUSED.get(word.lower()):
        return [word[:cut], word[cut:], *clitics]
    if measure := _MEASURE.fullmatch(word):
        return [*measure.groups(), *clitics]
    if split_hyphens and not _PHONE.fullmatch(word):
        return [*_split_compound(word), *clitics]
    return [word, *clitics]


def _split_compound(word: str) -> list[str]:
    """Split a word at its hyphens, except those after a prefix."""
    pieces = _HYPHEN.split(word)
    tokens, first = [], 0
    for at in range(1, len(pieces), 2):
        # "a" is a prefix in "a-going", but not in "once-a-day".
        part = pieces[at - 1].lower()
        if part not in _PREFIXES or (at > 1 and len(part) == 1):
            tokens += ["".join(pieces[first:at]), pieces[at]]
            first = at + 1
    return [*tokens, "".join(pieces[first:])]


def untokenized_word(words: Sequence[str]) -> str | None:
    """A word that clearly still has punctuation or a contraction attached, or None."""
    last = words[-1] if words else ""
    stem = last.rstrip(CLOSERS).removesuffix(".")
    if "." in last and len(stem) > 2 and stem.isalpha() and stem not in ABBREVIATIONS:
        return last
    return next(filter(_GLUED.fullmatch, words), None)
