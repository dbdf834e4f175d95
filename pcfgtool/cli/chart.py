"""`pcfgtool chart`: showing the table that a parsing algorithm fills."""

import click

from pcfgtool.cli import options
from pcfgtool.prose.sentences import argument_text
from pcfgtool.teaching.kinds import KINDS
from pcfgtool.text.files import read_lines
from pcfgtool.text.tokens import split_sentence
from pcfgtool.text.writing import write_lines


@options.command("chart")
@click.argument("sentence", nargs=-1, required=True)
@options.grammar()
@options.tokenize
@options.choice("--show", KINDS)
@options.written_file("--html", "Also write a page that draws the tree and explains each cell.")
@options.output
@options.quiet
def command(
    sentence: tuple[str, ...],
    grammar: options.GrammarFile,
    tokenize: bool,
    show: str,
    html: str | None,
    output: str | None,
) -> None:
    """Show the table that an algorithm fills for one SENTENCE of tokens (- is standard input).

    Positions lie between the words: [0,2] is the first two.
    """
    from pcfgtool.models.prepared import prepared_search
    from pcfgtool.teaching.chart import Chart, chart_page

    search = prepared_search(grammar.load(sentence[:1]))
    text = " ".join(read_lines("-") if sentence == ("-",) else map(argument_text, sentence))
    if tokenize:
        words, _ = search.grammar.tokenizer.split(text)
    else:
        words = split_sentence(text, search.lexicon)
    chart = Chart(search.cky, words, show)
    if html:
        write_lines(html, chart_page(chart))
    write_lines(output, [str(chart)])
