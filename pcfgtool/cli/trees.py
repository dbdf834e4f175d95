"""`pcfgtool trees`."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import click

from pcfgtool.cli import options
from pcfgtool.text.files import identity
from pcfgtool.text.overwriting import is_only_input, is_replaced
from pcfgtool.text.writing import open_output
from pcfgtool.trees.binarization import binarize, unbinarize_all, with_plus_escaped
from pcfgtool.trees.cleaning import clean
from pcfgtool.trees.dependencies import is_dependency_tree
from pcfgtool.trees.formats.base import Options
from pcfgtool.trees.formats.treebank import Reader, numbered, read_located
from pcfgtool.trees.head_rules import HeadRules
from pcfgtool.trees.heads import with_heads
from pcfgtool.trees.outputs import OUTPUTS, Entry
from pcfgtool.trees.rewriting import FileContents
from pcfgtool.trees.tree import Located

if TYPE_CHECKING:
    from pcfgtool.searching.queries import Query


def _kind(given: Mapping[str, Any]) -> str | None:
    """Return the kind of output, for the overwrite check. Matched subtrees are not a treebank."""
    return "treebank" if OUTPUTS[given["form"]].is_treebank and given["match"] is None else None


@options.command("trees")
@options.treebanks
@options.tree_output("--to", OUTPUTS)
@click.option("--match", metavar="PATTERN", help="Print the subtrees that match a Tregex pattern.")
@options.flag("--raw", "Keep empty elements, function tags and indices.")
@options.flag("--keep-functions", "Keep function tags, as in NP-SBJ.")
@options.flag("--heads", "Show each phrase's head word, as in NP[dog].")
@options.read_file(
    "--head-rules", "the head rules", "Rules for --heads and conllu.  [default: Penn's]"
)
@options.spreadsheet
@options.flag("--binarize binary", "Give each node at most two children.")
@options.count("--vertical", "With --binarize, annotate a phrase with N-1 ancestors.  [default: 1]")
@options.order(
    "With --binarize, annotate an added node with the N children before it.  [default: inf]"
)
@options.flag(
    "--unbinarize unbinary",
    "Undo --binarize, NLTK's binarization, and labels like NP+NUM.",
)
@options.count("--max-length", "Drop longer sentences.", 0)
@options.tree_format()
@options.skip_bad
@options.common_for(_kind)
def command(
    treebanks: tuple[str, ...],
    form: str,
    match: str | None,
    raw: bool,
    keep_functions: bool,
    heads: bool,
    head_rules: str | None,
    spreadsheet: bool,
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
    """Clean the trees of files and folders, and print them one per line, or draw them."""
    if binary and unbinary:
        raise click.UsageError("choose one of --binarize and --unbinarize")
    # Dependency output shows no phrases, and marked or binarized labels would match no head rule.
    shows_phrases = not OUTPUTS[form].needs_heads
    heads = shows_phrases and (heads or bool(head_rules))
    if unbinary and heads:
        raise click.UsageError("find the heads in a second run, after --unbinarize")
    if not binary and (vertical, horizontal) != (None, None):
        raise click.UsageError("--vertical and --horizontal need --binarize")
    shows_functions = raw or unbinary or keep_functions
    query = None if match is None else _query(match, shows_functions)
    keep_functions = keep_functions or bool(query and query.pattern.names_function)
    style = options.tree_style(form, head_rules, spreadsheet)
    paths = options.inputs_or_usage(treebanks)
    # Cleaning would strip the annotations of binarized trees, which are already clean.
    how = Options(format, encoding, skip_bad, raw=raw or unbinary, keep_functions=keep_functions)
    holdings = None
    if output and is_replaced(paths, output):
        holdings = FileContents(Reader(how).lines(output), output)
        if not is_only_input(paths, output):  # an earlier output, whose trees would be repeated
            paths = [path for path in paths if identity(path) != identity(output)]
            how = how._replace(output=output)
    found = numbered(read_located(paths, how), how)
    if max_length is not None:
        found = ((number, one) for number, one in found if len(one.tree.words()) <= max_length)
    if unbinary:
        found = _unbinarized(found, holdings)
    whole = (
        Entry(one.tree, number, place=one[1:], has_dependencies=is_dependency_tree(one.tree))
        for number, one in found
    )
    entries = _matches(whole, query, keep_functions and not shows_functions) if query else whole
    rules = HeadRules.load_for_display(head_rules) if heads else style.rules

    def marked(entry: Entry) -> Entry:
        own_rules = None if entry.has_dependencies else rules
        tree = with_heads(entry.tree, own_rules) if heads else entry.tree
        if binary and shows_phrases:
            tree = binarize(tree, vertical or 1, math.inf if horizontal is None else horizontal)
        if holdings and not unbinary:
            holdings.written(entry.tree, tree)
        return entry._replace(tree=tree)

    shown: Iterator[Entry] = map(marked, entries)
    if binary and shows_phrases:
        shown = _with_plus_escaped(shown)
    with open_output(output) as stream:
        stream.writelines(OUTPUTS[form].written(shown, style))
        if holdings:
            holdings.check()
    if rules:
        rules.notice_missing()


def _unbinarized(
    found: Iterable[tuple[int, Located]], holdings: FileContents | None
) -> Iterator[tuple[int, Located]]:
    """Unbinarize numbered trees, recording each original in `holdings` as written."""
    found, again = itertools.tee(found)
    trees = unbinarize_all(one.tree for _, one in again)
    for tree, (number, one) in zip(trees, found, strict=True):
        if holdings:  # --binarize can restore what is removed here
            holdings.written(one.tree)
        yield number, one._replace(tree=tree)


def _with_plus_escaped(entries: Iterable[Entry]) -> Iterator[Entry]:
    entries, again = itertools.tee(entries)
    trees = with_plus_escaped(entry.tree for entry in again)
    return (entry._replace(tree=tree) for tree, entry in zip(trees, entries, strict=True))


def _query(pattern: str, sees_functions: bool) -> Query:
    from pcfgtool.searching.queries import Query

    with options.pattern_errors("--match: "):
        return Query.typed(pattern, sees_functions)


def _matches(entries: Iterable[Entry], query: Query, drops_functions: bool) -> Iterator[Entry]:
    """Yield each subtree that matches a query, with a notice if there are none."""
    from pcfgtool.searching.batches import Batch, batches_of
    from pcfgtool.searching.concordance import Search

    search = Search([query])
    for batch in map(Batch, batches_of(entries)):
        for entry in search.subtrees(batch):
            yield entry._replace(tree=clean(entry.tree) or entry.tree) if drops_functions else entry
    search.give_notices()
