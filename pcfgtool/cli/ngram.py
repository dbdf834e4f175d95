"""`pcfgtool ngram`: estimating an n-gram language model from text."""

from pcfgtool import limits
from pcfgtool.cli import options
from pcfgtool.cli.progress import progress


@options.command("ngram")
@options.texts
@options.prose
@options.count("--order", "The length of the longest n-grams.", 1, limits.NGRAM_ORDER, default=3)
@options.choice(
    "--smoothing",
    ["add-one", "witten-bell", "good-turing", "kneser-ney"],
    "How unseen n-grams get probability.",
    default="kneser-ney",
)
@options.skip_bad_lines
@options.common
def command(
    texts: tuple[str, ...],
    prose: options.Prose,
    order: int,
    smoothing: str,
    skip_bad: bool,
    output: str | None,
    encoding: str | None,
) -> None:
    """Estimate an n-gram model from sentences, one per line, as an ARPA file."""
    from pcfgtool.language.arpa import write_arpa
    from pcfgtool.language.ngram_counts import count_ngrams
    from pcfgtool.language.ngram_smoothing import smooth

    paths = options.inputs_or_usage(texts)
    text = prose.text(None, paths=paths, encoding=encoding, skip_bad=skip_bad, has_marks=True)
    counts = count_ngrams(progress(text, "sentences"), order, text.name)
    write_arpa(output, counts, smooth(counts, smoothing))
