"""What scoring ignores or treats as equal: Collins's conventions, or an evalb parameter file."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from pcfgtool.errors import PcfgError, excerpt, notice
from pcfgtool.text.files import Path, read_lines, source_name
from pcfgtool.text.tokens import SPACE, split_tokens
from pcfgtool.trees.labels import ROOT_LABELS
from pcfgtool.version import VERSION

Pairs = frozenset[tuple[str, str]]
"""Pairs of labels or words that count as equal."""


@dataclass(frozen=True)
class Settings:
    """Scoring settings, as in an evalb parameter file. The defaults are evalb's own."""

    labeled: bool = True
    cutoff: int = 40
    deleted: frozenset[str] = frozenset()
    deleted_for_length: frozenset[str] = frozenset()
    quote_labels: frozenset[str] = frozenset()
    equal_labels: Pairs = frozenset()
    equal_words: Pairs = frozenset()
    max_errors: int | None = 10
    debug: int = 0
    induction: bool = False  # not set by a parameter file; see `for_induction`
    functions: bool = False  # whether phrase labels keep function tags; not set by a file either

    @cached_property
    def ignored(self) -> frozenset[str]:
        """The labels to delete inside a tree, where `ROOT` and the like are ordinary labels."""
        return self.deleted - ROOT_LABELS

    @cached_property
    def label_classes(self) -> dict[str, str]:
        """Maps each label in an EQ_LABEL pair to the representative of its equivalence class."""
        return _classes(self.equal_labels)

    @cached_property
    def word_classes(self) -> dict[str, str]:
        """Maps each word in an EQ_WORD pair to the representative of its equivalence class."""
        return _classes(self.equal_words)

    def signature(self, rules: str = "all-sentences") -> str:
        """Return one line that lists every setting that affects the scores."""
        fields = {
            "pcfgtool": VERSION,
            "rules": rules,
            "labeled": "yes" if self.labeled else "no",
            "spans": "induction" if self.induction else "",
            "functions": "kept" if self.functions else "",
            "delete": " ".join(sorted(self.deleted)),
            "equal": " ".join(sorted(map("=".join, self.equal_labels))),
            "equal-words": " ".join(sorted(map("=".join, self.equal_words))),
            "quote": " ".join(sorted(self.quote_labels)) if rules == "evalb" else "",
            "uncounted": " ".join(sorted(self.deleted_for_length - {"-NONE-"})),
            "cutoff": str(self.cutoff),
        }
        return "|".join(f"{name}:{value}" for name, value in fields.items() if value)


COLLINS = Settings(
    deleted=frozenset({"ROOT", "TOP", "-NONE-", ",", ":", "``", "''", "."}),
    deleted_for_length=frozenset({"-NONE-"}),
    equal_labels=frozenset({("ADVP", "PRT")}),
    max_errors=None,
)
"""The usual conventions, as in evalb's COLLINS.prm."""

_OTHER_SIGNS = frozenset({"#", "$", "-LRB-", "-RRB-", "-LSB-", "-RSB-", "HYPH", "NFP", '"', "'"})


def for_induction(given: Settings | None) -> Settings:
    """Return the settings that are usual in work on grammar induction.

    Spans are unlabeled and count once each; single words and the whole sentence do not count.
    Unless settings are `given`, all of Penn's punctuation and symbol tags are deleted.
    """
    base = given or replace(COLLINS, deleted=COLLINS.deleted | _OTHER_SIGNS)
    uncounted = base.deleted_for_length | base.deleted
    return replace(base, labeled=False, induction=True, deleted_for_length=uncounted)


