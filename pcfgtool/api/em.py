"""Re-estimating a grammar from sentences, with inside-outside."""

import contextlib
import functools
import itertools
import math
import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TextIO, TypeAlias

import numpy as np

from pcfgtool import limits
from pcfgtool.api.arguments import Sentences, Trees, each, is_tree, sentence_items, tokens_of
from pcfgtool.api.checks import check_counts, check_files, check_numbers
from pcfgtool.api.grammar import Grammar, GrammarLike, as_grammar, grammar_of
from pcfgtool.api.training import training_trees
from pcfgtool.errors import PcfgError, wrong_type
from pcfgtool.grammar.formats.writing import grammar_lines
from pcfgtool.grammar.pcfg import MOST_WEIGHT, Pcfg, write_rule
from pcfgtool.models.registry import MODELS, estimator_for
from pcfgtool.parsing.readings import literal
from pcfgtool.parsing.results import Bracketed, Request
from pcfgtool.runtime.threads import Spread, spreading
from pcfgtool.text.decoding import normalized_text
from pcfgtool.text.files import Path, is_path, source_name
from pcfgtool.text.numbers import number_text
from pcfgtool.text.tables import tsv_line, write_table
from pcfgtool.text.writing import open_output
from pcfgtool.training.checkpoints import Checkpoint
from pcfgtool.training.em.corpus import Corpus, of_line, of_tree, read_corpus
from pcfgtool.training.em.estimation import Estimable, Estimation, Options, Row

SMOOTHED_PRIOR = 1000.0
"""The default of `--prior` for a smoothed grammar, which keeps every one of its rules."""

Log: TypeAlias = Path | Callable[[Row], object] | None
"""Where the log goes: a file, or a function that is called with each row."""

_Models = tuple[Callable[[int], Estimable], Callable[[Pcfg], Estimable]]
"""The functions by which an `Estimation` makes a starting model, and restores a saved one."""


def em(
    sentences: Sentences | Trees,
    grammar: GrammarLike | None = None,
    *,
    nonterminals: int | None = None,
    preterminals: int | None = None,
    restarts: int = 1,
    iterations: int = 20,
    tolerance: float = 1e-7,
    prior: float | None = None,
    variational: bool = False,
    brackets: bool = False,
    dev: Sentences | Trees | None = None,
    log: Log = None,
    counts: Path | None = None,
    checkpoint: Path | None = None,
    exact: bool = False,
    max_length: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
) -> Grammar:
    """Re-estimate a grammar's weights from sentences. The options are those of `pcfgtool em`.

    `log` is a file, or a function that is given each row, such as a list's `append`. `counts` is
    a file for the expected count of each rule.

    >>> grammar = em(["a a a", "a"], Grammar.parse("S -> 'a' S | 'a' | 'b'"), iterations=1)
    >>> [round(rule.weight, 6) for rule in grammar.rules]
    [0.5, 0.5, 0.0]
    """
    if isinstance(sentences, Pcfg):
        raise wrong_type("the sentences first", sentences, "call em(sentences, grammar)")
    check_counts(0, iterations=iterations, seed=seed)
    check_counts(-1, jobs=jobs)
    check_counts(1, nonterminals=nonterminals, preterminals=preterminals)
    check_counts(1, restarts=restarts, max_length=max_length)
    if problem := start_error(nonterminals, preterminals, restarts, grammar is not None):
        raise PcfgError(problem)
    check_numbers(tolerance=tolerance)
    check_numbers(MOST_WEIGHT, prior=prior)
    if not (log is None or callable(log) or is_path(log)):
        raise wrong_type("a path or a function for log", log, "try a list's append")
    if not (counts is None or is_path(counts)):
        raise wrong_type("a path for counts", counts)
    outputs = {"log": log, "counts": counts, "checkpoint": checkpoint}
    check_files({"sentences": sentences, "dev": dev, "grammar": grammar}, outputs)
    start = (nonterminals, preterminals) if nonterminals and preterminals else grammar_of(grammar)
    read = functools.partial(_corpus, start if isinstance(start, Pcfg) else None, brackets)
    text, held_out = read(sentences), None if dev is None else read(dev)
    prior = None if prior is None else float(prior)  # as a checkpoint of the command's has it
    options = Options(iterations, float(tolerance), prior, bool(variational), restarts)
    run = Run(start, options, bool(exact), max_length, seed)
    saved = Checkpoint(checkpoint, MODELS)
    found, expected = reestimate(run, text, held_out, saved, spreading(jobs), log, bool(counts))
    if counts:
        write_counts(counts, found, expected)
    return as_grammar(found)


def start_error(
    nonterminals: int | None, preterminals: int | None, restarts: int, has_grammar: bool
) -> str | None:
    """An error message if the options that choose the starting grammar conflict, else None."""
    if bool(nonterminals) != bool(preterminals):
        return "--nonterminals and --preterminals go together"
    if nonterminals and has_grammar:
        return "start from either a grammar or --nonterminals"
    if restarts > 1 and not nonterminals:
        return "--restarts needs a random start: --nonterminals and --preterminals"
    return None


