"""What a score ignores or takes as equal: Collins's conventions, or an evalb parameter file."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pcfgtool.errors import PcfgError, excerpt, notice
from pcfgtool.text.files import Path, read_lines, source_name
from pcfgtool.text.tokenizing import split_tokens
from pcfgtool.version import VERSION

Pairs = frozenset[tuple[str, str]]
"""Labels or words that count as equal."""


@dataclass(frozen=True)
class Settings:
    """The keys of a parameter file. The defaults are evalb's for a key that is not given."""

    labeled: bool = True
    cutoff: int = 40
    deleted: frozenset[str] = frozenset()
    deleted_for_length: frozenset[str] = frozenset()
    quote_labels: frozenset[str] = frozenset()
    equal_labels: Pairs = frozenset()
    equal_words: Pairs = frozenset()
    max_errors: int | None = 10
    debug: int = 0

    @cached_property
    def label_classes(self) -> dict[str, str]:
        """For each label that has equals, the one that stands for them all."""
        return _classes(self.equal_labels)

    @cached_property
    def word_classes(self) -> dict[str, str]:
        """For each word that has equals, the one that stands for them all."""
        return _classes(self.equal_words)

    def signature(self, rules: str = "all-sentences") -> str:
        """One line with everything that decides the scores."""
        fields = {
            "pcfgtool": VERSION,
            "rules": rules,
            "labeled": "yes" if self.labeled else "no",
            "delete": " ".join(sorted(self.deleted)),
            "equal": " ".join(sorted(map("=".join, self.equal_labels))),
            "equal-words": " ".join(sorted(map("=".join, self.equal_words))),
            "quote": " ".join(sorted(self.quote_labels)) * (rules == "evalb"),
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


def _classes(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """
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


def read_settings(path: Path, encoding: str | None = None) -> Settings:
    """The settings of an evalb parameter file. A line that evalb ignores gets a notice."""
    source = source_name(path)
    fields: dict[str, Any] = {}
    for line, text in enumerate(read_lines(path, encoding), 1):
        key, *values = split_tokens(text) or ["#"]
        if key.startswith("#"):
            continue
        if key in _NUMBERS:
            if not values or not re.fullmatch(r"[-+]?[0-9]{1,18}", values[0]):
                raise PcfgError(f"{key} needs a whole number", source, line)
            fields[_NUMBERS[key]] = int(values[0]) != 0 if key == "LABELED" else int(values[0])
        elif key in _LABELS and len(values) == 1:
            fields[_LABELS[key]] = fields.get(_LABELS[key], frozenset()) | {values[0]}
        elif key in _PAIRS and len(values) == 2:
            fields[_PAIRS[key]] = fields.get(_PAIRS[key], frozenset()) | {tuple(sorted(values))}
        elif key in _LABELS or key in _PAIRS:
            wanted = "one value" if key in _LABELS else "two values"
            notice(f"{key} takes {wanted}, so this line is ignored", source, line)
        elif key.startswith("("):
            problem = "this holds trees; --params takes an evalb parameter file"
            raise PcfgError(problem, source, line)
        else:
            notice(f"{excerpt(key)} is not a key of evalb's, so it is ignored", source, line)
    if not fields:
        raise PcfgError("there are no parameters here, such as: DELETE_LABEL TOP", source)
    return Settings(**fields)
