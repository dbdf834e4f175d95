"""Latent grammars by split, EM, merge and smooth (Petrov, Barrett, Thibaux and Klein, 2006)."""

import bisect
import functools
import itertools
from collections.abc import Callable, Sequence

import numpy as np

from pcfgtool.errors import PcfgError, notice
from pcfgtool.evaluation.parseval import f1_score
from pcfgtool.evaluation.spans import unmatched
from pcfgtool.grammar.pcfg import Pcfg
from pcfgtool.models.base import Options
from pcfgtool.models.latent.fitting import Fitter
from pcfgtool.models.latent.refinement import Refinement, merged_rules
from pcfgtool.models.latent.splitting import Feature, merge, split, values_seen, without_rare_values
from pcfgtool.models.latent.stages import latent_pipeline
from pcfgtool.models.latent.xbar import XBar
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.results import Request
from pcfgtool.parsing.robust import RobustParser
from pcfgtool.runtime.progress import Work
from pcfgtool.runtime.threads import ordered_map
from pcfgtool.training.checkpoints import Checkpoint
from pcfgtool.trees.labels import TOP
from pcfgtool.trees.tree import Tree, spans_of

_NOISE = 0.6  # the largest relative change of a weight at a split
_ITERATIONS = 10, 6  # of EM after a split, and after a merge
# A treebank of fewer words than this gains from more iterations, which cost little there.
_SMALL_WORDS, _SMALL_ITERATIONS = 20_000, (30, 10)
_MERGED = 0.45  # the share of a cycle's splits that are undone
_TOPIC_WORDS = 200  # a tag with this many words has its merge losses halved
_DEV_WORDS = 40  # longer trees of --dev are not used
_WORDS_FOR_CYCLES = (0, 500, 4_000, 15_000, 50_000, 200_000)  # each size adds a default cycle
_DEV_COST = 8  # the time to parse a word of --dev, in the unit of `_cost`


def train_latent(trees: Sequence[Tree], options: Options, feature: Feature | None = None) -> Pcfg:
    """Train a latent grammar or a product. With `options.dev`, it stops when F1 stops rising.

    With a `feature`, each grammar is split by it after its last cycle. Checkpoints lack that split,
    and the backoff rules.
    """
    cycles, grammars, seed, jobs = options.cycles, options.grammars or 1, options.seed, options.jobs
    xbar = XBar(trees)
    held_out = [tree for tree in options.dev or () if len(tree.words()) <= _DEV_WORDS]
    # The same trees give other rules if the start symbol is marked, so the digest includes it.
    marked = [xbar.start] if xbar.start.endswith(TOP) else []
    saved = options.checkpoint(itertools.chain([seed], trees, [None], held_out, marked))
    done = _resumed(saved, xbar, cycles, bool(held_out))[:grammars]
    work, words = Work(), len(xbar.lexical.leaves)
    if cycles is None:
        cycles = bisect.bisect(_WORDS_FOR_CYCLES, words) + bool(held_out)
        cycles = done[0].cycles if done[1:] else cycles
    judging = _DEV_COST * sum(len(tree.words()) for tree in held_out)
    for number in range(max(len(done) - 1, 0), grammars):
        if number == len(done):
            done.append(_unsplit(xbar, jobs))
        # The first grammar of a product settles the number of cycles.
        judged = held_out if number == 0 else []
        last = done[0].cycles if number else cycles
        costs = [words * _cost(cycle) for cycle in range(1, last + 1)]
        ahead = costs[done[-1].cycles :]
        work.left = sum(ahead) + (grammars - number - 1) * sum(costs)
        work.left += judging * (len(ahead) + 1) if judged else 0
        score = _dev_score(_assembled(xbar, done), judged, jobs, work) if judged else 0
        for cycle in range(done[-1].cycles + 1, last + 1):
            rng = np.random.default_rng([seed, number, cycle])
            tick = functools.partial(work.did, costs[cycle - 1] / sum(_iterations(xbar)))
            finer, logprob = _cycle(xbar, done[-1], rng, jobs, tick)
            report = f"grammar {number + 1} of {grammars}, " if grammars > 1 else ""
            report += f"cycle {cycle}: {finer.sizes.sum() - 1:,} subsymbols, logprob {logprob:.0f}"
            if judged:
                before, score = score, _dev_score(_assembled(xbar, [finer]), judged, jobs, work)
                if score <= before:
                    notice(f"{report}; dev F1 {score:.2f} is no better, so the cycle is undone")
                    break
            notice(f"{report}, dev F1 {score:.2f}" if judged else report)
            done[-1] = finer
            saved.save(functools.partial(_assembled, xbar, list(done)))
    if feature:
        values = values_seen(feature, xbar)
        done = [_split_by(feature, values, xbar, grammar, jobs) for grammar in done]
    if xbar.backoff:
        done = [grammar.with_rules(xbar.backoff) for grammar in done]
    return _assembled(xbar, done)


