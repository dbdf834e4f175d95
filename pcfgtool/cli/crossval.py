"""`pcfgtool crossval`: k-fold cross-validation of training on a treebank, and learning curves."""

import json
import random
import statistics
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import click

from pcfgtool.api.evaluation import evaluate
from pcfgtool.api.training import train, training_trees
from pcfgtool.cli import options
from pcfgtool.cli.progress import progress
from pcfgtool.cli.train import split_options, training_options
from pcfgtool.errors import PcfgError, counted, excerpt
from pcfgtool.evaluation.attachment import ATTACHMENT_NAMES
from pcfgtool.evaluation.parseval import Scores
from pcfgtool.evaluation.results import Table
from pcfgtool.text.writing import open_output, write_lines
from pcfgtool.trees.formats.treebank import read_trees
from pcfgtool.trees.tree import Tree

_SIZES = {"sentences": "sentences", "failed": "failed"}
_PARSEVAL = {
    "precision": "precision",
    "recall": "recall",
    "f1": "F1",
    "exact_match": "exact",
    "tagging_accuracy": "tags",
}


def _columns(scores: Scores) -> dict[str, str]:
    """The fields that a table shows, with their headings."""
    return _SIZES | (_PARSEVAL if scores.las is None else ATTACHMENT_NAMES)


def _plotted(scores: Scores) -> dict[str, str]:
    """The fields that a learning curve shows, with their names. The first is the main score."""
    if scores.las is None:
        return {"f1": "F1", "tagging_accuracy": "tagging accuracy"}
    return {"las": "LAS", "upos": "UPOS"}


def _sizes(context: click.Context, parameter: click.Parameter, text: str | None) -> list[int]:
    """The distinct numbers of `--sizes`, in ascending order."""
    parts = [] if text is None else text.replace(",", " ").split() or [text]
    for part in parts:
        if not (part.isdecimal() and len(part) < 19) or part.startswith("0"):
            problem = f"{excerpt(part)} is not a number of trees; give a list such as 100,300,1000"
            raise click.BadParameter(problem)
    return sorted({*map(int, parts)})


