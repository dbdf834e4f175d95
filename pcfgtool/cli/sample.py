"""`pcfgtool sample`: random sentences or trees from a grammar."""

from pcfgtool import limits
from pcfgtool.cli import options
from pcfgtool.cli.progress import progress
from pcfgtool.language.sampling import Sampler
from pcfgtool.text.writing import write_lines


@options.command("sample")
@options.grammar()
@options.count("-n count", "The number of samples.", 0, default=10)
@options.flag("--trees", "Print trees, not sentences.")
@options.count(
    "--max-length", "Redraw a sentence with more words than this.", 0, default=limits.SAMPLE_WORDS
)
@options.seed
@options.output
@options.quiet
def command(
    grammar: options.GrammarFile,
    count: int,
    trees: bool,
    max_length: int,
    seed: int,
    output: str | None,
) -> None:
    """Draw random sentences or trees from a grammar, one per line."""
    draws = Sampler(grammar.load(), seed, max_length).draws(count, trees)
    lines = map(str, draws) if trees else map(" ".join, draws)
    write_lines(output, progress(lines, "sentences", count))
