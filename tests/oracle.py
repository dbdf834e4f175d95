"""Brute-force answers for tiny grammars. Nothing here shares an algorithm with the package."""

import functools
import itertools
import math
import random
from collections import Counter
from typing import NamedTuple

import nltk

from pcfgtool import Grammar
from pcfgtool.grammar.pcfg import Rule, Word
from pcfgtool.trees.tree import Tree


class Parse(NamedTuple):
    tree: Tree
    probability: float
    counts: Counter  # How often the tree uses each `Rule`.


KINDS = [{}, {"empty": True}, {"cycles": True}, {"empty": True, "cycles": True}]
"""Arguments for `random_grammar`."""


def tree_probability(grammar, tree):
    weights = {(lhs, rhs): weight for lhs, rhs, weight in grammar.rules}
    return math.prod(
        weights.get(
            (node.label, tuple(Word(c) if isinstance(c, str) else c.label for c in node.children)),
            0,
        )
        for node in tree.subtrees()
    )


def nltk_grammar(grammar):
    productions = [
        nltk.ProbabilisticProduction(
            nltk.Nonterminal(lhs),
            [item.text if isinstance(item, Word) else nltk.Nonterminal(item) for item in rhs],
            prob=weight,
        )
        for lhs, rhs, weight in grammar.rules
    ]
    return nltk.PCFG(nltk.Nonterminal(grammar.start), productions)


def vocabulary(grammar):
    return sorted({i.text for rule in grammar.rules for i in rule.rhs if isinstance(i, Word)})


def spans(tree):
    """Each node, with its start and end."""
    found = []

    def walk(node, start):
        end = start
        for child in node.children:
            end = end + 1 if isinstance(child, str) else walk(child, end)
        found.append((node, start, end))
        return end

    walk(tree, 0)
    return found


def nodes(tree):
    """The label, start and end of each node over some words, and whether it is a tag."""
    return {
        (node.label, start, end, node.is_tag) for node, start, end in spans(tree) if start < end
    }


def posteriors(parses):
    """The share of the parses' probability that has each of their `nodes`."""
    found, total = Counter(), sum(parse.probability for parse in parses)
    for parse in parses:
        found.update(dict.fromkeys(nodes(parse.tree), parse.probability / total))
    return found


def random_grammar(seed, *, empty=False, cycles=False, symbols=3, words="ab", longest=4):
    """A tiny grammar with long rules, unary rules, and words among phrases. Its start is S.

    With `empty` it has an empty rule. With `cycles` the start derives itself; without, no symbol
    does, so that every sentence has finitely many parses. Every symbol has a rule for a word, and
    weights sum to one, but the grammar may be inconsistent.
    """
    chance = random.Random(seed)
    names = list("SABCDEFGH"[:symbols])
    terminals = [Word(word) for word in words]
    while True:
        sides = {name: [(chance.choice(terminals),)] for name in names}
        for name in names:
            for _ in range(chance.randint(2, 3)):
                length = min(longest, chance.choice([1, 2, 2, 2, 3, longest]))
                pools = [names if chance.random() < 0.75 else terminals for _ in range(length)]
                sides[name].append(tuple(map(chance.choice, pools)))
        if empty:
            for name in chance.sample(names, chance.randint(1, min(2, symbols))):
                sides[name].append(())
        if cycles:
            ring = ["S", *chance.sample(names[1:], chance.randrange(symbols))]
            for name, child in zip(ring, [*ring[1:], "S"], strict=True):
                sides[name].append((child,))
        rules = []
        for name in names:
            weights = {rhs: chance.uniform(0.2, 1) for rhs in sides[name]}
            rules += [Rule(name, rhs, w / sum(weights.values())) for rhs, w in weights.items()]
        if cycles or not _has_cycle(rules):
            return Grammar("S", tuple(rules))


def _has_cycle(rules):
    vanish = set()
    for _ in rules:
        vanish |= {lhs for lhs, rhs, _ in rules if vanish.issuperset(rhs)}
    steps = {
        (lhs, item)
        for lhs, rhs, _ in rules
        for at, item in enumerate(rhs)
        if vanish.issuperset(rhs[:at] + rhs[at + 1 :])
    }
    for _ in rules:
        steps |= {(a, d) for a, b in steps for c, d in steps if b == c}
    return any(a == b for a, b in steps)


def sentences(longest, words="ab", shortest=0):
    """Every list of words up to a length, the empty one first."""
    lengths = range(shortest, longest + 1)
    return [list(row) for size in lengths for row in itertools.product(words, repeat=size)]


def _divisions(rhs, words, start, end):
    """Each way to share a span among the items of a right side, as (item, start, end) triples."""
    if not rhs:
        if start == end:
            yield ()
        return
    for cuts in itertools.combinations_with_replacement(range(start, end + 1), len(rhs) - 1):
        parts = tuple(zip(rhs, (start, *cuts), (*cuts, end), strict=True))
        if all(isinstance(item, str) or list(words[i:j]) == [item.text] for item, i, j in parts):
            yield parts


def _expansions(grammar, words):
    """For each (symbol, start, end) that has a tree, the rules and divisions that give it one."""
    every = {}
    for start, end in itertools.combinations_with_replacement(range(len(words) + 1), 2):
        for rule in grammar.rules:
            for parts in _divisions(rule.rhs, words, start, end) if rule.weight else ():
                every.setdefault((rule.lhs, start, end), []).append((rule, parts))
    alive = {}
    while True:
        grown = {
            node: kept
            for node, ways in every.items()
            if (kept := [way for way in ways if all(part in alive for part in _phrases(way[1]))])
        }
        if grown.keys() == alive.keys():
            return grown
        alive = grown


