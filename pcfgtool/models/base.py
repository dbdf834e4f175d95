"""`Model`, the interface through which the package trains and uses each kind of grammar."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from pcfgtool.grammar.analysis import conditioned_on_finite
from pcfgtool.grammar.expansion import Expander, checked_mass
from pcfgtool.grammar.formats.reading import Statements
from pcfgtool.grammar.pcfg import Pcfg, normalized
from pcfgtool.training.checkpoints import Checkpoint
from pcfgtool.trees.head_rules import HeadRules
from pcfgtool.trees.tree import Tree

if TYPE_CHECKING:
    from pcfgtool.parsing.cky.chart import Cky
    from pcfgtool.parsing.prefixes.language_model import LanguageModel
    from pcfgtool.parsing.search import Search
    from pcfgtool.training.em.expectation import Estimator


class Options(NamedTuple):
    """The arguments of `pcfgtool.train`. None leaves the choice to the model."""

    plain: bool
    vertical: int | None
    horizontal: float | None
    cycles: int | None
    grammars: int | None
    dev: Iterable[Tree] | None
    checkpoint: Callable[[Iterable[object]], Checkpoint]  # from the facts that identify a run
    heads: HeadRules | None
    seed: int
    jobs: int | None


class Model:
    """A kind of grammar. This base class serves a grammar that is only its rules.

    Reading any grammar imports every model, so slow imports belong inside the methods.
    """

    options: Sequence[str] | None = None
    """The `Options` that apply, besides `seed` and `jobs`; None if `--model` cannot name it."""
    directives: Sequence[str] = ()
    """The `%` lines of a grammar file that only this model reads."""
    has_phrases = True
    """Whether the model learns phrases, and so can learn a word of several tokens as a phrase."""
    siblings: int | None = None
    """If the model learns dependency trees from `head_outward`, the default of its `siblings`."""
    refines_rules = False
    """Whether the rules alone are only a coarse form of the model."""

    def train(self, trees: Sequence[Tree], options: Options) -> Pcfg:
        """The grammar of some cleaned trees, which share their top label."""
        raise NotImplementedError

    def read_tables(self, file: Statements) -> Sequence[Any]:
        """The grammar's `tables`, from its `directives` and the braces after its rules."""
        if file.tables:
            problem = "braces follow a weight, but only a latent grammar has tables; remove them"
            raise file.fault(min(file.tables), problem)
        return ()

    def search(self, cky: Cky, exact: bool) -> Search:
        """The search that finds a grammar's parses. If `exact`, it prunes nothing."""
        from pcfgtool.parsing.right_linear import automaton_of
        from pcfgtool.parsing.search import Search

        return Search(cky, automaton=cky.derived(automaton_of))

    def language_model(self, search: Search) -> LanguageModel:
        """The probabilities of sentences and prefixes, for the grammar of this model's `search`."""
        from pcfgtool.parsing.prefixes.language_model import LanguageModel

        return LanguageModel(search)

    def estimator(self, cky: Cky, exact: bool) -> Estimator:
        """The E-step of EM for a grammar. If `exact`, it prunes nothing."""
        from pcfgtool.training.em.expectation import Estimator

        return Estimator(cky, self.search(cky, exact).single_precision)

    def expanders(self, grammar: Pcfg) -> Sequence[Expander]:
        """The sources that `sample` draws rules from. Several of them are an even mixture."""
        rules = grammar.token_rules if grammar.is_unnormalized else normalized(grammar.token_rules)
        return [Expander(conditioned_on_finite(rules, checked_mass(grammar, rules)))]

    def describe(self, grammar: Pcfg) -> Iterable[str]:
        """Further lines for `grammar check`."""
        return ()