@options.command("crossval")
@options.treebanks
@options.count("--folds", "", 2, default=5, metavar="K")
@click.option(
    "--sizes",
    metavar="N,N,...",
    callback=_sizes,
    help="Give a learning curve: train on N trees of the other folds, for each N.",
)
@options.written_file("--html", "With --sizes: also write a page that plots the curve.")
@options.choice("--format form", ["text", "json"])
@training_options
@options.common
def command(
    treebanks: tuple[str, ...],
    folds: int,
    sizes: list[int],
    html: str | None,
    form: str,
    output: str | None,
    **given: Any,
) -> None:
    """Split a treebank into K folds, and score each with a grammar trained on the others.

    Each fold is a run of consecutive trees, since the trees of one document share words.
    """
    if html and not sizes:
        raise click.UsageError("--html plots a learning curve, so it needs --sizes")
    paths = options.inputs_or_usage(treebanks)
    reading, training = split_options(given)
    trees = list(training_trees(read_trees(*paths, **reading)))
    if len(trees) < folds:
        raise PcfgError(f"{counted(len(trees), 'tree')} cannot make {folds} folds")
    cuts = [(len(trees) * k // folds, len(trees) * (k + 1) // folds) for k in range(folds)]
    if sizes and sizes[-1] > (most := len(trees) - max(high - low for low, high in cuts)):
        problem = f"{folds} folds of {counted(len(trees), 'tree')} leave {most:,} to train on"
        raise PcfgError(f"{problem}, not {sizes[-1]:,}; ask for smaller --sizes, or more --folds")
    runs = [(size, *cut) for size in sizes or [len(trees)] for cut in cuts]
    scores: dict[int, list[Scores]] = {size: [] for size, _, _ in runs}
    with open_output(output, keeps=True) as stream:
        try:
            for size, low, high in progress(runs, "folds", len(runs)):
                seen = _sample(trees[:low] + trees[high:], size, training["seed"])
                scores[size].append(_score(seen, trees[low:high], training))
        finally:
            report = _curve_report if sizes else _folds_report
            stream.writelines(f"{line}\n" for line in report(scores, folds, form))
    if html:
        write_lines(html, _curve_page(scores, folds))


def _sample(trees: Sequence[Tree], size: int, seed: int) -> list[Tree]:
    """Up to `size` random trees, in their order. A smaller sample is part of a larger one."""
    places = random.Random(seed).sample(range(len(trees)), len(trees))
    return [trees[place] for place in sorted(places[:size])]


def _score(seen: list[Tree], unseen: list[Tree], training: dict[str, Any]) -> Scores:
    """Train on the `seen` trees, and evaluate on the `unseen` ones."""
    from pcfgtool.api.parser import Parser

    parser = Parser(train(seen, **training))
    return evaluate(unseen, parser.parse_all(map(Tree.words, unseen), jobs=training["jobs"]))


def _summary(scores: Sequence[Scores]) -> dict[str, dict[str, float]]:
    """The `mean` and the `sd` of each column, over the folds."""
    fields = _SIZES | _PARSEVAL | _columns(scores[0])
    return {
        name: {field: measure([getattr(fold, field) for fold in scores]) for field in fields}
        for name, measure in (("mean", statistics.fmean), ("sd", statistics.stdev))
    }


def _folds_report(by_size: Mapping[int, list[Scores]], folds: int, form: str) -> Iterator[str]:
    """The lines for each fold. An interrupted run reports its finished folds, without a summary."""
    (scores,) = by_size.values()
    if not scores:
        return
    rows = [one.as_dict() for one in scores]
    summary = _summary(scores) if len(scores) == folds else {}
    if form == "json":
        yield json.dumps({"folds": rows, **summary}, ensure_ascii=False)
        return
    named = {str(number): row for number, row in enumerate(rows, 1)} | summary
    columns = _columns(scores[0])
    cells = [[name, *[row[field] for field in columns]] for name, row in named.items()]
    yield from _lines(Table(["fold", *columns.values()], cells), scores[0])


def _curve_report(by_size: Mapping[int, list[Scores]], folds: int, form: str) -> Iterator[str]:
    """The lines for each size of training set whose folds are all finished."""
    if not (done := {size: scores for size, scores in by_size.items() if len(scores) == folds}):
        return
    if form == "json":
        rows = [
            {"size": size, "folds": [one.as_dict() for one in scores], **_summary(scores)}
            for size, scores in done.items()
        ]
        yield json.dumps({"sizes": rows}, ensure_ascii=False)
    else:
        yield from _lines(_curve_table(done), done[min(done)][0])


def _curve_table(by_size: Mapping[int, list[Scores]]) -> Table:
    """A row for each size, with the means over its folds, and the deviation of the main score."""
    first = by_size[min(by_size)][0]
    columns, (main, name) = _columns(first), next(iter(_plotted(first).items()))
    summaries = {size: _summary(scores) for size, scores in by_size.items()}
    rows: list[list[Any]] = [
        [str(size), *map(one["mean"].get, columns), one["sd"][main]]
        for size, one in summaries.items()
    ]
    return Table(["size", *columns.values(), f"sd_{name}"], rows)


def _curve_page(by_size: Mapping[int, list[Scores]], folds: int) -> Iterator[str]:
    from pcfgtool.evaluation.curve import Series, page

    summaries = list(map(_summary, by_size.values()))
    series = [
        Series(name, *[[one[measure][field] for one in summaries] for measure in ("mean", "sd")])
        for field, name in _plotted(by_size[min(by_size)][0]).items()
    ]
    note = f"Each point is a mean over {folds} folds, and its bar reaches one standard deviation"
    note += f" each way. Signature: {by_size[min(by_size)][0].signature}"
    return page(list(by_size), series, _curve_table(by_size), note)


def _lines(table: Table, scores: Scores) -> list[str]:
    """The text of a table, and the signature of the scores in it."""
    return [*table.lines(), "", f"Signature: {scores.signature}"]
