"""From a batch of sentences to their forests, in one call of a kernel."""

import contextlib
from collections.abc import Iterator, Sequence

import numpy as np

from pcfgtool.jit.kernels import inlined, kernel
from pcfgtool.jit.memory import borrow, indices
from pcfgtool.jit.vectors import FLUSH_DENORMALS, swap_float_mode
from pcfgtool.models.latent.beam.figure_of_merit import Contexts, contexts_for, score_contexts
from pcfgtool.models.latent.beam.inside import CHILD, ITEM, JOIN, Beam, Chart, fill
from pcfgtool.models.latent.beam.outside import Output, descend
from pcfgtool.models.latent.beam.rules import PARTS, DenseRules
from pcfgtool.models.latent.packing import LANES
from pcfgtool.models.latent.passes.values import LexicalRules
from pcfgtool.parsing.binarized.emissions import Emissions, Leaves, look_up
from pcfgtool.parsing.binarized.form import BinaryForm
from pcfgtool.parsing.forest.packed import EDGE, NODE, Forest
from pcfgtool.parsing.forest.stages import Forests
from pcfgtool.parsing.results import Request

_WIDEST = Beam(1e-5, 1e-9, 0.0)  # the second try, if the first beam finds no parse
_LONGEST = 60  # words; in longer sentences the figure of merit misleads, and costs 2 points of F1

# A sentence's memory depends on its length alone, so that its batch cannot change its tree.
_ITEMS, _EDGES = 24, 200  # items for each cell, and edges for each word
_JOINS = 1 << 16


class BeamPruner:
    """The `Pruner` that searches with a beam. Its forests come with the posteriors of their edges.

    It leaves to the chart a sentence that is long, or that has required phrases. An edge of the
    chart that the `beam` fills needs a posterior over `threshold` to be in the forest.
    """

    def __init__(self, form: BinaryForm, rules: DenseRules, beam: Beam, threshold: float) -> None:
        self._form, self._rules, self._beam, self._threshold = form, rules, beam, threshold

    def forests(self, batch: Sequence[Request]) -> Iterator[Forests]:
        batch = [one for one in batch if 0 < len(one.words) <= _LONGEST and not one.brackets]
        if not batch:
            return
        rules, symbols = self._rules, len(self._rules.by_parent)
        lengths = np.array([len(request.words) for request in batch])
        rooms = 16 * symbols + _ITEMS * lengths * lengths // 2 + 100 * lengths
        longest, items, edges = int(lengths.max()), int(rooms.max()), _EDGES * int(lengths.sum())
        leaves, roots = look_up(self._form.lexicon, *batch), np.zeros(len(batch) + 1, np.int64)
        emitted = Emissions(rules.subtags, np.empty(len(rules.subtags) * longest))
        with (
            contexts_for(rules.boundaries, longest) as contexts,
            _chart(longest, items, symbols) as chart,
            _output(items, edges) as found,
        ):
            plan = lengths, rooms, _reaches(batch, longest), (self._beam, _WIDEST), self._threshold
            words = lexical_rules(self._form, leaves)
            _search(rules, words, plan, emitted, contexts, chart, found, roots)
            nodes, edges, _ = found.sizes.tolist()
            forest = Forest(
                found.forest.nodes[: nodes + 1].copy(), found.forest.edges[:edges].copy()
            )
            posteriors = found.posteriors[:edges].copy()
        yield Forests(batch, leaves, forest, roots, posteriors=posteriors)


def lexical_rules(form: BinaryForm, leaves: Leaves) -> LexicalRules:
    """The lexicon's entries for some words, in the form that the latent kernels take."""
    ends = np.zeros(len(leaves.sizes) + 1, np.uint32)
    np.cumsum(leaves.sizes, out=ends[1:])
    symbols = form.leaf_symbols[leaves.leaves]
    return LexicalRules(ends, indices(symbols), indices(leaves.leaves), leaves.factors)


def _reaches(batch: Sequence[Request], longest: int) -> np.ndarray:
    """[sentences x positions x 2] How far left and right a span may reach from each position.

    A span that has one end strictly inside an `uncrossed` span must have its other end within it.
    """
    reaches = np.full((len(batch), longest + 1, 2), (0, longest))
    for own, request in zip(reaches, batch, strict=True):
        for start, end in sorted(request.uncrossed, key=lambda span: span[0] - span[1]):
            own[start + 1 : end] = start, end
    return reaches


@contextlib.contextmanager
def _chart(length: int, items: int, symbols: int) -> Iterator[Chart]:
    with borrow(
        items=(ITEM, items),
        inside=(np.float32, items * LANES),
        children=(CHILD, 2 * items),
        spans=(np.uint32, length + 1, length + 1, 3),
        placed=(np.uint32, symbols),
        joins=(JOIN, _JOINS),
        sums=(np.float32, symbols * LANES),
        is_touched=(np.uint32, symbols),
        touched=(np.uint32, symbols + 1),
        merits=(np.float32, symbols),
    ) as arrays:
        yield Chart(**arrays)


@contextlib.contextmanager
def _output(items: int, edges: int) -> Iterator[Output]:
    with borrow(
        nodes=(NODE, 2 * edges + 2),
        edges=(EDGE, edges),
        posteriors=(np.float32, edges),
        outside=(np.float32, items, PARTS),
        lanes=(np.float32, LANES),
    ) as arrays:
        forest = Forest(arrays.pop("nodes"), arrays.pop("edges"))
        yield Output(forest, sizes=np.zeros(3, np.int64), **arrays)


@kernel
def _search(
    rules: DenseRules,
    words: LexicalRules,
    plan: tuple[np.ndarray, np.ndarray, np.ndarray, tuple[Beam, ...], float],
    emitted: Emissions,
    spare: Contexts,
    whole: Chart,
    found: Output,
    roots: np.ndarray,
) -> None:
    """Add each sentence's forest to `found`, from the first beam that finds a parse."""
    mode = swap_float_mode(FLUSH_DENORMALS)
    lengths, rooms, reaches, beams, threshold = plan
    for sentence, length in enumerate(lengths):
        contexts = Contexts(spare.left, spare.right, spare.scales[:length], spare.tags)
        chart = Chart(whole.items[: rooms[sentence]], *whole[1:])
        posteriors = found.posteriors[: found.sizes[1] + _EDGES * length]
        _look_up(rules, words, found.sizes[2], length, emitted)
        if score_contexts(rules.boundaries, emitted, contexts):
            for beam in beams:
                root = fill(rules, emitted, contexts, reaches[sentence], chart, beam)
                if root:
                    own = Output(found.forest, posteriors, *found[2:])
                    descend(rules, chart, root, threshold, own)
                    break
        found.sizes[2] += length
        roots[sentence + 1] = found.sizes[0]
    found.forest.nodes[found.sizes[0]].edges = found.sizes[1]
    swap_float_mode(mode)


@inlined
def _look_up(
    rules: DenseRules, words: LexicalRules, first: int, length: int, emitted: Emissions
) -> None:
    """Fill `emitted` with each subtag's weight for each word of one sentence of the batch."""
    tables = rules.words
    emitted.weights[: len(emitted.symbols) * length] = 0
    for position in range(length):
        for entry in range(words.ends[first + position], words.ends[first + position + 1]):
            symbol, at = words.symbols[entry], tables.leaves[words.leaves[entry]]
            for part in range(np.int64(tables.sizes[symbol])):
                row = rules.first_subtags[symbol] + part
                weight = words.factors[entry] * tables.weights[at + part]
                emitted.weights[row * length + position] += weight
