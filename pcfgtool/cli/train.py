"""`pcfgtool train`: estimating a grammar from a treebank."""

from typing import Any

import click

from pcfgtool.api.training import TRAINED_MODELS, options_error, train
from pcfgtool.cli import options
from pcfgtool.cli.progress import progress, working
from pcfgtool.grammar.formats.writing import grammar_lines
from pcfgtool.models.registry import MODELS
from pcfgtool.text.files import check_inputs
from pcfgtool.text.writing import write_lines
from pcfgtool.training.checkpoints import Checkpoint
from pcfgtool.trees.formats.treebank import read_trees

training_options = options.together(
    options.choice("--model", TRAINED_MODELS),
    options.flag("--plain", "The textbook estimate: no annotation, no smoothing."),
    options.count("--rare", "With --plain: words seen fewer than N times become <unk>."),
    options.count(
        "--vertical", "Annotate a label with N-1 ancestors.  [default: 2; with --plain, 1]"
    ),
    options.order("Remember N siblings.  [default: 1; with --plain, inf]"),
    options.flag("--keep-functions", "Keep function tags, as in NP-SBJ."),
    options.count(
        "--cycles",
        "Latent: rounds of splitting and merging.  [default: by the treebank's size]",
        0,
        8,
    ),
    options.count(
        "--grammars", "Latent: train N grammars, to parse with their product.  [default: 1]", 1, 64
    ),
    options.read_file(
        "--dev", "--dev", "Latent: keep the cycle that parses this best.", "TREEBANK"
    ),
    options.read_file("--heads", "the head rules", "Lexicalized: head rules.  [default: Penn's]"),
    options.seed,
    options.jobs,
    options.tree_format(),
    options.skip_bad,
)
"""The options that `train` and `crossval` share."""


def split_options(given: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Check `training_options` and `--encoding`; split them between `read_trees` and `train`."""
    training = dict(given)
    names = "keep_functions", "skip_bad", "encoding", "format"
    reading = {name: training.pop(name) for name in names}
    if problem := options_error(training["model"], training):
        raise click.UsageError(problem)
    check_inputs(filter(None, [training["heads"]]))
    if training["dev"] is not None:
        training["dev"] = list(read_trees(training["dev"], **reading))
    return reading, training


@options.command("train")
@options.treebanks
@training_options
@options.written_file("--checkpoint", "Latent: save here after each cycle, and resume from here.")
@options.common
def command(treebanks: tuple[str, ...], output: str | None, **given: Any) -> None:
    """Estimate a grammar from the trees of files and folders, in brackets or in CoNLL-U."""
    paths = options.inputs_or_usage(treebanks)
    reading, training = split_options(given)
    trees = progress(read_trees(*paths, **reading), "trees")
    saved = Checkpoint(training["checkpoint"], MODELS)
    if "checkpoint" in TRAINED_MODELS[training["model"]]:
        training["checkpoint"] = saved
    with saved.noting_how_to_resume(output):
        with working("training"):
            grammar = train(trees, keep_functions=reading["keep_functions"], **training)
        write_lines(output, grammar_lines(grammar))
