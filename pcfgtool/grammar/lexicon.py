"""Lookup of the rules that can produce a word.

A trained grammar expresses its smoothing as rules. A *word class* is a hidden symbol for the words
that the annotated variants of one tag share, including `<unk>`:

    NN^NP -> 'dog' [0.01] | @@NN^* [0.2] | ...
    @@NN^* -> 'dog' [0.0003] | '<unk>' [0.4] | ...

Both derivations of `dog` give the same tree, so the lexicon sums them; no chart contains a class.

The lexicon also sums over the spellings of one *headword*, such as `n't` and `n’t`, so that results
do not depend on typography. A hand-written grammar keeps its spellings separate.
"""

import functools
import itertools
import struct
from collections import defaultdict
from collections.abc import Callable
from operator import itemgetter

import numpy as np

from pcfgtool.grammar.pcfg import UNKNOWN, Pcfg, Word
from pcfgtool.grammar.respelling import candidates, caseless, headword, plain_spelling
from pcfgtool.grammar.unknown_words import signatures
from pcfgtool.runtime.pickling import lasting_state, transient
from pcfgtool.trees.labels import CARET, PIECE, label_of, symbol_for

WORD_CLASS = "@@"
"""The prefix of every word class's symbol."""
ANY_WORD = f"{WORD_CLASS}{CARET}*"
"""The class of every word, which all the tags of a small treebank's grammar back off to."""

EITHER = "\n"
"""The separator that joins alternative headwords into one token, which has all their entries."""
ANY_TAG = ""
"""An alternative, joined on with `EITHER`, that lets the token take any tag at a tiny weight."""

_ANY_TAG_WEIGHT = 1e-12
_OTHER_TAG_WEIGHT = 1e-5  # relative to the weight of the tag that was given with the word
_LEAST_GUESS = 3e-4  # an unknown word's tag is dropped below this ratio to its likeliest tag
_CACHED_WORDS = 1 << 16


def exact_token(word: str) -> str:
    """A token that matches just the headword `word`. A plain `'`, for example, would match two."""
    return word + EITHER + word


def class_symbol(tag: str, signature: str) -> str:
    """The hidden symbol for a tag's words of one signature, such as `@@NN^*`."""
    return f"{WORD_CLASS}{tag}{CARET}{symbol_for(signature)}"


ENTRY = np.dtype([("first", "i4"), ("last", "i4"), ("factor", "f8"), ("class_rule", "i8")])
"""A lexical entry: the leaves `first:last`, which derive a word, and a factor on their weights.
If the leaves rewrite to a class, `class_rule` is the class's rule for the word; if not, -1."""

_Entry = tuple[int, int, float, int]
_PACKED = struct.Struct("=iidq")


