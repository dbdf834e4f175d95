"""The latent model's entry in the registry, and a report of what its subsymbols have learned."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from pcfgtool.grammar import analysis
from pcfgtool.grammar.expansion import Expander, checked_mass
from pcfgtool.grammar.formats.reading import Statements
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
        which = ", in the first grammar" if len(grammar.tables) > 1 else ""
        yield f"likeliest words of each subsymbol{which}:"
        for (symbol, part), best in _likeliest_words(grammar).items():
            listed = " ".join(f"{write_word(word)} {chance:.3g}" for word, chance in best)
            yield f"  {write_symbol(symbol)}[{part}]: {listed}"


def _likeliest_words(grammar: Pcfg) -> dict[tuple[str, int], list[tuple[str, float]]]:
    """The likeliest words of each subsymbol of each tag, in a latent grammar's first refinement.

    A tag has words of its own, and those of the hidden word classes that its unary rules lead to.
    """
    import numpy as np

    table = grammar.tables[0].table
    own: dict[str, dict[str, int]] = defaultdict(dict)
    classes: dict[str, dict[str, int]] = defaultdict(dict)
    for index, (lhs, rhs, _) in enumerate(grammar.rules):
        match rhs:
            case (Word(text),):
                own[lhs][text] = index
            case (str(word_class),) if grammar.label(word_class) is None:
                classes[lhs][word_class] = index
    # For each symbol, its words, and an array [word, subsymbol] of their probabilities.
    found: dict[str, tuple[list[str], np.ndarray]] = {}
    graph = {symbol: classes.get(symbol, ()) for symbol in grammar.symbols}
    for symbol in (symbol for group in analysis.components(graph) for symbol in group):
        below = [(*found[c], index) for c, index in classes[symbol].items() if c in found]
        parts = [(words, chances @ table(index).T) for words, chances, index in below]
        if own[symbol]:
            parts.append((list(own[symbol]), np.array([table(i) for i in own[symbol].values()])))
        if parts:
            place: dict[str, int] = {}
            rows = [place.setdefault(word, len(place)) for words, _ in parts for word in words]
            chances = np.zeros((len(place), parts[0][1].shape[1]))
            np.add.at(chances, rows, np.concatenate([values for _, values in parts]))
            found[symbol] = (list(place), chances)
    best = {}
    for symbol in sorted(s for s in found if grammar.label(s) is not None):
        for part, column in enumerate(found[symbol][1].T.tolist()):
            pairs = filter(itemgetter(1), zip(found[symbol][0], column, strict=True))
            best[symbol, part] = heapq.nlargest(_LISTED_WORDS, pairs, key=itemgetter(1))
    return best
