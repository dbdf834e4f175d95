"""The engine for large `counts` grammars without `--exact`: beam search, a batch at a time."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pcfgtool.parsing.beam_cky.figure_of_merit import Boundaries, boundaries, finality, guides_for
from pcfgtool.parsing.beam_cky.search import NODES, Answers, BeamRules, arrange, search, workspace
from pcfgtool.parsing.binarized.derivations import build, rooted
from pcfgtool.parsing.binarized.emissions import emissions, emitter_for, look_up, look_up_all
from pcfgtool.parsing.branch_and_bound.engine import BranchAndBoundEngine
from pcfgtool.parsing.results import Parse, Tags, Words
from pcfgtool.trees.tree import Tree

_BEAMS = ((1e-3, 5e-7), (1e-5, 1e-9))
"""The least merit of an item, as a share of the best in its cell and of the best of its width.
The second pair is tried if the first leaves no parse, and after that the whole chart."""

_ROOM = 48  # items for each cell, on average
_PART_WORDS = 100  # a longer part is cut again, sooner than searched exactly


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

    def best_or_parts(self, words: Words, tags: Tags = None) -> Parse | None:
        """For a line too long for a full chart. If the beams fail, it is parsed in parts."""
        return self._part(self._guided[1], words, tags) if self._guided else self.best(words, tags)

    def _in_parts(self, model: Boundaries, words: Words, tags: Tags) -> Parse | None:
        """Cut in its middle half, where a sentence is likeliest to end. The parts share a root."""
        emitted, _ = emissions(self.form, look_up(self.lexicon, words, tags))
        chances, edge = finality(model, emitted, len(words)), len(words) // 4
        cut = 1 + edge + int(chances[edge : -1 - edge].argmax())
        children: list[Tree | str] = []
        for part in slice(cut), slice(cut, None):
            if not (parse := self._part(model, words[part], tags and tags[part])):
                return None
            children += parse.tree.children
        return parse and Parse(Tree(parse.tree.label, children), -math.inf)

    def _part(self, model: Boundaries, words: Words, tags: Tags) -> Parse | None:
        if len(words) <= _PART_WORDS:
            return self.best(words, tags)
        return self.quick_parses([(words, tags)])[0] or self._in_parts(model, words, tags)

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
        with (
            guides_for(model, longest) as guides,
            workspace(longest, int(rooms.max()), symbols) as work,
        ):
            search(rules, model, leaves, emitter, guides, work, answers, _BEAMS)
        found: list[Parse | None] = []
        first, logprobs = 0, answers.logprobs.tolist()
        for (words, _), size, logprob in zip(batch, answers.sizes.tolist(), logprobs, strict=True):
            own, first = nodes[first : first + size].tolist(), first + size
            found.append(Parse(rooted(build(self.form, own, words)), logprob) if size else None)
        return found
