"""`pcfgtool chart`: showing the table that a parsing algorithm fills."""

import os

import click

from pcfgtool.cli import options
from pcfgtool.prose.sentences import argument_text, checked_length
from pcfgtool.teaching.kinds import KINDS
from pcfgtool.text.files import read_lines
from pcfgtool.text.openings import refuse_fasta
from pcfgtool.text.tokens import split_characters, split_sentence
from pcfgtool.text.writing import open_output, write_lines


@options.command("chart")
@click.argument("sentence", nargs=-1, required=True)
@options.grammar()
@options.tokenize
@options.characters
@options.choice("--show", KINDS)
@options.choice(
    "--format form",
    ["text", "latex", "tsv"],
    "latex is a whole document; tsv takes long sentences.",
)
@options.flag("--blank", "Leave the cells empty, for an exercise.")
@options.written_file("--html", "Also write a page that draws the tree and explains each cell.")
@options.spreadsheet
@options.max_length
@options.output
@options.quiet
def command(
    sentence: tuple[str, ...],
    grammar: options.GrammarFile,
    tokenize: bool,
    characters: bool,
    show: str,
    form: str,
    blank: bool,
    html: str | None,
    spreadsheet: bool,
    max_length: int | None,
    output: str | None,
) -> None:
    """Show the table that an algorithm fills for one SENTENCE of tokens (- is standard input).

    Positions lie between the words: [0,2] is the first two.
    """
    options.check_tokens(tokenize, characters)
    if blank and html:
        raise click.UsageError("the page of --html has the answers, so it cannot be --blank")
    if blank and form == "tsv" and show in ("earley", "derivation"):
        raise click.UsageError(f"--show {show} is left --blank only as text or latex")
    from pcfgtool.models.prepared import prepared_search
    from pcfgtool.teaching.chart import Chart, chart_latex, chart_page, chart_text, chart_tsv

    search = prepared_search(grammar.load(sentence[:1]))
    text = " ".join(read_lines("-") if sentence == ("-",) else map(argument_text, sentence))
    if characters:
        refuse_fasta(text, search.lexicon, "<stdin>" if sentence == ("-",) else "<sentence>", 1)
        words = split_characters(text)
    elif tokenize:
        words, _ = search.grammar.tokenizer.split(text)
    else:
        words = split_sentence(text, search.lexicon)
    if os.path.isfile(text) and not all(map(search.lexicon.entries, words)):
        raise click.UsageError(f"SENTENCE is the words themselves; for a file, write - < {text}")
    chart = Chart(search.cky, checked_length(words, max_length or search.max_length), show)
    if html:
        write_lines(html, chart_page(chart))
    if form == "tsv":
        with open_output(output) as stream:
            stream.writelines(chart_tsv(chart, blank, spreadsheet))
    else:
        write_lines(output, (chart_latex if form == "latex" else chart_text)(chart, blank))