def _cost(cycle: int) -> float:
    """A cycle's time for each word, as measured on CRAFT: about 1, 1.3, 1.7, 2.4, 4.6 and 10."""
    return 0.72 + 0.22 * cycle + 0.017 * 2.8**cycle


def _resumed(saved: Checkpoint, xbar: XBar, cycles: int | None, has_dev: bool) -> list[Refinement]:
    """The grammars in a checkpoint, if any. A run can be given more cycles, but not fewer."""
    if not (grammar := saved.load()):
        return []
    found = [Refinement(xbar.frame, refinement.blocks) for refinement in grammar.tables]
    if found and cycles is not None:
        is_settled = len(found) > 1 and not has_dev  # a second grammar has begun
        if found[0].cycles > cycles or (is_settled and found[0].cycles < cycles):
            problem = f"this checkpoint's grammars have {found[0].cycles} cycles"
            raise PcfgError(f"{problem}; ask for that many, or name another file", str(saved.path))
    return found


def _iterations(xbar: XBar) -> tuple[int, int]:
    """The numbers of EM iterations after a split and after a merge."""
    return _SMALL_ITERATIONS if len(xbar.lexical.leaves) < _SMALL_WORDS else _ITERATIONS


def _cycle(
    xbar: XBar,
    grammar: Refinement,
    rng: np.random.Generator,
    jobs: int | None,
    tick: Callable[[], None],
) -> tuple[Refinement, float]:
    """Split, fit, merge and fit again. Returns the grammar and the trees' log probability."""
    after_split, after_merge = _iterations(xbar)
    fitter = Fitter(xbar, split(grammar, xbar.start, _NOISE, rng), jobs)
    losses = fitter.run(after_split, tick, losses=True)
    merged = merge(fitter.trimmed(), losses * _loss_weights(xbar, fitter.grammar), _MERGED)
    fitter = Fitter(xbar, merged, jobs)
    fitter.run(after_merge, tick)
    return fitter.finished(), fitter.logprob


def _split_by(
    feature: Feature, values: dict[str, str], xbar: XBar, grammar: Refinement, jobs: int | None
) -> Refinement:
    """A grammar split by a feature's `values`. The trees determine them, so little EM is needed."""
    finer = split(grammar, xbar.start, 0, np.random.default_rng(0), values)
    fitter = Fitter(xbar, finer, jobs, feature)
    fitter.run(1, lambda: None)
    fitter = Fitter(xbar, without_rare_values(fitter.trimmed()), jobs, feature)
    fitter.run(1, lambda: None)
    return fitter.finished()


def _unsplit(xbar: XBar, jobs: int | None) -> Refinement:
    """The X-bar grammar fitted to the trees, before any split."""
    fitter = Fitter(xbar, xbar.unsplit(), jobs)
    fitter.run(2, lambda: None)
    return fitter.finished()


def _loss_weights(xbar: XBar, grammar: Refinement) -> np.ndarray:
    """[subsymbols] The factor on the likelihood that is lost by undoing each split.

    A tag of many words gains much by sorting them into topics, which does little for parsing.
    """
    tags = xbar.words.tags
    words = np.array([len(tags[s].kept) if s in tags else 0 for s in xbar.frame.symbols])
    return np.repeat(_TOPIC_WORDS / (_TOPIC_WORDS + words), grammar.sizes[:-1])


def _assembled(xbar: XBar, refinements: Sequence[Refinement]) -> Pcfg:
    """The `Pcfg` whose tables are some refinements of the X-bar grammar."""
    return Pcfg(
        xbar.start,
        merged_rules(refinements),
        "latent",
        annotated=True,
        settings={"cycles": str(refinements[0].cycles)},
        unknown_words=xbar.words.unknown_words,
        tables=tuple(refinements),
    )


def _dev_score(grammar: Pcfg, trees: Sequence[Tree], jobs: int | None, work: Work) -> float:
    """A grammar's F1 on some trees. Unlike `eval`, it counts all phrases and all punctuation."""
    parser = RobustParser(latent_pipeline(Cky(grammar), exact=False))
    parses = ordered_map(lambda tree: parser.best([Request(tree.words())])[0].tree, trees, jobs)
    matched = total = 0
    for tree, parse in zip(trees, parses, strict=True):
        gold, found = _phrases(tree), _phrases(parse)
        matched += len(gold) - len(unmatched(gold, found))
        total += len(gold) + len(found)
        work.did(_DEV_COST * len(tree.words()))
    return f1_score(matched, total)


def _phrases(tree: Tree) -> list[tuple[str, int, int]]:
    """The label, start and end of each phrase below the root."""
    return [(node.label, start, end) for node, start, end in spans_of(tree)[:-1] if not node.is_tag]
