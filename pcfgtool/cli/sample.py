"""`pcfgtool sample`: random sentences or trees from a grammar."""

import click

from pcfgtool import limits
from pcfgtool.cli import options
from pcfgtool.cli.progress import progress
from pcfgtool.language.sampling import Sampler
from pcfgtool.text.writing import write_lines


@options.command("sample")
@options.grammar()
@options.count("-n count", "The number of samples.", 0, default=10)
@options.flag("--trees", "Print trees, not sentences.")
@options.count("--min-length", "Draw only sentences of at least N words.", 0, default=0)
@options.count(
    "--max-length", "Draw only sentences of at most N words.", 0, default=limits.SAMPLE_WORDS
)
@options.seed
@options.output
@options.quiet
def command(
    grammar: options.GrammarFile,
    count: int,
    trees: bool,
    min_length: int,
    max_length: int,
    seed: int,
    output: str | None,
) -> None:
    """Draw random sentences or trees from a grammar, one per line."""
    if min_length > max_length:
        raise click.UsageError(f"--min-length {min_length} is more than --max-length {max_length}")
    draws = Sampler(grammar.load(), seed, max_length, min_length).draws(count, trees)
    lines = map(str, draws) if trees else map(" ".join, draws)
    write_lines(output, progress(lines, "sentences", count))
