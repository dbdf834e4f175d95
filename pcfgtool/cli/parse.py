"""`pcfgtool parse`."""

import math
from collections.abc import Iterable

import click

from pcfgtool import limits
from pcfgtool.cli import options
from pcfgtool.cli.answers import FORMS, Answer, Answerer
from pcfgtool.errors import PcfgError, counted, notice
from pcfgtool.runtime.threads import spreading
from pcfgtool.text.sentences import Text
from pcfgtool.text.writing import open_output


@options.command("parse")
@options.texts
@options.sentences
@options.grammar()
@options.choice("--format form", [*FORMS, "json"])
@options.prose
@options.flag("--tagged", "Read word/TAG tokens, and keep their tags.")
@options.count("--kbest", "List the K best parses.", 1, limits.KBEST, metavar="K")
@options.flag("--all every", "List every parse, best first, as it is found.")
@options.flag("--count", "Print the number of parses.")
@options.choice(
    "--decode",
    ["viterbi", "mbr"],
    "The best tree, or the one with the most expected correct brackets.",
)
@options.choice("--algorithm", ["cky", "earley"])
@options.exact
@options.max_length
@options.flag("--strict", "Exit with 1 if any sentence has no parse.")
@options.jobs
@options.scheduler
@options.skip_bad_lines
@options.common
def command(
    texts: tuple[str, ...],
    sentences: tuple[str, ...],
    grammar: options.GrammarFile,
    form: str,
    tokenize: bool,
    split_sentences: bool,
    tagged: bool,
    kbest: int | None,
    every: bool,
    count: bool,
    decode: str,
    algorithm: str,
    exact: bool,
    max_length: int | None,
    strict: bool,
    jobs: int | None,
    scheduler: str | None,
    skip_bad: bool,
    output: str | None,
    encoding: str | None,
) -> None:
    """Parse sentences: a line of tokens in, a line with its tree out.

    TEXT is a file or a folder. For ordinary prose, use -s, --tokenize or --split-sentences.
    """
    if tagged and (tokenize or split_sentences):
        raise click.UsageError("--tagged input is tokenized already")
    if bool(kbest) + every + count + (decode == "mbr") > 1:
        raise click.UsageError("choose one of --kbest, --all, --count and --decode mbr")
    if decode == "mbr" and algorithm == "earley":
        raise click.UsageError("--decode mbr needs --algorithm cky")
    if every and scheduler:
        raise click.UsageError("--all prints each parse as it is found; on a cluster, use --kbest")
    paths = options.text_paths(texts, sentences)
    engine = grammar.engine(paths, exact=exact, algorithm=algorithm)
    from pcfgtool.parsing.robust import RobustParser

    tokenizer = options.tokenizer(
        engine.grammar, tokenize or split_sentences, not (paths or tagged)
    )
    labels = frozenset(engine.form.labels if tagged else ())
    text = Text(
        paths,
        sentences,
        encoding,
        tagged,
        tokenizer,
        split_sentences,
        skip_bad=skip_bad,
        is_aligned=True,
        labels=labels,
    )
    parser, most = RobustParser(engine, max_length), math.inf if every else kbest
    answerer = Answerer(parser, form, decode, count, most, text.has_several_files)
    with spreading(jobs, scheduler) as spread:
        one_by_one = ([answerer.answer(sentence)] for sentence in text)
        failures = _write(one_by_one if every else spread(answerer, text.batches()), output)
    if strict and failures:
        raise PcfgError(f"no parse for {counted(failures, 'sentence')}", text.name)


def _write(batches: Iterable[list[Answer]], output: str | None) -> int:
    """Returns how many sentences had no parse."""
    failures = 0
    with open_output(output, keeps=True) as stream:
        for batch in options.progress(batches, "sentences", size=len):
            for sentence, answer, failure in batch:
                stream.writelines(answer)
                if failure:
                    failures += 1
                    notice(f"no parse: {failure}", sentence.source, sentence.line)
            stream.flush()
    return failures
