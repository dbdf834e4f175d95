"""From a word to the rules that can produce it.

A trained grammar is smoothed by rules of its own. A *pool* is a hidden symbol for the words that
the variants of one tag share, `<unk>` among them:

    NN^NP -> 'dog' [0.01] | @@NN^* [0.2] | ...
    @@NN^* -> 'dog' [0.0003] | '<unk>' [0.4] | ...

Both ways to `dog` give the same tree, so the lexicon adds them up and no chart ever holds a pool.
"""

import functools
import unicodedata
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pcfgtool.grammar.model import UNKNOWN, Grammar, Word
from pcfgtool.grammar.spelling import classes
from pcfgtool.trees.symbols import MARK, label_of, symbol_for
from pcfgtool.trees.tree import escape

POOL = "@@"

_LEAST_GUESS = 3e-4
_CACHED_WORDS = 1 << 16
_STRAIGHT = str.maketrans("‘’“”", "''\"\"")
# Each group is the ways in which treebanks and people write one thing.
_SPELLINGS = [
    ("(", "-LRB-"),
    (")", "-RRB-"),
    ("[", "-LSB-", "-LRB-"),
    ("]", "-RSB-", "-RRB-"),
    ("{", "-LCB-", "-LRB-"),
    ("}", "-RCB-", "-RRB-"),
    ("“", "``", '"', "„", "«"),
    ("”", "''", '"', "»"),
    ("‘", "`", "'"),
    ("’", "'"),
    ("—", "--", "–"),
    ("…", "..."),
]


def pool_symbol(tag: str, word_class: str) -> str:
    return f"{POOL}{tag}{MARK}{symbol_for(word_class)}"


class Entries(NamedTuple):
    """The ways to a word. Each is a *leaf* (an index into `Lexicon.leaves`) with a factor on its
    weight. For a leaf that leads to a pool, `onward` has the pool's rule; for others, -1."""

    leaves: np.ndarray
    factors: np.ndarray
    onward: np.ndarray


_Way = tuple[list[int], float, int]


