"""The engine for large `counts` grammars without `--exact`: beam search, a batch at a time."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pcfgtool.parsing.beam_cky.figure_of_merit import Boundaries, boundaries
from pcfgtool.parsing.beam_cky.search import NODES, Answers, BeamRules, arrange, search, workspace
from pcfgtool.parsing.binarized.derivations import build, rooted
from pcfgtool.parsing.binarized.emissions import emitter_for, look_up_all
from pcfgtool.parsing.branch_and_bound.engine import BranchAndBoundEngine
from pcfgtool.parsing.results import Parse, Tags, Words

_BEAMS = ((1e-3, 5e-7), (1e-5, 1e-9))
"""The least merit of an item, as a share of the best in its cell and of the best of its width.
The second pair is tried if the first leaves no parse, and after that the whole chart."""

_ROOM = 48  # items for each cell, on average


class BeamEngine(BranchAndBoundEngine):
    """Tries ever wider beams, and then the exact search, so it misses no sentence."""

    @cached_property
    def _guided(self) -> "tuple[BeamRules, Boundaries] | None":
        rules = arrange(self.form)
        return rules and (rules, boundaries(self.form))

    def prepare(self) -> None:
        super().prepare()
        _ = self._guided

    def best(self, words: Words, tags: Tags = None) -> Parse | None:
        found = self.quick_parses([(words, tags)])[0] if words else None
        return found or super().best(words, tags)

    def quick_parses(self, batch: Sequence[tuple[Words, Tags]]) -> list[Parse | None]:
        if not (batch and self._guided):
            return super().quick_parses(batch)
        (rules, model), symbols = self._guided, len(self.form.names)
        lengths = np.array([len(words) for words, _ in batch])
        rooms = 4 * symbols + _ROOM * lengths * lengths // 2 + 200 * lengths
        nodes = np.empty((NODES * lengths.sum(), 2), np.int32)
        answers = Answers(lengths, rooms, np.zeros_like(lengths), np.empty(len(batch)), nodes)
        longest, leaves = lengths.max().item(), look_up_all(self.lexicon, batch)
        emitter = emitter_for(self.form, len(self.lexicon.symbols), longest)
        with workspace(longest, rooms.max().item(), symbols, len(model.bigrams)) as (guides, work):
            search(rules, model, leaves, emitter, guides, work, answers, _BEAMS)
        found: list[Parse | None] = []
        first, logprobs = 0, answers.logprobs.tolist()
        for (words, _), size, logprob in zip(batch, answers.sizes.tolist(), logprobs, strict=True):
            own, first = nodes[first : first + size].tolist(), first + size
            found.append(Parse(rooted(build(self.form, own, words)), logprob) if size else None)
        return found
