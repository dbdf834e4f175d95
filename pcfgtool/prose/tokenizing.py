"""English prose to tokens, by the Penn Treebank's conventions.

Text is only ever cut, never rewritten. Every repeat in the patterns is possessive or bounded,
which keeps the time linear in the length of a line.
"""

import re
from collections.abc import Sequence

from pcfgtool.prose.abbreviations import ABBREVIATIONS, owns_period, word_set

# These stay with their hyphen where a treebank splits other compounds.
_PREFIXES = word_set(
    "a anti bi co counter cross de e ex extra hyper hypo inter intra macro micro mid mini multi "
    "neo non over post pre pro pseudo quasi re semi sub super trans tri ultra un uni vice"
)
_FUSED = {"cannot": 3, "gonna": 3, "wanna": 3, "gotta": 3, "gimme": 3, "lemme": 3}

INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"
"""Characters that only steer how text is set: the soft hyphen, the zero-width space and others."""

_CURRENCY = "$¢£¤¥\u20a0-\u20cf"
_EMOJI = "\u2600-\u27bf\U0001f000-\U0001faff"
_SIGNS = (
    r"!-/:-@\[-^`{-~¡-©«¬®°±´¶»¿×÷،؛؟।\u2010-\u2027\u2030-\u205e\u20a0-\u20cf™\u2190-\u2bff"
    rf"\u3001-\u3003\u3008-\u3011！（），：；？{_EMOJI}"
)
# Defined by what it is not, since `\w` leaves out the vowel signs and accents of many scripts.
_LETTER = f"[^{_SIGNS}]"
_CLITIC = "(?i:n['’]t|['’](?:s|m|d|re|ve|ll))"
OPENERS = "\"'`“‘„«‹([{¿¡*_"
CLOSERS = "\"'”’»›)]}*_"
"""What can stand before a sentence's first word, and after its final stop."""
_URL_PART = r"""[^<>"“”‘’«»()\[\]{}.,;:!?'…—]"""
_URL_REST = rf"(?>[.,;:!?']*+(?:{_URL_PART}++|\([\w%.,'-]{{1,80}}+\)))*+"

_TOKEN = re.compile(
    rf"""
      (?i:[a-z]{{2,8}}+://|mailto:|www\.(?=\w)|doi:(?=\d)){_URL_REST}
    | \w[\w.+%'-]{{0,63}}+@\w[\w-]{{0,62}}+(?>\.\w[\w-]{{0,62}}+)++        # e-mail
    | (?:\w[\w-]{{0,62}}+\.){{1,4}}(?:com|org|net|edu|gov|io)\b(?:/{_URL_REST})?
    | -[LR][RSC]B- | `` | ''                                              # Penn's own spellings
    | <unk>                                                               # and ours
    | ^[:;]-?[()DP]$                                                      # a smiley
    | (?:{_CLITIC}|(?<!\w)['’](?:\d0s|em|til|n['’]))(?!{_LETTER})
    | [A-Z]{{1,3}}[{_CURRENCY}] | [A-Z]\+\+ | [A-Z]\#(?!\w)
    | (?P<word>
        (?:(?<![\w.)\]%'’”-])(?:[-+−]?\.|[-+−])(?=\d) | (?<!\w)[@\#](?=[^\W\d]))?
        {_LETTER}++
        (?>
          (?: [-‐‑'’]
            | (?<=\d)[:/](?=\d)
            | (?<=\d),(?=\d{{2,3}}(?!\d))
            | (?<=[A-Z])&(?=[A-Z])
            | \.(?!(?<=[a-z]{{2}}\.)[A-Z][a-z])                           # not "end.Next"
          ) {_LETTER}++
        )*+
      ) (?P<period>\.(?!\.))?
    | \.{{2,}}+ | -{{2,}}+ | [?!]++ | [<>!]= | \*++ | =++
    | [\U0001f1e6-\U0001f1ff]{{2}}                                        # a flag
    | .(?>[\ufe0f\U0001f3fb-\U0001f3ff]|\u200d[{_EMOJI}])*+
    """,
    re.VERBOSE | re.DOTALL,
)
_ENDS_IN_CLITIC = re.compile(f"(?<=[^-‐‑]){_CLITIC}$")
_MEASURE = re.compile(r"([\d.,:]++)([kcm]?m|[km]g|ml|lbs?|oz|ft|mph|[ap]m|[KMGT]B|[kMG]?Hz)")
_HYPHEN = re.compile("(?<=.)([-‐‑])")
_PHONE = re.compile(r"(?:\d{3}-){1,2}\d{4}")
# A joiner is left alone, since it also ties emoji together.
_LOOSE = INVISIBLE.replace("\u200d", "")
_STRAY = re.compile(rf"(?<=[\w'’-])([{_LOOSE}]++)(?=[\w'’-])|[{_LOOSE}]++")
_STUCK = re.compile(
    rf"[{re.escape(OPENERS)}]*+\w(?>[\w{INVISIBLE}]|[-'’.,](?=\w))*+[.,;:?!…{re.escape(CLOSERS)}]*+"
)
_GLUED = re.compile(r"[A-Za-z][a-z]++(?:[,;?!]|(?<=n)['’]t)")


