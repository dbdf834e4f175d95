"""A language-independent model that predicts an unknown word's tag from its spelling."""

import dataclasses
import math
import re
from collections.abc import Iterator, Mapping, Sequence

from pcfgtool.errors import PcfgError

_RUNS = re.compile(r"(.)\1+")


def shape(word: str) -> str:
    """A word's shape: the class of each character, with runs cut to two and the whole to eight.

    >>> [shape(word) for word in ("Dogs", "BMP-2", "3.14", "犬")]
    ['Xxx', 'XX-d', 'd.dd', 'c']
    """
    return _RUNS.sub(r"\1\1", "".join(map(_kind, word)))[:8]


def _kind(character: str) -> str:
    if character.isupper():
        return "X"
    if character.islower():
        return "x"
    return "d" if character.isdigit() else "c" if character.isalpha() else character


def coarse_shape(word: str) -> str:
    """A word's coarse shape, which records only its capitalization, digits and hyphens.

    >>> [coarse_shape(word) for word in ("dogs", "Dogs", "BMP2", "3.14", "e-mail", "%")]
    ['x', 'Xx', 'Xd', 'd', 'x-', '.']
    """
    digits = any(map(str.isdigit, word))
    if not any(map(str.isalpha, word)):
        return "d" if digits else "."
    case = "x" if word == word.lower() else "Xx" if word[1:] == word[1:].lower() else "X"
    return case + ("d" if digits else "-" if "-" in word else "")


def signatures(word: str) -> list[str]:
    """A word's signatures: its nested spelling classes, from the narrowest to `*` for any word.

    >>> signatures("Running")
    ['Xx:ning', 'Xx:ing', 'Xx:ng', 'Xx:g', 'Xx', '*']
    """
    kind = coarse_shape(word)
    endings = [word[-size:].lower() for size in (4, 3, 2, 1) if len(word) > size + 1]
    return [*[f"{kind}:{ending}" for ending in endings if ending.isalpha()], kind, "*"]


def features(word: str, usual: Mapping[str, str]) -> list[str]:
    """The features of a word. `usual` has the commonest tag of known words, such as its stem."""
    lower, kind = word.lower(), coarse_shape(word)
    found = ["bias", f"shape:{shape(word)}", f"size:{kind}:{min(len(word), 8)}"]
    found += [f"end:{lower[-size:]}" for size in range(1, min(len(lower), 6))]
    found += [f"begin:{lower[:size]}" for size in range(1, min(len(lower), 5))]
    found += [f"ends:{kind}:{word[-size:]}" for size in (1, 2)]
    cases = [other for other in (lower, word.capitalize()) if other != word and other in usual]
    found += [f"case:{kind}:{usual[other]}" for other in cases[:1]]
    if "-" in word[1:] and (tag := usual.get(lower.rpartition("-")[2])):
        found.append(f"tail:{tag}")
    for size in (1, 2, 3):
        if len(lower) > size + 2 and (tag := usual.get(lower[:-size])):
            found.append(f"stem:{lower[-size:]}:{tag}")
    roots = [usual.get(lower[size:]) for size in (2, 3, 4, 5) if len(lower) > size + 3]
    return found + [f"root:{tag}" for tag in roots if tag][:1]


@dataclasses.dataclass(frozen=True)
class UnknownWordModel:
    """A log-linear model of an unknown word's tag."""

    weights: Mapping[str, Mapping[str, float]]
    """The weights by feature and then tag. `bias` lists every tag that an unknown word can have."""
    usual: Mapping[str, str]
    """The commonest tag of each known word."""
    unknown: Mapping[str, float]
    """The number of words that each word class's rule for `<unk>` stands for."""

    def guess(self, word: str, least: float) -> dict[str, float]:
        """P(tag | spelling), for the tags that are at least `least` times as likely as the best."""
        scores = dict.fromkeys(self.weights["bias"], 0.0)
        for feature in features(word, self.usual):
            if weights := self.weights.get(feature):
                for tag, weight in weights.items():
                    scores[tag] += weight
        best = max(scores.values())
        floor = best + math.log(least)
        odds = {tag: math.exp(score - best) for tag, score in scores.items() if score >= floor}
        total = sum(odds.values())
        return {tag: value / total for tag, value in odds.items()}

    def directives(self) -> Iterator[list[str]]:
        """The fields of the model's lines in a grammar file, which `read_unknown_words` reads."""
        for word_class, count in self.unknown.items():
            yield ["%unknown", word_class, repr(count)]
        for feature, weights in self.weights.items():
            yield ["%feature", feature, *[f for t, w in weights.items() for f in (t, repr(w))]]
        words: dict[str, list[str]] = {}
        for word, tag in self.usual.items():
            words.setdefault(tag, []).append(word)
        for tag in sorted(words):
            for first in range(0, len(words[tag]), 12):
                yield ["%usual", tag, *words[tag][first : first + 12]]


def read_unknown_words(
    directives: Mapping[str, Sequence[tuple[int, list[str]]]], source: str
) -> UnknownWordModel | None:
    """The model that numbered `%feature`, `%usual` and `%unknown` lines describe, or None."""
    weights: dict[str, dict[str, float]] = {}
    usual: dict[str, str] = {}
    unknown = {}
    line = None
    try:
        for line, (feature, *pairs) in directives["%feature"]:  # noqa: B007
            weights[feature] = dict(zip(pairs[::2], map(_finite, pairs[1::2]), strict=True))
            if not pairs or not weights[feature].keys() <= weights["bias"].keys():
                raise ValueError
        for line, (tag, *words) in directives["%usual"]:  # noqa: B007
            usual.update(dict.fromkeys(words, tag))
        for line, (word_class, count) in directives["%unknown"]:  # noqa: B007
            unknown[word_class] = _finite(count)
            if unknown[word_class] <= 0:
                raise ValueError
    except (ValueError, KeyError):
        problem = "this line of the unknown-word model is damaged; train the grammar again"
        raise PcfgError(problem, source, line) from None
    return UnknownWordModel(weights, usual, unknown) if weights else None


def _finite(text: str) -> float:
    if not abs(value := float(text)) < 1e100:
        raise ValueError
    return value
