"""`pcfgtool parse`."""

from __future__ import annotations

import functools
import json
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import click

from pcfgtool.cli import options
from pcfgtool.errors import PcfgError, counted, notice
from pcfgtool.text.files import open_output, source_name
from pcfgtool.text.sentences import Sentence, read_sentences
from pcfgtool.text.tokenizing import tokenize as split_prose
from pcfgtool.trees.drawing import ascii_art, pretty
from pcfgtool.trees.tree import Tree
from pcfgtool.workers import ordered_map

if TYPE_CHECKING:
    from pcfgtool.parsing.parser import Parser

_FORMS: dict[str, Callable[[Tree], str]] = {
    "bracket": str,
    "pretty": lambda tree: pretty(tree) + "\n",
    "ascii": lambda tree: ascii_art(tree) + "\n",
}


class _Answer(NamedTuple):
    line: int
    text: str
    failure: str | None


def _answer(parser: Parser, form: str, sentence: Sentence) -> _Answer:
    line, words, tags = sentence
    if not words and form != "json":
        return _Answer(line, "", None)
    parse = parser.parse(words, tags)
    failure = parse.failure if words else None
    if form != "json":
        return _Answer(line, _FORMS[form](parse.tree), failure)
    found = [] if parse.failure else [{"tree": str(parse.tree), "logprob": parse.logprob}]
    fields = {"line": line, "tokens": words, "parses": found}
    if failure:
        fields["fallback"] = str(parse.tree)
    return _Answer(line, _one_line(json.dumps(fields, ensure_ascii=False)), failure)


def _one_line(text: str) -> str:
    """JSON without the characters that some readers take for the end of a line."""
    return text.replace("\u2028", "\\u2028").replace("\u2029", "\\u2029").replace("\x85", "\\u0085")


def _answer_batch(parser: Parser, form: str, batch: list[Sentence]) -> list[_Answer]:
    return [_answer(parser, form, sentence) for sentence in batch]


@click.command("parse")
@click.argument("text", default="-", metavar="[TEXT]")
@options.grammar
@click.option(
    "--format", "form", type=click.Choice([*_FORMS, "json"]), default="bracket", show_default=True
)
@click.option("--tokenize", is_flag=True, help="Split ordinary prose into tokens.")
@click.option("--split-sentences", is_flag=True, help="Read paragraphs; implies --tokenize.")
@click.option("--tagged", is_flag=True, help="Read word/TAG tokens, and keep their tags.")
@click.option("--exact", is_flag=True, help="Prune nothing.")
@click.option(
    "--max-length",
    type=click.IntRange(1),
    metavar="N",
    help="Give longer sentences NOPARSE.  [default: 500]",
)
@click.option("--strict", is_flag=True, help="Exit with 1 if any sentence has no parse.")
@options.jobs
@options.common
def command(
    text: str,
    grammar_path: str | None,
    form: str,
    tokenize: bool,
    split_sentences: bool,
    tagged: bool,
    exact: bool,
    max_length: int | None,
    strict: bool,
    jobs: int | None,
    output: str | None,
    encoding: str | None,
) -> None:
    """Parse sentences: a line of tokens in, a line with its tree out."""
    if tagged and (tokenize or split_sentences):
        raise click.UsageError("--tagged input is tokenized already")
    grammar = options.load_grammar(grammar_path)
    from pcfgtool.parsing.parser import Parser

    parser = Parser(grammar, exact=exact, max_length=max_length)
    tokenizer = None
    if tokenize or split_sentences:
        hyphens = any(grammar.label(symbol) == "HYPH" for symbol in grammar.symbols)
        tokenizer = functools.partial(split_prose, split_hyphens=hyphens)
    batches = read_sentences(
        text,
        encoding,
        tagged=tagged,
        tokenizer=tokenizer,
        split_sentences=split_sentences,
        hint=True,
    )
    answers = ordered_map(functools.partial(_answer_batch, parser, form), batches, jobs)
    failures = 0
    with open_output(output) as stream:
        for batch in options.progress(answers, "sentences", size=len):
            for line, answer, failure in batch:
                stream.write(answer + "\n")
                if failure:
                    failures += 1
                    notice(f"no parse: {failure}", source_name(text), line)
            stream.flush()
    if strict and failures:
        raise PcfgError(f"no parse for {counted(failures, 'sentence')}", source_name(text))
