"""`pcfgtool score`: the probabilities of sentences, words or trees, and their perplexity."""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence

import click

from pcfgtool.cli import options
from pcfgtool.cli.progress import progress
from pcfgtool.errors import excerpt, notice
from pcfgtool.language.arpa import read_arpa
from pcfgtool.language.measures import MEASURES, Profile, profile
from pcfgtool.language.mixture import WordMixture
from pcfgtool.language.perplexity import Perplexity
from pcfgtool.language.scoring import Scored, Scorer, score_trees
from pcfgtool.prose.offsets import typed_words
from pcfgtool.prose.sentences import Text, argument_text
from pcfgtool.runtime.threads import batched, spreading
from pcfgtool.text.numbers import number_text
from pcfgtool.text.tables import Table, distinct, read_table, tsv_line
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
    "--by", ["token", "word"], "With --words: a row for each token, or each word as typed."
)
@click.option(
    "--measures",
    metavar="LIST",
    callback=_measures,
    help=f"With --words: further columns, out of {','.join(MEASURES)}.",
)
@options.written_file("--html", "With --words: also write a page that draws each sentence.")
@click.option(
    "--column", metavar="NAME", help="TEXT is CSV or TSV: score this column, and repeat the others."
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
    column: str | None,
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
            "-s, --tokenize, --split-sentences and --characters are for text, not --trees"
        )
    if tree_format and not trees:
        raise click.UsageError(f"--from {tree_format} is for a treebank, so it needs --trees")
    if column is not None and (trees or sentences):
        raise click.UsageError("--column reads a table, so it goes with neither --trees nor -s")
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
    table = None if column is None else read_table(paths, argument_text(column).strip(), encoding)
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
                table=table,
                skip_bad=skip_bad,
                has_marks=bool(ngram),
                vocabulary=search.lexicon if search else (),
            )
            scores = spread(scorer.sentences, text.batches())
        values = ["surprisal", *measures] if words else []
        sheet = _Sheet(values, by == "word", table, bool(html), spreadsheet)
        noun = "tree" if trees else "sentence"
        shown = progress(scores, f"{noun}s", answers_to=text)
        perplexity = _write(shown, sheet, noun, output)
    for line in () if substring else perplexity.lines():
        notice(line)
    if html:
        from pcfgtool.language.page import page

        write_lines(html, page(sheet.profiles))


class _Sheet:
    """Formats the TSV output, with a row for each sentence or for each word.

    `values` names the columns of a word's row. With `typed`, a row is for a word as typed and not
    a token. With `keep`, the rows are also collected in `profiles`, for the HTML page.
    """

    def __init__(
        self, values: Sequence[str], typed: bool, table: Table | None, keep: bool, spreadsheet: bool
    ) -> None:
        self._values, self._typed, self._table, self._keep = values, typed, table, keep
        self._line = functools.partial(tsv_line, spreadsheet=spreadsheet)
        self.profiles: list[tuple[int, dict[str, str], Profile]] = []
        """Each sentence's id, its other cells in the input table, and its words' values."""

    def header(self) -> str:
        own = ["token_id", "token", *self._values] if self._values else ["tokens", "logprob"]
        wanted = ["sentence_id", *own, *(self._table.columns if self._table else ())]
        for old, new in zip(wanted, names := distinct(wanted), strict=True):
            if old != new:
                notice(f"the output has a column {excerpt(old)}, so the table's is {excerpt(new)}")
        return self._line(names)

    def lines(self, scored: Scored) -> Iterator[str]:
        words, _, number, source, line, text = scored.sentence[:6]
        cells = self._table.cells(source, line) if self._table else {}
        if not scored.columns:
            logprob = number_text(scored.logprob)
            yield self._line([str(number), str(len(words)), logprob, *cells.values()])
            return
        typed = typed_words(text, scored.sentence.forms or words) if self._typed else None
        rows = profile(words, scored.columns, typed)
        if self._keep:
            self.profiles.append((number, cells, rows))
        for at, word in enumerate(rows.words):
            values = [number_text(rows.columns[name][at]) for name in self._values]
            yield self._line([str(number), str(at + 1), word, *values, *cells.values()])


def _write(
    batches: Iterable[list[Scored]], sheet: _Sheet, noun: str, output: str | None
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
