"""`pcfgtool sample`."""

from pcfgtool import limits
from pcfgtool.cli import options
from pcfgtool.errors import counted, notice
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
    sampler = Sampler(grammar.load(), seed, max_length)
    draws = map(str, sampler.trees()) if trees else map(" ".join, sampler.sentences())
    lines = (next(draws) for _ in range(count))
    write_lines(output, options.progress(lines, "sentences", count))
    if sampler.redrawn:
        longer = f"longer than {counted(max_length, 'word')}"
        notice(f"left out {counted(sampler.redrawn, 'draw')} {longer}; see --max-length")
