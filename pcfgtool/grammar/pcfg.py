"""`Pcfg`: a grammar as plain data, with its rules, words and weights."""

import dataclasses
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from operator import itemgetter
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from pcfgtool.errors import PcfgError
from pcfgtool.grammar.quoting import write_symbol, write_word
from pcfgtool.grammar.unknown_words import UnknownWordModel
from pcfgtool.prose.tokenizing import Tokenizer
from pcfgtool.runtime.pickling import lasting_state, transient
from pcfgtool.text.tokens import split_tokens
from pcfgtool.trees.labels import label_of

UNKNOWN = "<unk>"
"""The word that stands for every word outside a trained grammar's vocabulary."""


TOLERANCE = 0.0100001
"""How far from one a symbol's weights may sum. It is NLTK's: 0.33 three times is close enough."""

MOST_WEIGHT = 1e100
"""The largest weight that a rule in a file may have."""

AS_WRITTEN = {"weights": "as-written"}
"""The setting of a grammar whose weights are meant not to sum to one."""
GUIDED = {"guide": "english"}
"""The setting of the bundled grammar, which says that the bundled guide goes with it."""
DEPENDENCIES = {"phrases": "dependencies"}
"""The setting of a grammar that was trained on dependency trees, so that its parses are such."""
TOKENIZER = "tokenizer"
"""The name of the record in which such a grammar keeps how its treebank splits text."""

BULKY = ("rules", "unknown_words", "tables", "records")
"""The fields of a `Pcfg` that take long to read from a large file."""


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


@dataclasses.dataclass
class Unread:
    """Given to a `Pcfg` in place of its `BULKY` fields, which it then reads on first use."""

    read: Callable[[], "Pcfg"]
    key: str  # identifies the grammar in the cache
    known: Mapping[str, object]  # values of properties, which would otherwise need the rules

    __getstate__ = lasting_state
    whole = transient(lambda self: self.read())


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Pcfg:
    """A probabilistic context-free grammar. A model may keep more in `tables` and `records`."""

    start: str
    rules: tuple[Rule, ...]
    model: str = "written"
    """The name of the model that made it, or `written` if a person did."""
    weighted: bool = True
    """False if the file gave no weights, in which case each symbol's rules are equally likely."""
    annotated: bool = False
    """Whether symbols carry the annotations of `trees.labels`, which parses must shed."""
    settings: Mapping[str, str] = dataclasses.field(default_factory=dict)
    """The options that the grammar was trained with."""
    unknown_words: UnknownWordModel | None = dataclasses.field(default_factory=lambda: None)
    """The model of unknown words."""
    tables: tuple[Any, ...] = dataclasses.field(default_factory=tuple)
    """A model's own weights for the rules. Each has its `model`, `directives` and `rule_texts`."""
    records: Mapping[str, tuple[tuple[str, ...], ...]] = dataclasses.field(default_factory=dict)
    """Further tables of a model, by name: each row is one `%record NAME field...` line."""
    unread: ClassVar[Unread | None] = None
    """Where the `BULKY` fields are read from, if the grammar came from the cache."""

    def __post_init__(self) -> None:
        if isinstance(self.rules, Unread):
            vars(self).update(self.rules.known, unread=self.rules)
            for name in BULKY:  # they have no default on the class, so `__getattr__` supplies them
                del vars(self)[name]

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name in BULKY and self.unread:
                return getattr(self.unread.whole, name)
            return object.__getattribute__(self, name)

    def __repr__(self) -> str:
        return f"<Grammar: {self.model}, {len(self.rules):,} rules, start {self.start}>"

    @property
    def is_hand_written(self) -> bool:
        """Whether a person chose its symbols and words, so that they mean just what they say."""
        return self.model == "written"

    @property
    def is_unnormalized(self) -> bool:
        """Whether its weights stand as they are, though they do not sum to one."""
        return AS_WRITTEN.items() <= self.settings.items()

    @property
    def keeps_functions(self) -> bool:
        """Whether its labels have the function tags of the trees that it was trained on."""
        return "functions" in self.settings

    @cached_property
    def parsing_model(self) -> str:
        """The name of the model that parses with it. Tables go with the model that made them."""
        return self.tables[0].model if self.tables else self.model

    @property
    def has_bundled_guide(self) -> bool:
        """Whether this is the bundled grammar or a copy, which parses with the bundled guide."""
        return GUIDED.items() <= self.settings.items()

    @cached_property
    def splits_hyphens(self) -> bool:
        """Whether `well-known` was three tokens in the trees that it was trained on."""
        return self.settings.get("hyphens") != "whole" and "HYPH" in map(self.label, self.symbols)

    @property
    def has_dependencies(self) -> bool:
        """Whether its phrases stand for dependencies, as those of `trees.dependencies` do."""
        return DEPENDENCIES.items() <= self.settings.items()

    @cached_property
    def tokenizer(self) -> Tokenizer:
        """Splits prose as the grammar's treebank did: as was learned, or else by Penn's rules."""
        if not self.has_dependencies:
            return Tokenizer(self.splits_hyphens)
        from pcfgtool.prose.learned import LearnedTokenizer

        return LearnedTokenizer.of_rows(self.records.get(TOKENIZER, ()))

    @cached_property
    def spaced_words(self) -> frozenset[str]:
        """The words of the rules that contain a space, such as `New York`."""
        items = (item for rule in self.rules for item in rule.rhs)
        words = (item.text for item in items if isinstance(item, Word))
        space = "\u00a0" if self.has_dependencies else " "  # as `text.conllu.as_word` spells it
        return frozenset(word for word in words if space in word)

    def label(self, symbol: str) -> str | None:
        """The label that a symbol shows in trees; None if its children take its place."""
        return label_of(symbol) if self.annotated else symbol

    @cached_property
    def symbols(self) -> tuple[str, ...]:
        """The nonterminals: the start, then those with rules, then the undefined, in file order."""
        defined = [rule.lhs for rule in self.rules]
        used = [item for rule in self.rules for item in rule.rhs if isinstance(item, str)]
        return tuple(dict.fromkeys([self.start, *defined, *used]))

    @cached_property
    def token_rules(self) -> tuple[Rule, ...]:
        """The rules with one token to a word: a hand-written `'New York'` becomes two words."""
        if not self.is_hand_written:
            return self.rules
        words = {item for _, rhs, _ in self.rules for item in rhs if isinstance(item, Word)}
        several: dict[str | Word, list[Word]] = {
            word: list(map(Word, tokens))
            for word in words
            if len(tokens := split_tokens(word.text)) > 1
        }
        if not several:
            return self.rules
        return tuple(
            Rule(lhs, tuple([part for item in rhs for part in several.get(item, [item])]), weight)
            for lhs, rhs, weight in self.rules
        )


