"""`pcfgtool score`: the probabilities of sentences, words or trees, and their perplexity."""

import functools
import math
from collections.abc import Iterable, Sequence

import click

from pcfgtool import limits
from pcfgtool.cli import options
from pcfgtool.cli.progress import progress
from pcfgtool.cli.score_sheet import Sheet
from pcfgtool.errors import PcfgError, counted, excerpt, notice
from pcfgtool.language.arpa import read_arpa
from pcfgtool.language.measures import MEASURES
from pcfgtool.language.mixture import WordMixture
from pcfgtool.language.perplexity import Perplexity
from pcfgtool.language.scoring import Scored, Scorer, score_trees
from pcfgtool.prose.sentences import Text, argument_text
from pcfgtool.runtime.threads import batched, spreading
from pcfgtool.text.regions import Stimuli
from pcfgtool.text.tables import Table, read_table
from pcfgtool.text.writing import open_output, write_lines
from pcfgtool.trees.formats.base import Options
from pcfgtool.trees.formats.treebank import read_located
from pcfgtool.trees.labels import escape


def _measures(context: click.Context, parameter: click.Parameter, text: str | None) -> list[str]:
    """Split the value of `--measures` into distinct names, and check each."""
    names = [] if text is None else text.replace(",", " ").split() or [text]
    for name in names:
        if name not in MEASURES:
            raise click.BadParameter(f"{excerpt(name)} is not one of {', '.join(MEASURES)}")
    return list(dict.fromkeys(names))


@options.command("score")
@options.texts
@options.sentences
@options.grammar(reads_trees=True)
@options.prose
@options.flag("--trees", "TEXT is a treebank: give each tree's probability.")
@options.flag("--substring", "Give the probability that a sentence has a line's words in a row.")
@options.flag("--words", "Give each word's surprisal, in bits.")
@options.choice(
    "--by",
    ["token", "word", "region"],
    "With --words: a row for each token, each word as typed, or each region.",
)
@click.option(
    "--measures",
    metavar="LIST",
    callback=_measures,
    help=f"With --words: further columns, out of {','.join(MEASURES)}.",
)
@options.written_file("--html", "With --words: also write a page that draws each sentence.")
@click.option(
    "--column",
    "columns",
    metavar="NAME",
    multiple=True,
    help="TEXT is CSV or TSV: score this column, and repeat the others. Several are the regions of "
    "one sentence.",
)
@click.option(
    "--join",
    metavar="COLUMNS",
    help="Neighbouring rows that agree in these columns, with commas, are one sentence's regions.",
)
@click.option(
    "--condition",
    metavar="COLUMN",
    help="With --html and regions: plot the mean of each region for each value of this column.",
)
@options.spreadsheet
@options.read_file("--ngram", "the n-gram model", "Score with this ARPA file.")
@options.number(
    "--mix", "Give each word X of the grammar's probability and 1-X of the n-gram's.", 1
)
@options.exact
@options.max_length
@options.jobs
@options.scheduler
@options.skip_bad_lines
@options.common
def command(
    texts: tuple[str, ...],
    sentences: tuple[str, ...],
    grammar: options.GrammarFile,
    tree_format: str | None,
    prose: options.Prose,
    trees: bool,
    substring: bool,
    words: bool,
    by: str,
    measures: list[str],
    html: str | None,
    columns: tuple[str, ...],
    join: str | None,
    condition: str | None,
    spreadsheet: bool,
    ngram: str | None,
    mix: float | None,
    exact: bool,
    max_length: int | None,
    jobs: int | None,
    scheduler: str | None,
    skip_bad: bool,
    output: str | None,
    encoding: str | None,
) -> None:
    """Give the log probability of each sentence, as TSV, and the perplexity of them all."""
    if trees and (words or ngram):
        raise click.UsageError("--trees goes with neither --words nor --ngram")
    if substring and (trees or words or ngram):
        raise click.UsageError("--substring goes with none of --trees, --words and --ngram")
    if trees and (sentences or prose.is_asked):
        raise click.UsageError(
            "-s, --tokenize, --split-sentences and --characters are not for --trees"
        )
    if tree_format and not trees:
        raise click.UsageError(f"--from {tree_format} is for a treebank, so it needs --trees")
    if columns and (trees or sentences):
        raise click.UsageError("--column reads a table, so it goes with neither --trees nor -s")
    has_regions = len(columns) > 1 or join is not None
    if join is not None and not columns:
        raise click.UsageError("--join needs --column, which names the text")
    if (by == "region" or condition is not None) and not has_regions:
        raise click.UsageError("--by region and --condition need several --column flags, or --join")
    if has_regions and prose.split_sentences:
        raise click.UsageError("regions make one sentence; use --tokenize, not --split-sentences")
    if condition is not None and not html:
        raise click.UsageError("--condition is for the plot, so it needs --html FILE")
    for name in ("by", "measures", "html"):
        if options.is_given(name) and not words:
            raise click.UsageError(f"--{name} needs --words")
    if ngram and {*measures} - {"unknown"}:
        raise click.UsageError("of the --measures, only unknown goes with --ngram")
    if mix is not None and not ngram:
        raise click.UsageError("--mix needs --ngram FILE")
    if ngram and mix is None and options.is_given("grammar_path"):
        raise click.UsageError("-g and --ngram together need --mix X")
    paths = options.inputs_or_usage(texts) if trees else options.text_paths(texts, sentences)
    table, stimuli = _table(paths, columns, join, has_regions, encoding)
    sentence_table = stimuli.sentences if stimuli else table
    values = ["surprisal", *measures] if words else []
    others = table if words else sentence_table
    sheet = Sheet(values, by, others, stimuli, len(columns) > 1, spreadsheet, [] if html else None)
    if stimuli and condition is not None:
        from pcfgtool.language.conditions import ConditionMeans

        sheet.means, sheet.conditions = ConditionMeans(), _conditions(stimuli, condition)
    model = read_arpa(ngram) if ngram else None
    search = language_model = None
    if not ngram or mix is not None:
        from pcfgtool.models.prepared import prepared_language_model, prepared_search

        search = prepared_search(pcfg := grammar.load(paths), exact)
        language_model = None if trees else prepared_language_model(pcfg, search)
        if language_model and (words or ngram):  # made once here, and not by each worker
            _ = language_model.prefix_scorer
    # A page always marks unknown words, and draws both parts of a surprisal or neither.
    parts = ["syntactic", "lexical"] if {"syntactic", "lexical"} & {*measures} else []
    computed = [*measures, "unknown", *parts] if html else measures
    mixture = WordMixture(search.lexicon, model, mix or 0.0) if search and model else None
    scorer = Scorer(language_model, model, mixture, words, max_length, computed, substring)
    with spreading(jobs, scheduler) as spread:
        if trees:
            assert search
            labels = filter(None, search.form.labels) if pcfg.is_hand_written else ()
            how = Options(tree_format, encoding, skip_bad, keep_functions=pcfg.keeps_functions)
            read = read_located(paths, how._replace(own_labels=frozenset(map(escape, labels))))
            text = Text()
            scores = spread(functools.partial(score_trees, search), batched(enumerate(read, 1), 50))
        else:
            text = prose.text(
                search.grammar if search else None,
                paths=() if table else paths,
                given=sentences,
                encoding=encoding,
                table=sentence_table,
                skip_bad=skip_bad,
                has_marks=bool(ngram) and not stimuli,
                vocabulary=search.lexicon if search else (),
            )
            scores = spread(scorer.sentences, text.batches())
        noun = "tree" if trees else "sentence"
        shown = progress(scores, f"{noun}s", answers_to=text)
        perplexity = _write(shown, sheet, noun, output)
    for line in () if substring else perplexity.lines():
        notice(line)
    if sheet.means and sheet.means.left_out:
        sentences_left = counted(sheet.means.left_out, "sentence")
        notice(f"the means leave out {sentences_left} with a region of no finite surprisal")
    if html:
        from pcfgtool.language.page import page

        write_lines(html, page(sheet.profiles or [], sheet.means.figure() if sheet.means else ()))


