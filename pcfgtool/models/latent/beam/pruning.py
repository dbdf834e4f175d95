"""From a batch of sentences to their forests, in one call of a kernel."""

import contextlib
from collections.abc import Iterator

import numpy as np

from pcfgtool.jit.kernels import inlined, kernel
from pcfgtool.jit.memory import borrow
from pcfgtool.jit.vectors import FLUSH_DENORMALS, swap_float_mode
from pcfgtool.models.latent.beam.figure_of_merit import Contexts, contexts_for, score_contexts
from pcfgtool.models.latent.beam.inside import CHILD, ITEM, JOIN, Beam, Chart, fill
from pcfgtool.models.latent.beam.outside import Harvest, descend
from pcfgtool.models.latent.beam.rules import PARTS, DenseRules
from pcfgtool.models.latent.packing import LANES
from pcfgtool.models.latent.passes.values import LatentForest, LexicalRules
from pcfgtool.parsing.binarized.emissions import Emissions
from pcfgtool.parsing.forest.packed import EDGE, NODE, Forest

_BEAMS = Beam(1e-3, 1e-7, 300.0), Beam(1e-5, 1e-9, 0.0)  # the second, if the first finds no parse
_LONGEST = 60  # words; over more, the figure of merit misleads, which costs two points of F1
_THRESHOLD, _LEAST_ROW = 3e-4, 1e-5  # posteriors, of an edge and of a row of its table

# What a sentence may use depends on its length alone, so that its batch cannot change its tree.
_ITEMS, _EDGES = 24, 200  # for each cell, and for each word
_JOINS = 1 << 16


def beam_forests(rules: DenseRules, lengths: np.ndarray, words: LexicalRules) -> LatentForest:
    """With the posteriors of their edges as priors. Where the search fails, there are no nodes."""
    short, symbols = lengths * (lengths <= _LONGEST), len(rules.by_parent)
    rooms = (16 * symbols + _ITEMS * short * short // 2 + 100 * short) * (short > 0)
    longest, items, edges = int(short.max()), int(rooms.max()), _EDGES * int(short.sum())
    roots = np.zeros(len(lengths) + 1, np.int64)
    emitted = Emissions(rules.subtags, np.empty(len(rules.subtags) * longest))
    with (
        contexts_for(rules.boundaries, longest) as contexts,
        _chart(longest, items, symbols) as chart,
        _harvest(items, edges) as found,
    ):
        plan = lengths, rooms, _BEAMS, _THRESHOLD
        _search(rules, words, plan, emitted, contexts, chart, found, roots)
        nodes, edges, _ = found.sizes.tolist()
        forest = Forest(found.forest.nodes[: nodes + 1].copy(), found.forest.edges[:edges].copy())
        return LatentForest(forest, roots, words, found.posteriors[:edges].copy(), _LEAST_ROW)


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
def _harvest(items: int, edges: int) -> Iterator[Harvest]:
    with borrow(
        nodes=(NODE, 2 * edges + 2),
        edges=(EDGE, edges),
        posteriors=(np.float32, edges),
        outside=(np.float32, items, PARTS),
        lanes=(np.float32, LANES),
    ) as arrays:
        forest = Forest(arrays.pop("nodes"), arrays.pop("edges"))
        yield Harvest(forest, sizes=np.zeros(3, np.int64), **arrays)


@kernel
def _search(
    rules: DenseRules,
    words: LexicalRules,
    plan: tuple[np.ndarray, np.ndarray, tuple[Beam, ...], float],
    emitted: Emissions,
    spare: Contexts,
    whole: Chart,
    found: Harvest,
    roots: np.ndarray,
) -> None:
    mode = swap_float_mode(FLUSH_DENORMALS)
    lengths, rooms, beams, threshold = plan
    for sentence, length in enumerate(lengths):
        contexts = Contexts(spare.left, spare.right, spare.scales[:length], spare.tags)
        chart = Chart(whole.items[: rooms[sentence]], *whole[1:])
        posteriors = found.posteriors[: found.sizes[1] + _EDGES * length]
        if rooms[sentence]:
            _look_up(rules, words, found.sizes[2], length, emitted)
        if rooms[sentence] and score_contexts(rules.boundaries, emitted, contexts):
            for beam in beams:
                root = fill(rules, emitted, contexts, chart, beam)
                if root:
                    own = Harvest(found.forest, posteriors, *found[2:])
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
    """Each subtag's weight for each word of a sentence."""
    tables = rules.words
    emitted.weights[: len(emitted.symbols) * length] = 0
    for position in range(length):
        for entry in range(words.ends[first + position], words.ends[first + position + 1]):
            symbol, at = words.symbols[entry], tables.leaves[words.leaves[entry]]
            for part in range(np.int64(tables.sizes[symbol])):
                row = rules.first_subtags[symbol] + part
                weight = words.factors[entry] * tables.weights[at + part]
                emitted.weights[row * length + position] += weight