def _corpus(grammar: Pcfg | None, brackets: bool, sentences: Any) -> Corpus:
    """Convert the argument `sentences` or `dev` to a corpus."""
    sentences = [sentences] if brackets and is_tree(sentences) else sentences
    items = sentence_items(
        sentences, grammar, lambda text: read_corpus(text, brackets=brackets).sentences
    )
    name = source_name(sentences) if is_path(sentences) else None
    return Corpus(each(functools.partial(_bracketed, grammar, brackets), items), name)


def _bracketed(grammar: Pcfg | None, brackets: bool, item: Any) -> Bracketed:
    """Convert one sentence or tree to its words and, with `brackets`, its spans."""
    if isinstance(item, Bracketed):  # from a file
        return item
    if brackets and is_tree(item):
        return next(map(of_tree, training_trees(item)), Bracketed([]))
    if brackets and isinstance(item, str):
        return of_line(normalized_text(item))
    words = tokens_of(item, grammar)
    is_literal = not grammar or grammar.is_hand_written
    return Bracketed(literal(Request(words)).words if is_literal else words)


class Run(NamedTuple):
    """The starting grammar and the options of a run of EM."""

    start: Pcfg | tuple[int, int]  # a grammar, or a random one's numbers of phrase symbols and tags
    options: Options
    exact: bool
    max_length: int | None
    seed: int


def reestimate(
    run: Run,
    text: Corpus,
    dev: Corpus | None,
    checkpoint: Checkpoint,
    workers: contextlib.AbstractContextManager[Spread],
    log: Log,
    keeps_counts: bool,
) -> tuple[Pcfg, np.ndarray]:
    """The new grammar, and its rules' counts if they are kept. `pcfgtool em` calls this too."""
    start, options, exact, max_length, seed = run
    shortest, longest = 1, limits.SENTENCE_WORDS
    if isinstance(start, Pcfg):
        estimator = estimator_for(start, exact=exact)
        shortest, longest = int(estimator.cky.form.empty_logprob == -math.inf), estimator.max_length
    longest = max_length or longest
    corpus, held_out = text.usable(shortest, longest), dev.usable(shortest, longest) if dev else []
    if isinstance(start, tuple):
        models = _random_models(*start, corpus, seed)
    else:
        models = (lambda _: estimator), functools.partial(estimator_for, exact=exact)

    def facts(options: Options) -> Iterator[object]:
        """The inputs and options that identify this run in a checkpoint."""
        # A single run can be taken further by asking for more iterations.
        named = options if options.restarts > 1 else options._replace(iterations=0)
        first = start if isinstance(start, tuple) else grammar_lines(start)
        yield from sorted({**named._asdict(), "seed": seed}.items())
        yield from itertools.chain([exact], first, corpus, held_out)

    is_smoothed = isinstance(start, Pcfg) and start.unknown_words
    if is_smoothed and not (options.variational or options.prior):
        # A run that was saved without a prior used the textbook update, and resumes with it.
        if checkpoint.is_of_run(facts(textbook := options._replace(prior=None))):
            options = textbook
        elif options.prior is None:
            options = options._replace(prior=SMOOTHED_PRIOR)
    checkpoint.of_run(facts(options))
    with workers as spread, _logging(log) as add_rows:
        estimation = Estimation(*models, options, checkpoint, spread, keeps_counts)
        return estimation.run(corpus, held_out, text.name, add_rows)


def write_counts(path: Path, grammar: Pcfg, counts: np.ndarray, spreadsheet: bool = True) -> None:
    """Write the expected count of each of a grammar's rules, as TSV."""
    rules = (write_rule(rule, weighted=False) for rule in grammar.rules)
    rows = zip(rules, map(number_text, counts.tolist()), strict=True)
    with open_output(path) as stream:
        write_table(stream, ["rule", "count"], rows, spreadsheet)


def _random_models(phrases: int, tags: int, corpus: list[Bracketed], seed: int) -> _Models:
    """The model makers for a run that starts from random grammars over the corpus's words."""
    from pcfgtool.training.em.dense import DenseModel

    words = sorted({word for sentence in corpus for word in sentence.words})

    def start(restart: int) -> DenseModel:
        return DenseModel.random(phrases, tags, words, np.random.default_rng([seed, restart]))

    def restore(grammar: Pcfg) -> DenseModel:
        return DenseModel(phrases, tags, words, np.array([rule.weight for rule in grammar.rules]))

    return start, restore


@contextlib.contextmanager
def _logging(log: Log) -> Iterator[Callable[[Sequence[Row]], None]]:
    """Provide a function that adds rows to the log.

    An existing file is emptied only by the first call, when the run is known to go ahead.
    """
    with contextlib.ExitStack() as stack:

        @functools.cache
        def opened(path: str) -> TextIO:
            stream = stack.enter_context(open_output(path, grows=True))
            stream.write(tsv_line(Row._fields))
            return stream

        def add(rows: Sequence[Row]) -> None:
            if callable(log):
                for row in rows:
                    log(row)
            elif log:
                stream = opened(os.fspath(log))
                stream.writelines(tsv_line(number_text(value, 12) for value in row) for row in rows)
                stream.flush()

        yield add
