"""What the package asks of a model."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from pcfgtool.grammar.analysis import given_finite
from pcfgtool.grammar.expansion import Expander, checked_mass
from pcfgtool.grammar.formats.reading import Statements
from pcfgtool.grammar.pcfg import Pcfg, normalized
from pcfgtool.text.files import Path
from pcfgtool.training.checkpoints import Checkpoint
from pcfgtool.trees.tree import Tree

if TYPE_CHECKING:
    from pcfgtool.parsing.cky.chart import Cky
    from pcfgtool.parsing.engine import Engine


class Options(NamedTuple):
    """The arguments of `pcfgtool.train`. None leaves the choice to the model."""

    plain: bool
    vertical: int | None
    horizontal: float | None
    cycles: int | None
    grammars: int | None
    dev: Iterable[Tree] | None
    checkpoint: Callable[[Iterable[object]], Checkpoint]  # from the facts that identify a run
    heads: Path | None
    seed: int
    jobs: int | None


class Model:
    """A kind of grammar. As it stands, this serves rules with nothing beside them.

    Reading any grammar imports every model, so a method imports for itself what is slow to load.
    """

    options: Sequence[str] | None = None
    """The `Options` that apply, besides `seed` and `jobs`; None if `--model` cannot name it."""
    directives: Sequence[str] = ()
    """The `%` lines that are its own in a grammar file."""
    has_phrases = True
    """Whether it learns phrases, and so can learn a word of several tokens as one of them."""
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

    def engine(self, cky: Cky, exact: bool) -> Engine:
        """What parses and scores with a grammar; if `exact`, with nothing pruned."""
        from pcfgtool.parsing.engine import Engine
        from pcfgtool.parsing.right_linear import RightLinearEngine, is_right_linear

        return RightLinearEngine(cky) if is_right_linear(cky.form) else Engine(cky)

    def expanders(self, grammar: Pcfg) -> Sequence[Expander]:
        """What `sample` draws rules from. Several have the same rules, and are an even mixture."""
        rules = grammar.token_rules if grammar.is_unnormalized else normalized(grammar.token_rules)
        return [Expander(given_finite(rules, checked_mass(grammar, rules)))]

    def describe(self, grammar: Pcfg) -> Iterable[str]:
        """Further lines for `grammar check`."""
        return ()
