"""Answers for weights and lengths at which doubles underflow.

Short sentences go to `oracle` with decimals, whose range has no end. Long ones go to a plain CKY in
logarithms.
"""

import dataclasses
import itertools
import math
import random
from decimal import Decimal

import numpy as np

from pcfgtool import Grammar, Rule, Word
from tests import oracle


def extreme(grammar, seed):
    """A grammar with about half its weights made smaller, by up to 1e-300."""
    chance = random.Random(seed)

    def shrunk(weight):
        return max(weight * 10 ** -chance.choice([0, chance.uniform(0, 300)]), 1e-300)

    return dataclasses.replace(
        grammar, rules=tuple(rule._replace(weight=shrunk(rule.weight)) for rule in grammar.rules)
    )


def in_decimals(grammar):
    rules = tuple(rule._replace(weight=Decimal(rule.weight)) for rule in grammar.rules)
    return dataclasses.replace(grammar, rules=rules)


def total(grammar, words, combine=sum):
    """Of a grammar `in_decimals`: the sum over all parses; or with `max`, the best."""
    spans = oracle.span_probabilities(grammar, words, combine)
    return spans.get((grammar.start, 0, len(words)), Decimal(0))


def log(value):
    return float(value.ln())


def prefix_grammar(grammar):
    """The grammar whose total for some words is another's for all sentences that begin so."""
    mass, rules = oracle.masses(grammar), list(grammar.rules)
    for lhs, rhs, weight in grammar.rules:
        for at, item in enumerate(rhs):
            rest = math.prod(mass.get(other, 1) for other in rhs[at + 1 :])
            last = item if isinstance(item, Word) else f"{item}..."
            rules.append(Rule(f"{lhs}...", (*rhs[:at], last), weight * rest))
    return Grammar(f"{grammar.start}...", tuple(rules))


def expected_counts(grammar, words):
    """Of a grammar `in_decimals`: for each rule, the slope of the log total in its log weight."""
    whole, step, counts = total(grammar, words), Decimal("1e-12"), []
    for index, rule in enumerate(rules := grammar.rules):
        changed = (
            *rules[:index],
            rule._replace(weight=rule.weight * (1 + step)),
            *rules[index + 1 :],
        )
        counts.append(float((total(Grammar(grammar.start, changed), words) / whole - 1) / step))
    return counts


def rivals(seed):
    """A grammar in normal form, and a sentence of some hundreds of words.

    Its analyses, A and B, share no symbol, and each is far behind in some stretch of the sentence.
    """
    chance, rules = random.Random(seed), [Rule("S", (s, "E"), 0.5) for s in "AB"]
    low, length = 10 ** -chance.choice([4, 30, 290]), chance.randint(60, 100)
    for name, liked, other in ["Aab", "Bba"]:
        tag, weights = name.lower(), [0.9 * chance.uniform(0.99, 1), low * chance.uniform(0.99, 1)]
        rules += [Rule(name, (name, tag), 0.4), Rule(name, (tag, name), 0.1)]
        rules += [Rule(name, (name, name), 0.1), Rule(name, (tag, tag), 0.4)]
        rules += [Rule(tag, (Word(w),), p) for w, p in zip([liked, other], weights, strict=True)]
    rules.append(Rule("E", (Word("."),), 1.0))
    return Grammar("S", tuple(rules)), [*"a" * length, *"b" * length, "."]


class LogChart:
    """CKY over a grammar in normal form. `values[symbol]` is [start, end]."""

    def __init__(self, grammar, words, best=False):
        size = len(words) + 1
        self.grammar, self.words = grammar, words
        self.values = {symbol: np.full((size, size), -np.inf) for symbol in grammar.symbols}
        self.binary = [rule for rule in grammar.rules if len(rule.rhs) == 2]
        for (lhs, rhs, weight), (at, word) in itertools.product(grammar.rules, enumerate(words)):
            if rhs == (Word(word),):
                self.values[lhs][at, at + 1] = math.log(weight)
        phrases, plus = {rule.lhs for rule in self.binary}, np.maximum if best else np.logaddexp
        for width in range(2, size):
            starts = np.arange(size - width)[:, None]
            ends = starts + width
            for lhs, (left, right), weight in self.binary:
                low = 1 if right in phrases else width - 1
                splits = starts + np.arange(low, width if left in phrases else 2)
                terms = self.values[left][starts, splits] + self.values[right][splits, ends]
                found = plus.reduce(terms, 1, initial=-np.inf, keepdims=True) + math.log(weight)
                self.values[lhs][starts, ends] = plus(self.values[lhs][starts, ends], found)
        self.logprob = self.values[grammar.start][0, -1]

    def prefix(self, end):
        """The log probability of the sentences that begin with the words before `end`."""
        mass = {s: log(value) for s, value in oracle.masses(in_decimals(self.grammar)).items()}
        begins = {symbol: np.full(end + 1, -np.inf) for symbol in mass}  # by start
        for start in reversed(range(end)):
            new = {s: self.values[s][start, end] if end - start == 1 else -np.inf for s in mass}
            for lhs, (left, right), weight in self.binary:
                terms = self.values[left][start, :end] + begins[right][:end] + math.log(weight)
                new[lhs] = np.logaddexp(new[lhs], np.logaddexp.reduce(terms))
            for _ in range(45):  # ever longer chains of left corners
                for symbol, value in new.items():
                    begins[symbol][start] = np.logaddexp(begins[symbol][start], value)
                below, new = new, dict.fromkeys(new, -np.inf)
                for lhs, (left, right), weight in self.binary:
                    new[lhs] = np.logaddexp(new[lhs], math.log(weight) + below[left] + mass[right])
        return begins[self.grammar.start][0]
