"""A bigram HMM tagger, written as a right-linear grammar.

The hidden symbol `@T` says that the next word has the tag T:

    ROOT -> @DT [P(DT first)]
    @DT -> DT @NN [P(NN after DT)] | DT [P(end after DT)]
"""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

from pcfgtool.grammar.pcfg import Pcfg, Rule, Word, normalized
from pcfgtool.models.base import Model, Options
from pcfgtool.trees.labels import CARET, HIDDEN, ROOT, symbol_for
from pcfgtool.trees.tree import Tree

_EDGE = ""  # the tag before the first word and after the last


class HmmModel(Model):
    """It needs no engine of its own, since any right-linear grammar is parsed in linear time."""

    options = ("plain",)

    def train(self, trees: Sequence[Tree], options: Options) -> Pcfg:
        return _estimate(trees, options.plain)


def _estimate(trees: Sequence[Tree], plain: bool) -> Pcfg:
    """`plain` gives relative frequencies. Otherwise transitions are Witten-Bell estimates."""
    words: Counter[tuple[str, str]] = Counter()
    bigrams: Counter[tuple[str, str]] = Counter()
    for tree in trees:
        tagged = [(symbol_for(tag), word) for word, tag in tree.tagged()]
        words.update(tagged)
        bigrams.update(itertools.pairwise([_EDGE, *[tag for tag, _ in tagged], _EDGE]))
    start = ROOT + f"{CARET}+top" * any(tag == ROOT for tag, _ in words)

    def transition(tag: str, after: str, count: float) -> Rule:
        rhs = [tag] * (tag != _EDGE) + [HIDDEN + after] * (after != _EDGE)
        return Rule(start if tag == _EDGE else HIDDEN + tag, tuple(rhs), count)

    counts = sorted(bigrams.items()) if plain else _smoothed(bigrams)
    rules = [transition(tag, after, count) for (tag, after), count in counts]
    if plain:
        rules += [Rule(tag, (Word(word),), count) for (tag, word), count in sorted(words.items())]
        return Pcfg(start, normalized(rules), "hmm", annotated=True)
    from pcfgtool.training.lexicon import SmoothedLexicon

    variants = {(tag, tag, word): count for (tag, word), count in words.items()}
    return SmoothedLexicon(words, backoff=1.0).grammar("hmm", start, rules, variants)


def _smoothed(bigrams: Counter[tuple[str, str]]) -> Iterator[tuple[tuple[str, str], float]]:
    kinds = Counter(tag for tag, _ in bigrams)
    unigrams: Counter[str] = Counter()
    for (_, after), count in bigrams.items():
        unigrams[after] += count
    total = unigrams.total()
    for tag, after in itertools.product(sorted(unigrams), repeat=2):
        if (tag, after) != (_EDGE, _EDGE):
            yield (tag, after), bigrams[tag, after] + kinds[tag] * unigrams[after] / total