def _classes(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Map each name to the first, alphabetically, of the names that `pairs` link it with.

    >>> sorted(_classes([("B", "C"), ("A", "B")]).items())
    [('A', 'A'), ('B', 'A'), ('C', 'A')]
    """
    groups: dict[str, set[str]] = {}
    for one, other in pairs:
        group = groups.get(one, {one}) | groups.get(other, {other})
        groups.update(dict.fromkeys(group, group))
    return {name: min(group) for name, group in groups.items()}


_NUMBERS = {
    "DEBUG": "debug",
    "MAX_ERROR": "max_errors",
    "CUTOFF_LEN": "cutoff",
    "LABELED": "labeled",
}
_LABELS = {
    "DELETE_LABEL": "deleted",
    "DELETE_LABEL_FOR_LENGTH": "deleted_for_length",
    "QUOTE_LABEL": "quote_labels",
}
_PAIRS = {"EQ_LABEL": "equal_labels", "EQ_WORD": "equal_words"}
_NUMBER = re.compile("[-+]?[0-9]{1,100}")


class OddLine(NamedTuple):
    """A line of a parameter file that is ignored, or is not read as it was probably meant."""

    number: int
    problem: str
    complaint: str = ""  # evalb's own message for the line, if it has one


def read_settings(path: Path, encoding: str | None = None) -> Settings:
    """Read an evalb parameter file, allowing indented keys. Each `OddLine` gets a notice."""
    lines, source = [line.lstrip(SPACE) for line in read_lines(path, encoding)], source_name(path)
    for number, line in enumerate(lines, 1):
        key, value, *_ = *split_tokens(line), "", ""
        if key in _NUMBERS and not _NUMBER.match(value):
            raise PcfgError(f"{key} needs a whole number", source, number)
        if key.startswith("("):
            problem = "this file contains trees; --params takes an evalb parameter file"
            raise PcfgError(problem, source, number)
    settings, odd_lines = with_parameters(Settings(), lines)
    for odd in odd_lines:
        notice(odd.problem, source, odd.number)
    return settings


def with_parameters(settings: Settings, lines: Iterable[str]) -> tuple[Settings, list[OddLine]]:
    """Apply the lines of a parameter file to `settings`, and list the odd lines.

    A numeric key replaces its value. The other keys add to their sets.
    """
    odd = []
    for number, line in enumerate(lines, 1):
        line = line.rstrip(SPACE)
        if line.startswith("#") or len(line.encode(errors="surrogateescape")) < 3:
            continue
        key, *values = split_tokens(line)
        change: dict[str, Any] = {}
        if not line.startswith(key) or key not in _NUMBERS | _LABELS | _PAIRS:
            problem = f"{excerpt(line)} does not start with an evalb key, so it is ignored"
            odd.append(OddLine(number, problem, f"Unknown keyword ({line}) in parameter file"))
        elif not values:
            problem = f"{key} has no value, so this line is ignored"
            odd.append(OddLine(number, problem, f"Empty value in parameter file ({number})"))
        elif key in _NUMBERS:
            value = leading_number(values[0])
            change[_NUMBERS[key]] = value != 0 if key == "LABELED" else value
            if not _NUMBER.fullmatch(values[0]):
                odd.append(OddLine(number, f"{key} takes a whole number; this counts as {value}"))
        elif key in _LABELS and len(values) == 1:
            change[_LABELS[key]] = getattr(settings, _LABELS[key]) | {values[0]}
        elif key in _LABELS:
            odd.append(OddLine(number, f"{key} takes one value, so this line is ignored"))
        elif len(values) == 2:
            change[_PAIRS[key]] = getattr(settings, _PAIRS[key]) | {tuple(sorted(values))}
        else:
            problem = f"{key} takes two values, so this line is ignored"
            odd.append(OddLine(number, problem, f"{key} requires two values"))
        settings = replace(settings, **change)
    return settings, odd


def leading_number(text: str) -> int:
    """Return the integer that a text starts with, or 0, as evalb reads numbers.

    >>> leading_number("40"), leading_number("1e6"), leading_number("yes")
    (40, 1, 0)
    """
    found = _NUMBER.match(text.lstrip(SPACE))
    return int(found[0]) if found else 0
