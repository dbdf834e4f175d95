"""`pcfgtool ngram`."""

import itertools

import click

from pcfgtool import limits
from pcfgtool.cli import options
from pcfgtool.text.files import source_name
from pcfgtool.text.sentences import read_sentences


@click.command("ngram")
@click.argument("text", required=False)
@options.count("--order", "The length of the longest n-grams.", 1, limits.NGRAM_ORDER, default=3)
@options.choice(
    "--smoothing",
    ["add-one", "witten-bell", "good-turing", "kneser-ney"],
    "How unseen n-grams get their share.",
    default="kneser-ney",
)
@options.common
def command(
    text: str | None, order: int, smoothing: str, output: str | None, encoding: str | None
) -> None:
    """Estimate an n-gram model from tokenized sentences, one a line, as an ARPA file."""
    from pcfgtool.language.arpa import write_arpa
    from pcfgtool.language.ngram_counts import count_ngrams
    from pcfgtool.language.ngram_smoothing import smooth

    (path,) = options.inputs_or_usage([text] if text else [])
    sentences = itertools.chain.from_iterable(read_sentences(path, encoding))
    counts = count_ngrams(options.progress(sentences, "sentences"), order, source_name(path))
    write_arpa(output, counts, smooth(counts, smoothing))
