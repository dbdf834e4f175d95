"""`pcfgtool trees`."""

from collections.abc import Callable

import click

from pcfgtool.cli import options
from pcfgtool.text.files import write_lines
from pcfgtool.trees.binarization import binarize, unbinarize
from pcfgtool.trees.tree import Tree
from pcfgtool.trees.treebank import read_trees

_FORMS: dict[str, Callable[[Tree], str]] = {
    "bracket": str,
    "words": lambda tree: " ".join(tree.words()),
    "tagged": lambda tree: " ".join(f"{word}/{tag}" for word, tag in tree.tagged()),
}


@click.command("trees")
@click.argument("treebanks", metavar="[TREEBANK]...", nargs=-1)
@click.option("--to", "form", type=click.Choice(list(_FORMS)), default="bracket", show_default=True)
@click.option("--raw", is_flag=True, help="Keep empty elements, function tags and indices.")
@click.option("--binarize", "binary", is_flag=True, help="Give each node at most two children.")
@click.option("--unbinarize", "unbinary", is_flag=True, help="Undo --binarize.")
@click.option("--max-length", type=click.IntRange(0), metavar="N", help="Drop longer sentences.")
@options.skip_bad
@options.common
def command(
    treebanks: tuple[str, ...],
    form: str,
    raw: bool,
    binary: bool,
    unbinary: bool,
    max_length: int | None,
    skip_bad: bool,
    output: str | None,
    encoding: str | None,
) -> None:
    """Clean the trees of files and folders, and print them one a line."""
    if binary and unbinary:
        raise click.UsageError("choose one of --binarize and --unbinarize")
    paths = options.inputs_or_usage(treebanks)
    # Cleaning would cut marked symbols short, and binarized trees have been through it already.
    trees = read_trees(*paths, raw=raw or unbinary, skip_bad=skip_bad, encoding=encoding)
    if max_length is not None:
        trees = (tree for tree in trees if len(tree.words()) <= max_length)
    if binary or unbinary:
        trees = map(binarize if binary else unbinarize, trees)
    write_lines(output, map(_FORMS[form], trees))
