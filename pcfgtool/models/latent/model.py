"""The latent model's entry in the registry, and a report of what its subsymbols have learned."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from pcfgtool.grammar import analysis
from pcfgtool.grammar.expansion import Expander, checked_mass
from pcfgtool.grammar.formats.reading import Statements
from pcfgtool.grammar.lexicon import ANY_WORD
from pcfgtool.grammar.pcfg import Pcfg, Word, normalized
from pcfgtool.grammar.quoting import write_symbol, write_word
from pcfgtool.models.base import Model, Options
from pcfgtool.models.latent.sampling import LatentExpander
from pcfgtool.trees.tree import Tree

if TYPE_CHECKING:
    from pcfgtool.parsing.cky.chart import Cky
    from pcfgtool.parsing.prefixes.language_model import LanguageModel
    from pcfgtool.parsing.search import Search
    from pcfgtool.training.em.expectation import Estimator

_LISTED_WORDS = 5


class LatentModel(Model):
    """A grammar of subsymbols. Its `tables` hold one `Refinement`, or several for a product."""

    options = ("cycles", "grammars", "dev", "checkpoint")
    directives = ("%split",)
    siblings = 0
    refines_rules = True

    def train(self, trees: Sequence[Tree], options: Options) -> Pcfg:
        from pcfgtool.models.latent.training import train_latent

        return train_latent(trees, options)

    def read_tables(self, file: Statements) -> Sequence[Any]:
        from pcfgtool.models.latent.tables import read_refinements

        return read_refinements(file)

    def search(self, cky: Cky, exact: bool) -> Search:
        from pcfgtool.models.latent.stages import latent_pipeline

        has_tables = bool(cky.form.grammar.tables)
        return latent_pipeline(cky, exact) if has_tables else super().search(cky, exact)

    def language_model(self, search: Search) -> LanguageModel:
        from pcfgtool.models.latent.summing import LatentLanguageModel
        from pcfgtool.parsing.pipeline import Pipeline

        has_tables = isinstance(search, Pipeline)
        return (LatentLanguageModel if has_tables else super().language_model)(search)

    def estimator(self, cky: Cky, exact: bool) -> Estimator:
        from pcfgtool.models.latent.summing import LatentEstimator

        has_tables = bool(cky.form.grammar.tables)
        return LatentEstimator(cky, exact) if has_tables else super().estimator(cky, exact)

    def expanders(self, grammar: Pcfg) -> Sequence[Expander]:
        checked_mass(grammar, normalized(grammar.rules))
        return [LatentExpander(grammar, refinement) for refinement in grammar.tables]

    def describe(self, grammar: Pcfg) -> Iterator[str]:
        import numpy as np

        which = ", in the first grammar" if len(grammar.tables) > 1 else ""
        yield f"likeliest words of each subsymbol{which}:"
        for symbol, words in sorted(_word_probabilities(grammar).items()):
            if grammar.label(symbol) is None:
                continue
            names = list(words)
            for part, column in enumerate(np.array(list(words.values())).T):
                best = [at for at in np.argsort(-column, stable=True)[:_LISTED_WORDS] if column[at]]
                listed = " ".join(f"{write_word(names[at])} {column[at]:.3g}" for at in best)
                yield f"  {write_symbol(symbol)}[{part}]: {listed}"


def _word_probabilities(grammar: Pcfg) -> dict[str, dict[str, Any]]:
    """For each symbol and word, an array of the word's probability under each subsymbol.

    A tag has words of its own, and those of the hidden word classes that its unary rules lead to.
    Only the first grammar of a product is used.
    """
    table = grammar.tables[0].table
    own: dict[str, dict[str, int]] = defaultdict(dict)
    classes: dict[str, dict[str, int]] = {symbol: {} for symbol in grammar.symbols}
    for index, (lhs, rhs, _) in enumerate(grammar.rules):
        match rhs:
            case (Word(text),):
                own[lhs][text] = index
            case (str(word_class),) if grammar.label(word_class) is None and word_class != ANY_WORD:
                classes[lhs][word_class] = index
    found: dict[str, dict[str, Any]] = {}
    for symbol in itertools.chain.from_iterable(analysis.components(classes)):
        words: dict[str, Any] = defaultdict(float)
        for word_class, index in classes[symbol].items():
            weights = table(index)
            for word, chances in found.get(word_class, {}).items():
                words[word] += weights.dot(chances)
        for word, index in own[symbol].items():
            words[word] += table(index)
        found[symbol] = words
    return found