def _table(
    paths: Sequence[str],
    columns: Sequence[str],
    join: str | None,
    has_regions: bool,
    encoding: str | None,
) -> tuple[Table | None, Stimuli | None]:
    """The table that `--column` reads, if any; and its sentences, if they have regions."""
    if not columns:
        return None, None
    names = [argument_text(column).strip() for column in columns]
    table = read_table(paths, *names, encoding=encoding, has_regions=has_regions)
    return table, Stimuli(table, names, join and argument_text(join)) if has_regions else None


def _conditions(stimuli: Stimuli, columns: str) -> dict[tuple[str, int], str]:
    """The condition of each sentence, of which a plot can show only a few."""
    conditions = stimuli.conditions(argument_text(columns))
    if (count := len({*conditions.values()})) > limits.PLOT_CONDITIONS:
        problem = f"{excerpt(columns)} gives {count:,} conditions"
        raise PcfgError(f"{problem}, and a plot shows up to {limits.PLOT_CONDITIONS}")
    return conditions


def _write(
    batches: Iterable[list[Scored]], sheet: Sheet, noun: str, output: str | None
) -> Perplexity:
    """Print the scores, with a notice for each failure. Returns their perplexity."""
    header, perplexity = sheet.header(), Perplexity(noun)
    with open_output(output, keeps=True) as stream:
        for batch in batches:
            stream.write(header)
            header = ""
            for scored in batch:
                stream.write("".join(sheet.lines(scored)))
                perplexity.add(scored)
                if scored.trouble:
                    which = f"tree {scored.sentence.number} has " if noun == "tree" else ""
                    fate = "not computed" if math.isnan(scored.logprob) else "probability zero"
                    problem = f"{which}{fate}: {scored.trouble}"
                    notice(problem, scored.sentence.source, scored.sentence.line)
            stream.flush()
        stream.write(header)
    return perplexity
