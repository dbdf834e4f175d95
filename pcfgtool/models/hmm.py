"""A bigram HMM tagger, written as a right-linear grammar.

The hidden symbol `@T` says that the next word has the tag T:

    ROOT -> @DT [P(DT first)]
    @DT -> DT @NN [P(NN after DT)] | DT [P(end after DT)]

With many tags, smoothing goes through a back-off state `@^+any`, from which any tag can follow.
Sentence probabilities are unchanged, and the grammar grows only with the tag pairs that were seen.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from pcfgtool import limits
from pcfgtool.grammar.pcfg import Pcfg, Rule, Word, normalized
from pcfgtool.models.base import Model, Options
from pcfgtool.trees.labels import CARET, HIDDEN, ROOT, TOP, symbol_for
from pcfgtool.trees.tree import Tree

_EDGE = ""  # the tag before the first word and after the last
_ANY = f"{CARET}+any"


class HmmModel(Model):
    """The HMM tagger. Like any right-linear grammar, it is parsed in linear time."""

    options = ("plain",)
    has_phrases = False

    def train(self, trees: Sequence[Tree], options: Options) -> Pcfg:
        """Estimate the HMM: by relative frequency if `plain`, or with Witten-Bell transitions."""
        words: Counter[tuple[str, str]] = Counter()
        bigrams: Counter[tuple[str, str]] = Counter()
        for tree in trees:
            tagged = [(symbol_for(tag), word) for word, tag in tree.tagged()]
            words.update(tagged)
            bigrams.update(itertools.pairwise([_EDGE, *[tag for tag, _ in tagged], _EDGE]))
        start = ROOT + TOP if any(tag == ROOT for tag, _ in words) else ROOT

        def transition(state: str, tag: str, after: str, count: float) -> Rule:
            rhs = [prefix + name for prefix, name in (("", tag), (HIDDEN, after)) if name != _EDGE]
            return Rule(start if state == _EDGE else HIDDEN + state, tuple(rhs), count)

        if options.plain:
            rules = [transition(tag, tag, after, n) for (tag, after), n in sorted(bigrams.items())]
            rules += [Rule(tag, (Word(word),), n) for (tag, word), n in sorted(words.items())]
            return Pcfg(start, normalized(rules), "hmm", annotated=True)
        from pcfgtool.training.lexicon import smoothed_grammar

        smoothed = itertools.starmap(transition, _smoothed(bigrams))
        return smoothed_grammar("hmm", start, smoothed, words, backoff=1.0)


def _smoothed(bigrams: Counter[tuple[str, str]]) -> Iterator[tuple[str, str, str, float]]:
    """The Witten-Bell transitions, each as a state, its tag, the next state and a count."""
    kinds = Counter(tag for tag, _ in bigrams)
    unigrams: Counter[str] = Counter()
    for (_, after), count in bigrams.items():
        unigrams[after] += count
    total = unigrams.total()
    if len(unigrams) - 1 <= limits.HMM_TAGS:
        for tag, after in itertools.product(sorted(unigrams), repeat=2):
            if (tag, after) != (_EDGE, _EDGE):
                yield tag, tag, after, bigrams[tag, after] + kinds[tag] * unigrams[after] / total
        return
    counts: dict[tuple[str, str], float] = defaultdict(float, bigrams)
    for tag in unigrams:
        counts[tag, _EDGE] += kinds[tag] * unigrams[_EDGE] / total
        counts[tag, _ANY] = kinds[tag] * (1 - unigrams[_EDGE] / total)
    del counts[_EDGE, _EDGE]
    for (tag, after), weight in sorted(counts.items()):
        yield tag, tag, after, weight
        if tag != _EDGE:
            yield _ANY, tag, after, weight * unigrams[tag] / (unigrams[tag] + kinds[tag])