class Lexicon:
    """The rules of a grammar that lead from one symbol to one word."""

    def __init__(self, grammar: Grammar) -> None:
        self._grammar = grammar
        self.leaves: list[tuple[str | Word, int]] = []
        """The symbol and rule of each leaf. Rule -1 has weight one: it gives a word inside a longer
        rule a symbol of its own, or gives a word the tag that the user named."""
        self.phrasal: list[int] = []
        """The rules that are not the lexicon's. Rules of weight zero belong to neither."""
        self._direct: dict[str, list[int]] = defaultdict(list)
        self._pooled: dict[str, list[int]] = defaultdict(list)
        self._pool_leaves: dict[str, list[int]] = defaultdict(list)
        self._given: dict[str | None, list[int]] = defaultdict(list)
        self._sort_rules()
        self._unknown_rules: dict[str | None, dict[str, int]] = defaultdict(dict)
        for index in self._pooled.get(UNKNOWN, ()):
            tag, _, word_class = grammar.rules[index].lhs[len(POOL) :].partition(MARK)
            self._unknown_rules[tag][label_of(word_class) or ""] = index
        self.entries = functools.lru_cache(_CACHED_WORDS)(self._entries)

    def _sort_rules(self) -> None:
        marked, leaves = self._grammar.marked, self.leaves
        direct, pooled = self._direct, self._pooled
        lifted: dict[Word, None] = {}
        tags: dict[str, None] = {}
        previous, is_pool = None, False
        for index, (lhs, rhs, weight) in enumerate(self._grammar.rules):
            if not weight:
                continue
            if lhs != previous:
                previous, is_pool = lhs, marked and lhs.startswith(POOL)
            only = rhs[0] if len(rhs) == 1 else ""
            if not isinstance(only, str):
                if is_pool:
                    pooled[only[0]].append(index)
                    continue
                direct[only[0]].append(len(leaves))
            elif marked and only and only.startswith(POOL):
                self._pool_leaves[only].append(len(leaves))
            else:
                self.phrasal.append(index)
                for item in rhs:
                    if not isinstance(item, str):
                        lifted[item] = None
                continue
            tags[lhs] = None
            leaves.append((lhs, index))
        for symbol in tags:
            self._given[self._grammar.label(symbol)].append(len(leaves))
            leaves.append((symbol, -1))
        self.symbols: list[str | Word] = [*tags, *lifted]
        """Those that have leaves."""
        for word in lifted:
            self._direct[word.text].append(len(leaves))
            leaves.append((word, -1))

    def __contains__(self, word: str) -> bool:
        """Whether a word is in the vocabulary, in this or another spelling."""
        return bool(self.spellings(word))

    def has_tag(self, tag: str) -> bool:
        return tag in self._given

    def spellings(self, word: str) -> list[str]:
        """A word as the vocabulary spells it: none, one, or for `"` an opening and a closing."""
        if word in self._direct or word in self._pooled:
            return [word]
        straight = word.translate(_STRAIGHT)
        groups = [group for group in _SPELLINGS if word in group[:3]] or [
            (
                escape(word),
                straight,
                straight.replace("'", "’"),
                word.replace("/", "\\/"),
                word.replace("-LRB-", "(").replace("-RRB-", ")"),
                unicodedata.normalize("NFC", word),
            )
        ]
        known = [[w for w in group if w in self._direct or w in self._pooled] for group in groups]
        return list(dict.fromkeys(words[0] for words in known if words))

    def _entries(self, word: str, tag: str | None = None) -> Entries:
        ways = [way for spelling in self.spellings(word) for way in self._known(spelling)]
        known = bool(ways)
        ways = ways or self._unknown(word)
        if tag is not None:
            ways = self._with_tag(ways, tag)
            # A tag is taken on trust, unless it contradicts what a grammar's author wrote.
            if not ways and not (known and self._grammar.model == "written"):
                ways = [(self._given.get(tag, []), 1.0, -1)]
        leaves: list[int] = []
        factors: list[float] = []
        onward: list[int] = []
        for some, factor, rule in ways:
            leaves += some
            factors += [factor] * len(some)
            onward += [rule] * len(some)
        return Entries(np.array(leaves, np.int32), np.array(factors), np.array(onward, np.int32))

    def weights(self, word: str, tag: str | None = None) -> dict[str | Word, float]:
        """The probability with which each symbol produces a word, by all the ways together."""
        leaves, factors, _ = self.entries(word, tag)
        found: dict[str | Word, float] = defaultdict(float)
        for leaf, factor in zip(leaves.tolist(), factors.tolist(), strict=True):
            symbol, rule = self.leaves[leaf]
            found[symbol] += factor * (self._grammar.rules[rule].weight if rule >= 0 else 1)
        return {symbol: weight for symbol, weight in found.items() if weight}

    def pooled(self, word: str) -> dict[str, float]:
        """The probability with which each pool produces a word."""
        _, factors, onward = self.entries(word)
        pairs = zip(onward.tolist(), factors.tolist(), strict=True)
        return {self._grammar.rules[rule].lhs: factor for rule, factor in pairs if rule >= 0}

    def _known(self, word: str) -> list[_Way]:
        pooled = [self._through_pool(index) for index in self._pooled.get(word, ())]
        return [(self._direct.get(word, []), 1.0, -1), *pooled]

    def _through_pool(self, index: int, share: float = 1.0) -> _Way:
        pool, _, weight = self._grammar.rules[index]
        return self._pool_leaves.get(pool, []), weight * share, index

    def _unknown(self, word: str) -> list[_Way]:
        """An unknown word weighs what one seen once would, shared out as its spelling suggests."""
        speller = self._grammar.speller
        if speller is None:
            return self._known(UNKNOWN)
        ways, narrowest_first = [], classes(word)
        for tag, guess in speller.guess(word, _LEAST_GUESS).items():
            rules = self._unknown_rules.get(tag, {})
            for name in filter(rules.__contains__, narrowest_first):
                words = speller.unknown.get(self._grammar.rules[rules[name]].lhs, 1.0)
                ways.append(self._through_pool(rules[name], min(1.0, guess / words)))
                break
        return ways

    def _with_tag(self, ways: list[_Way], tag: str) -> list[_Way]:
        def fits(leaf: int) -> bool:
            symbol = self.leaves[leaf][0]
            return isinstance(symbol, Word) or self._grammar.label(symbol) in (tag, None)

        fitting = [(list(filter(fits, leaves)), factor, rule) for leaves, factor, rule in ways]
        return [way for way in fitting if way[0]]
