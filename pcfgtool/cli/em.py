"""`pcfgtool em`: re-estimating a grammar from sentences."""

import dataclasses
import inspect
import math
from typing import Any

import click

from pcfgtool.api.em import SMOOTHED_PRIOR, Run, em, reestimate, start_error, write_counts
from pcfgtool.cli import options
from pcfgtool.grammar.formats.reading import BUNDLED
from pcfgtool.grammar.formats.rewriting import check_rewrite
from pcfgtool.grammar.formats.writing import grammar_lines
from pcfgtool.grammar.pcfg import MOST_WEIGHT
from pcfgtool.models.registry import MODELS
from pcfgtool.prose.sentences import Text
from pcfgtool.runtime.threads import spreading
from pcfgtool.text.files import check_inputs
from pcfgtool.text.overwriting import is_replaced
from pcfgtool.text.writing import write_lines
from pcfgtool.training.checkpoints import Checkpoint
from pcfgtool.training.em.corpus import Corpus, read_corpus
from pcfgtool.training.em.estimation import Options

_DEFAULTS = {name: one.default for name, one in inspect.signature(em).parameters.items()}


@options.command("em")
@options.texts
@options.grammar(reads_trees=True)
@options.prose
@options.count("--nonterminals", "Start from a random grammar with N phrase symbols.")
@options.count("--preterminals", "The tags of that grammar.")
@options.count("--restarts", "Keep the best of N random starts.", default=1, show_default=False)
@options.count("--iterations", "Take at most N iterations.", 0, default=_DEFAULTS["iterations"])
@options.number(
    "--tolerance",
    "Stop once an iteration gains less than this share of the log-likelihood.",
    math.inf,
    default=_DEFAULTS["tolerance"],
)
@options.number(
    "--prior",
    "Count each symbol's starting weights as X observations; 0 is the textbook update.  "
    f"[default: {SMOOTHED_PRIOR:g} for a smoothed grammar, else 0]",
    MOST_WEIGHT,
)
@options.flag("--variational", "Variational Bayes, with a flat prior or that of --prior.")
@options.flag("--brackets", "TEXT has brackets that parses may not cross.")
@options.read_file("--dev", "--dev", "Stop before the likelihood of this text falls.", "TEXT")
@options.written_file("--log", "Write each iteration's log-likelihood here, as TSV.")
@options.written_file("--counts", "Write each rule's expected count in the last iteration, as TSV.")
@options.spreadsheet
@options.written_file("--checkpoint", "Save here after each iteration, and resume from here.")
@options.exact
@options.max_length
@options.seed
@options.jobs
@options.scheduler
@options.skip_bad_lines
@options.common_for("grammar")
def command(
    texts: tuple[str, ...],
    grammar: options.GrammarFile,
    tree_format: str | None,
    prose: options.Prose,
    nonterminals: int | None,
    preterminals: int | None,
    brackets: bool,
    dev: str | None,
    log: str | None,
    counts: str | None,
    spreadsheet: bool,
    checkpoint: str | None,
    exact: bool,
    max_length: int | None,
    seed: int,
    jobs: int | None,
    scheduler: str | None,
    skip_bad: bool,
    output: str | None,
    encoding: str | None,
    **settings: Any,
) -> None:
    """Re-estimate a grammar's weights from sentences, one a line, with inside-outside."""
    has_grammar = options.is_given("grammar_path")
    if problem := start_error(nonterminals, preterminals, settings["restarts"], has_grammar):
        raise click.UsageError(problem)
    if brackets and (prose.tokenize or prose.split_sentences):
        raise click.UsageError("--brackets input is tokenized already")
    if tree_format and not brackets:
        raise click.UsageError(f"--from {tree_format} is for a treebank, so it needs --brackets")
    paths = options.inputs_or_usage(texts)
    check_inputs([*paths, *filter(None, [dev])])
    given = None if nonterminals else grammar.load(paths)
    if given and output and is_replaced([grammar.path or BUNDLED], output):
        check_rewrite(output, None, grammar_lines(given), reweighted=True)
    text = prose.text(given, paths=paths, encoding=encoding, skip_bad=skip_bad)

    def read(text: Text) -> Corpus:
        return read_corpus(text, brackets=brackets, format=tree_format)

    held_out = read(dataclasses.replace(text, paths=[dev])) if dev else None
    start = given or (nonterminals or 1, preterminals or 1)
    run = Run(start, Options(**settings), exact, max_length, seed)
    saved = Checkpoint(checkpoint, MODELS)
    with saved.noting_how_to_resume(output):
        workers = spreading(jobs, scheduler)
        found, expected = reestimate(run, read(text), held_out, saved, workers, log, bool(counts))
        if counts:
            write_counts(counts, found, expected, spreadsheet)
        write_lines(output, grammar_lines(found))
