"""`pcfgtool score`."""

import math
from collections.abc import Iterable, Iterator

import click

from pcfgtool.cli import options
from pcfgtool.errors import counted, notice
from pcfgtool.language.scoring import Scored, Scorer
from pcfgtool.runtime.threads import batched, spreading
from pcfgtool.text.files import open_output
from pcfgtool.text.sentences import Text
from pcfgtool.trees.formats.treebank import read_located


@click.command("score")
@options.texts
@options.sentences
@options.grammar
@options.prose
@options.flag("--trees", "TEXT is a treebank: give each tree's probability.")
@options.flag("--words", "Give each word's surprisal, in bits.")
@click.option("--ngram", metavar="FILE", help="Score with this ARPA file.")
@options.number(
    "--mix", "Give each word X of the grammar's probability and 1-X of the n-gram's.", 1
)
@options.exact
@options.max_length
@options.jobs
@options.scheduler
@options.skip_bad
@options.common
def command(
    texts: tuple[str, ...],
    sentences: tuple[str, ...],
    grammar_path: str | None,
    tokenize: bool,
    split_sentences: bool,
    trees: bool,
    words: bool,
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
    if trees and (sentences or tokenize or split_sentences):
        raise click.UsageError("-s, --tokenize and --split-sentences are not for --trees")
    if mix is not None and not ngram:
        raise click.UsageError("--mix needs --ngram FILE")
    if ngram and mix is None and options.is_given("grammar_path"):
        raise click.UsageError("-g and --ngram together need --mix X")
    paths = options.inputs_or_usage(texts) if trees else options.text_paths(texts, sentences)
    engine = model = None
    if ngram:
        from pcfgtool.language.arpa import read_arpa

        model = read_arpa(ngram)
    if not ngram or mix is not None:
        engine = options.load_engine(grammar_path, paths, exact, forecasts=bool(words or ngram))
    scorer = Scorer(engine, model, mix or 0.0, words, max_length)
    with spreading(jobs, scheduler) as spread:
        if trees:
            read = read_located(paths, skip_bad=skip_bad, encoding=encoding, childless=True)
            scores = spread(scorer.trees, batched(enumerate(read, 1), 50))
        else:
            tokenizer = options.tokenizer(engine, tokenize or split_sentences, not paths)
            text = Text(paths, sentences, encoding, False, tokenizer, split_sentences)
            scores = spread(scorer.sentences, text.batches())
        _write(scores, words, "tree" if trees else "sentence", output)


def _write(batches: Iterable[list[Scored]], by_word: bool, noun: str, output: str | None) -> None:
    total, sentences, tokens, impossible = 0.0, 0, 0, 0
    header = "sentence_id\t" + ("token_id\ttoken\tsurprisal\n" if by_word else "tokens\tlogprob\n")
    with open_output(output) as stream:
        for batch in options.progress(batches, f"{noun}s", size=len):
            stream.write(header)
            header = ""
            for scored in batch:
                stream.writelines(_rows(scored, by_word))
                if not scored.trouble:
                    total += scored.logprob
                    sentences, tokens = sentences + 1, tokens + len(scored.sentence.words) + 1
                    continue
                impossible += 1
                which = f"tree {scored.sentence.number} has " * (noun == "tree")
                problem = f"{which}probability zero: {scored.trouble}"
                notice(problem, scored.sentence.source, scored.sentence.line)
            stream.flush()
        stream.write(header)
    if tokens:
        extent = f"{counted(sentences, noun)}, {tokens:,} tokens with </s>"
        notice(
            f"perplexity {math.exp(min(-total / tokens, 709)):.6g} ({extent}; logprob {total:.10g})"
        )
    if impossible:
        notice(f"{counted(impossible, noun)} of probability zero, left out of the perplexity")


def _rows(scored: Scored, by_word: bool) -> Iterator[str]:
    number, words = scored.sentence.number, scored.sentence.words
    if not by_word:
        yield f"{number}\t{len(words)}\t{scored.logprob:.10g}\n"
        return
    pairs = zip([*words, "</s>"], scored.word_logprobs, strict=True)
    for place, (word, logprob) in enumerate(pairs, 1):
        # Spreadsheets and CSV readers take an opening quote to run on until the next.
        token = '"' + word.replace('"', '""') + '"' if '"' in word else word
        yield f"{number}\t{place}\t{token}\t{0.0 - round(logprob / math.log(2), 12):.10g}\n"
