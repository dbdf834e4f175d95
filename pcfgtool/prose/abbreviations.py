"""Deciding whether a period marks an English abbreviation."""

import re


def word_set(text: str) -> frozenset[str]:
    """The set of the words in a string, split at white space."""
    return frozenset(text.split())


def _in_any_case(text: str) -> frozenset[str]:
    words = word_set(text)
    return words | {other for word in words for other in (word.upper(), word.lower())}


_TITLES = "Fr Hon Pres Gov Sen Rep Rev Gen Col Maj Capt Lt Sgt Cpl Adm Mt Ft"

LEADING = word_set(f"{_TITLES} Ms v ca Cf E.g I.e Approx Viz") | _in_any_case(
    "Mr Mrs Mx Messrs Mme Mlle Dr Drs Prof vs cf viz approx e.g i.e Suppl Supp"
)
"""Abbreviations such as `Mr` and `e.g` that introduce what follows, so never end a sentence."""

ABBREVIATIONS = (
    LEADING
    | word_set("Fig al eds Ed Eds sp spp")
    | _in_any_case(
        f"{_TITLES} Jr Sr Esq St Ave Blvd Rd Inc Corp Co Ltd Bros Dept Univ Assn Jan Feb Apr "
        "Aug Sep Sept Oct Nov Dec Mon Tue Tues Thu Thur Thurs Fri Calif Fla Conn etc "
        "ibid pp resp "
        "incl esp misc Ph.D M.Sc B.Sc Figs Eq Eqs Eqn Vol Vols"
    )
)

SENTENCE_OPENERS = word_set(
    "The This That These Those There It He She They We I You His Her Their Our My Its An But And "
    "However Then In On At If When While After As For So Yet What Why How Who Where Which "
    "Your Some Many Most Each Every Both Several Such Another Other Others None Nobody Nothing "
    "Everyone Someone Or Nor Not Now Here Thus Therefore Meanwhile Moreover Furthermore Instead "
    "Although Though Because Since Unless Whether Before During Despite Until With Without From "
    "By To Of Among According Also Perhaps Sometimes Today Yesterday Later Finally Indeed Once "
    "Is Are Was Were Does Did Has Have Had Having Would Could Should Let Please Yes Oh Well Okay"
)
"""Capitalized words that signal a new sentence when they follow an abbreviation."""

# These are abbreviations only before a number (`No. 5`), or before a label (`Tab. S2`).
_BEFORE_NUMBER = word_set("ed est") | _in_any_case("No Nos Art Sec Mar Jun Jul")
_BEFORE_LABEL = _in_any_case("Fig Tab Ch Chap Sect Ref Refs Par Para App Thm Def Prop Ex Exp Pt")
_LABEL = re.compile(r"[(\[]?(?:[A-Z]{0,2}\d|(?:[B-HJ-Z]|[IVX]{2,5})\b(?!'))").match
# With a word in lower case after them, these are more likely abbreviations than a sentence's end.
_SHORTENED = word_set(
    "Ala Ariz Ark Colo Del Ga Ill Ind Kan Ky La Mass Mich Minn Miss Mo Mont Neb Nev Okla Ore Pa "
    "Tenn Tex Va Wash Wis Wyo Sat Sun Wed Mar"
) | _in_any_case(
    "min mins max sec secs oz doz gal mi mo mos sq cu yd yds yr yrs avg ca cent chap con cont dia "
    "diam ed est ex ext fig gen illus int lat lit orig para pop pub ref reg sect seq soc subsp "
    "syn temp trans var acct adj admin adv amt apt assoc asst attn dep div elem equiv eval excl "
    "exp prev prof req ver abbr appt aux comp corp dist govt intl natl num obj op cit loc pos subj"
)
_SMALL_NUMBERS = word_set("two three four five six seven eight nine ten eleven twelve")
_NO_VOWEL = re.compile(r"\d*[b-df-hj-np-tv-xzB-DF-HJ-NP-TV-XZ][b-df-hj-np-tv-xz]{0,4}").fullmatch
_CONTINUES_SENTENCE = re.compile(r"[(\[]?[a-z]++(?!\w)|[,;:]|\(\d").match
_INITIALS = re.compile(r"[^\W\d_](?>\.[^\W\d_])*+").fullmatch


def opens_sentence(chunk: str) -> bool:
    """Whether a word is in `SENTENCE_OPENERS`, except `I`, whose capital is no evidence."""
    word = chunk.partition("'")[0].rstrip(",")
    return word in SENTENCE_OPENERS and word != "I"


def is_abbreviated(word: str, following: str, before: str = "") -> bool:
    """Whether the period after a word marks an abbreviation, given the words on either side.

    At the end of a sentence, `following` is empty, and only a word such as `U.S` keeps its period.

    >>> is_abbreviated("lbs", "and"), is_abbreviated("Fig", "S2"), is_abbreviated("I", "Al", "said")
    (True, True, False)
    """
    if following[:1].isdigit() and (word in _BEFORE_NUMBER or (word.isalpha() and _NO_VOWEL(word))):
        return True
    if word in _BEFORE_LABEL and _LABEL(following):
        return True
    if _CONTINUES_SENTENCE(following):
        is_inches = word == "in" and (before[-1:].isdigit() or before in _SMALL_NUMBERS)
        if is_inches or word in _SHORTENED or _NO_VOWEL(word):
            return True
    is_letter = len(word) == 1 and following.lstrip("\"'") in SENTENCE_OPENERS
    if is_letter or (word == "I" and (before.islower() or before == "War")):
        return False
    return (word in ABBREVIATIONS or bool(_INITIALS(word))) and (bool(following) or "." in word)
