"""`pcfgtool trees`."""

import math
from collections.abc import Callable, Iterable, Iterator

import click

from pcfgtool.cli import options
from pcfgtool.text.writing import write_lines
from pcfgtool.trees.binarization import binarize, unbinarize_all
from pcfgtool.trees.drawing.svg import svg
from pcfgtool.trees.drawing.text import ascii_art, latex, pretty
from pcfgtool.trees.formats.treebank import read_trees
from pcfgtool.trees.heads import HeadRules, with_heads
from pcfgtool.trees.tree import Tree

Form = Callable[[Iterable[Tree]], Iterable[str]]


def _apart(draw: Callable[[Tree], str]) -> Form:
    """A form that takes several lines a tree, with a blank line between trees."""

    def form(trees: Iterable[Tree]) -> Iterator[str]:
        for index, tree in enumerate(trees):
            yield "\n" * (index > 0) + draw(tree)

    return form


def _tagged(tree: Tree) -> str:
    return " ".join(f"{word}/{tag}" for word, tag in tree.tagged())


_FORMS: dict[str, Form] = {
    "bracket": lambda trees: map(str, trees),
    "pretty": _apart(pretty),
    "words": lambda trees: (" ".join(tree.words()) for tree in trees),
    "tagged": lambda trees: map(_tagged, trees),
    "ascii": _apart(ascii_art),
    "svg": lambda trees: [svg(trees)],
    "latex": _apart(latex),
}


@options.command("trees")
@options.treebanks
@options.choice(
    "--to form", _FORMS, "svg is one picture of all the trees; latex needs the forest package."
)
@options.flag("--raw", "Keep empty elements, function tags and indices.")
@options.flag("--keep-functions", "Keep function tags, as in NP-SBJ.")
@options.flag("--heads", "Show each phrase's head word, as in NP[dog].")
@options.read_file("--head-rules", "the head rules", "Rules for --heads.  [default: Penn's]")
@options.flag("--binarize binary", "Give each node at most two children.")
@options.count("--vertical", "With --binarize, annotate a phrase with N-1 ancestors.  [default: 1]")
@options.order(
    "With --binarize, annotate an added node with the N children before it.  [default: inf]"
)
@options.flag("--unbinarize unbinary", "Undo --binarize, or NLTK's binarization.")
@options.count("--max-length", "Drop longer sentences.", 0)
@options.tree_format()
@options.skip_bad
@options.output_of(lambda given: "treebank" if given["form"] in ("bracket", "pretty") else None)
@options.encoding
@options.quiet
def command(
    treebanks: tuple[str, ...],
    form: str,
    raw: bool,
    keep_functions: bool,
    heads: bool,
    head_rules: str | None,
    binary: bool,
    vertical: int | None,
    horizontal: float | None,
    unbinary: bool,
    max_length: int | None,
    format: str | None,
    skip_bad: bool,
    output: str | None,
    encoding: str | None,
) -> None:
    """Clean the trees of files and folders, and print them one a line, or draw them."""
    if binary and unbinary:
        raise click.UsageError("choose one of --binarize and --unbinarize")
    if unbinary and (heads or head_rules):
        raise click.UsageError("find the heads in a second run, after --unbinarize")
    if not binary and (vertical, horizontal) != (None, None):
        raise click.UsageError("--vertical and --horizontal need --binarize")
    paths = options.inputs_or_usage(treebanks)
    # Cleaning would cut annotations off, and binarized trees have been through it already.
    raw = raw or unbinary
    trees = read_trees(
        *paths,
        raw=raw,
        keep_functions=keep_functions,
        skip_bad=skip_bad,
        encoding=encoding,
        format=format,
    )
    if max_length is not None:
        trees = (tree for tree in trees if len(tree.words()) <= max_length)
    rules = HeadRules.load(head_rules) if heads or head_rules else None
    if rules:
        trees = (with_heads(tree, rules) for tree in trees)
    if binary:
        siblings = math.inf if horizontal is None else horizontal
        trees = (binarize(tree, vertical or 1, siblings) for tree in trees)
    if unbinary:
        trees = unbinarize_all(trees)
    write_lines(output, _FORMS[form](trees))
    if rules:
        rules.notice_missing()
