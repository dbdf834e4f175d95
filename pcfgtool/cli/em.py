"""`pcfgtool em`."""

import contextlib
import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TextIO

import click

from pcfgtool import limits
from pcfgtool.cli import options
from pcfgtool.errors import PcfgError, counted, notice
from pcfgtool.grammar.formats.writing import grammar_lines
from pcfgtool.grammar.pcfg import Pcfg
from pcfgtool.models.registry import MODELS, engine_for
from pcfgtool.runtime.threads import spreading
from pcfgtool.text.files import check_inputs
from pcfgtool.text.sentences import Text
from pcfgtool.text.tables import tsv_line
from pcfgtool.text.writing import open_output, write_lines
from pcfgtool.training.checkpoints import Checkpoint

if TYPE_CHECKING:
    from pcfgtool.parsing.results import Bracketed
    from pcfgtool.training.em.estimation import Estimable, Row

_Models = tuple[Callable[[int], "Estimable"], Callable[[Pcfg], "Estimable"]]
"""The `start` and `restore` of an `Estimation`."""


@options.command("em")
@options.texts
@options.grammar(reads_trees=True)
@options.prose
@options.count("--nonterminals", "Start from a random grammar with N phrase symbols.")
@options.count("--preterminals", "The tags of that grammar.")
@options.count("--restarts", "Keep the best of N random starts.", default=1, show_default=False)
@options.count("--iterations", "Take at most N steps.", 0, default=20)
@options.number(
    "--tolerance",
    "Stop once a step gains less than this share of the log-likelihood.",
    math.inf,
    default=1e-7,
)
@options.number("--prior", "Count each symbol's starting weights as X observations.", 1e100)
@options.flag("--variational", "Variational Bayes, with a flat prior or that of --prior.")
@options.flag("--brackets", "TEXT has brackets that parses may not cross.")
@options.read_file("--dev", "--dev", "Stop before the likelihood of this text falls.", "TEXT")
@options.written_file("--log", "Write each iteration's log-likelihood here, as TSV.")
@options.written_file("--checkpoint", "Save here after each iteration, and resume from here.")
@options.exact
@options.max_length
@options.seed
@options.jobs
@options.scheduler
@options.skip_bad_lines
@options.output_of("grammar")
@options.encoding
@options.quiet
def command(
    texts: tuple[str, ...],
    grammar: options.GrammarFile,
    tree_format: str | None,
    tokenize: bool,
    split_sentences: bool,
    nonterminals: int | None,
    preterminals: int | None,
    brackets: bool,
    dev: str | None,
    log: str | None,
    checkpoint: str | None,
    exact: bool,
    max_length: int | None,
    seed: int,
    jobs: int | None,
    scheduler: str | None,
    skip_bad: bool,
    output: str | None,
    encoding: str | None,
    **steps: Any,
) -> None:
    """Re-estimate a grammar's weights from sentences, one a line, with inside-outside."""
    if bool(nonterminals) != bool(preterminals):
        raise click.UsageError("--nonterminals and --preterminals go together")
    if nonterminals and options.is_given("grammar_path"):
        raise click.UsageError("start from either -g or --nonterminals")
    if steps["restarts"] > 1 and not nonterminals:
        raise click.UsageError("--restarts needs a random start: --nonterminals and --preterminals")
    if brackets and (tokenize or split_sentences):
        raise click.UsageError("--brackets input is tokenized already")
    if tree_format and not brackets:
        raise click.UsageError(f"--from {tree_format} is for a treebank, so it needs --brackets")
    paths = options.inputs_or_usage(texts)
    check_inputs([*paths, *filter(None, [dev])])
    from pcfgtool.training.em.corpus import read_corpus
    from pcfgtool.training.em.estimation import Estimation, Options

    given = None if nonterminals else grammar.load(paths)
    engine = engine_for(given, exact=exact) if given else None
    longest = max_length or (engine.max_length if engine else limits.SENTENCE_WORDS)
    shortest = 0 if engine and engine.form.empty_logprob > -math.inf else 1

    tokenizer = options.tokenizer(engine, tokenize or split_sentences)
    text = Text(paths, (), encoding, False, tokenizer, split_sentences, skip_bad=skip_bad)

    def read(text: Text) -> list["Bracketed"]:
        found = read_corpus(text, brackets=brackets, format=tree_format)
        return _usable(found, shortest, longest, text.name)

    _ = engine and engine.parameters()  # a model that EM cannot serve says so at once
    corpus, held_out = read(text), read(dataclasses.replace(text, paths=[dev])) if dev else []
    if engine:
        models: _Models = (lambda _: engine), (lambda saved: engine_for(saved, exact=exact))
    else:
        models = _random_models(nonterminals or 1, preterminals or 1, corpus, seed)
    # A single run can be taken further by asking for more iterations.
    facts = {**steps, "iterations": steps["iterations"] * (steps["restarts"] > 1), "seed": seed}
    start = grammar_lines(engine.grammar) if engine else [nonterminals, preterminals]
    run = itertools.chain(sorted(facts.items()), [exact], start, corpus, held_out)
    saved = Checkpoint(checkpoint, MODELS).of_run(run)
    with saved.rescuing(output):
        with spreading(jobs, scheduler) as spread, _logging(log) as add_rows:
            estimation = Estimation(*models, Options(**steps), saved, spread)
            result = estimation.run(corpus, held_out, text.name, add_rows)
        write_lines(output, grammar_lines(result))


@contextlib.contextmanager
def _logging(path: str | None) -> Iterator[Callable[[Sequence["Row"]], None]]:
    """An earlier log is emptied only by the first call, when the run is known to go ahead."""
    from pcfgtool.training.em.estimation import Row

    with contextlib.ExitStack() as stack:

        @functools.cache
        def opened() -> TextIO:
            stream = stack.enter_context(open_output(path, grows=True))
            stream.write(tsv_line(Row._fields))
            return stream

        def add(rows: Sequence[Row]) -> None:
            if path:
                opened().writelines(tsv_line(f"{value:.12g}" for value in row) for row in rows)
                opened().flush()

        yield add


def _usable(
    sentences: Iterable["Bracketed"], shortest: int, longest: int, source: str | None
) -> list["Bracketed"]:
    kept, too_long = [], 0
    for sentence in sentences:
        too_long += len(sentence.words) > longest
        if shortest <= len(sentence.words) <= longest:
            kept.append(sentence)
    if too_long:
        problem = f"left out {counted(too_long, 'sentence')} past --max-length {longest}"
        notice(problem, source)
    if not kept:
        raise PcfgError("there are no sentences here", source)
    return kept


def _random_models(phrases: int, tags: int, corpus: list["Bracketed"], seed: int) -> _Models:
    import numpy as np

    from pcfgtool.training.em.dense import DenseModel

    words = sorted({word for sentence in corpus for word in sentence.words})

    def start(restart: int) -> DenseModel:
        return DenseModel.random(phrases, tags, words, np.random.default_rng([seed, restart]))

    def restore(grammar: Pcfg) -> DenseModel:
        return DenseModel(phrases, tags, words, np.array([rule.weight for rule in grammar.rules]))

    return start, restore
