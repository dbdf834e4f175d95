"""How well posteriors are calibrated, what they cost, and what a small treebank's grammar allows.

python -m benchmarks.confidence TREEBANKS [--guide FILE]

TREEBANKS is a folder with `masc/train`, `masc/dev` and `craft/dev40.txt`. The bundled parser is
scored on the distinct `dev` trees under its conventions, and a trained grammar on `dev` as it is.
Grammars learn from the first trees of `train`, shuffled. --guide names a guide for the 3,000.
"""

import argparse
import math
import random
from collections.abc import Sequence
from pathlib import Path
from unittest import mock

import numpy as np
from scipy.stats import spearmanr

from benchmarks.english import gold_trees
from benchmarks.running import parses_in_turns, row, scratch
from pcfgtool import Parser, Tree, evaluate, read_trees, train
from pcfgtool.models.registry import search_for
from pcfgtool.training import backoff
from tools import conventions

BANDS = 0, 0.5, 0.7, 0.9, 0.97, 0.99, 1


def judged(parser: Parser, gold: Sequence[Tree]) -> np.ndarray:
    """For each phrase below a root: its sentence's number, its posterior, and 1 if it is right."""
    rows = []
    for number, parse in enumerate(parser.parse_all(map(Tree.words, gold), confidence=True)):
        spans = zip(gold[number].subtrees(), gold[number].spans(), strict=True)
        right = {span[:3] for node, span in spans if not node.is_tag}
        rows += [(number, one[3], one[:3] in right) for one in parse.posteriors[1:]]
    return np.array(rows, float)


def calibration_error(phrases: np.ndarray) -> float:
    """The expected calibration error, over ten bins of equal width (Naeini et al., 2015)."""
    _, posteriors, right = phrases.T
    bins = np.minimum(10 * posteriors, 9).astype(int)
    return np.abs(np.bincount(bins, posteriors - right)).sum() / len(phrases)


def correlation(phrases: np.ndarray) -> float:
    """The rank correlation, over sentences, of the mean posterior and the share that is right."""
    sentences = np.unique(phrases[:, 0], return_inverse=True)[1]
    means = [np.bincount(sentences, column) / np.bincount(sentences) for column in phrases.T[1:]]
    return spearmanr(*means).statistic


def calibration(masc: Path, trees: Sequence[Tree], guide: str | None) -> None:
    own = list(map(conventions.without_functions, gold_trees(masc / "dev")))
    raw, bundled = list(read_trees(masc / "dev")), Parser()
    found = {"bundled": judged(bundled, own)}
    row("\nposterior", "phrases", "mean posterior, %", "right, %")
    bands = np.searchsorted(BANDS[1:-1], found["bundled"][:, 1], "right")
    for band, name in enumerate(map("{} to {}".format, BANDS, BANDS[1:])):
        some = found["bundled"][bands == band]
        row(name, len(some), *100 * some[:, 1:].mean(0))
    found["bundled, against the trees as they are"] = judged(bundled, raw)
    found["bundled, --no-guide"] = judged(Parser(guide=False), own)
    for size in 300, 3000:
        for model in "counts", "lexicalized", "latent":
            grammar = train(trees[:size], model=model)
            found[f"{model}, {size} trees"] = judged(Parser(grammar), raw)
    if guide:
        found["the last, with the guide"] = judged(Parser(grammar, guide=guide), raw)
    row("\nparser", "calibration error", "correlation")
    for name, phrases in found.items():
        row(name, f"{calibration_error(phrases):.3f}", correlation(phrases))


def small_treebanks(masc: Path, trees: Sequence[Tree]) -> None:
    gold = list(read_trees(masc / "dev"))
    row("\nmodel", "trees", "possible, %", "F1", "possible without backoff", "F1 without")
    for size in 50, 300, 2000:
        for model in "counts", "latent":
            grammars, figures = [train(trees[:size], model=model)], []
            with mock.patch.object(backoff, "_MOST_WORDS", 0):
                grammars.append(train(trees[:size], model=model))
            for grammar in grammars:
                logprobs = list(map(search_for(grammar).tree_logprob, gold))
                figures.append(100 - 100 * logprobs.count(-math.inf) / len(gold))
                figures.append(evaluate(gold, Parser(grammar).parse_all(map(Tree.words, gold))).f1)
            row(model, size, *figures)


def cost(treebanks: Path, repeats: int) -> None:
    row("dev40", "seconds", "times that, with --confidence")
    with scratch() as folder:
        parsers: dict[str, list[object]] = {"bundled": [], "--no-guide": ["--no-guide"]}
        for model in "latent", "lexicalized", "counts":
            train(treebanks / "craft/train", model=model).save(folder / model)
            parsers[model] = ["-g", folder / model]
        for name, flags in parsers.items():
            jobs = {"usual": flags, "sure": [*flags, "--confidence", "--format", "json"]}
            runs = parses_in_turns(jobs, treebanks / "craft/dev40.txt", [], repeats)
            row(name, runs["usual"].seconds, runs["sure"].seconds / runs["usual"].seconds)


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("treebanks", type=Path)
    arguments.add_argument("--guide")
    arguments.add_argument("--repeats", type=int, default=3, help="of each timing; 0 for none")
    options = arguments.parse_args()
    if options.repeats:
        cost(options.treebanks, options.repeats)
    masc = options.treebanks / "masc"
    trees = list(read_trees(masc / "train", skip_bad=True))
    random.Random(0).shuffle(trees)
    calibration(masc, trees, options.guide)
    small_treebanks(masc, trees)


if __name__ == "__main__":
    main()
