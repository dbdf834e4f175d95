"""`pcfgtool crossval`: k-fold cross-validation of training on a treebank."""

import json
import statistics
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pcfgtool.api.evaluation import evaluate
from pcfgtool.api.training import train, training_trees
from pcfgtool.cli import options
from pcfgtool.cli.progress import progress
from pcfgtool.cli.train import split_options, training_options
from pcfgtool.errors import PcfgError, counted
from pcfgtool.evaluation.parseval import Scores
from pcfgtool.text.writing import open_output
from pcfgtool.trees.formats.treebank import read_trees
from pcfgtool.trees.tree import Tree

_COLUMNS = {
    "sentences": "sentences",
    "failed": "failed",
    "precision": "precision",
    "recall": "recall",
    "f1": "F1",
    "exact_match": "exact",
    "tagging_accuracy": "tags",
}


@options.command("crossval")
@options.treebanks
@options.count("--folds", "", 2, default=5, metavar="K")
@options.choice("--format form", ["text", "json"])
@training_options
@options.common
def command(
    treebanks: tuple[str, ...], folds: int, form: str, output: str | None, **given: Any
) -> None:
    """Split a treebank into K folds, and score each with a grammar trained on the others.

    Each fold is a run of consecutive trees, since the trees of one document share words.
    """
    paths = options.inputs_or_usage(treebanks)
    reading, training = split_options(given)
    trees = list(training_trees(read_trees(*paths, **reading)))
    if len(trees) < folds:
        raise PcfgError(f"{counted(len(trees), 'tree')} cannot make {folds} folds")
    cuts = [(len(trees) * k // folds, len(trees) * (k + 1) // folds) for k in range(folds)]
    scores: list[Scores] = []
    with open_output(output, keeps=True) as stream:
        try:
            for low, high in progress(cuts, "folds", folds):
                scores.append(_score(trees[:low] + trees[high:], trees[low:high], training))
        finally:
            stream.writelines(f"{line}\n" for line in _report(scores, folds, form))


def _report(scores: Sequence[Scores], folds: int, form: str) -> Iterable[str]:
    """The report's lines. An interrupted run reports its finished folds, without a summary."""
    if not scores:
        return []
    summary = {
        name: {field: measure([getattr(fold, field) for fold in scores]) for field in _COLUMNS}
        for name, measure in (("mean", statistics.fmean), ("sd", statistics.stdev))
        if len(scores) == folds
    }
    if form == "json":
        fields = {"folds": [fold.as_dict() for fold in scores], **summary}
        return [json.dumps(fields, ensure_ascii=False)]
    return _table(scores, summary)


def _score(seen: list[Tree], unseen: list[Tree], training: dict[str, Any]) -> Scores:
    """Train on the `seen` trees, and evaluate on the `unseen` ones."""
    from pcfgtool.api.parser import Parser

    parser = Parser(train(seen, **training))
    return evaluate(unseen, parser.parse_all(map(Tree.words, unseen), jobs=training["jobs"]))


def _table(scores: Sequence[Scores], summary: dict[str, dict[str, float]]) -> Iterator[str]:
    folds = {str(number): fold.as_dict() for number, fold in enumerate(scores, 1)}
    yield "fold" + "".join(f"{title:>11}" for title in _COLUMNS.values())
    for name, row in (folds | summary).items():
        values = [row[field] for field in _COLUMNS]
        cells = [f"{v:>11d}" if isinstance(v, int) else f"{v:>11.2f}" for v in values]
        yield f"{name:<4}" + "".join(cells)
    yield f"\nSignature: {scores[0].signature}"