class Lexicon:
    """An index of a grammar's *leaves*: the rules that rewrite a symbol as one word or class.

    The leaves of each word or class are contiguous. Rule -1 is a dummy of weight one, which gives
    a word inside a longer rule a symbol of its own, or gives a word the tag that the user named.
    """

    __getstate__ = lasting_state

    def __init__(self, grammar: Pcfg) -> None:
        self._grammar, self._unknown_words = grammar, grammar.unknown_words
        self.rule_weights = np.append(np.fromiter(map(itemgetter(2), grammar.rules), float), 1)
        """The weight of each rule, followed by a 1 for rule -1."""
        kinds = _RulesByKind(grammar)
        self.phrasal = kinds.phrasal
        """The indices of the non-lexical rules, other than those of weight zero."""
        self.symbols = list(kinds.symbols)
        """The symbols that have lexical rules, and the words that occur inside longer rules."""
        symbols, rules, runs = np.array(kinds.leaves, np.int32).reshape(-1, 3).T
        order = np.argsort(runs, kind="stable")
        self.leaf_symbols, self.leaf_rules = symbols[order], rules[order]
        ends = np.searchsorted(runs[order], np.arange(kinds.runs + 1))
        self._gather_entries(kinds, ends)
        self._splits_hyphens = grammar.splits_hyphens
        self._variants: dict[str, list[str]] = {}  # each headword's other spellings
        for word in self._words:
            if (head := headword(word, self._splits_hyphens)) != word:
                self._variants.setdefault(head, []).append(word)
        spans = list(itertools.pairwise(ends.tolist()))
        self._given = {label: spans[run] for label, run in kinds.labels.items()}
        self._classes = {spans[r][0]: c for c, r in kinds.classes.items() if ends[r + 1] > ends[r]}
        has_any_word = ANY_WORD in kinds.classes
        self.any_word = slice(*spans[kinds.classes[ANY_WORD]]) if has_any_word else slice(0)
        """The leaves that lead to `ANY_WORD`."""
        self._unknown_entries: dict[str, dict[str, tuple[_Entry, float]]] = defaultdict(dict)
        if self._unknown_words:
            for index in kinds.unknown:
                word_class, _, weight = grammar.rules[index]
                tag, _, signature = word_class[len(WORD_CLASS) :].rpartition(CARET)
                entry = *spans[kinds.classes[word_class]], weight, index
                words = self._unknown_words.unknown.get(word_class, 1.0)
                self._unknown_entries[tag][label_of(signature) or ""] = entry, words

    def _gather_entries(self, kinds: "_RulesByKind", ends: np.ndarray) -> None:
        """Pack all entries by word, with each word's direct entry before those via classes."""
        self._words = {word: number for number, word in enumerate(kinds.words)}
        own = np.fromiter(kinds.words.values(), np.int32)
        direct = np.column_stack([own, own, np.full(len(own), -1)])
        words, runs, rules = np.append(direct, np.array(kinds.in_class, int).reshape(-1, 3), 0).T
        order = np.argsort(words, kind="stable")
        order = order[ends[runs[order] + 1] > ends[runs[order]]]
        entries, runs, rules = np.zeros(len(order), ENTRY), runs[order], rules[order]
        entries["first"], entries["last"] = ends[runs], ends[runs + 1]
        entries["factor"], entries["class_rule"] = self.rule_weights[rules], rules
        self._entries = entries.tobytes()
        self._entry_ends = np.searchsorted(words[order], np.append(own, len(ends))) * ENTRY.itemsize

    @transient
    def entries(self) -> Callable[..., bytes]:
        """A cached function from a word and an optional tag to the bytes of an `ENTRY` array."""
        return functools.lru_cache(_CACHED_WORDS)(self._find_entries)

    def __contains__(self, word: object) -> bool:
        """Whether a word is in the vocabulary, in this or another spelling."""
        return isinstance(word, str) and (word in self._words or bool(self.spellings(word)))

    @transient
    def vocabulary(self) -> list[str]:
        """One spelling of every word that has a rule, including `UNKNOWN`."""
        return [word for word in self._words if self.own_spellings(word)[0] == word]

    @property
    def is_smoothed(self) -> bool:
        """Whether the grammar has a model that guesses the tags of unknown words."""
        return self._unknown_words is not None

    @property
    def backs_off(self) -> bool:
        """Whether the grammar has the backoff rules of a small treebank."""
        return bool(self.any_word.stop)

    def has_tag(self, tag: str) -> bool:
        """Whether any symbol with this label produces words."""
        return tag in self._given or PIECE + symbol_for(tag) in self._given

    def spellings(self, word: str) -> list[str]:
        """The vocabulary words that a token matches, with the plainest spelling first."""
        if self._grammar.is_hand_written and word in self._words:
            return [word]
        spelled = headword if self._grammar.is_hand_written else plain_spelling
        for group in candidates(spelled(word, self._splits_hyphens)):
            if found := [one for head in group for one in self._spellings_of_headword(head)]:
                return found
        return []

    def plain(self, word: str) -> str:
        """A token's `plain_spelling`, for this grammar."""
        return plain_spelling(word, self._splits_hyphens)

    def _spellings_of_headword(self, head: str) -> list[str]:
        """The spellings of a headword that have rules."""
        own = [head] if head in self._words else []
        return own + self._variants.get(head, [])

    def own_spellings(self, word: str) -> list[str]:
        """The spellings of a word's own headword, or its `spellings` if there are none."""
        if self._grammar.is_hand_written:
            return self.spellings(word)
        head = headword(word, self._splits_hyphens)
        return self._spellings_of_headword(head) or self.spellings(word)

    @transient
    def _by_caseless_form(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for word in dict.fromkeys(map(self.plain, self._words)):
            found[caseless(word)].append(word)
        return dict(found)

    def in_any_case(self, word: str) -> list[str]:
        """The plain spellings in the vocabulary that equal `word` when case is ignored."""
        return self._by_caseless_form.get(caseless(word), [])

    def weights(self, word: str, tag: str | None = None) -> dict[str | Word, float]:
        """The probability with which each symbol produces a word, summed over its entries."""
        found: dict[str | Word, float] = defaultdict(float)
        for first, last, factor, _ in _PACKED.iter_unpack(self.entries(word, tag)):
            weights = self.rule_weights[self.leaf_rules[first:last]].tolist()
            for symbol, weight in zip(self.leaf_symbols[first:last].tolist(), weights, strict=True):
                found[self.symbols[symbol]] += factor * weight
        return {symbol: weight for symbol, weight in found.items() if weight}

    def in_class(self, word: str) -> dict[str, float]:
        """The probability with which each class produces a word."""
        found: dict[str, float] = defaultdict(float)
        for first, _, factor, rule in _PACKED.iter_unpack(self.entries(word)):
            if rule >= 0:
                found[self._classes[first]] += factor
        return dict(found)

    def _find_entries(self, word: str, tag: str | None = None) -> bytes:
        if tag is not None:
            return _packed(self._with_tag(word, tag))
        if EITHER in word:
            return b"".join(map(self._alternative, dict.fromkeys(word.split(EITHER))))
        return self._all_entries(word, self.spellings(word))

    def _with_tag(self, word: str, tag: str) -> list[_Entry]:
        """A word's entries for a given tag. With `ANY_TAG`, other tags are added at low weight."""
        strict = word.removesuffix(EITHER + ANY_TAG)
        by_label = defaultdict(list)
        for first, last, factor, rule in _PACKED.iter_unpack(self.entries(strict)):
            for leaf in range(first, last):
                label = _tag_label(self._grammar, self.symbols[self.leaf_symbols.item(leaf)])
                by_label[label].append((leaf, leaf + 1, factor, rule))
        own = [label for label in (tag, PIECE + symbol_for(tag)) if label in self._given]
        entries = [entry for label in (None, *own) for entry in by_label[label]]
        # Any word may take the given tag, unless a hand-written grammar has rules for the word.
        if not (self._grammar.is_hand_written and (entries or self.spellings(strict))):
            weight = _OTHER_TAG_WEIGHT * self._best_weight(entries) if entries else 1.0
            entries += [(*self._given[one], weight, -1) for one in own if not by_label[one]]
        if strict != word:
            weight = _OTHER_TAG_WEIGHT * (self._best_weight(entries) if entries else 1.0)
            others = [one for one in self._given if one and one != tag and PIECE not in one]
            entries += [(*self._given[one], weight, -1) for one in others]
        return entries

    def _best_weight(self, entries: list[_Entry]) -> float:
        """The largest weight of any leaf in the entries, including the entry's factor."""
        weights = (self.rule_weights[self.leaf_rules[a:b]].max() * f for a, b, f, _ in entries)
        return float(max(weights))

    def _alternative(self, word: str) -> bytes:
        """The entries of one of the alternatives that `EITHER` joins."""
        if word != ANY_TAG:
            return self._all_entries(word, self.own_spellings(word))
        return _packed([(*run, _ANY_TAG_WEIGHT, -1) for tag, run in self._given.items() if tag])

    def _all_entries(self, word: str, spellings: list[str]) -> bytes:
        return b"".join(map(self._known, spellings)) if spellings else self._unknown(word)

    def _known(self, word: str) -> bytes:
        number, end = self._words[word], self._entry_ends.item
        return self._entries[end(number) : end(number + 1)]

    def _unknown(self, word: str) -> bytes:
        """The entries of an unknown word: the weight of a word seen once, divided among tags."""
        if self._unknown_words is None:
            return self._known(UNKNOWN) if UNKNOWN in self._words else b""
        word = self.plain(word)
        entries, narrowest_first = [], signatures(word)
        guesses = {**self._unknown_words.guess(word, _LEAST_GUESS), "": 1.0}  # "" for `ANY_WORD`
        for tag, guess in guesses.items():
            classes = self._unknown_entries.get(tag, {})
            for name in filter(classes.__contains__, narrowest_first):
                (first, last, weight, rule), words = classes[name]
                entries.append((first, last, weight * min(1.0, guess / words), rule))
                break
        return _packed(entries)


def _tag_label(grammar: Pcfg, symbol: str | Word) -> str | None:
    """The tag that a symbol gives its word, or None. A `PIECE` of a word keeps its prefix."""
    if isinstance(symbol, Word):
        return None
    is_piece = grammar.annotated and symbol.startswith(PIECE)
    return symbol.partition(CARET)[0] if is_piece else grammar.label(symbol)


def _packed(entries: list[_Entry]) -> bytes:
    return b"".join([_PACKED.pack(*entry) for entry in entries if entry[0] < entry[1]])


class _RulesByKind:
    """A grammar's rules by kind. Each word, class and label gets a numbered *run* of leaves."""

    def __init__(self, grammar: Pcfg) -> None:
        new_run = itertools.count().__next__
        self.words: dict[str, int] = defaultdict(new_run)
        self.classes: dict[str, int] = defaultdict(new_run)
        self.labels: dict[str | None, int] = defaultdict(new_run)
        self.symbols: dict[str | Word, int] = defaultdict(itertools.count().__next__)
        self.leaves: list[int] = []  # flat triples: symbol, rule, run
        self.in_class: list[int] = []  # for class -> word, triples: word's run, class's run, rule
        self.unknown: list[int] = []  # the indices of the rules class -> UNKNOWN
        self.phrasal: list[int] = []
        lifted = self._add_rules(grammar)
        for symbol, number in self.symbols.items():
            self.leaves += number, -1, self.labels[_tag_label(grammar, symbol)]
        for word in lifted:
            self.leaves += self.symbols[word], -1, self.words[word.text]
        self.runs = new_run()

    def _add_rules(self, grammar: Pcfg) -> dict[Word, None]:
        """Sort each rule by kind, and return the words that occur inside longer rules."""
        words, classes, symbols = self.words, self.classes, self.symbols
        annotated = grammar.annotated
        lifted: dict[Word, None] = {}
        for index, (lhs, rhs, weight) in enumerate(grammar.token_rules):
            if not weight:
                continue
            only = rhs[0] if len(rhs) == 1 else ""
            if isinstance(only, str):
                if annotated and only.startswith(WORD_CLASS):
                    self.leaves += symbols[lhs], index, classes[only]
                else:
                    self.phrasal.append(index)
                    lifted.update([(item, None) for item in rhs if not isinstance(item, str)])
            elif annotated and lhs.startswith(WORD_CLASS):
                self.in_class += words[only[0]], classes[lhs], index
                if only[0] == UNKNOWN:
                    self.unknown.append(index)
            else:
                self.leaves += symbols[lhs], index, words[only[0]]
        return lifted
