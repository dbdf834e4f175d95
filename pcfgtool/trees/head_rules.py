"""Head rules, which choose the head child of each phrase (file format: docs/formats.md)."""

import os
from collections.abc import Iterable, Sequence

from pcfgtool.errors import PcfgError, excerpt, notice
from pcfgtool.text.files import Path, read_lines, source_name
from pcfgtool.text.tokens import split_tokens
from pcfgtool.trees.labels import NOPARSE, ROOT_LABELS, bare_label

_PENN = os.path.join(os.path.dirname(__file__), "penn.heads")
_DIRECTIONS = ("left", "right", "left-any", "right-any")
_NAMED_PUNCTUATION = frozenset({"-LRB-", "-RRB-", "HYPH", "PU", "PUNC", "PUNCT"})
_TEXTBOOK = (
    ("VP", "left", "V", "Verb", "Vi", "Vt", "V'", ""),
    ("PP", "right", "P", "Prep", "Preposition", "P'", ""),
    ("NP", "right-any", "N", "Noun", "Nom", "Nominal", "N'"),
    ("Nominal", "right-any", "N", "Noun", "Nominal"),
)


class HeadRules:
    """A table of head rules. Each row is a parent label, a direction, and child labels to find."""

    def __init__(self, rows: Iterable[Sequence[str]]) -> None:
        self.rows = tuple(map(tuple, rows))
        self._searches: dict[str, list[tuple[bool, Sequence[str]]]] = {}
        for label, direction, *wanted in self.rows:
            groups = [wanted] if direction.endswith("-any") else [[one] for one in wanted] or [[]]
            searches = self._searches.setdefault(label, [])
            searches += [(direction.startswith("right"), group) for group in groups]
        self.missing: set[str] = set()
        """The labels for which `head` has been called and found no rule."""

    @staticmethod
    def load(path: Path | None = None) -> "HeadRules":
        """Read a file of head rules; by default, the built-in rules for Penn labels."""
        rows, path = [], path or _PENN
        for number, line in enumerate(read_lines(path), 1):
            if (row := split_tokens(line)) and not row[0].startswith("#"):
                if problem := head_rule_error(row):
                    raise PcfgError(problem, source_name(path), number)
                rows.append(row)
        if not rows:
            raise PcfgError("there are no head rules, such as: VP left VBD", source_name(path))
        return HeadRules(rows)

    @staticmethod
    def load_for_display(path: Path | None = None) -> "HeadRules":
        """Like `load`, but the default rules also cover textbook tags and untagged words.

        With the Penn rules alone, the head of `VP -> V NP` would be the object.
        """
        return HeadRules.load(path) if path else HeadRules([*_TEXTBOOK, *HeadRules.load().rows])

    def head(self, label: str, children: Sequence[str]) -> int:
        """The index of the head child, given the labels of a phrase and of its children.

        >>> HeadRules([["VP", "left", "V"]]).head("VP", ["ADV", "V", "NP"])
        1
        """
        if len(children) == 1:
            return 0
        if (place := self.named_child(label, children)) is not None:
            # Of two conjuncts, the first is the head.
            joined = place > 1 and children[place - 1] == "CC"
            return place - 2 if joined and children[place - 2] == children[place] else place
        if not self._searches_of(label):
            self.missing.add(label)
        places = range(len(children))
        order = places[::-1] if self.starts_on_right(label) else places
        return next((place for place in order if not _is_punctuation(children[place])), order[0])

    def named_child(self, label: str, children: Sequence[str]) -> int | None:
        """The index of the first child that a phrase's rules find, or None if they find none."""
        places = range(len(children))
        for from_right, wanted in self._searches_of(label):
            for place in places[::-1] if from_right else places:
                if children[place] in wanted or bare_label(children[place]) in wanted:
                    return place
        return None

    def starts_on_right(self, label: str) -> bool:
        """Whether the first rule for a phrase searches its children from the right."""
        return any(from_right for from_right, _ in self._searches_of(label)[:1])

    def _searches_of(self, label: str) -> list[tuple[bool, Sequence[str]]]:
        return self._searches.get(label) or self._searches.get(bare_label(label), [])

    def notice_missing(self) -> None:
        """Give a notice that lists the labels that had no rule, if there were any."""
        if labels := sorted(self.missing - ROOT_LABELS - {NOPARSE}):
            named = ", ".join(labels[:8]) + (f" and {len(labels) - 8} more" if labels[8:] else "")
            notice(f"no head rule for {named}; taking the first child that is not punctuation")


def head_rule_error(row: Sequence[str]) -> str | None:
    """An error message for a malformed head rule, or None if its fields are valid."""
    if len(row) < 2 or row[1] not in _DIRECTIONS:
        found = excerpt(" ".join(row))
        return f"expected a label and then one of {', '.join(_DIRECTIONS)}, but found {found}"
    return None


def _is_punctuation(label: str) -> bool:
    return label in _NAMED_PUNCTUATION or (bool(label) and not any(map(str.isalnum, label)))
