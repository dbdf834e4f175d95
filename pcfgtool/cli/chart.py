"""`pcfgtool chart`."""

import math

import click

from pcfgtool import limits
from pcfgtool.cli import options
from pcfgtool.errors import PcfgError, counted
from pcfgtool.text.files import read_lines
from pcfgtool.text.numbers import exp_text
from pcfgtool.text.sentences import argument_text
from pcfgtool.text.tokenizing import split_tokens
from pcfgtool.text.writing import write_lines

_TITLES = {
    "viterbi": "Best probabilities",
    "inside": "Inside probabilities",
    "outside": "Outside probabilities",
    "posterior": "Posteriors",
    "earley": "Earley's states",
    "derivation": "Best derivation",
}


@options.command("chart")
@click.argument("sentence", nargs=-1, required=True)
@options.grammar()
@options.tokenize
@options.choice("--show", _TITLES)
@options.written_file("--html", "Also write a page that shows how each cell was built.")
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
    rules = grammar.load(sentence[:1])
    from pcfgtool.models.registry import textbook_engine
    from pcfgtool.teaching import page, steps, terminal
    from pcfgtool.teaching.triangle import triangle

    engine = textbook_engine(rules, "earley" if show == "earley" else "cky")
    text = " ".join(read_lines("-") if sentence == ("-",) else map(argument_text, sentence))
    words = (options.tokenizer(rules, tokenize) or split_tokens)(text)
    if not 0 < len(words) <= limits.CHART_WORDS:
        problem = f"a chart shows 1 to {limits.CHART_WORDS} words, and this has"
        raise PcfgError(f"{problem} {counted(len(words), 'word')}")
    if show in ("earley", "derivation"):
        lay_out = steps.earley_sets if show == "earley" else steps.leftmost_derivation
        tables, logprob = lay_out(engine, words)
        lines, body = [*terminal.table_lines(tables)], page.tables_html(tables)
    else:
        cells, logprob = triangle(engine, words, show)
        lines, body = [*terminal.triangle_lines(cells, words)], page.triangle_html(cells, words)
        lines += terminal.pointer_lines(cells) if show == "viterbi" else ()
    if logprob == -math.inf:
        verdict = f"No parse: {engine.rejection(words)}"
    else:
        summed = show in ("inside", "outside", "posterior")
        parses = "all parses" if summed else "the best parse"
        verdict = f"Probability of {parses}: {exp_text(logprob)}"
    title = f"{_TITLES[show]}: {' '.join(words)}"
    if html:
        write_lines(html, page.page(title, verdict, body))
    write_lines(output, [title, "", *lines, verdict])
