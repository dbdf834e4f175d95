"""Backoff rules, by which a grammar from a small treebank allows what it has not seen.

Each phrase gives a little of its probability to a sequence of any children, and each tag to any
word. So every tree over the treebank's labels has a probability, in a grammar that is still a PCFG:

    NP^S -> @%any^NP @%more^NP | @%any^NP     two children or more; or one
    @%more^NP -> @%any^NP @%more^NP | @%any^NP
    @%any^NP -> DT^NP | NN^NP | ... | @%any   the children seen in an NP, by Witten-Bell
    @%any -> NP^S | DT^NP | ...               every phrase and tag, by its frequency
    NN^NP -> @@^*                             the word class that has every word

A phrase that stands for dependencies must have just one tag, so it backs off in another way:

    nsubj -> @%left
    @%left -> @%any @%left | @%right          any phrases before the head,
    @%right -> @%right @%any | @%head         any after it,
    @%head -> NOUN | VERB | ...               and any tag
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from pcfgtool.grammar.lexicon import ANY_WORD
from pcfgtool.grammar.pcfg import UNKNOWN, Rule, Word, normalized
from pcfgtool.trees.labels import (
    CARET,
    HIDDEN,
    ROOT,
    ROOT_LABELS,
    ROOT_RELATION,
    TOP,
    is_part,
    label_of,
)

_MOST_WORDS = 50_000  # a larger treebank gets no backoff, which would slow its grammar for little
# The weights of backing off, beside 1 for a symbol's own rules. Both were chosen on MASC.
_PHRASE_WEIGHT, _TAG_WEIGHT = 0.02, 2e-4
_LAST_CHILD = 0.6  # the probability that an unseen phrase ends after its second or a later child
_ANY, _MORE = f"{HIDDEN}%any", f"{HIDDEN}%more"  # `symbol_for` escapes the % of any label
_LEFT, _RIGHT, _HEAD = f"{HIDDEN}%left", f"{HIDDEN}%right", f"{HIDDEN}%head"


def backoff_rules(phrasal: Sequence[Rule], words: Mapping[tuple[str, str], float]) -> list[Rule]:
    """The rules to add to a grammar, from the counts of its binarized rules and its tagged words.

    The rules of a new symbol sum to one. Those of a phrase or a tag go beside its own, which sum to
    one too, and so must be normalized with them. A large treebank gets none.
    """
    if sum(words.values()) > _MOST_WORDS:
        return []
    tags: dict[str, float] = defaultdict(float)
    for (tag, _), count in words.items():
        tags[tag] += count
    tops = {label_of(str(rhs[0])) for lhs, rhs, _ in phrasal if label_of(lhs) == ROOT}
    rules, hidden = _headed(phrasal, tags) if tops == {ROOT_RELATION} else _flat(phrasal)
    rules += [Rule(tag, (ANY_WORD,), _TAG_WEIGHT) for tag in filter(label_of, tags)]
    vocabulary = sorted({UNKNOWN, *[word for _, word in words]})
    members = [Rule(ANY_WORD, (Word(word),), 1) for word in vocabulary]
    return [*rules, *normalized([*hidden, *members])]


def _headed(phrasal: Sequence[Rule], tags: Mapping[str, float]) -> tuple[list[Rule], list[Rule]]:
    """The rules of the phrases of dependency trees, and those of the hidden symbols."""
    counts: dict[str, float] = defaultdict(float)
    for lhs, _, count in phrasal:
        if label_of(lhs) not in (None, ROOT):
            counts[lhs] += count
    hidden = [Rule(_HEAD, (tag,), count) for tag, count in tags.items()]
    hidden += [Rule(_LEFT, (_RIGHT,), _LAST_CHILD), Rule(_RIGHT, (_HEAD,), _LAST_CHILD)]
    if dependents := [
        Rule(_ANY, (s,), n) for s, n in counts.items() if label_of(s) != ROOT_RELATION
    ]:
        hidden += [Rule(_LEFT, (_ANY, _LEFT), 1 - _LAST_CHILD), *dependents]
        hidden += [Rule(_RIGHT, (_RIGHT, _ANY), 1 - _LAST_CHILD)]
    return [Rule(phrase, (_LEFT,), _PHRASE_WEIGHT) for phrase in counts], hidden


def _flat(phrasal: Sequence[Rule]) -> tuple[list[Rule], list[Rule]]:
    """The rules of any other phrases, and those of the hidden symbols."""
    children: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    sizes: dict[str, list[float]] = defaultdict(lambda: [0.1, 0.1])  # of one child, and of more
    for lhs, rhs, count in phrasal:
        if not is_part(lhs):
            sizes[_family(lhs)][len(rhs) - 1] += count
        for child in map(str, rhs):
            if not is_part(child):
                children[_family(lhs)][child] += count
    rules = []
    for phrase in filter(label_of, dict.fromkeys(rule.lhs for rule in phrasal)):
        one, more = _symbols(_family(phrase))
        counts = sizes[_family(phrase)]
        for rhs, count in zip([(one,), (one, more)], counts, strict=True):
            rules.append(Rule(phrase, rhs, _PHRASE_WEIGHT * count / sum(counts)))
    return rules, list(_sequences(children))


def _family(symbol: str) -> str:
    """The unannotated symbol of a phrase, or of the phrase that a hidden symbol is a part of."""
    return symbol.removeprefix(HIDDEN).partition(CARET)[0] + (TOP if TOP in symbol else "")


def _symbols(family: str) -> tuple[str, str]:
    """The hidden symbols for one child of a phrase, and for one or more."""
    return _ANY + CARET + family, _MORE + CARET + family


def _sequences(children: Mapping[str, Mapping[str, float]]) -> Iterator[Rule]:
    """The rules of the hidden symbols, not yet normalized, from the children of each phrase."""
    everywhere: Counter[str] = Counter()
    for family, counts in children.items():
        everywhere.update(counts)
        if family:
            one, more = _symbols(family)
            yield Rule(more, (one, more), 1 - _LAST_CHILD)
            yield Rule(more, (one,), _LAST_CHILD)
            yield from (Rule(one, (child,), count) for child, count in counts.items())
            yield Rule(one, (_ANY,), len(counts))
    # A top label such as S may yet occur inside a tree, unlike one such as ROOT.
    inner = {None, *ROOT_LABELS, *map(label_of, everywhere)}
    everywhere.update(family for family in children if family and label_of(family) not in inner)
    yield from (Rule(_ANY, (child,), count) for child, count in everywhere.items())