def tokenize(line: str, *, split_hyphens: bool = False) -> list[str]:
    """The tokens of a sentence, each spelled as it was typed.

    `split_hyphens` is for treebanks that have the tag HYPH, such as GUM and CRAFT.

    >>> tokenize("“Dr. Li won’t pay $4.50 (really).”")
    ['“', 'Dr.', 'Li', 'wo', 'n’t', 'pay', '$', '4.50', '(', 'really', ')', '.', '”']
    >>> tokenize("a well-known co-author", split_hyphens=True)
    ['a', 'well', '-', 'known', 'co-author']
    """
    chunks = without_strays(line).split()
    last = max((at for at, chunk in enumerate(chunks) if chunk.strip(CLOSERS)), default=0)
    tokens = []
    for at, chunk in enumerate(chunks):
        if chunk.isalpha() and chunk.lower() not in _FUSED:
            tokens.append(chunk)
            continue
        for match in _TOKEN.finditer(chunk):
            if not (word := match["word"]):
                tokens.append(match[0])
                continue
            rest = chunk[match.end() : match.end() + 8].strip(CLOSERS)
            following = rest or (chunks[at + 1] if at < last else "")
            if match["period"] and owns_period(word, following):
                tokens.append(match[0])
                continue
            tokens += _split_word(word, split_hyphens)
            if match["period"]:
                tokens.append(".")
    return tokens


def typed_words(line: str, tokens: Sequence[str]) -> list[tuple[str, int]]:
    """The words between a line's spaces, each with how many of the line's tokens it has.

    >>> typed_words("It didn't fall.", ["It", "did", "n't", "fall", "."])
    [('It', 1), ("didn't", 2), ('fall.', 2)]
    """
    spans: list[list[int]] = []
    end = 0
    for token in tokens:
        start = line.index(token, end)
        if not spans or any(map(str.isspace, line[end:start])):
            spans.append([start, start, 0])
        end = start + len(token)
        spans[-1][1:] = end, spans[-1][2] + 1
    return [(line[start:end], size) for start, end, size in spans]


def without_strays(line: str) -> str:
    """An invisible character is a space, unless it is inside a word."""
    return line if line.isascii() else _STRAY.sub(lambda match: match[1] or " ", line)


def _split_word(word: str, split_hyphens: bool) -> list[str]:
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
    """A word that plainly still has punctuation or a contraction attached, if there is one."""
    last = words[-1] if words else ""
    stem = last.rstrip(CLOSERS).removesuffix(".")
    if "." in last and len(stem) > 2 and stem.isalpha() and stem not in ABBREVIATIONS:
        return last
    return next(filter(_GLUED.fullmatch, words), None)


def stuck_pieces(chunk: str, is_last: bool) -> list[str]:
    """The tokens of one word that still has its punctuation or a contraction; else none.

    >>> [stuck_pieces(chunk, False) for chunk in ("“Well,", "don't", "Inc.", "f(x)", "'S")]
    [['“', 'Well', ','], ['do', "n't"], [], [], []]
    """
    if not _STUCK.fullmatch(chunk):
        return []
    pieces = tokenize(chunk) if is_last else tokenize(f"{chunk} and")[:-1]
    return pieces if len(pieces) > 1 else []
