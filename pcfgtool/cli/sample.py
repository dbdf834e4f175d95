"""`pcfgtool sample`."""

from pcfgtool import limits
from pcfgtool.cli import options
from pcfgtool.cli.progress import progress
from pcfgtool.language.sampling import Sampler
from pcfgtool.text.writing import write_lines


@options.command("sample")
@options.grammar()
@options.count("-n count", "How many to draw.", 0, default=10)
@options.flag("--trees", "Print trees, not sentences.")
@options.count(
    "--max-length", "Draw again if a sentence has more words.", 0, default=limits.SAMPLE_WORDS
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
    """Draw sentences or trees from a grammar, one a line."""
    draws = Sampler(grammar.load(), seed, max_length).draws(count, trees)
    lines = map(str, draws) if trees else map(" ".join, draws)
    write_lines(output, progress(lines, "sentences", count))
