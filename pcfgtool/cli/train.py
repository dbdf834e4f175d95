"""`pcfgtool train`."""

import dataclasses
from typing import Any

import click

from pcfgtool.api.training import TRAINED_MODELS, misfit, train
from pcfgtool.cli import options
from pcfgtool.grammar.formats.writing import grammar_lines
from pcfgtool.text.files import write_lines
from pcfgtool.trees.formats.treebank import read_trees

training_options = options.together(
    click.option(
        "--model", type=click.Choice(list(TRAINED_MODELS)), default="counts", show_default=True
    ),
    click.option(
        "--plain", is_flag=True, help="The textbook estimate: no annotation, no smoothing."
    ),
    click.option(
        "--vertical",
        type=click.IntRange(1),
        metavar="N",
        help="Annotate a label with N-1 ancestors.  [default: 2; with --plain, 1]",
    ),
    click.option(
        "--horizontal",
        type=options.Order(),
        metavar="N|inf",
        help="Remember N siblings.  [default: 1; with --plain, inf]",
    ),
    click.option("--keep-functions", is_flag=True, help="Keep function tags, as in NP-SBJ."),
    click.option(
        "--cycles",
        type=click.IntRange(0, 8),
        metavar="N",
        help="Latent: rounds of splitting and merging.  [default: by the treebank's size]",
    ),
    click.option(
        "--grammars",
        type=click.IntRange(1, 64),
        metavar="N",
        help="Latent: train N grammars, to parse with their product.  [default: 1]",
    ),
    click.option("--dev", metavar="TREEBANK", help="Latent: keep the cycle that parses this best."),
    click.option("--heads", metavar="FILE", help="Lexicalized: head rules.  [default: Penn's]"),
    options.seed,
    options.jobs,
    options.skip_bad,
)


def sorted_options(given: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The arguments for `read_trees` and for `train`, from `training_options` and `--encoding`."""
    training = dict(given)
    reading = {name: training.pop(name) for name in ("keep_functions", "skip_bad", "encoding")}
    if problem := misfit(training["model"], training):
        raise click.UsageError(problem)
    if training["dev"] is not None:
        training["dev"] = list(read_trees(training["dev"], **reading))
    return reading, training


@click.command("train")
@click.argument("treebanks", metavar="[TREEBANK]...", nargs=-1)
@training_options
@options.written_file("--checkpoint", "Latent: save here after each cycle, and resume from here.")
@options.common
def command(treebanks: tuple[str, ...], output: str | None, **given: Any) -> None:
    """Estimate a grammar from the trees of files and folders."""
    paths = options.inputs_or_usage(treebanks)
    reading, training = sorted_options(given)
    trees = options.progress(read_trees(*paths, **reading), "trees")
    grammar = train(trees, **training)
    if reading["keep_functions"]:
        grammar = dataclasses.replace(grammar, settings={**grammar.settings, "functions": "kept"})
    write_lines(output, grammar_lines(grammar))
