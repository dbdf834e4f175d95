"""What a grammar is."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from operator import itemgetter
from typing import TYPE_CHECKING, NamedTuple

from pcfgtool.errors import PcfgError
from pcfgtool.grammar.quoting import write_symbol, write_word
from pcfgtool.text.files import Path
from pcfgtool.trees.labels import label_of

if TYPE_CHECKING:
    from pcfgtool.grammar.unknown_words import UnknownWordModel
    from pcfgtool.models.latent.refinement import Refinement

MODELS = ("written", "plain", "counts", "latent", "lexicalized", "hmm")

UNKNOWN = "<unk>"
"""The word that stands for every word outside a trained grammar's vocabulary."""


TOLERANCE = 0.0100001
"""How far from one a symbol's weights may sum. It is NLTK's: 0.33 three times is close enough."""


class Word(NamedTuple):
    """A terminal. It never equals a nonterminal, which is a plain string."""

    text: str


class Rule(NamedTuple):
    """`lhs -> rhs` with its probability. The right side may be of any length, or empty."""

    lhs: str
    rhs: tuple[str | Word, ...]
    weight: float

    def __str__(self) -> str:

        return write_rule(self)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Grammar:
    """A probabilistic context-free grammar. Every model is one, with more detail beside its rules.

    `start`, `rules` and `model` are public; the other fields are the models' own business.
    """

    start: str
    rules: tuple[Rule, ...]
    model: str = "written"
    """What made it: one of `MODELS`."""
    weighted: bool = True
    """False if the file gave no weights, in which case each symbol's rules are equally likely."""
    annotated: bool = False
    """Whether symbols carry the annotations of `trees.labels`, which parses must shed."""
    settings: Mapping[str, str] = dataclasses.field(default_factory=dict)
    """How it was trained."""
    unknown_words: UnknownWordModel | None = None
    """The model of unknown words."""
    refinements: tuple[Refinement, ...] = ()
    """The latent grammars over these rules."""
    records: Mapping[str, tuple[tuple[str, ...], ...]] = dataclasses.field(default_factory=dict)
    """Further tables of a model, by name: each row is one `%record NAME field...` line."""

    @staticmethod
    def load(path: Path | None = None, *, encoding: str | None = None) -> Grammar:
        """Read a grammar file; without a path, the bundled English grammar."""
        from pcfgtool.grammar.formats.reading import BUNDLED, Source, read_grammar

        return read_grammar(Source(BUNDLED if path is None else path, encoding))

    @staticmethod
    def parse(text: str) -> Grammar:
        """Read a grammar from the text of a grammar file."""

        from pcfgtool.grammar.formats.reading import Source, read_grammar

        return read_grammar(Source("<string>"), text.replace("\r\n", "\n").split("\n"))

    def save(self, path: Path) -> None:
        """Write a grammar file, compressed if the name ends in `.gz`, `.bz2` or `.xz`."""
        from pcfgtool.grammar.formats.writing import grammar_lines
        from pcfgtool.text.files import write_lines

        write_lines(path, grammar_lines(self))

    def __str__(self) -> str:
        from pcfgtool.grammar.formats.writing import grammar_lines

        return "\n".join(grammar_lines(self))

    def __repr__(self) -> str:
        return f"<Grammar: {self.model}, {len(self.rules):,} rules, start {self.start}>"

    def label(self, symbol: str) -> str | None:
        """The label that a symbol shows in trees; None if its children take its place."""
        return label_of(symbol) if self.annotated else symbol

    @cached_property
    def symbols(self) -> tuple[str, ...]:
        """The nonterminals: the start, then those with rules, then the undefined, in file order."""
        defined = [rule.lhs for rule in self.rules]
        used = [item for rule in self.rules for item in rule.rhs if isinstance(item, str)]
        return tuple(dict.fromkeys([self.start, *defined, *used]))


def totals(rules: Iterable[Rule]) -> dict[str, float]:
    """The sum of each symbol's weights."""
    weights: dict[str, list[float]] = defaultdict(list)
    for lhs, run in itertools.groupby(rules, itemgetter(0)):
        weights[lhs] += map(itemgetter(2), run)
    return {lhs: math.fsum(values) for lhs, values in weights.items()}


def normalized(rules: Iterable[Rule]) -> tuple[Rule, ...]:
    """The same rules with each symbol's weights scaled to sum to one, unless they are all zero."""
    rules = tuple(rules)
    total = totals(rules)
    return tuple(Rule(lhs, rhs, weight and weight / total[lhs]) for lhs, rhs, weight in rules)


def rounded(rules: Iterable[Rule]) -> tuple[Rule, ...]:
    """The same rules with nine digits to a weight: plenty for an estimate, in a smaller file."""
    return tuple(Rule(lhs, rhs, float(f"{weight:.9g}")) for lhs, rhs, weight in rules)


def write_item(item: str | Word) -> str:
    if not (item if isinstance(item, str) else item.text):
        raise PcfgError("a grammar file cannot hold a label or a word of no characters")
    return write_symbol(item) if isinstance(item, str) else write_word(item.text)


def write_rule(rule: Rule, weighted: bool = True) -> str:
    """A rule's line. The weight has as many digits as reading it back exactly takes."""
    parts = [write_item(rule.lhs), "->", *map(write_item, rule.rhs)]
    return " ".join([*parts, f"[{float(rule.weight)!r}]"] if weighted else parts)
