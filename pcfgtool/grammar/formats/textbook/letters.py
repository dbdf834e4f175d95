"""Rules whose symbols and words are not separated by spaces, as in `S -> aSb | ab`."""

import re
from collections.abc import Collection, Sequence

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.grammar.formats.textbook.doubts import QUOTE_WORDS, Entry, two_readings
from pcfgtool.grammar.formats.textbook.weights import Draft

_IS_LETTER = re.compile(r"[A-Z][0-9₀-₉'′]*+").fullmatch
_LETTERS = re.compile(r"[A-Z]['′]*+|\S").findall
_IS_FORMAL = re.compile(r"(?>[A-Z]['′]*+|[a-z0-9#α-ω])*+").fullmatch
_IS_FORMAL_STRING = re.compile(r"(?>[abcxy01]|[^\w.'’])++").fullmatch
_RUNS = re.compile(r"[a-z0-9]++").findall
_LONGEST_SYMBOL = 12  # the most characters or lowercase runs in a symbol found inside a word


def spaced_out(drafts: Sequence[Draft]) -> list[Draft] | None:
    """The drafts with spaces between letters, if each letter is surely an item; otherwise None."""
    symbols, sides = {draft.lhs for draft in drafts}, [draft.side for draft in drafts]
    if not all(map(_IS_FORMAL, sides)) or not all(re.fullmatch("[A-Z]['′]*", s) for s in symbols):
        return None
    capitals = {letter for side in sides for letter in _LETTERS(side) if letter[0].isupper()}
    runs = {run for side in sides for run in _RUNS(side)}
    # `Sam` may be a name and `id` one word. But `aS` is two items, as is `ab` next to `aSb`.
    is_glued = any(re.search(".[A-Z]", side) for side in sides)
    if not is_glued or capitals - symbols or {*"".join(runs)} - runs - {*"abc01"}:
        return None
    return [draft._replace(side=" ".join(_LETTERS(draft.side))) for draft in drafts]


def refuse_glued(entries: Sequence[Entry], symbols: Collection[str]) -> None:
    """Refuse an unquoted word that may be symbols and words without spaces between them."""
    are_letters = all(map(_IS_LETTER, symbols))
    has_spaces = any(len(entry.rule.rhs) > 1 for entry in entries)
    words = {word for entry in entries for word in entry.words}
    for entry in entries:
        for word in entry.words:
            if are_letters and _may_be_letters(word, words, has_spaces):
                raise _ambiguity(word, _LETTERS(word), entry.line)
            pieces = [word] if word.isalpha() and word.islower() else _pieces(word, symbols)
            inside = [piece for piece in pieces if piece in symbols and re.search(r"\w", piece)]
            rest = "".join(piece for piece in pieces if piece not in symbols)
            if not inside or len(pieces) == 1:
                continue
            if rest != rest.lower():  # it has other capitals, as U.S. has
                is_word = not are_letters or (has_spaces and word.isupper())
            elif word.isalpha() and word.istitle():  # a name, such as Sam
                is_word = not are_letters or (has_spaces and len({*rest} - words) > 1)
            else:  # a lexicon has words such as X-ray
                is_word = entry.is_lexical and not are_letters and len(inside) == 1
            if not is_word:
                raise _ambiguity(word, _LETTERS(word) if are_letters else pieces, entry.line)


def _may_be_letters(word: str, words: set[str], has_spaces: bool) -> bool:
    """Whether a word may be several words of one letter, as `ab` may."""
    if has_spaces:
        return len(word) > 1 and word.isalpha() and {*word} <= words
    return len(word) > 1 and ({*word} <= words or bool(_IS_FORMAL_STRING(word)))


def _ambiguity(word: str, items: Sequence[str], line: int) -> PcfgError:
    remedy = f"put spaces between the items, or {QUOTE_WORDS}"
    apart = f"the items {excerpt(' '.join(items))}"
    return two_readings(f"the word {excerpt(word)}", apart, remedy, line)


def _pieces(word: str, symbols: Collection[str]) -> list[str]:
    """Split a word into the longest symbols that it contains. Lowercase runs are never split."""
    atoms, pieces, at = re.findall("[a-z]++|.", word), [], 0
    while at < len(atoms):
        ends = range(min(len(atoms), at + _LONGEST_SYMBOL), at, -1)
        end = next((end for end in ends if "".join(atoms[at:end]) in symbols), at + 1)
        pieces.append("".join(atoms[at:end]))
        at = end
    return pieces