def totals(rules: Iterable[Rule]) -> dict[str, float]:
    """The sum of each symbol's weights."""
    weights: dict[str, list[float]] = defaultdict(list)
    for lhs, run in itertools.groupby(rules, itemgetter(0)):
        weights[lhs] += map(itemgetter(2), run)
    return {lhs: math.fsum(values) for lhs, values in weights.items()}


def wrong_totals(rules: Iterable[Rule]) -> dict[str, float]:
    """The `totals` that rounding does not explain: far from one, or with one weight above it."""
    rules = tuple(rules)
    heavy = {lhs for lhs, _, weight in rules if weight > 1 + 1e-6}
    found = totals(rules).items()
    return {lhs: total for lhs, total in found if abs(total - 1) > TOLERANCE or lhs in heavy}


def without(settings: Mapping[str, str], others: Mapping[str, str]) -> dict[str, str]:
    """A grammar's settings without some that no longer hold, such as `AS_WRITTEN`."""
    return dict(pair for pair in settings.items() if pair not in others.items())


def normalized(rules: Iterable[Rule]) -> tuple[Rule, ...]:
    """The same rules with each symbol's weights scaled to sum to one, unless they are all zero."""
    rules = tuple(rules)
    total = totals(rules)
    return tuple(Rule(lhs, rhs, weight and weight / total[lhs]) for lhs, rhs, weight in rules)


def rounded(rules: Iterable[Rule]) -> tuple[Rule, ...]:
    """The same rules with nine digits to a weight: plenty for an estimate, in a smaller file."""
    return tuple(Rule(lhs, rhs, float(f"{weight:.9g}")) for lhs, rhs, weight in rules)


def write_item(item: str | Word) -> str:
    """A symbol or a word, as it stands in a rule."""
    if not (item if isinstance(item, str) else item.text):
        raise PcfgError("a grammar file cannot hold a label or a word of no characters")
    return write_symbol(item) if isinstance(item, str) else write_word(item.text)


def write_rule(rule: Rule, weighted: bool = True) -> str:
    """A rule's line. The weight has as many digits as reading it back exactly takes."""
    parts = [write_item(rule.lhs), "->", *map(write_item, rule.rhs)]
    return " ".join([*parts, f"[{float(rule.weight)!r}]"] if weighted else parts)
