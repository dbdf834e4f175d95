"""`pcfgtool parse`."""

import functools
import math
from collections.abc import Iterable
from typing import TextIO

import click

from pcfgtool import limits
from pcfgtool.cli import options
from pcfgtool.cli.answers import FORMATS, Answer, Answerer
from pcfgtool.cli.progress import progress
from pcfgtool.cli.tree_lines import read_tree_line
from pcfgtool.errors import PcfgError, counted, notice
from pcfgtool.runtime.threads import spreading
from pcfgtool.text.writing import open_output
from pcfgtool.trees.outputs import picture
from pcfgtool.trees.tree import Tree


@options.command("parse")
@options.texts
@options.sentences
@options.grammar()
@options.guide
@options.flag("--functions", "Add function tags, as in NP-SBJ and PP-TMP.")
@options.tree_output("--format", FORMATS)
@options.read_file("--head-rules", "the head rules", "Rules for conllu.  [default: Penn's]")
@options.spreadsheet
@options.flag("--offsets", "With spans: add the file, and where in it each phrase lies.")
@options.prose
@options.flag("--tagged", "Read word/TAG or word_TAG tokens, and keep their tags.")
@options.flag("--brackets", "Read lines such as: a (b c) d. Each bracket becomes a phrase.")
@options.count("--kbest", "List the K best parses.", 1, limits.KBEST, metavar="K")
@options.flag("--all every", "List every parse, best first, as it is found.")
@options.flag("--count", "Print the number of parses.")
@options.choice(
    "--decode",
    ["viterbi", "mbr"],
    "The best tree, or the one with the most expected correct brackets.",
)
@options.flag("--confidence", "Say how sure the parser is of each tree, and of each phrase.")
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
    guide: str | None,
    no_guide: bool,
    functions: bool,
    form: str,  # the name of the output format
    head_rules: str | None,
    spreadsheet: bool,
    offsets: bool,
    prose: options.Prose,
    tagged: bool,
    brackets: bool,
    kbest: int | None,
    every: bool,
    count: bool,
    decode: str,
    confidence: bool,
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

    TEXT is a file or a folder. For ordinary prose, use -s, --tokenize or --split-sentences. Word
    (.docx) and Markdown files are read as their prose, and CoNLL-U as its words.
    """
    if tagged and prose.is_asked:
        raise click.UsageError("--tagged input is tokenized already")
    if bool(kbest) + every + count + (decode == "mbr") > 1:
        raise click.UsageError("choose one of --kbest, --all, --count and --decode mbr")
    if confidence and (kbest or every or count):
        raise click.UsageError("--confidence is for one tree; leave out --kbest, --all and --count")
    if algorithm == "earley" and (guide or brackets or decode == "mbr"):
        raise click.UsageError("--guide, --brackets and --decode mbr need --algorithm cky")
    if count and (guide or functions):
        raise click.UsageError("--guide and --functions change no count; leave them out")
    if brackets and (offsets or prose.split_sentences):
        raise click.UsageError("--brackets goes with neither --offsets nor --split-sentences")
    if every and scheduler:
        raise click.UsageError("--all prints each parse as it is found; on a cluster, use --kbest")
    _check_form(form, kbest, every, count)
    if offsets and form != "spans":
        raise click.UsageError("--offsets goes with the format spans; json has them for prose")
    style = options.tree_style(form, head_rules, spreadsheet)
    style = style._replace(offsets=offsets, confidence=confidence)
    if head_rules and not style.rules:
        raise click.UsageError("--head-rules goes with the format conllu")
    paths = options.text_paths(texts, sentences)
    from pcfgtool.api.assembly import guided_parser, plain_parser

    chosen, pcfg = options.guide_choice(guide, no_guide or count), grammar.load(paths)
    plain = plain_parser(pcfg, exact, algorithm, max_length)
    parser = guided_parser(plain, exact, algorithm, chosen, functions)
    labels = frozenset(parser.search.form.labels)
    may_have_trees = brackets and not prose.characters  # `(GC(AU)GC)` has no labels
    text = prose.text(
        pcfg,
        paths=paths,
        given=sentences,
        encoding=encoding,
        tagged=tagged,
        skip_bad=skip_bad,
        is_aligned=True,
        labels=labels,
        vocabulary=parser.search.lexicon,
        brackets=brackets,
        read_tree=functools.partial(read_tree_line, labels) if may_have_trees else None,
    )
    most = math.inf if every else kbest
    answerer = Answerer(parser, form, decode, count, most, text.has_several_files, style)
    with spreading(jobs, scheduler) as spread:
        one_by_one = (answerer([sentence]) for sentence in text)
        batches = one_by_one if every else spread(answerer, text.batches())
        with open_output(output, keeps=True) as stream:
            shown = progress(batches, "sentences", answers_to=text)
            failures = _write(shown, answerer, stream)
    if style.rules:
        style.rules.notice_missing()
    if strict and failures:
        raise PcfgError(f"no parse for {counted(failures, 'sentence')}", text.name)


def _check_form(form: str, kbest: int | None, every: bool, count: bool) -> None:
    """Refuse an output format that cannot show what the flags ask for."""
    layout = FORMATS[form].layout
    if count and form not in ("bracket", "pretty", "ascii", "json"):
        raise click.UsageError(f"--count prints no tree, so it does not go with --format {form}")
    if (kbest or every) and layout == "record":
        raise click.UsageError(f"{form} has one tree a sentence; leave out --kbest and --all")
    if every and layout == "picture":
        raise click.UsageError(f"--all may never end, and {form} is drawn at the end; use --kbest")


def _write(batches: Iterable[list[Answer]], answerer: Answerer, stream: TextIO) -> int:
    """Print the answers, with a notice for each failure. Returns the number of failures."""
    output, rules = FORMATS[answerer.format_name], answerer.style.rules
    failures, header = 0, output.header(answerer.style)
    trees: list[Tree] = []
    try:
        for batch in batches:
            stream.write(header)
            header = ""
            for answer in batch:
                stream.writelines(answer.text)
                trees += answer.trees
                if rules:
                    rules.missing.update(answer.headless)
                if answer.failure:
                    failures += 1
                    sentence = answer.sentence
                    notice(f"no parse: {answer.failure}", sentence.source, sentence.line)
            stream.flush()
        last = picture(trees) if output.layout == "picture" else header
    except BaseException:
        if trees:
            stream.write(picture(trees))
        raise
    stream.write(last)
    return failures
