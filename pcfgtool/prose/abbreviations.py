"""Whether a period marks an English abbreviation."""

import re


def word_set(text: str) -> frozenset[str]:
    """The words of a string."""
    return frozenset(text.split())


def _in_any_case(text: str) -> frozenset[str]:
    words = word_set(text)
    return words | {other for word in words for other in (word.upper(), word.lower())}


_TITLES = "Fr Hon Pres Gov Sen Rep Rev Gen Col Maj Capt Lt Sgt Cpl Adm Mt Ft"

LEADING = word_set(f"{_TITLES} Ms v ca Cf E.g I.e") | _in_any_case(
    "Mr Mrs Mx Messrs Mme Mlle Dr Drs Prof vs cf viz approx e.g i.e"
)
"""Abbreviations that lead into what follows, and so never end a sentence."""

ABBREVIATIONS = (
    LEADING
    | word_set("al eds Ed Eds sp spp")
    | _in_any_case(
        f"{_TITLES} Jr Sr Esq St Ave Blvd Rd Inc Corp Co Ltd Bros Dept Univ Assn Jan Feb Apr "
        "Aug Sep Sept Oct Nov Dec Mon Tue Tues Thu Thur Thurs Fri Calif Fla Conn etc "
        "ibid pp resp "
        "incl esp misc Ph.D M.Sc B.Sc Figs Eq Eqs Vol"
    )
)

SENTENCE_OPENERS = word_set(
    "The This That These Those There It He She They We I You His Her Their Our My Its An But And "
    "However Then In On At If When While After As For So Yet What Why How Who"
)
"""Words that, with their capital, show that a sentence ended with the abbreviation before."""

# These are ordinary words too, unless a number follows.
_BEFORE_NUMBER = word_set("ed est") | _in_any_case("No Nos Fig Art Sec Ch Ref Mar Jun Jul")
_INITIALS = re.compile(r"[^\W\d_](?>\.[^\W\d_])*+")


def owns_period(word: str, following: str) -> bool:
    """Whether the period after a word marks an abbreviation. A sentence's last mostly does not."""
    if word in _BEFORE_NUMBER:
        return following[:1].isdigit()
    known = word in ABBREVIATIONS or bool(_INITIALS.fullmatch(word))
    if following in SENTENCE_OPENERS and len(word) == 1:
        return False
    return known and (bool(following) or "." in word)
