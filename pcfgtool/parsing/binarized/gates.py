"""A grammar rewritten so that a chart can require a phrase over a span, as `--brackets` does.

If no symbol may cross a span, every derivation has a chain of one or more nodes over exactly that
span. But the chain may hold no phrase: only a tag, or a hidden symbol from binarization. Those
symbols cannot simply be forbidden there, since a phrase may stand above them in the chain.

So a binary edge never has such a symbol N as a child directly. It has one of two stand-ins:

- N's *gate*, whose only rule leads to N. Gates are forbidden over the required spans.
- N's *copy over a phrase*, which has only those unary rules of N that lead down to a phrase. Copies
  are allowed only over the required spans. Few grammars need any, unless they have empty rules.

Each derivation that has all the phrases then corresponds to one derivation here, of equal weight.
"""

import itertools

import numpy as np

from pcfgtool.parsing.binarized.form import GATE, NONE, OVER_PHRASE, BinaryForm, Edge, Unary
from pcfgtool.runtime.pickling import lasting_state


class GatedForm(BinaryForm):
    """A `BinaryForm` with gates and copies added. The original symbols keep their numbers."""

    def __init__(self, form: BinaryForm) -> None:
        vars(self).update(lasting_state(form))
        size, phrases = len(form.names), _phrase_symbols(form)
        numbers, reaches_phrase = itertools.count(size), form.with_unary_ancestors(list(phrases))
        gates = {symbol: next(numbers) for symbol in range(size) if symbol not in phrases}
        copies = {symbol: next(numbers) for symbol in gates if reaches_phrase[symbol]}
        self.original_symbols = np.array([*range(size), *gates, *copies])
        self.names = [form.names[symbol] for symbol in self.original_symbols]
        self.labels = [*form.labels, *[None] * len(gates), *[form.labels[s] for s in copies]]
        added = [GATE] * len(gates) + [OVER_PHRASE] * len(copies)
        self.kinds = np.array([*form.kinds, *added], np.uint8)

        def stand_ins(symbol: int) -> list[int]:
            return [some[symbol] for some in (gates, copies) if symbol in some] or [symbol]

        # Each edge, with the number of the step in `form` that it stands for.
        edges = [
            (Edge(edge.parent, left, right, edge.rule), number)
            for number, edge in enumerate(form.edges)
            for left, right in (
                [edge[1:3]] if edge.right == NONE else itertools.product(*map(stand_ins, edge[1:3]))
            )
        ]
        renumbered = {old: new for new, (_, old) in enumerate(edges)}
        unaries: list[tuple[Unary, int]] = []
        for number, original in enumerate(form.unaries, len(form.table)):
            unary = original._replace(edge=renumbered[original.edge])
            unaries.append((unary, number))
            if unary.parent in copies and reaches_phrase[unary.child]:
                parent, child = copies[unary.parent], copies.get(unary.child, unary.child)
                unaries.append((unary._replace(parent=parent, child=child), number))
        for symbol, gate in gates.items():
            unaries.append((Unary(gate, symbol, len(edges), NONE, False), NONE))
            edges.append((Edge(gate, symbol, NONE, NONE), NONE))
        self.edges, self.unaries = [edge for edge, _ in edges], [unary for unary, _ in unaries]
        self.original_steps = np.array([number for _, number in [*edges, *unaries]])
        """For each step of a derivation, its number in the original form; NONE for a gate's."""
        self._tabulate_edges()


def _phrase_symbols(form: BinaryForm) -> set[int]:
    """The symbols that count as phrases: all visible ones, except a trained grammar's tags.

    A hand-written grammar may have `NP -> 'she'`, so its preterminals count as phrases too.
    """
    visible = {symbol for symbol, label in enumerate(form.labels) if label is not None}
    return visible if form.grammar.is_hand_written else visible & {*form.table[:, 0].tolist()}