def _phrases(parts):
    return [part for part in parts if isinstance(part[0], str)]


def enumerate_parses(grammar, words, *, repeats=0, limit=200_000):
    """The parses of a sentence, best first, labelled with the grammar's own symbols.

    On a path down a tree, a symbol comes back over the same span at most `repeats` times. So the
    list is complete for a grammar without cycles, and holds a best parse for any grammar. Raises
    OverflowError if some span has more than `limit` trees.
    """
    expansions = _expansions(grammar, words)

    @functools.cache
    def trees(node, above):
        symbol, *span = node
        if isinstance(symbol, Word):
            return [(symbol.text, ())]
        if above.count(symbol) > repeats:
            return []
        above = tuple(sorted([*above, symbol]))
        found = []
        for rule, parts in expansions.get(node, ()):
            choices = [trees(part, above if list(part[1:]) == span else ()) for part in parts]
            if len(found) + math.prod(map(len, choices)) > limit:
                raise OverflowError(f"more than {limit} trees")
            for below in itertools.product(*choices):
                used = sum((rules for _, rules in below), (rule,))
                found.append((Tree(symbol, [tree for tree, _ in below]), used))
        return found

    parses = [
        Parse(tree, math.prod(rule.weight for rule in used), Counter(used))
        for tree, used in trees((grammar.start, 0, len(words)), ())
    ]
    return sorted(parses, key=lambda parse: -parse.probability)


def count_parses(grammar, words):
    """The number of parses, which is `math.inf` if one of them can go round a cycle."""
    expansions = _expansions(grammar, words)
    counts = {}

    def count(node):
        if node not in counts:
            counts[node] = math.inf  # What a node finds if it comes back to itself.
            ways = expansions.get(node, ())
            counts[node] = sum(math.prod(map(count, _phrases(parts))) for _, parts in ways)
        return counts[node]

    return count((grammar.start, 0, len(words)))


def span_probabilities(grammar, words, combine=math.fsum):
    """The total (or with `max`, best) probability of each (symbol, start, end) that has a tree.

    Iterates until nothing changes, and so does not end in time for critical empty rules such as
    `S -> S S [0.5] | [0.5]`.
    """
    by_width = {}
    for node, ways in _expansions(grammar, words).items():
        terms = [(rule.weight, _phrases(parts)) for rule, parts in ways]
        by_width.setdefault(node[2] - node[1], {})[node] = terms
    values = {}
    for _, nodes in sorted(by_width.items()):
        values.update(dict.fromkeys(nodes, 0))
        for _ in range(100_000):
            new = {
                node: combine([w * math.prod(map(values.get, below)) for w, below in terms])
                for node, terms in nodes.items()
            }
            if new.items() <= values.items():
                break
            values.update(new)
        else:
            raise ArithmeticError("the probabilities do not settle")
    return values


def total_probability(grammar, words):
    """The sum over all parses, however many."""
    return span_probabilities(grammar, words).get((grammar.start, 0, len(words)), 0.0)


def finite_language(grammar):
    """Each derivation of a grammar without recursion: its probability, and (word, preterminal)s.

    A word inside a longer rule is its own preterminal.
    """

    @functools.cache
    def below(item):
        if isinstance(item, Word):
            return [(1.0, ((item.text, item),))]
        found = []
        for lhs, rhs, weight in grammar.rules:
            if lhs == item and len(rhs) == 1 and isinstance(rhs[0], Word):
                found.append((weight, ((rhs[0].text, lhs),)))
            elif lhs == item:
                for parts in itertools.product(*map(below, rhs)):
                    leaves = sum((leaves for _, leaves in parts), ())
                    found.append((weight * math.prod(p for p, _ in parts), leaves))
        return [derivation for derivation in found if derivation[0]]

    return below(grammar.start)


def word_measures(grammars, words):
    """The surprisal, syntactic surprisal and entropy of each word of a sentence and of its end,
    under the even mixture of grammars with finite languages."""
    alive = [
        (p / len(grammars), grammar, (*leaves, ("</s>", None)))
        for grammar in grammars
        for p, leaves in finite_language(grammar)
    ]
    rows, before = [], 1.0
    for at, word in enumerate([*words, "</s>"]):
        tags = {
            id(g): {lhs for lhs, rhs, w in g.rules if w and rhs == (Word(word),)} for g in grammars
        }
        reached = sum(p for p, g, row in alive if row[at][0] == word or row[at][1] in tags[id(g)])
        alive = [(p, g, row) for p, g, row in alive if row[at][0] == word]
        now, following = sum(p for p, _, _ in alive), Counter()
        for p, _, row in alive:
            following[tuple(word for word, _ in row[at + 1 : at + 2])] += p / now
        entropy = -sum(p * math.log2(p) for p in following.values())
        rows.append((math.log2(before / now), math.log2(before / reached), entropy))
        before = now
    return rows


def best_probability(grammar, words):
    """The probability of the best parse; 0 without one."""
    return span_probabilities(grammar, words, max).get((grammar.start, 0, len(words)), 0.0)


def masses(grammar):
    """The total weight of each symbol's finite trees, in floats or decimals as the weights are."""
    mass = dict.fromkeys(grammar.symbols, 0)
    for _ in range(5000):
        below, mass = mass, dict.fromkeys(mass, 0)
        for lhs, rhs, weight in grammar.rules:
            mass[lhs] += weight * math.prod(below.get(item, 1) for item in rhs)
        if all((mass[s] - below[s]) * 10**18 <= mass[s] for s in mass):
            return mass
    raise ArithmeticError("the masses do not settle")
